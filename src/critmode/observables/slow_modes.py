"""The longest-lived combinations of the variables and of their diffusion coordinates.

A mode w·f of the features f is multiplied by a factor μ in each step, and forgets nothing else:
w is a left eigenvector of the regression of f on its last value. μ is positive for a mode that
decays, complex for one that oscillates, and negative for one that alternates.
"""

from itertools import combinations
from typing import NamedTuple, Self

import numpy as np

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.observables.modes import Index, Modes, spread_evenly
from critmode.spectral.diffusion.diffusion_map import DiffusionMap
from critmode.spectral.diffusion.sample import automatic_bandwidth

# From none to nearly the principal components.
RIDGES = (0.0, 0.01, 0.1, 1.0, 10.0)
# Diffusion coordinates are kept if they lower a leading rate to this share on unseen samples.
WORTHWHILE = 0.8
DICTIONARY_SIZE, DICTIONARY_RANK, DICTIONARY_POINTS = 20, 10, 250
# Multiples of the diffusion map's own bandwidth. Narrow kernels follow a winding manifold, and wide
# ones give nearly polynomials, which hold up better in the tails.
WIDENINGS = (1.0, 64.0)
# In standard errors: a smaller flow from one mode into another is taken for chance.
LEAST_FLOW = 3.0


class _Moments(NamedTuple):
    """The covariance of the features, and of each with the next sample's, over ``size`` pairs."""

    variance: Array
    lagged: Array
    size: int

    @classmethod
    def of(cls, features: Array, pairs: Index) -> Self:
        before, after = features[pairs], features[pairs + 1]
        centre = (before.mean(axis=0) + after.mean(axis=0)) / 2
        before, after = before - centre, after - centre
        variance = (before.T @ before + after.T @ after) / (2 * len(pairs))
        return cls(variance, before.T @ after / len(pairs), len(pairs))

    def reversible(self, penalty: Array | float = 0.0) -> tuple[Array, Array]:
        """The factors, falling, and the weights of the modes if time had no arrow."""
        sizes, axes = np.linalg.eigh(self.variance + penalty * np.eye(len(self.variance)))
        keep = sizes > 1e-12 * sizes[-1]
        whiten = axes[:, keep] / np.sqrt(sizes[keep])
        factors, turns = np.linalg.eigh(whiten.T @ (self.lagged + self.lagged.T) @ whiten / 2)
        return factors[::-1], whiten @ turns[:, ::-1]

    def longest_lived(self, count: int, penalty: Array | float = 0.0) -> Array:
        """The weights of the modes with the largest |μ|, and of one of each conjugate pair."""
        factors, weights = self.reversible(penalty)
        # Eigenvectors of a noisy asymmetric matrix are erratic, so only clear flows are kept.
        flow = weights.T @ (self.lagged - self.lagged.T) @ weights / 2
        error = np.sqrt(np.maximum(2 - np.add.outer(factors**2, factors**2), 0) / (4 * self.size))
        flow[abs(flow) < max(LEAST_FLOW, np.sqrt(2 * np.log(flow.size / 2 + 1))) * error] = 0
        if flow.any():
            factors, turns = np.linalg.eig(np.diag(factors) + flow)
            factors, weights = factors[factors.imag >= 0], weights @ turns[:, factors.imag >= 0]
        return weights[:, np.argsort(-abs(factors), kind="stable")[:count]]

    def rates(self, weights: Array) -> Array:
        """1 − |μ| of each column of ``weights``."""
        kept, whole = ((weights.conj() * (m @ weights)).sum(axis=0) for m in self[1::-1])
        return np.maximum(1 - abs(kept) / np.maximum(whole.real, 1e-300), 1e-12)


def autocorrelation_factors(points: Array, pairs: Index, count: int) -> Modes:
    """The maximum autocorrelation factors (Switzer & Green 1984).

    Row i + 1 follows row i for each i in ``pairs``.
    """
    return Modes(_Moments.of(points, pairs).reversible()[1][:, :count])


def dictionary_bandwidths(points: Array) -> list[float]:
    """The bandwidths of the diffusion maps that are tried as a source of non-linear features."""
    nodes = points[spread_evenly(len(points), DICTIONARY_POINTS), :DICTIONARY_RANK]
    return [factor * automatic_bandwidth(nodes - nodes.mean(axis=0)) for factor in WIDENINGS]


def slow_modes(
    points: Array, parts: list[Index], count: int, epsilon: float | None = None
) -> Modes:
    """The ``count`` longest-lived modes, without the harmonics of slower ones.

    ``parts`` holds the pairs of each stretch of the data, the nearest to tipping last. All count
    alike: a mode learnt on the last alone would be a filter for the noise of that one, and look
    slower there for that reason. The weights of an oscillation are complex.

    The last third of each part decides how far to shrink towards the principal components, and
    whether diffusion coordinates pay. The modes are then fitted to all pairs.
    """
    pairs, near = np.concatenate(parts), parts[-1]
    first = np.concatenate([part[: 2 * len(part) // 3] for part in parts])
    last = np.concatenate([part[2 * len(part) // 3 :] for part in parts])
    fit, check = _Moments.of(points, first), _Moments.of(points, last)
    unit = np.trace(fit.variance - fit.lagged) / points.shape[1]
    trials = [check.rates(fit.longest_lived(count, ridge * unit)) for ridge in RIDGES]
    costs = np.array([-np.log(np.sum(1 / rates)) for rates in trials])
    # The least shrinkage that does about as well as any: more could hide a quiet mode.
    choice = int(np.argmax(costs <= costs.min() + 0.02))
    ridge = RIDGES[choice] * unit
    best = Modes(_Moments.of(points, pairs).longest_lived(count, ridge))

    width = min(points.shape[1], DICTIONARY_RANK)
    nodes = points[first[spread_evenly(len(first), DICTIONARY_POINTS)], :width]
    # Counts and rounded values may take too few distinct states to span the dictionary.
    if width == 1 or len(np.unique(nodes, axis=0)) < 5 * DICTIONARY_SIZE:
        return best
    # The slowest functions of a Gaussian process are linear.
    if _looks_gaussian(points[near[spread_evenly(len(near), 2000)], :width]):
        return best
    penalty = np.append(np.full(points.shape[1], ridge), np.full(DICTIONARY_SIZE, 1e-4))
    straight, bar = np.sort(trials[choice])[:2], WORTHWHILE
    shown, count = pairs[spread_evenly(len(pairs), 1000)], best.linear.shape[1]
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
        fit, check = _Moments.of(features, first), _Moments.of(features, last)
        curved = np.sort(check.rates(_distinct(fit, features[shown], count, penalty)))[:2]
        if (share := _gain(curved[: len(straight)] / straight[: len(curved)])) < bar:
            weights = _distinct(_Moments.of(features, pairs), features[shown], count, penalty)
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


def _distinct(moments: _Moments, sample: Array, count: int, penalty: Array) -> Array:
    weights = moments.longest_lived(3 * count, penalty)
    return weights[:, _without_harmonics((sample @ weights).real, count)]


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
