"""From the test of each candidate to one p-value, which pays for having tried them all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri, ndtri_exp

from critmode.arrays import Array, Index
from critmode.verdict.anomalies.bend import without_bend
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.anomalies.outliers import without_outliers
from critmode.verdict.anomalies.timeline import Timeline
from critmode.verdict.operator.leading import LeadingModes
from critmode.verdict.operator.response import Response, fit_response
from critmode.verdict.operator.transfer import Complex
from critmode.verdict.settings import Settings
from critmode.verdict.whittle.constants import CLEAR, OPERATOR_SHARE, SUGGESTIVE
from critmode.verdict.whittle.fitting import Fit
from critmode.verdict.whittle.lines import with_lines
from critmode.verdict.whittle.selection import Selection, corrected, select, wandering
from critmode.verdict.whittle.spectra import Spectra


@dataclass(frozen=True, eq=False)
class Test:
    """One ``series``, complex for a pair of modes, its ``response`` if any, and its fits."""

    anomalies: Anomalies
    series: Complex
    response: Response | None
    selection: Selection

    def spectra(self, block: Index) -> Spectra:
        return spectra_of(self.anomalies, self.series, self.response, block)

    def accepted(self, slows: bool) -> tuple[Fit, list[int]]:
        """The fit with or without slowing, and its modes to speak of.

        That is the one that slows or responds, or else all by their variance.
        """
        fit = self.selection.slowing if slows else self.selection.null
        if slows or self.response:
            return fit, [fit.structure.slowing or 0]
        return fit, np.argsort(-self.selection.fitter.variances(fit.model)).tolist()

    @cached_property
    def reach(self) -> float:
        """The longest relaxation time, in steps, that can be told from the trend."""
        timeline = self.anomalies.timeline
        return float(
            self.anomalies.trend.cutoff(timeline.sampling)[timeline.is_near].mean() / timeline.step
        )


def run_test(anomalies: Anomalies, series: Complex, in_full: bool) -> Test:
    series = series if series.imag.any() else series.real
    timeline = anomalies.timeline
    # A pulse that is gone within a step would pass for an outlier.
    if not len(timeline.pulses):
        series = without_outliers(series, timeline.sampling.piece, timeline.part)
    series = without_bend(series, timeline, anomalies.trend)
    response = fit_response(anomalies, series)
    spectra = spectra_of(anomalies, series, response, anomalies.timeline.block)
    return Test(
        anomalies, series, response, select_for(anomalies.timeline, series, spectra, in_full)
    )


def select_for(timeline: Timeline, series: Complex, spectra: Spectra, in_full: bool) -> Selection:
    selection = select(spectra, timeline.ways, in_full)
    if spectra.responds:
        return selection
    return with_lines(selection, series, timeline.steps, timeline.block)


def spectra_of(
    anomalies: Anomalies, series: Complex, response: Response | None, block: Index
) -> Spectra:
    timeline, rest = anomalies.timeline, series - (response.series if response else 0)
    spectra = timeline.spectra(rest, anomalies.trend, block)
    if np.iscomplexobj(rest):
        spectra = spectra._replace(weight=spectra.weight / (1 + _impropriety(rest, timeline.pairs)))
    if response is None:
        return spectra
    factor, precision = response.by_block(block)
    return spectra._replace(response=factor[None], precision=precision[None])


def _impropriety(series: Complex, pairs: Index) -> float:
    """The circularity coefficient of a complex series, times that of its innovations.

    The two sides of a non-circular process's spectrum are correlated by about this much.
    """
    before, after = series[pairs], series[pairs + 1]
    innovations = after - before * np.vdot(before, after) / np.vdot(before, before)
    return float(np.prod([abs(x @ x / np.vdot(x, x)) for x in (before, innovations)]))


@dataclass(frozen=True, eq=False)
class Evidence:
    """The ``tests`` of all candidates, their shares of the level, and the ``leading`` modes.

    A candidate stands for the eigenmode that it has become in the last part. That mode's slowing
    may show in the candidate's spectra, or in the operator.
    """

    tests: tuple[Test, ...]
    shares: Array
    settings: Settings
    leading: LeadingModes | None = None

    @cached_property
    def trends(self) -> Array:
        """The standard score for the fall of each eigenmode's rate; NaN where none is followed."""
        trends = np.full(len(self.tests), np.nan)
        if self.leading and self.leading.holds and not any(test.response for test in self.tests):
            trends[: len(self.leading.trends)] = self.leading.trends
        return trends

    @cached_property
    def by_operator(self) -> Array:
        """Standard scores after Šidák's correction; −∞ where no eigenmode is seen to slow."""
        scores, timeline = np.full(len(self.tests), -np.inf), self.tests[0].anomalies.timeline
        if self.leading and np.isfinite(self.trends[0]):
            jitter = self.tests[0].selection.spectra.jitter[0]
            uncorrected = self.leading.scores(wandering(jitter) * timeline.is_record)
            scores[: len(uncorrected)] = corrected(uncorrected, OPERATOR_SHARE / len(uncorrected))
        return np.where(self.trends > 0, scores, -np.inf)

    @cached_property
    def by_spectra(self) -> Array:
        """The same, each given to the mode whose slowing it shows.

        A candidate that mixes two eigenmodes looks slower when the lesser of them slows.
        """
        by_candidate = corrected(
            np.array([test.selection.score for test in self.tests]), self._shares
        )
        trends = np.nan_to_num(self.trends, nan=-np.inf)
        falls = self.trends >= ndtri(1 - self.settings.level)
        mixed = np.isfinite(self.trends) & ~falls & (trends.max() > CLEAR)
        scores = np.where(mixed, np.minimum(by_candidate, self.trends), by_candidate)
        scores[trends.argmax()] = by_candidate[mixed].max(initial=by_candidate[trends.argmax()])
        return scores

    @cached_property
    def scores(self) -> Array:
        return np.maximum(self.by_spectra, self.by_operator)

    @property
    def _shares(self) -> Array:
        tested = self.leading is not None and np.isfinite(self.trends[0]) and self.leading.is_white
        return self.shares * (1 - OPERATOR_SHARE * tested)

    @property
    def score(self) -> float:
        return float(self.scores.max())

    @property
    def p_values(self) -> Array:
        return ndtr(-self.scores) if self.settings.ordered else np.ones(len(self.scores))

    @property
    def p_value(self) -> float:
        return float(self.p_values.min())

    @property
    def slows(self) -> bool:
        return self.p_value <= self.settings.level

    @cached_property
    def chosen(self) -> int:
        """The longest-lived candidate that slows; else one that may; else the first.

        One that changes less than half as many standard errors as another is taken for chance,
        unless it has the best score.
        """
        suggestive = self.p_values <= (self.settings.level if self.slows else SUGGESTIVE)
        errors = np.sqrt([2 * max(test.selection.change, 1e-9) for test in self.tests])
        change = np.where(suggestive, np.fmax(self.trends, errors), 0)
        eligible = (2 * change >= change.max()) | (suggestive & (self.scores == self.score))
        if (
            self.leading
            and (clear := np.flatnonzero(eligible & suggestive & (self.trends > 0))).size
        ):
            # Modes may have passed each other, so those that are followed count as they are late.
            return int(clear[self.leading.mode_of[clear].argmin()])
        return int(eligible.argmax())

    @property
    def rests_on_operator(self) -> bool:
        """Whether there is slowing that the chosen candidate's own spectra do not show."""
        return self.slows and self.test.selection.score < self.critical(self.chosen)

    @property
    def test(self) -> Test:
        return self.tests[self.chosen]

    @property
    def series(self) -> Array:
        return self.test.series.real

    def critical(self, candidate: int, level: float | None = None) -> float:
        """The score that one candidate's own test must reach, by default at the settings' level."""
        return float(ndtri_exp(np.log1p(-(level or self.settings.level)) * self._shares[candidate]))

    @property
    def variance_ratio(self) -> float:
        return self.test.anomalies.timeline.variance_ratio(self.series)


def weigh(anomalies: Anomalies, series: Complex, settings: Settings, tried: int = 0) -> Evidence:
    """Test the candidates (row, mode), which may have been picked among ``tried``."""
    tests = tuple(run_test(anomalies, column, k == 0) for k, column in enumerate(series.T))
    # The longer a mode lives in all parts pooled, the likelier it is the one that slows.
    before, after = series[anomalies.timeline.pairs], series[anomalies.timeline.pairs + 1]
    modulus = abs(2 * (before.conj() * after).sum(axis=0)) / (
        abs(before) ** 2 + abs(after) ** 2
    ).sum(axis=0)
    weights = (modulus + 1e-9) / (1.01 - modulus) / np.arange(1, len(tests) + 1)
    shares = np.full(len(tests), 1 / tried) if tried else weights / weights.sum()
    together = settings.method == "slow-mode" and settings.ordered and not tried
    return Evidence(
        tests, shares, settings, LeadingModes.of(anomalies, series) if together else None
    )
