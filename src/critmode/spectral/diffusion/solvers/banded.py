"""The diffusion map of a narrow kernel, by factorising its few non-zero entries.

Its eigenvalues crowd towards 1, where iterating with the matrix stalls and with the inverse of
I − M is quickest.
"""

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse import coo_array
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh
from scipy.spatial.distance import cdist

from critmode.arrays import Array
from critmode.spectral.diffusion.kernel import NEGLIGIBLE
from critmode.spectral.diffusion.neighbours import build_tree
from critmode.spectral.diffusion.solvers.krylov import NoConvergence
from critmode.spectral.diffusion.solvers.markov import Eigenpairs

BYTES_PER_ENTRY = 50
_SHIFT = 1e-10


def count_entries(points: Array, epsilon: float) -> float:
    """Roughly how many entries of the kernel are not negligible."""
    rows = points[:: -(-len(points) // 48)]
    near = sum(
        np.sum(cdist([row], points, "sqeuclidean") < 4 * epsilon * NEGLIGIBLE) for row in rows
    )
    return float(near * len(points) / len(rows))


def solve_banded(points: Array, epsilon: float, count: int, memory: float) -> Eigenpairs:
    """By a banded Cholesky factor. Gives up if that would not fit in ``memory`` bytes."""
    n, tree = len(points), build_tree(points)
    reach = np.sqrt(4 * epsilon * NEGLIGIBLE)
    pairs = tree.sparse_distance_matrix(tree, reach, output_type="ndarray")
    kernel = coo_array((np.exp(pairs["v"] ** 2 / (-4 * epsilon)), (pairs["i"], pairs["j"])), (n, n))
    del pairs
    order = reverse_cuthill_mckee(kernel.tocsr(), symmetric_mode=True)
    place = np.argsort(order).astype(np.int32)
    below = place[kernel.row] - place[kernel.col]
    if 8.0 * n * (below.max() + 1) > memory:
        raise NoConvergence
    weight = (kernel @ np.ones(n)) ** -0.5
    degree = weight * (kernel @ weight)
    scale, trivial = weight / np.sqrt(degree), np.sqrt(degree / degree.sum())
    band, lower = np.zeros((below.max() + 1, n), order="F"), below >= 0
    row, column = kernel.row[lower], kernel.col[lower]
    band[below[lower], place[column]] = -kernel.data[lower] * scale[row] * scale[column]
    band[0] += 1 + _SHIFT
    factor = cholesky_banded(band, lower=True, overwrite_ab=True, check_finite=False)

    def inverse(vector: Array) -> Array:
        vector = vector - trivial * (trivial @ vector)
        vector = cho_solve_banded((factor, True), vector[order], check_finite=False)[place]
        return vector - trivial * (trivial @ vector)

    start = np.random.default_rng(0).standard_normal(n)
    try:
        operator = LinearOperator((n, n), inverse, dtype=float)
        values, vectors = eigsh(operator, count + 2, v0=start, maxiter=30, tol=1e-12)
    except ArpackNoConvergence as error:
        raise NoConvergence from error
    values, modes = 1 + _SHIFT - 1 / values[::-1][:count], vectors.T[::-1][:count] / trivial
    images = (kernel @ (weight * modes).T).T * (weight / degree)
    return Eigenpairs(values, modes, images, weight, trivial**2)
