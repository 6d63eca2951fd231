"""A series as the binned spectra of a few consecutive blocks, which is all that the model sees.

Frequencies count samples, not time. A mode exp(st) that is sampled at random steps Δ is again a
mode in the sample number, with the factor mean(exp(sΔ)) a sample. So each block keeps a histogram
of its steps, and nothing is interpolated.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from critmode.arrays import Array, Index
from critmode.compiled import compiled
from critmode.errors import InputError

STEP_CLASSES = 12
MOST_LAGS = 24
# A bin spans at most this much of the frequency, of its logarithm, or of the log spectrum.
BIN_WIDTH, BIN_RATIO, BIN_RISE = np.pi / 12, 0.5, 0.6
# No model is right to better than this share in a bin. So the many high frequencies of a long
# record cannot dictate the rate of a slow mode.
MODEL_ERROR = 0.05
# The forcing's strength is followed over this many samples, and cut off at this multiple of it.
VOLATILITY_SPAN, OUTLIER = 40, 4.0
# A block of n samples blurs a spectral line as would a rate of this over n.
BLUR = 3.0
# A band counts if the removal of the trend leaves this much of it.
LEAST_PASSED = 0.25
# No forcing is steadier than this from block to block, in the logarithm of its variance.
LEAST_JITTER = 0.1


class Spectra(NamedTuple):
    """Bins of all blocks, those of block b in ``starts[b]:starts[b + 1]``.

    A bin's ``power`` is its mean spectral density in units of ``scale``, and has the relative
    variance 1 / ``weight``. ``steps`` and ``shares`` (block, class) are the histograms of the
    steps. ``jitter`` is the standard deviation of the blocks' log levels about their trend.
    """

    frequency: Array
    width: Array
    power: Array
    weight: Array
    starts: Index
    steps: Array
    shares: Array
    blur: Array
    jitter: float
    scale: float


def block_spectra(values: Array, steps: Array, blocks: list[list[slice]], cutoff: Array) -> Spectra:
    """The spectra of ``blocks``, each of which pools some stretches of ``values``.

    ``steps`` is the time before each row. ``cutoff`` is, for each row, the standard deviation in
    time of the Gaussian smooth that best describes the trend that was removed.
    """
    bins, classes, blur, levels, counts = [], [], [], [], []
    for stretches in blocks:
        parts = [_ordinates(values[s], cutoff[s.start] / steps[s][1:].mean()) for s in stretches]
        sizes = np.array([ordinates.shape[1] for ordinates, _ in parts])
        if not sizes.sum():
            raise InputError(
                "too little is left of the data once gaps have cut them and the trend is removed. "
                'Give a wider bandwidth, or detrend="linear".'
            )
        ordinates = np.hstack([ordinates for ordinates, _ in parts])
        if len(stretches) > 1:
            ordinates = ordinates.take(np.argsort(ordinates[0], kind="stable"), axis=1)
            longest = parts[np.argmax(sizes)][0]
            ordinates[2] = np.interp(ordinates[0], longest[0], longest[2])
        # Pooled records may differ in strength; each counts by its length alone.
        levels.append(np.log([noise for _, noise in parts]) @ sizes / sizes.sum())
        counts.append(sizes.sum())
        length = np.mean([s.stop - s.start for s in stretches])
        bins.append(binned(ordinates, np.pi / length))
        classes.append(step_classes(np.concatenate([steps[s][1:] for s in stretches])))
        blur.append(BLUR / length)
    sizes = np.array([own.shape[1] for own in bins])
    lengths, shares = np.array(classes).transpose(1, 0, 2).copy()
    frequency, width, power, weight = np.hstack(bins)
    power *= np.repeat(np.exp(levels - np.mean(levels)), sizes)
    return Spectra(
        frequency, width, power, weight, np.append(0, np.cumsum(sizes)), lengths, shares,
        np.array(blur), _jitter(np.array(levels), np.array(counts)), float(np.exp(np.mean(levels))),
    )  # fmt: skip


def _jitter(levels: Array, counts: Array) -> float:
    if len(levels) < 3:
        return LEAST_JITTER
    excess = np.mean(np.diff(levels, 2) ** 2) / 6 - np.mean(2 / counts)
    return float(np.sqrt(max(excess, LEAST_JITTER**2)))


def _ordinates(values: Array, cutoff: float) -> tuple[Array, float]:
    """Rows of frequency, power, a smooth pilot of it and degrees of freedom; and their unit."""
    size, taps = len(values), _blunted(autoregression(values), len(values))
    residual, noise = whitened(values, taps)
    # The fourth cosine transform has a wave for each of as many equal bands as there are samples.
    band = np.pi * (np.arange(size)[:, None] + [1 / 8, 3 / 8, 5 / 8, 7 / 8]) / size
    passes = np.expm1(-0.5 * (cutoff * band) ** 2) ** 2 + 1e-300
    passed, frequency = passes.mean(axis=1), (passes * band).sum(axis=1) / passes.sum(axis=1)
    pilot = 1 / np.maximum(abs(np.polyval(taps[::-1], np.exp(1j * frequency))) ** 2, 1e-30)
    power = dct(residual, 4, norm="ortho") ** 2 * pilot
    keep = passed > LEAST_PASSED
    return np.array([frequency[keep], power[keep] / passed[keep], pilot[keep], passed[keep]]), noise


def _blunted(taps: Array, size: int) -> Array:
    """A notch narrower than the block resolves would leave a line's power to chance."""
    largest = np.exp(-2 * np.pi / size)
    roots = np.roots(taps) if abs(taps[1:]).sum() > largest ** len(taps) else np.zeros(1)
    if abs(roots).max(initial=0) <= largest:
        return taps
    return np.array(np.poly(roots * np.minimum(1, largest / abs(roots))).real, float)


