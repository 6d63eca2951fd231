"""Finding where a series leaves its state: abruptly, and for good.

At each place a line is fitted to the stretch before, and extended. A shift is a departure from
that line which is complete within a third of the stretch, lasts, and is far beyond what
fluctuations with the stretch's autocorrelation would give. That is measured on means over a few
samples, since a sensor's noise hides it from single steps. A smooth series leaves any line, so the
move must also be far beyond those that the whole record makes in as much time.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from scipy.special import ndtri

from critmode.arrays import Array, Index, Mask
from critmode.compiled import compiled
from critmode.verdict.anomalies.timeline import Timeline
from critmode.verdict.settings import Settings
from critmode.verdict.whittle.constants import (
    EARLY,
    LEAST_IN_RECORD,
    LEAST_IN_SLICE,
    LEAST_SHIFT,
    MEANS_IN_WINDOW,
    PULSE_SLACK,
    SHIFT_ERRORS,
    SHIFT_WINDOWS,
)

# A line needs a few means before it, and a departure lasts for three at least.
_BEFORE, _AFTER = 6, 3


class Shift(NamedTuple):
    """The rows at which a shift ``begins`` and by which it ``ends``, and its ``size``.

    One that takes a single step ``is_jump``, and begins and ends at its first row. ``strength`` is
    the size over the least that counts, in the ``column`` that shows it best.
    """

    begins: int
    ends: int
    size: float
    strength: float
    column: int = 0

    @property
    def is_jump(self) -> bool:
        return self.begins == self.ends


def rows_to_keep(series: Array, timeline: Timeline, settings: Settings) -> tuple[Mask, list[Shift]]:
    """Which rows of ``series`` (row, column) are analysed, and the shifts and jumps on the way.

    A segment ends where its first shift begins. If too few rows precede that, it starts after the
    shift instead, and if too few follow as well it stays whole. A jump cuts nothing. A move that
    starts at a pulse is none of these, and neither is one across a long gap. Rows may be NaN.
    """
    sampling, met = timeline.sampling, []
    fewest = LEAST_IN_RECORD if timeline.is_record else LEAST_IN_SLICE
    cuts, jumps = settings.ordered and not settings.keep_shift, settings.detrend == "auto"
    kept = ~np.isnan(series[:, 0])
    for piece in sampling.pieces:
        rows, segment = piece.start + np.flatnonzero(kept[piece]), sampling.segment[piece.start]
        first, last = np.searchsorted(sampling.segment, [segment, segment + 1])
        least = max(fewest, EARLY * (last - first))
        for shift in _shifts(series[rows], sampling.time[rows] / timeline.step, least, cuts):
            begins, ends = rows[shift.begins], rows[shift.ends]
            pulsed = _follows_a_pulse(series[:, shift.column], timeline.pulses, begins, ends)
            if not (jumps if shift.is_jump else cuts) or pulsed:
                continue
            early = not shift.is_jump and kept[first:begins].sum() < least
            if early and kept[ends:last].sum() < least:
                continue
            met.append(shift._replace(begins=begins, ends=ends))
            if early:
                kept[first:ends] = False
            elif not shift.is_jump:
                kept[begins:last] = False
                break
    return kept, met


def _follows_a_pulse(values: Array, pulses: Index, begins: int, ends: int) -> bool:
    """Whether a move begins at a pulse, or leads back towards the value before the last one."""
    if not len(earlier := pulses[pulses <= ends + PULSE_SLACK]):
        return False
    before = values[max(earlier[-1] - PULSE_SLACK - 1, 0)]
    recovers = abs(values[ends] - before) < abs(values[begins] - before) / 2
    # Where a move begins is known only to about its own length.
    return bool(recovers or earlier[-1] >= 2 * begins - ends - PULSE_SLACK)


def _shifts(series: Array, clock: Array, least: float, cuts: bool) -> Iterator[Shift]:
    span = max(len(series) // (SHIFT_WINDOWS * MEANS_IN_WINDOW), 3)
    # The first rows have no past to be judged by, so they are judged by their future, more finely.
    finer = max(span // 4, 3)
    back = min(len(series), 3 * finer * MEANS_IN_WINDOW)
    shift = _first_in_any(series, -clock, slice(back - 1, None, -1), finer)
    if shift and back - shift.ends < least:
        ends = min(back - shift.begins, len(series) - 1)
        shift = shift._replace(begins=back - shift.ends, ends=ends, size=-shift.size)
    else:
        shift = _first_in_any(series, clock, slice(0, None), span)
    last = _standstill(series[:, 0], clock, span) if cuts else None
    while shift and not (last and last.begins <= shift.begins):
        yield shift
        shift = _first_in_any(series, clock, slice(shift.ends, None), span)
    if last:
        yield last


def _standstill(values: Array, clock: Array, span: int) -> Shift | None:
    """The way to an extreme at which a series ends without fluctuating, as ice does at zero.

    That is a shift however slowly it comes. ``values`` may have lost a line.
    """
    if len(values) < (least := span * MEANS_IN_WINDOW // 2) + LEAST_IN_SLICE:
        return None
    slope = (values[-1] - values[-least]) / (clock[-1] - clock[-least])
    height = values - values[-1] - slope * (clock - clock[-1])
    height *= np.sign(height.sum())
    rounding = 1e-6 * height.max()
    stops = np.flatnonzero(height > rounding).max(initial=0) + 1
    if height.min() < -rounding or not LEAST_IN_SLICE <= stops <= len(values) - least:
        return None
    # As for any shift: it begins before the last row that is still on the earlier line.
    line = np.polyval(np.polyfit(clock[: stops // 2], height[: stops // 2], 1), clock)
    spread = (height - line)[: stops // 2].std()
    middle = 1 + np.argmin(np.cumsum(np.sign(line / 2 - height))[:stops])
    near = max(np.flatnonzero((line - height)[:middle] < spread), default=0)
    return Shift(max(int(near) - span, 0), int(stops), -line[stops], np.inf)


def _first_in_any(series: Array, clock: Array, rows: slice, span: int) -> Shift | None:
    """Among some ``rows``, from whose end it counts if they run backwards."""
    start = 0 if rows.step else rows.start
    searched = (_first(column, clock, rows, span) for column in series.T)
    if not (shifts := [shift._replace(column=k) for k, shift in enumerate(searched) if shift]):
        return None
    earliest = min(shift.ends for shift in shifts)
    best = max((shift for shift in shifts if shift.begins <= earliest), key=lambda s: s.strength)
    return best._replace(begins=start + best.begins, ends=start + best.ends)


def _first(whole: Array, clock: Array, rows: slice, span: int) -> Shift | None:
    values, clock = np.array(whole[rows]), np.array(clock[rows])
    sums, limits = _running_sums(values, clock, span), (SHIFT_ERRORS, LEAST_SHIFT)
    # Most series have no departure, and need no yardstick.
    if _scan(sums, span, np.zeros((2, MEANS_IN_WINDOW)), *limits)[2] < 1:
        return None
    usual = _usual_moves(whole[:: rows.step], span)
    place, gap, strength, size, level, slope, spread = _scan(sums, span, usual, *limits)
    if strength < 1:
        return None
    away = np.sign(size) * (values - values[0] - level - slope * (clock - clock[0]))
    # Where the rows before stop lying below half of the way, and those after start lying above.
    middle = 1 + int(np.argmin(np.cumsum(np.sign(away - abs(size) / 2))[: place + gap + 2 * span]))
    later = max(np.median(away[middle : middle + 5]), abs(size))
    if away[middle - 1] < 2 * spread and away[middle] - away[middle - 1] > 0.8 * later - spread:
        return Shift(middle, middle, float(np.sign(size) * later), strength)
    # A record that ends in its last swing would look slow for that reason alone.
    near = max(np.flatnonzero(away[:middle] < spread), default=0)
    return Shift(max(int(near) - span, 0), max(place + gap, middle + 1), size, strength)


def _usual_moves(values: Array, span: int) -> Array:
    """By lag, the median change of the means over ``span`` rows, and its robust deviation."""
    means = values[: len(values) // span * span].reshape(-1, span).mean(axis=1)
    usual = np.zeros((2, MEANS_IN_WINDOW))
    for lag in range(1, min(MEANS_IN_WINDOW, len(means))):
        moves = means[lag:] - means[:-lag]
        usual[0, lag] = np.median(moves)
        usual[1, lag] = np.median(abs(moves - usual[0, lag])) / ndtri(0.75)
    return usual


@compiled(error_model="numpy")
def _running_sums(values: Array, clock: Array, span: int) -> Array:
    """With t and x the means of ``clock`` and ``values`` over ``span`` rows, the running sums of t,
    t², x, tx, x², the squared step of x, and the mean square of the rows."""
    count, before = len(values) // span, 0.0
    sums = np.zeros((7, count + 1))
    for k in range(count):
        t = x = square = 0.0
        # The last mean takes the rows that are left over.
        rows = range(k * span, (k + 1) * span if k + 1 < count else len(values))
        for row in rows:
            t += (clock[row] - clock[0]) / len(rows)
            x += (values[row] - values[0]) / len(rows)
            square += (values[row] - values[0]) ** 2 / len(rows)
        for j, term in enumerate((t, t * t, x, t * x, x * x, (x - before) ** 2, square)):
            sums[j, k + 1] = sums[j, k] + term
        before = x
    return sums


@compiled(error_model="numpy")
def _scan(
    sums: Array, span: int, usual: Array, least_errors: float, least_shift: float
) -> tuple[int, int, float, float, float, float, float]:
    """The clearest departure near the first that counts, among the means over ``span`` rows.

    It counts from ``least_errors`` standard errors and ``least_shift`` standard deviations on.
    """
    count, window = sums.shape[1] - 1, usual.shape[1]
    best, until, seen, past, past_steps = (0, 0, 0.0, 0.0, 0.0, 0.0, 0.0), count, 0, 0.0, 0.0
    for place in range(_BEFORE, count - _AFTER + 1):
        if place > until:
            break
        size = min(place, window)
        first = place - size
        centre, width, level, slope, variance, spread = _line(sums, first, place)
        # One stretch may be quiet or quick by chance, so the whole past has a say.
        seen, past = seen + size - 2, past + size * variance
        past_steps += (size - 2) * _step_variance(sums, first, place)
        moved, rho = _step_variance(sums, 0, place), max(1 - past_steps / (2 * past), 0.0)
        rho = max(rho, 1 - _step_variance(sums, first, place) / (2 * variance))
        rho = min(rho + 4 * rho / size + _BEFORE / place, 1 - 1e-9)
        alike, louder = (
            (1 + rho) / (1 - rho),
            max(variance * size / (size - 2) * seen / past, 1),
        )
        # Student's t, to first order, for the error of these estimates.
        errors = least_errors * (1 + least_errors**2 / (4 * place))
        for gap in (0, 1, size // 6, size // 3):
            start, reach = place + gap, min(size // 3, count - place - gap)
            if reach < _AFTER:
                continue
            stop, ahead = min(start + window, count), _mean(sums[0], start, start + reach)
            soon = _mean(sums[2], start, start + reach) - level - slope * ahead
            late = _mean(sums[2], stop - reach, stop) - level
            late -= slope * _mean(sums[0], stop - reach, stop)
            # The variance of the departure: for an AR(1) process, and at most a random walk's.
            lever, far = (ahead - centre) ** 2 / width, (gap + reach / 3) / size
            steady = (min(alike / reach, 1) + (1 + lever) * alike / size) / (2 - 2 * rho)
            walking = (2 + 18 * far * (1 + far)) * max(louder * moved * size / 10, variance)
            # What has not yet lasted may be the first swing of a system that hardly recovers.
            lasted = stop - start > window // 2
            error = math.sqrt(min(louder * moved * steady, walking) if lasted else walking)
            widest = max(spread, _line(sums, start, stop)[-1])
            strength = abs(soon) / max(errors * error, least_shift * widest)
            lag = gap + 2
            move = _mean(sums[2], start + 1, start + 2) - _mean(sums[2], place - 1, place)
            unusual = abs(move - usual[0, lag]) >= least_errors * usual[1, lag]
            if unusual and 0.5 < late / soon < 2 and strength > best[2]:
                best = (place * span, gap * span, strength, soon, level, slope, spread)
                until = min(until, place + size // 2) if strength >= 1 else until
    return best


@register_jitable(error_model="numpy")
def _line(sums: Array, start: int, stop: int) -> tuple[float, float, float, float, float, float]:
    """The mean and variance of the times; the line's level and slope; and about that line the
    variance of the means, and the standard deviation of the rows."""
    centre, mean = _mean(sums[0], start, stop), _mean(sums[2], start, stop)
    width = _mean(sums[1], start, stop) - centre * centre
    slope = (_mean(sums[3], start, stop) - centre * mean) / width
    explained = mean * mean + slope * slope * width
    variance = max(_mean(sums[4], start, stop) - explained, 1e-300)
    spread = math.sqrt(max(_mean(sums[6], start, stop) - explained, 1e-300))
    return centre, width, mean - slope * centre, slope, variance, spread


@register_jitable(error_model="numpy")
def _step_variance(sums: Array, start: int, stop: int) -> float:
    drift = (_mean(sums[2], stop - 1, stop) - _mean(sums[2], start, start + 1)) / (stop - start - 1)
    return max(_mean(sums[5], start + 1, stop) - drift * drift, 1e-300)


@register_jitable(error_model="numpy")
def _mean(sums: Array, start: int, stop: int) -> float:
    return float((sums[stop] - sums[start]) / (stop - start))
