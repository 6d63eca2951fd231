"""An explanation says which terms the model has and which of them change, and has a price."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from critmode.arrays import Array, Index
from critmode.compiled import compiled
from critmode.verdict.model.likelihood import HIGH, LOW, PRECISION, START, STRIDE, maximise
from critmode.verdict.model.spectra import Spectra
from critmode.verdict.model.terms import (
    ALTERNATING,
    COLOUR,
    FILTERS,
    FIRST_MODE,
    FREQUENCY,
    LEVEL,
    OSCILLATORY,
    PER_MODE,
    RATE,
    REAL,
    SENSOR,
    SKEW,
    SMOOTHING,
    STRENGTH,
    whole_spectrum,
)

# What a parameter does from the first block to the last.
FIXED, STEADY, CHANGES, APPEARS, VANISHES, FALLS, RISES = range(7)
KINDS = {REAL: "real", OSCILLATORY: "oscillatory", ALTERNATING: "alternating"}
# In log-likelihood. A steady term and a change of the common level are commonplace. Any other
# change is a coincidence, and costs more. An oscillation also pays for the search of its frequency.
PRICE, LEVEL_PRICE, CHANGE_PRICE = 1.5, 2.0, 3.0
MODE_PRICES = {REAL: 3.0, OSCILLATORY: 8.0, ALTERNATING: 3.0}
# Standard deviations of the priors on the change of a log rate, and of a log strength or level.
RATE_CHANGE, STRENGTH_CHANGE = 2.5, 1.0


def slot(mode: int, parameter: int) -> int:
    """Where a mode's parameter stands among those of a block."""
    return FIRST_MODE + PER_MODE * mode + parameter


class Course(NamedTuple):
    """How far a change has come in each block, from 0 to 1, and the price of that choice."""

    progress: tuple[float, ...]
    price: float = 0.0


def courses(blocks: int) -> list[Course]:
    """A steady change, one that comes late, and a step at each place between blocks."""
    steady = np.linspace(0, 1, blocks)
    if blocks < 3:
        return [Course(tuple(steady))]
    steps = [tuple(1.0 * (steady >= edge)) for edge in steady[1:]]
    price = PRICE + np.log(len(steps))
    return [Course(tuple(steady)), Course(tuple(steady**3), PRICE / 3)] + [
        Course(step, price) for step in steps
    ]


@dataclass(frozen=True)
class Explanation:
    """The ``kinds`` of the modes, the ``states`` of all parameters, and the changes' ``course``."""

    kinds: tuple[int, ...]
    states: tuple[int, ...]
    course: Course

    @cached_property
    def changes(self) -> tuple[int, ...]:
        """The parameters that change. An oscillation's skew goes with its frequency."""
        return tuple(
            j
            for j, state in enumerate(self.states)
            if state > STEADY and (j < FIRST_MODE or (j - FIRST_MODE) % PER_MODE != SKEW)
        )

    @cached_property
    def slowing(self) -> int | None:
        """The first mode whose rate falls."""
        return (self.states.index(FALLS) - FIRST_MODE) // PER_MODE if FALLS in self.states else None

    @cached_property
    def price(self) -> float:
        # A running mean erases an alternation, so it could hide one of any size and rate.
        if ALTERNATING in self.kinds and self.states[SMOOTHING] in (STEADY, CHANGES):
            return np.inf
        terms = sum(state in (STEADY, CHANGES) for state in self.states[:FIRST_MODE])
        # White noise alone is the least that a record can hold.
        terms *= bool(self.kinds)
        # One mode's slowing is what is tested, so the p-value pays for it.
        louder = LEVEL in self.changes
        changes = len(self.changes) - louder - (self.slowing is not None)
        price = PRICE * terms + LEVEL_PRICE * louder + CHANGE_PRICE * changes
        price += sum(MODE_PRICES[kind] for kind in self.kinds)
        return price + (self.course.price if self.changes else 0.0)

    def setting(self, parameter: int, state: int) -> Self:
        states = list(self.states)
        states[parameter] = state
        if parameter >= FIRST_MODE and (parameter - FIRST_MODE) % PER_MODE == FREQUENCY:
            states[parameter - FREQUENCY + SKEW] = state
        return replace(self, states=tuple(states))


