"""From a table's columns, or from rows along which time runs, to pieces of numbers."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from critmode.arrays import Array, Index
from critmode.errors import InputError, use
from critmode.records.cleaning.conventions import COUNT, DRIVER, LABEL, PULSES, TIME, UNCERTAINTY
from critmode.records.cleaning.fills import mask_fills
from critmode.records.cleaning.known import known_columns
from critmode.records.cleaning.roles import Quantity, Role, assign_roles, may_describe, text_role
from critmode.records.cleaning.uncertainties import uncertainties
from critmode.records.names import count, find_all, key, listing, words
from critmode.records.notes import Notes
from critmode.records.options import MIN_SAMPLES, ReadOptions
from critmode.records.piece import NothingSelected, Piece, conditions, matches, within
from critmode.records.tables.stacked import check_runs, check_stacking, dividers, groups, spread_out
from critmode.records.tables.table import Column, Table, is_value
from critmode.records.time.clock import drift
from critmode.records.time.columns import read_time
from critmode.records.time.dates import is_year_of_months, month_number, split_date
from critmode.records.time.detection import date_parts
from critmode.records.time.names import PARTS, is_time_name
from critmode.records.time.order import unwrapped


def table_pieces(table: Table, source: str, options: ReadOptions, notes: Notes) -> list[Piece]:
    """One piece for each segment."""
    if options.mask or options.weights not in ((), ("coslat",)):
        raise InputError("weights and masks apply to NetCDF fields, not to tables.")
    options = replace(options, missing=options.missing + table.missing)
    table = one_row_a_time(table, options, notes)
    names, conditioned = table.names, set[int]()
    by = find_all([s for s in options.segments if s != "file"], names, "the option segments")
    spread = find_all(options.spread_columns(names), names, "the option spread")
    for j, wanted in conditions(options, names):
        if not (keep := matches(table.cells(j), wanted, names[j])).any():
            present = listing(dict.fromkeys(table.cells(j)), 12)
            raise NothingSelected(f"no row has {names[j]}={wanted}; there is {present}.")
        notes.tell(f"kept {keep.sum():,} of {len(keep):,} rows, with {names[j]}={wanted}.")
        table, conditioned = table.take(keep), conditioned | {j}
    asked, excluded = find_all(options.variables, names), find_all(options.exclude, names)
    known = known_columns(options, names)
    # A time column that is listed among the variables is still the time.
    reserved = {j for j in (*asked, *known) if not is_time_name(names[j])}
    reserved |= {*by, *spread, *excluded}
    clock, table, timing = read_time(table, reserved, options, notes)
    taken = {*timing, *by, *spread, *known}
    others, left = [j for j in range(len(names)) if j not in taken], {*taken, *excluded}
    # Where the rows of all records take turns, one clock runs through them.
    apart = [] if np.mean(np.diff(clock.stamps, prepend=0) == 0) > 0.3 else [*by, *spread]
    stacked = partial(dividers, table, others, clock)
    clock = unwrapped(clock, lambda: groups(table, apart).values(), options, notes, stacked)
    if not (kept := within(clock, options, notes, "row")).all():
        table, clock = table.take(kept), clock.take(kept)
    free = [j for j in others if j not in left and j not in conditioned]
    rising, way = np.arange(len(table.lines)), drift(clock.forward())
    order = rising[:: int(np.sign(way))] if abs(way) > 0.7 else clock.forward().argsort()
    needed = not options.variables or table.about or any(may_describe(names[j]) for j in free)
    roles = _roles(table, free, order, options) if needed else {}
    if options.variables:
        columns = {j: _asked(table, j, "", options) for j in asked if j not in left}
    else:
        columns = {j: _asked(table, j, "", options) for j in free if names[j] not in roles}
        notes.name_dropped("text", [name for name, role in roles.items() if "text" in role[1]])
        # A nameless index says nothing that the user could miss.
        said = roles.keys() - ({names[j] for j in table.index or ()} & {"index"})
        notes.put_aside({name: roles[name] for name in names if name in said})
    state = {names[j]: column for j, column in columns.items()}
    columns |= {j: _asked(table, j, role, options) for j, role in known.items()}
    for j, column in columns.items():
        # Pulses and a control may well repeat a value that lies far from their others.
        listed = options.literal or known.get(j, DRIVER) != DRIVER
        mask_fills(column[:, None], names[j], notes, usual=listed)
    values = np.column_stack([*columns.values()]) if columns else np.empty((len(table.lines), 0))
    labels, units = [names[j] for j in columns], {names[j]: table.units[j] for j in columns}
    whole = Piece(source, values, labels, labels, clock, names, units=units, origin=table.lines)
    kinds = {name: role for name, (role, _) in roles.items() if name not in state}
    described = (j for j in free if kinds.get(names[j]) in (UNCERTAINTY, COUNT))
    errors = {names[j]: _readable(table, j, options) for j in described}
    whole = replace(whole, uncertainties=uncertainties(errors, kinds, names, state))
    pieces = []
    for segment, rows in groups(table, by).items():
        piece, cells = replace(whole, segment=segment), groups(table, spread, rows)
        if not options.average_repeats:
            check_stacking(table, others, whole, [*cells.values()], options.spread or "", notes)
        for own_rows in cells.values():
            check_runs(table, others, clock, own_rows, options, notes)
        if spread and (width := len(columns) - len(known)):
            pieces.append(spread_out(piece, width, table, spread, cells, options, notes))
        else:
            pieces.append(piece.rows(rows))
        if options.weights and pieces[-1].weights is None:
            raise InputError("the weights coslat need a grid: spread by latitude and longitude.")
    return pieces


def _asked(table: Table, j: int, role: str, options: ReadOptions) -> Array:
    """A column that was named. A pulse is marked by a number but zero, or by any word but no."""
    with suppress(*[InputError] * (role == PULSES)):
        if (values := table.numbers(j, options)) is not None:
            return values
    if role != PULSES:
        example = next(filter(None, table.cells(j)))
        raise InputError(f"{table.names[j]!r} must hold numbers, but has text such as {example!r}.")
    marked = [key(cell) not in ("0", "no", "n", "false", "f") for cell in table.cells(j)]
    return (marked & ~table.absent(j, options)).astype(float)


def _roles(table: Table, free: list[int], order: Index, options: ReadOptions) -> dict[str, Role]:
    """The role of each ``free`` column that is not state. ``order`` has the rows run forward."""
    roles: dict[str, Role] = {}
    quantities, parts = [], date_parts(table, list(range(len(table.names))))
    for j in free:
        name = table.names[j]
        if table.is_dated(j) or (len(parts) > 2 and j in parts.values()):
            roles[name] = TIME, "it holds dates"
        elif j in (table.index or ()):
            roles[name] = LABEL, "it is the index"
        elif (values := _readable(table, j, options)) is None:
            roles[name] = text_role(name)
        else:
            sample = partial(values.take, order)
            quantities.append(Quantity(name, sample, table.units[j], table.about.get(name, {})))
    return roles | assign_roles(quantities, table.names)


def _readable(table: Table, j: int, options: ReadOptions) -> Any:
    """The numbers of a column, or None for text. Stray text matters only if it is analysed."""
    try:
        return table.numbers(j, options)
    except InputError:
        return np.full(len(table.lines), np.nan) if table.rough(j) is None else table.rough(j)


def one_row_a_time(table: Table, options: ReadOptions, notes: Notes) -> Table:
    """``table`` with a row for each time."""
    stamps = [j for j, name in enumerate(table.names) if is_value(name)]
    if options.transpose:
        return _transposed(table, stamps, notes)
    # "value" is what a model that was learnt on the twelve months asks for.
    if options.time or find_all(options.variables, table.names):
        return table
    months = [j for j, name in enumerate(table.names[:60]) if len(name) < 11 and _month(name)][:12]
    if is_year_of_months([_month(table.names[j]) for j in months]) and months[0] == 1:
        # Columns headed 1 to 12 are months only if they are all that stands beside a year.
        beside_year = len(table.names) == 13 and bool(PARTS["year"] & {*words(table.names[0])})
        if beside_year or not table.names[1].isdigit():
            return _months_unfolded(table, months, notes)
    if options.variables or len(stamps) < MIN_SAMPLES:
        return table
    if split_date(table.names[stamps[0]]) or not any(map(is_value, table.cells(0))):
        heads = listing((table.names[j] for j in stamps), 3)
        remedies = use("if each row is a variable", transpose=True), use(time=None)
        raise InputError(f"the columns are headed {heads}, which look like times.", *remedies)
    return table


def _month(name: str) -> int | None:
    return int(name) if re.fullmatch(r"0?[1-9]|1[0-2]", name) else month_number(name)


def _transposed(table: Table, stamps: list[int], notes: Notes) -> Table:
    if len(stamps) < 2:
        raise InputError("transposing needs a header of times, as numbers or dates.")
    labels = table.cells(0) if stamps[0] else [f"line {line}" for line in table.lines]
    if len(set(labels)) < len(labels):
        raise InputError("transposing needs a different name at the start of each row.")
    notes.tell(f"took each of {count(len(labels), 'row')} as a variable.")
    time = table.names[0] if stamps[0] and is_time_name(table.names[0]) else "time"
    rows = zip(*map(table.cells, stamps), strict=True)
    columns: list[Column] = [[table.names[j] for j in stamps], *map(list, rows)]
    names, units, lines = [time, *labels], [""] * len(columns), np.array(stamps) + 1
    return replace(table, names=names, units=units, columns=columns, lines=lines, index=None)


def _months_unfolded(table: Table, months: list[int], notes: Notes) -> Table:
    """A climate index as it is often published: a row for each year, a column for each month."""
    others = [name for j, name in enumerate(table.names) if j and j not in months]
    notes.warn(
        "read the twelve month columns as one monthly series"
        f"{f', and dropped {listing(others)}' if others else ''}.",
        use("to keep them as twelve variables", time=table.names[0]),
    )
    columns: list[Column] = [
        [year for year in table.cells(0) for _ in months],
        np.tile(np.array([_month(table.names[j]) for j in months], float), len(table.lines)),
        [cell for row in zip(*map(table.cells, months), strict=True) for cell in row],
    ]
    names, units, lines = ["year", "month", "value"], [""] * 3, np.repeat(table.lines, 12)
    return replace(table, names=names, units=units, columns=columns, lines=lines, index=None)
