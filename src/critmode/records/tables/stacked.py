"""Tables that hold several rows for one time."""

from dataclasses import replace
from functools import reduce
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from critmode.arrays import Array, Index
from critmode.errors import InputError, use
from critmode.records.cleaning.conventions import COUNT, FLAG, TIME, UNCERTAINTY
from critmode.records.cleaning.uncertainties import Uncertainty
from critmode.records.fields.attributes import coslat
from critmode.records.formats.sheet import second_table
from critmode.records.names import count, key, listing, tidy
from critmode.records.notes import Notes
from critmode.records.options import IN_MEMORY_VALUES, ReadOptions
from critmode.records.piece import Piece
from critmode.records.tables.table import Table, pick
from critmode.records.time.calendars import DAY, SECOND, to_dates
from critmode.records.time.clock import Clock
from critmode.records.time.names import is_time_name
from critmode.records.time.order import check_order, going_back


def groups(table: Table, columns: list[int], rows: Index | None = None) -> dict[str, Index]:
    """The ``rows`` that share their cells in ``columns``, by a label like ``Lake=R, Year=2014``."""
    rows = np.arange(len(table.lines)) if rows is None else rows
    if not columns:
        return {"": rows}
    codes = _joint([table.codes(j, rows) for j in columns])
    order = np.argsort(codes, kind="stable")
    by_label: dict[str, Index] = {}
    for members in np.split(rows[order], np.flatnonzero(np.diff(codes[order])) + 1):
        # 2014 and 2014.0 are one label.
        label = ", ".join(_label(table, j, members[0]) for j in columns)
        by_label[label] = np.union1d(by_label[label], members) if label in by_label else members
    return by_label


def spread_out(
    piece: Piece, width: int, table: Table, spread: list[int], cells: dict[str, Index],
    options: ReadOptions, notes: Notes,
) -> Piece:  # fmt: skip
    """The first ``width`` columns once for each of ``cells``, and the others once."""
    cells = _one_spelling(cells, piece.clock, notes)
    state, others = piece.names[:width], piece.names[width:]
    every, by = np.concatenate(list(cells.values())), listing(table.names[j] for j in spread)
    stamps = np.unique(piece.clock.stamps[every])
    if len(stamps) * len(cells) * width > IN_MEMORY_VALUES:
        raise InputError(
            f"spreading would make {len(cells) * width:,} variables at {len(stamps):,} times, "
            f"nearly all missing, as the values of {by} seldom repeat. Spread by another column."
        )
    values = np.full((len(stamps), len(cells), width), 0.0 if options.absent_as_zero else np.nan)
    time = np.searchsorted(stamps, piece.clock.stamps[every])
    cell = np.repeat(range(len(cells)), list(map(len, cells.values())))
    means = pd.DataFrame(piece.values[every, :width]).groupby(time * len(cells) + cell).mean()
    values.reshape(-1, width)[means.index] = means
    if repeats := len(every) - len(means):
        done = "averaged" if options.average_repeats else "dropped"
        notes.warn(f"{done} {count(repeats, 'repeated row')}.")
    absent = len(stamps) * len(cells) - len(means)
    if options.keep_gaps and not options.absent_as_zero:
        # The series of a map may each begin and end at a time of their own.
        absent = int(pd.Series(time).groupby(cell).agg(np.ptp).sum()) + len(cells) - len(means)
    if absent and options.absent_as_zero:
        notes.tell(f"took {count(absent, 'absent row')} as zero.")
    elif absent:
        notes.warn(
            f"{count(absent, 'combination')} of time and {by} have no row, and count as missing.",
            use("if a row is left out where the value is zero", absent_as_zero=True),
        )
    series = pd.DataFrame(piece.values[every, width:]).groupby(time)
    if others and (differs := (series.nunique() > 1).any()).any():
        raise InputError(f"{others[differs.argmax()]!r} must have one value at each time.")
    names = [f"{name}[{label}]" for label in cells for name in state]
    grids, weights = _grids(state, table, spread, cells), None
    if options.weights and grids and (factor := coslat(grid := grids[state[0]])) is not None:
        area = dict(zip(grid.values.flat, factor.set_dims(grid.sizes).values.flat, strict=True))
        weights = np.append(np.repeat([area[n] for n in names[::width]], width), [1] * len(others))
    errors: dict[Uncertainty, Array] = {}
    for about, error in piece.uncertainties.items():
        # The error of one replicate is not that of their mean.
        grouped = pd.Series(error[every]).groupby([cell, time])
        single = grouped.first().where(grouped.size() == 1).unstack().to_numpy()
        for name in {about.variable} & {*state} if about.variable else state:
            keys = (about._replace(variable=f"{name}[{label}]") for label in cells)
            errors |= dict(zip(keys, single, strict=True))
    return Piece(
        piece.source, np.hstack([values.reshape(len(stamps), -1), series.first()]), names + others,
        state * len(cells) + others, replace(piece.clock, stamps=stamps), piece.offered,
        piece.segment, weights, grids, piece.units, uncertainties=errors,
    )  # fmt: skip


