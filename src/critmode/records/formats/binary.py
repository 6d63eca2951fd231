"""Tables from Parquet, MATLAB and R files, and rows from Excel workbooks."""

import re
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from math import prod
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from critmode.errors import InputError, use
from critmode.records.formats.r_data import filled, r_objects
from critmode.records.formats.sheet import Row, Sheet
from critmode.records.names import find, listing
from critmode.records.notes import Notes
from critmode.records.options import MAX_TABLE_BYTES, ReadOptions, check_rows
from critmode.records.tables.table import is_value
from critmode.records.time.dates import is_clock
from critmode.threads import NETCDF

_MOST_NUMBERS = MAX_TABLE_BYTES // 4
# Empty columns further right than this are closed up.
_NEAR = 256


def too_large() -> InputError:
    cause = f"the table unpacks to more than the limit of {MAX_TABLE_BYTES // 10**6} MB."
    return InputError(f"{cause} Save it as NetCDF, or keep fewer rows or columns.")


def read_parquet(path: Path, options: ReadOptions) -> pd.DataFrame:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError as error:
        cause = "this is a Parquet file, which needs pyarrow: `pip install 'critmode[parquet]'`."
        raise InputError(cause) from error
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            declared = file.metadata
            check_rows(declared.num_rows, "rows", options.most_rows)
            groups = (declared.row_group(i) for i in range(declared.num_row_groups))
            unpacked = sum(group.total_byte_size for group in groups)
            if max(declared.num_rows * declared.num_columns, unpacked / 8) > _MOST_NUMBERS:
                raise too_large()
            return file.read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError("the Parquet file is truncated or damaged. Copy it again.") from error


def read_matlab(path: Path, notes: Notes) -> pd.DataFrame:
    """The vectors and matrices of a MAT-file, also those in structs, side by side."""
    from scipy.io import matlab

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if matlab.matfile_version(file)[0] == 2:
                arrays = _hdf5_arrays(path)
            elif sum(prod(shape) for _, shape, _ in matlab.whosmat(file)) > _MOST_NUMBERS:
                raise too_large()
            else:
                arrays = dict(_leaves(matlab.loadmat(file, simplify_cells=True)))
    except InputError:
        raise
    # The reader fails in many ways on what it does not know.
    except Exception as error:
        cause = "this MATLAB file is damaged, or holds more than plain arrays."
        raise InputError(f"{cause} Save those with save -v7, a table with writetable.") from error
    return _side_by_side(arrays, "MATLAB", notes)


def read_r(stored: bytes, options: ReadOptions, notes: Notes) -> pd.DataFrame:
    """The data frame or time series in an .rds or .RData file, or else its vectors."""
    try:
        named_objects = r_objects(stored)
    # As for MATLAB.
    except Exception as error:
        cause = "this R data file is damaged, or holds more than data frames, series and vectors."
        raise InputError(f"{cause} Save the table with write.csv.") from error
    objects = dict(
        _leaves(named_objects if isinstance(named_objects, Mapping) else {"value": named_objects})
    )
    # A matrix with names is a table.
    named = (
        name for name, item in objects.items() if getattr(item, "coords", 0) and item.ndim == 2
    )
    objects |= {name: objects[name].to_pandas() for name in named}
    frames = [name for name, value in objects.items() if isinstance(value, pd.DataFrame)]
    if not frames:
        return _side_by_side(objects, "R", notes)
    if options.sheet is None and len(frames) > 1:
        raise InputError(f"there are several data frames: {listing(frames)}.", use(sheet=None))
    name = frames[0 if options.sheet is None else find(options.sheet, frames, "the option sheet")]
    if len(objects) > 1:
        notes.tell(f"read the data frame {name!r}.")
    frame, rows = objects[name], objects[name].index
    with suppress(ValueError):
        rows = pd.to_numeric(rows) if rows.inferred_type == "string" else rows
    rows = rows.rename("time" if rows.name == "time" else None)
    # R numbers the rows that have no names from 1.
    counted = rows.name != "time" and rows.equals(pd.RangeIndex(1, len(frame) + 1))
    return frame.reset_index(drop=True) if counted else frame.set_axis(rows)


