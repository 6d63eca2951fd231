"""Choosing the diffusion map's solver: the fastest whose result passes a check of its error."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from critmode.arrays import Array
from critmode.spectral.diffusion.neighbours import Neighbours, squared_norms
from critmode.spectral.diffusion.solvers.banded import BYTES_PER_ENTRY, count_entries, solve_banded
from critmode.spectral.diffusion.solvers.check import corrected, estimate_error
from critmode.spectral.diffusion.solvers.grid import GridKernel, Layout
from critmode.spectral.diffusion.solvers.krylov import NoConvergence
from critmode.spectral.diffusion.solvers.landmarks import LandmarkKernel, choose_landmarks
from critmode.spectral.diffusion.solvers.markov import (
    Eigenpairs,
    solve_by_products,
    solve_directly,
    solve_factored,
)
from critmode.spectral.diffusion.solvers.tiles import TiledKernel

logger = logging.getLogger(__name__)

# The largest relative error of ln λ that a fast solver may have, by its own estimate.
TOLERANCE = 1e-3
# Nodes to a standard deviation of the kernel, for one to four variables.
GRIDS = {"grid": (3.0, 2.5, 1.8, 1.5), "fine grid": (8.0, 6.0, 3.5, 2.5)}
# Each number of landmarks is tried in turn, on samples at least 8 times as large.
LANDMARKS = (2000, 4000, 8000)

# Where the fast solvers stop, relative to |λ ln λ|. The error of λ goes with its square.
_RESIDUAL = 3e-4
_DIRECT_SIZE = 250
# Below this size, loading the grid's compiled loops takes longer than the tiles do.
_GRID_SIZE = 2500
_SLOW_SIZE = 150_000


@dataclass(frozen=True)
class Solution:
    pairs: Eigenpairs
    solver: str
    error: float


def grid_layout(points: Array, epsilon: float, solver: str) -> Layout:
    return Layout.around(points, epsilon, GRIDS[solver][points.shape[1] - 1])


def solve(points: Array, epsilon: float, count: int, exact: bool, memory: float) -> Solution:
    """The leading ``count`` eigenpairs for points in tree order, within ``memory`` bytes.

    Raises ``NoConvergence`` if the graph is too weakly linked for that.
    """
    for name, attempt in _attempts(points, epsilon, count, exact, memory):
        logger.debug("diffusion map of %d points: trying the solver %r", len(points), name)
        try:
            pairs, error = attempt()
        except NoConvergence:
            continue
        if name in ("direct", "banded"):
            return Solution(pairs, name, error)
        if pairs.values[0] > 1 - 1e-5 and _splits(points, epsilon, pairs.modes[0] > 0):
            break
        if error <= TOLERANCE or name == "double":
            return Solution(pairs, name, error)
        if name == "fine grid" and pairs.values[0] > 1 - 1e-12:
            # This grid resolves the kernel to 1e-14, enough to tell that nothing links two parts.
            return Solution(pairs, name, error)
        logger.info("the diffusion map's solver %r is off by %.1e; trying the next", name, error)
    raise NoConvergence


def _splits(points: Array, epsilon: float, side: NDArray[np.bool_]) -> bool:
    """Whether the two sides lie so far apart that no solver could find a link between them."""
    few, many = sorted((points[side], points[~side]), key=len)
    if not len(few):
        return False
    gap = squared_norms(few - many[Neighbours(many).nearest(few, 1)[:, 0]]).min()
    # A step crosses with a probability below N^1.5 K.
    return bool(gap / (4 * epsilon) > np.log(1e12 * len(points) ** 1.5))


Attempt = Callable[[], tuple[Eigenpairs, float]]


def _attempts(
    points: Array, epsilon: float, count: int, exact: bool, memory: float
) -> Iterator[tuple[str, Attempt]]:
    n, width = points.shape

    def on_grid(layout: Layout) -> tuple[Eigenpairs, float]:
        kernel = GridKernel(points, layout)
        # The iteration's vectors are as long as the nodes or as the points, whichever are fewer.
        if layout.nodes < n:
            pairs = solve_factored(kernel, points, count, _RESIDUAL, 1000)
        else:
            pairs = solve_by_products(kernel, points, count, _RESIDUAL, 1e-13, 1000)
        # The variance of each mode over one step, as a share of that mode's total.
        total, roughness = kernel(pairs.weight[None])[0], np.zeros(n)
        for mode, image in zip(pairs.modes, pairs.images, strict=True):
            square = kernel((pairs.weight * mode**2)[None])[0] / total
            energy = pairs.stationary * (square - image**2).clip(1e-30)
            roughness += energy / energy.sum()
        return pairs, estimate_error(points, epsilon, pairs, roughness)

    def on_landmarks(size: int) -> tuple[Eigenpairs, float]:
        kernel = LandmarkKernel(points, choose_landmarks(points, epsilon, size), epsilon, memory)
        # The correction needs the modes that the wanted ones mix with.
        pairs = solve_by_products(kernel, points, count + 4, 3 * _RESIDUAL, 2e-6, 50)
        return corrected(points, epsilon, pairs, kernel(pairs.weight[None])[0], count)

    def on_tiles(dtype: type, tolerance: float, passes: int) -> tuple[Eigenpairs, float]:
        kernel = TiledKernel(points, epsilon, dtype, memory)
        noise = 2e-7 if dtype is np.float32 else 1e-13
        pairs = solve_by_products(kernel, points, count, tolerance, noise, passes)
        return pairs, estimate_error(points, epsilon, pairs)

    affordable = 16 * n**2 <= memory
    if n > max(_DIRECT_SIZE, 12 * count):
        narrow = n <= _SLOW_SIZE and squared_norms(points).mean() > 50 * epsilon
        entries = count_entries(points, epsilon) if narrow else np.inf
        if entries < min(n**2 / 4, 1000 * n, memory / BYTES_PER_ENTRY):
            yield "banded", lambda: (solve_banded(points, epsilon, count, memory), 0.0)
        for name in GRIDS if not exact and width <= 4 and n >= _GRID_SIZE else ():
            layout = grid_layout(points, epsilon, name)
            # Fitted to timings: the work of a grid solve, in that of one pair of points in tiles.
            work = 4 * n * 6**width + 150 * layout.nodes + layout.shape.max() ** 3.0 / 200
            if (
                work < n**2
                and 160 * (count + 2) * layout.nodes <= memory
                and max(layout.shape) <= 4000
            ):
                yield name, partial(on_grid, layout)
        for size in LANDMARKS if not exact else ():
            if 8 * size <= n and 10 * count <= size and 8 * size**2 <= memory:
                yield "landmarks", partial(on_landmarks, size)
        if n > _SLOW_SIZE:
            logger.warning(
                "the diffusion map of %d points in %d variables needs the whole kernel, which "
                "takes about %.0f minutes of one core. Fit a subsample and transform the rest.",
                *(n, width, 3 * (n / 1e5) ** 2),
            )
        if not exact:
            yield "single", lambda: on_tiles(np.float32, _RESIDUAL, n // 30 if affordable else 300)
        yield "double", lambda: on_tiles(np.float64, 1e-8, n // 15 if affordable else 2000)
        if not affordable:
            return
    yield "direct", lambda: (solve_directly(points, epsilon, count), 0.0)
