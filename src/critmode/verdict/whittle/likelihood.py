"""The compiled model spectrum, Whittle's (1953) likelihood, and its maximum by Fisher scoring.

    ln L = Σ_bins weight · (ln(P/S) − P/S + 1)

is zero for a perfect fit of the spectrum S to the power P. Each block's level may jitter about the
model's, as a normal random effect. Here a block's terms are one flat array, each at its ``place``.
These functions call each other, and so share a file; see :mod:`critmode.compiled`.
"""

import math

import numpy as np
from numba.extending import register_jitable

from critmode.arrays import Array, Index
from critmode.compiled import compiled

# The places of the terms and the kinds of mode, as in the module `terms`.
LEVEL, SENSOR, COLOUR, FILTERS, SMOOTHING, DIFFUSION, SENSOR_COLOUR, FIRST_MODE = range(8)
STRENGTH, RATE, FREQUENCY, SKEW, PER_MODE = range(5)
REAL, OSCILLATORY, ALTERNATING, ROTATING = range(4)
# The rows of a block's table of bins, its further parameters, and the rows of a coordinate's table.
ANGLE, WIDTH, POWER, WEIGHT, COS, SIN = range(6)
BLUR, JITTER, RESPONSE, PRECISION = range(4)
LOW, HIGH, STRIDE, PRIOR = range(4)
_NUDGE = 1e-6
# Of the walls that keep a term in its place: crossing one by 10% costs 2.
_STIFFNESS, _MOST_STEPS = 400.0, 40

_part = register_jitable(error_model="numpy", fastmath=True)


@_part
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


@_part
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


@_part
def _diffused(q: float, cosine: float) -> tuple[float, float]:
    """The power that the Gaussian kernel q^(j²) passes, and the slope of its logarithm by q.

    By Jacobi's triple product, the kernel is a chain of the filters (1 + pL)(1 + p/L) / (1 + p)²
    with p = q, q³, q⁵, …
    """
    gain, slope, order, below = 1.0, 0.0, 1, 1.0
    while below > 1e-4:
        p = below * q
        factor = 1 + p * (p + 2 * cosine)
        gain *= factor / (1 + p) ** 2
        slope += order * below * (2 * (p + cosine) / factor - 2 / (1 + p))
        order, below = order + 2, p * q
    return gain * gain, 2 * slope


@compiled(error_model="numpy", fastmath=True)
def density(
    bins: Array, count: int, steps: Array, blur: float, kinds: Index, trials: Array, free: Index
) -> tuple[Array, Array]:
    """One block's spectra (trial, bin) at the values ``trials`` (trial, term), and the last one's
    slopes (term, bin): the derivative of its logarithm by each term that is ``free``."""
    spectra, slopes = np.zeros((len(trials), count)), np.empty((len(free), count))
    share = np.empty(count)
    for trial in range(len(trials)):
        values, out = trials[trial], spectra[trial]
        for number in range(len(kinds)):
            base = FIRST_MODE + PER_MODE * number
            mode = values[base : base + PER_MODE]
            for j in range(PER_MODE):
                if j == STRENGTH or free[base + j]:
                    kept = mode[j]
                    nudge = 0.0 if j == STRENGTH else 100 * _NUDGE if j == RATE else _NUDGE
                    mode[j] += nudge
                    _peak(slopes[base + j], bins, count, steps, blur, kinds[number], mode)
                    mode[j] = kept
                    for k in range(count):
                        if j == STRENGTH:
                            out[k] += slopes[base, k]
                        else:
                            slopes[base + j, k] = (slopes[base + j, k] - slopes[base, k]) / nudge
        phi, gain, level = 0.0, 0.0, math.exp(values[LEVEL])
        if free[COLOUR] or values[COLOUR] > 0:
            rate = -math.log(values[COLOUR] + 1e-4)
            phi = _sampled(rate, 0.0, steps)[0]
            gain = (_sampled(rate - _NUDGE, 0.0, steps)[0] - phi) / _NUDGE * math.exp(rate)
        for k in range(count):
            red = 1 / (1 + phi * (phi - 2 * bins[COS, k]))
            colour, lean = red * (1 - phi * phi), 2 * (bins[COS, k] - phi) * red
            slope, filtered = lean - 2 * phi / (1 - phi * phi), 0.0
            if free[FILTERS] or values[FILTERS] > 0:
                filtered = math.log(red * (1 - phi) ** 2)
                colour *= math.exp(values[FILTERS] * filtered)
                slope += values[FILTERS] * (lean - 2 / (1 - phi))
            diffused, spreading = 1.0, 0.0
            if free[DIFFUSION] or values[DIFFUSION] > 0:
                diffused, spreading = _diffused(values[DIFFUSION], bins[COS, k])
            colour, factor = colour * diffused, values[SENSOR_COLOUR]
            sensor_red = 1 / (1 + factor * (factor - 2 * bins[COS, k]))
            forced, sensor = colour * out[k], sensor_red * (1 - factor * factor)
            total = forced + values[SENSOR] * sensor + 1e-200
            out[k], share[k] = level * total, colour / total
            slopes[LEVEL, k], slopes[SENSOR, k] = 1.0, sensor / total
            slopes[DIFFUSION, k] = spreading * forced / total
            leaning = 2 * sensor_red * (sensor * (bins[COS, k] - factor) - factor)
            slopes[SENSOR_COLOUR, k] = values[SENSOR] * leaning / total
            slopes[COLOUR, k] = slope * gain * forced / total
            slopes[FILTERS, k] = filtered * forced / total
        for j in range(FIRST_MODE, len(values)):
            if free[j]:
                for k in range(count):
                    slopes[j, k] *= share[k]
        if free[SMOOTHING] or values[SMOOTHING] > 0:
            for k in range(count):
                # A running mean's gain is averaged over the bin, so that its zeros are filled.
                spread, passed = bins[WIDTH, k] ** 2 / 24, 0.0
                for wider in range(2):
                    squared = 1 + values[SMOOTHING] + 1e-4 * wider
                    wave = math.cos(math.sqrt(squared) * bins[ANGLE, k])
                    late = 1 - wave / (1 + spread * squared)
                    factor = late / (squared * (1 - bins[COS, k] / (1 + spread)))
                    if wider:
                        slopes[SMOOTHING, k] = (factor / passed - 1) / 1e-4
                    else:
                        passed = factor
                out[k] *= passed
    return spectra, slopes


