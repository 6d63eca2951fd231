import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import false_discovery_control, norm

from critmode import InputError, analyze, map_slowing, read
from critmode.verdict.anomalies.sampling import Sampling
from critmode.verdict.anomalies.trend import Trend
from critmode.verdict.maps.cell_test import FINDINGS
from critmode.verdict.maps.field import Field
from critmode.verdict.maps.mode import learnt_pattern
from critmode.verdict.maps.scores import discoveries, log_odds

MONTHS = pd.date_range("1970", periods=600, freq="MS")
RAMP = np.linspace(0, 1, 600)


def red(memory, noise):
    series, memory = noise.copy(), np.broadcast_to(memory, len(noise))
    for t in range(1, len(noise)):
        series[t] += memory[t] * series[t - 1]
    return series


def findings(cells):
    return np.array(FINDINGS)[cells["finding"].values]


@pytest.fixture(scope="module")
def field():
    """By latitude: two rows slow down, one gets louder, one a better sensor, and six stay."""
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(600, 10, 40))
    values = red(0.35, noise)
    values[:, :2] = red(0.35 + 0.55 * RAMP, noise[:, :2])
    values[:, 2] = red(0.35, noise[:, 2] * (1 + RAMP[:, None]))
    sensor = np.where(RAMP < 0.5, 1.5, 0.3)[:, None] * rng.normal(size=(600, 40))
    values[:, 3] = red(0.7, noise[:, 3]) + sensor
    values += (5 * np.sin(np.arange(600) * np.pi / 6) + 4 * RAMP**2)[:, None, None]
    values[rng.random(values.shape) < 0.05] = np.nan
    values[:, 9, 0], values[25:, 9, 1], values[:200, 9, 2] = np.nan, np.nan, 0
    return xr.DataArray(values, {"time": MONTHS, "lat": np.arange(10), "lon": np.arange(40.0)})


@pytest.fixture(scope="module")
def cells(field):
    return map_slowing(field, period=1)


def test_slowing_is_found_and_changes_of_the_noise_are_named(cells):
    assert cells["slowing"][:2].mean() > 0.75
    assert cells["slowing"][2:].sum() <= 0.05 * cells["slowing"].sum()
    assert np.mean(findings(cells)[2] == "noise level") > 0.8
    assert np.isin(findings(cells)[3], ["sensor noise", "noise level"]).mean() > 0.8


def test_the_p_values_of_steady_cells_hold_their_level():
    steady = red(0.35, np.random.default_rng(0).normal(size=(600, 2000)))
    assert (map_slowing(steady)["p_value"] < 0.05).mean() == pytest.approx(0.05, abs=0.018)


def test_few_discoveries_are_false_where_half_the_field_gets_redder():
    noise = np.random.default_rng(0).normal(size=(600, 2000))
    noise[:, 1000:] = red(0.7 * RAMP, noise[:, 1000:])
    values = np.hstack([red(0.35 + 0.55 * RAMP, noise[:, :150]), red(0.35, noise[:, 150:])])
    slowing = map_slowing(values)["slowing"].values
    assert slowing[:150].mean() > 0.35
    assert slowing[150:].sum() < 0.2 * slowing.sum()


def test_rates_are_those_simulated_and_per_year(cells):
    assert cells["late_rate"].units == "year-1"
    assert cells["late_rate"][4:9].median() == pytest.approx(-12 * np.log(0.35), rel=0.1)
    # The first and the last block have their middles a sixteenth from the ends.
    assert cells["early_rate"][:2].median() == pytest.approx(-12 * np.log(0.384), rel=0.2)
    assert cells["late_rate"][:2].median() == pytest.approx(-12 * np.log(0.866), rel=0.4)


def test_land_and_cells_with_too_little_are_marked(cells, field):
    assert list(findings(cells)[9, :3]) == ["no data", "too little data", "too little data"]
    assert cells["score"][9, :3].isnull().all()
    assert not cells["slowing"][9, :3].any()
    assert cells["lat"].identical(field["lat"])


def test_the_mask_is_that_of_benjamini_and_hochberg_at_half_the_level(cells):
    p = np.sort(cells["p_value"].values[np.isfinite(cells["p_value"].values)])
    last = p[p <= 0.025 * np.arange(1, len(p) + 1) / len(p)].max()
    assert_array_equal(cells["slowing"], cells["p_value"] <= last)


@pytest.mark.parametrize("shape", [(10, 20), (60,)], ids=["grid", "series"])
def test_a_field_whose_noise_gets_redder_everywhere_is_not_marked(shape):
    noise = red(0.7 * RAMP, np.random.default_rng(3).normal(size=(600, *shape)))
    assert map_slowing(red(0.35, noise))["slowing"].mean() < 0.02


@pytest.mark.parametrize("share", [0.1, 0.5, 0.98])
def test_the_odds_of_a_mixture_are_recovered(share):
    rng = np.random.default_rng(0)
    draws = rng.normal(np.where(rng.random(20_000) < share, 1, -1))
    # The log likelihood ratio of N(1, 1) to N(−1, 1) is 2x.
    assert log_odds(2 * draws) == pytest.approx(np.log(share / (1 - share)), abs=0.15)
    assert log_odds(draws[:0]) == pytest.approx(0, abs=1e-9)


