"""How likely, and how soon, noise carries a model from one set of states to another."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.ndimage import binary_dilation

from critmode.arrays import Array, Mask
from critmode.errors import InputError
from critmode.models.model import Model
from critmode.spectral.generator.chang_cooper import Region, noiseless_variables, rate_matrix
from critmode.spectral.generator.factor import RESOLUTION, factor
from critmode.spectral.generator.grid import Grid, checked_shape

Condition = Callable[[Array], ArrayLike]

DEFAULT_POINTS = (4000, 200, 36)
_MOST_WELLS = 100
# The factors of this many cells in three variables take several gigabytes.
_MOST_CELLS = 64**3


def committor(
    model: Model, source: Condition, target: Condition, n_points: int | Sequence[int] | None = None
) -> xr.DataArray:
    """The probability q(x) that a path from x reaches ``target`` before ``source``.

    It solves L* q = 0, with q = 0 on the source, q = 1 on the target and reflecting walls at the
    model's bounds. The result's attribute ``error`` estimates the largest error, by comparison
    with a grid of two thirds as many cells along each variable.

    Parameters
    ----------
    model
        The equations and their bounds.
    source, target
        Functions that are true where the points x (variable, ...) lie in the set. A set that is
        empty, or overlaps the other, raises an ``InputError``.
    n_points
        The number of equal cells along each variable: by default 4000, 200 and 36 in 1, 2 and 3
        variables.

    Examples
    --------
    >>> from critmode.models import DoubleWell1D
    >>> q = committor(DoubleWell1D(beta=0.0), lambda x: x[0] < -0.7, lambda x: x[0] > 0.7)
    >>> q.interp(x=[-0.1, 0.0, 0.1]).values.round(2)
    array([0.22, 0.5 , 0.78])
    """
    sets = {"source": _region(source, "source"), "target": _region(target, "target")}
    return _passage(model, sets, n_points, "committor", "1")


def first_passage_time(
    model: Model, target: Condition, n_points: int | Sequence[int] | None = None
) -> xr.DataArray:
    """The mean time T(x) that a path from x takes to reach ``target``.

    It solves L* T = −1, with T = 0 on the target and reflecting walls at the model's bounds.
    ``model``, ``target`` and ``n_points`` are as for :func:`committor`. The attribute ``error``
    estimates the largest error, as a share of the longest time.

    >>> from critmode.models import DoubleWell1D
    >>> time = first_passage_time(DoubleWell1D(beta=0.3), target=lambda x: x[0] < -0.7)
    >>> round(time.interp(x=0.6).item())
    37
    """
    sets = {"target": _region(target, "target")}
    return _passage(model, sets, n_points, "first_passage_time", model.time_units)


def _region(condition: Condition, name: str) -> Region:
    if not callable(condition):
        raise InputError(f"the {name} must be a function such as lambda x: x[0] > 0.7")

    def region(points: Array) -> Mask:
        try:
            inside = np.asarray(condition(points))
        except (ValueError, IndexError) as error:
            raise InputError(
                f"the {name} must take points of shape ({len(points)}, n), with conditions joined "
                f"by & and |: {error}"
            ) from error
        if inside.dtype != bool or inside.shape not in ((), points.shape[1:]):
            raise InputError(
                f"the {name} must give true or false for each point, as x[0] > 0.7 does; for "
                f"points of shape {points.shape} it gave {inside.dtype} of shape {inside.shape}"
            )
        return np.broadcast_to(inside, points.shape[1:])

    return region


def _passage(
    model: Model, sets: dict[str, Region], n_points: Any, name: str, units: str
) -> xr.DataArray:
    grid = Grid.even(model, checked_shape(model, n_points, DEFAULT_POINTS))
    if model.dim == 3 and np.prod(grid.shape) > _MOST_CELLS:
        raise InputError(f"three variables take at most {_MOST_CELLS:,} cells, got {grid.shape}")
    masks = _masks(sets, grid)
    for label, mask in zip(sets, masks, strict=True):
        if not mask.any():
            raise InputError(
                f"the {label} is empty: it holds none of the {list(grid.shape)} cells within the "
                f"bounds {model.bounds.tolist()}. Widen it, or raise n_points."
            )
    if (both := masks.sum(axis=0) > 1).any():
        point = grid.points.reshape(model.dim, -1)[:, both.argmax()]
        raise InputError(f"the source and the target overlap, for example at {point.round(6)}")
    if masks.any(axis=0).all():
        raise InputError(f"no cell lies outside the {' and the '.join(sets)}")
    upwind = noiseless_variables(model, grid)
    values = _solve(model, grid, sets, upwind)
    error = _estimate_error(model, grid, sets, upwind, values)
    if error > 0.05:
        amount = f"by {error:.0%}" if error < 1 else "altogether"
        warnings.warn(
            f"{list(grid.shape)} cells are too coarse for {model} and these sets: the result may "
            f"be off {amount}. Raise n_points or narrow the bounds.",
            stacklevel=3,
        )
    attrs = model.attrs() | {"units": units, "error": error}
    return xr.DataArray(
        values.reshape(grid.shape), grid.coords(model), model.variables, name, attrs
    )


def _masks(sets: dict[str, Region], grid: Grid) -> Mask:
    return np.array([region(grid.points.reshape(len(grid.axes), -1)) for region in sets.values()])


def _solve(model: Model, grid: Grid, sets: dict[str, Region], upwind: tuple[int, ...]) -> Array:
    """The committor if there is a source, and the passage time otherwise."""
    masks = _masks(sets, grid)
    rates = rate_matrix(model, grid, upwind, lambda x: np.any([f(x) for f in sets.values()], 0))
    if "source" in sets:
        target = masks[-1].astype(float)
        return (target + _accumulated(rates, masks[0] | masks[1], rates @ target)).clip(0, 1)
    return _accumulated(rates, masks[0], np.ones(rates.shape[0])).clip(0)


def _estimate_error(
    model: Model, grid: Grid, sets: dict[str, Region], upwind: tuple[int, ...], values: Array
) -> float:
    """From the change on a grid two thirds as fine, for an error of second order."""
    coarse = Grid.even(model, [2 * n // 3 for n in grid.shape])
    masks = _masks(sets, coarse)
    # Interpolation would straddle the kink at the edge of a set.
    clear = ~binary_dilation(masks.any(axis=0).reshape(coarse.shape), np.ones([3] * model.dim))
    if not (masks.any(axis=1).all() and clear.any()):
        return np.inf
    change = grid.interpolate(values[None], coarse)[0] - _solve(model, coarse, sets, upwind)
    return float(np.abs(change[clear.ravel()]).max() / values.max() / (1.5**2 - 1))


def _accumulated(rates: sparse.csc_array, stopped: Mask, gain: Array) -> Array:
    """The u with Q u = −gain that is 0 on ``stopped``: what a path gains until it stops.

    A well that is left more rarely than rounding would make the system singular. So one cell of
    each such well is held fixed, and their values follow from sums of positive terms.
    """
    floor = RESOLUTION * np.abs(rates.diagonal()[~stopped]).max()
    held, anchors = stopped.copy(), list[int]()
    while True:
        # The shift bounds the stay in a well that has no anchor yet. Refinement undoes it.
        shifted = factor(rates, 1e-4 * floor, np.flatnonzero(held))
        free = (~held).astype(float)
        if np.abs(shifted.solve(free)).max() * floor < 1:
            break
        if len(anchors) == _MOST_WELLS:
            raise InputError("from some states no path reaches the sets; is there enough noise?")
        anchors.append(int(np.abs(shifted.solve(free, "T")).argmax()))
        held[anchors[-1]] = True
    units = (np.arange(len(held))[:, None] == anchors).astype(float)
    # Until the next held cell: the chance of each anchor, the chance to stop, and the gain.
    flows = np.column_stack([rates @ units, rates @ stopped.astype(float), gain]) * free[:, None]
    parts = shifted.solve(flows)
    for _ in range(2):
        parts = shifted.solve(flows + 1e-4 * floor * parts)
    parts[:, :-2] += units
    parts[stopped, -2] = 1
    exchange = (rates.T @ units).T @ parts
    exchange[:, -1] += gain[anchors]
    return parts[:, -1] + parts[:, :-2] @ _eliminate(exchange)


def _eliminate(exchange: Array) -> Array:
    """The gain from each of a few states, whose rows hold the rates to each other, the rate of
    stopping and the rate of gain. No step subtracts."""
    count = len(exchange)
    with np.errstate(all="ignore"):
        for n in range(count):
            exchange[n, n] = 0
            exchange[n] /= exchange[n, :-1].sum()
            exchange += np.outer(exchange[:, n], exchange[n])
            exchange[:, n] = 0
    if not np.isfinite(exchange).all():
        raise InputError(
            "a well is never left, or at a rate that underflows (below 1e-308); raise the noise"
        )
    return exchange[:, -1]
