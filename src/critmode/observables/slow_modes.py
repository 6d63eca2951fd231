"""The slowest combinations of the variables and of their diffusion coordinates.

A combination w of features f is slow when its increments are small beside its variance, so the
modes solve Cov(Δf) w = 2(1 − ρ) Cov(f) w, with ρ the autocorrelation over one step. On the
variables alone these are the maximum autocorrelation factors (Switzer & Green 1984).
"""

from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import eigh

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.observables.modes import Index, Modes, spread_evenly
from critmode.spectral.diffusion.diffusion_map import DiffusionMap
from critmode.spectral.diffusion.sample import automatic_bandwidth

# From none, which gives the autocorrelation factors, to nearly the principal components.
RIDGES = (0.0, 0.01, 0.1, 1.0, 10.0)
# Diffusion coordinates are kept if they lower a leading rate to this share on unseen samples.
WORTHWHILE = 0.8
DICTIONARY_SIZE, DICTIONARY_RANK, DICTIONARY_POINTS = 20, 10, 250
# Multiples of the diffusion map's own bandwidth. Narrow kernels follow a winding manifold, and wide
# ones give nearly polynomials, which hold up better in the tails.
WIDENINGS = (1.0, 64.0)


class _Moments(NamedTuple):
    variance: Array
    increments: Array

    @classmethod
    def of(
        cls, features: Array, pairs: Index, earlier: Index | None = None, balance: float = 0.0
    ) -> Self:
        before, after = features[pairs], features[pairs + 1]
        centre = (before.mean(axis=0) + after.mean(axis=0)) / 2
        before, after, change = before - centre, after - centre, after - before
        variance = (before.T @ before + after.T @ after) / (2 * len(pairs))
        increments = change.T @ change / (2 * len(pairs))
        if earlier is not None and balance:
            other = features[earlier + 1] - features[earlier]
            increments += _excess(increments, len(pairs), other * np.sqrt(balance / 2))
        return cls(variance, increments)

    def slowest(self, count: int, penalty: Array | float = 0.0) -> Array:
        variances, axes = np.linalg.eigh(self.variance)
        keep = variances > 1e-12 * variances[-1]
        whiten = axes[:, keep] / np.sqrt(variances[keep])
        roughness = self.increments + penalty * np.eye(len(axes))
        return whiten @ np.linalg.eigh(whiten.T @ roughness @ whiten)[1][:, :count]

    def rates(self, weights: Array) -> Array:
        """1 − ρ of each column of ``weights``."""
        change = (weights * (self.increments @ weights)).sum(axis=0)
        variance = (weights * (self.variance @ weights)).sum(axis=0)
        return np.maximum(change, 1e-300) / np.maximum(variance, 1e-300)


def autocorrelation_factors(points: Array, pairs: Index, count: int) -> Modes:
    """The slowest linear combinations; row i + 1 follows row i for each i in ``pairs``."""
    return Modes(_Moments.of(points, pairs).slowest(count))


def dictionary_bandwidths(points: Array) -> list[float]:
    """The bandwidths of the diffusion maps that are tried as a source of non-linear features."""
    nodes = points[spread_evenly(len(points), DICTIONARY_POINTS), :DICTIONARY_RANK]
    return [factor * automatic_bandwidth(nodes - nodes.mean(axis=0)) for factor in WIDENINGS]


