"""Stepwise model selection: the best model in which a rate falls, and the best in which none does.

The score is the signed root of twice their difference in penalised log-likelihood.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from critmode.arrays import Array
from critmode.verdict.whittle import moves
from critmode.verdict.whittle.constants import (
    BLUR,
    RULED_OUT,
    TERM_PENALTY,
    TOLERANCE,
    USUAL_DISPERSION,
)
from critmode.verdict.whittle.fitting import Fit, Fitter
from critmode.verdict.whittle.rates import free_law
from critmode.verdict.whittle.spectra import Spectra
from critmode.verdict.whittle.terms import (
    ABSENT,
    APPEARS,
    LEVEL,
    RATE,
    REAL,
    RISES,
    ROTATING,
    SENSOR,
    SLOWING,
    STEADY,
    Profile,
    SpectralModel,
    Structure,
    Value,
)

_PROGRESS = 5 * TOLERANCE


def corrected(score: Array | float, share: Array | float) -> Array:
    """A standard score after Šidák's (1967) correction, for this ``share`` of the level."""
    return np.minimum(score, ndtri_exp(log_ndtr(score) / share))


@dataclass(frozen=True, eq=False)
class Selection:
    """The best fit with ``slowing``, the ``null`` fit without, and all that were ``tried``."""

    fitter: Fitter
    slowing: Fit
    null: Fit
    tried: tuple[Fit, ...]
    score: float

    @property
    def spectra(self) -> Spectra:
        return self.fitter.spectra

    @property
    def change(self) -> float:
        """How much better slowing fits than no change, at any level."""
        plain = (fit.penalised for fit in self.tried if fit.structure.changes in ([], [LEVEL]))
        return float(self.slowing.penalised - max(plain))

    @property
    def unchanged(self) -> float:
        """The best penalised log-likelihood of a fit in which nothing changes."""
        steady = (fit.penalised for fit in self.tried if not fit.structure.changes)
        return float(max(steady, default=-math.inf))

    @cached_property
    def ranking(self) -> dict[str, Fit]:
        """The best fit with slowing, and for each other change the best without; the best first."""
        best: dict[str, Fit] = {}
        for fit in sorted(self.tried, key=lambda fit: fit.penalised):
            if SLOWING not in (names := fit.structure.names):
                # The level may change beside anything, so it counts only where it stands alone.
                best |= dict.fromkeys(names - {LEVEL.change} or names, fit)
        for name, fit in best.items():
            # The search gave up on fits that could not win.
            if (
                fit.penalised
                < (again := self.fitter.fit(fit.model)).penalised
                < self.null.penalised
            ):
                best[name] = again
        best[SLOWING] = self.slowing
        return dict(sorted(best.items(), key=lambda item: -item[1].penalised))


def select(spectra: Spectra, ways: list[Profile], in_full: bool = True) -> Selection:
    """``ways`` are the change profiles that are allowed, the plainest first.

    Unless it is wanted ``in_full``, the search ends once slowing proves to explain next to nothing.
    """
    search = Search(Fitter(spectra), ways)
    null = search.shape()
    # A mode may earn its penalty only once it is allowed to slow.
    steady = max(
        [fit for fit in search.fits.values() if fit.model.kinds]
        or [search.best([null.model.set(SENSOR, ABSENT).with_mode(REAL)])],
        key=lambda fit: fit.penalised,
    )
    single = [fit for fit in search.fits.values() if fit.model.kinds == (REAL,)]
    slowing = search.best(search.slowed(steady))
    if not in_full and slowing.likelihood < steady.likelihood + TERM_PENALTY:
        null = search.best([null.model.set(LEVEL, ABSENT)], null)
    else:
        null = search.climb(null)
        slowing = search.climb(search.best(search.slowed(null), slowing))
        # Each side gets what the other has found, so that neither wins by a luckier search.
        confounders = moves.confounders(slowing.model, slowing.structure.slowing or 0)
        starts = [
            search.best(m.set(LEVEL, state) for m in confounders for state in (ABSENT, APPEARS))
        ]
        if single and slowing.penalised > null.penalised:
            # Further modes can stand in for a change in the noise, which one mode alone would show.
            starts.append(max(single, key=lambda fit: fit.penalised))
        for other in map(search.climb, starts):
            if other.penalised > null.penalised + _PROGRESS:
                null, slowing = other, search.climb(search.best(search.slowed(other), slowing))
    if slowing.penalised > null.penalised:
        null, slowing = search.with_instruments(null, slowing, single[:1])
    tried = tuple(search.fits.values())
    return Selection(search.fitter, slowing, null, tried, _score(search.fitter, slowing, null))


def _score(fitter: Fitter, slowing: Fit, null: Fit) -> float:
    """Negative where another explanation is better, or where the rate rather rises."""
    spectra, model, mode = fitter.spectra, slowing.model, slowing.structure.slowing or 0
    gain, rate = slowing.penalised - null.penalised, RATE.of(mode)
    if gain > 0 and model[LEVEL].state:
        # This rival may lower the score, but has not earned its two changes as findings.
        gain = min(gain, slowing.penalised - fitter.fit(moves.two_sources(model, mode)).penalised)
    if model[rate].late == model[rate].early:
        gain = min(gain, slowing.likelihood - fitter.fit(model.set(rate, RISES)).likelihood)
    elif gain > 0 and spectra.blocks > 4:
        gain /= _overdispersion(fitter, slowing, gain)
    if model.kinds[mode] is not REAL:
        # The likelihood takes the blocks for independent. But a line's power is correlated from
        # one to the next, which raises the variance of its trend.
        gain /= 1 + 2 * math.exp(-2 * math.exp(model[rate].early) * BLUR / spectra.blur.mean())
    score = math.copysign(math.sqrt(2 * abs(gain)), gain)
    return float(corrected(score, share_of(fitter, model, mode)))


