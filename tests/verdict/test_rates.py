import numpy as np
import pytest
from scipy.signal import lfilter

from critmode.verdict.rates import Lags
from critmode.verdict.tipping_time import extrapolate
from critmode.verdict.trend import Sampling


def lags(values, time=None, detrend="none"):
    same = np.zeros(len(values), dtype=int)
    sampling = Sampling(np.arange(len(values), dtype=float) if time is None else time, same, same)
    rest = sampling.detrend(values[:, None], detrend, 15.0)
    return Lags.of(rest[:, 0], sampling, same == 0, sampling.freedom(detrend, 15.0))


def process(rng, n, *rates):
    return lfilter([1], np.poly(np.exp(-np.array(rates))), rng.normal(size=n + 300))[300:]


def test_each_view_finds_the_rate_under_its_own_noise():
    rng = np.random.default_rng(0)
    white, red = process(rng, 60_000, 0.2), process(rng, 60_000, 0.2, 1.0)
    measured = white + rng.normal(size=len(white))
    for view, values in {"white": white, "red": red, "measured": measured}.items():
        assert lags(values).solve(view).rate == pytest.approx(0.2, rel=0.05)
    assert lags(red).solve("white").rate < 0.12
    assert lags(measured).solve("white").rate > 0.4


def test_gaps_count_at_their_length():
    rng = np.random.default_rng(1)
    rows = np.flatnonzero(rng.random(60_000) < 0.4)
    thinned = lags(process(rng, 60_000, 0.2)[rows], 5.0 * rows)
    for view in ("white", "red", "measured"):
        assert thinned.solve(view).rate == pytest.approx(0.04, rel=0.06)


@pytest.mark.parametrize("view", ["white", "red", "measured"])
def test_the_bias_of_detrending_is_undone_and_the_error_is_honest(view):
    rng = np.random.default_rng(2)
    samples = [lags(process(rng, 400, 0.4), detrend="gaussian") for _ in range(150)]
    raw = np.array([sample.fit(view, 0.4, corrected=False).shift for sample in samples])
    shift, error = np.array([(f.shift, f.error) for f in (s.fit(view, 0.4) for s in samples)]).T
    assert raw.mean() > 0.07
    assert abs(shift.mean()) < 0.3 * raw.mean()
    assert 0.75 < shift.std() / error.mean() < 1.1


def test_exact_rates_point_to_the_fold():
    times, ends = np.arange(5.0, 100, 10)[:, None], np.array([0.0, 100.0])
    rates = 0.3 * np.sqrt(130 - times[:, 0])
    sharp, vague = (extrapolate(rates, share * rates, times, ends) for share in (0.01, 0.05))
    assert sharp.estimate == pytest.approx(130, abs=0.3)
    assert vague.low < sharp.low < 130 < sharp.high < vague.high
    assert "provided that" in str(sharp)
    level = extrapolate(np.ones(10), np.full(10, 0.05), times, ends)
    assert level.estimate is None
    assert str(level).startswith("No finite estimate")
    step = extrapolate(np.repeat([3.0, 1.0], 5), np.full(10, 0.05), times, ends)
    assert "steady ramp" in step.reason
