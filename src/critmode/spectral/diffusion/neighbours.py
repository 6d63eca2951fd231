"""Nearest neighbours, and the two outlier steps that rest on them."""

import logging

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from critmode.arrays import Array, Index
from critmode.threads import thread_map

logger = logging.getLogger(__name__)

SINGLE_OUTLIERS, DOUBLE_OUTLIERS = 15, 10
# A smaller sample loses proportionally fewer points, so never more than 2.5%.
FULL_TRIM_SIZE = 1000

# With more variables than this, a matrix product finds neighbours sooner than a tree.
_TREE_WIDTH = 6
_BLOCK = 2**19


def build_tree(points: Array) -> KDTree:
    """A tree that is quick to build. Its ``indices`` put near points next to each other."""
    return KDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False)


def squared_norms(points: Array) -> Array:
    return np.einsum("...i,...i->...", points, points)


class Neighbours:
    """Exact nearest neighbours among fixed points, in any dimension and bounded memory."""

    def __init__(self, points: Array) -> None:
        self.points, self.tree = points, build_tree(points)
        self._wide = points.shape[1] > _TREE_WIDTH
        self._half = squared_norms(points) / 2 if self._wide else np.empty(0)

    def nearest(self, queries: Array, count: int) -> Index:
        """For each query, the rows of its ``count`` nearest points in no particular order."""
        if not self._wide:
            return self.tree.query(queries, k=count)[1].reshape(len(queries), count)
        half = self._half
        neighbours = np.empty((len(queries), count), dtype=np.intp)
        step = max(16, _BLOCK // len(half))
        for start in range(0, len(queries), step):
            score = queries[start : start + step] @ self.points.T
            np.subtract(half, score, out=score)
            neighbours[start : start + step] = np.argpartition(score, count - 1, axis=1)[:, :count]
        return neighbours

    def loneliest(self, keep: NDArray[np.bool_], rank: int, count: int) -> tuple[Index, Array]:
        """The ``count`` kept points farthest from their ``rank``-th kept neighbour, and how far.

        A cheap upper bound rules out nearly all points, so only a few are searched exactly.
        """
        rows = self.tree.indices[keep[self.tree.indices]]
        bound = _distance_bound(self.points, rows, rank) * (1 + 1e-6)
        reach = min(len(keep), rank + 1 + len(keep) - len(rows))
        largest = max(32, 4 * _BLOCK // (reach * self.points.shape[1]))
        best, distance = np.empty(0, dtype=np.intp), np.empty(0)
        # A larger first batch gives a wider radius, which ends the short searches sooner.
        size = min(largest, 128) if self._wide and len(rows) > 20_000 else 32
        while len(rows):
            # In many dimensions the distance from the centre foretells more than the bound does.
            promise = self._half[rows] if self._wide else bound
            batch = np.argpartition(promise, -min(size, len(rows)))[-size:]
            queries = self.points[rows[batch]]
            near = self.nearest(queries, reach)
            apart = np.where(
                keep[near], squared_norms(self.points[near] - queries[:, None]), np.inf
            )
            best = np.append(best, rows[batch])
            distance = np.append(distance, np.sqrt(np.sort(apart, axis=1)[:, rank]))
            # Mutual neighbours tie. The one farther out goes first, which holds in any units.
            keys = np.array([squared_norms(self.points[best]), distance])
            keys /= keys.max(axis=1, keepdims=True) + 1e-300
            order = np.lexsort((best, *-keys.astype(np.float32)))[:count]
            best, distance = best[order], distance[order]
            bound[batch] = -1
            open_ = bound > distance[-1] if len(best) == count else bound >= 0
            if self._wide and len(best) == count and open_.sum() > 32 and distance[-1] > 0:
                open_[open_] = self._may_be_lonely(rows[open_], keep, rank, distance[-1])
            rows, bound, size = rows[open_], bound[open_], min(2 * size, largest)
        return best, distance

    def _may_be_lonely(
        self, rows: Index, keep: NDArray[np.bool_], rank: int, radius: float
    ) -> NDArray[np.bool_]:
        """False for the rows that a short search finds ``rank`` neighbours within ``radius`` of."""
        # In many dimensions the points near the centre are everybody's neighbours. A point far out
        # along a main axis has none of those, and meets its own soonest in a random order.
        others = np.flatnonzero(keep)[np.argsort(self._half[keep])]
        np.random.default_rng(0).shuffle(others[64:])
        place = np.empty(len(keep), dtype=np.intp)
        place[others] = np.arange(len(others))
        # Single precision will do, with a margin that rounding cannot cross.
        margin = 2e-7 * (self.points.shape[1] + 4)
        table = np.empty((len(others), self.points.shape[1] + 1), dtype=np.float32)
        with np.errstate(over="ignore"):
            table[:, :-1] = self.points[others] / radius
            table[:, -1] = self._half[others] * (1 + margin) / radius / radius
        if not table[:, -1].max() < 1e30:
            return np.ones(len(rows), dtype=bool)

        def search(rows: Index) -> NDArray[np.bool_]:
            left = table[rows]
            needed = left[:, -1:] - np.float32(0.5 * (1 - margin))
            left[:, -1] = -1
            counts, open_, start = np.zeros(len(rows), dtype=np.intp), np.arange(len(rows)), 0
            while len(open_) and start < len(table):
                stop = start + max(32, min(start, _BLOCK // len(open_)))
                close = left[open_] @ table[start:stop].T > needed[open_]
                itself = (start <= rows[open_]) & (rows[open_] < stop)
                counts[open_] += np.count_nonzero(close, axis=1) - itself
                open_, start = open_[counts[open_] < rank], stop
            return counts < rank

        return np.concatenate(
            thread_map(search, np.array_split(place[rows], 1 + len(rows) // 3000))
        )


def _distance_bound(points: Array, order: Index, rank: int) -> Array:
    """No less than the distance from each of ``points[order]`` to its first or second neighbour."""
    n, step = len(order), max(16, 2**15 // points.shape[1])
    first, second = np.full(n, np.inf), np.full(n, np.inf)
    for start in range(0, n, step):
        part = points.take(order[start : start + step + 2], axis=0)
        for shift in (1, 2):
            apart = squared_norms(part[shift:] - part[:-shift])[:step]
            stop = start + len(apart)
            for rows in (slice(start, stop), slice(start + shift, stop + shift)):
                np.minimum(second[rows], np.maximum(first[rows], apart), out=second[rows])
                np.minimum(first[rows], apart, out=first[rows])
    return np.sqrt(first if rank == 1 else second)


def find_inliers(neighbours: Neighbours, trim: bool) -> tuple[NDArray[np.bool_], float]:
    """Which points to keep, and the largest second-neighbour distance among those.

    First go the points farthest from their nearest neighbour, then, of the rest, those farthest
    from their second. A distance of zero is never an outlier's.
    """
    keep = np.ones(len(neighbours.points), dtype=bool)
    share = min(1, len(keep) / FULL_TRIM_SIZE) if trim else 0
    if singles := int(share * SINGLE_OUTLIERS):
        rows, distance = neighbours.loneliest(keep, 1, singles)
        keep[rows[distance > 0]] = False
    rows, distance = neighbours.loneliest(keep, 2, int(share * DOUBLE_OUTLIERS) + 1)
    keep[rows[:-1][distance[:-1] > 0]] = False
    return keep, float(distance[-1])


def outliers_dominate(points: Array, keep: NDArray[np.bool_], columns: Index) -> bool:
    """Whether the trimmed points hold nearly all of some variable's variance; if so, it warns.

    ``columns`` numbers the variables of ``points`` as the user does.
    """
    total = np.einsum("ij,ij->j", points, points)
    trimmed = points[~keep]
    # Removing them moves the mean too.
    held = (trimmed**2).sum(axis=0) + trimmed.sum(axis=0) ** 2 / keep.sum()
    dominated = columns[held > 0.9 * total]
    if len(dominated):
        logger.warning(
            "a few outliers hold over 90%% of the variance of column %s, so the other values in "
            "it hardly affect the map. If the outliers are fill values or errors, remove them.",
            ", ".join(map(str, dominated[:10])),
        )
    return bool(len(dominated))