@_part
def _block(
    bins: Array, jitter: float, free: Index, spectrum: Array, slopes: Array
) -> tuple[float, Array, Array]:
    """The likelihood of ``spectrum`` at the level to which it most likely jittered, and its score
    and Fisher's information by the terms. This changes ``slopes``."""
    count, mass, total, stiffness = len(spectrum), 0.0, 0.0, jitter**-2
    ratio = np.empty(count)
    score, information = np.zeros(len(free)), np.zeros((len(free), len(free)))
    for k in range(count):
        ratio[k] = bins[POWER, k] / spectrum[k]
        mass += bins[WEIGHT, k]
        total += bins[WEIGHT, k] * ratio[k]
    shift = math.log(total / mass)
    for _ in range(4):
        # Newton's method for total · exp(−shift) = mass + stiffness · shift.
        wanted, left = mass + stiffness * shift, total * math.exp(-shift)
        if shift > 0:
            shift += math.log(left / wanted) / (1 + stiffness / wanted)
        else:
            shift += (left - wanted) / (left + stiffness)
    level, likelihood = math.exp(shift), -stiffness * shift * shift / 2
    for k in range(count):
        ratio[k] /= level
        likelihood += bins[WEIGHT, k] * (math.log(ratio[k] + 1e-300) - ratio[k] + 1)
    # Moving each slope this far towards a mean of zero takes out what the jitter can absorb.
    absorbed = (1 - math.sqrt(stiffness / (mass + stiffness))) / mass
    for j in range(len(free)):
        if free[j]:
            pull = mean = 0.0
            for k in range(count):
                mean += bins[WEIGHT, k] * slopes[j, k]
                pull += bins[WEIGHT, k] * slopes[j, k] * (ratio[k] - 1)
            score[j] = pull
            for k in range(count):
                slopes[j, k] -= absorbed * mean
            for i in range(j + 1):
                if free[i]:
                    product = 0.0
                    for k in range(count):
                        product += bins[WEIGHT, k] * slopes[j, k] * slopes[i, k]
                    information[i, j] = information[j, i] = product
    return likelihood, score, information


@_part
def _restraints(
    kinds: Index, values: Array, first: int, slowest_forcing: float, least_ringing: float,
    score: Array, information: Array,
) -> float:  # fmt: skip
    """The penalty that keeps the modes from ``first`` on from posing as another term or kind.

    Its derivatives are taken into ``score`` and ``information``.
    """
    penalty = 0.0
    for number in range(first, len(kinds)):
        rate = FIRST_MODE + PER_MODE * number + RATE
        if kinds[number] == REAL and values[COLOUR] > 0:
            other, forcing = COLOUR, -math.log(values[COLOUR])
            slope = 1 / (values[COLOUR] * forcing)
            excess = values[rate] - math.log(forcing * slowest_forcing)
        elif kinds[number] == OSCILLATORY:
            other = rate - RATE + FREQUENCY
            slope = -1 / values[other]
            excess = values[rate] - math.log(values[other] / least_ringing)
        else:
            continue
        if excess > 0:
            penalty += _STIFFNESS * excess * excess / 2
            score[rate] -= _STIFFNESS * excess
            score[other] -= _STIFFNESS * excess * slope
            information[rate, rate] += _STIFFNESS
            information[other, other] += _STIFFNESS * slope * slope
            information[rate, other] += _STIFFNESS * slope
            information[other, rate] += _STIFFNESS * slope
    return penalty


