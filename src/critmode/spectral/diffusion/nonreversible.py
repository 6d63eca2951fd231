"""Leading modes of a Markov matrix without detailed balance, whose eigenvalues are complex."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eig
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

from critmode.arrays import Array
from critmode.spectral.diffusion.sample import orientation
from critmode.threads import thread_map

Complex = NDArray[np.complex128]

_SMALLEST_GAP = 1e-9


def leading_modes(matrix: Array, count: int) -> tuple[Complex, Complex] | None:
    """Eigenvalues after the 1, and their vectors as rows; None if the graph is disconnected."""
    # A node that is never left is plain to see, and would stall ARPACK.
    if matrix.diagonal().max() > 1 - _SMALLEST_GAP:
        return None
    try:
        # Less the mean, which sends the trivial eigenvalue to 0 and leaves the others.
        values, vectors = _rightmost(matrix, count + 1, less=1 / len(matrix))
    except ArpackNoConvergence:
        return None
    vectors = vectors.astype(complex)
    # One of each conjugate pair is enough, and ARPACK may return either.
    vectors[:, values.imag < 0] = vectors[:, values.imag < 0].conj()
    values, first = np.unique(values.real + 1j * abs(values.imag), return_index=True)
    # Not by modulus: a fast variable overshoots in h steps, which gives an eigenvalue near −1.
    order = np.argsort(-values.real, kind="stable")
    order = np.repeat(order, 1 + (values[order].imag > 0))[:count]
    values, modes = values[order], vectors.T[first[order]]
    if values[0].real > 1 - _SMALLEST_GAP:
        return None
    # Removing the mean shifted each vector by a constant.
    modes += (modes.mean(axis=1) / (values - 1))[:, None]
    second = np.append(False, order[1:] == order[:-1])
    return np.where(second, values.conj(), values), modes


def forward_masses(matrix: Array, values: Complex, modes: Array) -> Array:
    """Left eigenvectors as real columns: the stationary one, then one for each of ``modes``.

    Two steps of the walk make them biorthonormal to 1 and ``modes``: one step smooths them into
    densities, and the other turns ν into ξ.
    """
    right = np.column_stack([np.ones(len(modes)), modes])
    if values[-1].imag > 0:
        # The second half of the last pair, from L Re ν = Re λ Re ν − Im λ Im ν.
        last = modes[:, -1]
        right = np.column_stack([right, values[-1].real * last - matrix @ last])
    left_values, left = _rightmost(matrix.T, right.shape[1] + 1)
    left = left[:, np.argsort(-left_values.real, kind="stable")[: right.shape[1]]]
    span = left.real + left.imag
    masses = np.linalg.solve(span.T @ (matrix @ (matrix @ right)), span.T).T
    return masses[:, : modes.shape[1] + 1]


def _rightmost(matrix: Array, count: int, less: float = 0.0) -> tuple[Complex, Complex]:
    """At least the ``count`` eigenpairs of largest real part, of ``matrix − less``."""
    n = len(matrix)
    if n <= max(200, 8 * count):
        return eig(matrix - less)
    parts = np.array_split(matrix, max(1, n // 1500))

    def product(vector: Array) -> Array:
        return np.concatenate(thread_map(lambda part: part @ vector, parts)) - less * vector.sum()

    return eigs(
        LinearOperator(matrix.shape, product, dtype=float),
        count,
        which="LR",
        v0=np.random.default_rng(0).standard_normal(n),
        ncv=min(n, 38 + 2 * count),
        tol=1e-10,
        maxiter=100,
    )


def real_modes(values: Complex, modes: Complex, nodes: Array) -> Array:
    """Real columns ν of unit mean square, with a repeatable phase and sign."""
    images = values.real[:, None] * modes + 1j * abs(values.imag)[:, None] * modes
    images -= images.mean(axis=1, keepdims=True)
    phase = np.exp(-0.5j * np.angle((images**2).sum(axis=1)))[:, None]
    turned = (images * phase).real
    turned /= turned.std(axis=1, keepdims=True) + 1e-300
    sign = orientation(turned, np.full(len(nodes), 1 / len(nodes)), nodes)[:, None]
    modes = modes * sign * phase / np.sqrt(np.mean(abs(modes) ** 2, axis=1, keepdims=True))
    return np.where(values.imag[:, None] < 0, modes.imag, modes.real).T
