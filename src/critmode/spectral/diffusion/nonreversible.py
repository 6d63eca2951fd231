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
    n = len(matrix)
    # A node that is never left is plain to see, and would stall ARPACK.
    if matrix.diagonal().max() > 1 - _SMALLEST_GAP:
        return None
    if n <= max(200, 8 * count):
        values, vectors = eig(matrix - 1 / n)
    else:
        parts = np.array_split(matrix, max(1, n // 1500))

        def product(vector: Array) -> Array:
            # Less the mean, which sends the trivial eigenvalue to 0 and leaves the others.
            return np.concatenate(thread_map(lambda part: part @ vector, parts)) - vector.mean()

        try:
            values, vectors = eigs(
                LinearOperator(matrix.shape, product, dtype=float),
                count + 1,
                which="LR",
                v0=np.random.default_rng(0).standard_normal(n),
                ncv=min(n, 40 + 2 * count),
                tol=1e-10,
                maxiter=100,
            )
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
