"""The kernel through a few thousand landmarks, for large samples of many variables."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve

from critmode.arrays import Array
from critmode.spectral.diffusion.kernel import exponent_factors
from critmode.spectral.diffusion.neighbours import squared_norms
from critmode.threads import thread_map

_BLOCK = 2**19
_BANDS = 16
# Keeps the inverse from magnifying the rounding of single precision.
_RIDGE = 1e-5


def choose_landmarks(points: Array, epsilon: float, count: int) -> Array:
    """Centres of k-means for the bulk, and the points of least density, where modes are largest.

    A centre has less of the sample's noise than a point has, and so serves more neighbours.
    """
    lonely = count // 4
    size = min(len(points), 10 * (count - lonely))
    rows, unit = np.random.default_rng(0).permutation(len(points))[:size], np.sqrt(epsilon)
    sample = (points[rows] / unit).astype(np.float32)
    centres = sample[: count - lonely].copy()

    def nearest(part: NDArray) -> NDArray:
        return (part @ centres.T - squared_norms(centres) / 2).argmax(axis=1)

    for _ in range(3):
        labels = np.concatenate(thread_map(nearest, np.array_split(sample, 1 + size // 512)))
        members = sparse.csr_array((np.ones(size), (labels, np.arange(size))), (len(centres), size))
        sizes = members.sum(axis=1)
        centres[sizes > 0] = (members @ sample)[sizes > 0] / sizes[sizes > 0, None]
    bulk = unit * centres.astype(float)
    density = _Columns(points, bulk, epsilon, memory=0).expand(sizes[None])[0]
    return np.vstack([bulk, points[np.argsort(density, kind="stable")[:lonely]]])


class LandmarkKernel:
    """Products with Nyström's C W⁻¹ Cᵀ, for C = K(points, landmarks) and W = K(landmarks, ·).

    The row of a point that is itself a landmark is exact.
    """

    def __init__(self, points: Array, landmarks: Array, epsilon: float, memory: float) -> None:
        left, right = exponent_factors(landmarks, epsilon)
        inner = left @ right.T
        np.exp(inner.clip(-60, 0, out=inner), out=inner)
        np.fill_diagonal(inner, 1 + _RIDGE)
        self._factor = cho_factor(inner.T, overwrite_a=True, check_finite=False)
        self._columns = _Columns(points, landmarks, epsilon, memory - inner.nbytes)

    def __call__(self, vectors: Array) -> Array:
        """``vectors @ K``."""
        sums = self._columns.project(vectors)
        return self._columns.expand(cho_solve(self._factor, sums.T, check_finite=False).T)


class _Columns:
    """C in single precision, in blocks of rows: kept while memory allows, and else recomputed."""

    def __init__(self, points: Array, landmarks: Array, epsilon: float, memory: float) -> None:
        self._left = exponent_factors(points, epsilon)[0].astype(np.float32)
        self._right = exponent_factors(landmarks, epsilon)[1].astype(np.float32)
        # Subnormal numbers would slow every product down.
        self._clips = -4 * self._left[:, -2].min() > 60
        self._step = _BLOCK // len(landmarks)
        starts = np.arange(0, len(points), self._step)
        # Interleaved, so that each thread recomputes its share.
        self._bands = [starts[band::_BANDS].tolist() for band in range(_BANDS)]
        self._kept: dict[int, NDArray] = {}
        kept = starts[: max(0, int(memory / (4 * _BLOCK)))].tolist()
        self._kept = dict(zip(kept, thread_map(self._block, kept), strict=True))

    def _block(self, start: int) -> NDArray:
        if start in self._kept:
            return self._kept[start]
        block = self._left[start : start + self._step] @ self._right.T
        if self._clips:
            block.clip(-60, 0, out=block)
        return np.exp(block, out=block)

    def project(self, vectors: Array) -> Array:
        """``vectors @ C``. The sums run in one order whatever the number of threads."""
        single = vectors.astype(np.float32)

        def work(starts: list[int]) -> Array:
            total = np.zeros((len(vectors), len(self._right)))
            for start in starts:
                total += single[:, start : start + self._step] @ self._block(start)
            return total

        return np.sum(thread_map(work, self._bands), axis=0)

    def expand(self, coefficients: Array) -> Array:
        """``coefficients @ Cᵀ``."""
        single = np.ascontiguousarray(coefficients.T, dtype=np.float32)
        result = np.empty((len(coefficients), len(self._left)))

        def work(starts: list[int]) -> None:
            for start in starts:
                result[:, start : start + self._step] = (self._block(start) @ single).T

        thread_map(work, self._bands)
        return result
