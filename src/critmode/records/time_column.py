"""Finding the column or columns of a table that tell the time."""

from collections.abc import Callable
from datetime import timedelta

import cftime
import numpy as np
from numpy.typing import NDArray

from critmode.errors import InputError
from critmode.records.dates import GREGORIAN, is_clock, month_number, parse_dates, split_date
from critmode.records.formats.table_frame import Table
from critmode.records.names import count, find_all, key, listing, split_unit, words
from critmode.records.notes import Notes
from critmode.records.numbers import is_missing, parse_numbers
from critmode.records.options import ReadOptions
from critmode.records.stamps import UNITS, Clock, date_clock, number_clock, row_clock

_DATE_WORDS = {"date", "dates", "datetime", "timestamp", "datum", "fecha", "yyyymm", "yyyymmdd"}
_TIME_WORDS = {"time", "times", "age", "ages", "zeit", "temps", "step", "timestep"} | _DATE_WORDS
_QUALIFIERS = {"ad", "ce", "cal", "calendar", "decimal", "dec", "model", "of", "in", "utc", "local"}
_QUALIFIERS |= {"ago", "before", "present", "since", "sample", "mid", "ice", "gas", "julian", "s"}
_PARTS = {
    "year": {"year", "yr", "yyyy", "jahr", "année", "annee", "año"},
    "month": {"month", "mon", "mo", "mm", "monat", "mois", "mes"},
    "day": {"day", "dd", "dy", "tag", "jour"},
    "doy": {"doy", "yday", "day of year", "jday", "julian day", "dayofyear"},
    "hour": {"hour", "hr", "hh"},
    "minute": {"minute"},
}


def is_time_name(name: str) -> bool:
    """Whether a name says "time" and nothing else, as ``Age_BP`` does and ``lag_time`` does not."""
    said = {word for word in words(split_unit(name)[0]) if not word.isdigit()} - _QUALIFIERS
    return bool(said) and said <= _TIME_WORDS | UNITS.keys() - {"ma", "ka", "bc", "hr", "tag"}


def find_time(table: Table, reserved: set[int], options: ReadOptions) -> list[int]:
    """The columns that give the time; none means that rows are counted.

    ``reserved`` columns have another role and are passed over.
    """
    if options.time:
        by_name = key(options.time) != "none"
        return find_all([options.time], table.names, "--time") if by_name else []
    free = [j for j in range(len(table.names)) if j not in reserved]
    varying = [j for j in free if len(set(table.columns[j])) > 1]
    dated = [j for j in varying if _mostly(table.columns[j], split_date)]
    clocks = [j for j in varying if _mostly(table.columns[j], is_clock)]
    if clocks and not dated:
        dated = [j for j in free if _mostly(table.columns[j], split_date)]
    if dated or clocks:
        return sorted(dated, key=lambda j: not is_time_name(table.names[j]))[:1] + clocks[:1]
    parts = _parts(table, list(range(len(table.names))))
    if "doy" in parts and parts.get("year") not in varying and parts["doy"] in varying:
        return [parts["doy"]]
    if {"year", "month"} <= parts.keys() and (parts["month"] in varying or "day" in parts):
        return [j for part, j in parts.items() if part != "doy"]
    if parts.get("year") in varying and parts.get("doy") in varying:
        return [j for part, j in parts.items() if part not in ("month", "day")]
    named = [j for j in varying if is_time_name(table.names[j])]
    if len(named) > 1:
        named = _agreeing(table, named, options)
    if named:
        return named[:1]
    # A column such as T can be time or temperature; only time never turns round.
    steady = [j for j in varying if _trend(table, j, options)]
    hinted = [
        j
        for j in steady
        if key(split_unit(table.names[j])[0]) == "t"
        or (_TIME_WORDS | UNITS.keys()) & set(words(f"{table.names[j]} {table.units[j]}"))
    ]
    if hinted or steady[:1] != varying[:1]:
        return hinted[:1] or [j for j in varying if table.names[j] == "t" and _repeats(table, j)]
    if steady and (_trend(table, steady[0], options) < 0 or "depth" in key(table.names[steady[0]])):
        name = table.names[steady[0]]
        raise InputError(
            f"{name!r} may be the time or an age. Pass --time {name!r} with --time-direction "
            "forward (larger is later) or backward, or --time none to count rows."
        )
    return steady[:1]


