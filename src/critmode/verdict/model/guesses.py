"""Where to start the fit of an explanation that has one mode more, or one less."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from critmode.arrays import Array, Index
from critmode.compiled import compiled
from critmode.verdict.model.explanation import (
    CHANGES,
    FIXED,
    MODE_PRICES,
    STEADY,
    Explanation,
    Fit,
    slot,
)
from critmode.verdict.model.spectra import Spectra
from critmode.verdict.model.terms import (
    FREQUENCY,
    OSCILLATORY,
    PER_MODE,
    RATE,
    SENSOR,
    SHARE,
    STRENGTH,
    block_spectrum,
    peak,
    workspace,
)

Guess = tuple[Explanation, Array]
RATES_TRIED, FREQUENCIES_TRIED = 5, 4


def new_modes(spectra: Spectra, start: Fit, changes: bool) -> Iterator[Guess]:
    """``start`` with the most promising further mode of each kind."""
    explanation = start.explanation
    kinds = np.array(explanation.kinds, np.intp)
    turns = _likeliest_frequencies(spectra, start.spectrum)
    modes, promise = _scan(spectra, kinds, start.values, start.spectrum, turns)
    for kind, mode in enumerate(modes):
        if explanation.kinds and promise[kind] < MODE_PRICES[kind] / 3:
            continue
        turning = STEADY if kind == OSCILLATORY else FIXED
        states = (*explanation.states, STEADY, STEADY, turning, turning)
        more = replace(explanation, kinds=(*explanation.kinds, kind), states=states)
        ends = np.hstack([start.ends, [mode, mode]])
        if not explanation.kinds:
            ends[:, SENSOR] /= 2
            alone = ends.copy()
            alone[:, slot(0, STRENGTH)] = 0.0
            yield more.setting(SENSOR, FIXED), alone
        yield more, ends
        if changes and explanation.kinds:
            yield more.setting(slot(len(kinds), STRENGTH), CHANGES), ends


def without_mode(start: Fit, mode: int) -> Guess:
    explanation, gone = start.explanation, range(slot(mode, 0), slot(mode + 1, 0))
    kinds = tuple(kind for k, kind in enumerate(explanation.kinds) if k != mode)
    states = tuple(state for j, state in enumerate(explanation.states) if j not in gone)
    fewer = replace(explanation, kinds=kinds, states=states)
    return fewer, np.delete(start.ends, gone, axis=1)


def merged(start: Fit) -> Iterator[Guess]:
    """An oscillation that fades while another grows may be one whose frequency moves."""
    explanation, change = start.explanation, start.ends[1] - start.ends[0]
    turning = [mode for mode, kind in enumerate(explanation.kinds) if kind == OSCILLATORY]
    for early, late in permutations(turning, 2):
        growth = [change[slot(k, STRENGTH)] - change[slot(k, RATE)] for k in (early, late)]
        if growth[0] < 0 < growth[1]:
            own, other = (slice(slot(k, 0), slot(k + 1, 0)) for k in (early, late))
            ends, one = start.ends.copy(), explanation.setting(slot(early, FREQUENCY), CHANGES)
            ends[1, own] = ends[1, other]
            one = one.setting(slot(early, RATE), STEADY).setting(slot(early, STRENGTH), STEADY)
            yield without_mode(replace(start, explanation=one, ends=ends), late)


def _likeliest_frequencies(spectra: Spectra, fitted: Array) -> Array:
    """Where the power stands furthest above the fit, as turns in a unit of time."""
    excess = np.maximum(spectra.power / fitted - 1, 0)
    surprise, turns = spectra.weight * (excess - np.log1p(excess)), []
    steps = np.repeat((spectra.steps * spectra.shares).sum(axis=1), np.diff(spectra.starts))
    for _ in range(FREQUENCIES_TRIED):
        k = surprise.argmax()
        turns.append(min(spectra.frequency[k] / steps[k], np.pi))
        surprise[abs(spectra.frequency - spectra.frequency[k]) < 0.1] = -1
    return np.array(turns)


@compiled(error_model="numpy")
def _scan(
    spectra: Spectra, kinds: Index, values: Array, fitted: Array, turns: Array
) -> tuple[Array, Array]:
    """For each kind, the mode whose peak best matches the misfit, and about what it would gain."""
    weight, work = spectra.weight, workspace(spectra, values.shape[1])
    slowest, nothing = np.inf, np.zeros(values.shape[1], np.intp)
    for block in range(len(values)):
        block_spectrum(spectra, block, kinds, values[block], nothing, work)
        slowest = min(slowest, np.log(spectra.blur[block] / 2))
    modes, promise, mode = np.zeros((3, PER_MODE)), np.zeros(3), np.zeros(PER_MODE)
    for kind in range(3):
        for trial in range(RATES_TRIED * (len(turns) if kind == OSCILLATORY else 1)):
            mode[FREQUENCY] = turns[trial // RATES_TRIED]
            fastest = np.log(mode[FREQUENCY] / 2) if kind == OSCILLATORY else 0.0
            mode[RATE] = fastest + (slowest - fastest) * (trial % RATES_TRIED) / (RATES_TRIED - 1)
            score = information = 1e-100
            for block in range(len(values)):
                first, last = spectra.starts[block], spectra.starts[block + 1]
                steps, shares = spectra.steps[block], spectra.shares[block]
                # The row is chosen at run time, so that peak is compiled only once.
                row = 0 * block
                peak(work, row, first, last, kind, mode, steps, shares, spectra.blur[block])
                mass = mean = 0.0
                for k in range(first, last):
                    work[row, k] *= work[SHARE, k]
                    mass, mean = mass + weight[k], mean + weight[k] * work[row, k]
                for k in range(first, last):
                    misfit = spectra.power[k] / fitted[k] - 1
                    score += weight[k] * (work[row, k] - mean / mass) * misfit
                    information += weight[k] * (work[row, k] - mean / mass) ** 2
            gain = max(score, 0.0) ** 2 / (2 * information)
            if trial == 0 or gain > promise[kind]:
                promise[kind], modes[kind, RATE] = gain, mode[RATE]
                modes[kind, FREQUENCY] = mode[FREQUENCY] if kind == OSCILLATORY else 0.0
                modes[kind, STRENGTH] = 0.5 * np.log((score * score + information) / information**2)
    return modes, promise
