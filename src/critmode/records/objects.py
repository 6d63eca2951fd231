"""One slice of a user's data, from an array, a pandas or an xarray object, or a record."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from critmode.arrays import Array, Index
from critmode.errors import InputError
from critmode.records.assemble import as_record
from critmode.records.block import Block
from critmode.records.clean import drop_incomplete_rows
from critmode.records.keywords import python_errors, with_read
from critmode.records.labelled import Grid, Layout, object_blocks
from critmode.records.notes import Notes
from critmode.records.numeric_time import DATED, UNNAMED, numeric_time, plural, year_length
from critmode.records.options import ReadOptions
from critmode.records.record import Record
from critmode.records.sources import Labelled
from critmode.records.time.axis import in_unit

_OWNER = "the observable"


@dataclass(frozen=True)
class Table:
    """Samples in rows. ``values`` shares the caller's memory where it can, and is never written.

    Of a very large field it is a ``Spool``, which is to be read in batches of rows or of columns.
    ``names`` is empty where the columns have none; ``unit`` is "steps" where no time was given.
    ``grid`` holds the dimensions and labels of a field, and ``shape`` the shape of one sample.
    ``year`` is the length of one in ``unit``. If rows were sorted or dropped, ``places`` holds for
    each of the caller's rows its row here, or -1.
    """

    label: str
    values: Any
    time: Array
    segment: NDArray[np.intp]
    names: tuple[str, ...]
    shape: tuple[int, ...]
    unit: str
    grid: Grid = ()
    year: float | None = None
    places: Index | None = None

    def name(self, column: int | np.intp) -> str:
        if self.names:
            return self.names[column]
        if len(self.shape) < 2:
            return f"x{column}"
        return f"x[{','.join(map(str, np.unravel_index(column, self.shape)))}]"

    def per_row(self, values: Array) -> Array:
        """``values``, one for each row here, at the caller's rows; NaN where one was dropped."""
        return values if self.places is None else np.append(values, np.nan)[self.places]


def as_table(data: Any, label: str, time: Any = None, segments: Any = None) -> Table:
    """Read ``data``; ``time`` and ``segments`` are one value a row, or the name of those."""
    if isinstance(data, Record):
        if time is not None or segments is not None:
            raise InputError(f"{label} was read already: pass time and segments to critmode.read")
        return record_table(data, label)
    if isinstance(data, Labelled):
        with python_errors(with_read):
            blocks, layout = object_blocks(data, label, time, segments, Notes())
        return block_table(blocks, layout, label, Notes())
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"{label} must be real numbers; to read a file, pass critmode.read(path)")
    if isinstance(time, str) or isinstance(segments, str):
        raise InputError(f"{label} has no named columns: pass time and segments as arrays")
    values = _numbers(data, label)
    segment = _segment_numbers(segments, len(values), label)
    clock, unit = numeric_time(time, segment, label)
    flat = values.reshape(len(values), -1)
    return Table(label, flat, clock, segment, (), values.shape[1:], unit, year=year_length(unit))


def record_table(record: Record, label: str, unit: str | None = None) -> Table:
    """``record`` without its baseline. If its time is dates, they are counted in ``unit``."""
    about, time = record.reading["time"], record.time
    own = plural(about["unit"]) or UNNAMED
    if about["kind"] == "date" and unit in (DATED, "days", "seconds"):
        time, own = in_unit(time, about, unit.removesuffix("s")), unit
    year = year_length(own, about.get("calendar", ""))
    shape = (len(record.names),)
    return Table(label, record.values, time, record.segment, record.names, shape, own, year=year)


def block_table(
    blocks: list[Block], layout: Layout, label: str, notes: Notes, unit: str = DATED
) -> Table:
    """The blocks of one object as a record, and that in the object's own layout."""
    if repeated := [name for name, number in Counter(layout.names).items() if number > 1]:
        raise InputError(f"{label} has more than one variable named {repeated[0]!r}")
    record = as_record(blocks, ["input"] * len(blocks), {}, ReadOptions(), notes)
    table = record_table(record, label, unit)
    if layout.unit and blocks[0].clock.kind == "number":
        own = plural(layout.unit)
        table = replace(table, unit=own, year=year_length(own, blocks[0].clock.calendar))
    return replace(table, names=layout.names, shape=layout.shape, grid=layout.grid)


