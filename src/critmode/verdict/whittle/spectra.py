"""Series as the binned periodograms of a few blocks, which is all that the model sees of them.

Each block is prewhitened by an autoregression, so that no power leaks from
peaks into troughs. Unlike a taper, that keeps the last samples, which matter most. A complex series
has a two-sided spectrum.

Frequencies count samples, not time. A mode exp(st) that is sampled at random steps Δ is again a
mode in the sample number, with the factor mean(exp(sΔ)) a sample. So each block keeps a histogram
of its steps, and nothing is interpolated.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray
from scipy.fft import dct, dst

from critmode.arrays import Array, Index
from critmode.compiled import compiled
from critmode.errors import InputError
from critmode.verdict.whittle.constants import (
    BIN_RATIO,
    BIN_RISE,
    BIN_WIDTH,
    BLUR,
    LEAST_JITTER,
    LEAST_PASSED,
    MOST_LAGS,
    OUTLIER,
    STEP_CLASSES,
    VOLATILITY_SPAN,
)


class Spectra(NamedTuple):
    """The spectra of one or many series, each of the same number of blocks.

    Attributes
    ----------
    frequency, width, power, weight
        By (series, block, bin), of which ``bins`` (series, block) are in use. ``power`` is the mean
        spectral density in units of ``scale``, and has the relative variance 1 / ``weight``.
    steps, shares
        The histogram of the steps, by (series, block, class).
    blur
        The rate below which a block resolves no line.
    jitter
        The standard deviation of the blocks' log levels about their trend.
    response, precision
        By (series, block): ln(1 − exp(−λ)) + iθ of the response to a known input, and the inverse
        variance of its real part. That is zero where there is no input.
    error
        By block, the variance of the sensor's noise up to a factor, if the data state it.
    """

    frequency: Array
    width: Array
    power: Array
    weight: Array
    bins: Index
    steps: Array
    shares: Array
    blur: Array
    jitter: Array
    scale: Array
    response: NDArray[Any]
    precision: Array
    error: Array | None = None

    @property
    def blocks(self) -> int:
        return int(self.blur.shape[1])

    @property
    def two_sided(self) -> bool:
        return bool(self.frequency.min() < 0)

    @property
    def responds(self) -> bool:
        """Whether the rate of the first mode is also known from its response."""
        return bool(self.precision.any())


def block_spectra(values: NDArray[Any], steps: Array, sizes: Index, cutoff: Array) -> Spectra:
    """The spectra of blocks of ``sizes`` (series, block), which follow each other in ``values``.

    ``steps`` is the time before each value, and infinite where a new stretch starts. ``cutoff``
    (series, block) is the standard deviation in time of a Gaussian smooth that describes the trend
    which was removed.
    """
    shape, counts = sizes.shape, sizes.ravel()
    edges, fresh = np.append(0, np.cumsum(counts)), ~np.isfinite(steps)
    fresh[edges[:-1]] = True
    block, stretch = np.repeat(np.arange(len(counts)), counts), np.cumsum(fresh) - 1
    lengths, age = np.bincount(stretch), np.arange(len(values)) - np.flatnonzero(fresh)[stretch]
    usual = counts / np.add.reduceat(fresh, edges[:-1])
    lengths_of_steps, shares = _step_histograms(steps[~fresh], block[~fresh], len(counts))

    values = values.astype(complex)
    centred = values - (np.add.reduceat(values, np.flatnonzero(fresh)) / lengths)[stretch]
    tapered = centred * np.sin(np.pi * (age + 0.5) / lengths[stretch])
    residual, taps = np.zeros_like(values), np.zeros((len(counts), MOST_LAGS + 1), complex)
    lags, noise = np.minimum(usual.astype(np.intp) // 6, MOST_LAGS), np.zeros(len(counts))
    _autoregressions(tapered, age, edges, lags, taps)
    _widen_notches(taps, np.exp(-2 * np.pi / usual))
    _whiten(values, age, edges, taps, VOLATILITY_SPAN, OUTLIER, residual, noise)

    two_sided = bool(values.imag.any())
    ordinates = _ordinates(residual if two_sided else residual.real, edges)
    binned, bins = np.zeros((4, ordinates.size)), np.zeros(len(counts), np.intp)
    notch = cutoff.ravel() / (lengths_of_steps * shares).sum(axis=1)
    largest = BIN_WIDTH, BIN_RATIO, BIN_RISE
    _bin(ordinates, taps, edges, np.minimum(notch, 1e12), largest, LEAST_PASSED, binned, bins)
    if not bins.all():
        raise InputError(
            "too little is left of the data once gaps have cut them and the trend is removed. "
            'Give a wider bandwidth, or detrend="linear".'
        )
    # Unused bins repeat the last, with no weight.
    place = np.arange(bins.max())
    taken = (np.cumsum(bins) - bins)[:, None] + np.minimum(place, bins[:, None] - 1)
    frequency, width, power, freedom = binned[:, taken].reshape(4, *shape, -1)
    freedom = freedom * (place < bins.reshape(*shape, 1))
    levels = np.log(noise).reshape(shape)
    scale = levels.mean(axis=1, keepdims=True)
    return Spectra(
        frequency=frequency.copy(),
        width=width * (freedom > 0),
        power=power * np.exp(levels - scale)[..., None],
        weight=freedom / 2,
        bins=bins.reshape(shape),
        steps=lengths_of_steps.reshape(*shape, -1),
        shares=shares.reshape(*shape, -1),
        blur=(BLUR / usual).reshape(shape),
        jitter=_jitter(levels, freedom.sum(axis=2)),
        scale=np.exp(scale[:, 0]),
        response=np.zeros(shape),
        precision=np.zeros(shape),
    )


def _step_histograms(steps: Array, block: Index, blocks: int) -> tuple[Array, Array]:
    """The mean step and the share of each class, by block. Unused classes come last."""
    # Classes are even in the square root, since short steps are the common ones.
    roots, starts = np.sqrt(steps), np.searchsorted(block, np.arange(blocks))
    low, high = (extreme.reduceat(roots, starts)[block] for extreme in (np.minimum, np.maximum))
    place = ((roots - low) * STEP_CLASSES / (high - 0.999 * low)).astype(np.intp)
    counts, sums = (
        np.bincount(block * STEP_CLASSES + place, weights, blocks * STEP_CLASSES).reshape(
            blocks, -1
        )
        for weights in (None, steps)
    )
    order = np.argsort(counts == 0, axis=1, kind="stable")
    counts, sums = (np.take_along_axis(array, order, axis=1) for array in (counts, sums))
    return sums / np.maximum(counts, 1), counts / counts.sum(axis=1, keepdims=True)


def _jitter(levels: Array, freedom: Array) -> Array:
    """From second differences, which a steady change of the level leaves alone."""
    excess = np.zeros(len(levels))
    if levels.shape[1] > 2:
        excess = np.mean(np.diff(levels, 2) ** 2, axis=1) / 6 - np.mean(2 / freedom, axis=1)
    return np.sqrt(np.maximum(excess, LEAST_JITTER**2))


def _ordinates(residual: NDArray[Any], edges: Index) -> Array:
    """The periodogram (side, sample) of each block of n samples, at ±π (k + ½) / n."""
    sizes, turns = np.diff(edges), np.iscomplexobj(residual)
    ordinates = np.zeros((1 + turns, len(residual)))
    for size in np.unique(sizes):
        rows = edges[:-1][sizes == size, None] + np.arange(size)
        even = dct(residual[rows], 4, norm="ortho")
        if turns:
            odd = 1j * dst(residual[rows], 4, norm="ortho")
            ordinates[:, rows] = abs(np.array([even - odd, even + odd])) ** 2 / 2
        else:
            ordinates[0, rows] = even**2
    return ordinates


@compiled(error_model="numpy", fastmath=True)
def _autoregressions(
    tapered: NDArray[Any], age: Index, edges: Index, lags: Index, taps: NDArray[Any]
) -> None:
    """Write each block's whitening filter, by Levinson's recursion.

    ``age`` counts the samples since the start of a stretch.
    """
    work = np.empty((3, taps.shape[1]), np.complex128)
    products, old, new = work[0], work[1], work[2]
    for block in range(len(lags)):
        first, last = edges[block], edges[block + 1]
        for lag in range(lags[block] + 1):
            product = 0j
            for row in range(first + lag, last):
                if age[row] >= lag:
                    product += tapered[row] * tapered[row - lag].conjugate()
            products[lag], old[lag], new[lag] = product, lag == 0, lag == 0
        taps[block, 0], order = 1.0, 0
        error = least = products[0].real * (1 + 1e-13) + 1e-300
        for lag in range(1, lags[block] + 1):
            reflection, old, new = 0j, new, old
            for k in range(lag):
                reflection -= old[k] * products[lag - k] * (1 / error)
            for k in range(1, lag + 1):
                new[k] = old[k] + reflection * old[lag - k].conjugate()
            error *= max(1 - _square(reflection), 1e-13)
            # A lag must gain twice what Akaike's criterion asks.
            if (last - first) * math.log(least / error) > 4 * (lag - order):
                order, least = lag, error
                for k in range(lag + 1):
                    taps[block, k] = new[k]


def _widen_notches(taps: NDArray[Any], largest: Array) -> None:
    """A notch narrower than the block resolves would leave a line's power to chance."""
    orders = np.count_nonzero(taps, axis=1) - 1
    suspect = abs(taps[:, 1:]).sum(axis=1) > largest**orders
    for order in np.unique(orders[suspect]):
        rows = np.flatnonzero(suspect & (orders == order))
        companion = np.tile(np.eye(order, k=-1, dtype=complex), (len(rows), 1, 1))
        companion[:, 0], taps[rows, 1:] = -taps[rows, 1 : order + 1], 0
        for root in np.linalg.eigvals(companion).T:
            taps[rows, 1:] -= (
                taps[rows, :-1] * (root * np.minimum(1, largest[rows] / abs(root)))[:, None]
            )


