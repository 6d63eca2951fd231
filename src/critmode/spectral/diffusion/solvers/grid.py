"""The kernel of up to four variables as a convolution on a grid, in time linear in the points.

K ≈ Sᵀ G S, where S spreads each point over 6 nodes an axis with quintic B-splines, and G is the
Gaussian between nodes, sharpened by as much as the splines blur. G = R Rᵀ splits by axis.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, Self

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray
from scipy.linalg import toeplitz

from critmode.arrays import Array, Index
from critmode.compiled import compiled
from critmode.threads import thread_map

# Row k holds the coefficients of t^k in the weights of the six nodes around a point.
_SPLINE = (
    np.array(
        [
            [1, 26, 66, 26, 1, 0],
            [-5, -50, 0, 50, 5, 0],
            [10, 20, -60, 20, 10, 0],
            [-10, 20, 0, -20, 10, 0],
            [5, -20, 30, -20, 5, 0],
            [-1, 5, -10, 10, -5, 1],
        ]
    )
    / 120
)
_RUN = 8192
# In cells, on each side. A point's splines reach two nodes down and three up.
_MARGIN = 3

# For each point its first node and its weights along each axis; the offsets of the lines of nodes.
Stencil = tuple[NDArray[np.uint64], Array, NDArray[np.uint64]]


@dataclass(frozen=True)
class Layout:
    """A grid along the principal axes, with ``resolution`` nodes to a standard deviation of K."""

    resolution: float
    axes: Array
    origin: Array
    shape: Index

    @classmethod
    def around(cls, points: Array, epsilon: float, resolution: float) -> Self:
        sample = points[:: -(-len(points) // 5000)]
        sample = sample - sample.mean(axis=0)
        axes = np.linalg.eigh(sample.T @ sample)[1] * (resolution / np.sqrt(2 * epsilon))
        along = axes.T @ points.T
        low, high = along.min(axis=1), along.max(axis=1)
        shape = (high - low).clip(max=1e9).astype(np.intp) + 2 * _MARGIN + 2
        return cls(resolution, axes, low - _MARGIN, shape)

    @property
    def nodes(self) -> float:
        return float(self.shape.prod(dtype=float))

    def position(self, points: Array) -> Array:
        """Coordinates in cells."""
        return points @ self.axes - self.origin

    def covers(self, points: Array) -> NDArray[np.bool_]:
        """Which points have all their nodes on the grid."""
        position = np.ascontiguousarray(self.position(points.clip(-1e100, 1e100)).T)
        return np.asarray(((position > 2.01) & (position < self.shape[:, None] - 3.01)).all(axis=0))


@compiled(fastmath={"contract"})
def _locate(position: Any, strides: Any, spline: Any, corner: Any, weights: Any) -> None:
    for i in range(position.shape[0]):
        flat = 0
        for axis in range(position.shape[1]):
            cell = int(position[i, axis])
            t = position[i, axis] - cell
            flat += (cell - 2) * strides[axis]
            for node in range(6):
                value = spline[5, node]
                for power in range(5):
                    value = value * t + spline[4 - power, node]
                weights[i, axis, node] = value
        corner[i] = flat


@njit(inline="always")
def _outer_weight(weights: Any, i: int, plane: int) -> Any:
    """The weight of point i along all axes but the last two."""
    if weights.shape[1] == 4:
        return weights[i, 0, plane // 6] * weights[i, 1, plane % 6]
    return weights[i, 0, plane] if weights.shape[1] == 3 else 1.0


@compiled(fastmath={"contract", "reassoc"})
def _gather(field: Any, corner: Any, weights: Any, offsets: Any, out: Any) -> None:
    last = weights.shape[1] - 1
    for i in range(len(corner)):
        w0, w1, w2 = weights[i, last, 0], weights[i, last, 1], weights[i, last, 2]
        w3, w4, w5 = weights[i, last, 3], weights[i, last, 4], weights[i, last, 5]
        total = 0.0
        for a in range(offsets.shape[0]):
            outer = _outer_weight(weights, i, a)
            for b in range(offsets.shape[1]):
                k = corner[i] + offsets[a, b]
                line = w0 * field[k] + w1 * field[k + uint64(1)] + w2 * field[k + uint64(2)]
                line += w3 * field[k + uint64(3)] + w4 * field[k + uint64(4)]
                line += w5 * field[k + uint64(5)]
                total += line * (outer * weights[i, last - 1, b] if last else 1.0)
        out[i] = total


@compiled(fastmath={"contract"})
def _spread(values: Any, corner: Any, weights: Any, offsets: Any, field: Any) -> None:
    last = weights.shape[1] - 1
    for i in range(len(corner)):
        w0, w1, w2 = weights[i, last, 0], weights[i, last, 1], weights[i, last, 2]
        w3, w4, w5 = weights[i, last, 3], weights[i, last, 4], weights[i, last, 5]
        for a in range(offsets.shape[0]):
            outer = values[i] * _outer_weight(weights, i, a)
            for b in range(offsets.shape[1]):
                k = corner[i] + offsets[a, b]
                share = outer * weights[i, last - 1, b] if last else outer
                field[k] += share * w0
                field[k + uint64(1)] += share * w1
                field[k + uint64(2)] += share * w2
                field[k + uint64(3)] += share * w3
                field[k + uint64(4)] += share * w4
                field[k + uint64(5)] += share * w5


def _root(size: int, resolution: float) -> Array:
    """R with R Rᵀ = G along one axis."""
    period = 2 * size + 128
    frequency = np.fft.rfftfreq(period)
    gaussian = np.sqrt(2 * np.pi) * resolution * np.exp(-2 * (np.pi * resolution * frequency) ** 2)
    row = np.fft.irfft(gaussian / np.sinc(frequency) ** 12, period)[:size]
    strength, directions = np.linalg.eigh(toeplitz(row))
    strong = strength > 1e-14 * strength[-1]
    return directions[:, strong] * np.sqrt(strength[strong])


class GridKernel:
    """K ≈ F Fᵀ with F = Sᵀ R, for the points that ``layout`` was made for."""

    def __init__(self, points: Array, layout: Layout) -> None:
        self._layout, self._shape = layout, layout.shape
        self._roots = [_root(size, layout.resolution) for size in self._shape]
        self._strides = np.append(np.cumprod(self._shape[:0:-1])[::-1], 1)
        lines = [stride * np.arange(6) for stride in self._strides[:-1]] or [np.zeros(1)]
        offsets = reduce(np.add.outer, lines).astype(np.uint64)
        self._offsets = offsets.reshape(-1, offsets.shape[-1])
        self._corner, self._weights, _ = self._stencil_at(points)

    def _stencil_at(self, points: Array) -> Stencil:
        corner, weights = np.empty(len(points), dtype=np.uint64), np.empty((*points.shape, 6))
        _locate(self._layout.position(points), self._strides, _SPLINE, corner, weights)
        return corner, weights, self._offsets

    def __call__(self, vectors: Array) -> Array:
        """``vectors @ K``."""
        return self.expand(self.project(vectors))

    def project(self, vectors: Array) -> Array:
        """``vectors @ F``."""
        rows = np.ascontiguousarray(vectors)
        return self._collect(len(rows), lambda row, part, stencil: rows[row, part])

    def expand(self, coefficients: Array, at: Array | None = None) -> Array:
        """``coefficients @ Fᵀ``, at the kernel's own points or at others that it covers."""
        fields = _along_axes(coefficients, [root.T for root in self._roots])
        vectors = np.empty((len(fields), len(self._corner if at is None else at)))

        def work(parts: list[slice]) -> None:
            for part in parts:
                stencil = self._own_stencil(part) if at is None else self._stencil_at(at[part])
                for field, out in zip(fields, vectors, strict=True):
                    _gather(field, *stencil, out[part])

        thread_map(work, _shares(vectors.shape[1]))
        return vectors

    def through(self, coefficients: Array, diagonal: Array) -> Array:
        """``coefficients @ Fᵀ diag(diagonal) F``, without holding the vectors in between."""
        fields = _along_axes(coefficients, [root.T for root in self._roots])

        def values(row: int, part: slice, stencil: Stencil) -> Array:
            out = np.empty(len(stencil[0]))
            _gather(fields[row], *stencil, out)
            return out * diagonal[part]

        return self._collect(len(fields), values)

    def _own_stencil(self, part: slice) -> Stencil:
        return self._corner[part], self._weights[part], self._offsets

    def _collect(self, count: int, values: Callable[[int, slice, Stencil], Array]) -> Array:
        def work(parts: list[slice]) -> Array:
            fields = np.zeros((count, self._shape.prod()))
            for part in parts:
                stencil = self._own_stencil(part)
                for row, field in enumerate(fields):
                    _spread(values(row, part, stencil), *stencil, field)
            return fields

        return _along_axes(
            reduce(np.add, thread_map(work, _shares(len(self._corner)))), self._roots
        )


def _shares(n: int) -> list[list[slice]]:
    """Runs of points that fit the cache, in groups for threads. Only ``n`` decides the split."""
    groups = 1 if n < 30_000 else 2 if n < 200_000 else 8
    count = groups * -(-n // (groups * _RUN))
    parts = [slice(n * index // count, n * (index + 1) // count) for index in range(count)]
    return [parts[group::groups] for group in range(groups)]


def _along_axes(fields: Array, matrices: list[Array]) -> Array:
    """Multiply each flattened field by one matrix along each of its axes."""
    count = len(fields)
    for matrix in matrices:
        # The axis just done moves to the end, so all are back in place after the last.
        fields = fields.reshape(count, len(matrix), -1).mT @ matrix
    return fields.reshape(count, -1)