def test_scores_follow_those_of_analyze(field, cells):
    picked = [(lat, lon) for lat in (0, 4) for lon in range(8)]
    whole = [analyze(field[:, i, j], period=1, diagnostics=False).score for i, j in picked]
    assert np.corrcoef(whole, [cells["score"][i, j] for i, j in picked])[0, 1] > 0.9


def test_chunks_and_the_order_of_dimensions_change_nothing(field, cells):
    turned = map_slowing(field.transpose("lon", "time", "lat").chunk(time=70, lon=9), period=1)
    assert_allclose(turned["score"].T, cells["score"], atol=1e-6)


def test_a_baseline_takes_the_place_of_the_start(field):
    early, late = field[:200, :5], field[400:, :5]
    found = map_slowing(late, baseline=early, period=1)["score"]
    assert found[:2].median() > 2 > abs(found[4].median())
    assert map_slowing(early, baseline=late, period=1)["score"][:2].median() < -2


def test_an_age_runs_backward_and_a_table_is_a_row_of_cells(field):
    table = pd.DataFrame(red(0.2 + 0.75 * RAMP, np.random.default_rng(1).normal(size=(600, 8))))
    table = table.set_axis(list("abcdefgh"), axis=1).assign(age_BP=np.arange(600)[::-1])[::-1]
    assert map_slowing(table)["score"].sel(variable=list("abcdefgh")).median() > 2


def test_a_cycle_that_is_left_in_is_pointed_out(field, cells):
    assert "seasonal cycle" in map_slowing(field[:, :2]).warnings
    assert "seasonal cycle" not in cells.warnings


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: map_slowing(f[:20]), "at least 30"),
        (lambda f: map_slowing(f * 0), "no cell can be tested"),
        (lambda f: map_slowing(f, level=2), "level must be"),
        (lambda f: map_slowing(f, period=400), "fit twice"),
        (lambda f: map_slowing(f[300:], baseline=f[:300, :3]), "same grid"),
        (lambda f: map_slowing(read(f[:, :1, :2])), "keep_gaps=True"),
    ],
)
def test_bad_input_is_refused_with_its_cause(field, call, message):
    with pytest.raises(InputError, match=message):
        call(field)


@pytest.mark.parametrize("method", ["none", "linear", "gaussian"])
def test_anomalies_with_gaps_are_those_of_the_rows_that_are_left(field, method):
    values, time, trend = field.values[:, 0, :3], np.arange(600.0), Trend(method, 40.0, 12.0)
    anomalies = trend.removed(Sampling(time, *np.zeros((2, 600), np.intp)), values)
    for own, found in zip(values.T, anomalies.T, strict=True):
        seen = np.isfinite(own)
        sampling = Sampling(time[seen], *np.zeros((2, seen.sum()), np.intp))
        assert_allclose(found[seen], trend.removed(sampling, own[seen, None])[:, 0], atol=0.02)


@pytest.mark.parametrize(("bend", "method"), [(0, "linear"), (30, "gaussian")])
def test_the_automatic_trend_is_that_of_analyze(bend, method):
    values = red(0.5, np.random.default_rng(2).normal(size=(600, 1))) + bend * RAMP[:, None] ** 2
    assert map_slowing(values).detrend == method
    assert analyze(values, diagnostics=False).settings["detrend"] == method


def test_each_cell_ends_at_its_own_shift():
    starts = np.array([300, 400, 500, 10_000] * 10)
    values = red(0.5, np.random.default_rng(4).normal(size=(600, 40)))
    values += 15 * np.clip((np.arange(600)[:, None] - starts) / 20, 0, 1)
    cells = map_slowing(values, time=1000 + np.arange(600))
    lead = (1000 + starts - cells["shift"].values).reshape(-1, 4)
    assert ((lead[:, :3] > -8) & (lead[:, :3] < 30)).all()
    assert np.isnan(lead[:, 3]).all()
    assert "30 of the series have an abrupt" in cells.warnings
    assert cells.n_slowing == 0
    assert map_slowing(values, keep_shift=True)["shift"].isnull().all()


@pytest.mark.parametrize("shift", [-5.0, 1.5, 3.0, 9.0])
def test_discoveries_are_those_of_scipy(shift):
    score = np.random.default_rng(0).normal(shift, size=300).round(1)
    expected = false_discovery_control(norm.sf(score)) <= 0.05
    assert_array_equal(discoveries(np.append(score, np.nan), 0.1), [*expected, False])


def test_a_field_that_collapses_has_the_mode_of_the_time_before():
    rng, pattern = np.random.default_rng(0), np.linspace(-1, 2, 30)
    values = np.outer(red(0.9, rng.normal(size=600)), pattern) + rng.normal(size=(600, 30))
    values += 60 * np.clip((RAMP[:, None] - 0.6) / 0.02, 0, 1)
    found = learnt_pattern(Field.of(values))
    assert abs(np.corrcoef(found, pattern)[0, 1]) > 0.95
