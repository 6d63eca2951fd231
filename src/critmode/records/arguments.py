"""Python's arguments as a source and options: a series that is given becomes a named column."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from critmode.errors import InputError
from critmode.records.formats.files import blaming
from critmode.records.options import MIN_SAMPLES, ReadOptions
from critmode.records.record import Record
from critmode.records.request import Labelled, Request, Source, find_sources, is_path
from critmode.records.sources import real_numbers
from critmode.records.time.calendars import to_dates, typed_times
from critmode.records.time.coordinate import time_dimension

# The options that may be given as values, one for each row, in place of a name.
SERIES = ("time", "segments", "drivers", "pulses", "control")


def share_out(slices: list[Any], keywords: Mapping[str, Any]) -> list[dict[str, Any]]:
    """``keywords`` for each of the ``slices``. A list with an item for each slice is shared out."""
    each = [dict(keywords) for _ in slices]
    for name in SERIES if slices[1:] else ():
        given = keywords.get(name)
        if given is None or _is_text(name, given):
            continue
        if isinstance(given, list | tuple) and len(given) == len(slices):
            if name in ("time", "segments") or not all(map(_is_scalar, given)):
                for arguments, item in zip(each, given, strict=True):
                    arguments[name] = item
        elif name in ("time", "segments"):
            raise InputError(f"{name} must be a name, or a list of {len(slices)}, one per slice.")
    return each


def request_for(data: Any, keywords: Mapping[str, Any], role: str, n_slices: int = 1) -> Request:
    """The sources in ``data``, and the options that ``keywords`` amount to."""
    items, options = list(data) if isinstance(data, list | tuple) else [data], dict(keywords)
    many = all(is_path(item) or isinstance(item, Labelled) for item in items)
    sources = find_sources(items if many else [data], role)
    series = {name: options[name] for name in SERIES if options.get(name) is not None}
    series = {name: given for name, given in series.items() if not _is_text(name, given)}
    if "control" in series and np.size(series["control"]) <= max(n_slices, 4):
        options["control"] = np.ravel(series.pop("control")).tolist()
    source = sources[0]
    with blaming(source):
        if not (is_path(source.data) or isinstance(source.data, Labelled | Record)):
            source = replace(source, data=real_numbers(source.data))
        lone = not (sources[1:] or is_path(source.data) or isinstance(source.data, xr.DataTree))
        dim, rows = _extent(source.data, options.get("time")) if lone and series else ("", -1)
        if "pulses" in series and not _marks_rows(series["pulses"], rows):
            options["pulses"] = _spelled(series.pop("pulses"))
        for name, given in series.items():
            if not lone:
                raise InputError(f"for files or several objects, {name} must be a column's name.")
            options[name] = []
            for label, values in _columns(name, given, rows).items():
                if not _is_own(source.data, label, values):
                    source, label = _attached(source, dim, label, values)
                    if name == "time":
                        # Bare numbers rise with time, whatever they were computed from.
                        options["time_direction"] = options.get("time_direction") or "forward"
                options[name].append(label)
    return Request(role, [source, *sources[1:]], ReadOptions.of(options))


def _is_text(name: str, given: Any) -> bool:
    """Whether ``given`` names columns. A label or a date for each row is too long a list."""
    if isinstance(given, list | tuple | pd.Index) and all(isinstance(item, str) for item in given):
        return len(given) < MIN_SAMPLES or name == "drivers"
    return isinstance(given, str)


def _is_scalar(given: Any) -> bool:
    return not hasattr(given, "__len__") or getattr(given, "ndim", 1) == 0 or isinstance(given, str)


def _marks_rows(pulses: Any, rows: int) -> bool:
    """Whether ``pulses`` has a value for each row. Times do not repeat, as zeros and blanks do."""
    return np.size(pulses) == rows or pd.Series(np.ravel(pulses)).duplicated().sum() > 5


def _spelled(times: Any) -> list[str]:
    index = _index(np.ravel(times) if _is_scalar(times) else times)
    if (typed := typed_times(index)) is None or not typed.calendar:
        return list(map(str, typed.values if typed else index))
    return [date.isoformat(" ") for date in to_dates(typed.values.astype(np.int64), typed.calendar)]


def _extent(data: Any, time: Any) -> tuple[str, int]:
    """The dimension of time, if ``data`` has dimensions, and its length."""
    if not isinstance(data, xr.Dataset | xr.DataArray):
        return "", len(data.time if isinstance(data, Record) else data)
    if isinstance(time, xr.DataArray) and time.ndim == 1 and time.dims[0] in data.dims:
        return str(time.dims[0]), data.sizes[time.dims[0]]
    whole = data if isinstance(data, xr.Dataset) else data.to_dataset(name="_")
    first = str(next(iter(data.dims))) if whole is not data or len(data.dims) == 1 else None
    dim, _ = time_dimension(whole, ReadOptions(time=time if isinstance(time, str) else None), first)
    return dim, data.sizes[dim]


def _columns(name: str, given: Any, rows: int) -> dict[str, Any]:
    """The series in ``given``, by their own names if they have any."""
    columns = {getattr(given, "name", None) or name: given}
    if name == "drivers" and isinstance(given, Mapping | pd.DataFrame):
        columns = dict(given.items())
    elif name == "drivers":
        if not isinstance(given, list | tuple) or len(given) == rows:
            given = list(np.transpose(given)) if np.ndim(given) > 1 else [given]
        columns = {getattr(v, "name", None) or f"driver {k}": v for k, v in enumerate(given, 1)}
    for shape in {np.shape(values) for values in columns.values()} - {(rows,)}:
        raise InputError(f"{name} needs one value for each of the {rows:,} rows, not {shape}.")
    return {str(label): values for label, values in columns.items()}


def _names(data: Any) -> list[str]:
    if isinstance(data, xr.Dataset | xr.DataArray):
        return [*map(str, [*data.dims, *data.coords, *getattr(data, "data_vars", ())])]
    if isinstance(data, pd.Series | pd.DataFrame):
        labels = data.columns if isinstance(data, pd.DataFrame) else [data.name]
        return [*map(str, [*labels, *data.index.names])]
    return list(data.names) if isinstance(data, Record) else []


def _is_own(data: Any, label: str, values: Any) -> bool:
    """Whether ``values`` are the column ``label``, as in ``time=frame["age"]``."""
    if isinstance(data, pd.Series | pd.DataFrame) and label in data.index.names:
        stored = data.index.get_level_values(label)
    elif isinstance(data, pd.DataFrame | xr.Dataset | xr.DataArray) and label in _names(data):
        stored = data.get(label) if isinstance(data, pd.DataFrame) else data[label]
    else:
        return False
    return np.shape(stored) == np.shape(values) and _index(stored).equals(_index(values))


def _attached(source: Source, dim: str, label: str, given: Any) -> tuple[Source, str]:
    data, values, attrs = source.data, _index(given), getattr(given, "attrs", {})
    while label in (*_names(data), *source.beside):
        label = f"given {label}"
    if isinstance(data, pd.DataFrame):
        return replace(source, data=data.assign(**{label: values})), label
    if isinstance(data, xr.Dataset | xr.DataArray):
        return replace(source, data=data.assign_coords({label: (dim, values, attrs)})), label
    series = pd.Series(values)
    series.attrs = dict(attrs)
    return replace(source, beside={**source.beside, label: series}), label


def _index(values: Any) -> pd.Index:
    return pd.Index(values.values if isinstance(values, xr.DataArray) else values).rename(None)