# Without fastmath, which would drop the test for numbers that are not finite.
@register_jitable(error_model="numpy")
def _bounded_step(
    score: Array, information: Array, point: Array, table: Array, damping: float
) -> Array:
    """The damped Newton step that keeps to the bounds and strides of ``table``.

    The coordinate that overshoots its limit most is held there, and the others are solved again.
    """
    size = len(point)
    step, held = np.zeros(size), np.empty(size)
    system, right = np.empty((size, size)), np.empty(size)
    for i in range(size):
        held[i] = point[i] == table[HIGH if score[i] > 0 else LOW, i]
    for _ in range(size):
        for i in range(size):
            for j in range(size):
                system[i, j] = 0.0 if held[i] else information[i, j]
            system[i, i] = 1.0 if held[i] else system[i, i] * (1 + damping) + 1e-200
            right[i] = step[i] if held[i] else score[i]
        try:
            # numba takes several times as long to compile np.linalg.solve.
            inverse = np.linalg.inv(system)
        except Exception:  # The spectrum has overflowed. A step of zero ends the fit.
            return np.zeros(size)
        worst, reach = -1, 1.0
        for i in range(size):
            if not held[i]:
                wanted, stride = 0.0, table[STRIDE, i] / (1 + 10 * damping)
                for j in range(size):
                    wanted += inverse[i, j] * right[j]
                step[i] = max(max(wanted, table[LOW, i] - point[i]), -stride)
                step[i] = min(min(step[i], table[HIGH, i] - point[i]), stride)
                if step[i] != wanted and step[i] / wanted < reach:
                    worst, reach = i, step[i] / wanted
        if worst < 0:
            break
        held[worst] = 1.0
    return step


@compiled(error_model="numpy")
def maximise(
    bins: Array, counts: Index, steps: Array, parameters: Array, kinds: Index, offset: Array,
    design: Array, target: Index, free: Index, table: Array, points: Array, thresholds: Array,
    slowest_forcing: tuple[float, float], least_ringing: tuple[float, float], tolerance: float,
) -> Array:  # fmt: skip
    """Move the ``points`` (series, coordinate) to their maxima, and return the log-likelihoods.

    The coordinate i adds ``design[i, block]`` times itself to ``offset[block, target[i]]``.
    ``table`` has its bounds, its longest step and the precision of a normal prior about zero. A fit
    that cannot reach its threshold is given up early, and none is begun if that is above zero.
    ``slowest_forcing`` and ``least_ringing`` restrain the modes in the first and the last block.
    """
    (blocks, terms), size = offset.shape, len(target)
    maxima, trial, values = np.empty(len(points)), np.empty(size), np.empty((1, terms))
    for s in range(len(points)):
        point, maxima[s], damping, responds = points[s], -math.inf, 1e-4, 0
        step, best = np.zeros(size), (np.zeros(size), np.zeros((size, size)))
        for b in range(blocks):
            responds |= parameters[s, b, PRECISION] > 0
        for iteration in range(0 if thresholds[s] > 0 else _MOST_STEPS):
            value, score, information = 0.0, np.empty(size), np.zeros((size, size))
            for i in range(size):
                trial[i] = min(max(point[i] + step[i], table[LOW, i]), table[HIGH, i])
                information[i, i], score[i] = table[PRIOR, i], -table[PRIOR, i] * trial[i]
                value -= table[PRIOR, i] * trial[i] ** 2 / 2
            for b in range(blocks):
                for j in range(terms):
                    values[0, j] = offset[b, j]
                for i in range(size):
                    values[0, target[i]] += design[i, b] * trial[i]
                block, known = bins[s, b], parameters[s, b]
                spectra, slopes = density(
                    block, counts[s, b], steps[s, b], known[BLUR], kinds, values, free
                )
                likelihood, u, fisher = _block(block, known[JITTER], free, spectra[0], slopes)
                value += likelihood
                if b == 0 or b == blocks - 1:
                    forcing, ringing = slowest_forcing[min(b, 1)], least_ringing[min(b, 1)]
                    value -= _restraints(kinds, values[0], responds, forcing, ringing, u, fisher)
                if responds:
                    j = FIRST_MODE + RATE
                    rate = math.exp(min(values[0, j], 2.0))
                    slope = rate / math.expm1(rate)
                    misfit = known[RESPONSE] - math.log(-math.expm1(-rate))
                    value -= known[PRECISION] * misfit * misfit / 2
                    u[j] += known[PRECISION] * misfit * slope
                    fisher[j, j] += known[PRECISION] * slope * slope
                # The chain rule, from the block's score u by the terms to the coordinates.
                for i in range(size):
                    score[i] += design[i, b] * u[target[i]]
                    for j in range(size):
                        information[i, j] += (
                            design[i, b] * design[j, b] * fisher[target[i], target[j]]
                        )
            gained = value - maxima[s]
            if gained > 0:
                maxima[s], damping, best = value, max(damping / 5, 1e-7), (score, information)
                for i in range(size):
                    point[i] = trial[i]
            else:
                damping = max(8 * damping, 0.02)
            step, predicted = _bounded_step(best[0], best[1], point, table, damping), 0.0
            for i in range(size):
                predicted += step[i] * best[0][i]
            if not predicted > tolerance or 0 < gained < tolerance / 2:
                break
            within_reach = maxima[s] + 2 * (predicted + gained) + 0.5
            if iteration > 1 and gained > 0 and within_reach < thresholds[s]:
                break
    return maxima