@compiled(error_model="numpy", fastmath=True)
def _whiten(
    values: NDArray[Any], age: Index, edges: Index, taps: NDArray[Any], span: int, outlier: float,
    residual: NDArray[Any], noise: Array,
) -> None:  # fmt: skip
    """Write each block's ``residual``, evened to unit size, and their variance ``noise``.

    A residual's size is judged over ``span`` samples, and it is cut off at ``outlier`` such sizes.
    """
    most = taps.shape[1] - 1
    filters, errors = np.empty((most + 1, most + 1), np.complex128), np.empty(most + 1)
    local, seen = np.empty(len(values)), np.empty(len(values))
    for block in range(len(noise)):
        first, last, order = edges[block], edges[block + 1], most
        while taps[block, order] == 0:
            order -= 1
        # Levinson's recursion backwards gives the shorter filters of the same process.
        errors[order] = 1.0
        for k in range(order + 1):
            filters[order, k] = taps[block, k]
        for lag in range(order, 0, -1):
            kept = max(1 - _square(filters[lag, lag]), 1e-13)
            errors[lag - 1] = errors[lag] / kept
            for k in range(lag):
                mirrored = filters[lag, lag] * filters[lag, lag - k].conjugate()
                filters[lag - 1, k] = (filters[lag, k] - mirrored) * (1 / kept)
        variance = 1e-300
        for row in range(first, last):
            # The first samples of a stretch have only a short past.
            known, value = min(age[row], order), 0j
            for k in range(known + 1):
                value += filters[known, k] * values[row - k]
            residual[row] = value * math.sqrt(errors[order] / errors[known])
            variance += _square(residual[row]) / (last - first)
            local[row] = seen[row] = 0.0
        noise[block] = variance
        # Even out bursts, by the mean size of the residuals on both sides.
        for backwards in range(2):
            total = count = 0.0
            for k in range(last - first):
                row = last - 1 - k if backwards else first + k
                total += math.sqrt(_square(residual[row])) - total * 2 / span
                count += 1 - count * 2 / span
                local[row] += total
                seen[row] += count
        floor, variance = 0.1 * math.sqrt(variance), 1e-300
        for row in range(first, last):
            size = math.sqrt(math.pi / 2) * local[row] / seen[row] + floor
            residual[row] *= 1 / max(size, math.sqrt(_square(residual[row])) / outlier)
            variance += _square(residual[row]) / (last - first)
        for row in range(first, last):
            residual[row] *= 1 / math.sqrt(variance)


