"""The clock that the time columns of a table spell."""

import re
from dataclasses import replace

import numpy as np

from critmode.arrays import Array
from critmode.errors import InputError, use
from critmode.records.cleaning.conventions import SHIFTED_YEARS
from critmode.records.names import count, key, listing, words
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.tables.table import Table, pick
from critmode.records.time import clock as clocks
from critmode.records.time import dates
from critmode.records.time.calendars import DAY, GREGORIAN, SECOND, from_parts
from critmode.records.time.clock import Clock
from critmode.records.time.dates import is_clock, month_number, season_start
from critmode.records.time.detection import Parts, durations, find_time, has_seasons, hours_of
from critmode.records.time.names import ZONE_COLUMNS, is_age, zone_offset
from critmode.records.time.order import carry, year_fraction

_SECONDS = {"hour": 3600, "minute": 60, "second": 1, "clock": 1}


def read_time(
    table: Table, reserved: set[int], options: ReadOptions, notes: Notes
) -> tuple[Clock, Table, list[int]]:
    """The clock, the table without the rows that have no time, and the columns that were used."""
    parts, why = find_time(table, reserved, options)
    if not (used := list(parts.values())):
        return clocks.row_clock(len(table.lines), options, notes, "found no time column"), table, []
    notes.found["time"], absent = why, [table.absent(j, options) for j in used]
    for j, gaps in zip(used[:-1], absent, strict=False):
        if gaps.mean() > 0.3 > absent[-1].mean():
            above = np.maximum.accumulate(np.where(gaps, 0, np.arange(len(gaps))))
            columns = [
                pick(column, above) if k == j else column for k, column in enumerate(table.columns)
            ]
            table, gaps[:] = replace(table, columns=columns), gaps[above]
            notes.tell(f"took a blank under {table.names[j]!r} to mean the same as above.")
    if (untimed := np.any(absent, axis=0)).all():
        raise InputError(f"the time column {table.names[used[0]]!r} is empty.")
    if untimed.any():
        where = listing(map(table.at, np.flatnonzero(untimed)), 5)
        notes.warn(f"dropped {count(int(untimed.sum()), 'row')} without a time ({where}).")
        table = table.take(~untimed)
    clock = _clock(table, parts, options, notes)
    said = {j: table.described(j) for j in range(len(table.names)) if j not in {*used, *reserved}}
    aged = (j for j in said if is_age(table.names[j], said[j]))
    ages = {table.names[j]: (said[j], table.rough(j)) for j in aged}
    clocks.check_direction(clock, table.described(used[0]), ages, table.remarks, options)
    rows = why == "it is the index" and np.median(np.diff(clock.stamps)) == 1
    if (
        why in ("it is the first column and only rises", "it is the index")
        and clock.kind == "number"
        and not rows
    ):
        doubts = (
            use("to name another", time=None),
            use("if it is an age", time_direction="backward"),
        )
        notes.warn(f"took {clock.name!r} as the time, because {why}.", *doubts)
    zones = [j for j, name in enumerate(table.names) if " ".join(words(name)) in ZONE_COLUMNS]
    if clock.kind == "date" and zones and (clock.stamps % DAY).any():
        clock = _in_utc(clock, table, zones[0], notes)
    return clock, table, used


