"""A tested mode's kind, period and rates, and the observable that is shown."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from critmode.arrays import Array, Index, Mask
from critmode.observables.modes import Modes
from critmode.verdict.anomalies.timeline import means
from critmode.verdict.evidence import Evidence, Test
from critmode.verdict.operator.candidates import learn_modes, standardised
from critmode.verdict.operator.leading import LeadingModes
from critmode.verdict.operator.transfer import Complex
from critmode.verdict.whittle.constants import LEAST_RINGING
from critmode.verdict.whittle.fitting import Fitter
from critmode.verdict.whittle.rates import (
    RateLaw,
    free_law,
    free_rates,
    independent_ratio,
    rate_ratio,
)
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
    Profile,
    SpectralModel,
    Value,
)


@dataclass(frozen=True, eq=False)
class Mode:
    """The mode ``number`` of a ``model`` of the spectra of a series; None if that is white.

    ``earlier`` slices may each have an eigenmode of their own. Having learnt the series multiplies
    the variance of its rate by ``inflation``.
    """

    test: Test
    fitter: Fitter
    model: SpectralModel
    number: int | None
    slows: bool
    earlier: tuple["Mode", ...] = field(default=(), kw_only=True)
    inflation: float = field(default=1.0, kw_only=True)

    @classmethod
    def of(cls, test: Test, slows: bool) -> Self:
        """The mode of ``test`` that ``slows``, or else leads."""
        fit, numbers = test.accepted(slows)
        return cls(test, test.selection.fitter, fit.model, next(iter(numbers), None), slows)

    @cached_property
    def period(self) -> float:
        """In the last block, in the data's time; NaN if the mode does not swing."""
        if self.number is None or not rings(self.model, self.number):
            return np.nan
        turn = self.model[FREQUENCY.of(self.number)].late or np.pi
        return float(2 * np.pi * self.test.anomalies.timeline.step / abs(turn))

    @property
    def kind(self) -> str:
        if self.number is None or np.isnan(self.period):
            return "real"
        return "alternating" if self.model.kinds[self.number] is ALTERNATING else "oscillatory"

    def rates(self, group: Index) -> Array:
        """Rows of the rate and its interval's ends in each ``group`` of blocks, per unit time."""
        timeline = self.test.anomalies.timeline
        if self.number is None:
            # What may be left after a step is within the error of an autocorrelation.
            samples = np.bincount(group, np.bincount(timeline.block))
            limits = -np.log(np.minimum(np.outer([1, 2], samples**-0.5), 0.9))
            return np.vstack([limits, np.full(len(samples), np.inf)]) / timeline.step
        model = self._widened
        if not timeline.is_record:
            model = model.set(SENSOR, CHANGES).set(COLOUR, CHANGES)
        _, low, high = free_rates(self.fitter, model, self.number, group, self.inflation)
        law, _, point = free_law(self.fitter, self.model, self.number, group)
        rate = np.exp(point[law.rate_terms])
        rates = np.array([rate, np.minimum(low, rate), np.maximum(high, rate)]) / timeline.step
        for k, mode in enumerate(self.earlier):
            rates[:, k] = mode.rates(group)[:, k]
        return rates

    @cached_property
    def by_part(self) -> Array:
        """The ``rates`` in the parts that are compared."""
        return self.rates(self.test.anomalies.timeline.part_of_block)

    @property
    def reach(self) -> Array:
        """By part, the longest relaxation time that the data can show."""
        timeline = self.test.anomalies.timeline
        # A trend takes no oscillation, but no line is narrower than its block resolves.
        lines = means(1 / self.fitter.spectra.blur[0], timeline.part_of_block)
        return np.asarray(timeline.step * np.where(self.kind == "real", self.test.reach, lines))

    def ratio_bounds(self, quantiles: Array) -> Array:
        """The first part's rate over the last's, at a negative and a positive normal quantile."""
        if self.number is None or self.earlier:
            return independent_ratio(self.by_part, quantiles)
        group = self.test.anomalies.timeline.part_of_block
        quantiles = quantiles * np.sqrt(self.inflation)
        return rate_ratio(self.fitter, self._widened, self.number, group, quantiles)

    @property
    def _widened(self) -> SpectralModel:
        """Noise too weak to earn its penalty still biases a rate, so intervals allow for it."""
        model = self.model
        for term, state in ((LEVEL, APPEARS), (SENSOR, STEADY), (COLOUR, STEADY)):
            model = model.set(term, model[term].state or state)
        if model.kinds[self.number or 0] is ROTATING:
            model = model.set(FREQUENCY.of(self.number), CHANGES)
        return model

    @property
    def has_one_rate(self) -> bool:
        return self.number is not None and (
            self.kind != "real" or self.model.kinds[self.number] is REAL
        )

    def deviances(self, block: Index, known: Array, terms: Array, priors: Array) -> Array:
        """Of laws for the log rate in each ``block`` of rows, against a rate that is free in each.

        A law is its row of ``known`` (law, block), plus a combination of its ``terms`` (law, term,
        block), whose coefficients have normal ``priors``. The first term is a constant.
        """
        assert self.number is not None
        fitter, block_of = Fitter(self.test.spectra(block)), self.test.anomalies.timeline.block
        profile = Profile(means(self.model.profile.progress[block_of], block))
        paths = {term: means(path[block_of], block) for term, path in self.model.paths.items()}
        model = replace(self.model, profile=profile, paths=paths)
        free = free_law(fitter, model, self.number, np.arange(block.max() + 1))[1]
        law, likelihoods = RateLaw(fitter, model, self.number, terms[0]), []
        for term, prior in enumerate(priors):
            law.restrain(term, -30.0, 30.0, prior)
        point = np.eye(len(priors))[0] * model[RATE.of(self.number)].early
        for offset, own_terms in zip(known, terms, strict=True):
            law.design.weights[law.rate_terms] = own_terms
            likelihood, point = law.solve(point, offset)
            likelihoods.append(likelihood)
        return 2 * (free - np.array(likelihoods))


