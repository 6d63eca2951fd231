"""Where a grid lies around a sample, which is known before anything is compiled for it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from critmode.arrays import Array, Index

# In cells, on each side. A point's splines reach two nodes down and three up.
_MARGIN = 3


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
        inside = np.ones(len(points), dtype=bool)
        for along, size in zip(
            self.position(points.clip(-1e100, 1e100)).T, self.shape, strict=True
        ):
            inside &= (along > 2.01) & (along < size - 3.01)
        return inside