@register_jitable(error_model="numpy", fastmath=True)
def _square(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@compiled(error_model="numpy", fastmath=True)
def _bin(
    ordinates: Array, taps: NDArray[Any], edges: Index, notch: Array,
    largest: tuple[float, float, float], least_passed: float, binned: Array, bins: Index,
) -> None:  # fmt: skip
    """Write rows of frequency, width, power and degrees of freedom, and each block's count.

    The filter's spectrum is restored, and so is what the detrending took: a Gaussian smooth of
    standard deviation ``notch`` passes (1 − exp(−(notch ω)² / 2))² of the power. A band with
    less than ``least_passed`` is left out. A bin spans at most the ``largest`` step in the
    frequency, in its logarithm, and in the log spectrum.
    """
    count, (most_width, most_ratio, most_rise) = 0, largest
    for block in range(len(bins)):
        size, order = edges[block + 1] - edges[block], taps.shape[1] - 1
        while taps[block, order] == 0:
            order -= 1
        for side in range(len(ordinates)):
            opened, members, used, before, pilot_before = count, 0, 0.0, 0.0, 0.0
            for k in range(size):
                passed, frequency = 1.0, math.pi * (k + 0.5) / size
                if notch[block] * math.pi * k / size < 5:
                    passed = frequency = 1e-300
                    for quarter in range(4):
                        band = math.pi * (k + (2 * quarter + 1) / 8) / size
                        share = math.expm1(-0.5 * (notch[block] * band) ** 2) ** 2 / 4
                        passed, frequency = passed + share, frequency + share * band
                    frequency /= passed
                if passed < least_passed:
                    continue
                turn, gain = complex(math.cos(frequency), (2 * side - 1) * math.sin(frequency)), 0j
                for lag in range(order, -1, -1):
                    gain = gain * turn + taps[block, lag]
                pilot = 1 / max(_square(gain), 1e-30)
                if members:
                    step, edge = frequency - before, min(before, 2 * (math.pi - before))
                    rise = abs(math.log(pilot / pilot_before))
                    used += max(step / most_width, step / edge / most_ratio, rise / most_rise)
                    # Even steps can add up to exactly 1, and rounding must not decide then.
                    if used > 1 - 1e-9 and (members > 1 or count < opened + 2):
                        count, members, used = count + 1, 0, 0.0
                binned[0, count] += passed * frequency * (1 - 2 * side)
                binned[1, count] += math.pi / size
                binned[2, count] += ordinates[side, edges[block] + k] * pilot + 1e-300
                binned[3, count] += passed
                members, before, pilot_before = members + 1, frequency, pilot
            count += members > 0
            bins[block] += count - opened
    for k in range(count):
        binned[0, k] /= binned[3, k]
        binned[2, k] /= binned[3, k]
