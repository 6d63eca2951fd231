"""One slice of a user's data, from an array, a pandas or an xarray object."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.records.numeric_time import numeric_time

TIME_NAMES = ("time", "t", "date", "datetime", "year", "years")


@dataclass(frozen=True)
class Table:
    """Samples in rows. ``values`` shares the caller's memory where it can, and is never written.

    ``names`` is empty where the columns have none; ``unit`` is "steps" where no time was given.
    ``grid`` holds the dimensions and labels of a field, and ``shape`` the shape of one sample.
    """

    label: str
    values: NDArray[Any]
    time: Array
    segment: NDArray[np.intp]
    names: tuple[str, ...]
    shape: tuple[int, ...]
    unit: str
    grid: tuple[tuple[str, Any], ...] = ()

    def name(self, column: int | np.intp) -> str:
        if self.names:
            return self.names[column]
        if len(self.shape) < 2:
            return f"x{column}"
        return f"x[{','.join(map(str, np.unravel_index(column, self.shape)))}]"


def as_table(data: Any, label: str, time: Any = None, segments: Any = None) -> Table:
    """Read ``data``; ``time`` and ``segments`` are one value a row, or the name of those."""
    grid: tuple[tuple[str, Any], ...] = ()
    names: tuple[str, ...] = ()
    if isinstance(data, xr.Dataset | xr.DataArray):
        data, time, segments, names, grid = _from_xarray(data, label, time, segments)
    elif isinstance(data, pd.Series | pd.DataFrame):
        data, time, segments, names = _from_pandas(data, label, time, segments)
    elif isinstance(time, str) or isinstance(segments, str):
        raise InputError(f"{label} has no named columns: pass time and segments as arrays")
    values = _numbers(data, label)
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(f"{label} has more than one variable named {repeated[0]!r}")
    segment = _segment_numbers(segments, len(values), label)
    clock, unit = numeric_time(time, segment, label)
    flat = values.reshape(len(values), -1)
    return Table(label, flat, clock, segment, names, values.shape[1:], unit, grid)


def match_columns(table: Table, names: tuple[str, ...], width: int, owner: str) -> Table:
    """``table`` with the columns of ``owner``, in that order."""
    if names and table.names and names != table.names:
        lacking, extra = set(names) - set(table.names), set(table.names) - set(names)
        if lacking or extra:
            faults = [f"lacks {listing(sorted(lacking))}"] if lacking else []
            faults += [f"has {listing(sorted(extra))} besides"] if extra else []
            raise InputError(
                f"{table.label} must have the same variables as {owner}, but {' and '.join(faults)}"
            )
        position = {name: column for column, name in enumerate(table.names)}
        return replace(table, values=table.values[:, [position[n] for n in names]], names=names)
    if table.values.shape[1] != width:
        raise InputError(
            f"{table.label} has {table.values.shape[1]} variables, but {owner} has {width}. "
            "Rows must be times and columns variables."
        )
    return table


def match_grid(table: Table, shape: tuple[int, ...], grid: Any, owner: str) -> Table:
    """``table`` on the cells of ``owner``: a field may be transposed or run the other way."""
    if grid and table.grid and dict(grid).keys() == dict(table.grid).keys():
        dims = [dim for dim, _ in table.grid]
        cells = np.arange(table.values.shape[1]).reshape(table.shape)
        cells = cells.transpose([dims.index(dim) for dim, _ in grid])
        for axis, (dim, wanted) in enumerate(grid):
            given = dict(table.grid)[dim]
            if wanted is None or given is None or np.array_equal(wanted, given):
                continue
            ranks, order = np.argsort(np.argsort(wanted)), np.argsort(given)
            if len(given) != len(wanted) or not _same_labels(given[order][ranks], wanted):
                raise InputError(f"{table.label} and {owner} differ in their coordinate {dim!r}")
            cells = cells.take(order[ranks], axis=axis)
        moved = (np.diff(cells.ravel()) != 1).any()
        values = table.values[:, cells.ravel()] if moved else table.values
        table = replace(table, values=values, shape=cells.shape, grid=grid)
    if len(shape) > 1 and len(table.shape) > 1 and shape != table.shape:
        raise InputError(f"{table.label} has cells of shape {table.shape}, {owner} of {shape}")
    return table


def listing(names: list[str], most: int = 6) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def _same_labels(first: Any, second: Any) -> bool:
    if first.dtype.kind in "fiu" and second.dtype.kind in "fiu":
        return np.allclose(first, second, rtol=1e-6, atol=0)
    return np.array_equal(first, second)


def _numbers(data: Any, label: str) -> NDArray[Any]:
    try:
        values = np.asarray(data)
        if values.dtype.kind not in "fiubO":
            raise TypeError(f"its type is {values.dtype}")
        if values.dtype.kind != "f":
            values = values.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} must be a table of real numbers: {error}") from error
    if values.ndim == 0 or values.size == 0:
        raise InputError(f"{label} must have the shape (time, variable), got {values.shape}")
    if np.ma.is_masked(data):
        return np.where(np.ma.getmaskarray(data), np.nan, values)
    return values


def _from_pandas(data: Any, label: str, time: Any, segments: Any) -> tuple[Any, ...]:
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    if time is None:
        time = next((c for c in frame.columns if str(c).strip().lower() in ("time", "date")), None)
    taken = []
    for given in (time, segments):
        if isinstance(given, str) and given in frame.columns:
            given, frame = frame[given], frame.drop(columns=given)
        elif isinstance(given, str) and given in frame.index.names:
            given = frame.index.get_level_values(given)
        elif isinstance(given, str):
            raise InputError(f"{label} has no column {given!r}")
        taken.append(given)
    time, segments = taken
    if time is None and not frame.index.equals(pd.RangeIndex(len(frame))):
        time = frame.index
    text = [str(c) for c, kind in frame.dtypes.items() if getattr(kind, "kind", "O") not in "fiubO"]
    text += [str(c) for c, column in frame.select_dtypes(exclude="number").items() if _text(column)]
    if text:
        raise InputError(
            f"{label} has columns that are not real numbers: {listing(list(dict.fromkeys(text)))}. "
            "Drop them, or name one as time= or segments=."
        )
    named = isinstance(data, pd.DataFrame) and not frame.columns.equals(
        pd.RangeIndex(frame.shape[1])
    )
    plain = all(isinstance(kind, np.dtype) and kind.kind == "f" for kind in frame.dtypes)
    values = frame.to_numpy() if plain else frame.to_numpy(dtype=float, na_value=np.nan)
    return values, time, segments, tuple(map(str, frame.columns)) if named else ()


def _text(column: Any) -> bool:
    return bool((pd.to_numeric(column, errors="coerce").isna() & column.notna()).any())


def _from_xarray(data: Any, label: str, time: Any, segments: Any) -> tuple[Any, ...]:
    for given in (time, segments):
        if isinstance(given, str) and given not in (*data.dims, *data.coords, *_fields(data)):
            raise InputError(f"{label} has no coordinate {given!r}")
    if isinstance(time, str):
        name = time
    else:
        known = [key for key in (*data.dims, *data.coords) if str(key).lower() in TIME_NAMES]
        usable = [key for key in known if data[key].ndim == 1]
        if not usable and (not data.dims or (_fields(data) and len(data.dims) > 1)):
            raise InputError(f"cannot tell which dimension of {label} is time: name it in time=")
        name = usable[0] if usable else next(iter(data.dims))
    if data[name].ndim != 1:
        raise InputError(f"the time {name!r} of {label} must have one dimension")
    dim = data[name].dims[0]
    if isinstance(time, str | None):
        time = data[name] if name in (*data.coords, *_fields(data)) else None
    if segments is None and "segment" in data.coords and data["segment"].dims == (dim,):
        segments = "segment"
    skipped = {name, segments} if isinstance(segments, str) else {name}
    segments = data[segments].values if isinstance(segments, str) else segments

    if isinstance(data, xr.DataArray):
        data = data.transpose(dim, ...)
        grid = tuple((str(d), data[d].values if d in data.coords else None) for d in data.dims[1:])
        if len(grid) == 1 and grid[0][1] is not None:
            return data.values, time, segments, tuple(axis_labels(*grid[0])), ()
        return data.values, time, segments, (), grid if len(grid) > 1 else ()
    skipped |= {data[name].attrs.get("bounds")}
    fields = [data[k].transpose(dim, ...) for k in data if dim in data[k].dims and k not in skipped]
    if not fields:
        raise InputError(f"{label} has no variable along {dim!r}")
    if len(fields) == 1 and fields[0].ndim > 1:
        return _from_xarray(fields[0].rename({dim: "time"}), label, time, segments)
    columns = [_numbers(f.values, f"{f.name!r} in {label}").reshape(len(f), -1) for f in fields]
    names = tuple(name for field in fields for name in _cell_names(field))
    return np.hstack(columns), time, segments, names, ()


def _fields(data: Any) -> tuple[Any, ...]:
    return tuple(getattr(data, "data_vars", ())) if isinstance(data, xr.Dataset) else ()


def axis_labels(dim: str, values: Any) -> list[str]:
    """Text as it is, and numbers as ``lat=26.5``, in as many digits as tell them apart."""
    if values.dtype.kind not in "fiu":
        return [str(value) for value in values]
    short = [f"{dim}={value:.6g}" for value in values]
    return short if len(set(short)) == len(short) else [f"{dim}={value}" for value in values]


def _cell_names(field: xr.DataArray) -> list[str]:
    if field.ndim == 1:
        return [str(field.name)]
    labels = [axis_labels(str(dim), field[dim].values) for dim in field.dims[1:]]
    return [
        f"{field.name}[{','.join(sorted(axis[i] for axis, i in zip(labels, cell, strict=True)))}]"
        for cell in np.ndindex(field.shape[1:])
    ]


def _segment_numbers(segments: Any, n: int, label: str) -> NDArray[np.intp]:
    if segments is None:
        return np.zeros(n, dtype=np.intp)
    if np.shape(segments) != (n,):
        raise InputError(f"segments needs one label for each of the {n} rows of {label}")
    numbers = pd.factorize(np.asarray(segments))[0]
    if (numbers < 0).any() or (np.diff(numbers) < 0).any():
        raise InputError(f"in {label}, each row needs a segment and a segment's rows must adjoin")
    return numbers
