"""The data arguments of ``analyze``, of ``map_slowing`` and of a stored model, as one record.

A record that was read already is used as it is. Other data are read as ``critmode.read`` reads
them, but keep the columns of the caller's own object, and count their dates in years.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from critmode.arrays import Array, Index, Mask
from critmode.errors import InputError
from critmode.records.arguments import SERIES, request_for, share_out
from critmode.records.cleaning.fills import has_code, is_fill
from critmode.records.cleaning.usable import coarse_warnings
from critmode.records.layout import Layout, column_weights, layout_of, renamed
from critmode.records.names import count, listing, quoted
from critmode.records.needs import Needs
from critmode.records.notes import Notes
from critmode.records.piece import Piece, by_role
from critmode.records.read import clean, gather, keep_only
from critmode.records.record import Record
from critmode.records.request import Labelled, Request, is_path, with_tried_remedies
from critmode.records.sources import real_numbers
from critmode.records.time.axis import in_unit
from critmode.records.time.names import is_time_name
from critmode.records.time.units import DATED, STEPS, UNNAMED, plural


def as_record(
    data: Any, baseline: Any = None, *, weights: Any = None, keep_gaps: bool = False,
    needs: Needs | None = None, **series: Any,
) -> Record:  # fmt: skip
    """These arguments of :func:`critmode.analyze` as a record, which has all its slices.

    ``series`` are its time, segments, baseline_time, baseline_segments, drivers, pulses and
    control. With ``keep_gaps``, as for a map, missing values stay. With ``needs``, as for an
    observable that was learnt elsewhere, no other variables are used.
    """
    near = {name: series.pop(name, None) for name in ("time", "segments")}
    far = {name: series.pop(f"baseline_{name}", None) for name in near}
    if baseline is None and any(value is not None for value in far.values()):
        raise InputError("baseline_time and baseline_segments need a baseline.")
    far |= {
        name: value for name, value in near.items() if isinstance(value, str) and far[name] is None
    }
    given = ([] if baseline is None else _split(baseline, far)) + _split(data, near)
    record = given[0][0]
    if given[1:] and any(isinstance(item, Record) and item.baseline for item, _ in given):
        raise InputError("a record that was read with a baseline must be analysed alone.")
    if not given[1:] and isinstance(record, Record):
        given = [(replace(part, baseline=None), given[0][1]) for part in record.slices]
    items, numbered = [item for item, _ in given], [f"slice {k + 1}" for k in range(len(given))]
    roles = {1: ["input"], 2: ["baseline", "input"]}.get(len(items), numbered)
    each = zip(given, share_out(items, series | {"keep_gaps": keep_gaps}), roles, strict=True)
    requests = [
        _request(item, chosen | more, role, len(items)) for (item, chosen), more, role in each
    ]
    if needs:
        requests = [
            request._replace(
                options=replace(request.options, **_chosen(item, needs.names, "", request))
            )
            for item, request in zip(items, requests, strict=True)
        ]

    def weigh(layout: Layout, columns: Sequence[str], owner: Any) -> Array | None:
        if needs:
            return np.isin(np.arange(len(columns)), needs.columns_in(layout, columns)).astype(float)
        return None if weights is None else column_weights(weights, layout, owner)

    def work(requests: list[Request], notes: Notes) -> tuple[Record, Array | None]:
        pieces, layout = _matched(requests, notes)
        columns = pieces[0].names
        factor = weigh(layout, columns, items[-1])
        record = clean(pieces, requests, notes, factor is None or factor != 0)
        if keep_gaps:
            layout, columns = record.layout, [*record.names]
        unit = None if all(isinstance(item, Record) for item in items) else DATED
        stated = [_stated(*pair) for pair in zip(items, record.slices, strict=True)]
        views = [
            _view(
                part, layout, columns, *(said if said[0] == stated[-1][0] != "" else (unit, None))
            )
            for part, said in zip(record.slices, stated, strict=True)
        ]
        earlier = [line for item in items if isinstance(item, Record) for line in item.warnings]
        return _amended(Record.joined(views), [*earlier, *record.warnings]), factor

    whole = isinstance(record, Record) and len(record.slices) == len(items)
    if whole and all(series.get(name) is None for name in SERIES):
        factor = weigh(record.layout, record.names, record)
    else:
        record, factor = with_tried_remedies(work, requests, "analyze")
    return record if keep_gaps else _checked(record, factor)


def as_record_for(
    data: Any, time: Any, segments: Any, *, layout: Layout, used: Mask, unit: str
) -> tuple[Record, Index]:
    """``data`` in the ``layout`` and the time ``unit`` of a model that has ``used`` columns.

    Also returns, for each of the caller's rows, its row in the record or -1.
    """
    columns = [*layout.names] or [f"x{j}" for j in range(len(used))]
    needed = [name for name, is_used in zip(columns, used, strict=True) if is_used]
    data = replace(data, baseline=None) if isinstance(data, Record) else data
    request = _request(data, {"time": time, "segments": segments}, "input")
    if isinstance(data, Record) and layout.names and {*needed} <= {*data.names}:
        return _view(data, layout, columns, unit), np.arange(len(data.time))

    def work(requests: list[Request], notes: Notes) -> tuple[Record, Index]:
        pieces = gather(requests, notes)
        current = layout_of(request.sources[0].data, pieces[0])
        pieces = renamed(pieces, current, layout, columns, "the observable")
        origin = np.concatenate([[0, 0] if p.origin is None else p.origin for p in pieces])
        return keep_only(needed, pieces, requests, notes, {}), origin

    options = replace(request.options, **_chosen(data, needed, unit, request))
    record, origin = with_tried_remedies(work, [request._replace(options=options)], "analyze")
    places = np.arange(len(record.time))
    # Members share their steps, and the months of a year one row; both stay in the order of time.
    if record.rows is not None and len(np.unique(origin)) == len(origin):
        places = np.full(len(data) if hasattr(data, "iloc") else origin.max() + 1, -1)
        places[record.rows] = np.arange(len(record.time))
    return _view(record, layout, columns, unit), places


def left_out(names: list[str], why: str) -> str:
    verb = "is" if len(names) == 1 else "are"
    return f"Left out {count(len(names), 'variable')} that {verb} {why}: {quoted(names)}."


def _checked(record: Record, factor: Array | None) -> Record:
    """``record`` with its weights times ``factor``, once each column is known to be fit to test.

    Arrays are not cleaned, so this is where their faults show. Columns that tell nothing get the
    weight zero.
    """
    tables, name, weights = [part.values for part in record.slices], record.name, record.weights
    if factor is not None:
        weights = factor if weights is None else np.where(weights == 0, 0, weights * factor)
    low, high = np.array([(t.min(axis=0), t.max(axis=0)) for t in tables], float).swapaxes(0, 1)
    wanted = np.ones(len(record.names), bool) if weights is None else weights != 0
    masked = wanted & np.isnan(low).all(axis=0)
    for table in tables if masked.any() else ():
        masked &= np.isnan(np.fmax.reduce(table, axis=0))
    wanted &= ~masked
    # A column of nothing but a fill value is constant.
    faults = wanted & (is_fill(low) | is_fill(high)) & (low != high)
    for label, table, faulty in zip(record.labels, tables, faults, strict=True):
        if faulty.any():
            raise InputError(
                f"{label} has missing (NaN), infinite or fill values in "
                f"{quoted(map(name, np.flatnonzero(faulty)))}, the first in row "
                f"{is_fill(table[:, faulty.argmax()]).argmax()}. Drop those rows and pass the true "
                "times, or drop the variables; critmode does not interpolate."
            )
    if weights is not None and np.isnan(weights[wanted]).any():
        raise InputError("weights is missing (NaN) for variables that have data")
    constant = wanted & (low == high).any(axis=0)
    if not (used := wanted & ~constant).any():
        raise InputError("every variable is constant or missing, so there is nothing to analyse")
    if (masked | constant).any():
        weights = np.where(used, 1.0 if weights is None else weights, 0.0)
    said = [*record.warnings, *coarse_warnings(record.values, used, name)]
    for dropped, why in ((masked, "missing throughout"), (constant, "constant in a slice")):
        said += [left_out([*map(name, np.flatnonzero(dropped))], why)] if dropped.any() else []
    if coded := has_code(tables, np.where(used, np.vstack([low, high]), 0)):
        said.append(
            f"The lowest or highest value of {quoted(map(name, coded))} is a number that often "
            "marks missing data, such as -999. It was used as data."
        )
    same = weights is record.weights and len(said) == len(record.warnings)
    return record if same else _amended(record, said, weights=weights)


def _amended(record: Record, warnings: list[str], **changes: Any) -> Record:
    said = {"warnings": list(dict.fromkeys(warnings))}
    return Record.joined(
        [replace(s, reading={**s.reading, **said}, **changes) for s in record.slices]
    )


def _view(
    record: Record, layout: Layout, columns: list[str], unit: str | None, start: float | None = None
) -> Record:
    """One slice as its owner sees it: with all ``columns``, and in ``unit`` if it can be put so.

    A column that was dropped has the weight zero. ``start`` is the owner's own first time.
    """
    time, reached = in_unit(record.time, record.reading["time"], unit)
    if start is not None and reached in (unit, UNNAMED):
        time, reached = time + (start - time[0]), str(unit)
    reading = {**record.reading, "time": {**record.reading["time"], "unit": reached}}
    record = replace(record, time=time, reading=reading, layout=layout)
    if tuple(columns) == record.names:
        return record
    place = pd.Index(record.names).get_indexer(columns)
    weights = np.where(place < 0, 0.0, 1 if record.weights is None else record.weights[place])
    values = record.values.take(place, axis=1)
    return replace(record, values=values, names=tuple(columns), weights=weights, grids={})


def _split(data: Any, keywords: dict[str, Any]) -> list[tuple[Any, dict[str, Any]]]:
    """The slices in ``data``, which may be a list of them, each with its ``keywords``."""

    def is_slice(item: Any) -> bool:
        long = hasattr(item, "shape") and (item.ndim > 1 or item.size > len(data))
        return long or isinstance(item, xr.Dataset | xr.DataTree | Record)

    if not (isinstance(data, list | tuple) and data and all(map(is_slice, data))):
        return [(data, keywords)]
    if len(data) == 1:
        lone = {k: v[0] for k, v in keywords.items() if isinstance(v, list | tuple) and len(v) == 1}
        return [(data[0], keywords | lone)]
    return list(zip(data, share_out(list(data), keywords), strict=True))


def _request(data: Any, keywords: dict[str, Any], role: str, n_slices: int = 1) -> Request:
    if is_path(data):
        raise InputError("the data must be real numbers; to read a file, pass critmode.read(path).")
    if isinstance(data, Record):
        if keywords["time"] is not None or keywords["segments"] is not None:
            raise InputError("the record was read already: pass its time and segments to read.")
        if keywords.get("keep_gaps") and not data.reading["options"].get("keep_gaps"):
            raise InputError("for a map, call read with keep_gaps=True, so that no row is dropped.")
    elif keywords.get("keep_gaps") and not isinstance(data, Labelled):
        values = real_numbers(data)
        data = xr.DataArray(values, dims=["time", *(f"dim_{k}" for k in range(1, values.ndim))])
    request = request_for(data, keywords, role, n_slices)
    return request._replace(options=replace(request.options, first_row=0))


def _matched(requests: list[Request], notes: Notes) -> tuple[list[Piece], Layout]:
    """The pieces of all slices under the names that the last has, and the layout of that."""
    parts, matched = by_role(gather(requests, notes)), list[Piece]()
    records = [r.sources[0].data for r in requests if isinstance(r.sources[0].data, Record)]
    # Records that were read apart may each have dropped other columns.
    unused = frozenset[str]().union(*(record.unused for record in records))
    if lost := sorted({name for record in records for name in unused.intersection(record.names)}):
        notes.warn(f"Dropped the variables that are not usable in every slice: {listing(lost)}.")
    for request in reversed(requests):
        data, members = request.sources[0].data, parts.pop(request.role)
        if lost and isinstance(data, Record):
            members = [piece.columns(~np.isin(piece.names, lost)) for piece in members]
        layout = layout_of(data, members[0])
        if not matched:
            target, columns, owner = layout, members[0].names, members[0].source
        matched += renamed(members, layout, target, columns, owner) if matched else members
    return matched, target


def _chosen(data: Any, needed: list[str], unit: str, request: Request) -> dict[str, Any]:
    """Options that keep a model's variables whatever their role, and no column as a new time."""
    if not isinstance(data, pd.DataFrame | xr.Dataset):
        return {}
    present, stems = list(map(str, data.keys())), {name.partition("[")[0] for name in needed}
    variables = tuple(name for name in present if name in stems.union(needed))
    others = [name for name in present if name not in variables and not is_time_name(name)]
    untimed = unit == STEPS and not request.options.time and isinstance(data, pd.DataFrame)
    return {"variables": variables, "exclude": tuple(others) if untimed and variables else ()}


def _stated(data: Any, record: Record) -> tuple[str, float]:
    """The unit and first value of an xarray object's time, if that is numbers with a unit."""
    name = record.reading["time"]["name"]
    time = data.coords.get(name) if isinstance(data, xr.Dataset | xr.DataArray) else None
    if time is None or time.dtype.kind not in "fiu" or record.rows is None:
        return "", 0.0
    unit, since, _ = str(time.attrs.get("units", "")).partition(" since ")
    counts = since and record.reading["time"]["kind"] != "age"
    return plural(unit), float(time[record.rows[0]]) if counts else record.time[0]
