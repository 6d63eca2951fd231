"""The stages of a model's report, against closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest

from critmode import InputError
from critmode.studies.pipeline.basin import untipped
from critmode.studies.pipeline.comparison import compare_observables
from critmode.studies.pipeline.coordinates import diffusion_coordinates
from critmode.studies.pipeline.findings import summarise
from critmode.studies.pipeline.observables import fit_observables
from critmode.studies.pipeline.plan import plan_model
from critmode.studies.pipeline.predictions import predict_tipping
from critmode.studies.pipeline.ramps import ramp_ensemble, ramp_indicators, simulate_ramp
from critmode.studies.pipeline.samples import sample_states
from critmode.studies.pipeline.settings import planned
from critmode.studies.pipeline.skeleton import branch
from critmode.studies.pipeline.sources import build_model
from critmode.studies.pipeline.spectra import spectrum_sweep

FILE = Path(__file__).with_name("user_models.py")
TEXTBOOK = "critmode.studies.textbook.models"


def plan_for(name, stop=-1, place=FILE, **given):
    source = f"{place}:{name}"
    count = len(given.get("levels", range(6)))
    return plan_model(branch(source, None, stop), source, seed=0, n_levels=count, **given)


def case(plan, group, name="", **more):
    return planned({"planned": [group, name], **more}, plan)


@pytest.fixture(scope="module")
def hidden():
    plan = plan_for("hidden", members=32)
    sample = sample_states(**case(plan, "samples", seed=0))
    maps = [diffusion_coordinates(sample, **case(plan, "maps", str(n))) for n in range(6)]
    fits, spectrum = fit_observables(sample, maps[-1]), spectrum_sweep(**case(plan, "spectra"))
    comparison, *_ = compare_observables(plan, sample, maps, fits, spectrum)
    return sample, summarise(plan, comparison, {})


def test_the_critical_mode_is_followed_past_a_slower_one(hidden):
    _, summary = hidden
    assert summary["mode"]["slowest_from"] == pytest.approx(1 / 16, rel=0.2)
    for level in summary["levels"]:
        assert level["relaxation_time"] == pytest.approx(0.5 / np.sqrt(level["control"]))


def test_the_chosen_sampling_gives_the_variance_of_the_linear_theory(hidden):
    sample, _ = hidden
    variance = sample["state"].mean("variable").var("sample")
    assert variance.values == pytest.approx(0.002**2 / 4 / np.sqrt(sample["control"]), rel=0.15)


def test_a_quiet_mode_is_recommended_and_the_loud_observables_are_named(hidden):
    _, summary = hidden
    weights, judged = summary["observable"]["weights"], summary["observables"]
    assert weights["u"] == pytest.approx(weights["v"], rel=0.02)
    assert summary["mode"]["xi1_from"] is None
    assert judged["recommended"]["variance_trend"] == "rises"
    assert judged["recommended"]["autocorrelation_trend"] == "rises"
    for name in ("u", "v", "ξ1", "first principal component"):
        assert judged[name]["variance_trend"] == judged[name]["autocorrelation_trend"] == "stays"


def test_a_mode_that_is_hidden_in_each_variable_needs_both_as_sensors(hidden):
    sensors = hidden[1]["sensors"]
    assert sensors["shares"][0] < 0.2 < 0.95 < sensors["shares"][1]
    assert sensors["weights"][0] == pytest.approx(sensors["weights"][1], rel=0.02)
    assert sensors["record"]["is_enough"] and sensors["record"]["samples"] <= 512


def test_the_basin_ends_at_the_saddle():
    model, plan = build_model(f"{FILE}:loud", 0.5), plan_for("loud", levels=[1, 0.5])
    saddle = -np.sqrt(0.5)
    paths = np.array([[[saddle - 0.01, saddle + 0.01, 2.5, 4]]])
    assert untipped(model, plan)(paths).tolist() == [[False, True, True, False]]
    assert untipped(model, {"x": 3})(paths).tolist() == [[True, True, True, False]]


def test_loud_noise_keeps_the_levels_where_kramers_escapes_are_rare():
    quiet, loud = plan_for("quiet"), plan_for("loud")
    assert (quiet.attrs["limited_by_noise"], loud.attrs["limited_by_noise"]) == (0, 1)
    # Reaching the saddle is twice as likely as escaping, and a run lasts 36 relaxation times.
    barrier = 4 / 3 * loud["level"].values[-1] ** 1.5
    assert 0.05 < 36 / np.pi * np.exp(-2 * barrier / 0.4**2) < 0.6


def test_paths_that_survive_a_wall_at_the_mean_relax_twice_as_fast():
    plan = plan_for("relaxing", stop=-1, levels=[1, 0.5], threshold=1 - 1e-6)
    spectrum = spectrum_sweep(**case(plan, "spectra"))
    values = np.sort(spectrum["eigenvalue"].sel(control=1).dropna("mode").values.real)
    assert values[values < -0.1][::-1][:2] == pytest.approx([-2, -4], rel=0.01)


@pytest.mark.parametrize(
    ("place", "name", "stop", "variable"),
    [
        (FILE, "quiet", -1, "x"),
        (FILE, "relaxing", -1, "x"),
        (TEXTBOOK, "rosenzweig_macarthur", 4, "prey"),
    ],
    ids=["fold", "branch point", "Hopf"],
)
def test_each_law_forecasts_its_bifurcation_on_a_slow_ramp(place, name, stop, variable):
    plan = plan_for(name, stop, place, ramp_members=128)
    ensemble = ramp_ensemble(**case(plan, "ramps", "medium", seed=0))
    ramp = simulate_ramp(ensemble, 0.02, must_tip=False)
    indicators = ramp_indicators(ensemble, ramp, [variable], None)
    found = predict_tipping(
        ramp, indicators, branch(f"{place}:{name}", None, stop), {"a": (0.6, 0.9)}, 64
    )
    predicted = found["predicted"].sel(estimator="ensemble").item()
    assert predicted == pytest.approx(found["fold_time"].item(), rel=0.08)


def test_each_setting_can_be_given():
    given = {"dt": 0.01, "sample_interval": 0.1, "duration": 20, "members": 10, "epsilon": 0.3}
    plan = plan_for("quiet", levels=[0.2, 0.9], ramp_duration=640, threshold=0, points=100, **given)
    cases = json.loads(plan.attrs["cases"])
    chosen = cases["samples"][""] | cases["maps"]["1"]
    assert {key: chosen[key] for key in given} == pytest.approx(given, rel=0.01)
    assert (chosen["controls"], chosen["threshold"]) == ([0.9, 0.2], 0)
    assert len(range(*chosen["rows"])) == 100
    assert [ramp["duration"] for ramp in cases["ramps"].values()] == pytest.approx([640, 80, 10])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("missing", {}, "does not exist. The models in .* are: hidden, quiet"),
        ("normal_form", {}, "is a function, not a Model"),
        ("quiet", {"stop": 2}, "stays stable"),
        ("quiet", {"levels": [0.5, -0.5]}, "levels must lie"),
        ("quiet", {"threshold": {"y": 0}}, r"names \['y'\]"),
        ("silent", {}, "no noise reaches"),
        ("deafening", {}, "almost from its start"),
        ("stiff", {}, "too stiff"),
    ],
)
def test_a_model_that_cannot_be_run_is_told_why(name, options, message):
    with pytest.raises(InputError, match=message):
        plan_for(name, **options)


def test_a_file_that_cannot_be_imported_is_named_with_its_line(tmp_path):
    (tmp_path / "broken.py").write_text("import numpy\nrate = nmupy.ones(3)\n")
    with pytest.raises(InputError, match=r"broken\.py, line 2: NameError"):
        build_model(f"{tmp_path}/broken.py:lake")
