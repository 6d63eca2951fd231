import hashlib
import json
import re
import zipfile
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from matplotlib.image import imread

from critmode.report.files.jsonfile import read_json
from critmode.report.files.netcdf import read_dataset
from critmode.studies.article.page import embed_figures, link_figures, render_article
from critmode.studies.paper.claims.predictions import one_variable_claims
from critmode.studies.seeds import shown_seed

pytestmark = pytest.mark.slow

END = {"claims", "provenance", "article", "reproduce-all"}


@contextmanager
def edited(path, old, new):
    original = path.read_text()
    assert old in original
    path.write_text(original.replace(old, new, 1))
    try:
        yield
    finally:
        path.write_text(original)


def test_every_figure_is_drawn(finished):
    for number in range(1, 15):
        stem = finished.directory / "results" / "figures" / f"fig{number:02d}"
        assert imread(stem.with_suffix(".png"))[..., :3].std() > 0.05
        assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")


def test_every_figure_has_claims(finished):
    rows = json.loads((finished.directory / "results" / "claims.json").read_text())
    assert len({row["id"] for row in rows}) == len(rows) > 25
    assert {row["figure"] for row in rows} >= {str(number) for number in range(1, 15)}
    table = (finished.directory / "results" / "claims.md").read_text()
    assert all(f"| {row['id']} |" in table for row in rows)


def test_every_claim_on_figures_1_to_9_has_a_control(finished):
    rows = json.loads((finished.directory / "results" / "claims.json").read_text())
    assert not [row["id"] for row in rows if not row["control"]]


def test_a_figure_draws_the_seed_nearest_to_the_median(fresh):
    def read(name):
        return read_dataset(fresh.directory / "results" / f"{name}.nc")

    targets = ("results/agreement/shallow_near.nc", "results/tipping/well_1d.nc")
    fresh(*targets, "--config", "n_seeds=3")
    ramps = read("repeats/ramps/well_1d")
    drawn = read("tipping/well_1d")["predicted"]
    judged = ramps["predicted"].sel(seed=shown_seed(ramps), segment=drawn["segment"])
    assert judged.values == pytest.approx(drawn.values, rel=1e-6)
    maps = read("repeats/samples/shallow_near").sel(map="shallow_near")
    drawn = read("agreement/shallow_near")["correlation"]
    judged = maps["correlation"].sel(seed=shown_seed(maps), scaling="standardised")
    assert judged.sel(component=[1, 2]).values == pytest.approx(drawn.values, abs=1e-6)
    # Otherwise a workflow that always drew the first seed would pass.
    assert any(shown_seed(each) != each["seed"][0] for each in (ramps, maps))


def test_a_change_of_status_fails_the_check(finished):
    finished("check-claims")
    expected = finished.checkout / "resources" / "claims" / "quick.tsv"
    with edited(expected, "fold-1d\treproduced", "fold-1d\tdiffers"):
        assert "+fold-1d\treproduced" in finished("check-claims", fails=True)


def test_provenance_matches_the_files(finished):
    record = json.loads((finished.directory / "results" / "provenance.json").read_text())
    assert record["config"]["expected_claims"] == "quick"
    assert record["versions"]["xarray"] == xr.__version__
    (used,) = record["environments"]
    assert {"fig14", "solve_spectrum/modes_1d", "provenance"} <= set(used["jobs"])
    assert f"xarray=={xr.__version__}" in used["python_packages"]
    assert "results/figures/fig14.pdf" in record["sha256"]
    for name, digest in record["sha256"].items():
        assert hashlib.sha256((finished.directory / name).read_bytes()).hexdigest() == digest


def test_a_second_run_does_nothing(finished):
    assert "Nothing to be done" in finished("reproduce-all")


def test_a_parameter_reruns_only_what_depends_on_it(finished):
    with edited(finished.checkout / "config" / "config.yaml", "window: 40", "window: 30"):
        pending = finished.pending()
    stages = {"accumulate_indicators", "predict_tipping", "repeat_ramp", "simulate_ramp"}
    assert pending == stages | {"fig08", "fig09"} | END


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("studies/paper/plots/eigenvalues.py", {"fig02"} | END - {"claims"}),
        (
            "spectral/generator/chang_cooper.py",
            {"solve_spectrum", "compare_modes", "repeat_maps", "fig01", "fig02", "fig03", "fig04"}
            # The spectra bear on the choice of the seed that Figure 4 shows.
            | {"simulate_sample", "learn_coordinates", "fit_observables"}
            | END,
        ),
    ],
)
def test_changed_code_reruns_only_what_depends_on_it(finished, source, expected):
    with edited(finished.checkout / "src" / "critmode" / source, '"""', '"""Changed. '):
        assert finished.pending() == expected


