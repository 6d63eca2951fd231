"""The verdict's model selection for one real mode, on many cells at once.

All cells try the same short list of models, each only where it could still win.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from critmode.arrays import Array, Mask
from critmode.verdict.whittle.constants import CHANGE_PENALTY, RULED_OUT, TERM_PENALTY
from critmode.verdict.whittle.fitting import Fit, Fitter
from critmode.verdict.whittle.moves import confounders
from critmode.verdict.whittle.spectra import Spectra
from critmode.verdict.whittle.terms import (
    ABSENT,
    APPEARS,
    CHANGES,
    COLOUR,
    FALLS,
    FASTER,
    LEVEL,
    NO_CHANGE,
    RATE,
    REAL,
    SENSOR,
    SLOWING,
    SMOOTHING,
    STEADY,
    Profile,
    SpectralModel,
    profiles,
)

NO_DATA, TOO_LITTLE, CANNOT_TELL = "no data", "too little data", "cannot tell"
FINDINGS = (
    NO_DATA, TOO_LITTLE, NO_CHANGE, SLOWING, FASTER,
    LEVEL.change, SENSOR.change, COLOUR.change, SMOOTHING.change, CANNOT_TELL,
)  # fmt: skip
_RATE = RATE.of(0)


class Outcome(NamedTuple):
    """By cell. ``gain`` is the penalised log-likelihood of a changing rate over a steady one, and
    negative if it rises. ``lead`` is that over the best null fit, such as redder noise."""

    gain: Array
    lead: Array
    early_rate: Array
    late_rate: Array
    finding: Array


class _Best:
    """Each cell's best fit so far."""

    def __init__(self, fitter: Fitter) -> None:
        self.fitter, self.models = fitter, list[SpectralModel]()
        self.value = np.full(len(fitter.spectra.scale), -np.inf)
        self.which = np.zeros(len(self.value), int)

    def offer(self, model: SpectralModel, cells: Any = True, slack: float = 0.0) -> Fit:
        """Fit ``model`` to some ``cells``, while it may come within ``slack`` of their best."""
        fit = self.fitter.fit(model, np.where(cells, self.value - slack, np.inf))
        self.which[fit.penalised > self.value] = len(self.models)
        self.value = np.fmax(self.value, fit.penalised)
        self.models.append(fit.model)
        return fit

    def offer_either_level(self, model: SpectralModel, cells: Any = True) -> Fit:
        """A steady level fits no better than a free one, so it is tried where that is close."""
        fit = self.offer(model.set(LEVEL, APPEARS), cells, RULED_OUT)
        self.offer(fit.model.set(LEVEL, ABSENT), fit.penalised > self.value - RULED_OUT)
        return fit

    def winners(self, cells: Any = True) -> list[tuple[SpectralModel, Mask]]:
        groups = [(model, cells & (self.which == k)) for k, model in enumerate(self.models)]
        return [(model, chosen) for model, chosen in groups if chosen.any()]

    def rates(self) -> Array:
        rates = np.zeros((2, len(self.value)))
        for model, wins in self.winners():
            rates = np.where(wins, np.reshape(model[_RATE][1:], (2, -1)), rates)
        return np.exp(rates)


def judge_cells(spectra: Spectra) -> Outcome:
    fitter, ways = Fitter(spectra), profiles(tuple(range(spectra.blocks)))
    null, moving = _Best(fitter), _Best(fitter)
    unchanged = null.offer(SpectralModel((), {}, ways[0]).with_mode(REAL))
    plain = null.offer(unchanged.model.set(LEVEL, APPEARS))
    louder = plain.penalised > unchanged.penalised + RULED_OUT
    finding = np.full(len(null.value), FINDINGS.index(CANNOT_TELL), float)
    finding[louder] = FINDINGS.index(LEVEL.change)
    moving.offer_either_level(plain.model.set(_RATE, CHANGES))
    # Each side takes the one steady term that suits it best, where that adds anything.
    for model, cells in null.winners():
        for term in (SENSOR, COLOUR):
            fit = null.offer(model.set(term, STEADY, 0.2, 0.2), cells, TERM_PENALTY)
            hinted = fit.penalised > null.value - TERM_PENALTY + 0.25
            moving.offer_either_level(fit.model.set(_RATE, CHANGES), hinted)
    # A changing rate may have reached another of a cell's time scales, which the null must see too.
    for model, cells in moving.winners(moving.value > null.value):
        null.offer_either_level(model.set(_RATE, STEADY), cells)
    steady, falls = null.value, np.less(*moving.rates()[::-1])
    finding[~falls & (moving.value > steady + RULED_OUT)] = FINDINGS.index(FASTER)
    # The change of the rate is what is tested, so it pays no penalty.
    promising = falls & (moving.value + CHANGE_PENALTY > steady + 1)
    moving.value = moving.value + CHANGE_PENALTY
    for model, cells in moving.winners(promising):
        for way in ways[1:]:
            moving.offer(replace(model.set(_RATE, FALLS), profile=way), cells)
    for model, cells in moving.winners(promising):
        for other in _nulls(model.set(_RATE, FALLS), ways[0]):
            null.offer_either_level(other, cells)
    for model, cells in null.winners(null.value > np.maximum(moving.value, steady + RULED_OUT)):
        finding[cells] = max(map(FINDINGS.index, model.structure.names))
    gain = np.maximum(moving.value - steady, 0.0) * np.where(falls, 1, -1)
    early, late = moving.rates()
    return Outcome(gain, moving.value - null.value, early, late, finding)


def resolved(rates: Array, slowest: Array | float) -> Array:
    """NaN where a rate is only a bound: too fast for the step, or slower than the data show."""
    return np.where((rates > slowest) & (np.log(rates) < RATE.high - 0.1), rates, np.nan)


def _nulls(slowing: SpectralModel, steadily: Profile) -> Iterator[SpectralModel]:
    for way in dict.fromkeys([steadily, slowing.profile]):
        yield from confounders(replace(slowing, profile=way), 0)
