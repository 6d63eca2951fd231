"""The compiled spectral density of the terms, and its derivatives.

Here a block's terms are one flat array, each at its ``place``.
"""

import math

from critmode.arrays import Array, Index
from critmode.compiled import LOOPS, compiled, compiled_part
from critmode.verdict.whittle import terms

LEVEL, SENSOR, COLOUR, FILTERS, SMOOTHING, FIRST_MODE = range(len(terms.BACKGROUND) + 1)
STRENGTH, RATE, FREQUENCY, SKEW, PER_MODE = range(len(terms.OF_A_MODE) + 1)
REAL, OSCILLATORY, ALTERNATING, ROTATING = map(int, terms.Kind)
# The rows of a block's table of bins, and the last row of a work array (row, bin).
ANGLE, WIDTH, POWER, WEIGHT, COS, SIN = range(6)
SPARE = -1
_NUDGE = 1e-6


@compiled_part(**LOOPS, fastmath=True)
def _sampled(rate: float, turn: float, steps: Array) -> tuple[float, float]:
    """The complex factor of a mode from one sample to the next, by the histogram ``steps``."""
    along = across = 0.0
    for k in range(steps.shape[1]):
        if steps[1, k] == 0:
            break
        size = steps[1, k] * math.exp(-rate * steps[0, k])
        along += size * math.cos(turn * steps[0, k]) if turn else size
        across += size * math.sin(turn * steps[0, k]) if turn else 0.0
    return along, across


@compiled_part(**LOOPS, fastmath=True)
def _peak(
    out: Array, bins: Array, count: int, steps: Array, blur: float, kind: int, mode: Array
) -> None:
    """Write the spectrum of one mode."""
    rate = math.exp(min(mode[RATE], 2.0))
    along, across = _sampled(rate, math.pi if kind == ALTERNATING else mode[FREQUENCY], steps)
    across = 0.0 if kind == ALTERNATING else across
    length = math.sqrt(along * along + across * across) + 1e-300
    size = min(max(length, 1e-9), 1 - 1e-12)
    width = (1 - size) / math.sqrt(size)
    height = math.exp(mode[STRENGTH]) * (1 - size * size) / size / (1e-300 - math.expm1(-2 * rate))
    if kind == REAL:
        for k in range(count):
            out[k] = height / (width * width + 2 - 2 * bins[COS, k])
        return
    along, across = along / length, (abs(across) if kind == OSCILLATORY else across) / length
    # A line keeps its variance, but is no narrower than the block resolves.
    near, far = width + blur, width + 2 * blur
    for k in range(count):
        gap = max(2 - 2 * (bins[COS, k] * along + bins[SIN, k] * across), 0.0)
        blurred = gap * width + near * far * (2 * far - near)
        out[k] = height / width * blurred / ((near * near + gap) * (far * far + gap))
    if kind == OSCILLATORY:
        flat, skew = 1 + width * width / 2, mode[SKEW]
        scale = (width * width + 4 * across * across) / (flat - skew * along)
        for k in range(count):
            mirror = width * width + 2 - 2 * (bins[COS, k] * along - bins[SIN, k] * across)
            out[k] *= scale * (flat - skew * bins[COS, k]) / mirror


@compiled(**LOOPS, fastmath=True)
def density(
    bins: Array, count: int, steps: Array, blur: float, kinds: Index, trials: Array, free: Index,
    work: Array, spectra: Array,
) -> None:  # fmt: skip
    """Write one block's ``spectra`` (trial, bin) at the values ``trials`` (trial, term).

    The row j of ``work`` becomes the derivative of the last one's logarithm by the term j, if that
    is ``free``.
    """
    for trial in range(len(trials)):
        values, out, spare = trials[trial], spectra[trial], work[SPARE]
        for k in range(count):
            out[k] = 0.0
        for number in range(len(kinds)):
            base = FIRST_MODE + PER_MODE * number
            mode = values[base : base + PER_MODE]
            for j in range(PER_MODE):
                if j == STRENGTH or free[base + j]:
                    kept = mode[j]
                    nudge = 0.0 if j == STRENGTH else 100 * _NUDGE if j == RATE else _NUDGE
                    mode[j] += nudge
                    _peak(work[base + j], bins, count, steps, blur, kinds[number], mode)
                    mode[j] = kept
                    for k in range(count):
                        if j == STRENGTH:
                            out[k] += work[base, k]
                        else:
                            work[base + j, k] = (work[base + j, k] - work[base, k]) / nudge
        memory, gain, level = 0.0, 0.0, math.exp(values[LEVEL])
        if free[COLOUR] or values[COLOUR] > 0:
            rate = -math.log(values[COLOUR] + 1e-4)
            memory = _sampled(rate, 0.0, steps)[0]
            gain = (_sampled(rate - _NUDGE, 0.0, steps)[0] - memory) / _NUDGE * math.exp(rate)
        for k in range(count):
            red = 1 / (1 + memory * (memory - 2 * bins[COS, k]))
            colour, lean = red * (1 - memory * memory), 2 * (bins[COS, k] - memory) * red
            slope, filtered = lean - 2 * memory / (1 - memory * memory), 0.0
            if free[FILTERS] or values[FILTERS] > 0:
                filtered = math.log(red * (1 - memory) ** 2)
                colour *= math.exp(values[FILTERS] * filtered)
                slope += values[FILTERS] * (lean - 2 / (1 - memory))
            forced = colour * out[k]
            total = forced + values[SENSOR] + 1e-200
            out[k], spare[k] = level * total, colour / total
            work[LEVEL, k], work[SENSOR, k] = 1.0, 1 / total
            work[COLOUR, k] = slope * gain * forced / total
            work[FILTERS, k] = filtered * forced / total
        for j in range(FIRST_MODE, len(values)):
            if free[j]:
                for k in range(count):
                    work[j, k] *= spare[k]
        if free[SMOOTHING] or values[SMOOTHING] > 0:
            for k in range(count):
                # A running mean's gain is averaged over the bin, so that its zeros are filled.
                spread, passed = bins[WIDTH, k] ** 2 / 24, 0.0
                for wider in range(2):
                    squared = 1 + values[SMOOTHING] + 1e-4 * wider
                    wave = math.cos(math.sqrt(squared) * bins[ANGLE, k])
                    late = 1 - wave / (1 + spread * squared)
                    own = late / (squared * (1 - bins[COS, k] / (1 + spread)))
                    if wider:
                        work[SMOOTHING, k] = (own / passed - 1) / 1e-4
                    else:
                        passed = own
                out[k] *= passed
