"""Files, data frames, xarray objects and plain arrays, read as pieces."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from critmode.arrays import Index
from critmode.errors import InputError, use
from critmode.records.cleaning.conventions import CONTROL, DRIVER, PULSES
from critmode.records.cleaning.known import named
from critmode.records.disk_array import Batches, Storage, concatenate
from critmode.records.fields.pieces import field_pieces
from critmode.records.fields.selection import Selection, select, select_groups
from critmode.records.formats.archives import image_dates
from critmode.records.formats.files import blaming, kind, read_table
from critmode.records.formats.stores import open_store, with_inherited
from critmode.records.names import count, find_all, listing
from critmode.records.notes import Notes
from critmode.records.options import IN_MEMORY_VALUES, MAX_CELLS, MAX_VALUES, ReadOptions
from critmode.records.piece import NothingSelected, Piece
from critmode.records.record import Record
from critmode.records.request import Request, Source
from critmode.records.tables.pieces import table_pieces
from critmode.records.tables.table import NUMBERS, frame_table
from critmode.records.time.calendars import since, typed_times
from critmode.records.time.clock import Clock, row_clock
from critmode.records.time.units import plural
from critmode.threads import NETCDF

logger = logging.getLogger(__name__)

# Above this many values, fields are held in single precision.
_DOUBLE_PRECISION_VALUES = 50_000_000
# xarray marks a variable that it has not loaded, or that came from a store.
_ON_DISK = {"source", "preferred_chunks"}
_FOR_ARRAYS = {"time", "segments", "drivers", "pulses", "control"}
_FOR_ARRAYS |= {"time_direction", "keep_gaps", "first_row"}
_LIMITS = {"values (steps × cells)": MAX_VALUES, "cells": MAX_CELLS}


def choose_storage(requests: list[Request], notes: Notes) -> Storage:
    """How to hold the values; refuses a job past the size limits before loading any."""
    unread, held = 0, 0
    for source, options in ((s, request.options) for request in requests for s in request.sources):
        with blaming(source), suppress(NothingSelected), _opened(source, options, Notes()) as plans:
            fields = [plan.dataset.variables[name] for plan in plans for name in plan.fields]
            size = sum(plan.size for plan in plans)
            lazy = any(variable.chunks or _ON_DISK & {*variable.encoding} for variable in fields)
            unread, held = unread + size * lazy, held + size * (not lazy)
            values, cells = unread + held, sum(p.size // len(p.clock.stamps) for p in plans)
            if isinstance(source.data, np.ndarray):
                values, cells = values + source.data.size, source.data[0].size
            for total, (what, limit) in zip((values, cells), _LIMITS.items(), strict=True):
                if total > limit:
                    cause = f"the input has {total:,} {what}, and the limit is {limit:,}."
                    raise InputError(cause, use(variables=None), use("to choose less", where=None))
    if unread + held <= _DOUBLE_PRECISION_VALUES:
        return Storage()
    notes.tell(f"The {unread + held:,} values are held in single precision (7 digits).")
    return Storage(np.float32, unread > IN_MEMORY_VALUES)


@contextmanager
def _opened(source: Source, options: ReadOptions, notes: Notes) -> Iterator[list[Selection]]:
    """What the options choose of a store or an xarray object, still unread; else nothing."""
    data = source.data
    if isinstance(data, Path) and kind(data) == "store":
        with open_store(data) as groups:
            yield select_groups(groups, options, notes)
    elif isinstance(data, xr.DataTree):
        yield select_groups(with_inherited(data.to_dict()), options, notes)
    elif isinstance(data, xr.Dataset):
        yield [select(data, options, notes, str(*data.dims) if len(data.dims) == 1 else None)]
    elif not isinstance(data, xr.DataArray):
        yield []
    else:
        if not data.ndim:
            raise InputError("it must have the shape (time, ...), but is one number.")
        name = "value" if data.name is None else str(data.name)
        name += "_" * (name in data.coords or name in data.dims)
        # Whoever passes one variable has chosen it.
        narrowed = replace(options, variables=(name,))
        yield [select(data.to_dataset(name=name), narrowed, notes, str(data.dims[0]))]


def read_pieces(request: Request, storage: Storage, notes: Notes, asker: str = "") -> list[Piece]:
    """The pieces of all its sources. ``asker`` is what wants the variables, if not an option."""
    _, sources, options = request
    pieces, passed_over = list[Piece](), []
    for source in sources:
        if isinstance(source.data, Path):
            logger.info("reading %s", source)
        try:
            with blaming(source):
                new = _read(source, storage, options, notes.about(source.name))
        except NothingSelected as error:
            passed_over.append(error)
            continue
        if "file" in options.segments:
            new = [replace(b, segment=f"{source.name}, {b.segment}".strip(", ")) for b in new]
        pieces += [piece.sharing(pieces[-1]) for piece in new] if pieces else new
    if not pieces:
        raise passed_over[0]
    if passed_over:
        notes.tell(f"No row was selected in {len(passed_over)} of {count(len(sources), 'file')}.")
    offered = list(dict.fromkeys(name for piece in pieces for name in piece.offered))
    offered += [name for name in sources[0].beside if name not in offered]
    asked = {name: getattr(options, name) for name in ("variables", "exclude", "log")}
    asked |= dict(zip(("drivers", "pulses", "control"), named(options).values(), strict=True))
    for option, names in asked.items():
        if not (asker and option == "exclude"):
            find_all(names, offered, f"{listing(sources, 2)}: {asker or f'the option {option}'}")
    if not any(piece.names for piece in pieces):
        aside = [f"{name} ({said['role']})" for name, said in notes.set_aside.items()]
        raise InputError(
            f"{listing(sources, 2)}: there is no variable to analyse beside the time, only "
            f"{listing(aside or offered)}.",
            use("to analyse one", variables=None),
            use("if numbers were misread", delimiter=None),
        )
    for index, piece in enumerate(pieces):
        pieces[index] = _with_logarithms(piece, options, notes.about(piece.source))
        if not piece.names:
            notes.about(piece.source).warn("has none of the variables, and was left out.")
        elif options.spreads_files(piece.offered):
            pieces[index] = _named_by_file(pieces[index], options)
    return [piece for piece in pieces if piece.names]


def _named_by_file(piece: Piece, options: ReadOptions) -> Piece:
    """With columns like ``depth[file=a.csv]``, so that the files stand side by side."""
    if any(named(options).values()):
        raise InputError("files that are spread cannot have drivers, pulses or a control.")
    names = {
        name: f"{name[:-1] + ', ' if name != quantity else name + '['}file={piece.source}]"
        for name, quantity in zip(piece.names, piece.quantities, strict=True)
    }
    errors = {
        key._replace(variable=names[name]): values
        for key, values in piece.uncertainties.items()
        for name in names
        if key.variable in ("", name)
    }
    return replace(piece, names=[*names.values()], grids={}, uncertainties=errors)


def _read(source: Source, storage: Storage, options: ReadOptions, notes: Notes) -> list[Piece]:
    data = source.data
    if isinstance(data, np.ndarray | Record):
        given = {name for name, value in vars(options).items() if value} - _FOR_ARRAYS
        if given or not {options.time, *options.segments} <= {None, *source.beside}:
            raise InputError(
                f"it is not a table, so it cannot take {listing(sorted(given)) or 'names'}"
                ". Pass its time and segments as arrays, or convert it to a DataFrame."
            )
        if isinstance(data, Record):
            return _record_pieces(data, source.name)
        return array_pieces(data, source.beside, source.name, options)
    with _opened(source, options, notes) as plans, NETCDF if plans else nullcontext():
        if plans:
            return [b for p in plans for b in field_pieces(p, source.name, storage, options, notes)]
    if isinstance(data, Path):
        table = read_table(data, kind(data), options, notes)
    elif isinstance(data, pd.Series):
        name = "value" if data.name is None else str(data.name)
        beside = {label: series.array for label, series in source.beside.items()}
        table = frame_table(data.to_frame(name).assign(**beside))
        options = replace(options, variables=(name,))
    else:
        table = frame_table(data)
    if not options.literal:
        image_dates(table)
    return table_pieces(table, source.name, options, notes)


def _with_logarithms(piece: Piece, options: ReadOptions, notes: Notes) -> Piece:
    if not options.log:
        return piece
    quantities = list(dict.fromkeys(piece.quantities))
    values, errors = concatenate([piece.values]), dict(piece.uncertainties)
    batches = Batches(values, slice(None))
    for name in (quantities[i] for i in find_all(options.log, quantities)):
        is_named = np.array([quantity == name for quantity in piece.quantities])
        if number := sum(int(np.count_nonzero((batch <= 0) & is_named)) for batch in batches):
            cause = f"the logarithm needs {name} above zero, but {count(number, 'value')} are not."
            raise InputError(f"{piece.source}: {cause}", use("if zero means no value", missing="0"))
        cells = {piece.names[j] for j in np.flatnonzero(is_named)}
        for key in (key for key in errors if key.variable in cells and key.kind != "count"):
            # To first order, the error of a logarithm is the relative error.
            errors[key] = errors[key] / values[:, piece.names.index(key.variable)]
        for batch in batches:
            np.log(batch, out=batch, where=is_named)
        notes.tell(f"took the natural logarithm of {name}.")
    return replace(piece, values=values, uncertainties=errors)


def _record_pieces(record: Record, source: str) -> list[Piece]:
    """A record as a source, for when it must be matched with other slices or further series."""
    about, n = record.reading, len(record.time)
    time = about["time"]
    stamps: NDArray[Any] = record.stamps
    if time["kind"] == "date":
        stamps = since(stamps, f"seconds since {time['origin']}", time["calendar"])
    unit = "" if time["kind"] == "date" else time["unit"]
    clock = Clock(time["name"], stamps, time["kind"], unit, time.get("calendar", ""))
    known, units = {}, dict(about["units"])
    if record.drivers is not None:
        known = {(DRIVER, k): v for k, v in zip(about["drivers"], record.drivers.T, strict=True)}
    if record.control is not None:
        known[CONTROL, about[CONTROL]["name"]] = record.control
        units[about[CONTROL]["name"]] = about[CONTROL]["unit"]
    if record.pulses is not None:
        marks = pd.Series(np.isin(np.arange(n), record.pulses), dtype=float)
        known[PULSES, about[PULSES]["name"]] = marks.groupby(record.segment).cumsum().to_numpy()
    names = list(record.names)
    spelled = np.array([*names, ""], dtype=object)
    grids = {name: grid.copy(data=spelled[grid.values]) for name, grid in record.grids.items()}
    listed = set(about["quantities"])
    quantities = [name if name in listed else name.rpartition("[")[0] for name in names]
    whole = Piece(
        source, record.values, names, quantities, clock, names, "", record.weights, grids, units,
        np.arange(n), known=known, uncertainties=dict(record.uncertainties),
    )  # fmt: skip
    return whole.cut(record.segment)


def real_numbers(data: Any) -> NDArray[np.floating]:
    """``data`` as floats, NaN where masked, in the caller's memory if it holds floats."""
    try:
        values = np.asarray(data)
        if values.dtype.kind not in "fiubO":
            raise TypeError(f"its type is {values.dtype}")
        values = values if values.dtype.kind == "f" else values.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"it must be a table of real numbers: {error}.") from error
    if values.ndim == 0 or values.size == 0:
        raise InputError(f"it must have the shape (time, variable), but has {values.shape}.")
    return np.where(np.ma.getmaskarray(data), np.nan, values) if np.ma.is_masked(data) else values


