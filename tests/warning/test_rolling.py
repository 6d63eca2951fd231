import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.stats import kendalltau

from critmode import InputError
from critmode.verdict.anomalies.sampling import Sampling
from critmode.verdict.anomalies.timeline import Timeline
from critmode.verdict.anomalies.trend import Trend
from critmode.verdict.describe.indicators import kendall_tau, rolling_indicators
from critmode.verdict.validation import prepare
from critmode.verdict.whittle.simulation import relax
from critmode.warning.rolling import (
    detrend,
    rolling_autocorrelation,
    rolling_restoring_rate,
    rolling_variance,
)

SERIES = 1e4 + lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=401))


# The references are the calls to pandas and scipy by which ewstools defines its indicators.
@pytest.mark.parametrize(("window", "count"), [(0.25, 100), (37, 37), (1, 401)])
def test_indicators_equal_those_of_pandas(window, count):
    windows = pd.Series(SERIES).rolling(count)
    np.testing.assert_allclose(rolling_variance(SERIES, window), windows.var(), rtol=1e-8)
    for lag in (1, 3):
        expected = windows.apply(lambda x, k=lag: np.corrcoef(x[k:], x[:-k])[0, 1], raw=True)
        found = rolling_autocorrelation(SERIES, window, lag)
        np.testing.assert_allclose(found, expected, atol=1e-10)


@pytest.mark.parametrize("n", [400, 401])
@pytest.mark.parametrize("bandwidth", [0.05, 0.2, 0.9, 30])
def test_gaussian_detrending_equals_scipys_filter(n, bandwidth):
    sigma = 0.25 / 0.675 * (bandwidth * n if bandwidth <= 1 else bandwidth)
    expected = SERIES[:n] - gaussian_filter1d(SERIES[:n], sigma, mode="reflect")
    np.testing.assert_allclose(detrend(SERIES[:n], bandwidth=bandwidth), expected, atol=1e-9)


def test_a_spike_leaves_later_windows_alone():
    spiked = SERIES.copy()
    spiked[5] = 1e8
    expected = np.var(SERIES[-50:], ddof=1)
    assert rolling_variance(spiked, 50)[-1] == pytest.approx(expected, rel=1e-4)


def test_the_restoring_rate_counts_each_step_at_its_length():
    rng = np.random.default_rng(1)
    steps = rng.exponential(2.0, 40_000)
    path = relax(np.exp(-0.25 * steps), rng.normal(size=(len(steps), 1)))[:, 0]
    assert rolling_restoring_rate(path, 1, np.cumsum(steps))[-1] == pytest.approx(0.25, rel=0.04)
    # At the mean step, as if interpolated, it would be ln(1.5)/2 = 0.203.
    assert rolling_restoring_rate(path, 1)[-1] / 2 == pytest.approx(0.203, rel=0.04)


def test_relax_is_the_autoregressive_recursion():
    noise = np.random.default_rng(2).normal(size=(300, 2))
    expected = lfilter([np.sqrt(1 - 0.81)], [1, -0.9], noise, axis=0)
    np.testing.assert_allclose(relax(np.full(300, 0.9), noise), expected, atol=1e-10)


def test_kendalls_tau_equals_scipys():
    timeline = Timeline.of(prepare(SERIES[:140])[0])
    indicators = rolling_indicators(timeline, SERIES[:140, None], 0.25)
    expected = [kendalltau(np.arange(106), indicators[34:, k, 0])[0] for k in range(3)]
    np.testing.assert_allclose(kendall_tau(timeline, indicators)[:, 0], expected)


def test_the_trend_at_uneven_times_is_the_local_line():
    rng = np.random.default_rng(3)
    time = np.cumsum(rng.uniform(0.2, 3, 300))
    values = 0.3 * time + np.sin(time / 40) + rng.normal(size=300)
    same = np.zeros(300, dtype=int)
    found = (
        values
        - Trend("gaussian", 25.0, cubic=False).smoothed_out(
            Sampling(time, same, same), values[:, None]
        )[:, 0]
    )
    lines = [np.polyfit(time - t, values, 1, w=np.exp(-((time - t) ** 2) / 2500)) for t in time]
    np.testing.assert_allclose(found, np.array(lines)[:, 1], atol=0.01)


def test_a_bent_trend_leaves_nothing_at_the_ends():
    time, same = np.cumsum(np.random.default_rng(3).uniform(0.2, 3, 300)), np.zeros(300, dtype=int)
    sampling, bent = Sampling(time, same, same), (time[:, None] / 100) ** 3
    assert abs(Trend("gaussian", 25.0, cubic=False).removed(sampling, bent)).max() > 0.3
    assert abs(Trend("gaussian", 25.0).removed(sampling, bent)).max() < 1e-3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rolling_variance([1, np.nan, 2, 3], 3), "missing"),
        (lambda: rolling_variance(SERIES, 500), "from 3 to 401"),
        (lambda: rolling_variance(SERIES, -1), "fraction"),
        (lambda: rolling_autocorrelation(SERIES, 10, lag=9), "lag"),
        (lambda: rolling_restoring_rate(SERIES, time=-np.arange(401)), "increase"),
        (lambda: detrend(SERIES, "lowess"), "'linear' or 'gaussian'"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("indicator", [rolling_variance, rolling_autocorrelation])
@pytest.mark.parametrize("row", [0, 49, 50, 77])
def test_a_spike_leaves_the_windows_without_it_as_they_are(indicator, row):
    series = np.random.default_rng(0).normal(size=400)
    spiked = np.where(np.arange(400) == row, 1e10, series)
    outside = np.r_[:row, row + 50 : 400]
    np.testing.assert_allclose(
        indicator(spiked, 50)[outside], indicator(series, 50)[outside], rtol=1e-9
    )


def test_exponential_growth_costs_the_early_windows_no_digits():
    series = np.exp(0.1 * np.arange(600)) * np.random.default_rng(0).uniform(1, 2, 600)
    windows = np.lib.stride_tricks.sliding_window_view(series, 50)
    correlations = [np.corrcoef(own[:-1], own[1:])[0, 1] for own in windows]
    np.testing.assert_allclose(rolling_variance(series, 50)[49:], windows.var(axis=1, ddof=1))
    np.testing.assert_allclose(rolling_autocorrelation(series, 50)[49:], correlations)


DATES = pd.date_range("2000", periods=200)


@pytest.mark.parametrize(
    "time", [DATES, DATES.values, DATES.tz_localize("UTC"), list(DATES.date), DATES - DATES[0]]
)
def test_a_rate_is_not_given_in_the_unit_that_dates_are_stored_in(time):
    with pytest.raises(InputError, match="unit of the rate"):
        rolling_restoring_rate(np.random.default_rng(0).normal(size=200), 100, time=time)