def slow_modes(
    points: Array, pairs: Index, earlier: Index, count: int, epsilon: float | None = None
) -> Modes:
    """The ``count`` slowest modes in ``pairs``, without the harmonics of slower ones.

    Where the ``earlier`` pairs, from a baseline, have clearly larger increments, those count.
    Slowing leaves a mode's increments much as they were, whereas a filter that cancels the fast
    noise of one slice alone would look slow there and fast elsewhere.

    The last third of the pairs decides how far to shrink towards the principal components, and
    whether diffusion coordinates pay. The modes are then fitted to all pairs.
    """
    first, last = np.split(pairs, [2 * len(pairs) // 3])
    first_earlier, last_earlier = np.split(earlier, [2 * len(earlier) // 3])
    balance = _balance(points, pairs, earlier)

    def moments(features: Array) -> tuple[_Moments, ...]:
        fit = _Moments.of(features, first, first_earlier, balance)
        check = _Moments.of(features, last, last_earlier, balance)
        return fit, check

    fit, check = moments(points)
    unit = np.trace(fit.increments) / points.shape[1]
    trials = [check.rates(fit.slowest(count, ridge * unit)) for ridge in RIDGES]
    costs = np.array([-np.log(np.sum(1 / rates)) for rates in trials])
    # The least shrinkage that does about as well as any: more could hide a quiet mode.
    choice = int(np.argmax(costs <= costs.min() + 0.02))
    ridge, count = RIDGES[choice] * unit, len(trials[choice])
    best = Modes(_Moments.of(points, pairs, earlier, balance).slowest(count, ridge))

    width = min(points.shape[1], DICTIONARY_RANK)
    nodes = points[first[spread_evenly(len(first), DICTIONARY_POINTS)], :width]
    # Counts and rounded values may take too few distinct states to span the dictionary.
    if width == 1 or len(np.unique(nodes, axis=0)) < 5 * DICTIONARY_SIZE:
        return best
    # The slowest functions of a Gaussian process are linear.
    if _looks_gaussian(points[pairs[spread_evenly(len(pairs), 2000)], :width]):
        return best
    penalty = np.append(np.full(points.shape[1], ridge), np.full(DICTIONARY_SIZE, 1e-4))
    straight, bar = np.sort(trials[choice])[:2], WORTHWHILE
    shown = pairs[spread_evenly(len(pairs), 1000)]
    for bandwidth in [epsilon] if epsilon else dictionary_bandwidths(nodes):
        try:
            kernel = DiffusionMap(DICTIONARY_SIZE, bandwidth, False, trim_outliers=False).fit(nodes)
        except InputError:
            # Outliers have cut the graph. At their own bandwidth, users should know.
            if epsilon:
                raise
            continue
        coordinates = kernel.transform(points[:, :width])
        scale = 1 / np.maximum(coordinates[pairs].std(axis=0), 1e-8)
        features = np.hstack([points, coordinates * scale])
        fit, check = moments(features)
        curved = np.sort(check.rates(_distinct(fit, features[shown], count, penalty)))[:2]
        if (share := _gain(curved / straight[: len(curved)])) < bar:
            whole = _Moments.of(features, pairs, earlier, balance)
            weights = _distinct(whole, features[shown], count, penalty)
            on_points, on_coordinates = np.split(weights, [points.shape[1]])
            best, bar = Modes(on_points, kernel, on_coordinates * scale[:, None], width), share
    return best


def _looks_gaussian(points: Array) -> bool:
    """By Mardia's skewness and kurtosis, with room for the sampling error of a slow series."""
    n, d = points.shape
    z = np.linalg.qr(points - points.mean(axis=0))[0] * np.sqrt(n)
    products = (z[:, :, None] * z[:, None]).reshape(n, -1)
    skewness = np.sum((z.T @ products / n) ** 2)
    kurtosis = np.mean(np.sum(z * z, axis=1) ** 2) / (d * (d + 2)) - 1
    level = skewness < 0.3 + 2 * d * (d + 1) * (d + 2) / n
    return bool(level and abs(kurtosis) < 5 * np.sqrt(8 / (d * (d + 2) * n)))


def _gain(ratios: Array) -> float:
    """The better of the first two modes' ratios of rates, non-linear over linear.

    What is left of a harmonic often makes a slow second mode, so that one counts only if it gains
    much more, and costs the first one little.
    """
    second = 2 * ratios[1] if len(ratios) > 1 and ratios[0] < 1 / WORTHWHILE else np.inf
    return float(min(ratios[0], second))


def _balance(points: Array, pairs: Index, earlier: Index) -> float:
    """The factor that makes the earlier squared increments as large as the others; 0 if none."""
    if len(earlier) < 3:
        return 0.0
    own, other = (np.mean((points[i + 1] - points[i]) ** 2, axis=0) for i in (pairs, earlier))
    return float(np.median(own / np.where(other > 0, other, np.inf)))


def _excess(increments: Array, count: int, other: Array) -> Array:
    """How far the covariance of ``other`` exceeds ``increments``, less a margin for chance."""
    size = len(increments)
    # Two samples of one covariance differ too; their ratios reach the fourth power of this.
    chance = ((1 + np.sqrt(size / len(other))) / max(1 - np.sqrt(size / count), 0.1)) ** 0.5
    floored = increments + (1e-12 * np.trace(increments) + 1e-300) * np.eye(size)
    ratios, axes = eigh(other.T @ other / len(other), floored)
    patterns = floored @ axes
    return (patterns * np.maximum(ratios / chance - 1, 0)) @ patterns.T


def _distinct(moments: _Moments, sample: Array, count: int, penalty: Array) -> Array:
    weights = moments.slowest(3 * count, penalty)
    return weights[:, _without_harmonics(sample @ weights, count)]


def _without_harmonics(modes: Array, count: int) -> list[int]:
    """The first ``count`` columns that are not mostly a polynomial of those kept before."""
    modes = (modes - modes.mean(axis=0)) / np.maximum(modes.std(axis=0), 1e-300)
    kept = [0]
    for column in range(1, modes.shape[1]):
        if len(kept) == count:
            break
        terms = [power for k in kept for power in np.vander(modes[:, k], 5).T[:-1]]
        terms += [modes[:, j] * modes[:, k] for j, k in combinations(kept, 2)]
        design = np.column_stack([np.ones(len(modes)), *terms])
        fitted = design @ np.linalg.lstsq(design.T @ design, design.T @ modes[:, column])[0]
        if np.var(modes[:, column] - fitted) > 0.5:
            kept.append(column)
    return kept
