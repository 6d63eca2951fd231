"""A tested mode's kind, period and rates, and the observable that is shown."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from critmode.arrays import Array, Index, Mask
from critmode.observables.modes import Modes
from critmode.verdict.anomalies.timeline import means
from critmode.verdict.evidence import Evidence, Test
from critmode.verdict.operator.candidates import amplitudes
from critmode.verdict.operator.near_mode import NearMode, near_mode, real_part
from critmode.verdict.whittle.constants import LEAST_RINGING
from critmode.verdict.whittle.fitting import Fitter
from critmode.verdict.whittle.rates import free_law, free_rates
from critmode.verdict.whittle.selection import Search
from critmode.verdict.whittle.terms import (
    ALTERNATING,
    APPEARS,
    CHANGES,
    COLOUR,
    FREQUENCY,
    LEVEL,
    OSCILLATORY,
    RATE,
    REAL,
    ROTATING,
    SENSOR,
    STEADY,
    STRENGTH,
    Model,
    Profile,
    Value,
)


@dataclass(frozen=True, eq=False)
class Mode:
    """The mode ``number`` of a ``model`` of the spectra of a series; None if that has no memory.

    Having learnt the series multiplies the variance of its rate by ``inflation``. ``earlier``
    slices have an operator of their own, and so a mode.
    """

    test: Test
    fitter: Fitter
    model: Model
    number: int | None
    slows: bool
    inflation: float = 1.0
    earlier: tuple["Mode", ...] = ()

    @classmethod
    def of(cls, test: Test, slows: bool, number: int | None = None) -> Self:
        """By default the mode of ``test`` that ``slows``, or else leads."""
        fit, numbers = test.accepted(slows)
        number = next(iter(numbers), None) if number is None else number
        return cls(test, test.selection.fitter, fit.model, number, slows)

    @cached_property
    def period(self) -> float:
        """In the last block, in the data's time; NaN if the mode does not swing."""
        if self.number is None or not rings(self.model, self.number):
            return np.nan
        turn = self.model[FREQUENCY.of(self.number)].late or np.pi
        return float(2 * np.pi * self.test.found.timeline.step / abs(turn))

    @property
    def kind(self) -> str:
        if self.number is None or np.isnan(self.period):
            return "real"
        return "alternating" if self.model.kinds[self.number] is ALTERNATING else "oscillatory"

    def rates(self, group: Index) -> Array:
        """Rows of the rate and its interval's ends in each ``group`` of blocks, per unit time."""
        timeline = self.test.found.timeline
        if self.number is None:
            # What may be left after a step is within the error of an autocorrelation.
            samples = np.bincount(group, np.bincount(timeline.block))
            limits = -np.log(np.minimum(np.outer([1, 2], samples**-0.5), 0.9))
            return np.vstack([limits, np.full(len(samples), np.inf)]) / timeline.step
        # Noise too weak to earn its penalty still biases a rate, so the interval allows for it.
        model = self.model.set(LEVEL, APPEARS)
        for term in (SENSOR, COLOUR):
            model = model.set(
                term, (model[term].state or STEADY) if timeline.is_record else CHANGES
            )
        if model.kinds[self.number] is ROTATING:
            model = model.set(FREQUENCY.of(self.number), CHANGES)
        _, low, high = free_rates(self.fitter, model, self.number, group, self.inflation)
        law, _, point = free_law(self.fitter, self.model, self.number, group)
        rate = np.exp(point[law.own])
        rates = np.array([rate, np.minimum(low, rate), np.maximum(high, rate)]) / timeline.step
        for k, mode in enumerate(self.earlier):
            rates[:, k] = mode.rates(group)[:, k]
        return rates


def rings(model: Model, mode: int) -> bool:
    """A real series' oscillation, damped as heavily as allowed, stands for real rates in a row."""
    if model.kinds[mode] is not OSCILLATORY:
        return model.kinds[mode] is not REAL
    return bool(
        model[FREQUENCY.of(mode)].late > LEAST_RINGING[1] * np.exp(model[RATE.of(mode)].late)
    )


