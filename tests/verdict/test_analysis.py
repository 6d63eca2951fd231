import json
import re
from functools import partial

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

import critmode
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.skill.catalogue import draws
from critmode.studies.skill.linear import Draw
from critmode.studies.skill.scoring import judged
from critmode.verdict.pipeline import decompose, judge, learn
from critmode.verdict.result import Result
from critmode.verdict.settings import METHODS
from critmode.verdict.validation import prepare
from critmode.verdict.whittle.simulation import recursion

analyze = partial(critmode.analyze, diagnostics=False, max_points=200)


def match(first, second):
    return abs(np.corrcoef(first, second)[0, 1])


def alarms(make, count=40):
    """How many of `count` draws alarm. At the 5% level, over 6 of 40 has a chance of 0.3%."""
    return sum(judged(make(seed))[2].slows for seed in range(count))


def stored(dataset, folder):
    write_dataset(dataset, folder / "stored.nc")
    return read_dataset(folder / "stored.nc")


def test_slowing_comes_with_its_evidence(record, near, far):
    years = 10.0 * np.arange(len(near))
    result = analyze(near, far, time=years, baseline_time=years, diagnostics=True)
    assert (result.verdict, result.findings) == ("slowing", ("slowing",))
    assert match(result.observable, record(0.08, 1)[1]) > 0.98
    mode = result.modes.sel(mode=result.modes.attrs["chosen"])
    np.testing.assert_allclose(mode["rate"], [0.04, 0.008], rtol=0.3)
    assert result.variance_ratio == pytest.approx(np.expm1(-0.8) / np.expm1(-0.16), rel=0.3)
    np.testing.assert_allclose(result.pattern / result.pattern[0], [1, 0.5, -1], atol=0.15)
    assert result.formula.share > 0.95
    assert (result.trends["tau"] * [1, 1, -1] > 0.3).all()
    assert set(result.sensitivity["verdict"].values) == {"slowing"}
    assert {"epsilon × 2", "detrend gaussian 0.1"} < set(result.sensitivity["variant"].values)
    assert result.comparison["correlation"].sel(approach="maf") > 0.98
    assert result.tipping_time.estimate is None
    assert analyze(far, near).verdict == "no_evidence"


@pytest.mark.parametrize("method", METHODS)
def test_a_result_and_its_observable_survive_a_file(method, near, far, tmp_path):
    result = analyze(near, far, method=method)
    back = Result.from_dataset(stored(result.to_dataset(), tmp_path))
    assert json.dumps(back.summary(), allow_nan=False) == json.dumps(result.summary())
    np.testing.assert_allclose(back.model(near), result.observable, atol=1e-8)
    whole, part = (back.model.transform(rows, own_trend=False) for rows in (near, near[:2]))
    np.testing.assert_allclose(part, whole[:2], atol=1e-8)


def test_the_stages_compose_through_files(near, far, tmp_path):
    study = prepare(near, far, diagnostics=False, max_points=200)
    decomposition = stored(decompose(*study), tmp_path)
    result = judge(*study, decomposition, stored(learn(*study, decomposition), tmp_path))
    assert result.summary() == analyze(near, far).summary()


def test_xi1_is_the_papers(near, far):
    result = analyze(near, far, detrend="none", max_points=2000)
    assert match(result.xi1, critmode.DiffusionMap().fit(near).embedding_[:, 0]) > 0.9999


def test_units_and_the_order_of_columns_do_not_matter(near, far):
    scale = np.array([1e-6, -1.0, 1e5])
    plain, other = analyze(near, far), analyze(*((x * scale + 7)[:, ::-1] for x in (near, far)))
    assert other.p_value == pytest.approx(plain.p_value, rel=1e-4)
    assert match(plain.observable, other.observable) > 1 - 1e-9


def test_the_observable_is_non_linear_only_where_that_pays(near, far, tmp_path):
    assert analyze(near, far).model.is_linear
    draw = next(draws("bent", 1, seed=0))
    result = analyze(draw.data, **draw.options)
    assert result.verdict == "slowing"
    assert match(result.observable, draw.mode) > 0.7
    assert match(analyze(draw.data, **draw.options, method="maf").observable, draw.mode) < 0.4
    model = type(result.model).from_dataset(stored(result.model.to_dataset(), tmp_path))
    np.testing.assert_allclose(model(draw.data), result.observable, atol=1e-6)


