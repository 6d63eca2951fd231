"""Rolling indicators of an observable, and their Kendall τ against stationary surrogates."""

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.observables.modes import spread_evenly
from critmode.records.disk_array import BATCH
from critmode.verdict.anomalies.sampling import runs
from critmode.verdict.anomalies.timeline import Timeline
from critmode.verdict.anomalies.trend import Trend, lag_one
from critmode.verdict.whittle.simulation import relax
from critmode.warning.rolling import (
    is_even,
    rate_from_correlation,
    rolling_autocorrelation,
    rolling_variance,
    span,
)

INDICATORS = ("variance", "autocorrelation", "restoring_rate")
# The sign of each indicator's trend in a system that slows down.
DIRECTIONS = np.array([1, 1, -1])
WINDOWS = (0.1, 0.25, 0.5)
LEAST_WINDOW = 8
# Neighbouring windows nearly coincide, so τ needs no more of them than this.
RANKED_WINDOWS = 120
SURROGATES, FEWEST_SURROGATES, SURROGATE_WORK = 199, 39, 10_000_000


def rolling_indicators(timeline: Timeline, values: Array, window: float) -> Array:
    """The indicators of ``values`` (row, series) as (row, indicator, series), within segments.

    Where steps are uneven, the autocorrelation is that of the rate over the median step.
    """
    sampling = timeline.sampling
    indicators = np.full((len(values), len(INDICATORS), values.shape[1]), np.nan)
    count = max(LEAST_WINDOW, int(span("window", window, timeline.usual_length)))
    for rows in runs(timeline.sampling.segment):
        if rows.stop - rows.start >= count:
            steps = sampling.steps[rows][1:]
            correlation = rolling_autocorrelation(values[rows], count)
            rate = rate_from_correlation(correlation, steps, count)
            if not is_even(steps) or abs(np.log(steps.mean() / sampling.step)) > 0.1:
                correlation = np.where(correlation > 0, np.exp(-rate * sampling.step), correlation)
            indicators[rows] = np.stack(
                [rolling_variance(values[rows], count), correlation, rate], axis=1
            )
    return indicators


def kendall_tau(timeline: Timeline, indicators: Array) -> Array:
    """τ (indicator, series) against the order in time: across slices, or within each segment."""
    groups = runs(timeline.sampling.segment) if timeline.is_record else [slice(0, len(indicators))]
    agreeing, pairs = np.zeros(indicators.shape[1:]), np.zeros(indicators.shape[1:])
    for rows in groups:
        full = indicators[rows][np.isfinite(indicators[rows, 0, 0])]
        ranked = full[spread_evenly(len(full), RANKED_WINDOWS)]
        # An autocorrelation of zero or less has no rate, but is faster than any that has.
        ranked[:, 2] = np.where(ranked[:, 1] <= 0, 1e300 * (1 - ranked[:, 1]), ranked[:, 2])
        for lag in range(1, len(ranked)):
            agreeing += (ranked[lag:] > ranked[:-lag]).sum(axis=0)
            agreeing -= (ranked[lag:] < ranked[:-lag]).sum(axis=0)
        pairs += len(ranked) * (len(ranked) - 1) / 2
    return agreeing / np.where(pairs > 0, pairs, np.nan)


def trend_test(
    timeline: Timeline,
    series: Array,
    trend: Trend,
    window: float,
    seed: int,
    most: int = SURROGATES,
) -> xr.Dataset:
    """Each indicator's τ, and the share of surrogates that go as far towards slowing.

    Surrogates are AR(1) series of the pooled autocorrelation, sampled and detrended alike.
    """
    sampling = timeline.sampling
    tau = kendall_tau(timeline, rolling_indicators(timeline, series[:, None], window))
    autocorrelation = _pooled_autocorrelation(timeline, series, trend)
    rng = np.random.default_rng(seed)
    total = int(np.clip(SURROGATE_WORK // len(series), FEWEST_SURROGATES, most))
    size, beyond = max(1, BATCH // 4 // len(series)), np.zeros(len(INDICATORS))
    for start in range(0, total, size):
        noise = rng.standard_normal((len(series), min(size, total - start)))
        paths = trend.removed(sampling, relax(autocorrelation, noise))
        taus = kendall_tau(timeline, rolling_indicators(timeline, paths, window))
        beyond += (DIRECTIONS[:, None] * (taus - tau) >= 0).sum(axis=1)
    p_values = np.where(np.isfinite(tau[:, 0]), (beyond + 1) / (total + 1), np.nan)
    return xr.Dataset(
        {"tau": ("indicator", tau[:, 0]), "p_value": ("indicator", p_values)},
        {"indicator": list(INDICATORS)},
        {"surrogates": total},
    )


def _pooled_autocorrelation(timeline: Timeline, series: Array, trend: Trend) -> Array:
    """The autocorrelation over each row's step, with what the trend took of it restored."""
    sampling, pairs = timeline.sampling, timeline.pairs
    autocorrelation = lag_one(series[pairs], series[pairs + 1], trend.freedom(sampling))
    return np.sign(autocorrelation) * abs(autocorrelation) ** (
        sampling.steps / sampling.steps[pairs + 1].mean()
    )
