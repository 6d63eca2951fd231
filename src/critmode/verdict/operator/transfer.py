"""The transfer operator on some features f, fitted as their regression on the last sample.

    f(t + 1) = f(t) K + inputs + noise

A mode f·w with K w = μ w is multiplied by μ in each step, and forgets nothing else. μ is positive
for a mode that decays, complex for one that oscillates, and negative for one that alternates. On
the variables, the weights w are the adjoints of the principal oscillation patterns (Hasselmann
1988). On further functions of them, this is extended dynamic mode decomposition (Williams,
Kevrekidis & Rowley 2015).
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from critmode.arrays import Array, Index
from critmode.verdict.whittle.constants import LEAST_ANTISYMMETRY

Complex = NDArray[Any]


class Moments(NamedTuple):
    """Covariances of the features ``before`` a step, ``lagged`` across it and ``after`` it."""

    before: Array
    lagged: Array
    after: Array
    size: int

    @classmethod
    def of(
        cls, features: Array, pairs: Index, gain: Array | None = None, drivers: Array | None = None
    ) -> Self:
        """From the rows ``pairs`` and their successors, with a ``gain`` from :func:`balance`.

        What the ``drivers`` explain at either end of the step is taken out.
        """
        weight = np.ones((len(pairs), 1)) if gain is None else gain[pairs, :1]
        known = (
            [weight]
            if drivers is None
            else [weight, weight * drivers[pairs], weight * drivers[pairs + 1]]
        )
        inputs, ends = np.hstack(known), weight * np.hstack([features[pairs], features[pairs + 1]])
        ends -= inputs @ np.linalg.lstsq(inputs.T @ inputs, inputs.T @ ends)[0]
        k = features.shape[1]
        if gain is not None:
            stretch = (ends[:, k:] - ends[:, :k]) * (gain[pairs, 1:] / weight - 1) / 2
            ends += np.hstack([-stretch, stretch])
        both = ends.T @ ends / len(pairs)
        return cls(both[:k, :k], both[:k, k:], both[k:, k:], len(pairs))

    def reversible(self, ridge: Array | float = 0.0) -> tuple[Array, Array]:
        """The factors, falling, and the weights of the modes in the reversible estimate.

        These are the maximum autocorrelation factors (Switzer & Green 1984).
        """
        variance = (self.before + self.after) / 2
        sizes, axes = np.linalg.eigh(variance + ridge * np.eye(len(variance)))
        keep = sizes > 1e-12 * sizes[-1]
        whiten = axes[:, keep] / np.sqrt(sizes[keep])
        factors, turns = np.linalg.eigh(whiten.T @ (self.lagged + self.lagged.T) @ whiten / 2)
        return factors[::-1], whiten @ turns[:, ::-1]

    def longest_lived(self, count: int, ridge: Array | float = 0.0) -> Complex:
        """The weights of the modes with the largest |μ|, and of one of each conjugate pair."""
        factors, weights = self.reversible(ridge)
        # Eigenvectors of a noisy asymmetric matrix are erratic, so only clear entries are kept.
        antisymmetric = weights.T @ (self.lagged - self.lagged.T) @ weights / 2
        error = np.sqrt(np.maximum(2 - np.add.outer(factors**2, factors**2), 0) / (4 * self.size))
        antisymmetric[abs(antisymmetric) < _threshold(antisymmetric.size / 2) * error] = 0
        if antisymmetric.any():
            factors, turns = np.linalg.eig(np.diag(factors) + antisymmetric)
            factors, weights = factors[factors.imag >= 0], weights @ turns[:, factors.imag >= 0]
        return weights[:, np.argsort(-abs(factors), kind="stable")[:count]]

    def rates(self, weights: Complex) -> Array:
        """1 − |μ| of each column of ``weights``."""
        before, lagged, after = ((weights.conj() * (m @ weights)).sum(axis=0) for m in self[:3])
        return np.maximum(1 - abs(lagged) / np.sqrt(abs(before * after) + 1e-300), 1e-12)


def _threshold(entries: float) -> float:
    """In standard errors. Among many entries it is the universal threshold, √(2 ln n)."""
    return float(max(LEAST_ANTISYMMETRY, np.sqrt(2 * np.log(entries + 1))))


def balance(features: Array, pairs: Index, part: Index) -> Array:
    """Gains for the midpoint and the change of each row's step, so that no ``part`` is favoured.

    Among many features a mode is in part a filter for chance, and looks slower where it was learnt.
    So all parts get the same size and the same lag-1 correlation ρ, and each counts as much as it
    says about a log rate, which is 1 − ρ² a sample. Chance then slows the mode alike in all.
    """
    white = features @ Moments.of(features, pairs).reversible()[1]
    before, after, part_of = white[pairs], white[pairs + 1], part[pairs]
    energies = (np.einsum("ij,ij->i", x, x) for x in (after + before, after - before))
    *totals, count = (np.bincount(part_of, x, part.max() + 1) for x in (*energies, None))
    sizes = np.maximum(np.array(totals) / np.maximum(count, 1), 1e-12).T
    information = 4 * sizes.prod(axis=1) / sizes.sum(axis=1) ** 2
    gains = information[:, None] / information.mean() * sizes.mean(axis=0) / sizes
    return np.sqrt(gains)[part]
