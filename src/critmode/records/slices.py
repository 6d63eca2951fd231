"""The data of one analysis, as tables with the same columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.records import names as wording
from critmode.records.assemble import without_scraps
from critmode.records.block import Block
from critmode.records.clean import drop_incomplete_rows, usable_columns
from critmode.records.coarse import coarse_warnings
from critmode.records.keywords import python_errors, with_read
from critmode.records.labelled import axis_labels, object_blocks
from critmode.records.notes import Notes
from critmode.records.numeric_time import DATED, same_unit
from critmode.records.objects import (
    Table,
    as_table,
    block_table,
    listing,
    match_columns,
    match_grid,
    outline_of,
    record_table,
    with_columns,
)
from critmode.records.options import ReadOptions
from critmode.records.record import Record
from critmode.records.sources import Labelled
from critmode.records.time.axis import on_axis

# The data of a slice, with its time and segments.
Given = tuple[Any, Any, Any]


@dataclass(frozen=True, eq=False)
class Slices:
    """The ``tables``, earliest first, a weight for each column, and what was dropped, in words.

    A column of weight zero is no part of the analysis, and may hold anything. ``year`` is the
    length of one in the tables' unit of time, if that is known.
    """

    tables: tuple[Table, ...]
    weights: Array | None = None
    notes: tuple[str, ...] = ()
    year: float | None = None


def as_slices(
    data: Any,
    baseline: Any = None,
    time: Any = None,
    baseline_time: Any = None,
    segments: Any = None,
    baseline_segments: Any = None,
    weights: Any = None,
) -> Slices:
    """Check and align these arguments of :func:`critmode.analyze`."""
    if isinstance(data, Record) and data.baseline is not None:
        if baseline is not None:
            raise InputError("the record was read with a baseline, so it takes no other")
        data, baseline = replace(data, baseline=None), data.baseline
    later = _slices(data, time, segments)
    earlier = []
    if baseline is not None:
        if baseline_time is None and isinstance(time, str):
            baseline_time = time
        if baseline_segments is None and isinstance(segments, str):
            baseline_segments = segments
        earlier = _slices(baseline, baseline_time, baseline_segments)
    elif baseline_time is not None or baseline_segments is not None:
        raise InputError("baseline_time and baseline_segments need a baseline")
    given = earlier + later
    labels = {1: ["the record"], 2: ["baseline", "near"]}.get(len(given))
    labels = labels or [f"slice {number + 1}" for number in range(len(given))]
    slices = dict(zip(labels, given, strict=True))
    parts = []
    if records := {label: own for label, own in slices.items() if isinstance(own[0], Record)}:
        parts.append(_records(records))
    if objects := {label: own for label, own in slices.items() if isinstance(own[0], Labelled)}:
        if labels[-1] in objects:
            # A column of weight zero must cost no rows, so these weights are needed in cleaning.
            parts.append(_objects(objects, _by_column(weights, *given[-1])))
            weights = None
        else:
            parts.append(_objects(objects, None))
    found = {table.label: table for part in parts for table in part.tables}
    for label, (own_data, own_time, own_segments) in slices.items():
        if label not in found:
            found[label] = as_table(own_data, label, own_time, own_segments)
    # Beside data in years, a record's dates are counted in years too.
    if any(table.unit == DATED for table in found.values()):
        for label, (record, _, _) in records.items():
            dated = record_table(record, label, DATED)
            found[label] = replace(found[label], time=dated.time, unit=dated.unit, year=dated.year)
    *others, near = (found[label] for label in labels)
    tables = (*(_aligned(table, near) for table in others), near)
    factors = [] if weights is None else [_weights(weights, near)]
    for part in parts:
        if part.weights is not None:
            row = replace(part.tables[-1], values=part.weights[None])
            factors.append(_matched(row, near).values[0])
    product = _product(factors)
    notes = [note for part in parts for note in part.notes] + coarse_warnings(near, product)
    return Slices(
        tables,
        product,
        tuple(dict.fromkeys(notes)),
        next((table.year for table in reversed(tables) if table.year), None),
    )


def _product(factors: list[Array]) -> Array | None:
    """Zero wherever one factor is, since another may be NaN on land."""
    if not factors:
        return None
    return np.where(np.equal(factors, 0).any(axis=0), 0.0, np.prod(factors, axis=0))


def _by_column(weights: Any, data: Any, time: Any, segments: Any) -> Any:
    """A list with a weight for each column of a frame, also for those that will be set aside."""
    if isinstance(data, pd.DataFrame) and isinstance(weights, list | tuple | np.ndarray):
        taken = [name for name in (time, segments) if isinstance(name, str)] + ["time", "date"]
        columns = [c for c in data.columns if isinstance(c, str) and not {c, c.lower()} & {*taken}]
        if np.shape(weights) == (len(columns),):
            return pd.Series(weights, columns)
    return weights


def _records(given: dict[str, Given]) -> Slices:
    """Records that were read apart, without the columns that any of them has dropped."""
    records: list[Record] = [record for record, _, _ in given.values()]
    if any(record.baseline is not None for record in records):
        raise InputError("a record that was read with a baseline must be analysed alone")
    tables = [as_table(data, label, *rest) for label, (data, *rest) in given.items()]
    notes = [note for record in records for note in record.warnings]
    near, dropped = records[-1], frozenset().union(*(record.unused for record in records))
    if lost := sorted({name for record in records for name in dropped.intersection(record.names)}):
        notes.append(f"Dropped what is not usable in every slice: {wording.listing(lost)}.")
        tables = [with_columns(t, tuple(n for n in t.names if n not in dropped)) for t in tables]
    if all(record.reading["time"]["kind"] == "date" for record in records):
        # Each counts from its own first day, and perhaps in another unit.
        target = near.reading["time"]
        for index, record in enumerate(records):
            time = on_axis(record.time, record.reading["time"], target)
            tables[index] = replace(tables[index], time=time, unit=tables[-1].unit)
    kept = [name not in dropped for name in near.names]
    return Slices(tuple(tables), None if near.weights is None else near.weights[kept], tuple(notes))


def _objects(given: dict[str, Given], weights: Any) -> Slices:
    """Objects of pandas and xarray, cleaned together as an input and its baseline are."""
    notes = Notes()
    with python_errors(with_read):
        read = {label: object_blocks(d, label, t, s, notes) for label, (d, t, s) in given.items()}
        near = next(reversed(read))
        layout = read[near][1]
        layouts = {label: replace(layout, unit=own.unit) for label, (_, own) in read.items()}
        blocks: list[Block] = []
        roles: list[str] = []
        for label in reversed(given):
            own, own_layout = read.pop(label)
            order = _matched(outline_of(own_layout, label), outline_of(layout, near)).values[0]
            blocks += [block.columns(order) for block in own]
            roles += [{"the record": "record", "near": "near slice"}.get(label, label)] * len(own)
        labels = dict(zip(dict.fromkeys(roles), reversed(given), strict=True))
        factors = [] if weights is None else [_weights(weights, outline_of(layout, near))]
        wanted = factors[0] != 0 if factors else True
        used = usable_columns(blocks, roles, ReadOptions(as_given=True), notes, wanted)
        drop_incomplete_rows(blocks, roles, notes, used)
        blocks, roles = without_scraps(blocks, roles, notes)
        tables = []
        for role, label in labels.items():
            if not (own := [block for block, r in zip(blocks, roles, strict=True) if r == role]):
                raise InputError(
                    f"{label} has too few samples. {' '.join(notes.lines(warning=True))}"
                )
            tables.append(block_table(own, layouts[label], label, notes))
    factors += [] if used.all() else [used.astype(float)]
    said = tuple(map(with_read, notes.lines(warning=True)))
    return Slices(tuple(reversed(tables)), _product(factors), said)


def _slices(data: Any, time: Any, segments: Any) -> list[Given]:
    def is_slice(item: Any) -> bool:
        return isinstance(item, xr.Dataset | xr.DataTree | Record) or (
            hasattr(item, "shape") and (item.ndim > 1 or item.size > len(data))
        )

    if not (isinstance(data, list | tuple) and data and all(map(is_slice, data))):
        return [(data, time, segments)]
    each = []
    for name, given in (("time", time), ("segments", segments)):
        if given is None or isinstance(given, str):
            given = [given] * len(data)
        if not isinstance(given, list | tuple) or len(given) != len(data):
            raise InputError(f"with {len(data)} slices, {name} must be a name or a list of as many")
        each.append(given)
    return list(zip(data, *each, strict=True))


def _aligned(table: Table, near: Table) -> Table:
    step, near_step = (float(np.median(np.diff(t.time))) for t in (table, near))
    if not same_unit(table.unit, step, near.unit, near_step):
        raise InputError(
            f"{table.label} has its time in {table.unit} and {near.label} in {near.unit}, so their "
            "rates cannot be compared. Give both the same kind of time (time=, baseline_time=)."
        )
    return _matched(table, near)


def _matched(table: Table, near: Table) -> Table:
    table = match_grid(table, near.shape, near.grid, near.label)
    return match_columns(table, near.names, near.values.shape[1], near.label)


def _weights(weights: Any, near: Table) -> Array:
    if isinstance(weights, xr.DataArray) and near.grid:
        labels = {dim: values for dim, values in near.grid if values is not None}
        cells = xr.DataArray(np.zeros(near.shape), labels, [dim for dim, _ in near.grid])
        weights = weights.reindex_like(cells).broadcast_like(cells)
        weights = weights.transpose(*cells.dims, ...)
    elif isinstance(weights, xr.DataArray) and weights.ndim == 1 and weights.indexes:
        (dim,) = weights.dims
        weights = pd.Series(weights.values, axis_labels(str(dim), weights[dim].values))
    if isinstance(weights, pd.Series) and near.names:
        by_name = dict(zip(map(str, weights.index), weights, strict=True))
        if lacking := [name for name in near.names if name not in by_name]:
            raise InputError(f"weights has no value for {listing(lacking)}")
        weights = [by_name[name] for name in near.names]
    try:
        values = np.asarray(weights, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"weights must be numbers: {error}") from error
    if values.shape not in (near.shape, near.values.shape[1:]):
        raise InputError(f"weights has the shape {values.shape}, but a sample has {near.shape}")
    if (values < 0).any() or np.isinf(values).any() or not (values > 0).any():
        raise InputError("weights must be finite and not negative, and some must be positive")
    return values.ravel()
