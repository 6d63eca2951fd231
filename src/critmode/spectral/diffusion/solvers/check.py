"""What some rows of the exact Markov matrix M say about approximate eigenpairs."""

from dataclasses import replace
from functools import reduce

import numpy as np

from critmode.arrays import Array, Index
from critmode.spectral.diffusion.kernel import kernel_sums, nystrom_terms
from critmode.spectral.diffusion.neighbours import squared_norms
from critmode.spectral.diffusion.solvers.krylov import rate_scale
from critmode.spectral.diffusion.solvers.markov import Eigenpairs

_CHECKED_ROWS = 64
_CORRECTING_ROWS = 1024


def _draw(pairs: Eigenpairs, count: int, roughness: Array | None = None) -> tuple[Index, Array]:
    """Rows where the modes are large or the points lonely, and the share of π each stands for."""
    shares = [pairs.stationary, pairs.weight**2, pairs.stationary * squared_norms(pairs.modes.T)]
    if roughness is not None:
        shares.append(roughness)
    chance = reduce(np.add, (share / (len(shares) * share.sum()) for share in shares))
    drawn = np.searchsorted(np.cumsum(chance), (np.arange(count) + 0.5) / count)
    return drawn, pairs.stationary[drawn] / chance[drawn] / count


def estimate_error(
    points: Array, epsilon: float, pairs: Eigenpairs, roughness: Array | None = None
) -> float:
    """The relative error of ln λ.

    To first order an eigenvalue is off by Σ π ν (Mν − λν). The sum is taken over absolute values,
    so it errs on the high side, and sampled where the modes are large or change fast
    (``roughness``). An error in the density, which M is built from, is added to it.
    """
    drawn, mass = _draw(pairs, _CHECKED_ROWS, roughness)
    terms = nystrom_terms(pairs.weight, pairs.modes)
    sums, scale = kernel_sums(points[drawn], points, epsilon, terms)
    modes = pairs.modes[:, drawn]
    residual = sums[2:] / sums[1] - pairs.values[:, None] * modes
    shift = abs(modes * residual) @ mass / rate_scale(pairs.values)
    density = modes**2 @ (mass * abs(sums[0] * np.exp(scale) * pairs.weight[drawn] ** 2 - 1))
    return float((shift + density).max())


def corrected(
    points: Array, epsilon: float, pairs: Eigenpairs, degree: Array, count: int
) -> tuple[Eigenpairs, float]:
    """The first ``count`` of ``pairs`` without their error of first order, and the error left.

    ``degree`` is the approximate K w. The modes are rotated to diagonalise Σ π ν_a M ν_b, which is
    sampled. An error δ in ln w moves λ by λ Σ π δ (ν² − M ν²). What is left of the relative error
    of ln λ is taken as three standard errors of these sums, plus the terms of second order.
    """
    drawn, mass = _draw(pairs, _CORRECTING_ROWS)
    terms = np.vstack([nystrom_terms(pairs.weight, pairs.modes), pairs.weight * pairs.modes**2])
    sums, scale = kernel_sums(points[drawn], points, epsilon, terms)
    images, squares = np.split(sums[2:] / sums[1], 2)
    modes, values = pairs.modes[:, drawn], pairs.values[:, None]
    residual = images - values * modes
    delta = -(np.log(sums[0]) + scale) / 2 - np.log(pairs.weight[drawn])
    by_density = values * delta * (modes**2 - squares)
    change = (modes * mass) @ residual.T + np.diag(by_density @ mass)
    eigenvalues, rotation = np.linalg.eigh(np.diag(pairs.values) + (change + change.T) / 2)
    eigenvalues, rotation = eigenvalues[::-1][:count], rotation.T[::-1][:count]

    residual = rotation @ residual
    samples = ((rotation @ modes) * residual + rotation**2 @ by_density) * mass
    noise = samples.std(axis=1) * np.sqrt(len(drawn))
    # Modes beyond the last pull by |r|² / gap, and by no more than |r|.
    length = np.sqrt(
        (residual**2 + (eigenvalues[:, None] * delta * (rotation @ modes)) ** 2) @ mass
    )
    pull = length**2 / np.maximum(eigenvalues - pairs.values[-1], length + 1e-300)
    error = ((3 * noise + pull) / rate_scale(eigenvalues)).max()
    # A row that has lost this much probability may belong to a slower mode, which went unseen.
    if abs(degree[drawn] * np.exp(-scale) / sums[1] - 1).max() > eigenvalues[-1] / 2:
        error = np.inf
    rotated = rotation @ pairs.modes
    pairs = replace(pairs, values=eigenvalues, modes=rotated, images=eigenvalues[:, None] * rotated)
    return pairs, float(error)