def test_one_core_gives_the_same_numbers(finished, fresh):
    names = ["results/tipping/well_2d.nc", "results/variance/well_near.nc"]
    fresh(*names, "--cores", "1")
    for name in names:
        one, several = (read_dataset(run.directory / name) for run in (fresh, finished))
        xr.testing.assert_allclose(one, several, rtol=1e-6)


def test_the_report_has_captioned_figures(finished, tmp_path):
    finished("--report", tmp_path / "report.zip")
    with zipfile.ZipFile(tmp_path / "report.zip") as report:
        raw = [Path(name).name for name in report.namelist() if "/raw/" in name]
        expected = [f"fig{number:02}.png" for number in range(1, 15)]
        assert sorted(name for name in raw if name.endswith(".png")) == expected
        assert b"ramped through its fold" in report.read("report/report.html")


@pytest.fixture
def article(finished):
    """The article's text for some rows of claims, by default those of the run."""
    results = finished.directory / "results"
    table = pd.read_csv(results / "tables" / "table1.csv")

    def text(rows=None, **config):
        provenance = read_json(results / "provenance.json")
        provenance["config"] |= config
        page = render_article(rows or text.rows, table, provenance, [])
        return " ".join(re.sub(r"<[^>]*>", "", page.partition("<body>")[2]).split())

    text.rows = read_json(results / "claims.json")
    return text


def test_the_article_is_one_file_whose_links_lead_somewhere(finished):
    page = (finished.directory / "results" / "article.html").read_text(encoding="utf-8")
    assert [source[:15] for source in re.findall(r' src="([^"]*)"', page)] == [
        "data:image/png;"
    ] * 14
    assert set(re.findall(r'href="#([^"]*)"', page)) <= set(re.findall(r' id="([^"]*)"', page))
    assert embed_figures(link_figures(page), finished.directory / "results" / "figures") == page


def test_the_article_says_when_it_was_made_at_reduced_size(article, pytestconfig):
    full = yaml.safe_load((pytestconfig.rootpath / "config" / "config.yaml").read_bytes())
    assert "made at reduced size. Its smallest sample has 2,000 points" in article()
    assert "reduced size" not in article(**full)


@pytest.mark.parametrize(
    ("forecast", "sentence"),
    [
        ([391, 392], "A forecast from early data comes too early, as in the paper"),
        ([391, 444], "Our results do not establish that a forecast from early data"),
        ([443, 445], "We do not find that a forecast from early data"),
    ],
)
def test_a_changed_result_changes_the_article(finished, article, forecast, sentence):
    ramps = [read_dataset(finished.directory / f"results/repeats/ramps/well_{n}d.nc") for n in "12"]
    ramps[0] = ramps[0].isel(seed=[0, 0]).assign_coords(seed=[1, 2])
    # The late forecast is right on the seeds on which the early one is the paper's.
    for segment, times in (
        ("early", forecast),
        ("late", [444 if t < 400 else 600 for t in forecast]),
    ):
        ramps[0]["predicted"].loc[{"segment": segment}] = np.reshape(times, (2, 1, 1))
    changed = {claim.id: asdict(claim) for claim in one_variable_claims(*ramps)}
    text = article([changed.get(row["id"], row) for row in article.rows])
    assert sentence in text
    assert f"through the early data forecasts t = {np.median(forecast):.0f} " in text


def test_no_finding_is_affirmed_when_its_claims_fail(article):
    def findings(status):
        text = article([row | {"status": status} for row in article.rows])
        listed = text.partition(" Findings ")[2].partition("Does this ocean need")[0]
        return re.findall(r"(?<=[.?] )[A-Z][^.?]*\.(?= |$)", listed), text

    (affirmed, praise), (denied, _) = findings("reproduced"), findings("differs")
    assert len(affirmed) == len(denied) > 15
    assert all(sentence.startswith("We do not find that ") for sentence in denied)
    assert "We do not find" not in praise and "Standardising the variables" not in praise


def test_the_article_leaves_out_what_a_run_does_not_measure(article):
    """As for an ocean without a sweep or an edge state, and a ramp with fewer observables."""
    optional = ("ocean-bistable", "ocean-collapse", "time-sum", "xi4-both")
    rows = [r for r in article.rows if r["id"] not in optional and "target" not in r["details"]]
    assert "collapse path" in article() and "collapse path" not in article(rows)
