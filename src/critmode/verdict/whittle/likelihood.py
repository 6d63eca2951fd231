"""Whittle's (1953) likelihood of the blocks, and its maximum by damped Fisher scoring; compiled.

    ln L = Σ_bins weight · (ln(P/S) − P/S + 1)

is zero for a perfect fit of the spectrum S to the power P. Each block's level may jitter about the
model's, as a normal random effect.
"""

import math

from critmode.arrays import Array, Index
from critmode.compiled import LOOPS, compiled, compiled_part
from critmode.verdict.whittle.constants import LEAST_RINGING, SLOWEST_FORCING, TOLERANCE
from critmode.verdict.whittle.density import (
    COLOUR,
    FIRST_MODE,
    FREQUENCY,
    OSCILLATORY,
    PER_MODE,
    POWER,
    RATE,
    REAL,
    SPARE,
    WEIGHT,
    density,
)

# The rows of a table of coordinates, and the entries of a block's further facts.
LOW, HIGH, STRIDE, PRIOR = range(4)
BLUR, JITTER, RESPONSE, PRECISION = range(4)
# Of the walls that keep a term in its place: crossing one by 10% costs 2.
_STIFFNESS, _MOST_STEPS = 400.0, 40


@compiled_part(**LOOPS, fastmath=True)
def _block(
    bins: Array, count: int, facts: Array, free: Index, spectrum: Array, work: Array, out: Array
) -> float:
    """The likelihood of ``spectrum``, at the level to which it most likely jittered.

    ``out`` becomes Fisher's information, with the score as its last row.
    """
    mass, total, stiffness = 0.0, 0.0, facts[JITTER] ** -2
    for k in range(count):
        work[SPARE, k] = bins[POWER, k] / spectrum[k]
        mass += bins[WEIGHT, k]
        total += bins[WEIGHT, k] * work[SPARE, k]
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
        work[SPARE, k] /= level
        likelihood += bins[WEIGHT, k] * (math.log(work[SPARE, k] + 1e-300) - work[SPARE, k] + 1)
    # Moving each slope this far towards a mean of zero takes out what the jitter can absorb.
    absorbed = (1 - math.sqrt(stiffness / (mass + stiffness))) / mass
    for j in range(len(free)):
        if free[j]:
            score = mean = 0.0
            for k in range(count):
                mean += bins[WEIGHT, k] * work[j, k]
                score += bins[WEIGHT, k] * work[j, k] * (work[SPARE, k] - 1)
            out[-1, j] = score
            for k in range(count):
                work[j, k] -= absorbed * mean
            for i in range(j + 1):
                if free[i]:
                    product = 0.0
                    for k in range(count):
                        product += bins[WEIGHT, k] * work[j, k] * work[i, k]
                    out[i, j] = out[j, i] = product
    return likelihood


@compiled_part(**LOOPS, fastmath=True)
def _restraints(kinds: Index, values: Array, first: int, end: int, out: Array) -> float:
    """The penalty that keeps the modes from ``first`` on from posing as another term or kind."""
    penalty = 0.0
    for number in range(first, len(kinds)):
        rate = FIRST_MODE + PER_MODE * number + RATE
        if kinds[number] == REAL and values[COLOUR] > 0:
            other, forcing = COLOUR, -math.log(values[COLOUR])
            slope = 1 / (values[COLOUR] * forcing)
            excess = values[rate] - math.log(forcing * (SLOWEST_FORCING if end else 1.0))
        elif kinds[number] == OSCILLATORY:
            other = rate - RATE + FREQUENCY
            slope = -1 / values[other]
            excess = values[rate] - math.log(values[other] / LEAST_RINGING[end])
        else:
            continue
        if excess > 0:
            penalty += _STIFFNESS * excess * excess / 2
            out[-1, rate] -= _STIFFNESS * excess
            out[-1, other] -= _STIFFNESS * excess * slope
            out[rate, rate] += _STIFFNESS
            out[other, other] += _STIFFNESS * slope * slope
            out[rate, other] += _STIFFNESS * slope
            out[other, rate] += _STIFFNESS * slope
    return penalty


