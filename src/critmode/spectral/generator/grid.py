"""Grids over a model's bounds: of equal cells, or of cells that crowd where they are needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.models.model import Model

# The share of the cells that is spread evenly. A very wide cell would pass for a slow mode.
_EVEN_SHARE = 0.4


def checked_shape(
    model: Model, n_points: int | Sequence[int] | None, defaults: Sequence[int]
) -> tuple[int, ...]:
    """The cells along each variable; ``defaults`` are for one, two and three variables."""
    if model.dim > len(defaults):
        raise InputError(
            f"a grid takes 1, 2 or 3 variables, not {model.dim}; simulate the model, and use "
            "DiffusionMap or LocalKernelMap on the paths"
        )
    if model.mixes_noise:
        raise InputError(
            "a grid takes independent noise in each variable, not a matrix of amplitudes; "
            "simulate the model, and use LocalKernelMap on the paths"
        )
    cells = np.array(defaults[model.dim - 1] if n_points is None else n_points)
    if cells.shape not in ((), (model.dim,)) or cells.dtype.kind not in "iu" or (cells < 8).any():
        raise InputError(f"n_points must be 1 or {model.dim} integers of 8 or more, got {n_points}")
    return tuple(np.broadcast_to(cells, model.dim).tolist())


@dataclass(frozen=True)
class Grid:
    """The centres and widths of the cells along each variable."""

    axes: list[Array]
    widths: list[Array]

    @classmethod
    def even(cls, model: Model, shape: Sequence[int]) -> Self:
        cells = list(zip(model.bounds, shape, strict=True))
        return cls(
            [low + (np.arange(n) + 0.5) * (high - low) / n for (low, high), n in cells],
            [np.full(n, (high - low) / n) for (low, high), n in cells],
        )

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    @cached_property
    def points(self) -> Array:
        """The centres, as (variable, *shape)."""
        return np.array(np.meshgrid(*self.axes, indexing="ij"))

    @cached_property
    def volumes(self) -> Array:
        return reduce(np.multiply.outer, self.widths).ravel()

    def coords(self, model: Model) -> dict[str, Any]:
        pairs = zip(model.variables, self.axes, strict=True)
        return {name: (name, axis, {"units": model.state_units}) for name, axis in pairs}

    def interpolate(self, rows: NDArray[Any], onto: "Grid") -> NDArray[Any]:
        """Functions on the cells, as rows, at the centres of another grid, by local cubics."""
        values = rows.reshape(-1, *self.shape)
        for axis, wanted in zip(self.axes, onto.axes, strict=True):
            # Each variable in turn moves to the end, which leaves them in order.
            values = _cubic(wanted.clip(axis[0], axis[-1]), axis, np.moveaxis(values, 1, -1))
        return values.reshape(len(rows), -1)


@dataclass(frozen=True)
class Spacing:
    """A smooth map from [0, 1] to each variable's range, as a table.

    The grids of one spacing differ only in scale, so their errors can be extrapolated away.
    """

    tables: list[tuple[Array, Array]]

    @classmethod
    def even(cls, model: Model) -> Self:
        table = np.linspace(model.bounds[:, 0], model.bounds[:, 1], 4)
        return cls([(np.linspace(0, 1, 4), x) for x in table.T])

    @classmethod
    def fitted(cls, model: Model, grid: Grid, weight: Array) -> Self:
        """Cells as dense as the cube root of ``weight``, which minimises ∫ weight h²."""
        tables = []
        for k, (centres, widths) in enumerate(zip(grid.axes, grid.widths, strict=True)):
            marginal = np.moveaxis(weight.reshape(grid.shape), k, 0).reshape(len(centres), -1)
            share = np.cbrt(marginal.sum(axis=1) * widths**2)
            knots = np.concatenate([model.bounds[k, :1], centres, model.bounds[k, 1:]])
            x = np.interp(np.arange(4 * len(knots) - 3) / 4, np.arange(len(knots)), knots)
            # Lorentzians have long tails, so the cells widen gradually.
            count = np.arctan((x[:, None] - centres) / (2 * widths)) @ share
            count = (count - count[0]) / (count[-1] - count[0])
            tables.append((count + _EVEN_SHARE * ((x - x[0]) / (x[-1] - x[0]) - count), x))
        return cls(tables)

    def grid(self, shape: Sequence[int]) -> Grid:
        marks = [
            _cubic(np.arange(2 * n + 1) / (2 * n), *table)
            for table, n in zip(self.tables, shape, strict=True)
        ]
        return Grid([x[1::2] for x in marks], [np.diff(x[::2]) for x in marks])


def _cubic(wanted: Array, nodes: Array, values: NDArray[Any]) -> NDArray[Any]:
    """Interpolation along the last axis, from the four nearest nodes."""
    near = (np.searchsorted(nodes, wanted) - 2).clip(0, len(nodes) - 4) + np.arange(4)[:, None]
    nodes, same = nodes[near], np.eye(4, dtype=bool)[..., None]
    factors = np.where(same, 1, (wanted - nodes) / (nodes[:, None] - nodes + same))
    return np.einsum("...kn,kn->...n", values[..., near], factors.prod(axis=1))