@dataclass(frozen=True, eq=False)
class Fit:
    """An explanation at its best: ``ends`` (first or last block, parameter), and the spectrum."""

    explanation: Explanation
    likelihood: float
    ends: Array
    spectrum: Array

    @cached_property
    def merit(self) -> float:
        return self.likelihood - self.explanation.price

    @property
    def values(self) -> Array:
        """The parameters of each block."""
        progress = np.array(self.explanation.course.progress)[:, None]
        return (1 - progress) * self.ends[0] + progress * self.ends[1]

    def variances(self, spectra: Spectra) -> Array:
        """The variance that each mode shows in a typical block's bins, in units of the level."""
        values, found = self.values, []
        values[:, [LEVEL, SENSOR]] = 0.0
        for mode, kind in enumerate(self.explanation.kinds):
            own = np.hstack([values[:, :FIRST_MODE], values[:, slot(mode, 0) : slot(mode + 1, 0)]])
            power = whole_spectrum(spectra, np.array([kind], np.intp), own) * spectra.width
            found.append(np.log(np.add.reduceat(power, spectra.starts[:-1]) / np.pi).mean())
        return np.exp(found)

    def shares(self, spectra: Spectra) -> Array:
        """The modes of a spectrum share the test's level by their amplitudes."""
        amplitudes = np.sqrt(self.variances(spectra) if self.explanation.kinds[1:] else [1.0])
        return amplitudes / amplitudes.sum()

    def leading(self, spectra: Spectra) -> int | None:
        """The mode that slows, or else the one with most variance."""
        if self.explanation.slowing is not None or not self.explanation.kinds:
            return self.explanation.slowing
        return int(self.variances(spectra).argmax())


def fit(spectra: Spectra, explanation: Explanation, ends: Array, needed: float = -np.inf) -> Fit:
    """Fit from the guess ``ends``, giving up once the merit ``needed`` is out of reach."""
    kinds, states = np.array(explanation.kinds, np.intp), np.array(explanation.states, np.intp)
    progress = np.array(explanation.course.progress)
    found = fit_states(spectra, kinds, states, progress, ends, needed + explanation.price)
    return Fit(explanation, *found)


@compiled()
def fit_states(
    spectra: Spectra, kinds: Index, states: Index, progress: Array, ends: Array, needed: float
) -> tuple[float, Array, Array]:
    offset, design, target, table = coordinates(spectra, kinds, states, progress, ends)
    likelihood, point, _, spectrum = maximise(spectra, kinds, offset, design, target, table, needed)
    found = np.zeros((2, len(states)))
    for end in range(2):
        for j in range(len(states)):
            found[end, j] = offset[-end, j]
        for i in range(len(point)):
            found[end, target[i]] += design[i, -end] * point[i]
    return likelihood, found, spectrum


@compiled()
def coordinates(
    spectra: Spectra, kinds: Index, states: Index, progress: Array, ends: Array
) -> tuple[Array, Array, Index, Array]:
    """An explanation as the arguments of :func:`maximise`."""
    size, blocks, count, blur = len(states), len(progress), 0, np.inf
    for block in range(blocks):
        blur = min(blur, spectra.blur[block])
    offset, design = np.zeros((blocks, size)), np.zeros((2 * size, blocks))
    target, table = np.zeros(2 * size, np.intp), np.zeros((5, 2 * size))
    for j in range(size):
        state, which = states[j], (j - FIRST_MODE) % PER_MODE
        if j == LEVEL:
            low, high, stride = -60.0, 60.0, 3.0
            table[PRECISION, count] = STRENGTH_CHANGE**-2 if state == APPEARS else 0.0
        elif j == SENSOR:
            low, high, stride = 0.0, 1e12, 1e12
        elif j == COLOUR:
            # Forcing with a long memory does not reach modes that swing.
            low, high, stride = 0.0, 0.998 if REAL in kinds else 0.8, 0.3
        elif j == FILTERS:
            low, high, stride = 0.0, 4.0, 0.5
        elif j == SMOOTHING:
            low, high, stride = 0.0, 1e4, 2 + max(ends[0, j], ends[1, j])
        elif which == STRENGTH:
            low, high, stride = -40.0, 40.0, 2.0
        elif which == RATE:
            low, high, stride = np.log(1e-3 * blur), 1.6, 1.0
            # The power of a line too narrow to resolve is all that shows its rate. So its forcing
            # may change only where the rate is resolved.
            if kinds[(j - FIRST_MODE) // PER_MODE] != REAL and states[j - RATE] > STEADY:
                low = np.log(blur)
        elif which == FREQUENCY:
            low, high, stride = blur, np.pi, 0.3
        else:
            low, high, stride = -1.0, 1.0, 0.5
        for end in range(2):
            if state == FIXED or state == (APPEARS, VANISHES)[end] or (end and state == STEADY):
                continue
            # The weights of the first and of the last block in this coordinate.
            start, early, late = ends[end, j], 1.0 - end, 1.0 * end
            if state == STEADY:
                start, late = (ends[0, j] + ends[1, j]) / 2, 1.0
            elif j >= FIRST_MODE and which <= RATE:
                late = 1.0
                if end:
                    start = ends[1, j] - ends[0, j]
                    low, high = 0.0 if state == RISES else -30.0, 0.0 if state == FALLS else 30.0
                    spread = RATE_CHANGE if which == RATE else STRENGTH_CHANGE
                    table[PRECISION, count] = spread**-2
            for block in range(blocks):
                design[count, block] = early + (late - early) * progress[block]
            table[START, count], table[STRIDE, count] = start, stride
            table[LOW, count], table[HIGH, count], target[count] = low, high, j
            count += 1
    return offset, design[:count], target[:count], table
