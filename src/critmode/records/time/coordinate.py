"""The time of a NetCDF file, a Zarr store or an xarray object."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.arrays import Array
from critmode.errors import InputError, use
from critmode.records.fields.attributes import attribute, floats, is_numeric
from critmode.records.names import as_text, find, key, listing, words
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.time import clock as clocks
from critmode.records.time.calendars import (
    GREGORIAN,
    from_parts,
    known_calendar,
    since,
    typed_times,
)
from critmode.records.time.clock import Clock, date_clock, number_clock
from critmode.records.time.dates import parse_dates, split_date
from critmode.records.time.names import DATE_WORDS, is_age, is_time_name

_PAST = {"age", "bp", "b2k", "before", "ago"}
_PLAIN_NAMES = ("time", "t", "time_counter", "date", "datetime", "year", "years")
_YEARS_SINCE = r"(?:common_|calendar[_ ])?(years?|yrs?|months?) +since +(-?\d+)(?:-(\d+))?"


def time_dimension(
    dataset: xr.Dataset, options: ReadOptions, unnamed: str | None = None
) -> tuple[str, str | None]:
    """The dimension along which time runs, and the variable with its stamps, if there is one.

    ``unnamed`` is the dimension to take if nothing is known as time.
    """
    series = {str(name): v for name, v in dataset.variables.items() if v.ndim == 1}
    names = list(dict.fromkeys([*series, *map(str, dataset.dims)]))

    def dimension(name: str) -> str:
        return str(series[name].dims[0]) if name in series else name

    if options.time and key(options.time) != "none":
        name = names[find(options.time, names, "the option time")]
        return dimension(name), name if name in series else None

    def likeness(name: str) -> tuple[bool, bool, bool, bool, bool]:
        marked = name in series and _is_marked(series[name])
        plain = name.lower() in _PLAIN_NAMES and (name != "T" or name in dataset.dims)
        named = plain or is_time_name(name)
        return marked or named, marked or plain, name in series, name in dataset.dims, marked

    candidates = [name for name in names if likeness(name)[0]]
    candidates = candidates or [
        dim for dim in dataset.encoding.get("unlimited_dims", ()) if dim in names
    ]
    candidates = [name for name in candidates if dataset.sizes[dimension(name)] > 1] or candidates
    # Beside a time, an age or a lead time is a dimension like any other.
    candidates = [name for name in candidates if likeness(name)[1]] or candidates
    if len({dimension(name) for name in candidates}) > 1 and "time" in candidates:
        candidates = ["time"]
    candidates = candidates or ([unnamed] if unnamed else [])
    if len({dimension(name) for name in candidates}) != 1:
        cause = f"cannot tell which of the dimensions ({listing(dataset.dims)}) is time."
        raise InputError(cause, use("to name it", time=None))
    name = max(candidates, key=likeness)
    # Where the dimension only counts its steps, another variable along it may have the dates.
    if name not in series or not (_is_dated(series[name]) or attribute(series[name], "units")):
        along = [
            n for n, variable in series.items() if dimension(n) == dimension(name) and variable.size
        ]
        texts = (n for n in along if series[n].dtype.kind in "SUO")
        dated = [n for n in along if _is_dated(series[n]) or n.lower() in DATE_WORDS]
        dated += [n for n in texts if split_date(as_text(series[n][0].values.item()))]
        name = [*dated, *[name] * (name in series), *filter(is_time_name, along), name][0]
    return dimension(name), name if name in series and not options.time else None


def read_clock(
    dataset: xr.Dataset, dim: str, name: str | None, options: ReadOptions, notes: Notes
) -> Clock:
    """The stamps of the variable ``name``, decoded by its type, units, calendar and bounds."""
    if name is None:
        return clocks.row_clock(dataset.sizes[dim], options, notes, "the time has no values")
    variable = dataset.variables[name]
    units = attribute(variable, "units").strip()
    why = "it holds dates" if _is_dated(variable) else "by its name or attributes"
    notes.found["time"] = "as asked" if options.time else why
    typed = None if is_numeric(variable) else typed_times(variable.values)
    values = floats(variable) if is_numeric(variable) else typed.values if typed else None
    if values is None:
        cells = list(map(as_text, variable.values))
        if not all(map(str.isdigit, cells)):
            dates = parse_dates(cells, lambda row: f"step {row + 1}", options, notes)
            return date_clock(name, *dates, options)
        values = np.array(cells, dtype=float)
    values = values if typed else _centred(values, dataset, name, notes)
    if (absent := np.isnan(values)).any():
        cause = f"{name!r} has no value at step {absent.argmax() + 1}; the file may not have been"
        raise InputError(f"{cause} written to its end.", use("to count steps", time="none"))
    if typed and typed.calendar:
        stamps, calendar = _centred(values.astype(np.int64), dataset, name, notes), typed.calendar
        if options.calendar and " since " in units:
            # xarray has counted from the origin in the calendar that the file states.
            old, new = (
                since(np.zeros(1), units, choice) for choice in (calendar, options.calendar)
            )
            stamps, calendar = stamps - old + new, options.calendar
        clock = date_clock(name, stamps, calendar, options)
    else:
        in_calendar = replace(options, calendar=options.calendar or _calendar(dataset, name, notes))
        clock = _decoded(name, variable, "days" if typed else units, values, in_calendar, notes)
    series = {str(n): v for n, v in dataset.variables.items() if v.dims == (dim,) and is_numeric(v)}
    said = {n: attribute(v, "units") for n, v in series.items() if n != name}
    ages = {n: (unit, floats(series[n])) for n, unit in said.items() if is_age(n, unit)}
    remarks = attribute(variable, "comment", "description")
    clocks.check_direction(clock, units, ages, remarks, options)
    return clock


def _is_dated(variable: xr.Variable) -> bool:
    if variable.dtype == object and variable.size:
        return hasattr(variable[0].values.item(), "calendar")
    return variable.dtype.kind == "M" or " since " in attribute(variable, "units")


def _is_marked(variable: xr.Variable) -> bool:
    said = attribute(variable, "axis") == "T" or attribute(variable, "standard_name") == "time"
    return said or _is_dated(variable)


def _calendar(dataset: xr.Dataset, name: str, notes: Notes) -> str | None:
    variable = dataset.variables[name]
    said = attribute(variable, "calendar", "calendar_type") or str(
        dataset.attrs.get("calendar", "")
    )
    # Veros states none. A variable that was taken from its file still has this origin.
    origin = name, attribute(variable, "units"), attribute(variable, "time_origin")
    veros = "veros_version" in dataset.attrs or origin == ("Time", "days", "01-JAN-1900 00:00:00")
    if veros and not said:
        notes.tell("took a year to have 360 days, as it has in Veros.")
        return "360_day"
    if key(said) not in ("", "none", "no_calendar") and not known_calendar(said):
        raise InputError(f"{name!r} is in the unknown calendar {said!r}.", use(calendar=None))
    return known_calendar(said) or None


def _centred(stamps: NDArray[Any], dataset: xr.Dataset, name: str, notes: Notes) -> NDArray[Any]:
    """The middle of each step's bounds, if the stamps are elsewhere than within them.

    Some models stamp a mean with the end of its interval, so that January's reads as February.
    """
    variable = dataset.variables[name]
    bounds = dataset.variables.get(attribute(variable, "bounds") or f"{name}_bnds")
    if bounds is None or bounds.shape != (len(stamps), 2):
        return stamps
    typed = typed_times(bounds.values.ravel())
    dated = typed is not None and not np.isnan(typed.values).any()
    if not (is_numeric(bounds) if is_numeric(variable) else dated):
        return stamps
    edges = typed.values.astype(np.int64).reshape(-1, 2) if typed else floats(bounds)
    low, high = edges.min(axis=1), edges.max(axis=1)
    touching = np.isnan(stamps) | ((stamps >= low) & (stamps <= high))
    if not (touching.all() and (high > low).any()) or (stamps < high).all():
        return stamps
    notes.tell(f"took the middle of each step's bounds as its {name}.")
    return (low + (high - low) / 2).astype(stamps.dtype)


def _decoded(
    name: str, variable: xr.Variable, units: str, numbers: Array, options: ReadOptions, notes: Notes
) -> Clock:
    description = attribute(variable, "long_name", "longname")
    if form := re.search("%Y(%m(%d)?)?", units):
        # The absolute time of CDO and ECHAM is a date's digits, and a fraction of its last part.
        digits = np.floor(numbers) * (1 if form[2] else 100 if form[1] else 10000)
        parts = {"year": digits // 10000, "month": digits // 100 % 100, "day": digits % 100}
        parts |= {part: np.maximum(parts[part], 1) for part in ("month", "day")}
        parts["day"] += numbers % 1 * bool(form[2] and len(set(digits)) < len(digits))
        with suppress(ValueError):
            calendar = options.calendar or GREGORIAN
            return date_clock(name, from_parts(parts, calendar), calendar, options)
        raise InputError(
            f"{name!r} has dates that the {calendar} calendar lacks.", use(calendar=None)
        )
    if " since " not in units:
        return number_clock(name, numbers, f"{units} {description}", options, notes, epoch="")
    if _PAST & set(words(f"{name} {description}")) and options.time_direction != "forward":
        if options.time_direction is None:
            raise clocks.open_direction(f"{name!r} is described as an age, but counts {units!r}")
        return number_clock(name, numbers, units, options, notes)
    if match := re.match(_YEARS_SINCE, units.lower()):
        notes.tell(f"read {units!r} as calendar years.")
        months = int(match[3] or 1) - 1 + (numbers if match[1].startswith("m") else 12 * numbers)
        return number_clock(name, int(match[2]) + months / 12, "years since", options, notes)
    try:
        stamps = since(numbers, units, calendar := options.calendar or "standard")
    except (ValueError, OverflowError, TypeError):
        notes.warn(f"cannot decode {units!r} in the {calendar} calendar, so times stay numbers.")
        return number_clock(name, numbers, units, options, notes)
    return date_clock(name, stamps, calendar, options)
