"""The terms of the model's spectrum, and a model as a choice among them.

Near a stable state, the spectrum of any observable is a few damped modes on a background:

    S(ω) = exp(level) · smoothing(ω) · [signal(ω) + sensor · sensor colour(ω)]
    signal(ω) = diffusion(ω) · colour(ω) · Σ_k exp(strength_k) · peak_k(ω)

A mode with the factor μ = exp(−λ + iθ) a step has the peak 1 / |1 − μ exp(−iω)|². Each term is
absent, steady, or changes from an early to a late value along the model's change profile. An
instrument may change in any way, so its terms can also be free in each block.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from critmode.arrays import Array
from critmode.verdict.whittle.constants import (
    CHANGE_PENALTY,
    LEVEL_PENALTY,
    MODE_PENALTY,
    OSCILLATION_PENALTY,
    RATE_PRIOR,
    STRENGTH_PRIOR,
    TERM_PENALTY,
)


class Kind(IntEnum):
    """Where a mode's peak lies. A complex series shows an oscillation as one ``ROTATING`` peak."""

    REAL, OSCILLATORY, ALTERNATING, ROTATING = range(4)


class State(IntEnum):
    """What a term does. One that ``APPEARS`` starts at zero, and one that ``VANISHES`` ends so."""

    ABSENT, STEADY, CHANGES, APPEARS, VANISHES, FALLS, RISES, FREE = range(8)


REAL, OSCILLATORY, ALTERNATING, ROTATING = Kind
ABSENT, STEADY, CHANGES, APPEARS, VANISHES, FALLS, RISES, FREE = State


@dataclass(frozen=True, eq=False, repr=False)
class Term:
    """A parameter of the spectrum, and the name of its ``change``.

    A fit keeps it between ``low`` and ``high``, and moves it by at most ``stride`` at a time. A
    logarithm has a normal ``prior`` on its change. ``RATE.of(1)`` is the rate of the second mode.
    """

    name: str
    equation: str
    change: str
    low: float
    high: float
    stride: float
    prior: float | None = None
    mode: int | None = None

    @cache  # noqa: B019  There are only a few terms, and they live as long as the module.
    def of(self, mode: int) -> "Term":
        return replace(self, mode=mode)

    @cached_property
    def place(self) -> int:
        """In a flat array: the background's terms, and then four for each mode."""
        names = [term.name for term in (*BACKGROUND, *OF_A_MODE)]
        return names.index(self.name) + len(OF_A_MODE) * (self.mode or 0)

    def __repr__(self) -> str:
        return self.name if self.mode is None else f"{self.name}[{self.mode}]"


LEVEL = Term("level", "exp(level)", "noise level", -60, 60, 3, STRENGTH_PRIOR)
SENSOR = Term("sensor", "the variance of white measurement noise", "sensor noise", 0, 1e12, 1e12)
COLOUR = Term("colour", "(1 − a²) / |1 − a exp(−iω)|²", "noise colour", 0, 0.998, 0.3)
FILTERS = Term("filters", "((1 − a)² / |1 − a exp(−iω)|²)^filters", "noise colour", 0, 4, 0.5)
SMOOTHING = Term("smoothing", "sin²(mω/2) / (m sin(ω/2))², at m² − 1", "smoothing", 0, 1e4, 5)
DIFFUSION = Term("diffusion", "the gain of the Gaussian kernel q^(j²)", "smoothing", 0, 0.98, 0.15)
SENSOR_COLOUR = Term("sensor_colour", "as the colour", "sensor noise", 0, 0.6, 0.2)
# The strength is that of the forcing, so a falling rate must raise the variance to match.
STRENGTH = Term(
    "strength", "ln of the innovations' variance", "noise level", -40, 40, 2, STRENGTH_PRIOR
)
RATE = Term("rate", "ln λ", "slowing", -math.inf, 1.6, 1, RATE_PRIOR)
FREQUENCY = Term("frequency", "θ", "frequency", -math.pi, math.pi, 0.3)
SKEW = Term("skew", "1 − skew · cos ω, from the phase of the forcing", "frequency", -1, 1, 0.5)
BACKGROUND = LEVEL, SENSOR, COLOUR, FILTERS, SMOOTHING, DIFFUSION, SENSOR_COLOUR
OF_A_MODE = STRENGTH, RATE, FREQUENCY, SKEW
NO_CHANGE, SLOWING, FASTER = "no change", RATE.change, "faster recovery"


class Value(NamedTuple):
    """A term's state and its two ends: numbers, or arrays with one for each series."""

    state: State = ABSENT
    early: Any = 0.0
    late: Any = 0.0


@dataclass(frozen=True, eq=False)
class Profile:
    """How far a change has come in each block, from 0 to 1, and the penalty of that choice."""

    progress: Array
    penalty: float = 0.0


@lru_cache(64)
def profiles(position: tuple[float, ...]) -> list[Profile]:
    """A steady change along the blocks' rising ``position``; a late and an early one; each step.

    The early one follows 1 / t, as the error of a mean over a steadily growing sample does.
    """
    steady = (np.array(position) - position[0]) / np.ptp(position)
    courses = [Profile(steady)]
    if len(edges := np.unique(steady)[1:]) > 1:
        courses.append(Profile(steady**3, TERM_PENALTY / 3))
        inverse = 1 / (0.5 + len(edges) * steady)
        courses.append(Profile((inverse[0] - inverse) / np.ptp(inverse), TERM_PENALTY / 3))
        penalty = TERM_PENALTY + math.log(len(edges))
        courses += [Profile(1.0 * (steady >= edge), penalty) for edge in edges]
    return courses