@compiled_part(**LOOPS, fastmath=True)
def _bounded_step(
    best: Array, point: Array, table: Array, damping: float, system: Array, step: Array, held: Array
) -> None:
    """Write the damped Newton step that keeps to the bounds and strides of ``table``."""
    size = len(point)
    for i in range(size):
        step[i], held[i] = 0.0, point[i] == table[HIGH if best[-1, i] > 0 else LOW, i]
    for _ in range(size):
        for i in range(size):
            for j in range(size):
                system[j, i] = 0.0 if held[i] else best[i, j]
            system[i, i] = 1.0 if held[i] else system[i, i] * (1 + damping) + 1e-200
            system[size, i] = step[i] if held[i] else best[-1, i]
        for i in range(size):
            for j in range(size):
                if j != i:
                    ratio = system[i, j] / system[i, i]
                    for k in range(i, size + 1):
                        system[k, j] -= ratio * system[k, i]
        worst, reach = -1, 1.0
        for i in range(size):
            if not held[i]:
                wanted, stride = (
                    system[size, i] / system[i, i],
                    table[STRIDE, i] / (1 + 10 * damping),
                )
                step[i] = max(max(wanted, table[LOW, i] - point[i]), -stride)
                step[i] = min(min(step[i], table[HIGH, i] - point[i]), stride)
                if step[i] != wanted and step[i] / wanted < reach:
                    worst, reach = i, step[i] / wanted
        if worst < 0:
            break
        held[worst] = 1.0


@compiled(**LOOPS)
def maximise(
    bins: Array, counts: Index, steps: Array, facts: Array, kinds: Index, offset: Array,
    design: Array, target: Index, free: Index, table: Array, points: Array, bar: Array,
    tried: Array, spectra: Array, work: Array, own: Array, systems: Array,
) -> None:  # fmt: skip
    """Move the ``points`` (series, coordinate) to their maxima, and write those into ``bar``.

    The coordinate i adds ``design[i, block]`` times itself to ``offset[block, target[i]]``.
    ``table`` has its bounds, its longest step and the precision of a normal prior about zero. A fit
    that cannot reach its ``bar`` is given up early, and none is begun if that is above zero.
    The arrays from ``tried`` on are zeros to compute in.
    """
    (blocks, terms), size = offset.shape, len(target)
    new, best, system, values = systems[0], systems[1], systems[2], tried[0]
    trial, step, held = systems[3, 0], systems[4, 0], systems[5, 0]
    for s in range(len(points)):
        point, needed, damping = points[s], bar[s], 1e-4
        bar[s], responds = -math.inf, 0
        for b in range(blocks):
            responds |= facts[s, b, PRECISION] > 0
        for iteration in range(0 if needed > 0 else _MOST_STEPS):
            value = 0.0
            for i in range(size):
                moved = point[i] + (step[i] if iteration else 0.0)
                trial[i] = min(max(moved, table[LOW, i]), table[HIGH, i])
                for j in range(size):
                    new[i, j] = table[PRIOR, i] * (i == j)
                new[-1, i] = -table[PRIOR, i] * trial[i]
                value -= table[PRIOR, i] * trial[i] ** 2 / 2
            for b in range(blocks):
                for j in range(terms):
                    values[j] = offset[b, j]
                for i in range(size):
                    values[target[i]] += design[i, b] * trial[i]
                block, count, known = bins[s, b], counts[s, b], facts[s, b]
                density(block, count, steps[s, b], known[BLUR], kinds, tried, free, work, spectra)
                value += _block(block, count, known, free, spectra[0], work, own)
                if b == 0 or b == blocks - 1:
                    value -= _restraints(kinds, values, responds, min(b, 1), own)
                if responds:
                    j = FIRST_MODE + RATE
                    rate = math.exp(min(values[j], 2.0))
                    slope = rate / math.expm1(rate)
                    misfit = known[RESPONSE] - math.log(-math.expm1(-rate))
                    value -= known[PRECISION] * misfit * misfit / 2
                    own[-1, j] += known[PRECISION] * misfit * slope
                    own[j, j] += known[PRECISION] * slope * slope
                for i in range(size):
                    new[-1, i] += design[i, b] * own[-1, target[i]]
                    for j in range(size):
                        new[i, j] += design[i, b] * design[j, b] * own[target[i], target[j]]
            gained = value - bar[s]
            if gained > 0:
                bar[s], damping, new, best = value, max(damping / 5, 1e-7), best, new
                for i in range(size):
                    point[i] = trial[i]
            else:
                damping = max(8 * damping, 0.02)
            _bounded_step(best, point, table, damping, system, step, held)
            hope = 0.0
            for i in range(size):
                hope += step[i] * best[-1, i]
            if not hope > TOLERANCE or 0 < gained < TOLERANCE / 2:
                break
            if iteration > 1 and gained > 0 and bar[s] + 2 * (hope + gained) + 0.5 < needed:
                break
