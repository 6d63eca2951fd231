"""The experiments' logic, on a double well whose folds and saddle are known."""

import numpy as np
import pytest
import xarray as xr

from critmode.errors import InputError
from critmode.records.formats.files import read_columns
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.simulation.edge import bracket, track
from critmode.studies.ocean.simulation.experiment import (
    mean_collapse_path,
    noisy_chunk,
    pack,
    relax,
)
from critmode.studies.ocean.simulation.noise import SurfaceNoise
from critmode.studies.ocean.sweep import (
    bistable_meltwater,
    collapses,
    collect_sweep,
    fold,
    given_sweep,
)

EDGE = {"bisections": 8, "max_years": 500, "hold_years": 20, "separation": 0.1}
EDGE |= {"on_above": 16, "off_below": 3}
RUNS = {"settle_years": 20, "years": 100, "seed": 0, "collapsed_below": 3, "noise": {"size": 0.01}}


class Well:
    """dx = x − x³ − F, with folds at F = ±0.385, and dy = x² − y. The "AMOC" is 10 (1 + x)."""

    sample_years = 5

    def start(self):
        return {"point": np.array([1.0, 1.0])}

    def advance(self, state, meltwater, noise=None):
        x, y = state["point"]
        state = {"point": np.array([x + 0.2 * (x - x**3 - meltwater), y + 0.2 * (x**2 - y)])}
        state["point"] += noise or 0
        return state, state

    def noise(self, settings, seed):
        return tuple(settings["size"] * np.random.default_rng(seed).normal(size=2))

    def amoc(self, means):
        return 10 * (1 + means["point"][0])

    def as_veros_output(self, samples, first_year=0):
        years = first_year + 5 * np.arange(1, len(samples) + 1)
        return xr.DataArray([s["point"] for s in samples], {"Time": years}, ("Time", "axis"))


def sweep(values):
    legs, attrs = [None], dict.fromkeys(["commit", "veros_version", "jax_version", "way"], "up")
    for meltwater in values:
        legs.append(relax(Well(), legs[-1], meltwater, 1500, 100).assign_attrs(attrs))
    return legs[1:]


def test_the_sweep_finds_the_hysteresis():
    table = collect_sweep(sweep([-0.5, -0.3, 0.0, 0.3, 0.5, 0.3, 0.0, -0.3, -0.5]))
    assert list(table["branch"].values) == [0, 0, 0, 0, 1, 1, 1, 1, 2]
    assert table["amoc"].values[[2, 6]] == pytest.approx([20, 0], abs=1e-6)
    assert bistable_meltwater(table) == [-0.3, 0, 0.3]
    assert collapses(table) == [(0.3, 0.5)]


def test_a_sweep_that_never_tips_is_not_called_bistable():
    table = collect_sweep(sweep([0.0, 0.1, 0.2, 0.3, 0.2, 0.1, 0.0]))
    assert bistable_meltwater(table) == []
    assert collapses(table) == []


def test_a_side_path_is_no_jump_of_the_main_one():
    side = [leg.assign_attrs(way="side") for leg in sweep([0.5, 0.6])]
    table = collect_sweep([*sweep([0.0, 0.1]), *side])
    assert list(table["branch"].values) == [0, 0, 1, 1]
    assert collapses(table) == []


def legs_of(way, points):
    attrs = dict.fromkeys(["commit", "veros_version", "jax_version", "way"], way)
    return [
        xr.Dataset({"amoc": ("sample", [amoc])}, attrs=attrs | {"meltwater": meltwater})
        for meltwater, amoc in points.items()
    ]


@pytest.mark.parametrize(("back", "expected"), [(21.0, (0.3, 0.31)), (26.0, (0.1, 0.4))])
def test_a_small_fall_ends_a_branch_if_lowering_the_meltwater_does_not_undo_it(back, expected):
    legs = legs_of("up", {0: 37.0, 0.1: 30.0, 0.4: 0.0})
    legs += legs_of("side", {0.2: 26.0, 0.3: 25.0, 0.31: 21.0, 0.32: 20.5})
    table = collect_sweep([*legs, *legs_of("weak_down", {0.2: back})])
    assert fold(table, 0.2, 25.9) == expected
    assert fold(table, 0.1, 29.9) == fold(table, 0.1, np.nan) == (0.1, 0.4)
    assert fold(table, 0.5, 0.0) is None


