"""When each pulse really acted: a log may be a little off, and a pulse may last."""

import numpy as np

from critmode.arrays import Index, Mask
from critmode.verdict.anomalies.timeline import Timeline
from critmode.verdict.operator.transfer import Complex
from critmode.verdict.whittle.constants import PULSE_SLACK, RULED_OUT


def locate_pulses(timeline: Timeline, series: Complex) -> tuple[Index, Index]:
    """The first and the last row of each pulse.

    A matched filter finds the run of rows whose innovations stand out most. Unless another is
    clearly better, a pulse begins where it is logged, and lasts as long as suits all pulses best.
    """
    logged, sampling = timeline.pulses, timeline.sampling
    if not len(logged):
        return logged, logged
    # A pulse leaves at least half of the time to the next one for its recovery.
    ends = np.append(sampling.starts[1:], len(series))[sampling.piece[logged]]
    ends = (logged + np.minimum(ends, np.append(logged[1:], len(series))) + 1) // 2
    starts = np.maximum(sampling.starts[sampling.piece[logged]], np.append(0, ends[:-1]))
    # The runs, by (pulse, offset, length).
    lengths = np.arange(1, np.median(ends - logged) + 1, dtype=np.intp)
    begins = (logged[:, None] + np.arange(-PULSE_SLACK, PULSE_SLACK + 1))[:, :, None]
    stops, begins = np.minimum(begins + lengths, ends[:, None, None]), begins + 0 * lengths
    allowed = (begins >= starts[:, None, None]) & (begins < stops)
    begins, each = begins * allowed, np.arange(len(logged))
    first, last = logged - PULSE_SLACK, logged + PULSE_SLACK
    for _ in range(3):
        pairs = timeline.pairs[~within(first, last, len(series))[timeline.pairs + 1]]
        before, after = series[pairs], series[pairs + 1]
        factor = np.vdot(before, after) / (np.vdot(before, before) + 1e-300)
        noise = np.sum(abs(after - factor * before) ** 2) / max(len(pairs), 1) + 1e-12
        innovations = series - factor * np.roll(series, 1) * np.isfinite(timeline.steps)
        sums = np.append(0, np.cumsum(innovations))
        gains = abs(sums[stops] - sums[begins]) ** 2 / np.maximum(stops - begins, 1) / (2 * noise)
        # In log-likelihood. The best of so many runs gains their logarithm by chance.
        gains = gains * allowed - np.log(2 * PULSE_SLACK) * (begins != logged[:, None, None])
        usual = np.argmax(gains.max(axis=1).sum(axis=0) - RULED_OUT * (lengths > 1))
        gains -= (RULED_OUT + np.log(len(lengths))) * (lengths != lengths[usual])
        best = np.where(allowed, gains, -np.inf).reshape(len(logged), -1).argmax(axis=1)
        first, last = (x.reshape(len(logged), -1)[each, best] for x in (begins, stops - 1))
    return first, last


def within(first: Index, last: Index, rows: int) -> Mask:
    """Whether each of so many ``rows`` lies from a ``first`` to its ``last``."""
    edges = first, np.maximum(last + 1, first)
    opened, closed = (np.bincount(x.clip(0, rows), minlength=rows + 1) for x in edges)
    return np.cumsum(opened - closed)[:rows] > 0