def test_modes_that_end_up_equally_slow_are_told_apart():
    rng = np.random.default_rng(0)
    modes = [lfilter([1], [1, -a], rng.normal(size=3000)) for a in (0.92, 0.92, 0.6, 0.92)]
    turn = np.array([[1.0, 1.0], [-1.0, 2.0]])
    result = analyze(np.column_stack(modes[:2]) @ turn, np.column_stack(modes[2:]) @ turn)
    assert match(result.observable, modes[0]) > 0.97


def test_several_slices_and_one_record(record):
    slices = [record(rate, seed, 800)[0] for seed, rate in enumerate((0.5, 0.3, 0.1))]
    result = analyze(slices)
    assert (result.verdict, result.n_samples) == ("slowing", 800)
    assert (result.modes["rate"].sel(mode=1).diff("slice") < 0).all()
    assert analyze(slices[2], slices[:2]).p_value == result.p_value
    whole = analyze(np.vstack(slices), method="maf", diagnostics=True)
    assert (whole.trends["p_value"] < 0.05).all()
    assert (whole.verdict, len(whole.observable)) == ("slowing", 2400)
    assert analyze(np.vstack(slices[::-1])).verdict == "no_evidence"


def test_short_segments_are_pooled(record):
    def joined(rates, seed):
        halves = [record(rate, 2 * seed + k, 1500)[0][:, 0] for k, rate in enumerate(rates)]
        pieces = np.hstack([half.reshape(30, 50) for half in halves]) + 40 * np.arange(30)[:, None]
        options = {"segments": np.repeat(np.arange(30), 100), "time": np.tile(np.arange(100), 30)}
        return Draw(pieces.ravel(), options)

    assert alarms(partial(joined, (0.9, 0.1)), 10) >= 8
    assert alarms(partial(joined, (0.4, 0.4))) <= 6


def test_denser_sampling_is_not_slowing(record):
    def slices(timed, seed):
        dense, sparse = record(0.1, 2 * seed, 500)[0], record(0.1, 2 * seed + 1, 1500)[0][::3]
        times = {"time": np.arange(500), "baseline_time": 3 * np.arange(500)}
        return Draw(dense, {"baseline": sparse} | (times if timed else {}))

    assert alarms(partial(slices, True)) <= 6
    assert alarms(partial(slices, False), 10) >= 9
    draw = slices(True, 0)
    assert any("step changes" in note for note in analyze(draw.data, **draw.options).warnings)


def test_a_growing_seasonal_cycle_is_flagged_and_can_be_removed(record):
    cycle = np.outer(np.sin(2 * np.pi * np.arange(1200) / 48), [6.0, 3.0, -6.0])

    def slices(seed):
        early = record(0.3, 2 * seed + 1)[0] + cycle / 4
        return Draw(record(0.3, 2 * seed)[0] + cycle, {"baseline": early, "period": 48})

    assert alarms(slices) <= 6
    late, early = slices(0).data, slices(0).options["baseline"]
    assert any("cycle of about 48" in note for note in analyze(late, early).warnings)
    result = analyze(late, early, period=48)
    assert not any("cycle" in note for note in result.warnings)
    assert match(result.observable, record(0.3, 0)[1]) > 0.95
    np.testing.assert_allclose(result.model(late), result.observable, atol=1e-8)


def test_steady_slices_keep_the_line_of_a_slow_mode_and_lose_a_drift(record):
    def likeness(drift, seed):
        (near, mode), far = record(0.01, 2 * seed, 600), record(0.05, 2 * seed + 1, 600)[0]
        found = judged(Draw(near + np.linspace(0, drift, 600)[:, None], {"baseline": far}))[0]
        return found.trend.method == "none", match(found.scores[600:, 0], mode)

    kept, likenesses = np.transpose([likeness(0, seed) for seed in range(20)])
    assert kept.mean() > 0.5
    assert likenesses[kept == 1].min() > 0.97
    assert not any(likeness(10, seed)[0] for seed in range(10))


def test_an_oscillation_that_dies_away_more_slowly_counts():
    rng = np.random.default_rng(0)
    weak, strong = (
        lfilter([1], [1, -2 * r * np.cos(0.6), r * r], rng.normal(size=1500)) for r in (0.95, 0.8)
    )
    assert analyze(weak, strong).verdict == "slowing"
    assert analyze(strong, weak).verdict == "no_evidence"


def test_what_cannot_be_judged_is_inconclusive(record, near, far):
    shuffle = np.random.default_rng(0).permutation
    for result, words in [
        (analyze(shuffle(near), shuffle(far)), "no time order"),
        (analyze(near, far, ordered=False), "no time order"),
        (analyze(record(0.002, 1, 300)[0], record(0.002, 2, 300)[0]), "too short"),
        (analyze(near[:30], diagnostics=True), "too short"),
    ]:
        assert result.verdict == "inconclusive"
        assert words in result.reason
        assert result.p_value > 0.05
        assert result.summary()["detectable"] is None
    assert any("out of order" in note for note in analyze(near, shuffle(far)).warnings)


