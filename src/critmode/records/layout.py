"""One sample as its owner sees it, and matching the columns of two owners."""

from collections import Counter
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from critmode.arrays import Array, Index
from critmode.errors import InputError
from critmode.records.names import listing
from critmode.records.piece import Piece

Grid = tuple[tuple[str, Any], ...]


class Layout(NamedTuple):
    """``names`` is empty where the columns have none. ``grid`` has a field's dims and labels."""

    names: tuple[str, ...]
    shape: tuple[int, ...]
    grid: Grid = ()

    def name(self, column: int | np.intp) -> str:
        """What a result calls this column."""
        if self.names or len(self.shape) < 2:
            return self.names[column] if self.names else f"x{column}"
        return f"x[{','.join(map(str, np.unravel_index(column, self.shape)))}]"


def layout_of(data: Any, piece: Piece) -> Layout:
    """The layout of ``data``, of which ``piece`` was read and has lost no column of state."""
    width, grids = len(piece.names), piece.grids
    if isinstance(data, np.ndarray):
        return Layout((), data.shape[1:])
    if isinstance(data, pd.DataFrame):
        counted = [*data.columns[:width]] == [*range(width)]
        return Layout(() if counted else tuple(piece.names), (width,))
    if isinstance(data, pd.Series) or (isinstance(data, xr.DataArray) and not grids):
        return Layout((), (1,) if isinstance(data, pd.Series) else ())
    if not isinstance(data, xr.DataArray | xr.Dataset):
        return Layout(tuple(piece.names), (width,))
    quantities = list(dict.fromkeys(piece.quantities))
    if quantities[1:] or not grids:
        names = [cell for name in quantities for cell in _cells(name, grids.get(name))]
        return Layout(tuple(names), (width,))
    field = grids[quantities[0]]
    grid = tuple((str(d), field[d].values if d in field.coords else None) for d in field.dims)
    if len(grid) > 1 or grid[0][1] is None:
        return Layout((), field.shape, grid if len(grid) > 1 else ())
    names = axis_labels(*grid[0])
    if repeated := [name for name, number in Counter(names).items() if number > 1]:
        raise InputError(f"{piece.source} has more than one variable named {repeated[0]!r}.")
    return Layout(tuple(names), field.shape)


def renamed(
    pieces: list[Piece], layout: Layout, target: Layout, columns: list[str], owner: str
) -> list[Piece]:
    """``pieces`` under the names ``columns``, which ``owner`` has for those of its ``target``."""
    first = pieces[0]
    if target.names and {*target.names} <= {*first.names}:
        layout = Layout(tuple(first.names), ())
    if layout.names and target.names:
        spelling = dict(zip(target.names, columns, strict=True))
        return [
            replace(piece, names=[spelling.get(n, n) for n in layout.names]) for piece in pieces
        ]
    order = column_order(layout, target, first.source, owner)
    if len(order) != len(columns):
        cause = f"{first.source} has {len(order)} variables, but {owner} has {len(columns)}."
        raise InputError(f"{cause} Rows must be times and columns variables.")
    return [replace(piece.columns(order), names=columns) for piece in pieces]


def column_weights(weights: Any, layout: Layout, data: Any) -> Array:
    """A weight for each column, from ``weights`` in the shape, or with the labels, of a sample."""
    if isinstance(data, pd.DataFrame) and isinstance(weights, list | tuple | np.ndarray):
        # There may be a weight for the columns that were set aside too.
        named = [c for c in map(str, data.columns) if c.lower() not in ("time", "date")]
        if len(layout.names) < len(named) and np.shape(weights) == (len(named),):
            weights = pd.Series(weights, named)
    if isinstance(weights, xr.DataArray) and layout.grid:
        labels = {dim: values for dim, values in layout.grid if values is not None}
        cells = xr.DataArray(np.zeros(layout.shape), labels, [dim for dim, _ in layout.grid])
        weights = weights.reindex_like(cells).broadcast_like(cells).transpose(*cells.dims, ...)
    elif isinstance(weights, xr.DataArray) and weights.ndim == 1 and weights.indexes:
        (dim,) = weights.dims
        weights = pd.Series(weights.values, axis_labels(str(dim), weights[dim].values))
    if isinstance(weights, pd.Series) and layout.names:
        by_name = dict(zip(map(str, weights.index), weights, strict=True))
        if lacking := [name for name in layout.names if name not in by_name]:
            raise InputError(f"weights has no value for {listing(lacking)}.")
        weights = [by_name[name] for name in layout.names]
    try:
        values = np.asarray(weights, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"weights must be numbers: {error}.") from error
    if values.shape not in (layout.shape, (np.prod(layout.shape),)):
        raise InputError(f"weights has the shape {values.shape}, but a sample has {layout.shape}.")
    if (values < 0).any() or np.isinf(values).any() or not (values > 0).any():
        raise InputError("weights must be finite and not negative, and some must be positive.")
    return values.ravel()


def column_order(layout: Layout, target: Layout, source: str, owner: str) -> Index:
    """The columns in the order of ``target``: a field may be transposed or run the other way."""
    cells, axes = (
        np.arange(np.prod(layout.shape, dtype=int)).reshape(layout.shape),
        dict(layout.grid),
    )
    if axes and axes.keys() == dict(target.grid).keys():
        cells = cells.transpose([list(axes).index(dim) for dim, _ in target.grid])
        for axis, (dim, wanted) in enumerate(target.grid):
            if wanted is None or (given := axes[dim]) is None or np.array_equal(wanted, given):
                continue
            order = np.argsort(given)
            order = order[np.argsort(np.argsort(wanted))] if len(given) == len(wanted) else order
            if not _same_labels(given[order], wanted):
                raise InputError(f"{source} lacks the same grid as {owner} in coordinate {dim!r}.")
            cells = cells.take(order, axis=axis)
    if min(cells.ndim, len(target.shape)) > 1 and cells.shape != target.shape:
        raise InputError(f"{source} has cells of shape {cells.shape}, {owner} of {target.shape}.")
    return cells.ravel()


def _same_labels(first: Any, second: Any) -> bool:
    if first.dtype.kind in "fiu" and second.dtype.kind in "fiu" and first.shape == second.shape:
        return np.allclose(first, second, rtol=1e-6, atol=0)
    return [*map(str, first)] == [*map(str, second)]


def axis_labels(dim: str, values: Any) -> list[str]:
    """Text as it is, and numbers as ``lat=26.5``, in as many digits as tell them apart."""
    if values.dtype.kind not in "fiu":
        return [str(value) for value in values]
    short = [f"{dim}={value:.6g}" for value in values]
    whole = (f"{dim}={value}".removesuffix(".0") for value in values)
    return short if len(set(short)) == len(short) else list(whole)


def _cells(name: str, field: xr.DataArray | None) -> list[str]:
    if field is None:
        return [name]
    labels = [axis_labels(str(dim), field[dim].values) for dim in field.dims]
    return [f"{name}[{','.join(sorted(cell))}]" for cell in product(*labels)]
