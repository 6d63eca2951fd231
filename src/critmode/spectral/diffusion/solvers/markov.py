"""Eigenpairs of the diffusion map's Markov matrix, from a kernel in one of several forms.

With w = p^(−1/2) and the degree D = w K w, the matrix M = D⁻¹ w K w is similar to the symmetric
s K s, where s = w / √D. All solvers work on that, with its known eigenvector √D removed.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.spatial.distance import cdist

from critmode.arrays import Array
from critmode.spectral.diffusion.solvers.grid import GridKernel
from critmode.spectral.diffusion.solvers.krylov import NoConvergence, leading_eigenpairs


@dataclass(frozen=True)
class Eigenpairs:
    """Eigenvalues, descending; ν with Σ π ν² = 1 and Mν, as rows; w; the stationary π."""

    values: Array
    modes: Array
    images: Array
    weight: Array
    stationary: Array


def solve_directly(points: Array, epsilon: float, count: int) -> Eigenpairs:
    """By LAPACK on the whole matrix, which always converges."""
    matrix = cdist(points, points, "sqeuclidean")
    matrix /= -4 * epsilon
    np.exp(matrix.clip(-300, 0, out=matrix), out=matrix)
    weight = matrix.sum(axis=1) ** -0.5
    degree = weight * (matrix @ weight)
    scale, trivial = weight / np.sqrt(degree), np.sqrt(degree / degree.sum())
    matrix *= scale
    matrix *= scale[:, None]
    # Sent to −1, where no eigenvalue that vanishes can be taken for it.
    matrix -= np.outer(2 * trivial, trivial)
    n = len(points)
    values, vectors = eigh(matrix.T, subset_by_index=(n - count, n - 1), overwrite_a=True)
    if len(values) < count:
        raise NoConvergence
    values, modes = values[::-1], vectors.T[::-1] / trivial
    return Eigenpairs(values, modes, values[:, None] * modes, weight, trivial**2)


def solve_by_products(
    kernel: Callable[[Array], Array],
    points: Array,
    count: int,
    tolerance: float,
    noise: float,
    passes: int,
) -> Eigenpairs:
    """By iteration on the points, in as few products with the kernel as it can."""
    density = kernel(np.ones((1, len(points))))[0]
    # A point's own term is 1, so an approximate kernel has missed this one.
    if density.min() < 0.5:
        raise NoConvergence
    weight, guard = density**-0.5, max(4, count // 2)
    guess = np.array([*_first_guess(points, density, count + 2 * guard)], dtype=float)
    # One pass gives both the degree and the images of the guess.
    sums = kernel(np.vstack([weight, weight * guess]))
    degree = weight * sums[0]
    if degree.min() <= 0:
        raise NoConvergence
    scale, trivial = weight / np.sqrt(degree), np.sqrt(degree / degree.sum())
    start, image = guess * np.sqrt(degree), sums[1:] * scale
    along = np.outer(start @ trivial, trivial)
    values, vectors, images = leading_eigenpairs(
        lambda rows: scale * kernel(scale * rows),
        *(trivial, start - along, image - along, count),
        guard=guard,
        tolerance=tolerance,
        noise=noise,
        passes=passes,
    )
    return Eigenpairs(values, vectors / trivial, images / trivial, weight, trivial**2)


def solve_factored(
    kernel: GridKernel, points: Array, count: int, tolerance: float, passes: int
) -> Eigenpairs:
    """For K = F Fᵀ, by iteration on Fᵀ s² F: it has the same eigenvalues, and the grid's size."""
    density = kernel(np.ones((1, len(points))))[0]
    if density.min() < 0.5:
        raise NoConvergence
    weight = density**-0.5
    trivial = kernel.project(weight[None])[0]
    total = kernel.expand(trivial[None])[0]
    if total.min() <= 0:
        raise NoConvergence
    stationary, square = weight * total / (weight @ total), weight / total
    trivial /= np.linalg.norm(trivial)

    def apply(rows: Array) -> Array:
        return kernel.through(rows, square)

    guess = _first_guess(points, density, count + 2)
    start = np.vstack([kernel.project(weight * row[None]) for row in guess])
    start -= np.outer(start @ trivial, trivial)
    values, vectors, images = leading_eigenpairs(
        *(apply, trivial, start, apply(start), count),
        guard=2,
        tolerance=tolerance,
        noise=1e-13,
        passes=passes,
    )
    modes, images = kernel.expand(vectors), kernel.expand(images)
    for mode, image in zip(modes, images, strict=True):
        factor = 1 / (total * np.sqrt((mode / total) ** 2 @ stationary))
        mode *= factor
        image *= factor
    return Eigenpairs(values, modes, images, weight, stationary)


def _first_guess(points: Array, density: Array, count: int) -> Iterator[Array]:
    """Functions on the points that span the leading modes roughly.

    Those are principal components, other smooth functions, and bumps on lonely points. Some noise
    on each leaves no eigenvector out.
    """
    n = len(points)
    generator = np.random.default_rng(0)
    sample = points[:: -(-n // 2000)]
    sample = sample - sample.mean(axis=0)
    if points.shape[1] > 256:
        span = np.linalg.qr(sample.T @ (sample @ generator.normal(size=(points.shape[1], 128))))[0]
    else:
        span = np.eye(points.shape[1])
    variance, axes = np.linalg.eigh((sample @ span).T @ (sample @ span) / len(sample))
    variance, axes = variance[::-1], span @ axes[:, ::-1]
    # Modes of nearly equal variance part slowly unless all of them are there from the start.
    linear = min(96, np.sum(variance >= 0.5 * variance[:count][-1]))
    axes = axes[:, :linear] / np.sqrt(variance.sum() + 1e-300)
    scores = (points @ axes).astype(np.float32).T
    loneliness = (density.mean() / density).astype(np.float32)
    loneliness *= 0.05 * np.sqrt(12 * n) / np.linalg.norm(loneliness**0.75)
    for index in range(linear + max(2, count + 1 - linear)):
        if index < linear:
            smooth = scores[index]
        else:
            phase = generator.standard_normal(linear, dtype=np.float32) @ scores
            smooth = np.cos(phase + generator.uniform(0, np.pi))
        rough = (generator.random(n, dtype=np.float32) - 0.5) * loneliness
        yield smooth - smooth.mean() + smooth.std() * rough
    for lonely in np.argpartition(density, 3)[:3]:
        yield (np.arange(n) == lonely).astype(float)
