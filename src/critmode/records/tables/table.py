"""Named columns, whether they come from the cells of a file or from a data frame."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from critmode.arrays import Array, Index, Mask
from critmode.errors import InputError
from critmode.records.formats.numbers import is_missing, missing_numbers, parse_numbers, readings
from critmode.records.names import tidy
from critmode.records.options import ReadOptions
from critmode.records.time.calendars import GREGORIAN, typed_times
from critmode.records.time.dates import is_clock, split_date

# Cells of text, floats, or datetime64[us] that count from 1970 in the table's calendar.
Column = list[str] | NDArray[Any]
NUMBERS = ("integer", "floating", "mixed-integer-float", "integer-na", "decimal", "boolean")


@dataclass(frozen=True)
class Table:
    """``lines`` number the rows for messages, and ``marks`` are the decimal marks seen.

    ``about`` holds what the file says of a column, ``remarks`` all that it says, and ``missing``
    the codes that it declares. ``index`` lists the columns that were a data frame's index; a sheet
    has None. ``starts`` are the lines at which rows resume after a break, each with the value of
    the option ``sheet`` that reads from there. ``epoch`` is day 0 of a workbook.
    """

    names: list[str]
    units: list[str]
    columns: list[Column]
    lines: Index
    marks: set[str] = field(default_factory=set)
    about: dict[str, dict[str, str]] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    calendar: str = GREGORIAN
    index: list[int] | None = None
    remarks: str = ""
    starts: dict[int, Any] = field(default_factory=dict)
    epoch: str = ""
    _parsed: dict[int, Array | None] = field(default_factory=dict, init=False)
    _rough: dict[int, Array | None] = field(default_factory=dict, init=False)

    def at(self, row: int | np.intp) -> str:
        return f"{'line' if self.index is None else 'row'} {self.lines[row]}"

    def take(self, keep: Mask) -> "Table":
        rows = np.flatnonzero(keep)
        return replace(self, columns=[pick(c, rows) for c in self.columns], lines=self.lines[rows])

    def cells(self, j: int) -> list[str]:
        """The column as text."""
        if isinstance(column := self.columns[j], list):
            return column
        if column.dtype.kind == "M":
            return [text.removesuffix("T00:00:00") for text in column.astype("M8[s]").astype(str)]
        return ["" if x != x else repr(x).removesuffix(".0") for x in column.tolist()]

    def described(self, j: int) -> str:
        """The unit of a column, and what the file says of it."""
        said = self.about.get(self.names[j], {})
        return " ".join([self.units[j], said.get("units") or said.get("long_name", "")]).strip()

    def numbers(self, j: int, options: ReadOptions) -> Array | None:
        """The column as new floats, NaN where missing, or None if it holds text or dates."""
        if isinstance(column := self.columns[j], list):
            if j not in self._parsed:
                self._parsed[j] = parse_numbers(column, self.names[j], self.at, self.marks, options)
            return copy(self._parsed[j])
        return None if self.is_dated(j) else np.where(self.absent(j, options), np.nan, column)

    def rough(self, j: int) -> Array | None:
        """The same without a doubt or a refusal; enough to guess by."""
        if j not in self._rough:
            self._rough[j] = _roughly(self.columns[j])
        return self._rough[j]

    def absent(self, j: int, options: ReadOptions) -> Mask:
        if isinstance(column := self.columns[j], list):
            odd = {cell for cell in column if not "0" <= cell < ":"}
            gaps = {*filter(is_missing, odd), *options.missing}
            is_gap = map(gaps.__contains__, column) if gaps else repeat(False)
            return np.fromiter(is_gap, bool, len(column))
        codes = missing_numbers(options.missing) if column.dtype.kind == "f" else []
        return ~np.isfinite(column) | (np.isin(column, codes) if codes else False)

    def codes(self, j: int, rows: Index | None = None) -> Index:
        """The cells of some or all rows numbered from 0, as they first occur."""
        column = self.columns[j] if rows is None else pick(self.columns[j], rows)
        cells = np.array(column, object) if isinstance(column, list) else column
        return pd.factorize(cells, use_na_sentinel=False)[0]

    def varies(self, j: int) -> bool:
        if isinstance(column := self.columns[j], list):
            return any(cell != column[0] for cell in column)
        return bool((column != column[0]).any() and np.isfinite(column).any())

    def mostly(self, j: int, test: Callable[[str], object]) -> bool:
        """Whether the column is text, most of which passes ``test``."""
        column = self.columns[j]
        return isinstance(column, list) and self.rough(j) is None and _mostly(column, test)

    def is_dated(self, j: int) -> bool:
        column = self.columns[j]
        return self.mostly(j, split_date) if isinstance(column, list) else column.dtype.kind == "M"


def frame_table(frame: pd.DataFrame) -> Table:
    """The columns of ``frame``, after those of its index unless that only counts the rows."""
    if frame.empty:
        raise InputError(f"it must have the shape (time, variable), but has {frame.shape}.")
    index, names = frame.index, [str(name) for name in frame.columns]
    counted = index.nlevels == 1 and not index.name and index.equals(pd.RangeIndex(len(frame)))
    levels = [] if counted else [index.get_level_values(k) for k in range(index.nlevels)]
    if repeated := [name for name, number in Counter(names).items() if number > 1]:
        raise InputError(f"it has more than one variable named {repeated[0]!r}.")
    for level in reversed(levels):
        name = "index" if level.name is None else str(level.name)
        while name in names:
            name += "_"
        names.insert(0, name)
    columns: list[Column] = []
    units, about, calendar = [], {}, GREGORIAN
    for name, values in zip(
        names, [*levels, *(column for _, column in frame.items())], strict=True
    ):
        if (kind := getattr(values.dtype, "kind", "O")) == "c":
            raise InputError(f"{name!r} must hold real numbers, but its type is {values.dtype}.")
        if typed := typed_times(values):
            columns.append(typed.values)
            calendar = typed.calendar or calendar
        elif kind in "fiub" or pd.api.types.infer_dtype(values) in NUMBERS:
            columns.append(values.to_numpy(dtype=float, na_value=np.nan))
        else:
            # Each distinct text is tidied once. Missing cells have the code -1.
            codes, texts = pd.factorize(values.astype(str).where(~pd.isna(values)))
            columns.append(np.array([*map(tidy, texts), ""], object)[codes].tolist())
        units.append("days" if typed and not typed.calendar else "")
        if str(values.dtype) in ("bool", "boolean", "category"):
            about[name] = {"holds": str(values.dtype)}
    lines, indexed = np.arange(len(frame)), list(range(len(levels)))
    return Table(names, units, columns, lines, about=about, calendar=calendar, index=indexed)


def pick(column: Column, rows: Index) -> Column:
    return [column[row] for row in rows.tolist()] if isinstance(column, list) else column[rows]


def is_value(cell: str) -> bool:
    """Whether ``cell`` is a number, a date or a time of day."""
    digits = any(map(str.isdigit, cell))
    return digits and bool(readings(cell) or split_date(cell) or is_clock(cell))


def _mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    sample = [c for c in (*cells[:5], *cells[:: max(1, len(cells) // 30)]) if not is_missing(c)]
    return sum(bool(test(cell)) for cell in sample) > len(sample) / 2


def _roughly(column: Column) -> Array | None:
    if not isinstance(column, list):
        return None if column.dtype.kind == "M" else column
    # float() would read the label 1_2 as twelve.
    with suppress(ValueError):
        if "_" not in column[0] and float(column[0]) < np.inf:
            return np.array(column, dtype=float)
    if not _mostly(column, readings):
        return None
    value = {cell: next(iter(readings(cell).values()), np.nan) for cell in set(column)}
    return np.array([value[cell] for cell in column])