@dataclass(frozen=True, eq=False)
class Eigenmode(Mode):
    """The mode ``followed`` among the ``leading`` ones. Their operators give its kind and rates."""

    leading: LeadingModes
    followed: int

    @cached_property
    def period(self) -> float:
        angle = self.leading.modes.angle(self.followed)
        return 2 * np.pi * self.test.anomalies.timeline.step / angle if angle else np.nan

    @property
    def kind(self) -> str:
        angle = self.leading.modes.angle(self.followed)
        return {0: "real", np.pi: "alternating"}.get(angle, "oscillatory")

    def rates(self, group: Index) -> Array:
        timeline = self.test.anomalies.timeline
        return self.leading.in_groups(group[timeline.block]).rates(self.followed) / timeline.step

    def ratio_bounds(self, quantiles: Array) -> Array:
        return independent_ratio(self.by_part, quantiles)

    @property
    def has_one_rate(self) -> bool:
        return True

    def deviances(self, block: Index, known: Array, terms: Array, priors: Array) -> Array:
        return self.leading.in_groups(block).deviances(self.followed, known, terms, priors)


def rings(model: SpectralModel, mode: int) -> bool:
    """A real series' oscillation, damped as heavily as allowed, stands for real rates in a row."""
    if model.kinds[mode] is not OSCILLATORY:
        return model.kinds[mode] is not REAL
    return bool(
        model[FREQUENCY.of(mode)].late > LEAST_RINGING[1] * np.exp(model[RATE.of(mode)].late)
    )


def mode_of(evidence: Evidence, candidate: int) -> Mode:
    """The mode that the p-value of a ``candidate`` speaks of.

    If the candidate turns, that is its eigenmode in the operators. Where these do not hold, it is a
    peak in the spectra of that eigenmode's amplitude. If neither shows a slowing that was found, it
    is the peak that was tested.
    """
    slows = bool(evidence.p_values[candidate] <= evidence.settings.level)
    test, leading, trend = evidence.tests[candidate], evidence.leading, evidence.trends[candidate]
    peak = Mode.of(test, slows)
    if not leading or candidate > leading.candidate[-1] or test.response:
        return peak
    shows = not slows or test.selection.score >= evidence.critical(candidate)
    minor = peak.number is not None and peak.number != peak.fitter.variances(peak.model).argmax()
    if shows and not minor and not leading.turns(candidate):
        # The candidate is an eigenmode throughout, and its spectra also draw on its variance.
        return replace(peak, inflation=leading.inflation(candidate))
    if np.isfinite(trend):
        number = leading.mode_of[candidate]
        first, *_, last = leading.modes.moduli[:, number]
        eigenmode = Eigenmode(test, peak.fitter, peak.model, peak.number, slows, leading, number)
        return peak if slows and (trend <= 0 or last <= first) else eigenmode
    if not slows:
        return peak
    timeline = test.anomalies.timeline
    parts = (
        [] if timeline.is_record else [(k, timeline.part == k) for k in range(timeline.part.max())]
    )
    *earlier, late = (
        _strongest_peak(peak, leading.features @ leading.weights(candidate, part), rows)
        for part, rows in [*parts, (-1, timeline.learning)]
    )
    strongest = replace(late, earlier=tuple(earlier))
    first, *_, last = strongest.by_part[0]
    return strongest if last < first else peak


