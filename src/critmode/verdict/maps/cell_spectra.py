"""The spectra of one cell's blocks, as in ``model.spectra``, but compiled from end to end."""

import numpy as np

from critmode.arrays import Array, Index
from critmode.compiled import compiled
from critmode.verdict.model.spectra import (
    BLUR,
    LEAST_JITTER,
    LEAST_PASSED,
    STEP_CLASSES,
    Spectra,
    autoregression,
    binned,
    whitened,
)


@compiled(fastmath=True, error_model="numpy")
def cell_spectra(values: Array, clock: Array, edges: Index, cutoffs: Array) -> Spectra:
    """Block b holds the samples ``edges[b]:edges[b + 1]``, and a trend of width ``cutoffs[b]``."""
    blocks = len(edges) - 1
    bins, starts = np.zeros((4, len(values))), np.zeros(blocks + 1, np.intp)
    steps, shares = np.zeros((blocks, STEP_CLASSES)), np.zeros((blocks, STEP_CLASSES))
    blur, levels, chance, mean = np.zeros(blocks), np.zeros(blocks), 0.0, 0.0
    for b in range(blocks):
        first, size = edges[b], edges[b + 1] - edges[b]
        own = clock[first : first + size]
        cutoff = cutoffs[b] * (size - 1) / (own[-1] - own[0])
        ordinates, noise = _ordinates(values[first : first + size], cutoff)
        found = binned(ordinates, np.pi / size)
        starts[b + 1] = starts[b] + found.shape[1]
        for row in range(4):
            for k in range(found.shape[1]):
                bins[row, starts[b] + k] = found[row, k]
        _step_classes(own, steps[b], shares[b])
        blur[b], levels[b] = BLUR / size, np.log(noise)
        chance += 2 / max(ordinates.shape[1], 1) / blocks
        mean += levels[b] / blocks
    rough = 0.0
    for b in range(blocks):
        for k in range(starts[b], starts[b + 1]):
            bins[2, k] *= np.exp(levels[b] - mean)
        if b > 1:
            rough += (levels[b] - 2 * levels[b - 1] + levels[b - 2]) ** 2 / (6 * (blocks - 2))
    end, jitter = starts[blocks], np.sqrt(max(rough - chance, LEAST_JITTER**2))
    return Spectra(
        bins[0, :end], bins[1, :end], bins[2, :end], bins[3, :end], starts, steps, shares, blur,
        jitter, np.exp(mean),
    )  # fmt: skip


@compiled(fastmath=True, error_model="numpy")
def _ordinates(values: Array, cutoff: float) -> tuple[Array, float]:
    size, taps = len(values), autoregression(values)
    residual, noise = whitened(values, taps)
    frequency, passed, kept = np.zeros(size), np.zeros(size), 0
    for k in range(size):
        for quarter in range(4):
            band = np.pi * (k + (2 * quarter + 1) / 8) / size
            passes = 1.0 if cutoff * band > 8 else np.expm1(-0.5 * (cutoff * band) ** 2) ** 2
            passed[k] += passes / 4 + 1e-300
            frequency[k] += passes / 4 * band
        kept += passed[k] > LEAST_PASSED
    ordinates, waves = np.zeros((4, kept)), _cosine_transform(residual)
    for at in range(kept):
        k = size - kept + at
        ordinates[0, at], ordinates[3, at] = frequency[k] / passed[k], passed[k]
        turn, gain = complex(np.cos(ordinates[0, at]), np.sin(ordinates[0, at])), 0j
        for lag in range(len(taps) - 1, -1, -1):
            gain = gain * turn + taps[lag]
        ordinates[2, at] = 1 / max(gain.real**2 + gain.imag**2, 1e-30)
        ordinates[1, at] = waves[k] ** 2 * ordinates[2, at] / passed[k]
    return ordinates, noise


@compiled(fastmath=True, error_model="numpy")
def _cosine_transform(values: Array) -> Array:
    """The orthonormal DCT-IV by Clenshaw's recurrence; compiled code cannot call SciPy's."""
    size = len(values)
    twice, this, last = np.zeros(size), np.zeros(size), np.zeros(size)
    for k in range(size):
        twice[k] = 2 * np.cos(np.pi * (k + 0.5) / size)
    for row in range(size - 1, -1, -1):
        for k in range(size):
            this[k], last[k] = values[row] + twice[k] * this[k] - last[k], this[k]
    for k in range(size):
        this[k] = (this[k] - last[k]) * np.sqrt((1 + twice[k] / 2) / size)
    return this


@compiled(fastmath=True, error_model="numpy")
def _step_classes(clock: Array, steps: Array, shares: Array) -> None:
    low, high = 1e300, 0.0
    for row in range(1, len(clock)):
        root = np.sqrt(clock[row] - clock[row - 1])
        low, high = min(low, root), max(high, root)
    sums, counts, used = np.zeros(STEP_CLASSES), np.zeros(STEP_CLASSES), 0
    for row in range(1, len(clock)):
        step = clock[row] - clock[row - 1]
        index = int((np.sqrt(step) - low) * STEP_CLASSES / (high - 0.999 * low))
        sums[index] += step
        counts[index] += 1
    for index in range(STEP_CLASSES):
        if counts[index]:
            steps[used], shares[used] = (
                sums[index] / counts[index],
                counts[index] / (len(clock) - 1),
            )
            used += 1
