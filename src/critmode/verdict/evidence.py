"""From the contests of all candidates to one p-value, which pays for having tried them all."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri_exp

from critmode.arrays import Array
from critmode.verdict.blocks import Blocks, cut
from critmode.verdict.lines import with_lines
from critmode.verdict.model.contest import Contest, contest, corrected
from critmode.verdict.model.detectable import detectable_fall
from critmode.verdict.model.explanation import Fit, courses, slot
from critmode.verdict.model.likelihood import BLUNTEST
from critmode.verdict.model.terms import FREQUENCY, OSCILLATORY, RATE, REAL
from critmode.verdict.sampling import Trend
from critmode.verdict.settings import Settings
from critmode.verdict.timeline import Timeline

Verdict = Literal["slowing", "no_evidence", "inconclusive"]
# With no p-value below this, the slowest mode says more than the luckiest one, and is shown.
SUGGESTIVE = 0.2


@dataclass(frozen=True, eq=False)
class Evidence:
    """A contest for each column of ``held``, and each one's share of the level."""

    held: Array
    contests: tuple[Contest, ...]
    shares: Array
    blocks: Blocks
    timeline: Timeline
    settings: Settings

    @cached_property
    def scores(self) -> Array:
        """Standard scores after Šidák's correction."""
        own = np.array([found.standard_score for found in self.contests])
        return corrected(own, self.shares)

    @property
    def score(self) -> float:
        return float(self.scores.max())

    @property
    def p_values(self) -> Array:
        return ndtr(-self.scores) if self.settings.ordered else np.ones(len(self.scores))

    @property
    def p_value(self) -> float:
        return float(self.p_values.min())

    @cached_property
    def chosen(self) -> int:
        suggestive = self.p_value <= max(SUGGESTIVE, self.settings.level)
        return int(self.scores.argmax()) if suggestive else 0

    @property
    def series(self) -> Array:
        return self.held[:, self.chosen]

    def accepted(self, candidate: int) -> Fit:
        """A candidate's fit with slowing if that is significant, else its best one without."""
        found = self.contests[candidate]
        significant = self.p_values[candidate] <= self.settings.level
        return found.slowing if significant and found.slowing else found.rival

    def mode(self, candidate: int) -> int | None:
        """Which mode of the accepted fit speaks for a candidate; None if it has no memory."""
        return self.accepted(candidate).leading(self.contests[candidate].spectra)

    def kind(self, candidate: int) -> int:
        fit, mode = self.accepted(candidate), self.mode(candidate)
        return REAL if mode is None or is_blunt(fit, mode) else fit.explanation.kinds[mode]

    @cached_property
    def detectable(self) -> float:
        mode = self.mode(self.chosen)
        if mode is None or not self.settings.ordered:
            return np.inf
        critical = ndtri_exp(np.log1p(-self.settings.level) * self.shares[self.chosen])
        spectra = self.contests[self.chosen].spectra
        return detectable_fall(spectra, self.accepted(self.chosen), mode, float(critical))

    @property
    def verdict(self) -> Verdict:
        if self.p_value <= self.settings.level:
            return "slowing"
        return "no_evidence" if np.isfinite(self.detectable) else "inconclusive"

    @property
    def variance_ratio(self) -> float:
        part = self.timeline.part
        first, last = (np.mean(self.series[part == k] ** 2) for k in (0, part.max()))
        return float(last / first) if first > 0 else np.inf


def is_blunt(fit: Fit, mode: int) -> bool:
    """An oscillation held at its bluntest stands in for real rates in a row, and has no period."""
    kind, late = fit.explanation.kinds[mode], fit.ends[1, slot(mode, 0) :]
    return bool(kind == OSCILLATORY and late[FREQUENCY] <= BLUNTEST[1] * np.exp(late[RATE]))


def weigh(
    held: Array, timeline: Timeline, trend: Trend, settings: Settings, tried: int = 0
) -> Evidence:
    """Test the held-out modes (row, mode): ranked by their memory, or picked among ``tried``."""
    blocks = cut(timeline.sampling, timeline.block, trend)
    ways = courses(len(blocks.stretches))
    contests = tuple(
        with_lines(contest(blocks.spectra(series), ways), blocks, series) for series in held.T
    )
    # The longer a mode lives, the likelier it is the one that slows.
    ranks = 1 / np.arange(1, len(contests) + 1)
    shares = np.full(len(contests), 1 / tried) if tried else ranks / ranks.sum()
    return Evidence(held, contests, shares, blocks, timeline, settings)
