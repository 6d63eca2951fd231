"""The whole kernel, tile by tile: kept while memory allows, and recomputed beyond that."""

from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from critmode.arrays import Array
from critmode.spectral.diffusion.kernel import NEGLIGIBLE, exponent_factors
from critmode.spectral.diffusion.neighbours import squared_norms
from critmode.threads import thread_map

_SIDE = 384
_BANDS = 8


class TiledKernel:
    """Products with the kernel, from the tiles on and above its diagonal.

    The points should be in tree order, so that tiles between distant points can be skipped.
    """

    def __init__(self, points: Array, epsilon: float, dtype: type, memory: float) -> None:
        n = len(points)
        left, right = exponent_factors(points, epsilon)
        self._left: NDArray = left.astype(dtype)
        self._right: NDArray = right.astype(dtype)
        # Subnormal numbers would slow every product down.
        self._clips = -4 * left[:, -2].min() > 60
        count = -(-n // _SIDE)
        self._edges = (np.arange(count + 1) * n // count).tolist()
        low = np.minimum.reduceat(points, self._edges[:-1])
        high = np.maximum.reduceat(points, self._edges[:-1])
        self._near = np.array(
            [
                squared_norms(np.maximum(low - high[i], low[i] - high).clip(0))
                < 4 * epsilon * NEGLIGIBLE
                for i in range(count)
            ]
        )
        self._bands = np.array_split(np.arange(count), min(_BANDS, -(-count // 3)))
        self._area = (-(-n // count)) ** 2
        room = int(memory / (self._area * self._left.itemsize))
        pairs = np.argwhere(np.triu(self._near))[:room]
        self._slots = {(i, j): slot for slot, (i, j) in enumerate(pairs.tolist())}
        self._store: NDArray = np.empty((len(pairs), self._area), dtype=dtype)
        self._filled = False

    def _rows(self, tile: int, origin: int = 0) -> slice:
        return slice(self._edges[tile] - origin, self._edges[tile + 1] - origin)

    def _tile(self, i: int, j: int, scratch: NDArray) -> NDArray:
        left, right = self._left[self._rows(i)], self._right[self._rows(j)]
        slot = self._slots.get((i, j))
        flat = scratch if slot is None else self._store[slot]
        tile = flat[: len(left) * len(right)].reshape(len(left), len(right))
        if slot is None or not self._filled:
            np.matmul(left, right.T, out=tile)
            if self._clips:
                tile.clip(-60, 0, out=tile)
            if i == j:
                # Rounding differs across the diagonal, and is largest on it.
                tile[:] = (tile + tile.T) / 2
                np.fill_diagonal(tile, 0)
            np.exp(tile, out=tile)
        return tile

    def __call__(self, vectors: Array) -> Array:
        """``vectors @ K``. The sums run in one order whatever the number of threads."""
        columns = np.ascontiguousarray(vectors.T, dtype=self._left.dtype)

        def work(bands: tuple[NDArray, NDArray]) -> list[tuple[int, NDArray]]:
            starts = [self._edges[band[0]] for band in bands]
            upper, lower = (
                np.zeros_like(columns[start : self._edges[band[-1] + 1]])
                for start, band in zip(starts, bands, strict=True)
            )
            scratch = np.empty(self._area, dtype=columns.dtype)
            for i in bands[0].tolist():
                for j in bands[1][(bands[1] >= i) & self._near[i, bands[1]]].tolist():
                    tile = self._tile(i, j, scratch)
                    upper[self._rows(i, starts[0])] += tile @ columns[self._rows(j)]
                    if i != j:
                        lower[self._rows(j, starts[1])] += tile.T @ columns[self._rows(i)]
            return [(starts[0], upper), (starts[1], lower)]

        total = np.zeros(columns.shape)
        for parts in thread_map(work, combinations_with_replacement(self._bands, 2)):
            for start, part in parts:
                total[start : start + len(part)] += part
        self._filled = True
        return np.ascontiguousarray(total.T)
