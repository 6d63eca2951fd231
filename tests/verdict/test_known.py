"""What the user knows: a shift, drivers, pulses and the control."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import critmode
from critmode import cli
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.skill import known
from critmode.verdict.anomalies.reduction import reduce
from critmode.verdict.result import Result
from critmode.verdict.validation import prepare
from critmode.verdict.whittle.simulation import recursion

analyze = partial(critmode.analyze, diagnostics=False, max_points=100)
ROWS = np.arange(1200)


def red(seed, memory=0.6, shape=1200):
    return lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=shape), axis=0)


def shift(start, length=25):
    return 20 * np.clip((ROWS - start) / length, 0, 1)


def test_a_record_ends_where_its_first_shift_begins(tmp_path):
    series = red(0) + shift(600) - shift(950)
    result = analyze(series, time=1000 + ROWS)
    assert 1560 < result.shift <= 1603
    assert repr(result).startswith(f"An abrupt, lasting shift begins at time {result.shift:.0f}")
    assert result.n_samples == np.isfinite(result.observable).sum() == result.shift - 1000
    assert result.observable.shape == (1200,)
    assert result.p_value == pytest.approx(analyze(series[: result.n_samples]).p_value)
    write_dataset(result.to_dataset(), tmp_path / "result.nc")
    assert Result.from_dataset(read_dataset(tmp_path / "result.nc")).summary() == result.summary()
    whole = analyze(series, keep_shift=True)
    assert (whole.shift, whole.n_samples) == (None, 1200)


def test_a_shift_is_found_in_a_quiet_combination():
    quiet, loud = red(1) + shift(800), 100 * red(2, 0.3)
    assert 760 < analyze(np.column_stack([loud + quiet, loud - quiet])).shift <= 803


def test_after_an_early_shift_the_rest_is_analysed():
    result = analyze(red(3) + shift(10, 15))
    assert result.shift is None
    assert "too early" in result.warnings[0]
    assert np.isnan(result.observable[:22]).all()
    assert result.n_samples > 1120


def test_a_jump_in_one_step_cuts_nothing():
    result = analyze(red(4) + 20 * (ROWS >= 700))
    assert (result.shift, result.n_samples) == (None, 1200)
    assert "jumps at time 700" in result.warnings[0]


@pytest.mark.parametrize("trend", [np.exp(ROWS / 300), 1e3 * (ROWS / 1200) ** 4])
def test_a_smooth_trend_is_no_shift(trend):
    assert not analyze(trend + 0.01 * red(5)).shifts


@pytest.mark.parametrize("roots", [(0.99, 0.9), (1.0, 0.95)])
def test_the_bends_of_a_smooth_series_are_no_shifts(roots):
    noise = np.random.default_rng(0).normal(size=(100, 1100))
    studies = map(prepare, lfilter([1], np.poly(roots), noise)[:, 600:])
    assert np.mean([bool(reduce(*own).shifts) for own in studies]) < 0.1


def test_a_driver_gives_the_rate_under_red_noise_at_uneven_steps():
    rain, unmeasured = red(6, 0.9, (2, 4000)[::-1]).T
    state = lfilter([1], [1, -np.exp(-0.5)], 2 * rain + 0.5 * unmeasured)
    rows = np.flatnonzero(np.random.default_rng(0).random(4000) < 0.9)
    frame = pd.DataFrame({"time": 2.0 * rows, "state": state[rows], "rain": rain[rows]})
    result = analyze(frame, drivers=["rain"])
    assert_allclose(result.modes["rate"].mean(), 0.25, rtol=0.15)
    assert result.n_variables == 1
    assert "outside causes" in " ".join(result.warnings)
    assert "feeds back" not in " ".join(result.warnings)


@pytest.mark.parametrize("gain", [2, -2])
@pytest.mark.parametrize("others", [0, 1, 3])
def test_the_response_points_the_way_that_the_state_moves(gain, others):
    for seed in range(3):
        rain, noise, *rest = red(seed, 0, (1200, 2 + others)).T
        state = lfilter([1], [1, -0.8], gain * rain + noise)
        response = analyze(np.column_stack([state, *rest]), drivers=rain[:, None]).response
        assert np.corrcoef([state, response["series"], response["fitted"]]).min() > 0.8
        first = response["impulse"].isel(lag=0).mean() / response["series"].std()
        assert first.item() == pytest.approx(gain / state.std(), rel=0.15)


def test_feedback_and_a_lack_of_response_are_pointed_out():
    state = red(7)
    follower = np.roll(state, 1) + red(8, 0)
    assert "feeds back" in " ".join(analyze(state, drivers=follower[:, None]).warnings)
    unrelated = analyze(state, drivers=red(9)[:, None])
    assert "no clear response" in " ".join(unrelated.warnings)
    assert unrelated.p_value == pytest.approx(analyze(state).p_value)


def test_each_pulse_gets_a_rate_whose_interval_covers():
    rng, covered = np.random.default_rng(0), []
    rates, rows = np.array([0.3, 0.25, 0.2, 0.15, 0.1]), 10 + 60 * np.arange(5)
    for _ in range(12):
        kicks = rng.normal(size=(300, 1))
        kicks[rows, 0] += rng.uniform(20, 40, 5)
        series = recursion(np.exp(-rates[(np.arange(300) - 10).clip(0) // 60]), kicks)
        response = analyze(series, pulses=rows.tolist()).response
        covered.append((response["rate_low"] < rates) & (rates < response["rate_high"]))
    assert 0.75 < np.mean(covered) < 0.99


@pytest.mark.parametrize(("lasting", "late"), [(1, -1), (1, 2), (12, 0), (12, 2)])
def test_a_pulse_may_last_and_be_logged_a_little_off(lasting, late):
    rates, rows = np.array([0.2, 0.15, 0.1, 0.05]), 50 + 150 * np.arange(4)
    forcing = np.random.default_rng(0).normal(size=(650, 1))
    forcing[rows + np.arange(lasting)[:, None], 0] += 200 / lasting
    series = recursion(np.exp(-rates[(np.arange(650) - 50).clip(0) // 150]), forcing)
    result = analyze(series, pulses=(rows + late).tolist())
    assert (result.verdict, result.shift) == ("slowing", None)
    assert_allclose(result.response["row"], rows)
    assert_allclose(result.response["rate"], rates, rtol=0.2)


def test_a_recovery_that_is_never_seen_has_only_a_bound():
    forcing = np.random.default_rng(0).normal(size=(300, 1))
    forcing[[20, 120, 260], 0] += 300
    series = recursion(np.where(np.arange(300) < 260, 0.8, 1.002), forcing)
    summary = analyze(series, pulses=[20, 120, 260], detrend="none").summary()
    assert summary["response_rates"][-1] is None
    assert summary["response_rate_intervals"][-1][0] == 0 < summary["response_rates"][0]


def test_a_slice_may_list_no_pulses():
    kicks = np.random.default_rng(0).normal(size=(2, 300))
    kicks[1, [100, 200]] += 30
    result = analyze(list(lfilter([1], [1, -0.8], kicks)), pulses=[[], [100, 200]])
    assert result.response["pulse"].sum() == 2


def test_a_falling_control_has_the_mirrored_threshold():
    draw = known.controlled("slices")(np.random.default_rng(0), True)
    rising = analyze(draw.data, **draw.options)
    falling = analyze(draw.data, control=[-value for value in draw.options["control"]])
    assert rising.threshold.estimate == pytest.approx(draw.fold, rel=0.1)
    assert falling.threshold.low == pytest.approx(-rising.threshold.high)
    assert rising.tipping_time.estimate is None
    assert analyze(draw.data).threshold.reason == "no control was given"


def test_the_command_reports_all_four_in_the_files_own_time(tmp_path, capsys):
    rain, dosed = red(10), 1 * (ROWS % 150 == 20)
    state = recursion(0.5 + 0.4 * ROWS / 1200, (rain + red(11, 0) + 20 * dosed)[:, None])[:, 0]
    table = {"age_BP": 5000 - ROWS, "state": state + 8 * shift(1000), "rain": rain, "dosed": dosed}
    pd.DataFrame(table | {"co2": 280 + ROWS / 10}).to_csv(tmp_path / "in.csv", index=False)
    words = ["analyze", str(tmp_path / "in.csv"), "--out", str(tmp_path / "out"), "-q"]
    assert not cli.main([*words, "--drivers", "rain", "--pulses", "dosed", "--control", "co2"])
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert 3995 < summary["shift"] < 4050
    assert capsys.readouterr().out.startswith(
        f"An abrupt, lasting shift begins at time {summary['shift']:.0f}"
    )
    assert summary["verdict"] == "slowing"
    assert summary["threshold"]["text"]
    assert len(summary["response_rates"]) > 6
    page = (tmp_path / "out" / "report.html").read_text()
    assert page.index("lasting shift") < page.index("<h1>") < page.index("Threshold in co2")
    assert "response to the known inputs" in page
    assert xr.load_dataset(tmp_path / "out" / "observable.nc")["observable"].size == 1200


def test_what_cannot_be_tested_is_refused_with_its_cause():
    with pytest.raises(critmode.InputError, match="control is constant up to"):
        analyze(red(12) + shift(800), control=np.maximum(ROWS - 800, 0))
    with pytest.raises(critmode.InputError, match="stay constant"):
        analyze(np.where(ROWS < 800, red(13) + 30, 0), keep_shift=True)


def test_a_record_that_drops_to_a_standstill_ends_there():
    assert 770 <= analyze(np.where(ROWS < 800, red(13) + 30, 0), diagnostics=False).shift <= 800


def test_many_drivers_each_get_their_own_gain():
    rng = np.random.default_rng(0)
    drivers, gains = rng.normal(size=(1500, 12)), np.linspace(-1, 1, 12)
    forcing = drivers @ gains + lfilter([1], [1, -0.7], rng.normal(size=1500))
    response = analyze(lfilter([1], [1, -0.6], forcing), drivers=drivers).response
    np.testing.assert_allclose(response["rate"].mean(), -np.log(0.6), rtol=0.1)
    seen = response["impulse"].isel(lag=0).mean("stretch")
    np.testing.assert_allclose(seen / seen[-1], gains, atol=0.1)