def _one_spelling(cells: dict[str, Index], clock: Clock, notes: Notes) -> dict[str, Index]:
    """Join labels like Alpha and ALPHA, unless they share a time, as the genotypes AA and Aa do."""
    cells, usual, joined = dict(cells), dict[str, str](), []
    for label in sorted(cells, key=lambda label: -len(cells[label])):
        first = usual.setdefault(key(label).rstrip("."), label)
        ours, theirs = clock.stamps[cells[label]], clock.stamps[cells[first]]
        if first != label and not np.isin(ours, theirs).any():
            cells[first] = np.concatenate([cells[first], cells.pop(label)])
            joined.append(f"{label} with {first}")
    if joined:
        notes.warn(f"joined labels that are spelled almost alike: {listing(joined)}.")
    return cells


def check_stacking(
    table: Table, others: list[int], piece: Piece, records: list[Index], spread: str, notes: Notes
) -> None:
    """Refuse different rows with one time, and name the ``others`` that tell them apart."""
    for rows in (
        members for members in records if (np.diff(piece.clock.stamps[members]) <= 0).any()
    ):
        stamps = piece.clock.stamps[rows]
        _, first, inverse = np.unique(stamps, return_index=True, return_inverse=True)
        if len(first) < len(rows):
            repeated, seen = piece.values[rows], piece.values[rows[first[inverse]]]
            if (
                differs := ((repeated != seen) & ~(np.isnan(repeated) & np.isnan(seen))).any(axis=1)
            ).any():
                raise _clash(table, others, rows, piece.clock, rows[differs], spread)
    for j, codes in _labels(table, others, records[0]).items() if len(records) == 1 else ():
        runs, name = 1 + np.count_nonzero(np.diff(codes)), table.names[j]
        role = notes.set_aside.get(name, {}).get("role")
        divides = role not in (TIME, FLAG, COUNT, UNCERTAINTY) and not is_time_name(name)
        if divides and runs == codes.max() + 1 <= len(codes) / 10:
            said = f"{name!r} divides the rows into {runs} runs, which were read as one record."
            notes.warn(said, use("if they are separate", segments=name))


def check_runs(
    table: Table, others: list[int], clock: Clock, rows: Index, options: ReadOptions, notes: Notes
) -> None:
    """Check the order of a record's ``rows``. A time that starts again may begin another record."""
    try:
        check_order(clock.take(rows), options, notes)
    except InputError as error:
        for divider in dividers(table, others, clock, rows)[:1]:
            if divider is None:
                raise second_table([*table.starts][1], table.starts) from error
            error.remedies = (use("if these are separate runs", segments=divider), *error.remedies)
        raise


def dividers(table: Table, others: list[int], clock: Clock, rows: Index) -> list[str | None]:
    """The labels that change only where the time goes back or leaps; None for a new table."""
    steps = np.diff(clock.stamps[rows])
    breaks = (steps < 0) | (steps > 2 * np.median(abs(steps)))
    changes: Any = {None: np.isin(table.lines[rows[1:]], [*table.starts][1:])}
    changes |= {table.names[j]: np.diff(table.codes(j, rows)) != 0 for j in others[:200]}
    return [name for name, changed in changes.items() if changed.any() and breaks[changed].all()]


