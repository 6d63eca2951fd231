"""The analysis, on made-up runs in which a known mode gains a known amount of variance."""

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter
from scipy.stats import spearmanr

from critmode.errors import InputError
from critmode.studies.ocean.claims import ocean_claims
from critmode.studies.ocean.comparison import compare_runs, largest_step
from critmode.studies.ocean.fingerprint import fingerprint, pattern_correlation
from critmode.studies.ocean.modes import learn_modes
from critmode.studies.ocean.plots.maps import local_kernel_maps, mode_maps
from critmode.studies.ocean.plots.series import bifurcation_diagram, cubic_observable, time_series
from critmode.studies.ocean.table import as_markdown, top_variables

NAMES = ["salt deep NA", "temp deep NA", "salt deep TA", "amoc", "rho deep SA", "temp surf SO"]
LOADING = np.array([-1, -1, -1, -1, 0, 0.0])
NOISE = np.array([0.05, 0.15, 0.3, 0.6, 1, 1])
PATTERN = np.array([[np.nan, -1, -2, -3], [0, 0.5, 1, 0]])
OPTIONS = {"n_components": 2, "epsilon": 3.0}
ORIGIN = "Made-up runs, not the paper's data"
VERDICT = {"verdict": "slowing", "p_value": 0.01, "reason": "", "variance_ratio": 9.0}
VERDICT["still"] = {"verdict": "no evidence", "variance_ratio": 1.0}


def record(label, mode, noise=1.0):
    random = np.random.default_rng(len(label))
    boxes = mode[:, None] * LOADING + noise * NOISE * random.normal(size=(len(mode), 6))
    maps = mode[:, None, None] * PATTERN + noise * 0.05 * random.normal(size=(len(mode), 2, 4))
    variables = {
        "boxes": (("time", "variable"), 20 + boxes),
        "deep_temp": (("time", "y", "x"), 2 + maps),
        "deep_salt": (("time", "y", "x"), 35 + maps),
        "deep_area": (("y", "x"), 1.0 * np.isfinite(PATTERN)),
    }
    coords = {
        "time": 5.0 * np.arange(len(mode)),
        "variable": NAMES,
        "unit": ("variable", ["g/kg", "°C", "g/kg", "Sv", "kg/m³", "°C"]),
        "region": ("variable", ["NA", "NA", "TA", "", "SA", "SO"]),
        "x_edge": np.arange(5),
        "y_edge": np.arange(3),
    }
    attrs = {"label": label, "meltwater": len(label) / 10, "origin": ORIGIN, "deep_below": 1000}
    return xr.Dataset(variables, coords, attrs)


@pytest.fixture(scope="module")
def runs():
    kicks = np.random.default_rng(0).normal(size=(2, 800))
    far, near = lfilter([1], [1, -0.5], kicks)
    return [record("I", far[:700] / far[:700].std()), record("II", 3 * near / near.std())]


@pytest.fixture(scope="module")
def modes(runs):
    return [learn_modes(run, "diffusion_map", OPTIONS) for run in runs]


@pytest.fixture(scope="module")
def comparison(runs, modes):
    return compare_runs(runs, modes, ["salt deep NA", "rho deep SA"], OPTIONS)


def matched(edge, runs, modes, comparison):
    methods = {"diffusion_map": modes, "local_kernel": modes}
    return fingerprint(edge, runs[0], *runs, methods, comparison, share=0.5)


@pytest.fixture(scope="module")
def edge():
    # Only the second half has arrived.
    return record("edge", np.array([-50, -50, 8, 8.0]), noise=0)


def test_the_table_ranks_as_scipy_does(runs, modes):
    table = top_variables(modes).query("run == 'II' and coordinate == 1")
    assert list(table["variable"][:4]) == NAMES[:4]
    expected = spearmanr(runs[1]["boxes"][:, 0], modes[1]["xi"][:, 0]).statistic
    assert expected < -0.95
    assert table["spearman"].iloc[0] == pytest.approx(expected, abs=5e-4)
    assert f"| salt deep NA | {expected:.3f} |\n" in as_markdown(top_variables(modes))


def test_all_observables_recover_the_planted_ratio(comparison):
    assert comparison["variance_ratio"].sel(run="II").values == pytest.approx(9, rel=0.15)
    assert comparison["held_out_ratio"].values == pytest.approx(9, rel=0.15)
    assert list(comparison["made_of"].values[1:3]) == [
        "salt deep NA, temp deep NA",
        "salt deep NA, salt deep TA",
    ]


def test_the_controls_find_no_change(comparison):
    for name in ("still_ratio", "still_held_out_ratio", "still_rival_ratio"):
        assert comparison[name].values == pytest.approx(1, abs=0.3), name


def test_a_move_to_another_branch_shows_as_a_step():
    series = np.random.default_rng(0).normal(size=(2000, 3))
    assert largest_step(series) < 0.3
    series[1400:, 1] += 5
    assert largest_step(series) == pytest.approx(5, abs=0.2)