def array_pieces(
    values: NDArray[np.floating], beside: dict[str, Any], source: str, options: ReadOptions
) -> list[Piece]:
    """One piece for each segment. ``beside`` holds the series that the options name."""
    n, flat = len(values), values.reshape(len(values), -1)
    segment = np.zeros(n, np.intp)
    if options.segments:
        segment = pd.factorize(beside[options.segments[0]].values)[0]
        if (segment < 0).any() or (np.diff(segment) < 0).any():
            raise InputError("each row needs a segment, and a segment's rows must adjoin.")
    time = beside.get(options.time or "")
    clock = row_clock(n, options, Notes()) if time is None else _clock(time, segment)
    names = [f"x{j}" for j in range(flat.shape[1])]
    whole = Piece(source, flat, names, ["x"] * len(names), clock, [], origin=np.arange(n))
    return whole.cut(segment)


def _clock(time: Any, segment: Index) -> Clock:
    index = pd.Index(time.values)
    if (typed := typed_times(index)) is not None:
        stamps, unit, calendar = typed.values, "day", typed.calendar
    elif index.inferred_type in NUMBERS:
        stamps, calendar = index.to_numpy(dtype=float, na_value=np.nan), ""
        unit = str(time.attrs.get("units", "")).split(" since ")[0]
        unit = plural(unit) and unit
    else:
        raise InputError(f"the time must be numbers or dates, not {index[0]!r}. Try to_datetime.")
    if not np.isfinite(stamps).all():
        raise InputError(f"the time is missing in row {np.argmin(np.isfinite(stamps))}.")
    stamps = stamps.astype(np.int64) if calendar else stamps
    steps = np.where(np.diff(segment) == 0, np.diff(stamps), np.nan)
    if (steps < 0).any() and not (steps >= 0).any():
        cause = "the time runs backwards. Put the earliest sample first"
        raise InputError(f"{cause}; if it is an age, pass minus the age as time.")
    if row := int(np.argmax(np.append(False, steps <= 0))):
        cause = f"the time {'goes back' if steps[row - 1] else 'repeats'} in row {row}."
        raise InputError(f"{cause} Sort the rows and drop repeats.", use("to pool", segments=None))
    if calendar:
        return Clock("time", stamps, "date", calendar=calendar)
    return Clock("time", stamps, "number", unit, str(time.attrs.get("calendar", "")))
