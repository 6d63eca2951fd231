"""Objects of pandas and xarray that are passed straight to ``analyze``.

They are read like files. But results come back in the shape of one of the object's own samples,
so its columns are kept whole, under the names that they have in Python.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from critmode.errors import InputError
from critmode.records.block import Block
from critmode.records.combine import combine
from critmode.records.fields.selection import Selection
from critmode.records.files import blaming
from critmode.records.notes import Notes
from critmode.records.options import IN_MEMORY_VALUES, ReadOptions
from critmode.records.sources import Source, counted, open_fields, read_blocks
from critmode.records.spool import Storage
from critmode.records.time.coordinate import time_dimension

Grid = tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Layout:
    """One sample as its owner sees it; ``Table`` describes the fields."""

    names: tuple[str, ...]
    shape: tuple[int, ...]
    grid: Grid = ()
    unit: str = ""


def object_blocks(
    data: Any, label: str, time: Any, segments: Any, notes: Notes, names: tuple[str, ...] = ()
) -> tuple[list[Block], Layout]:
    """One block for each segment. Whatever ``names`` lists is state, if the object has it all."""
    is_pandas = isinstance(data, pd.Series | pd.DataFrame)
    named = not isinstance(data, pd.Series | xr.DataArray)
    if isinstance(data, pd.DataFrame):
        named = not data.columns.equals(pd.RangeIndex(data.shape[1]))
    data, options = with_time(data, label, time, segments, names)
    source, storage, layout = Source(data, label), Storage(), None
    if not is_pandas:
        with blaming(label), open_fields(source, options, Notes()) as plans:
            fields = [plan.dataset.variables[name] for plan in plans for name in plan.fields]
            unread = any(f.chunks or {"source", "preferred_chunks"} & {*f.encoding} for f in fields)
            dtype = np.result_type(np.float32, *(field.dtype for field in fields)).type
            storage = Storage(dtype, unread and counted(plans) > IN_MEMORY_VALUES)
            layout = _layout(plans[0], named) if len(plans) == 1 and fields else None
    blocks = combine(read_blocks([source], storage, options, notes), options, notes)
    columns = tuple(blocks[0].names)
    return blocks, layout or Layout(columns if named else (), (len(columns),))


def with_time(
    data: Any, label: str, time: Any, segments: Any = None, names: tuple[str, ...] = ()
) -> tuple[Any, ReadOptions]:
    """``data`` with the arrays ``time`` and ``segments`` in it, and options that say so."""
    attach = _frame if isinstance(data, pd.Series | pd.DataFrame) else _dataset
    return attach(data, label, time, segments, names)


def axis_labels(dim: str, values: Any) -> list[str]:
    """Text as it is, and numbers as ``lat=26.5``, in as many digits as tell them apart."""
    if values.dtype.kind not in "fiu":
        return [str(value) for value in values]
    short = [f"{dim}={value:.6g}" for value in values]
    return short if len(set(short)) == len(short) else [f"{dim}={value}" for value in values]


def _frame(
    data: Any, label: str, time: Any, segments: Any, names: tuple[str, ...]
) -> tuple[Any, ReadOptions]:
    frame = data.to_frame("value") if isinstance(data, pd.Series) else data
    own = [*map(str, frame.columns), *map(str, filter(None, frame.index.names))]
    variables: tuple[str, ...] = ("value",) if isinstance(data, pd.Series) else ()
    variables = names if names and set(names) <= set(own) else variables
    taken = {}
    for role, given in (("time", time), ("segments", segments)):
        if isinstance(given, str) and given not in own:
            raise InputError(f"{label} has no column {given!r}")
        if given is not None and not isinstance(given, str):
            values = _one_each(given, role, len(frame), label)
            if (given := _column_like(frame, given)) is None:
                given = _unused_name(role, own)
                frame = frame.assign(**{given: values})
        taken[role] = given
    options = _options(taken, variables)
    if taken["time"] not in (None, *own):
        # Bare numbers rise with time, whatever they were computed from.
        options = replace(options, time_direction="forward")
    return frame, options


def _dataset(
    data: Any, label: str, time: Any, segments: Any, names: tuple[str, ...]
) -> tuple[Any, ReadOptions]:
    if isinstance(data, xr.DataTree):
        if not all(isinstance(given, str | None) for given in (time, segments)):
            raise InputError(f"{label} has groups, so time and segments must be names")
        return data, _options({"time": time, "segments": segments}, ())
    fields = list(map(str, data.data_vars)) if isinstance(data, xr.Dataset) else []
    own = [*map(str, data.dims), *map(str, data.coords), *fields]
    for given in (time, segments):
        if isinstance(given, str) and given not in own:
            raise InputError(f"{label} has no coordinate {given!r}")
    taken = {"time": time, "segments": segments}
    arrays = {role: v for role, v in taken.items() if not isinstance(v, str | None)}
    if arrays:
        asked = ReadOptions(time=time if isinstance(time, str) else None, as_given=True)
        first = str(next(iter(data.dims))) if not fields or len(data.dims) == 1 else None
        with blaming(label):
            dim, _ = time_dimension(data if fields else data.to_dataset(name="_"), asked, first)
    for role, given in arrays.items():
        name = getattr(given, "name", None)
        if not (name in own and np.array_equal(data[name], given)):
            name, values = _unused_name(role, own), _one_each(given, role, data.sizes[dim], label)
            data = data.assign_coords({name: (dim, values, getattr(given, "attrs", {}))})
        taken[role] = name
    stems = {name.partition("[")[0] for name in names} | set(names)
    options = _options(taken, tuple(name for name in fields if name in stems))
    if taken["time"] not in (None, *own):
        options = replace(options, time_direction="forward")
    return data, options


def _options(taken: dict[str, Any], variables: tuple[str, ...]) -> ReadOptions:
    segments = (taken["segments"],) if taken["segments"] else ()
    return ReadOptions(time=taken["time"], segments=segments, variables=variables, as_given=True)


def _one_each(given: Any, role: str, rows: int, label: str) -> Any:
    if np.shape(given) != (rows,):
        raise InputError(f"{role} needs one value for each of the {rows} rows of {label}")
    return pd.Index(given.values if isinstance(given, xr.DataArray) else given)


def _column_like(frame: pd.DataFrame, given: Any) -> str | None:
    """The name of the column or index that ``given`` is, as in ``time=frame["age"]``."""
    name = getattr(given, "name", None)
    if name is None or name not in (*frame.columns, *frame.index.names):
        return None
    own = frame[name] if name in frame.columns else frame.index.get_level_values(name)
    return str(name) if np.array_equal(own, given) else None


def _unused_name(name: str, taken: list[str]) -> str:
    while name in taken:
        name = f"given {name}"
    return name


def _layout(plan: Selection, named: bool) -> Layout:
    dataset, name = plan.dataset, plan.clock.name
    unit = str(dataset[name].attrs.get("units", "")) if name in dataset.variables else ""
    unit = unit.split(" since ")[0]
    dims = {name: plan.cell_dims(name) for name in plan.fields}
    if len(dims) > 1 or (not any(dims.values()) and named):
        names = tuple(cell for name, own in dims.items() for cell in _cells(dataset, name, own))
        return Layout(names, (len(names),), (), unit)
    (own,) = dims.values()
    grid = tuple((dim, dataset[dim].values if dim in dataset.coords else None) for dim in own)
    shape = tuple(dataset.sizes[dim] for dim in own)
    if len(grid) == 1 and grid[0][1] is not None:
        return Layout(tuple(axis_labels(*grid[0])), shape, (), unit)
    return Layout((), shape, grid if len(grid) > 1 else (), unit)


def _cells(dataset: xr.Dataset, name: str, dims: list[str]) -> list[str]:
    if not dims:
        return [name]
    labels = [axis_labels(dim, dataset[dim].values) for dim in dims]
    return [
        f"{name}[{','.join(sorted(axis[i] for axis, i in zip(labels, cell, strict=True)))}]"
        for cell in np.ndindex(*map(len, labels))
    ]
