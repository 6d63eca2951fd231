"""The evidence in a spectral line that outlives a block.

Whittle's likelihood takes a line's power in each block for a fresh draw, which scatters by its own
size. A line too narrow to resolve instead wanders slowly, so its growth is judged as the drift of a
random walk, against the rest of the spectrum.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtr

from critmode.arrays import Array
from critmode.verdict.blocks import Blocks
from critmode.verdict.model.contest import Contest, corrected
from critmode.verdict.model.explanation import Fit, slot
from critmode.verdict.model.spectra import LEAST_JITTER, Spectra
from critmode.verdict.model.terms import (
    FREQUENCY,
    LEVEL,
    OSCILLATORY,
    RATE,
    REAL,
    STRENGTH,
    whole_spectrum,
)

LEAST_BLOCKS = 4
# Under Hann's window a line fills this many frequencies to each side, of the REACH that are taken.
HALF_WIDTH, REACH = 2, 8
# The window makes neighbouring frequencies alike, which raises the variance of their sum so much.
OVERLAP = 35 / 18


def is_line(spectra: Spectra, fit: Fit, mode: int, end: int) -> bool:
    """Whether a mode's peak is narrower than the first (0) or last (-1) block resolves."""
    narrow = fit.ends[end, slot(mode, RATE)] < np.log(spectra.blur[end])
    return bool(narrow and fit.explanation.kinds[mode] != REAL)


def with_lines(found: Contest, blocks: Blocks, series: Array) -> Contest:
    """``found``, with a line as the mode that slows if its growth is the stronger evidence."""
    best = {
        (fit.explanation.kinds, fit.explanation.slowing): fit
        for fit in sorted(found.tried, key=lambda fit: fit.merit)
        if fit.merit > found.rival.merit
    }
    for fit in best.values():
        if (score := _growth(found.spectra, fit, blocks, series)) > found.standard_score:
            found = replace(found, slowing=fit, standard_score=score)
    return found


def _growth(spectra: Spectra, fit: Fit, blocks: Blocks, series: Array) -> float:
    """The standard score of the growth of the mode that slows; -inf unless that is a line."""
    mode, count = fit.explanation.slowing, len(blocks.stretches)
    if mode is None or count < LEAST_BLOCKS or not is_line(spectra, fit, mode, 0):
        return -np.inf
    turning = fit.explanation.kinds[mode] == OSCILLATORY
    turns = fit.values[:, slot(mode, FREQUENCY)] if turning else np.full(count, np.pi)
    power, blur = np.transpose(
        [_line(series, blocks.steps, *own) for own in zip(blocks.stretches, turns, strict=True)]
    )
    rise, rise_variance = _rise_of_the_rest(spectra, fit, mode)
    steps, measured = np.diff(np.log(power)), blur[1:] + blur[:-1]
    wander = max(steps.var(ddof=1) - measured.mean(), LEAST_JITTER**2)
    variance = len(steps) * wander + blur[0] + blur[-1] + rise_variance
    score = -ndtri(stdtr(count - 2, (rise - steps.sum()) / np.sqrt(variance)))
    return float(corrected(score, fit.shares(spectra)[mode]))


def _line(series: Array, steps: Array, stretches: list[slice], turn: float) -> tuple[float, float]:
    """A block's power about the frequency ``turn``, and what the background adds to var(log)."""
    offsets, power = np.arange(-REACH, REACH + 1), np.zeros(2 * REACH + 1)
    for rows in stretches:
        time = np.append(0, np.cumsum(steps[rows][1:]))
        window = np.sin(np.pi * (np.arange(len(time)) + 0.5) / len(time)) ** 2
        waves = np.exp(1j * np.outer(turn + 2 * np.pi * offsets / time[-1], time))
        power += abs(waves @ (window * series[rows])) ** 2 / len(time)
    inside = abs(offsets) <= HALF_WIDTH
    line, background = power[inside].sum(), np.median(power[~inside]) / np.log(2)
    return line / sum(rows.stop - rows.start for rows in stretches), 2 * OVERLAP * background / line


def _rise_of_the_rest(spectra: Spectra, fit: Fit, mode: int) -> tuple[float, float]:
    """How far the log level away from the line rises over the record, and the variance of that."""
    kinds, values = np.array(fit.explanation.kinds, np.intp), fit.values
    whole = whole_spectrum(spectra, kinds, values)
    values[:, slot(mode, STRENGTH)] = -np.inf
    rest = whole_spectrum(spectra, kinds, values)
    block = np.repeat(np.arange(len(values)), np.diff(spectra.starts))
    weight = spectra.weight * ((rest / whole) ** 2 + 1e-12)
    ratio = np.bincount(block, weight * spectra.power / whole) / np.bincount(block, weight)
    level = np.log(ratio) + values[:, LEVEL]
    (rise, _), covariance = np.polyfit(np.linspace(0, 1, len(level)), level, 1, cov=True)
    return rise, covariance[0, 0]
