"""The model's spectrum, term by term.

    S(ω) = level · smoothing(ω) · [colour(ω) · Σ strength_k · peak_k(ω) + sensor]

A peak is that of a real, an oscillatory or an alternating mode with the rate λ. The colour is that
of forcing which has passed through one or more filters with the same memory.
"""

import numpy as np

from critmode.arrays import Array, Index
from critmode.compiled import compiled
from critmode.verdict.model.spectra import Spectra

REAL, OSCILLATORY, ALTERNATING = range(3)
# A block's parameters: the log level, the sensor's variance, the forcing's autocorrelation over one
# step, its filters beyond the first, and the squared width of a running mean, less 1. Then come
# four for each mode; the first two are logarithms, and the last two belong to oscillations.
LEVEL, SENSOR, COLOUR, FILTERS, SMOOTHING, FIRST_MODE = range(6)
STRENGTH, RATE, FREQUENCY, SKEW, PER_MODE = range(5)
# The last rows of a work array (row, bin). Row j before them belongs to the parameter j.
TOTAL, SHARE, COS, SIN = range(-4, 0)
NUDGE = 1e-6


@compiled(fastmath=True, error_model="numpy")
def workspace(spectra: Spectra, parameters: int) -> Array:
    work = np.zeros((parameters + 4, len(spectra.power)))
    for k in range(len(spectra.power)):
        work[COS, k], work[SIN, k] = np.cos(spectra.frequency[k]), np.sin(spectra.frequency[k])
    return work


@compiled(fastmath=True, error_model="numpy")
def sampled(rate: float, turn: float, steps: Array, shares: Array) -> tuple[float, float]:
    """The complex factor by which a mode decays and turns from one sample to the next."""
    along = across = 0.0
    for k in range(len(steps)):
        if shares[k] == 0:
            break
        size = shares[k] * np.exp(-rate * steps[k])
        along += size * np.cos(turn * steps[k]) if turn else size
        across += size * np.sin(turn * steps[k]) if turn else 0.0
    return along, across


@compiled(fastmath=True, error_model="numpy")
def peak(
    work: Array, row: int, first: int, last: int, kind: int, mode: Array, steps: Array,
    shares: Array, blur: float,
) -> None:  # fmt: skip
    """Write the spectrum of one mode into the bins ``first:last`` of a row."""
    rate = np.exp(min(mode[RATE], 2.0))
    turn = 0.0 if kind == REAL else mode[FREQUENCY] if kind == OSCILLATORY else np.pi
    along, across = sampled(rate, turn, steps, shares)
    across = abs(across) if kind == OSCILLATORY else 0.0
    length = np.sqrt(along * along + across * across) + 1e-300
    size = min(max(length, 1e-9), 1 - 1e-12)
    width = (1 - size) / np.sqrt(size)
    # The strength is the variance of a step's kick, so that louder noise cannot pass for slowing.
    variance = np.exp(mode[STRENGTH]) / (1 - np.exp(-2 * rate) + 1e-300)
    height = variance * (1 - size * size) / size
    if kind == REAL:
        for k in range(first, last):
            work[row, k] = height / (width * width + 2 - 2 * work[COS, k])
        return
    along, across = along / length, across / length
    # A line keeps its variance, but is no narrower than the block resolves.
    near, far = width + blur, width + 2 * blur
    for k in range(first, last):
        gap = max(2 - 2 * (work[COS, k] * along + work[SIN, k] * across), 0.0)
        blurred = gap * width + near * far * (2 * far - near)
        work[row, k] = height / width * blurred / ((near * near + gap) * (far * far + gap))
    if kind == OSCILLATORY:
        flat, skew = 1 + width * width / 2, mode[SKEW]
        scale = (width * width + 4 * across * across) / (flat - skew * along)
        for k in range(first, last):
            mirror = width * width + 2 - 2 * (work[COS, k] * along - work[SIN, k] * across)
            work[row, k] *= scale * (flat - skew * work[COS, k]) / mirror