def _overdispersion(fitter: Fitter, slowing: Fit, gain: float) -> float:
    """By how much a rate that comes and goes by itself would raise the variance of its trend.

    That shows as scatter of the blocks' rates about their profile, or else as :func:`wandering`.
    """
    model, mode, blocks = slowing.model, slowing.structure.slowing or 0, fitter.spectra.blocks
    free = free_law(fitter, model, mode, np.arange(blocks))[1]
    scatter = 2 * (free - slowing.likelihood) / (blocks - 2)
    precision = 2 * gain / (blocks * model.along(RATE.of(mode)).var())
    least = 1 + precision * wandering(fitter.spectra.jitter[0])
    return float(max(max(scatter / USUAL_DISPERSION, 1) ** 2, least))


def wandering(jitter: float) -> float:
    """The variance with which ln λ is taken to come and go, if the log level has this ``jitter``.

    A few blocks often hide that, so ln λ wanders at least as much as the noise's log amplitude,
    which is well known. Neighbouring blocks are alike then, which about doubles the effect.
    """
    return 2 * (jitter / 2) ** 2


def share_of(fitter: Fitter, model: SpectralModel, mode: int) -> float:
    """Any peak of a spectrum might slow, so they share the test's level, by their amplitudes."""
    if len(model.kinds) == 1 or fitter.spectra.responds:
        return 1.0
    amplitudes = np.sqrt(fitter.variances(model))
    return float(amplitudes[mode] / amplitudes.sum())


class Search:
    """Keeps the best fit of each structure."""

    def __init__(self, fitter: Fitter, ways: list[Profile]) -> None:
        self.fitter, self.ways = fitter, ways
        self.fits: dict[Structure, Fit] = {}
        self.left: dict[tuple[Structure, bool], float] = {}

    def shape(self) -> Fit:
        """The best model in which nothing changes but the level."""
        spectra = self.fitter.spectra
        start = SpectralModel(
            (), {LEVEL: Value(APPEARS), SENSOR: Value(STEADY, 1.0, 1.0)}, self.ways[0]
        )
        if spectra.responds:
            turn = spectra.response.imag[0, 0] * spectra.two_sided
            start = start.set(SENSOR, ABSENT).with_mode(ROTATING if turn else REAL, 0.0, -1.0, turn)
        return self.climb(self.best([start]), changes=False)

    def best(self, models: Iterable[SpectralModel], best: Fit | None = None) -> Fit:
        for model in models:
            needed, structure = best.penalised if best else -math.inf, model.structure
            if not structure.changes:
                model = SpectralModel(model.kinds, model.terms, self.ways[0])
            # Even a perfect fit has a log-likelihood of no more than 0.
            if -structure.penalty > needed:
                fit = self.fitter.fit(model, needed)
                if fit.penalised > self.fits.setdefault(fit.structure, fit).penalised:
                    self.fits[fit.structure] = fit
                if self.fits[fit.structure].penalised > needed:
                    best = self.fits[fit.structure]
        assert best is not None
        return best

    def slowed(self, fit: Fit) -> Iterable[SpectralModel]:
        """Where a response is known, only the mode that responds is the system's."""
        return moves.slowed(
            fit.model, range(1 if self.fitter.spectra.responds else len(fit.model.kinds))
        )

    def with_instruments(self, null: Fit, slowing: Fit, plain: list[Fit]) -> tuple[Fit, Fit]:
        """Both fits again, once each was offered the instruments that change freely.

        Further modes can stand in for such an instrument, so the ``plain`` fits are tried too.
        """
        for model in {fit.model.kinds: fit.model for fit in (*plain, slowing)}.values():
            for start in moves.instruments(self.fitter, model, self.ways):
                other, needed = self.fitter.fit(start), null.penalised - RULED_OUT
                # A steadier level costs less, but fits no better.
                if other.likelihood - other.model.set(LEVEL, ABSENT).structure.penalty > needed:
                    other = self.best((other.model.set(LEVEL, s) for s in (APPEARS, ABSENT)), other)
                if other.penalised > needed:
                    other = self.climb(self.best([other.model]))
                    slowing = self.climb(self.best(self.slowed(other), slowing))
                    steady = next(moves.confounders(slowing.model, slowing.structure.slowing or 0))
                    null = self.climb(self.best([other.model, steady], null))
        return null, slowing

    def climb(self, fit: Fit, changes: bool = True) -> Fit:
        """Take the best single move for as long as one pays."""
        while self.left.get((fit.structure, changes), -math.inf) < fit.penalised - _PROGRESS:
            self.left[fit.structure, changes] = fit.penalised
            models = [*moves.changed(fit.model, self.ways)] if changes else []
            fit = self.best([*models, *moves.shapes(self.fitter, fit.model, changes)], fit)
        return fit
