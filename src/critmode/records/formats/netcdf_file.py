"""Opening somebody else's NetCDF file, and reading its time."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any

import cftime
import netCDF4
import numpy as np
from numpy.typing import NDArray

from critmode.errors import InputError
from critmode.records.dates import GREGORIAN, parse_dates
from critmode.records.names import find, key, listing, words
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.stamps import Clock, calendar_years, date_clock, number_clock, row_clock
from critmode.records.time_column import coded_dates, is_time_name

_EPOCH = "microseconds since 1900-01-01"
_PAST = {"age", "bp", "b2k", "before", "ago"}
_DAMAGED = "the NetCDF file is truncated or damaged. Copy or download it again."


@contextmanager
def open_netcdf(path: Path) -> Iterator[netCDF4.Dataset]:
    """The open file; damage, even if met only while reading, becomes an InputError."""
    try:
        with netCDF4.Dataset(path) as file:
            # The library reads zeros past the end of a classic file, without a word.
            if file.data_model.startswith("NETCDF3") and path.stat().st_size < _classic_size(file):
                raise InputError(_DAMAGED)
            yield file
    except (OSError, RuntimeError) as error:
        raise InputError(_DAMAGED) from error


def _classic_size(file: netCDF4.Dataset) -> int:
    """The least size that the classic format allows for this content."""
    number = 8 if file.data_model == "NETCDF3_64BIT_DATA" else 4
    offset = 4 if file.data_model == "NETCDF3_CLASSIC" else 8

    def counted(value: Any) -> int:
        size = len(value) if isinstance(value, str | bytes) else np.asarray(value).nbytes
        return number + size + -size % 4

    def attributes(owner: Any) -> int:
        return 4 + number + sum(counted(n) + 4 + counted(v) for n, v in vars(owner).items())

    size = 4 + number + 2 * (4 + number) + attributes(file)
    size += sum(counted(name) + number for name in file.dimensions)
    for name, variable in file.variables.items():
        size += counted(name) + number * (2 + variable.ndim) + attributes(variable) + 4 + offset
        size += prod(variable.shape) * variable.dtype.itemsize
    return size


def attribute(variable: Any, *names: str) -> str:
    """The first of the named attributes that ``variable`` has, or an empty string."""
    return next((str(vars(variable)[name]) for name in names if name in vars(variable)), "")


def is_numeric(variable: netCDF4.Variable) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.dtype.kind in "fiu"


def floats(variable: netCDF4.Variable) -> NDArray[np.float64]:
    """All of a small variable, NaN where masked."""
    return np.ma.filled(np.ma.asarray(variable[...]).astype(float), np.nan)


def time_dimension(file: netCDF4.Dataset, options: ReadOptions) -> tuple[str, Any]:
    """The dimension along which time runs, and the variable with its stamps, if there is one."""
    series = {name: v for name, v in file.variables.items() if v.ndim == 1}
    if options.time and key(options.time) != "none":
        names = list(dict.fromkeys([*series, *file.dimensions]))
        name = names[find(options.time, names, "--time")]
        return (series[name].dimensions[0], series[name]) if name in series else (name, None)

    def likeness(name: str) -> tuple[bool, bool, bool]:
        variable = series.get(name)
        marked = variable is not None and (
            attribute(variable, "axis") == "T"
            or attribute(variable, "standard_name") == "time"
            or " since " in attribute(variable, "units")
        )
        named = is_time_name(name) or name in ("t", "time_counter")
        return marked or named, variable is not None, name in file.dimensions

    def dimension(name: str) -> str:
        return series[name].dimensions[0] if name in series else name

    found = [name for name in dict.fromkeys([*series, *file.dimensions]) if likeness(name)[0]]
    found = found or [name for name, dim in file.dimensions.items() if dim.isunlimited()]
    found = [name for name in found if len(file.dimensions[dimension(name)]) > 1] or found
    if len({dimension(name) for name in found}) != 1:
        groups = f" Groups ({listing(file.groups)}) are not searched." if file.groups else ""
        raise InputError(
            f"cannot tell which of the dimensions ({listing(file.dimensions)}) is time. "
            f"Name it with --time.{groups}"
        )
    name = max(found, key=likeness)
    return dimension(name), None if options.time else series.get(name)


def read_clock(variable: Any, length: int, options: ReadOptions, notes: Notes) -> Clock:
    """The stamps of ``variable``, decoded by its units and calendar."""
    if variable is None:
        if not options.time:
            notes.warn("the time dimension has no values, so its steps are taken as even.")
        return row_clock(length, options)
    name, units = variable.name, attribute(variable, "units").strip()
    if not is_numeric(variable):
        cells = [str(cell) for cell in variable[:]]
        return date_clock(name, parse_dates(cells, range(1, length + 1), options, notes), options)
    stamps = floats(variable)
    if not np.isfinite(stamps).all():
        raise InputError(
            f"{name!r} has no value at step {np.isfinite(stamps).argmin() + 1}; the file may not "
            "have been written to its end. Cut it there, or pass --time none to count steps."
        )
    description = attribute(variable, "long_name", "longname")
    if " since " in units and _PAST & set(words(f"{name} {description}")):
        if options.time_direction is None:
            raise InputError(
                f"{name!r} is described as an age, but counts {units!r}. Pass --time-direction "
                "forward if larger is later, or backward if larger is earlier."
            )
        if options.time_direction == "backward":
            return number_clock(name, stamps, units, options, notes)
    if (years := calendar_years(stamps, units)) is not None:
        notes.tell(f"read {units!r} as calendar years.")
        return number_clock(name, years, "years since", options, notes)
    if " since " in units:
        calendar = options.calendar or attribute(variable, "calendar").lower() or "standard"
        try:
            dates = cftime.num2date(stamps, units, calendar)
        except (ValueError, OverflowError, TypeError):
            notes.warn(f"cannot decode {units!r} in the {calendar} calendar; used the numbers.")
        else:
            # The two agree since 1582, and files of one data set use either name.
            if dates[0].calendar == "standard" and min(dates).year > 1582:
                dates = cftime.num2date(cftime.date2num(dates, _EPOCH), _EPOCH, GREGORIAN)
            return date_clock(name, dates, options)
    if "%Y%m%d" in units:
        stamps, name = np.floor(stamps) if len(set(np.floor(stamps))) == length else stamps, "date"
    if (coded := coded_dates(name, stamps, options, notes)) is not None:
        return date_clock(variable.name, coded, options)
    return number_clock(variable.name, stamps, f"{units} {description}", options, notes)
