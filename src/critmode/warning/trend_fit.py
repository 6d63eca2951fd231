"""The least-squares fit of a trend and a seasonal cycle, to series that may each have gaps."""

import numpy as np

from critmode.arrays import Array

MOST_HARMONICS = 12


def fit_trend(values: Array, basis: Array) -> Array:
    """The coefficients (function, column) of an orthonormal ``basis`` (row, function).

    A column of ``values`` that holds NaN is fitted to its other rows. The first function must
    then be the constant.
    """
    fit = basis.T @ values
    if (gappy := np.isnan(fit).any(axis=0)).any():
        values, (rows, size) = values[:, gappy], basis.shape
        seen = ~np.isnan(values)
        mean = np.where(seen, values, 0.0).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
        products = (basis[:, :, None] * basis[:, None]).reshape(rows, -1)
        # The ridge settles the waves that a column cannot show, as when its winters are missing.
        normal = (seen.T @ products).reshape(-1, size, size) + 1e-8 / rows * np.eye(size)
        moments = np.where(seen, values - mean, 0.0).T @ basis
        fit[:, gappy] = np.linalg.solve(normal, moments[..., None])[..., 0].T
        fit[0, gappy] += mean / basis[0, 0]
    return fit


def harmonics(time: Array, period: float) -> Array:
    """The cosine and the sine of each harmonic of ``period``, in columns."""
    turns = 2j * np.pi * np.outer(time / period % 1, range(1, MOST_HARMONICS + 1))
    return np.asarray(np.exp(turns).view(float))


def cycle_basis(waves: Array, samples_per_period: float) -> Array:
    """An orthonormal basis of those :func:`harmonics` that the sampling resolves."""
    count = int(np.clip(samples_per_period / 2 + 0.05, 1, MOST_HARMONICS))
    # Monthly samples, say, cannot see one of the two waves of two months.
    return orthonormal(waves[:, : 2 * count], 0.1)


def line_basis(time: Array) -> Array:
    """An orthonormal basis of the constant and the straight line."""
    basis = np.column_stack([np.ones(len(time)), time - time.mean()])
    return np.asarray(basis / np.linalg.norm(basis, axis=0))


def orthonormal(columns: Array, least: float) -> Array:
    """The directions of ``columns`` whose singular value is over ``least`` times the largest."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, sizes > least * sizes[0]]
