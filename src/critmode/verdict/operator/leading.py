"""The leading candidates together: their operator in each part, and its eigenmodes.

A candidate is a mode of all parts pooled, and keeps its weights. On the way to a bifurcation the
true modes turn, pass each other, and meet or part as pairs, but the few slowest stay within the
span of the candidates. There they are followed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import chdtrc

from critmode.arrays import Array, Index
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.anomalies.timeline import means
from critmode.verdict.operator.eigenmodes import Eigenmodes
from critmode.verdict.operator.transfer import Complex
from critmode.verdict.operator.varma import Operator, describes, fit_operators, is_white
from critmode.verdict.whittle.constants import MOST_FEATURES, SAMPLES_PER_FEATURE, TURNING


@dataclass(frozen=True, eq=False)
class LeadingModes:
    """The ``features`` (row, feature): the real and imaginary parts of some candidates.

    ``candidate`` says to which each belongs.
    """

    anomalies: Anomalies
    features: Array
    candidate: Index

    @classmethod
    def of(cls, anomalies: Anomalies, series: Complex) -> Self | None:
        """Of as many candidates (row, mode) as the parts can bear; None if that is no pair."""
        timeline, widths = anomalies.timeline, np.where(series.imag.any(axis=0), 2, 1)
        pairs = timeline.pairs[np.isin(timeline.pairs - 1, timeline.pairs)]
        rows = np.bincount(timeline.part[pairs + 1], minlength=len(timeline.labels)).min()
        taken = widths[np.cumsum(widths) <= min(MOST_FEATURES, rows // SAMPLES_PER_FEATURE)]
        if taken.sum() < 2:
            return None
        parts = [(series[:, k].real, series[:, k].imag)[:width] for k, width in enumerate(taken)]
        return cls(anomalies, np.vstack(parts).T, np.repeat(np.arange(len(taken)), taken))

    @cached_property
    def holds(self) -> bool:
        """Whether these operators describe the data."""
        return describes(self._free)

    @cached_property
    def modes(self) -> Eigenmodes:
        """By part. The noise is taken as white, unless the data reject that."""
        return Eigenmodes.of(self._plain if self.is_white else self._free)

    def in_groups(self, group: Index) -> Eigenmodes:
        """The same modes in other groups of rows."""
        if np.array_equal(group, self.anomalies.timeline.part):
            return self.modes
        operators = fit_operators(self.anomalies, self.features, group, self.is_white)
        return Eigenmodes.of(operators, self.modes)

    @cached_property
    def mode_of(self) -> Index:
        """The eigenmode that each candidate has become in the last part."""
        return self._assigned(self.modes)

    def turns(self, candidate: int) -> bool:
        """Whether a ``candidate`` is no eigenmode in some part, since the others feed into it.

        A pair always may, since it can change its shape or part into two real modes.
        """
        members, operators = self.candidate == candidate, self.modes.operators
        if members.sum() > 1:
            return True
        wald = sum(operator.wald(np.outer(~members, members)) for operator in operators)
        return bool(chdtrc((~members).sum() * len(operators), wald) < TURNING)

    def inflation(self, candidate: int) -> float:
        """The variance of a ``candidate``'s late rate, over what it would be with known weights."""
        modes, mode = Eigenmodes.of(self._plain, self.modes), self.mode_of[candidate]
        known = (1 - modes.moduli[-1, mode] ** 2) / self._plain[-1].size
        return max(float(modes.errors[-1, mode] ** 2 / known), 1.0)

    def weights(self, candidate: int, part: int = -1) -> Complex:
        """On the features, of the eigenmode that a ``candidate`` stands for in a ``part``.

        Where the modes cannot be followed, that is the one which gives it most autocorrelation.
        """
        modes = Eigenmodes.of([self.modes.operators[part].shrunk(self.candidate)])
        if self.holds and part == -1:
            return modes.amplitude(self._assigned(modes)[candidate])
        shares = self._likeness(modes)[candidate] / (1 - modes.moduli[-1])
        return modes.amplitude(int(shares.argmax()))

    def scores(self, wandering: float) -> Array:
        """By candidate, the standard score for its mode's slowing; −∞ unless the noise is white.

        Red forcing trades places with the modes that are faster than it. So the test allows for as
        much colour and sensor noise as could go unseen, and leaves any more to the spectra.
        """
        if not self.is_white:
            return np.full(len(self.mode_of), -np.inf)
        modes = Eigenmodes.of(self._free, self.modes)
        return modes.joint_trends(self._progress, wandering)[self.mode_of]

    @cached_property
    def trends(self) -> Array:
        """By candidate, the same for its mode alone, as the rates are given."""
        return self.modes.trends(self._progress)[self.mode_of]

    def _assigned(self, modes: Eigenmodes) -> Index:
        number = linear_sum_assignment(-self._likeness(modes)[self.candidate])[1]
        # A pair that has parted is the slower of the two.
        return np.array([number[self.candidate == k].min() for k in np.unique(self.candidate)])

    def _likeness(self, modes: Eigenmodes) -> Array:
        """By (candidate, eigenmode of the last part)."""
        parts = np.where(np.diff(self.candidate, prepend=-1), 1, 1j)
        members = self.candidate[:, None] == np.unique(self.candidate)
        return modes.likeness(members * parts[:, None])

    @property
    def _progress(self) -> Array:
        return means(self.anomalies.timeline.progress, self.anomalies.timeline.part)

    @cached_property
    def _free(self) -> list[Operator]:
        return fit_operators(self.anomalies, self.features, self.anomalies.timeline.part, False)

    @cached_property
    def _plain(self) -> list[Operator]:
        return fit_operators(self.anomalies, self.features, self.anomalies.timeline.part, True)

    @cached_property
    def is_white(self) -> bool:
        return is_white(self._plain, self._free)