def _clash(
    table: Table, others: list[int], rows: Index, clock: Clock, repeats: Index, spread: str
) -> InputError:
    earlier = rows[np.argmax(clock.stamps[rows] == clock.stamps[repeats[0]])]
    cause = f"{table.at(earlier)} and {table.at(repeats[0])} have the same {clock.name} "
    cause += f"({clock.spell(earlier)}) but different values"
    labels, times = _labels(table, others, rows), pd.factorize(clock.stamps[rows])[0]
    fewest = sorted(labels, key=lambda j: labels[j].max())
    # A plate has a column for the well, after many that describe the wells.
    tried = ((1, fewest), (2, fewest[:12]), (3, fewest[:6]))
    for subset in (sorted(s) for size, among in tried for s in combinations(among, size)):
        record = _joint([labels[j] for j in subset])
        # Measurements tell rows apart too, but into records of a row or two.
        if _joint([times, record]).max() + 1 == len(rows) >= 3 * (record.max() + 1):
            names = ",".join(table.names[j] for j in subset)
            one = [_label(table, j, rows[0]) for j in subset]
            return InputError(
                f"{cause}: the table stacks several records, told apart by {names}.",
                use("to choose one", where=one if one[1:] else one[0]),
                use("to pool them", segments=names),
                use("to make them variables", spread=f"{spread},{names}".lstrip(",")),
            )
    if between := [n for n in table.starts if table.lines[earlier] < n <= table.lines[repeats[0]]]:
        return second_table(between[0], table.starts)
    average = use("if these are replicates", average_repeats=True)
    if clock.kind == "date" and len(repeats) < len(rows) / 4:
        hours = clock.stamps[repeats] % DAY / (3600 * SECOND)
        months = {date.month for date in to_dates(clock.stamps[repeats], clock.calendar)}
        if hours.min() >= 1 and hours.max() <= 3 and months <= {4, 9, 10, 11}:
            cause += ", as when summer time ends. Give the times in UTC, or a column tz of zones."
            return InputError(cause, use("to average them", average_repeats=True))
    if back := going_back(clock.take(rows)):
        keep = use("to keep the order and count rows as even steps", time="none")
        return InputError(f"{cause}.{back}", keep, average)
    return InputError(f"{cause}.", average, use("if other columns hold the time", time=None))


def _grids(
    quantities: list[str], table: Table, spread: list[int], cells: dict[str, Index]
) -> dict[str, xr.DataArray]:
    """The names of the new columns on a grid, if the table is spread by several coordinates."""
    firsts = [rows[0] for rows in cells.values()]
    places = [column[firsts] for j in spread if (column := table.rough(j)) is not None]
    axes = {table.names[j]: np.unique(place) for j, place in zip(spread, places, strict=False)}
    shape = [len(axis) for axis in axes.values()]
    # Scattered stations make no grid.
    placed = 1 < len(places) == len(spread) and not np.isnan(places).any()
    if not placed or prod(shape) > 10 * len(cells):
        return {}
    at, grids = tuple(map(np.searchsorted, axes.values(), places)), {}
    for name in quantities:
        grids[name] = xr.DataArray(np.full(shape, "", dtype=object), axes, list(axes))
        grids[name].values[at] = [f"{name}[{label}]" for label in cells]
    return grids


def _labels(table: Table, others: list[int], rows: Index) -> dict[int, Index]:
    """The columns that could tell records apart, as numbers from 0."""
    # The first rows spare counting the values of a long measurement.
    few = (j for j in others[:200] if table.codes(j, rows[:20_000]).max() < 15_000)
    labels = {j: table.codes(j, rows) for j in few}
    return {j: codes for j, codes in labels.items() if 1 < codes.max() + 1 <= len(rows) / 3}


def _joint(codes: list[Index]) -> Index:
    """One number for each combination, in the order in which they first occur."""
    return reduce(lambda joint, code: pd.factorize(joint * (code.max() + 1) + code)[0], codes)


def _label(table: Table, j: int, row: int | np.intp) -> str:
    (cell,) = replace(table, columns=[pick(table.columns[j], np.array([row]))]).cells(0)
    return f"{table.names[j]}={tidy(cell).removesuffix('.0')}"
