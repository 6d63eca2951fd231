"""The longest-lived combinations of the variables and of their diffusion coordinates."""

from collections.abc import Callable
from functools import partial

import numpy as np

from critmode.arrays import Array, Index
from critmode.errors import InputError
from critmode.observables.modes import Modes, spread_evenly
from critmode.spectral.diffusion.diffusion_map import DiffusionMap
from critmode.spectral.diffusion.sample import automatic_bandwidth
from critmode.verdict.anomalies.timeline import equal_shares
from critmode.verdict.operator.transfer import Complex, Moments
from critmode.verdict.whittle.constants import (
    DICTIONARY_POINTS,
    DICTIONARY_RANK,
    DICTIONARY_RIDGE,
    DICTIONARY_SIZE,
    KURTOSIS_ERRORS,
    LEAST_SKEWNESS,
    WIDENINGS,
    WORTHWHILE,
)


def dictionary_bandwidths(points: Array) -> list[float]:
    """The bandwidths of the diffusion maps that are tried as a source of non-linear features."""
    nodes = points[spread_evenly(len(points), DICTIONARY_POINTS), :DICTIONARY_RANK]
    return [factor * automatic_bandwidth(nodes - nodes.mean(axis=0)) for factor in WIDENINGS]


def slow_modes(
    points: Array,
    pairs: Index,
    part: Index,
    moments: Callable[[Array, Index], Moments],
    count: int,
    epsilon: float | None = None,
) -> Modes:
    """The ``count`` longest-lived modes, without the harmonics of slower ones.

    The last third of each ``part`` decides whether diffusion coordinates pay. The modes are then
    fitted to all ``pairs``. The weights of an oscillation are complex.
    """
    early = equal_shares(part[pairs], 3) < 2
    first, last = pairs[early], pairs[~early]
    best = Modes(moments(points, pairs).longest_lived(count))
    width = min(points.shape[1], DICTIONARY_RANK)
    nodes = points[first[spread_evenly(len(first), DICTIONARY_POINTS)], :width]
    # Counts and rounded values may take too few distinct states to span the dictionary.
    if width == 1 or len(np.unique(nodes, axis=0)) < 5 * DICTIONARY_SIZE:
        return best
    # The slowest functions of a Gaussian process are linear.
    near = pairs[part[pairs] >= (part.max() + 1) // 2]
    if _looks_gaussian(points[near[spread_evenly(len(near), 2000)], :width]):
        return best
    penalty = np.append(np.zeros(points.shape[1]), np.full(DICTIONARY_SIZE, DICTIONARY_RIDGE))
    # Modes turn and periods drift, so each part is judged apart, against its own linear modes.
    splits = [(first[part[first] == k], last[part[last] == k]) for k in np.unique(part[last])]
    straight = [
        moments(points, check).rates(moments(points, fit).longest_lived(count))
        for fit, check in splits
    ]
    threshold = WORTHWHILE
    shown, count = pairs[spread_evenly(len(pairs), 1000)], best.linear.shape[1]
    # While its period drifts, an oscillation seems to die away sooner than its own square.
    leading = points[shown] @ best.linear[:, 0]
    harmonics = _powers(leading)[2:] if leading.imag.any() else []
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
        distinct = partial(_distinct, features[shown], count, penalty, harmonics)
        weights = distinct(moments(features, first))
        curved = [moments(features, check).rates(weights) for _, check in splits]
        if (share := _gain(curved, straight)) < threshold:
            weights = distinct(moments(features, pairs))
            on_points, on_coordinates = np.split(weights, [points.shape[1]])
            best, threshold = (
                Modes(on_points, kernel, on_coordinates * scale[:, None], width),
                share,
            )
    return best


def _looks_gaussian(points: Array) -> bool:
    """By Mardia's skewness and kurtosis, with room for the sampling error of a slow series."""
    n, d = points.shape
    z = np.linalg.qr(points - points.mean(axis=0))[0] * np.sqrt(n)
    products = (z[:, :, None] * z[:, None]).reshape(n, -1)
    skewness = np.sum((z.T @ products / n) ** 2)
    kurtosis = np.mean(np.sum(z * z, axis=1) ** 2) / (d * (d + 2)) - 1
    level = skewness < LEAST_SKEWNESS + 2 * d * (d + 1) * (d + 2) / n
    return bool(level and abs(kurtosis) < KURTOSIS_ERRORS * np.sqrt(8 / (d * (d + 2) * n)))


def _gain(curved: list[Array], straight: list[Array]) -> float:
    """The better of the first two modes' ratios of rates, non-linear over linear, in all parts.

    What is left of a harmonic often makes a slow second mode, so that one counts only if it gains
    much more, and costs the first one little.
    """
    count = min(2, *map(len, curved + straight))
    logs = [
        np.log(np.sort(a)[:count] / np.sort(b)[:count])
        for a, b in zip(curved, straight, strict=True)
    ]
    ratios = np.exp(np.mean(logs, axis=0))
    second = 2 * ratios[1] if len(ratios) > 1 and ratios[0] < 1 / WORTHWHILE else np.inf
    return float(min(ratios[0], second))


def _distinct(
    sample: Array, count: int, penalty: Array, harmonics: list[Array], moments: Moments
) -> Complex:
    """The weights of the ``count`` longest-lived modes that are mostly something new.

    That leaves out the known ``harmonics``, and the polynomials of the modes kept before.
    """
    weights = moments.longest_lived(3 * count, penalty)
    terms, linear, kept = [np.ones(len(sample)), *harmonics], list[Array](), list[int]()
    for column, mode in enumerate((sample @ weights).T):
        design = np.column_stack(terms + linear)
        fitted = design @ np.linalg.lstsq(design.T @ design, design.T @ mode.real)[0]
        if len(kept) < count and np.var(mode.real - fitted) > 0.5 * np.var(mode.real):
            powers, parts = _powers(mode), 1 + mode.imag.any()
            terms += powers[parts:] + [x * y for x in powers[:parts] for y in linear]
            linear += powers[:parts]
            kept.append(column)
    return weights[:, kept or [0]]


def _powers(mode: Complex) -> list[Array]:
    """The monomials of a mode's real and imaginary part, from degree 1 to 4."""
    mode = (mode - mode.mean()) / max(mode.std(), 1e-300)
    if not mode.imag.any():
        return [mode.real**degree for degree in range(1, 5)]
    return [mode.real ** (n - k) * mode.imag**k for n in range(1, 5) for k in range(n + 1)]