def read_time(
    table: Table, used: list[int], marks: set[str], options: ReadOptions, notes: Notes
) -> tuple[Clock, Table]:
    """The clock made of the ``used`` columns, and the table without rows that have no time."""
    if not used:
        if not options.time:
            notes.warn("found no time column, so rows are even steps; --time names one.")
        return row_clock(len(table.lines), options), table
    timed = [
        not any(is_missing(cell) or cell in options.missing for cell in cells)
        for cells in zip(*(table.columns[j] for j in used), strict=True)
    ]
    if not any(timed):
        raise InputError(f"the time column {table.names[used[0]]!r} is empty.")
    if not all(timed):
        lines = [line for line, kept in zip(table.lines, timed, strict=True) if not kept]
        notes.warn(f"dropped {count(len(lines), 'row')} without a time (line {listing(lines, 5)}).")
        table = table.take(timed)
    name = "+".join(table.names[j] for j in used)
    cells = [" ".join(row) for row in zip(*(table.columns[j] for j in used), strict=True)]
    if _mostly(cells, is_clock):
        parts = [split_date(f"2000-01-01 {cell}") for cell in cells]
        if None not in parts:
            return Clock(name, np.array([p[1] for p in parts if p]), "number", "second"), table
    if len(used) > 1 and not _mostly(table.columns[used[0]], split_date):
        return date_clock(name, _from_parts(table, used, marks, options), options), table
    if _mostly(cells, split_date):
        return date_clock(name, parse_dates(cells, table.lines, options, notes), options), table
    stamps = _numbers(table, used[0], marks, options)
    if (dates := coded_dates(name, stamps, options, notes)) is not None:
        return date_clock(name, dates, options), table
    described = [r for r in table.remarks if key(r).startswith((f"{key(name)} :", f"{key(name)}:"))]
    about = " ".join([table.units[used[0]], *described[:1]])
    clock = number_clock(name, stamps, about, options, notes)
    if not (options.time or is_time_name(name) or name == "t"):
        notes.warn(
            f"took {name!r} as the time, since it never turns round. If it is not, pass --time; "
            "if it is an age, --time-direction backward."
        )
    return clock, table


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    sample = [cell for cell in cells[:: max(1, len(cells) // 30)] if not is_missing(cell)]
    return sum(bool(test(cell)) for cell in sample) > len(sample) / 2


def _parts(table: Table, columns: list[int]) -> dict[str, int]:
    spelled = {" ".join(words(table.names[j])): j for j in reversed(columns)}
    return {
        part: spelled[s] for part, names in _PARTS.items() for s in sorted(names & set(spelled))
    }


def _numbers(table: Table, j: int, marks: set[str], options: ReadOptions) -> NDArray[np.float64]:
    values = parse_numbers(table.columns[j], table.names[j], table.lines, marks, options)
    if values is None or np.isnan(values).any():
        row = 0 if values is None else int(np.isnan(values).argmax())
        raise InputError(
            f"{table.columns[j][row]!r} in line {table.lines[row]} of the time column "
            f"{table.names[j]!r} is neither a number nor a date like 2024-01-31. Name another "
            "column with --time, or pass --time none to count rows."
        )
    return values


def _trend(table: Table, j: int, options: ReadOptions) -> int:
    """1 if the column always rises, -1 if it always falls, else 0. Repeated rows do not count."""
    cells = [cell.replace(",", ".") for cell in table.columns[j] if not is_missing(cell)]
    try:
        steps = np.diff(np.array(cells, dtype=float))
    except ValueError:
        return 0
    if len(steps) < 3 or np.mean(steps == 0) > 0.3:
        return 0
    return int((steps >= 0).all()) - int((steps <= 0).all())


def _repeats(table: Table, j: int) -> bool:
    """Whether the column holds a counter that is shuffled or starts again."""
    try:
        steps = np.diff(np.unique(np.array(table.columns[j], dtype=float)))
    except ValueError:
        return False
    return len(steps) > 3 and bool(np.mean(np.isclose(steps, np.median(steps))) > 0.9)


def _agreeing(table: Table, named: list[int], options: ReadOptions) -> list[int]:
    """Of several time-like columns, the finest; refuse if two of them could each be the time."""
    sizes = {j: len(set(table.columns[j])) for j in named}
    steady = [j for j in named if _trend(table, j, options)] or named
    finest = [j for j in steady if sizes[j] == max(sizes[i] for i in steady)]
    if len(finest) > 1:
        raise InputError(
            f"several columns could be the time: {listing(table.names[j] for j in finest)}. "
            "Choose one with --time."
        )
    return finest


def _from_parts(
    table: Table, used: list[int], marks: set[str], options: ReadOptions
) -> list[cftime.datetime]:
    parts = _parts(table, used)
    if "year" not in parts or len(parts) < len(used):
        raise InputError(
            "--time takes one column, a date and a time of day, or columns named year, month, "
            f"day, doy, hour and minute; got {listing(table.names[j] for j in used)}."
        )
    values = {}
    for part, j in parts.items():
        named = [month_number(cell) for cell in table.columns[j]] if part == "month" else [None]
        values[part] = _numbers(table, j, marks, options) if None in named else np.array(named)
    dates = []
    for row, line in enumerate(table.lines):
        at = {part: float(column[row]) for part, column in values.items()}
        try:
            date = cftime.datetime(
                int(at["year"]),
                int(at.get("month", 1)),
                int(at.get("day", 1)),
                calendar=options.calendar or GREGORIAN,
            )
        except (ValueError, OverflowError):
            raise InputError(
                f"line {line} is not a day of the calendar. Correct it, or give --calendar."
            ) from None
        hours = at.get("hour", 0) + at.get("minute", 0) / 60
        dates.append(date + timedelta(days=at.get("doy", 1) - 1, hours=hours))
    return dates


def coded_dates(
    name: str, stamps: NDArray[np.float64], options: ReadOptions, notes: Notes
) -> list[cftime.datetime] | None:
    """Dates written as the numbers 20240131 or 202401, or as a spreadsheet's count of days."""
    calendar = options.calendar or GREGORIAN
    named_date = bool(_DATE_WORDS & set(words(name)))
    # A plain counter soon passes a thirteenth month or a thirty-second day.
    if (stamps % 1 == 0).all() and (named_date or len(np.unique(stamps)) > 31):
        for digits, scale, day in ((8, 1, 0), (6, 100, 1)):
            if stamps.min() >= 10 ** (digits - 1) and stamps.max() < 10**digits:
                codes = [int(stamp) * scale + day for stamp in stamps]
                try:
                    dates = [
                        cftime.datetime(c // 10000, c // 100 % 100, c % 100, calendar=calendar)
                        for c in codes
                    ]
                except ValueError:
                    continue
                if named_date or len({date.month for date in dates}) > 1:
                    notes.tell(f"read {name!r} as {'yyyymmdd'[:digits]}.")
                    return dates
    if named_date and stamps.min() > 10_000 and stamps.max() < 80_000:
        notes.warn(f"took {name!r} as a spreadsheet's count of days since 1899-12-30.")
        origin = cftime.datetime(1899, 12, 30, calendar=GREGORIAN)
        return [origin + timedelta(seconds=round(86400 * stamp)) for stamp in stamps]
    return None