def shown_mode(evidence: Evidence, modes: Modes, number: int | None = None) -> tuple[Modes, Mode]:
    """The observable as a function of the principal components, and the mode that it follows."""
    test, found = evidence.test, evidence.test.found
    candidate = modes.combine(np.eye(len(evidence.tests))[:, [evidence.chosen]])
    timeline, rows = found.timeline, found.timeline.learning
    near = near_mode(found, evidence.settings, candidate, rows)
    # Of a pair, the part that is most like the series tested.
    values = near.mode(found.scores[rows])[:, 0]
    parts = np.array([1, -1j]) if values.imag.any() else np.ones(1)
    basis = np.outer(values - values.mean(), parts).real
    weights = np.linalg.lstsq(basis, evidence.series[rows])[0]
    series = basis @ weights
    # The sign that makes the heaviest standardised variable rise with the observable.
    lean = found.values[rows].T @ series
    scale = (1 if lean.max() >= -lean.min() else -1) / max(series.std(), 1e-300)
    function = real_part(near.mode.combine(np.array([[parts @ weights * scale]])))
    mode = Mode.of(test, evidence.slows, number)
    if not near.inflation:
        return function, mode
    slices = [] if timeline.is_record else [timeline.part == k for k in range(timeline.part.max())]
    nears = [*(near_mode(found, evidence.settings, candidate, own) for own in slices), near]
    *earlier, tested = (replace(mode, inflation=max(own.inflation, 1)) for own in nears)
    tested = replace(tested, earlier=tuple(earlier))
    if test.response or mode.number is None:
        return function, tested
    *earlier, late = map(partial(_eigenmode, mode), nears, [*slices, rows])
    eigenmode = replace(late, earlier=tuple(earlier))
    return function, eigenmode if _leads(mode) or _slows_too(eigenmode) else tested


def _leads(mode: Mode) -> bool:
    """Whether ``mode`` is what its series mostly shows in the end."""
    late = replace(mode.model, profile=Profile(np.ones(mode.fitter.spectra.blocks)))
    return bool(mode.fitter.variances(late).argmax() == mode.number)


def _slows_too(mode: Mode) -> bool:
    """A fit may put slowing into a minor mode that only mends the shape of the leading one."""
    rate, low, _ = mode.rates(mode.test.found.timeline.part_of_block)
    return bool(mode.slows and rate[-1] < low[0])


def _eigenmode(mode: Mode, near: NearMode, rows: Mask) -> Mode:
    """``mode`` as the operator of some ``rows`` has it.

    Elsewhere that eigenmode mixes with others, so its spectrum's shape is chosen there alone.
    """
    assert mode.number is not None
    found, timeline = mode.test.found, mode.test.found.timeline
    series = amplitudes(found, near.mode)[:, 0]
    own = replace(mode.test, series=series if series.imag.any() else series.real)
    spectra = own.spectra(timeline.block)
    is_near = means(rows.astype(float), timeline.block)[:, None]
    fitter = Fitter(spectra._replace(weight=spectra.weight * (is_near + 1e-6)))
    # The search starts from the one mode that an eigenmode's amplitude should hold.
    factor = np.vdot(series[:-1][rows[1:]], series[1:][rows[1:]])
    kind = ROTATING if spectra.two_sided else REAL if factor.real > 0 else ALTERNATING
    start = Model((), {LEVEL: Value(APPEARS)}, timeline.ways[0])
    start = start.with_mode(kind, 0.0, mode.model[RATE.of(mode.number)].late, np.angle(factor))
    search = Search(fitter, timeline.ways)
    model = search.climb(search.best([start, start.set(COLOUR, STEADY, 0.3, 0.3)]), False).model
    number = int(fitter.variances(model).argmax())
    # What is found there need not hold elsewhere.
    free = {SENSOR, COLOUR, FREQUENCY.of(number)}
    free |= {STRENGTH.of(other) for other in range(len(model.kinds)) if other != number}
    for term in free & set(model.terms):
        model = model.set(term, CHANGES)
    fitter = Fitter(spectra)
    model = fitter.fit(model.set(RATE.of(number), CHANGES)).model
    return Mode(own, fitter, model, number, mode.slows, max(near.inflation, 1))