def table_for(
    data: Any,
    time: Any,
    segments: Any,
    *,
    names: tuple[str, ...],
    shape: tuple[int, ...],
    grid: Grid,
    used: NDArray[np.bool_],
    unit: str,
) -> Table:
    """``data`` in the columns and time unit of a learnt observable, which needs those ``used``."""
    label = "the data"

    def matched(table: Table) -> Table:
        return match_columns(match_grid(table, shape, grid, _OWNER), names, len(used), _OWNER)

    if isinstance(data, Record) and time is None and segments is None:
        return matched(with_columns(record_table(data, label, unit), names, used))
    if not isinstance(data, Labelled):
        return matched(as_table(data, label, time, segments))
    with python_errors(with_read):
        blocks, layout = object_blocks(data, label, time, segments, Notes(), names)
    # An observable that was learnt from a file knows the cells by their names there.
    if names and set(names) <= set(blocks[0].names) and not set(names) <= set(layout.names):
        layout = Layout(tuple(blocks[0].names), (len(blocks[0].names),), unit=layout.unit)
    outline = matched(with_columns(outline_of(layout, label), names))
    blocks = [block.columns(outline.values[0]) for block in blocks]
    origins = [block.origin for block in blocks if block.origin is not None]
    rows = np.concatenate(origins) if len(origins) == len(blocks) else np.zeros(2, np.intp)
    drop_incomplete_rows(blocks, ["data"] * len(blocks), notes := Notes(), used)
    if not (blocks := [block for block in blocks if len(block.values)]):
        raise InputError(f"no row is complete. {notes.lines(warning=True)[-1]}")
    layout = Layout(outline.names, outline.shape, outline.grid, layout.unit)
    table = block_table(blocks, layout, label, notes, unit)
    # Members share their steps, and the months of a year one row; both stay in the order of time.
    if len(np.unique(rows)) < len(rows):
        return table
    places = np.full(
        len(data) if isinstance(data, pd.Series | pd.DataFrame) else rows.max() + 1, -1
    )
    places[np.concatenate([block.origin for block in blocks])] = np.arange(len(table.time))  # type: ignore[arg-type]
    return replace(table, places=places)


def outline_of(layout: Layout, label: str) -> Table:
    """A table whose one row numbers its columns, to find where matching moves them."""
    columns, row = np.arange(int(np.prod(layout.shape)))[None], np.zeros(1, np.intp)
    return Table(label, columns, np.zeros(1), row, layout.names, layout.shape, "", layout.grid)


def with_columns(
    table: Table, names: tuple[str, ...], needed: NDArray[np.bool_] | bool = True
) -> Table:
    """The columns ``names``, if ``table`` has all that are ``needed``; the rest hold anything."""
    position = {name: column for column, name in enumerate(table.names)}
    found = np.array([position.get(name, -1) for name in names], dtype=np.intp)
    if not names or names == table.names or ((found < 0) & needed).any():
        return table
    return replace(table, values=table.values.take(found, axis=1), names=names, shape=(len(names),))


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
        values = table.values.take(np.array([position[name] for name in names]), axis=1)
        return replace(table, values=values, names=names)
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
        values = table.values.take(cells.ravel(), axis=1) if moved else table.values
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


def _segment_numbers(segments: Any, n: int, label: str) -> NDArray[np.intp]:
    if segments is None:
        return np.zeros(n, dtype=np.intp)
    if np.shape(segments) != (n,):
        raise InputError(f"segments needs one label for each of the {n} rows of {label}")
    numbers = pd.factorize(np.asarray(segments))[0]
    if (numbers < 0).any() or (np.diff(numbers) < 0).any():
        raise InputError(f"in {label}, each row needs a segment and a segment's rows must adjoin")
    return numbers
