"""The contest of ``model.contest`` for one real mode, with a fixed list of explanations."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from critmode.arrays import Array, Index
from critmode.compiled import compiled
from critmode.verdict.maps.cell_spectra import cell_spectra
from critmode.verdict.model import ranking
from critmode.verdict.model.explanation import (
    APPEARS,
    CHANGE_PRICE,
    CHANGES,
    FIXED,
    LEVEL_PRICE,
    PRICE,
    STEADY,
    VANISHES,
    courses,
    fit_states,
    slot,
)
from critmode.verdict.model.spectra import Spectra
from critmode.verdict.model.terms import COLOUR, LEVEL, RATE, REAL, SENSOR, SMOOTHING, STRENGTH
from critmode.verdict.timeline import LEAST_IN_BLOCK, LEAST_IN_RECORD, LEAST_IN_SLICE, MOST_BLOCKS

FINDINGS = (
    "no data", "too little data", ranking.NO_CHANGE, ranking.SLOWING, ranking.FASTER,
    ranking.NOISE_LEVEL, ranking.SENSOR_NOISE, ranking.NOISE_COLOUR, ranking.SMOOTHER,
)  # fmt: skip
NO_DATA, TOO_LITTLE, UNCHANGED, SLOWING, FASTER, LOUDER = range(6)
# The rows of a result. The gain in merit of a changing rate over a steady one is negative if the
# rate rises. The lead is its gain over the best rival, such as redder noise.
GAIN, LEAD, EARLY, LATE, FINDING = range(5)

# What may colour a mode's spectrum, in the order of the last findings; and a start for each.
_TERMS, _STARTS = (SENSOR, COLOUR, SMOOTHING), (0.3, 0.2, 1.0)
_RATE, _STRENGTH, _SIZE = slot(0, RATE), slot(0, STRENGTH), slot(1, 0)
# Below this gain in merit, a fall of the rate is not worth trying other courses and rivals for.
_PROMISING = 1.0
# A steady term that adds less than this to the likelihood is not tried with a changing rate.
_HINT = 0.25
# A change other than slowing is named only if it gains this much beyond its price.
_CLEAR = 3.0


class Courses(NamedTuple):
    """``progress`` (blocks, course, block) and ``price`` (blocks, course), infinite if unused."""

    progress: Array
    price: Array


@cache
def course_table() -> Courses:
    size = len(courses(MOST_BLOCKS))
    table = Courses(
        np.zeros((MOST_BLOCKS + 1, size, MOST_BLOCKS)), np.full((MOST_BLOCKS + 1, size), np.inf)
    )
    for blocks in range(2, MOST_BLOCKS + 1):
        for k, course in enumerate(courses(blocks)):
            table.progress[blocks, k, :blocks], table.price[blocks, k] = course
    return table


@compiled(error_model="numpy")
def score_cells(
    raw: Array, anomalies: Array, clock: Array, slices: Index, cutoffs: Array, ways: Courses
) -> Array:
    """A result (row, cell) for series (cell, sample). Slice k is ``slices[k]:slices[k + 1]``."""
    results, parts = np.full((5, len(raw)), np.nan), len(slices) - 1
    values, times, held = np.zeros(len(clock)), np.zeros(len(clock)), np.zeros(len(clock))
    for cell in range(len(raw)):
        edges, count = np.zeros(parts + 1, np.intp), 0
        for part in range(parts):
            for row in range(slices[part], slices[part + 1]):
                if not np.isnan(raw[cell, row]):
                    values[count], times[count] = anomalies[cell, row], clock[row]
                    held[count], count = raw[cell, row], count + 1
            edges[part + 1] = count
        least, widths = LEAST_IN_SLICE, cutoffs
        if parts == 1:
            blocks = 2 if count < 4 * LEAST_IN_BLOCK else 4 if count < 8 * LEAST_IN_BLOCK else 8
            edges, widths = np.zeros(blocks + 1, np.intp), np.full(blocks, cutoffs[0])
            for b in range(blocks + 1):
                edges[b] = (b * count + blocks - 1) // blocks
            least = LEAST_IN_RECORD // 2
        results[FINDING, cell] = TOO_LITTLE if count else NO_DATA
        if _testable(held, values, edges, least):
            found = _contest(cell_spectra(values, times, edges, widths), ways)
            for row in range(5 if np.isfinite(found[GAIN]) else 0):
                results[row, cell] = found[row]
    return results


@compiled(error_model="numpy")
def _testable(raw: Array, anomalies: Array, edges: Index, least: int) -> bool:
    """Whether each block has samples enough, and mostly moves: open water has no ice to recover."""
    for b in range(len(edges) - 1):
        size, moves, swing, level = edges[b + 1] - edges[b], 0, 0.0, 0.0
        for row in range(edges[b] + 1, edges[b + 1]):
            moves += raw[row] != raw[row - 1]
            swing, level = max(swing, abs(anomalies[row])), max(level, abs(raw[row]))
        # What is left of a pure trend or cycle is rounding.
        if size < least or moves < size / 2 or swing <= 2e-7 * level:
            return False
    return True


@compiled(error_model="numpy")
def _fit(
    spectra: Spectra, states: Index, ways: Courses, course: int, ends: Array, needed: float
) -> tuple[float, Array]:
    """The merit and the ends. A change of the rate is free, for it is what is tested."""
    blocks = len(spectra.blur)
    price = ways.price[blocks, course] + LEVEL_PRICE * (states[LEVEL] != FIXED)
    price += CHANGE_PRICE * (states[_STRENGTH] > STEADY)
    for term in _TERMS:
        price += PRICE * (states[term] == STEADY or states[term] == CHANGES)
        price += CHANGE_PRICE * (states[term] > STEADY)
    if -price < needed:
        return -np.inf, ends
    progress, kinds = ways.progress[blocks, course, :blocks], np.full(1, REAL, np.intp)
    likelihood, found, _ = fit_states(spectra, kinds, states, progress, ends, needed + price)
    return likelihood - price, found


@compiled()
def _with(states: Index, parameter: int, state: int) -> Index:
    changed = states.copy()
    changed[parameter] = state
    return changed


@compiled(error_model="numpy")
def _either_level(
    spectra: Spectra, states: Index, ways: Courses, course: int, ends: Array, needed: float
) -> tuple[float, Index, Array]:
    """The better of the fits with and without a change of the noise level."""
    states = _with(states, LEVEL, APPEARS)
    merit, ends = _fit(spectra, states, ways, course, ends, needed - LEVEL_PRICE)
    if merit + LEVEL_PRICE > needed:
        fixed = _with(states, LEVEL, FIXED)
        other, found = _fit(spectra, fixed, ways, course, ends, max(merit, needed))
        if other > merit:
            return other, fixed, found
    return merit, states, ends


@compiled(error_model="numpy")
def _contest(spectra: Spectra, ways: Courses) -> tuple[float, float, float, float, float]:
    # Not a literal, for which numba would compile everything a second time.
    line: Any = np.intp(0)
    plain, start = np.zeros(_SIZE, np.intp), np.zeros((2, _SIZE))
    plain[_STRENGTH] = plain[_RATE] = STEADY
    unchanged, start = _fit(spectra, plain, ways, line, start, -np.inf)
    rival, start = _fit(spectra, _with(plain, LEVEL, APPEARS), ways, line, start, -np.inf)
    finding = LOUDER if rival > unchanged + _CLEAR else UNCHANGED
    plain[LEVEL] = APPEARS if rival > unchanged else FIXED
    rival = max(rival, unchanged)
    moving = _with(plain, _RATE, CHANGES)
    best, moving, ends = _either_level(spectra, moving, ways, line, start, -np.inf)
    # Each side takes the one steady term that suits it best.
    for k in range(2):
        states, guess = _with(plain, _TERMS[k], STEADY), start.copy()
        guess[0, _TERMS[k]] = guess[1, _TERMS[k]] = _STARTS[k]
        merit, guess = _fit(spectra, states, ways, line, guess, rival - PRICE)
        if merit > rival - PRICE + _HINT:
            rival, states = max(rival, merit), _with(states, _RATE, CHANGES)
            merit, states, guess = _either_level(spectra, states, ways, line, guess, best)
            if merit > best:
                best, moving, ends = merit, states, guess
    falls, steady = ends[1, _RATE] < ends[0, _RATE], rival
    if not falls and best - CHANGE_PRICE > steady + _CLEAR:
        finding = FASTER
    if falls and best > steady + _PROMISING:
        course = line
        for other in range(1, ways.price.shape[1]):
            merit, found = _fit(spectra, moving, ways, other, ends, best)
            if merit > best and found[1, _RATE] < found[0, _RATE]:
                best, course, ends = merit, other, found
        for way in range(1 + (course > 0)):
            merit, which = _rivals(spectra, moving, ways, course * way, ends, rival)
            if merit > rival:
                rival = merit
                finding = LOUDER + which if merit > max(best, steady + _CLEAR) else finding
    gain = max(best - steady, 0.0) * (1 if falls else -1)
    return gain, best - rival, np.exp(ends[0, _RATE]), np.exp(ends[1, _RATE]), float(finding)


@compiled(error_model="numpy")
def _rivals(
    spectra: Spectra, moving: Index, ways: Courses, course: int, ends: Array, best: float
) -> tuple[float, int]:
    """The best merit of the changes that pass for slowing, and which: 0 is the noise level."""
    steady, which = _with(moving, _RATE, STEADY), 0
    best = max(best, _either_level(spectra, steady, ways, course, ends, best)[0])
    # A sensor's noise hides a slow mode early; colour and smoothing slow a fast one late.
    slow, fast = ends.copy(), ends.copy()
    slow[0, _RATE], fast[1, _RATE] = ends[1, _RATE], ends[0, _RATE]
    # The mode alone grows louder, above the sensor's steady noise.
    louder = _with(_with(_with(steady, LEVEL, FIXED), SENSOR, STEADY), _STRENGTH, CHANGES)
    slow[0, SENSOR] += 2 * _STARTS[0]
    best = max(best, _fit(spectra, louder, ways, course, slow, best)[0])
    for k in range(len(_TERMS)):
        term = _TERMS[k]
        guess = slow if term == SENSOR else fast.copy()
        if term != SENSOR:
            guess[1, term] += 2 * _STARTS[k]
        for state in (VANISHES if term == SENSOR else APPEARS, CHANGES):
            states = _with(steady, term, state)
            merit, _, guess = _either_level(spectra, states, ways, course, guess, best)
            if merit > best:
                best, which = merit, k + 1
    return best, which
