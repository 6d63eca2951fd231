"""A data frame as a table."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from critmode.errors import InputError
from critmode.records.names import tidy
from critmode.records.tables.table import Column, Table
from critmode.records.time.calendars import GREGORIAN
from critmode.records.time.coordinate import typed_times


def frame_table(frame: pd.DataFrame) -> Table:
    """The columns of ``frame``, after those of its index unless that only counts the rows."""
    if frame.empty:
        raise InputError(f"it must have the shape (time, variable), but has {frame.shape}.")
    index = frame.index
    counted = index.nlevels == 1 and not index.name and index.equals(pd.RangeIndex(len(frame)))
    levels = [] if counted else [index.get_level_values(k) for k in range(index.nlevels)]
    names = [str(name) for name in frame.columns]
    if repeated := [name for name, number in Counter(names).items() if number > 1]:
        raise InputError(f"it has more than one variable named {repeated[0]!r}.")
    for level in reversed(levels):
        name = "index" if level.name is None else str(level.name)
        while name in names:
            name += "_"
        names.insert(0, name)
    columns, units, calendar = [], [], GREGORIAN
    for name, values in zip(names, [*levels, *(own for _, own in frame.items())], strict=True):
        if (typed := typed_times(values)) is None:
            columns.append(_column(name, values))
        else:
            columns.append(typed.values)
            calendar = typed.calendar or calendar
        units.append("days" if typed and not typed.calendar else "")
    about = {
        str(name): {"holds": str(dtype)}
        for name, dtype in frame.dtypes.items()
        if str(dtype) in ("bool", "boolean", "category")
    }
    lines, indexed = list(range(len(frame))), list(range(len(levels)))
    return Table(names, units, columns, lines, about=about, calendar=calendar, index=indexed)


def _column(name: str, values: Any) -> Column:
    kind = getattr(values.dtype, "kind", "O")
    if kind == "c":
        raise InputError(f"{name!r} must hold real numbers, but its type is {values.dtype}.")
    if kind in "fiub" or pd.api.types.infer_dtype(values) in _NUMBERS:
        return values.to_numpy(dtype=float, na_value=np.nan)
    gaps = np.asarray(pd.isna(values))
    return ["" if gap else tidy(str(cell)) for cell, gap in zip(values, gaps, strict=True)]


_NUMBERS = ("integer", "floating", "mixed-integer-float", "integer-na", "decimal", "boolean")