def _leaves(tree: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
    """The members of nested structs or lists; a lone struct lends them no prefix."""
    children = {str(name): value for name, value in tree.items() if not str(name).startswith("__")}
    for name, value in children.items():
        if isinstance(value, Mapping):
            prefix = f"{name}." if len(children) > 1 else ""
            yield from ((prefix + inner, leaf) for inner, leaf in _leaves(value))
        else:
            yield name, value


def _hdf5_arrays(path: Path) -> dict[str, Any]:
    """Version 7.3 is HDF5, with each array transposed."""

    def tree(group: netCDF4.Dataset) -> dict[str, Any]:
        kinds = {
            n: vars(variable).get("MATLAB_class", "double")
            for n, variable in group.variables.items()
        }
        plain = {n: group[n] for n, kind in kinds.items() if str(kind).startswith(_MATLAB_NUMBERS)}
        others = {name: tree(child) for name, child in group.groups.items() if name[0] != "#"}
        return dict.fromkeys(group.variables) | plain | others

    with NETCDF, netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        variables = dict(_leaves(tree(file)))
        if sum(prod(v.shape) for v in variables.values() if v is not None) > _MOST_NUMBERS:
            raise too_large()
        return {name: None if v is None else v[...].T for name, v in variables.items()}


_MATLAB_NUMBERS = ("double", "single", "int", "uint", "logical")


def _side_by_side(objects: Mapping[str, Any], program: str, notes: Notes) -> pd.DataFrame:
    """The arrays that share the commonest length, as columns."""
    kinds = {n: getattr(getattr(item, "dtype", None), "kind", "O") for n, item in objects.items()}
    arrays = {n: np.squeeze(filled(objects[n])) for n, kind in kinds.items() if kind in "fiub"}
    arrays |= {name: objects[name] for name, kind in kinds.items() if kind == "M"}
    arrays = {
        name: arrays[name] for name in objects if name in arrays and 0 < arrays[name].ndim < 3
    }
    if not arrays:
        cause = f"this {program} file holds no numeric vector or matrix."
        raise InputError(f"{cause} Save a table as CSV, and a field as NetCDF.")
    sizes = Counter(size for value in arrays.values() for size in set(value.shape))
    length = max(sizes, key=lambda size: (size >= 20, sizes[size], size))
    columns: dict[str, Any] = {}
    for name, value in arrays.items():
        if value.shape == (length,):
            columns[name] = value
        elif length in value.shape:
            rows = value.T if len(value) == length else value
            columns |= {f"{name} {k + 1}": row for k, row in enumerate(rows)}
    used = {name for name, value in arrays.items() if length in value.shape}
    if skipped := [name for name in objects if name not in used]:
        notes.warn(f"skipped {listing(skipped)}, since only arrays of {length:,} rows are read.")
    return pd.DataFrame(columns)


def read_workbook(path: Path, options: ReadOptions, notes: Notes) -> Sheet:
    """The sheet that the options name, or else the only one that holds a table of numbers."""
    from openpyxl import load_workbook
    from openpyxl.utils import get_column_letter

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            # openpyxl warns about styles and extensions, which do not bear on the values.
            warnings.simplefilter("ignore")
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MAX_TABLE_BYTES:
                raise too_large()
            book = load_workbook(file, read_only=True)
            title = _choose(book.worksheets, (options.sheet or "").partition(":")[0] or None)
            cells = _cells(book[title])
            formulas = [(n, j) for n, row in cells.items() for j in row if row[j].startswith("=")]
            if formulas:
                cells = _cells(load_workbook(file, read_only=True, data_only=True)[title])
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, ValueError) as error:
        cause = "the file is truncated, damaged, or a zip archive other than an xlsx workbook."
        raise InputError(f"{cause} Save it again as xlsx or CSV.") from error
    notes.tell(f"read sheet {title!r}.")
    # A program that writes formulas without computing them leaves no value, or zero.
    unsaved = Counter(j for n, j in formulas if cells.get(n, {}).get(j, "0") == "0")
    for j, number in Counter(j for _, j in formulas).items():
        if unsaved[j] == number > len(cells) / 2:
            raise InputError(
                f"the formulas in column {get_column_letter(j + 1)} have no saved values. Open the "
                "workbook in a spreadsheet program, and save it again."
            )
    used = set().union(*cells.values())
    columns = sorted(used.union(range(max((j for j in used if j < _NEAR), default=0))))
    if len(cells) * len(columns) > MAX_TABLE_BYTES // 10:
        raise too_large()
    for j in {j for row in cells.values() for j in row if row[j][2:3] == ":" and is_clock(row[j])}:
        # In a column of times of day, those past the first day come as dates in the year 1900.
        for row in (
            row for row in cells.values() if re.match(r"190[04]-0[12]-.. ", row.get(j, ""))
        ):
            days = pd.Timestamp(row[j]).day_of_year - (book.epoch.year == 1904)
            row[j] = f"{days} days, {row[j][11:]}"
    rows = [Row(line, [row.get(j, "") for j in columns]) for line, row in cells.items()]
    return Sheet(rows, [], {}, None, epoch=f"{book.epoch:%Y-%m-%d}", title=title)


def _choose(sheets: list[Any], wanted: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        return titles[find(wanted, titles, "the option sheet")]
    tops = (_cells(sheet, 200).values() for sheet in sheets)
    sizes = [sum(any(is_value(c) or "=" in c for c in row.values()) for row in t) for t in tops]
    tables = [t for t, size in zip(titles, sizes, strict=True) if size >= min(20, max(sizes))]
    if len(tables) > 1 and max(sizes):
        cause = f"several sheets hold data: {listing(tables)}."
        raise InputError(cause, use("to choose one", sheet=None))
    return tables[0]


def _cells(sheet: Any, limit: int | None = None) -> dict[int, dict[int, str]]:
    """By line and column, the cells with a value: a mere format can reach to the last column."""
    # Some programs write a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    columns = {}
    for line, row in enumerate(islice(sheet.iter_rows(values_only=True), limit), 1):
        near = row[:_NEAR] if row[_NEAR:].count(None) == len(row) - _NEAR else row
        if cells := {j: text for j, v in enumerate(near) if v is not None and (text := _spell(v))}:
            columns[line] = cells
    return columns


def _spell(value: object) -> str:
    # An array formula is an object with a text.
    text = str(getattr(value, "text", value)).strip()
    # A fourth decimal keeps a stored 1.234 from looking like a number with grouped thousands.
    return text + "0" if isinstance(value, float) and re.search(r"\.\d{3}$", text) else text