def test_a_jump_in_the_mean_is_named_and_taken_out(record, far):
    late = record(0.4, 3)[0]
    result = analyze(late + 20 * (np.arange(len(late)) >= 700)[:, None], far)
    assert any("jumps at time 700." in note for note in result.warnings)
    assert "drifting_mean" in result.findings
    assert result.score == pytest.approx(analyze(late, far).score, abs=0.5)


def test_more_variables_than_samples(record):
    pattern = np.outer(np.hanning(20), np.hanning(25))

    def slices(rate, seed):
        modes = [record(own, 2 * seed + k, 200)[1] for k, own in enumerate((rate, 0.7))]
        noise = np.random.default_rng(seed).normal(size=(2, 200, 20, 25))
        cells = lfilter([1], [1, -0.6], noise, axis=1) + np.multiply.outer(modes, pattern)
        cells[:, :, :3] = np.nan
        late, early = cells.astype(np.float32)
        return Draw(late, {"baseline": early, "weights": np.ones((20, 25))}, modes[0])

    assert alarms(partial(slices, 0.7)) <= 6
    draw = slices(0.1, 0)
    result = analyze(draw.data, **draw.options)
    assert (result.verdict, result.n_variables) == ("slowing", 17 * 25)
    assert np.isnan(result.pattern[:3]).all()
    np.testing.assert_allclose(result.model(draw.data), result.observable, atol=1e-6)
    assert match(result.pattern[3:].ravel(), pattern[3:].ravel()) > 0.9
    assert match(result.observable, draw.mode) > 0.9


def test_weights_count_as_repeated_cells(near, far):
    weighted = analyze(near, far, weights=[3, 1, 1], method="pca")
    repeated = analyze(near[:, [0, 0, 0, 1, 2]], far[:, [0, 0, 0, 1, 2]], method="pca")
    assert match(weighted.observable, repeated.observable) > 1 - 1e-9
    assert match(weighted.observable, analyze(near, far, method="pca").observable) < 0.99


def test_a_field_whose_clouds_clear():
    def cloudy(slows, seed):
        rng, ramp = np.random.default_rng(seed), np.linspace(0, 1, 800)
        mode = recursion(0.5 + 0.45 * ramp * slows, rng.normal(size=(800, 1)))[:, :, None]
        values = mode * rng.normal(size=(6, 8)) + rng.normal(size=(800, 6, 8))
        values[rng.random(values.shape) < 0.3 * (1 - ramp[:, None, None]) + 0.02] = np.nan
        return Draw(xr.DataArray(values, dims=("time", "y", "x")))

    assert alarms(partial(cloudy, False)) <= 6
    field = cloudy(True, 0).data
    result = analyze(field)
    assert (result.verdict, result.n_samples, result.n_variables) == ("slowing", 800, 48)
    np.testing.assert_allclose(result.model.transform(field), result.observable, atol=1e-8)


@pytest.mark.parametrize("step", [0.1, 1 / 12, 1e4])
def test_even_times_change_nothing(record, step):
    for seed in range(3):
        series = record(0.3, seed, 300)[0]
        plain, timed = analyze(series), analyze(series, time=1850.04 + step * np.arange(300))
        assert timed.score == pytest.approx(plain.score, abs=1e-3)
        assert timed.detectable == pytest.approx(plain.detectable, rel=1e-2)


def test_no_sentence_goes_beyond_the_data(record, near, far):
    faster = analyze(far, near)
    assert "not ruled out" not in " ".join([faster.reason, *faster.warnings])
    assert "faster recovery" in faster.reason
    for seed in range(4):
        reason = analyze(record(1e-4, seed, 300)[0], far[:300], detrend="linear").reason
        times = re.findall(r"(?:is|and|least|to) ([\d.]+)(?= steps|\))", reason)
        assert 0 < max(map(float, times)) < 300
    time = np.cumsum(np.repeat([1e4, 2e4, 1e4, 1e4], 300))
    assert "between 10000 and 20000" in " ".join(analyze(far, time=time).warnings)


def test_short_white_records_have_p_values_of_their_own():
    noise = np.random.default_rng(0).normal(size=(10, 40))
    assert len({round(analyze(series).p_value, 6) for series in noise}) == 10
