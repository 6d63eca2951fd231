"""Data frames from Parquet, MATLAB and R files."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from math import prod
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from critmode.errors import InputError
from critmode.records.formats.kinds import content, too_large
from critmode.records.names import find, listing
from critmode.records.notes import Notes
from critmode.records.options import (
    MAX_ROWS,
    MAX_SAMPLES,
    MAX_TABLE_BYTES,
    ReadOptions,
    check_rows,
)

_MOST_NUMBERS = MAX_TABLE_BYTES // 4


def read_parquet(path: Path, options: ReadOptions, _: Notes) -> pd.DataFrame:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError as error:
        raise InputError(
            "this is a Parquet file, which needs pyarrow. Install it with "
            "`pip install 'critmode[parquet]'` or `pip install pyarrow`."
        ) from error
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            declared = file.metadata
            check_rows(
                declared.num_rows, "rows", MAX_ROWS if options.chooses_rows() else MAX_SAMPLES
            )
            groups = (declared.row_group(i) for i in range(declared.num_row_groups))
            unpacked = sum(group.total_byte_size for group in groups)
            if max(declared.num_rows * declared.num_columns, unpacked / 8) > _MOST_NUMBERS:
                raise too_large()
            return file.read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError("the Parquet file is truncated or damaged. Copy it again.") from error


def read_matlab(path: Path, options: ReadOptions, notes: Notes) -> pd.DataFrame:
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
        raise InputError(
            "this MATLAB file is damaged, or holds more than plain arrays. Save numeric arrays "
            "with save -v7, or a table with writetable."
        ) from error
    return _side_by_side(arrays, "MATLAB", notes)


def read_r(path: Path, options: ReadOptions, notes: Notes) -> pd.DataFrame:
    """The data frame or time series in an .rds or .RData file, or else its vectors."""
    import rdata

    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda days, _: _r_dates(days, "D"),
        "POSIXct": lambda seconds, _: _r_dates(seconds, "s"),
        "ts": _r_series,
    }
    stored = content(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = rdata.parser.parse_data(stored)
            found = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    # As for MATLAB.
    except Exception as error:
        raise InputError(
            "this R data file is damaged, or holds more than data frames and vectors. Save the "
            "table with write.csv."
        ) from error
    objects = dict(_leaves(found if isinstance(found, Mapping) else {"value": found}))
    frames = [name for name, value in objects.items() if isinstance(value, pd.DataFrame)]
    if not frames:
        return _side_by_side(objects, "R", notes)
    if options.sheet is None and len(frames) > 1:
        raise InputError(f"there are several data frames: {listing(frames)}. Choose with --sheet.")
    name = frames[0 if options.sheet is None else find(options.sheet, frames, "--sheet")]
    if len(objects) > 1:
        notes.tell(f"read the data frame {name!r}.")
    return objects[name].reset_index(drop=True)


def _r_dates(numbers: Any, unit: Any) -> Any:
    return pd.to_datetime(
        np.ma.filled(np.ma.asarray(numbers, dtype=float), np.nan), unit=unit
    ).values


def _r_series(values: Any, attrs: Mapping[str, Any]) -> pd.DataFrame:
    start, _, frequency = attrs["tsp"]
    names = values[values.dims[-1]].values if hasattr(values, "dims") else None
    frame = pd.DataFrame(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan), columns=names)
    frame = frame.add_prefix("value ") if names is None else frame
    frame.insert(0, "time", start + np.arange(len(frame)) / frequency, allow_duplicates=True)
    return frame


def _leaves(tree: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
    """The members of nested structs or lists; a lone struct lends them no prefix."""
    own = {str(name): value for name, value in tree.items() if not str(name).startswith("__")}
    for name, value in own.items():
        if isinstance(value, Mapping):
            prefix = f"{name}." if len(own) > 1 else ""
            yield from ((prefix + inner, leaf) for inner, leaf in _leaves(value))
        else:
            yield name, value


def _hdf5_arrays(path: Path) -> dict[str, Any]:
    """Version 7.3 is HDF5, with each array transposed."""

    def tree(group: netCDF4.Dataset) -> dict[str, Any]:
        plain = {
            name: variable
            for name, variable in group.variables.items()
            if str(vars(variable).get("MATLAB_class", "double")).startswith(_MATLAB_NUMBERS)
        }
        others = {name: tree(own) for name, own in group.groups.items() if name[0] != "#"}
        return dict.fromkeys(group.variables) | plain | others

    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        variables = dict(_leaves(tree(file)))
        if sum(prod(v.shape) for v in variables.values() if v is not None) > _MOST_NUMBERS:
            raise too_large()
        return {name: None if v is None else v[...].T for name, v in variables.items()}


_MATLAB_NUMBERS = ("double", "single", "int", "uint", "logical")


def _side_by_side(objects: Mapping[str, Any], program: str, notes: Notes) -> pd.DataFrame:
    """The arrays that share the commonest length, as columns."""
    arrays = {
        name: np.squeeze(np.ma.filled(value.astype(float), np.nan) if np.ma.isMA(value) else value)
        for name, value in objects.items()
        if getattr(getattr(value, "dtype", None), "kind", "O") in "fiubM"
    }
    arrays = {name: np.asarray(value) for name, value in arrays.items() if value.ndim in (1, 2)}
    if not arrays:
        raise InputError(
            f"this {program} file holds no numeric vector or matrix. Save a table as CSV, and a "
            "field as NetCDF."
        )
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
        notes.warn(f"skipped what is no vector or matrix of {length:,} steps: {listing(skipped)}.")
    return pd.DataFrame(columns)