@compiled(fastmath=True)
def autoregression(values: Array) -> Array:
    """The filter that whitens ``values``, by Levinson's recursion on their tapered covariances."""
    size, mean = len(values), 0.0
    for row in range(size):
        mean += values[row] / size
    tapered = np.empty(size)
    for row in range(size):
        tapered[row] = (values[row] - mean) * np.sin(np.pi * (row + 0.5) / size)
    most = min(MOST_LAGS, size // 6)
    products = np.zeros(most + 1)
    for lag in range(most + 1):
        for row in range(size - lag):
            products[lag] += tapered[row] * tapered[row + lag]
    filters, errors = np.zeros((most + 1, most + 1)), np.zeros(most + 1)
    filters[0, 0], errors[0], order = 1.0, products[0] * (1 + 1e-13) + 1e-300, 0
    for lag in range(1, most + 1):
        filters[lag, 0], reflection = 1.0, 0.0
        for k in range(lag):
            reflection -= filters[lag - 1, k] * products[lag - k] / errors[lag - 1]
        for k in range(1, lag + 1):
            filters[lag, k] = filters[lag - 1, k] + reflection * filters[lag - 1, lag - k]
        errors[lag] = errors[lag - 1] * max(1 - reflection**2, 1e-13)
        if size * np.log(errors[order] / errors[lag]) > 4 * (lag - order):
            order = lag
    return filters[order, : order + 1].copy()


@compiled(fastmath=True)
def whitened(values: Array, taps: Array) -> tuple[Array, float]:
    """The residuals of the filter ``taps``, evened to unit size, and their variance.

    Their spectrum, divided by the filter's, leaks no power from peaks into troughs, and unlike a
    tapered one it keeps the last samples, which matter most.
    """
    # The first samples get the shorter filters of the same process.
    size, order = len(values), len(taps) - 1
    filters, errors = np.zeros((order + 1, order + 1)), np.ones(order + 1)
    for k in range(order + 1):
        filters[order, k] = taps[k]
    for lag in range(order, 0, -1):
        kept = max(1 - filters[lag, lag] ** 2, 1e-13)
        errors[lag - 1] = errors[lag] / kept
        for k in range(lag):
            filters[lag - 1, k] = (
                filters[lag, k] - filters[lag, lag] * filters[lag, lag - k]
            ) / kept
    residual, noise = np.zeros(size), 1e-300
    for row in range(size):
        known = min(row, order)
        for k in range(known + 1):
            residual[row] += filters[known, k] * values[row - k]
        if known < order:
            residual[row] *= np.sqrt(errors[order] / errors[known])
        noise += residual[row] ** 2 / size
    _even_out(residual, np.sqrt(noise))
    return residual, noise


@compiled(fastmath=True)
def _even_out(residual: Array, spread: float) -> None:
    """Bursts and single shocks would otherwise count as many samples."""
    size, keep = len(residual), 1 - 2 / VOLATILITY_SPAN
    local, count = np.zeros(size), np.zeros(size)
    for backwards in range(2):
        total = seen = 0.0
        for k in range(size):
            row = size - 1 - k if backwards else k
            total, seen = keep * total + abs(residual[row]), keep * seen + 1
            local[row] += total
            count[row] += seen
    variance = 1e-300
    for row in range(size):
        scaled = residual[row] / (1.25 * local[row] / count[row] + 0.1 * spread)
        residual[row] = min(max(scaled, -OUTLIER), OUTLIER)
        variance += residual[row] ** 2 / size
    for row in range(size):
        residual[row] /= np.sqrt(variance)


@compiled(fastmath=True)
def binned(ordinates: Array, spacing: float) -> Array:
    """Rows of frequency, width, power and weight, in bins over which the pilot changes little."""
    frequency, power, pilot, freedom = ordinates[0], ordinates[1], ordinates[2], ordinates[3]
    bins, count, first, used, size = np.zeros((4, len(frequency))), 0, 0, 0.0, 0.0
    for k in range(len(frequency)):
        size += freedom[k]
        bins[0, count] += freedom[k] * frequency[k]
        bins[2, count] += freedom[k] * power[k]
        if k + 1 < len(frequency):
            step = frequency[k + 1] - frequency[k]
            edge = min(frequency[k], 2 * (np.pi - frequency[k]))
            rise = abs(np.log(pilot[k + 1] / pilot[k]))
            used += max(step / BIN_WIDTH, step / edge / BIN_RATIO, rise / BIN_RISE)
            # Even steps can add up to exactly 1, and rounding must not decide then.
            if used < 1 - 1e-9 or (k == first and count > 1):
                continue
        bins[0, count] /= size
        bins[1, count] = frequency[k] - frequency[first] + spacing
        bins[2, count] = bins[2, count] / size + 1e-300
        bins[3, count] = 1 / (2 / size + MODEL_ERROR**2)
        count, first, used, size = count + 1, k + 1, 0.0, 0.0
    return bins[:, :count]


def step_classes(steps: Array) -> Array:
    """Rows of the mean step and the share of each class; unused classes come last."""
    # Classes are even in the square root, since short steps are the common ones.
    roots = np.sqrt(steps)
    low = roots.min()
    index = ((roots - low) * STEP_CLASSES / (roots.max() - 0.999 * low)).astype(np.intp)
    counts, classes = np.bincount(index), np.zeros((2, STEP_CLASSES))
    used = np.flatnonzero(counts)
    classes[0, : len(used)] = np.bincount(index, steps)[used] / counts[used]
    classes[1, : len(used)] = counts[used] / len(steps)
    return classes
