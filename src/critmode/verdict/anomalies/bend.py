"""The bend of the mean before a fold, which no smooth trend keeps up with."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from critmode.verdict.anomalies.timeline import Timeline
from critmode.verdict.anomalies.trend import Trend
from critmode.verdict.whittle.constants import BEND_DISTANCE, QUANTILE


def without_bend(series: NDArray[Any], timeline: Timeline, trend: Trend) -> NDArray[Any]:
    """A record's ``series``, less what a curved ``trend`` leaves of a square root at its end.

    Before a fold the mean moves as the root of the distance. Under weak noise, what remains of that
    passes for a slow fluctuation. It is fitted to the innovations, and shrunk towards nothing
    (James & Stein 1961), so a series without a clear bend stays as it is.
    """
    pairs = timeline.pairs
    late = pairs[timeline.part[pairs] == timeline.part.max()]
    if trend.method != "gaussian" or not timeline.is_record or not series[late].any():
        return series
    root = np.sqrt(1 + BEND_DISTANCE - timeline.progress)
    bend = trend.removed(timeline.sampling, root[:, None])[:, 0]
    factor = np.vdot(series[late], series[late + 1]) / np.vdot(series[late], series[late])
    shape, innovations = (x[pairs + 1] - factor * x[pairs] for x in (bend, series))
    information = np.vdot(shape, shape).real + 1e-300
    size = np.vdot(shape, innovations) / information
    variance = np.var(series[late + 1] - factor * series[late]) / information
    if abs(size) ** 2 <= QUANTILE**2 * variance:
        return series
    return np.asarray(series - bend * size * (1 - QUANTILE**2 * variance / abs(size) ** 2))