@compiled(fastmath=True, error_model="numpy")
def _running_mean(smoothing: float, frequency: float, width: float) -> float:
    """The gain of a running mean, averaged over a bin so that its zeros are filled."""
    span, spread = np.sqrt(1 + smoothing), width * width / 24
    late = 1 - np.cos(span * frequency) / (1 + spread * span * span)
    return late / (span * span * (1 - np.cos(frequency) / (1 + spread)))


@compiled(fastmath=True, error_model="numpy")
def block_spectrum(
    spectra: Spectra, block: int, kinds: Index, values: Array, free: Index, work: Array
) -> None:
    """Fill the block's bins of ``work``, from :func:`workspace`.

    ``TOTAL`` becomes the spectrum, ``SHARE`` what a unit of a further peak would add to its
    logarithm, and the row j the logarithm's derivative by the parameter j, if that is ``free``.
    """
    first, last = spectra.starts[block], spectra.starts[block + 1]
    steps, shares, blur = spectra.steps[block], spectra.shares[block], spectra.blur[block]
    for k in range(first, last):
        work[TOTAL, k] = 0.0
    for number in range(len(kinds)):
        base = FIRST_MODE + PER_MODE * number
        mode = values[base : base + PER_MODE]
        for j in range(PER_MODE):
            if j == STRENGTH or free[base + j]:
                kept, nudge = mode[j], 0.0 if j == STRENGTH else 100 * NUDGE if j == RATE else NUDGE
                mode[j] += nudge
                peak(work, base + j, first, last, kinds[number], mode, steps, shares, blur)
                mode[j] = kept
                for k in range(first, last):
                    if j == STRENGTH:
                        work[TOTAL, k] += work[base, k]
                    else:
                        work[base + j, k] = (work[base + j, k] - work[base, k]) / nudge
    memory, gain, level = 0.0, 0.0, np.exp(values[LEVEL])
    if free[COLOUR] or values[COLOUR] > 0:
        rate = -np.log(values[COLOUR] + 1e-4)
        memory = sampled(rate, 0.0, steps, shares)[0]
        gain = (sampled(rate - NUDGE, 0.0, steps, shares)[0] - memory) / NUDGE * np.exp(rate)
    for k in range(first, last):
        red = 1 / (1 + memory * (memory - 2 * work[COS, k]))
        colour = red * (1 - memory * memory)
        slope = 2 * (work[COS, k] - memory) * red - 2 * memory / (1 - memory * memory)
        if free[FILTERS] or values[FILTERS] > 0:
            # Further filters leave the slowest swings as they are.
            work[FILTERS, k] = np.log(red * (1 - memory) ** 2)
            colour *= np.exp(values[FILTERS] * work[FILTERS, k])
            slope += values[FILTERS] * (2 * (work[COS, k] - memory) * red - 2 / (1 - memory))
        forced = colour * work[TOTAL, k]
        total = forced + values[SENSOR] + 1e-200
        work[TOTAL, k], work[SHARE, k] = level * total, colour / total
        work[LEVEL, k], work[SENSOR, k] = 1.0, 1 / total
        work[COLOUR, k] = slope * gain * forced / total
        work[FILTERS, k] = work[FILTERS, k] * forced / total if free[FILTERS] else 0.0
    for j in range(FIRST_MODE, len(values)):
        if free[j]:
            for k in range(first, last):
                work[j, k] *= work[SHARE, k]
    if free[SMOOTHING] or values[SMOOTHING] > 0:
        for k in range(first, last):
            passed = _running_mean(values[SMOOTHING], spectra.frequency[k], spectra.width[k])
            wider = _running_mean(values[SMOOTHING] + 1e-4, spectra.frequency[k], spectra.width[k])
            work[TOTAL, k] *= passed
            work[SMOOTHING, k] = (wider / passed - 1) / 1e-4


def whole_spectrum(spectra: Spectra, kinds: Index, values: Array) -> Array:
    """The spectrum in all bins, from each block's parameters ``values``."""
    work, nothing = workspace(spectra, values.shape[1]), np.zeros(values.shape[1], np.intp)
    for block, own in enumerate(values):
        block_spectrum(spectra, block, kinds, own, nothing, work)
    return work[TOTAL]
