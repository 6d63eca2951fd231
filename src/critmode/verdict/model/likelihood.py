"""The model's Whittle likelihood over the blocks, and its maximum."""

import numpy as np

from critmode.arrays import Array, Index
from critmode.compiled import compiled
from critmode.verdict.model.spectra import Spectra
from critmode.verdict.model.terms import (
    COLOUR,
    FIRST_MODE,
    FREQUENCY,
    OSCILLATORY,
    PER_MODE,
    RATE,
    REAL,
    SHARE,
    TOTAL,
    block_spectrum,
    workspace,
)

# Of two time scales in a row, the one that starts slower is the system's. The forcing's may grow
# to this multiple of it; anything slower counts as a mode.
SLOWEST_FORCING = 4.0
# An oscillation's frequency is at least this multiple of its rate, in the first and in the last
# block. A blunter peak is that of two real rates in a row.
BLUNTEST = (1.0, 2.0)
STIFFNESS, TOLERANCE, MOST_STEPS = 400.0, 0.01, 40
# The rows of a table of coordinates.
START, LOW, HIGH, STRIDE, PRECISION = range(5)


@compiled(fastmath=True, error_model="numpy")
def _restrain(kinds: Index, values: Array, end: int, score: Array, information: Array) -> float:
    """The penalty that keeps a term from posing as another kind, in the first or last block."""
    penalty = 0.0
    for number in range(len(kinds)):
        rate = FIRST_MODE + PER_MODE * number + RATE
        if kinds[number] == REAL and values[COLOUR] > 0:
            other, slope = COLOUR, -1 / (values[COLOUR] * np.log(values[COLOUR]))
            excess = values[rate] - np.log(-np.log(values[COLOUR])) - end * np.log(SLOWEST_FORCING)
        elif kinds[number] == OSCILLATORY:
            other = rate - RATE + FREQUENCY
            slope, excess = -1 / values[other], values[rate] - np.log(values[other] / BLUNTEST[end])
        else:
            continue
        if excess > 0:
            penalty += STIFFNESS * excess * excess / 2
            score[rate] -= STIFFNESS * excess
            score[other] -= STIFFNESS * excess * slope
            information[rate, rate] += STIFFNESS
            information[other, other] += STIFFNESS * slope * slope
            information[rate, other] += STIFFNESS * slope
            information[other, rate] += STIFFNESS * slope
    return penalty


@compiled(fastmath=True, error_model="numpy")
def _block_likelihood(
    spectra: Spectra, block: int, free: Index, work: Array, score: Array, information: Array
) -> float:
    """Of the spectrum in ``work``, at the level to which the block has most likely jittered."""
    first, last, weight = spectra.starts[block], spectra.starts[block + 1], spectra.weight
    mass, total, stiffness = 0.0, 0.0, spectra.jitter**-2
    for k in range(first, last):
        work[SHARE, k] = spectra.power[k] / work[TOTAL, k]
        mass += weight[k]
        total += weight[k] * work[SHARE, k]
    shift = np.log(total / mass)
    for _ in range(4):
        # Newton's method for total · exp(−shift) = mass + stiffness · shift.
        wanted = mass + stiffness * shift
        if shift > 0:
            shift += (np.log(total / wanted) - shift) / (1 + stiffness / wanted)
        else:
            shift += (total * np.exp(-shift) - wanted) / (total * np.exp(-shift) + stiffness)
    level, likelihood = np.exp(shift), -stiffness * shift * shift / 2
    for k in range(first, last):
        work[TOTAL, k] *= level
        work[SHARE, k] = work[SHARE, k] / level - 1
        likelihood += weight[k] * (np.log(work[SHARE, k] + 1 + 1e-300) - work[SHARE, k])
    # Moving each slope this far towards a mean of zero takes out what the jitter can absorb.
    absorbed = (1 - np.sqrt(stiffness / (mass + stiffness))) / mass
    for j in range(len(free)):
        score[j] = mean = 0.0
        if free[j]:
            for k in range(first, last):
                mean += weight[k] * work[j, k]
                score[j] += weight[k] * work[j, k] * work[SHARE, k]
            for k in range(first, last):
                work[j, k] -= absorbed * mean
        for i in range(j + 1):
            product = 0.0
            if free[i] and free[j]:
                for k in range(first, last):
                    product += weight[k] * work[j, k] * work[i, k]
            information[i, j] = information[j, i] = product
    return likelihood


