import hashlib
import json
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import xarray as xr
from matplotlib.image import imread

from critmode.report.files.netcdf import read_dataset

pytestmark = pytest.mark.slow

END = {"claims", "provenance", "reproduce-all"}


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


def test_the_first_seed_of_the_claims_is_that_of_the_figures(finished):
    def read(name):
        return read_dataset(finished.directory / "results" / f"{name}.nc")

    drawn = read("tipping/well_2d")["predicted"]
    judged = read("repeats/ramps/well_2d")["predicted"][0].sel(observable=drawn["observable"])
    assert judged.values == pytest.approx(drawn.values, rel=1e-6)
    maps = read("repeats/samples/five_box").sel(map="box_near", scaling="standardised")
    drawn = read("observables/box_near")["spearman"]
    assert maps["spearman"][0].values == pytest.approx(drawn.values, abs=1e-6)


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
    stages = {"accumulate_indicators", "predict_tipping", "repeat_ramp"}
    assert pending == stages | {"fig08", "fig09"} | END


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("studies/paper/plots/eigenvalues.py", {"fig02", "provenance", "reproduce-all"}),
        (
            "spectral/generator/chang_cooper.py",
            {"solve_spectrum", "compare_modes", "repeat_maps", "fig01", "fig02", "fig03", "fig04"}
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
