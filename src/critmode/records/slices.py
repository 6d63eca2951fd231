"""The data of one analysis, as tables with the same columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.records.numeric_time import same_unit
from critmode.records.objects import (
    Table,
    as_table,
    axis_labels,
    listing,
    match_columns,
    match_grid,
)


@dataclass(frozen=True, eq=False)
class Slices:
    """The ``tables``, earliest first, a weight for each column, and what was dropped, in words."""

    tables: tuple[Table, ...]
    weights: Array | None = None
    notes: tuple[str, ...] = ()


def as_slices(
    data: Any,
    baseline: Any = None,
    time: Any = None,
    baseline_time: Any = None,
    segments: Any = None,
    baseline_segments: Any = None,
    weights: Any = None,
) -> Slices:
    """Check and align these arguments of :func:`critmode.analyze`."""
    later = _slices(data, time, segments)
    earlier = []
    if baseline is not None:
        if baseline_time is None and isinstance(time, str):
            baseline_time = time
        if baseline_segments is None and isinstance(segments, str):
            baseline_segments = segments
        earlier = _slices(baseline, baseline_time, baseline_segments)
    elif baseline_time is not None or baseline_segments is not None:
        raise InputError("baseline_time and baseline_segments need a baseline")
    given = earlier + later
    labels = {1: ["the record"], 2: ["baseline", "near"]}.get(len(given))
    labels = labels or [f"slice {number + 1}" for number in range(len(given))]
    *others, near = (as_table(d, n, t, s) for (d, t, s), n in zip(given, labels, strict=True))
    tables = (*(_aligned(table, near) for table in others), near)
    return Slices(tables, _weights(weights, near))


def _slices(data: Any, time: Any, segments: Any) -> list[tuple[Any, Any, Any]]:
    def is_slice(item: Any) -> bool:
        return isinstance(item, xr.Dataset) or (
            hasattr(item, "shape") and (item.ndim > 1 or item.size > len(data))
        )

    if not (isinstance(data, list | tuple) and data and all(map(is_slice, data))):
        return [(data, time, segments)]
    each = []
    for name, given in (("time", time), ("segments", segments)):
        if given is None or isinstance(given, str):
            given = [given] * len(data)
        if not isinstance(given, list | tuple) or len(given) != len(data):
            raise InputError(f"with {len(data)} slices, {name} must be a name or a list of as many")
        each.append(given)
    return list(zip(data, *each, strict=True))


def _aligned(table: Table, near: Table) -> Table:
    step, near_step = (float(np.median(np.diff(t.time))) for t in (table, near))
    if not same_unit(table.unit, step, near.unit, near_step):
        raise InputError(
            f"{table.label} has its time in {table.unit} and {near.label} in {near.unit}, so their "
            "rates cannot be compared. Give both the same kind of time (time=, baseline_time=)."
        )
    table = match_grid(table, near.shape, near.grid, near.label)
    return match_columns(table, near.names, near.values.shape[1], near.label)


def _weights(weights: Any, near: Table) -> Array | None:
    if weights is None:
        return None
    if isinstance(weights, xr.DataArray) and near.grid:
        labels = {dim: values for dim, values in near.grid if values is not None}
        cells = xr.DataArray(np.zeros(near.shape), labels, [dim for dim, _ in near.grid])
        weights = weights.reindex_like(cells).broadcast_like(cells)
        weights = weights.transpose(*cells.dims, ...)
    elif isinstance(weights, xr.DataArray) and weights.ndim == 1 and weights.indexes:
        (dim,) = weights.dims
        weights = pd.Series(weights.values, axis_labels(str(dim), weights[dim].values))
    if isinstance(weights, pd.Series) and near.names:
        by_name = dict(zip(map(str, weights.index), weights, strict=True))
        if lacking := [name for name in near.names if name not in by_name]:
            raise InputError(f"weights has no value for {listing(lacking)}")
        weights = [by_name[name] for name in near.names]
    try:
        values = np.asarray(weights, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"weights must be numbers: {error}") from error
    if values.shape not in (near.shape, near.values.shape[1:]):
        raise InputError(f"weights has the shape {values.shape}, but a sample has {near.shape}")
    if (values < 0).any() or np.isinf(values).any() or not (values > 0).any():
        raise InputError("weights must be finite and not negative, and some must be positive")
    return values.ravel()