def test_the_cubic_ends_with_the_data(comparison):
    assert np.isfinite(comparison["cubic_field"].sel(u=0, v=0, method="nearest"))
    # The two variables rise together, so no point lies in this corner.
    assert np.isnan(comparison["cubic_field"][10, -10])


def test_the_mode_points_to_an_edge_state_that_lies_along_it(edge, runs, modes, comparison):
    result = matched(edge, runs, modes, comparison)
    assert result["correlation"].values == pytest.approx(1, abs=1e-3)
    assert result["direction"].values == pytest.approx([-8, -8], abs=0.5)
    assert result["cosine"] > 0.7


def test_pattern_correlation_weighs_by_area():
    first, second = np.array([1, 2, 4, np.nan]), np.array([0, 3, 1, np.nan])
    expected = np.corrcoef([1, 1, 2, 4], [0, 0, 3, 1])[0, 1]
    assert pattern_correlation(first, second, np.array([2, 1, 1, 0])) == pytest.approx(expected)


def test_unlike_runs_are_refused(runs, modes):
    far, near = runs
    unlike = {
        "sampled every 10 and 5 years": far.isel(time=slice(None, None, 2)),
        "different variables: amoc": far.drop_sel(variable="amoc"),
        "different grids": far.assign(deep_area=2 * far["deep_area"]),
    }
    for message, other in unlike.items():
        with pytest.raises(InputError, match=message):
            compare_runs([other, near], modes, ["amoc"], OPTIONS)
    with pytest.raises(InputError, match="no variable 'salt deep XY'"):
        compare_runs(runs, modes, ["salt deep XY"], OPTIONS)


def test_claims_follow_the_data_and_name_their_origin(edge, runs, modes, comparison):
    def statuses(edge):
        result = matched(edge, runs, modes, comparison)
        claims = ocean_claims([VERDICT], [comparison], modes[-1:], modes[-1:], [result])
        assert sum(ORIGIN in claim.note for claim in claims) == 1
        assert all(claim.control for claim in claims)
        return {claim.id: claim.status for claim in claims}

    unrelated = edge.assign(deep_salt=35 + 0 * edge["deep_salt"] + [[0, 1, -1, 1], [1, -1, 1, -1]])
    # The same mode leads in both runs, so the likeness shows nothing, and nothing emerges.
    found = statuses(edge)
    assert found["ocean-diffusion-map-deep-salt"] == found["ocean-keeps-rising"] == "inconclusive"
    assert found["ocean-mode-emerges"] == found["ocean-learnt-near"] == "differs"
    assert statuses(unrelated)["ocean-diffusion-map-deep-salt"] == "differs"
    assert "ocean-diffusion-map-deep-salt" not in statuses(None)


def rivalled(label, size, seed):
    """A southern mode of fixed size, which leads until the critical one outgrows it."""
    random = np.random.default_rng([seed, len(label)])
    critical, southern = random.normal(size=(2, 400))
    run = record(label, size * critical)
    run["boxes"] += np.outer(southern, [0, 0, 0, 1, 5, 5])
    run["deep_salt"] += southern[:, None, None] * [[0, 1, -2, 1], [1, -1, 0, 0]]
    return run


@pytest.mark.parametrize(
    ("middle", "rising"), [((1, 1, 1), "reproduced"), ((1, 9, 9), "inconclusive")]
)
def test_a_planted_emergence_is_judged_on_every_seed(edge, middle, rising):
    comparisons, fingerprints, last = [], [], []
    for seed, sizes in enumerate(zip([0.02] * 3, middle, (5, 3, 4), strict=True)):
        runs = [rivalled("I" * n, size, seed) for n, size in enumerate(sizes, 1)]
        ends = [learn_modes(run, "diffusion_map", OPTIONS) for run in runs[::2]]
        comparisons.append(compare_runs(runs, ends, ["amoc"], OPTIONS))
        fingerprints.append(matched(edge, runs[::2], ends, comparisons[-1]))
        last.append(ends[-1])
    verdicts = [VERDICT, VERDICT, VERDICT | {"verdict": "no_evidence"}]
    claims = {c.id: c for c in ocean_claims(verdicts, comparisons, last, last, fingerprints)}
    for name in ("mode-emerges", "learnt-near", "diffusion-map-deep-salt"):
        assert (claims[f"ocean-{name}"].status, claims[f"ocean-{name}"].passed) == ("reproduced", 3)
    assert claims["ocean-keeps-rising"].status == rising
    assert claims["ocean-verdict"].status == "inconclusive"


@pytest.mark.parametrize("with_edge", [True, False])
def test_every_figure_names_its_origin(with_edge, edge, runs, modes, comparison):
    result = matched(edge if with_edge else None, runs, modes, comparison)
    figures = [
        bifurcation_diagram(runs, 0.5, edge=edge if with_edge else None),
        time_series(comparison),
        cubic_observable(comparison, modes[-1], result),
        mode_maps(modes, result),
        local_kernel_maps(modes, result),
    ]
    assert [figure.get_supxlabel() for figure in figures] == [ORIGIN] * 5
    maps = [panel for panel in figures[3].axes if panel.get_title("left")]
    assert len(maps) == (6 if with_edge else 4)