@compiled(fastmath=True, error_model="numpy")
def _evaluate(
    spectra: Spectra, kinds: Index, offset: Array, design: Array, target: Index, free: Index,
    point: Array, work: Array,
) -> tuple[float, Array, Array]:  # fmt: skip
    """The log-likelihood, from that of a perfect fit; with its score and Fisher's information."""
    (blocks, size), count, likelihood = offset.shape, len(point), 0.0
    values, own, own_information = np.zeros(size), np.zeros(size), np.zeros((size, size))
    score, information = np.zeros(count), np.zeros((count, count))
    for block in range(blocks):
        for j in range(size):
            values[j] = offset[block, j]
        for i in range(count):
            values[target[i]] += design[i, block] * point[i]
        block_spectrum(spectra, block, kinds, values, free, work)
        likelihood += _block_likelihood(spectra, block, free, work, own, own_information)
        if block == 0 or block == blocks - 1:
            likelihood -= _restrain(kinds, values, min(block, 1), own, own_information)
        for i in range(count):
            score[i] += design[i, block] * own[target[i]]
            for j in range(count):
                shared = design[i, block] * design[j, block]
                information[i, j] += shared * own_information[target[i], target[j]]
    return likelihood, score, information


@compiled(fastmath=True, error_model="numpy")
def _bounded_step(
    score: Array, information: Array, point: Array, table: Array, damping: float
) -> Array:
    """The damped Newton step that keeps to the bounds and strides of ``table``."""
    size = len(score)
    step, held, system = np.zeros(size), np.zeros(size), np.zeros((size, size + 1))
    for i in range(size):
        held[i] = point[i] == table[HIGH if score[i] > 0 else LOW, i]
    for _ in range(size):
        for i in range(size):
            for j in range(size):
                system[i, j] = 0.0 if held[i] else information[i, j]
            system[i, i] = 1.0 if held[i] else system[i, i] * (1 + damping) + 1e-200
            system[i, size] = step[i] if held[i] else score[i]
        for i in range(size):
            for j in range(size):
                if j != i:
                    ratio = system[j, i] / system[i, i]
                    for k in range(i, size + 1):
                        system[j, k] -= ratio * system[i, k]
        worst, reach = -1, 1.0
        for i in range(size):
            if not held[i]:
                wanted, stride = (
                    system[i, size] / system[i, i],
                    table[STRIDE, i] / (1 + 10 * damping),
                )
                step[i] = max(wanted, table[LOW, i] - point[i], -stride)
                step[i] = min(step[i], table[HIGH, i] - point[i], stride)
                if step[i] != wanted and step[i] / wanted < reach:
                    worst, reach = i, step[i] / wanted
        if worst < 0:
            break
        held[worst] = 1.0
    return step


@compiled(error_model="numpy")
def maximise(
    spectra: Spectra, kinds: Index, offset: Array, design: Array, target: Index, table: Array,
    needed: float,
) -> tuple[float, Array, Array, Array]:  # fmt: skip
    """The best log-likelihood, the point that reaches it, its information and its spectrum.

    The coordinate i adds ``design[i, block]`` times itself to ``offset[block, target[i]]``.
    ``table`` has a column for each: its start, its two bounds, its longest step, and the precision
    of a normal prior about zero. A fit that cannot reach ``needed`` is given up early.
    """
    size, free = len(target), np.zeros(offset.shape[1], np.intp)
    work, fitted = workspace(spectra, offset.shape[1]), np.zeros(len(spectra.power))
    point, step = np.zeros(size), np.zeros(size)
    for i in range(size):
        free[target[i]], point[i] = 1, table[START, i]
    score, information, best, damping = np.zeros(size), np.zeros((size, size)), -np.inf, 1e-4
    for iteration in range(MOST_STEPS):
        trial = np.zeros(size)
        for i in range(size):
            trial[i] = min(max(point[i] + step[i], table[LOW, i]), table[HIGH, i])
        value, new_score, new_information = _evaluate(
            spectra, kinds, offset, design, target, free, trial, work
        )
        for i in range(size):
            value -= table[PRECISION, i] * trial[i] ** 2 / 2
            new_score[i] -= table[PRECISION, i] * trial[i]
            new_information[i, i] += table[PRECISION, i]
        gained = value - best
        if gained > 0:
            best, damping = value, max(damping / 5, 1e-7)
            point, score, information = trial, new_score, new_information
            for k in range(len(fitted)):
                fitted[k] = work[TOTAL, k]
        else:
            damping = max(8 * damping, 0.02)
        step, hope = _bounded_step(score, information, point, table, damping), 0.0
        for i in range(size):
            hope += step[i] * score[i]
        if not hope > TOLERANCE or 0 < gained < TOLERANCE / 2:
            break
        if iteration > 1 and gained > 0 and best + 2 * (hope + gained) + 0.5 < needed:
            break
    return best, point, information, fitted
