"""The evidence in a spectral line that outlives a block.

Whittle's likelihood takes a line's power in each block for a fresh draw, which scatters by its own
size. A line too narrow to resolve instead wanders slowly. So its growth against the rest of the
spectrum is tested as the drift of a random walk, by Student's t.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtr

from critmode.arrays import Array, Index
from critmode.verdict.whittle.constants import LEAST_JITTER
from critmode.verdict.whittle.fitting import Fitter
from critmode.verdict.whittle.selection import Selection, corrected, share_of
from critmode.verdict.whittle.terms import (
    ALTERNATING,
    FALLS,
    FREQUENCY,
    LEVEL,
    RATE,
    REAL,
    STEADY,
    STRENGTH,
    SpectralModel,
)

# Under Hann's window a line fills two frequencies to each side, and these are alike, which raises
# the variance of their sum by 35/18. Six more to each side show the background.
_HALF_WIDTH, _REACH, _OVERLAP = 2, 8, 35 / 18


def is_line(fitter: Fitter, model: SpectralModel, mode: int, block: int = 0) -> bool:
    """Whether a mode's peak is narrower than the first (0) or last (-1) ``block`` resolves."""
    narrow = model.along(RATE.of(mode))[block] < math.log(fitter.spectra.blur[0, block])
    return bool(narrow and model.kinds[mode] is not REAL)


def with_lines(selection: Selection, series: NDArray[Any], steps: Array, block: Index) -> Selection:
    """``selection``, or a line if its growth is the stronger evidence. That needs four blocks."""
    fitter, null = selection.fitter, selection.null.model
    if fitter.spectra.blocks < 4:
        return selection
    for mode in (mode for mode in range(len(null.kinds)) if is_line(fitter, null, mode)):
        if (score := _growth(fitter, null, mode, series, steps, block)) > selection.score:
            slowing = fitter.fit(null.set(RATE.of(mode), FALLS).set(STRENGTH.of(mode), STEADY))
            selection = replace(selection, slowing=slowing, score=score)
    return selection


def _growth(
    fitter: Fitter,
    model: SpectralModel,
    mode: int,
    series: NDArray[Any],
    steps: Array,
    block: Index,
) -> float:
    turns = model.along(FREQUENCY.of(mode)) + np.pi * (model.kinds[mode] is ALTERNATING)
    clock = np.cumsum(np.where(np.isfinite(steps), steps, 1))
    lines = [_line(series[block == k], clock[block == k], turn) for k, turn in enumerate(turns)]
    power, error = np.transpose(lines)
    rise, rise_variance = _rise_of_the_rest(fitter, model, mode)
    moves = np.diff(np.log(power))
    wander = max(moves.var(ddof=1) - np.mean(error[1:] + error[:-1]), LEAST_JITTER**2)
    variance = len(moves) * wander + error[0] + error[-1] + rise_variance
    score = -ndtri(stdtr(len(moves) - 1, (rise - moves.sum()) / np.sqrt(variance)))
    return float(corrected(score, share_of(fitter, model, mode)))


def _line(values: NDArray[Any], clock: Array, turn: float) -> tuple[float, float]:
    """A block's power about the frequency ``turn``, and what the background adds to var(log)."""
    offsets, size = np.arange(-_REACH, _REACH + 1), len(values)
    tapered = (
        np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2 * values * np.exp(-1j * turn * clock)
    )
    power = abs(np.fft.fft(tapered, max(size, len(offsets)))[offsets] / size) ** 2 + 1e-300
    inside = abs(offsets) <= _HALF_WIDTH
    line, background = power[inside].sum(), np.median(power[~inside]) / np.log(2)
    return line, 2 * _OVERLAP * background / line


def _rise_of_the_rest(fitter: Fitter, model: SpectralModel, mode: int) -> tuple[float, float]:
    """How far the log level away from the line rises over the record, and the variance of that."""
    spectra, whole = fitter.spectra, fitter.spectrum(model)
    rest = fitter.spectrum(model.with_only([k for k in range(len(model.kinds)) if k != mode]))
    weight = spectra.weight[0] * ((rest / whole) ** 2 + 1e-12)
    level = np.log(np.average(spectra.power[0] / whole, 1, weight)) + model.along(LEVEL)
    (rise, _), covariance = np.polyfit(np.linspace(0, 1, len(level)), level, 1, cov=True)
    return rise, covariance[0, 0]
