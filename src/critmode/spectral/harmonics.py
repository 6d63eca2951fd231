"""Telling harmonics of earlier coordinates from new directions."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.spectral.diffusion.sample import as_points

_MOST_POINTS = 20_000
_NEIGHBOURS = 30


def harmonic_residuals(coordinates: ArrayLike) -> Array:
    """For each column, the share of its variance that no function of the earlier columns explains.

    A harmonic, such as x² − 1 beside x, is a function of earlier coordinates and adds no new
    direction. Its share is about 0, and an independent coordinate's about 1. The first has 1.

    ``coordinates`` is (sample, coordinate). The share is Σ_i (ξ_n(i) − f_i)² / Σ_i (ξ_n(i) −
    mean)², at most 1, where f_i comes from a linear fit to the neighbours of point i that leaves
    the point out. The fit uses the earlier columns whose own share is at least ½.

    >>> x, y = np.random.default_rng(0).normal(size=(2, 2000))
    >>> harmonic_residuals(np.column_stack([x, x**2 - 1, y, x * y])).round(1)
    array([1., 0., 1., 0.])

    After Dsilva, Talmon, Coifman and Kevrekidis (2018), Appl. Comput. Harmon. Anal. 44, 759.
    """
    sample = _standardised(coordinates)
    residuals = sample.any(axis=0).astype(float)
    for column in range(1, sample.shape[1]):
        # A harmonic carries a trace of the next direction, from which a fit would rebuild it all.
        independent = np.flatnonzero(residuals[:column] >= 0.5)
        if len(independent):
            (residuals[column],) = _unexplained(sample[:, independent], sample[:, [column]])
    return residuals


def residuals_of_first(coordinates: ArrayLike) -> Array:
    """The same share, but of what no function of the first column alone explains."""
    sample = _standardised(coordinates)
    return _unexplained(sample[:, :1], sample)


def _standardised(coordinates: ArrayLike) -> Array:
    # A repeated row would predict itself.
    distinct = np.unique(as_points(coordinates), axis=0)
    if len(distinct) < 10:
        raise InputError(f"telling harmonics apart takes 10 distinct points, got {len(distinct)}")
    sample = distinct[:: -(-len(distinct) // _MOST_POINTS)]
    varies = np.ptp(sample, axis=0) > 0
    return (sample - sample.mean(axis=0)) / np.where(varies, sample.std(axis=0), np.inf)


def _unexplained(inputs: Array, targets: Array) -> Array:
    n, width = inputs.shape
    count = min(_NEIGHBOURS, n // 3)
    near = KDTree(inputs).query(inputs, k=count + 1)[1]
    # Among tied inputs a point need not come first in its own list, or be in it at all.
    others = np.argsort(near == np.arange(n)[:, None], axis=1, kind="stable")[:, :count]
    near = np.take_along_axis(near, others, axis=1)
    centre = inputs[near].mean(axis=1)
    offsets = inputs[near] - centre[:, None]
    gram = offsets.mT @ offsets
    # The neighbours may be nearly collinear.
    ridge = 1e-3 * np.trace(gram, axis1=1, axis2=2) + 1e-30
    gram += ridge[:, None, None] * np.eye(width)
    # The fit at a point is a weighted sum of its neighbours' values.
    shares = 1 / count + (offsets @ np.linalg.solve(gram, (inputs - centre)[..., None]))[..., 0]
    misfits = [target - np.einsum("ij,ij->i", shares, target[near]) for target in targets.T.copy()]
    return np.minimum(1.0, np.mean(np.square(misfits), axis=1))