@pytest.mark.parametrize(
    "text",
    [
        "meltwater, amoc\n0, 15\n0.3, 12.5\n0.4, 1\n0.3, 1\n",
        "\ufeffMy sweep\n\nAMOC (Sv);Meltwater\n15;0\n12,5;0,3\n1;0,4\n1;0,3\n",
        "meltwater,amoc\n0,15,\n0.3,12.5,\n0.4,1,\n0.3,1,\n",
    ],
)
def test_a_sweep_is_read_from_a_table(tmp_path, text):
    (path := tmp_path / "sweep.csv").write_text(text, encoding="utf-8")
    given = given_sweep(**read_columns(path, ["meltwater", "amoc"], ["path"]))
    assert given["amoc"].values.tolist() == [15, 12.5, 1, 1]
    assert bistable_meltwater(given) == [0.3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("F,amoc\n0,15\n0.3,12\n", "needs the columns meltwater, amoc"),
        ("meltwater,amoc\n0,15\n0.3,\n0.4,1\n", "line 3 has no number"),
        # Decimal commas, of which pandas would make an index and two wrong columns.
        ("meltwater,amoc\n0,1,15,5\n0,3,12,5\n", "line 1"),
    ],
)
def test_an_unclear_sweep_is_refused(tmp_path, text, cause):
    (path := tmp_path / "sweep.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_columns(path, ["meltwater", "amoc"])


def test_a_skipped_line_of_a_sweep_is_named(tmp_path, caplog):
    rows = ["meltwater,amoc", "0,15", "0.3,12", "0.4,1", "run,failed", "0.3,1", "0.2,2"]
    (path := tmp_path / "sweep.csv").write_text("\n".join(rows) + "\n")
    assert read_columns(path, ["amoc"])["amoc"].tolist() == [15, 12, 1, 1, 2]
    assert "skipped 1 line of text or totals: 5" in caplog.text


def test_edge_tracking_reaches_the_saddle_through_restarts(tmp_path):
    on, _, off = sweep([0.2, 0.6, 0.2])
    pair = bracket(on, off, EDGE)
    for _ in range(5):
        pair, means = track(Well(), pair, EDGE)
        write_dataset(pair, tmp_path / "pair.nc")
        pair = read_dataset(tmp_path / "pair.nc")
    saddle = np.sort(np.roots([-1, 0, 1, -0.2]))[1]
    assert means.values[0] == pytest.approx([saddle, saddle**2], abs=2e-3)


def test_edge_tracking_notices_when_both_states_reach_one_attractor():
    on, _, off = sweep([0.2, 0.6, 0.2])
    # The saddle is at 12.1, so trials on their way down from it pass for recovered.
    hasty = EDGE | {"on_above": 5, "hold_years": 5}
    with pytest.raises(InputError, match="lost the boundary"):
        track(Well(), bracket(on, off, hasty), hasty)


def test_edge_tracking_needs_two_attractors():
    with pytest.raises(InputError, match=r"not bistable at F = 0\.2"):
        bracket(*sweep([0.2, 0.2]), EDGE)


def noisy_run(meltwater=0.1, **changes):
    restart, parts = sweep([0.0])[0], []
    while restart.attrs.get("year", 0) < RUNS["years"]:
        restart, means = noisy_chunk(Well(), restart, meltwater, RUNS | changes)
        parts.append(means)
    return xr.concat(parts[1:], "Time")


def test_a_noisy_run_depends_on_the_seed_but_not_on_the_chunks():
    whole = noisy_run(chunk_years=100)
    assert list(whole["Time"].values) == list(range(5, 105, 5))
    assert whole.equals(noisy_run(chunk_years=35))
    assert not whole.equals(noisy_run(chunk_years=100, seed=1))


def test_a_run_that_tips_is_no_equilibrium_run():
    with pytest.raises(InputError, match="collapsed in year"):
        noisy_run(meltwater=1.0, chunk_years=100)


def collapse(meltwater, years=50):
    settings = {"meltwater": meltwater, "years": years, "max_years": 2000}
    runs = RUNS | {"noise": {"size": 0.001}}
    return mean_collapse_path(Well(), dict.fromkeys(range(4), sweep([0.3])[0]), runs, settings)


def test_the_mean_collapse_path_follows_the_flow_down_to_the_threshold():
    path = collapse(0.39)
    x = path.values[:, 0]
    assert list(path["Time"].values) == list(range(-45, 5, 5))
    assert np.diff(x) == pytest.approx(0.2 * (x - x**3 - 0.39)[:-1], abs=2e-3)
    # The threshold of 3 Sv is at x = −0.7, and a step there is 0.15 long.
    assert -0.7 < x[-1] < -0.55


def test_a_path_that_never_collapses_is_refused():
    with pytest.raises(InputError, match="outlasted 2000 years"):
        collapse(0.3)


def test_paths_of_unequal_length_are_aligned_at_their_end():
    def mean(*starts):
        restarts = {seed: pack({"point": np.array([x, 0])}) for seed, x in enumerate(starts)}
        settings = {"meltwater": 0.6, "years": 500, "max_years": 500}
        runs = RUNS | {"noise": {"size": 0}}
        return mean_collapse_path(Well(), restarts, runs, settings)

    long, short, both = mean(1.0), mean(0.0), mean(1.0, 0.0)
    assert both[-len(short) :].values == pytest.approx(((long + short) / 2).values)
    assert both[: -len(short)].equals(long[: -len(short)])


def test_the_noise_has_its_stated_correlation_and_adds_no_water():
    x, y = np.arange(5.0, 120, 10), np.array([-10.0, 0, 10])
    area = np.ones((12, 3)) * [1, 2, 3]
    area[3] = 0
    temp, salt = SurfaceNoise(x, y, area, 120, length_km=1500).draw([0], 20_000)
    assert temp[:, area > 0].var(axis=0) == pytest.approx(1, abs=0.05)
    assert not temp[:, 3].any()
    expected = np.exp(-0.5 * (1112 / 1500) ** 2)
    # Northwards, eastwards, and across the seam of the periodic domain.
    for neighbour in (temp[:, 0, 2], temp[:, 1, 1], temp[:, -1, 1]):
        assert np.corrcoef(temp[:, 0, 1], neighbour)[0, 1] == pytest.approx(expected, abs=0.02)
    assert abs((salt * area).sum(axis=(1, 2))).max() < 1e-10