def _strongest_peak(tested: Mode, amplitude: Complex, rows: Mask) -> Mode:
    """In the spectra of the ``amplitude`` of an eigenmode of some ``rows``.

    Elsewhere that eigenmode mixes with others, so its spectrum's shape is chosen there alone.
    """
    timeline = tested.test.anomalies.timeline
    amplitude = standardised(tested.test.anomalies, amplitude[:, None])[:, 0]
    test = replace(tested.test, series=amplitude if amplitude.imag.any() else amplitude.real)
    spectra = test.spectra(timeline.block)
    is_near = means(rows.astype(float), timeline.block)[:, None]
    fitter = Fitter(spectra._replace(weight=spectra.weight * (is_near + 1e-6)))
    # The search starts from the one mode that an eigenmode's amplitude should hold.
    factor = np.vdot(amplitude[:-1][rows[1:]], amplitude[1:][rows[1:]])
    kind = ROTATING if spectra.two_sided else REAL if factor.real > 0 else ALTERNATING
    start = SpectralModel((), {LEVEL: Value(APPEARS)}, timeline.ways[0])
    start = start.with_mode(kind, 0.0, tested.model[RATE.of(tested.number)].late, np.angle(factor))
    search = Search(fitter, timeline.ways)
    model = search.climb(search.best([start, start.set(COLOUR, STEADY, 0.3, 0.3)]), False).model
    number = int(fitter.variances(model).argmax())
    # What is found there need not hold elsewhere.
    free = {SENSOR, COLOUR, FREQUENCY.of(number)}
    free |= {STRENGTH.of(other) for other in range(len(model.kinds)) if other != number}
    for term in free & set(model.terms):
        model = model.set(term, CHANGES)
    fitter = Fitter(spectra)
    return Mode(test, fitter, fitter.fit(model.set(RATE.of(number), CHANGES)).model, number, True)


def observable_of(evidence: Evidence, modes: Modes) -> Modes:
    """The chosen mode as it is near tipping, as a function of the principal components.

    An oscillation has a second column, which is a quarter of a period out of phase.
    """
    anomalies, leading, chosen = evidence.test.anomalies, evidence.leading, evidence.chosen
    timeline, rows = anomalies.timeline, anomalies.timeline.learning
    near = modes.combine(np.eye(len(evidence.tests))[:, [chosen]])
    if evidence.settings.method != "slow-mode":
        # A method that fits no operator learns anew there.
        pairs = timeline.pairs[rows[timeline.pairs]]
        anew, points = learn_modes(anomalies, evidence.settings, pairs), anomalies.scores[pairs]
        near = anew.combine(_regression(anew(points), near(points)))
    elif leading and chosen < len(leading.mode_of):
        weights = leading.weights(chosen)
        parts = _parts(modes, anomalies.scores)
        features = _regression(parts(anomalies.scores), leading.features)
        near = parts.combine(features @ weights[:, None])
    # Of a pair, the part that is most like the series tested.
    parts = _parts(near, anomalies.scores[rows])
    values = parts(anomalies.scores[rows])
    weights = _regression(values, evidence.series[rows, None])
    series = (values - values.mean(axis=0)) @ weights
    # The sign that makes the heaviest standardised variable rise with the observable.
    lean = anomalies.values[rows].T @ series
    sign = 1 if lean.max() >= -lean.min() else -1
    if len(weights) == 2:
        weights = np.hstack([weights, [-weights[1], weights[0]]])
    return parts.combine(weights * sign / max(series.std(), 1e-300))


def _parts(modes: Modes, points: Array) -> Modes:
    """The real parts of ``modes``, and the imaginary parts of those that have any."""
    values, unit = modes(points), np.eye(modes.linear.shape[1])
    turns = abs(values.imag).max(axis=0) > 1e-9 * abs(values).max(axis=0)
    both = modes.combine(np.hstack([unit, -1j * unit[:, turns]]))
    return replace(
        both, linear=both.linear.real, curved=None if both.curved is None else both.curved.real
    )


def _regression(basis: Array, targets: Complex) -> Complex:
    return np.linalg.lstsq(basis - basis.mean(axis=0), targets)[0]