def _clock(table: Table, parts: Parts, options: ReadOptions, notes: Notes) -> Clock:
    if seasons := has_seasons(table, next(iter(parts.values()))):
        parts = {"year" if part == "time" else part: j for part, j in parts.items()}
    name, date = "+".join(table.names[j] for j in parts.values()), parts.get("time")
    at = {part: _numbers(table, j, options, notes) for part, j in parts.items() if part != "time"}
    if "month" in at and key(table.names[parts["month"]])[0] == "q" and at["month"].max() == 4:
        at["month"] = 3 * at["month"] - 2
    if "hour" in at and "minute" not in at:
        at["hour"] = hours_of(at["hour"])
    day = sum(at.pop(part, 0) * seconds for part, seconds in _SECONDS.items())
    if date is None and "year" not in at:
        if not at:
            return Clock(name, np.asarray(day), "number", "second")
        if "month" in at:
            leap = int(np.any((at["month"] == 2) & (at["day"] == 29)))
            lengths = [0, 0, 31, 28 + leap, 31, 30, 31, 30, 31, 31, 30, 31, 30]
            at["doy"] = np.cumsum(lengths).take(at["month"].astype(int), mode="clip") + at["day"]
        days = at["doy" if "doy" in at else "day"] + day / 86400
        return Clock(name, days, "number", "day", options.calendar or "")
    if date is None:
        # A model counts its years from 1, but never from 99 to 0.
        short = key(table.names[parts["year"]]) == "yy" or np.ptp(at["year"]) == 99
        if short and at["year"].max() < 100:
            at["year"] = dates.full_years(at["year"], notes)
        if not options.sort_rows:
            # Seasons and epidemic years go by their start. A 29 February shows which year is meant.
            leap = at["year"][(at.get("month", 0) == 2) & (at.get("day", 0) == 29)].ravel()
            ends = False if seasons or "week" in at else leap[0] % 4 == 0 if leap.size else None
            at["year"] += (more := carry(at["year"], year_fraction(at), name, notes, ends=ends))
            if not np.any(more) and re.search(rf"{SHIFTED_YEARS}|^[wf]y ", " ".join(words(name))):
                notes.warn(
                    f"took {name!r} as calendar dates, since the order of the rows does not show "
                    "when its year starts. If that is not in January, give the calendar's year."
                )
        try:
            stamps = from_parts(at, calendar := options.calendar or GREGORIAN)
        except ValueError as error:
            cause = f"{table.at(error.args[0])} is not a day of the calendar."
            raise InputError(cause, use("if it is a model's", calendar="360_day")) from None
        clock = clocks.date_clock(name, stamps, calendar, options)
    elif not isinstance(column := table.columns[date], list) and table.is_dated(date):
        clock = clocks.date_clock(name, column.astype(np.int64), table.calendar, options)
    elif table.is_dated(date):
        cells = table.cells(date)
        if "week" in key(name):
            cells = [re.sub(r"^(\d{4})[-_/](\d\d)$", r"\1W\2", cell) for cell in cells]
        clock = clocks.date_clock(
            name, *dates.parse_dates(cells, table.at, options, notes), options
        )
    elif table.mostly(date, is_clock):
        clock = Clock(name, _numbers(table, date, options, notes), "number", "second")
    else:
        given, about = _numbers(table, date, options, notes), table.described(date)
        clock = clocks.number_clock(
            table.names[date], given, about, options, notes, epoch=table.epoch
        )
    if not np.any(day):
        return clock
    if clock.kind != "date":
        raise InputError(f"{clock.name!r} holds no dates to which a time of day could be added.")
    return replace(clock, name=name, stamps=clock.stamps + np.round(day * SECOND).astype(np.int64))


def _in_utc(clock: Clock, table: Table, j: int, notes: Notes) -> Clock:
    cells = table.cells(j)
    offsets = {cell: zone_offset(f"+{cell}" if cell.isdigit() else cell) for cell in set(cells)}
    if None not in offsets.values():
        notes.tell(f"turned the times into UTC by {table.names[j]!r}.")
        return replace(clock, stamps=clock.stamps - np.array([offsets[c] for c in cells]) * SECOND)
    if len(offsets) > 1 and "zone" not in words(table.names[j])[:1]:
        unknown = next(cell for cell in cells if offsets[cell] is None)
        cause = f"the time zone in {table.names[j]!r} changes, and {unknown!r} is not a known one."
        raise InputError(f"{cause} Write it as an offset, like +02:00.")
    return clock


def _numbers(table: Table, j: int, options: ReadOptions, notes: Notes) -> Array:
    """A column of time as numbers: names of months count from 1, and times of day in seconds."""
    if table.mostly(j, is_clock):
        values: Array | None = durations(table, j, notes)
    elif reader := next((r for r in (month_number, season_start) if table.mostly(j, r)), None):
        values = np.array([*map(reader, table.cells(j))], float)
    else:
        values = table.numbers(j, options)
    if values is None or np.isnan(values).any():
        row = 0 if values is None else np.isnan(values).argmax()
        cell = f"{table.cells(j)[row]!r} in {table.at(row)} of the time column {table.names[j]!r}"
        remedies = use("with another column", time=None), use("to count rows", time="none")
        raise InputError(f"{cell} is neither a number nor a date like 2024-01-31.", *remedies)
    return values