@dataclass(frozen=True, eq=False)
class Structure:
    """A model but for its values: the ``kinds`` of its modes, and the ``states`` of its terms."""

    kinds: tuple[Kind, ...]
    states: Mapping[Term, State]
    profile: Profile

    @cached_property
    def changes(self) -> list[Term]:
        """An oscillation's skew goes with its frequency."""
        return [t for t, state in self.states.items() if state > STEADY and t.name != SKEW.name]

    @cached_property
    def slowing(self) -> int | None:
        """The first mode whose rate falls."""
        return next((term.mode for term, state in self.states.items() if state is FALLS), None)

    @cached_property
    def names(self) -> set[str]:
        """What changes, in words."""
        return {FASTER if self.states[t] is RISES else t.change for t in self.changes} or {
            NO_CHANGE
        }

    @cached_property
    def penalty(self) -> float:
        kinds, states = self.kinds, self.states
        lasting = [t for t in BACKGROUND[1:] if states.get(t) in (STEADY, CHANGES, FREE)]
        # Smoothing erases an alternation, so it could hide one of any size and rate.
        if ALTERNATING in kinds and (SMOOTHING in lasting or DIFFUSION in lasting):
            return math.inf
        # The level already jitters. It is free only as the gain of a sensor that changes freely.
        if states.get(LEVEL) is FREE and states.get(SENSOR) is not FREE:
            return math.inf
        penalty = sum(
            MODE_PENALTY if k in (REAL, ALTERNATING) else OSCILLATION_PENALTY for k in kinds
        )
        # The operator found the frequency of one rotation, which so is an ordinary term.
        penalty -= (OSCILLATION_PENALTY - MODE_PENALTY - TERM_PENALTY) * (ROTATING in kinds)
        # White noise alone is the least that a record can hold.
        penalty += TERM_PENALTY * len(lasting) * bool(kinds)
        # A sensor's noise that is red and steady is a mode by another name, so the mode wins a tie.
        penalty += TERM_PENALTY / 3 * (SENSOR_COLOUR in lasting and states.get(SENSOR) is STEADY)
        penalty += sum(LEVEL_PENALTY if t is LEVEL else CHANGE_PENALTY for t in self.changes)
        free = sum(state is FREE for state in states.values())
        penalty += TERM_PENALTY * free * (len(self.profile.progress) - 2)
        penalty += (CHANGE_PENALTY - LEVEL_PENALTY) * (states.get(LEVEL) is FREE)
        # One mode's slowing is what is tested, so the p-value pays for it.
        penalty -= CHANGE_PENALTY * (self.slowing is not None)
        return penalty + (self.profile.penalty if self.changes else 0.0)


@lru_cache(20_000)
def _structure(
    kinds: tuple[Kind, ...], states: frozenset[tuple[Term, State]], profile: Profile
) -> Structure:
    """One object for each, so that what follows from it is worked out once."""
    return Structure(kinds, dict(sorted(states, key=lambda item: item[0].place)), profile)


@dataclass(eq=False, slots=True)
class SpectralModel:
    """An explanation of the spectra: the ``kinds`` of its modes, its ``terms``, and their values.

    >>> model = SpectralModel((), {}, profiles((0, 1))[0]).with_mode(REAL, rate=-1.0)
    >>> slower = model.set(RATE.of(0), FALLS, late=-2.0)
    >>> slower.structure.changes, slower.structure.slowing, slower.along(RATE.of(0))
    ([rate[0]], 0, array([-1., -2.]))
    """

    kinds: tuple[Kind, ...]
    terms: Mapping[Term, Value]
    profile: Profile
    # The values in each block of the terms that are free.
    paths: Mapping[Term, Array] = field(default_factory=dict)

    def __getitem__(self, term: Term) -> Value:
        return self.terms.get(term, _NOTHING)

    def set(
        self, term: Term, state: State | None = None, early: Any = None, late: Any = None
    ) -> Self:
        old, terms = self[term], dict(self.terms)
        terms[term] = Value(
            old.state if state is None else state,
            old.early if early is None else early,
            old.late if late is None else late,
        )
        if state is ABSENT:
            del terms[term]
        if term.name == FREQUENCY.name and state and (skew := SKEW.of(term.mode)) in terms:
            terms[skew] = terms[skew]._replace(state=state)
        return type(self)(self.kinds, terms, self.profile, self.paths)

    def with_mode(self, kind: Kind, strength: Any = 0.0, rate: Any = 0.0, turn: Any = 0.0) -> Self:
        used = {OSCILLATORY: 4, ROTATING: 3}.get(kind, 2)
        values = zip(OF_A_MODE[:used], (strength, rate, turn, 0.0), strict=False)
        new = {term.of(len(self.kinds)): Value(STEADY, x, x) for term, x in values}
        return replace(self, kinds=(*self.kinds, kind), terms={**self.terms, **new})

    def with_only(self, modes: list[int]) -> Self:
        terms = {term: value for term, value in self.terms.items() if term.mode is None}
        for new, old in enumerate(modes):
            terms |= {t.of(new): self[t.of(old)] for t in OF_A_MODE if t.of(old) in self.terms}
        return replace(self, kinds=tuple(self.kinds[mode] for mode in modes), terms=terms)

    def freed(self, term: Term, path: Array) -> Self:
        return replace(self.set(term, FREE, path[0], path[-1]), paths={**self.paths, term: path})

    def along(self, term: Term) -> Array:
        """A term's value in each block."""
        state, early, late = self[term]
        if state is FREE and term in self.paths:
            return self.paths[term]
        return np.asarray(early + self.profile.progress * (late - early))

    @property
    def structure(self) -> Structure:
        states = frozenset([(term, value[0]) for term, value in self.terms.items()])
        return _structure(self.kinds, states, self.profile)


_NOTHING = Value()
