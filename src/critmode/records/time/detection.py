"""Finding the columns of a table that tell its time, by their names and their values."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from critmode.arrays import Array
from critmode.errors import InputError, use
from critmode.records.names import find_all, key, listing, split_unit, words
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.tables.table import Table, is_value
from critmode.records.time import clock as clocks
from critmode.records.time import dates
from critmode.records.time import names as known
from critmode.records.time.clock import Clock, drift
from critmode.records.time.dates import is_clock, month_number, season_start
from critmode.records.time.names import PARTS, is_age, is_time_name
from critmode.records.time.order import going_back

# The column of each part of a date. A whole date or a number is "time", a time of day "clock".
Parts = dict[str, int]

# Mo is also molybdenum and mm a rainfall, so a part of a date must lie in its range.
_RANGES = {"month": (1, 12), "week": (0, 53), "day": (1, 31.99), "doy": (0, 367)}
_RANGES |= {"year": (1000, 2500), "hour": (0, 240000), "minute": (0, 60), "second": (0, 61)}
_DAYS = [("year", "month", "day"), ("year", "doy"), ("year", "week"), ("year", "month")]
_DAYS += [("doy",), ("day",)]


def find_time(table: Table, reserved: set[int], options: ReadOptions) -> tuple[Parts, str]:
    """The columns that give the time, and how they were known; none if rows are counted.

    ``reserved`` columns have another role and are passed over.
    """
    if options.time:
        return _given(table, options.time) if key(options.time) != "none" else {}, "as asked"
    free = [j for j in range(len(table.names)) if j not in reserved]
    varying = [j for j in free if table.varies(j)]
    if parts := _joined(table, free, varying):
        return parts, "it holds dates" if "time" in parts else "by its name and values"
    if named := _named(table, varying):
        dated = date_parts(table, varying)
        # Without a year or a day, the two columns form a clock that wraps.
        for group in (("month", "day"), ("hour", "minute", "second")):
            if {*group[:2]} <= dated.keys() and named[0] in [dated.get(part) for part in group[1:]]:
                return {part: dated[part] for part in group if part in dated}, "by its name"
        return {"time": named[0]}, "by its name"
    if hinted := _first("time", (j for j in varying if _is_hinted(table, j))):
        return hinted, "by its name and values"
    suspects = [j for j in free if not options.literal and _is_suspect(table, j)]
    index = [j for j in table.index or () if j in varying and table.rough(j) is not None][-1:]
    first = [j for j in varying if j not in index and table.rough(j) is not None][:1]
    way = drift(table.rough(first[0])) if first else 0
    if index and not suspects:
        labels = pd.Series(table.rough(index[0]))
        # A nameless index of whole numbers may only say which rows of a larger frame these are.
        counts = table.names[index[0]] == "index" and not (labels % 1).any()
        if not counts or (labels.is_unique and abs(way) <= 0.8):
            if not (counts and labels.is_monotonic_decreasing):
                return {"time": index[0]}, "it is the index"
            suspects = index
    if suspects := suspects or first * (abs(way) > 0.8 and way < 1):
        name = table.names[suspects[0]]
        error = clocks.open_direction(f"{name!r} may be the time, or a depth or an age", name)
        if suspects == first:
            error.cause += going_back(Clock(name, np.array(table.rough(first[0])), "number"))
        raise error
    return {"time": first[0]} if way == 1 else {}, "it is the first column and only rises"


def date_parts(table: Table, columns: list[int], date: int | None = None) -> Parts:
    """Which of ``columns`` is the year, the month, and so on; after a ``date``, the hour and on.

    A name that only holds that of a part, as MMWR Week does, counts if it tells rows apart.
    """
    parts = {} if date is None else {"time": date}
    said = {j: words(split_unit(table.names[j])[0]) for j in columns}
    spelled = {j: "".join(w for w in said[j] if w not in {"nu", *known.ERAS}) for j in columns}
    for part in list(PARTS)[0 if date is None else -3 :]:
        if {"minute": "hour", "second": "minute"}.get(part, part) not in {part, *parts}:
            break
        ends = ("time", "hour", "hhmm") if part == "hour" else (part,)
        exact = [j for j in columns if spelled[j] in PARTS[part]]
        for j in exact + [j for j in columns if any(end in spelled[j] for end in ends)]:
            sure = j in exact and (date is None or part != "hour")
            fits = j not in parts.values() and _in_range(table, j, part, sure=sure)
            if fits and (sure or part == "year" or _divides(table, parts, j, part)):
                parts[part] = j
                break
    return parts


def hours_of(values: Array) -> Array:
    """Hours of the day, which may be written as HHMM or HHMMSS."""
    values = values // 100 + values % 100 / 60 if np.nanmax(values) > 2400 else values
    return values // 100 + values % 100 / 60 if np.nanmax(values) >= 100 else values


def _first(part: str, columns: Iterator[int]) -> Parts:
    return dict(zip([part], columns, strict=False))


def _in_range(table: Table, j: int, part: str, *, sure: bool) -> bool:
    if (values := table.rough(j)) is None:
        return part == "month" and table.mostly(j, month_number)
    values, (low, high) = values[~np.isnan(values)], _RANGES[part]
    fits = (values >= low) & (values <= high)
    if part in ("month", "week"):
        # Seasons are numbered too, but not as months are.
        fits &= (values % 1 == 0) & ("seas" not in key(table.names[j]))
    elif part == "hour" and len(values):
        fits &= (hours_of(values) <= 24) & (values % 100 < 60)
    return len(values) > 0 and (fits.mean() > 0.9 or (sure and part == "year"))


def _divides(table: Table, parts: Parts, j: int, part: str) -> bool:
    """Whether a column tells apart rows that the coarser ``parts`` do not, in mostly even steps."""
    if not parts or (values := table.rough(j)) is None:
        return bool(parts)
    coarse = pd.MultiIndex.from_arrays([table.codes(k) for k in parts.values()]).factorize()[0]
    joint = pd.Series(1e4 * coarse + (hours_of(values) if part == "hour" else values)).dropna()
    steps = pd.Series(np.diff(np.unique(joint)).round(4))
    return len(steps) > 1.5 * coarse.max() + 1 and steps.value_counts().max() >= len(steps) / 2.01


def _given(table: Table, names: str) -> Parts:
    given = find_all([names], table.names, "the option time")
    parts = date_parts(table, given) if given[1:] else {}
    parts = parts if given[0] in parts.values() else {"time": given[0]} | parts
    for j in (j for j in given if j not in parts.values()):
        if (is_text := table.mostly(j, is_clock)) or _in_range(table, j, "hour", sure=True):
            parts.setdefault("clock" if is_text else "hour", j)
    if len(parts) < len(given) or not {"time", "year", "doy", "day"} & parts.keys():
        raise InputError(
            "the time is one column, a date and a time of day, or columns named year, month, "
            f"week, day, doy, hour, minute and second; not {names!r}."
        )
    return parts


def _joined(table: Table, free: list[int], varying: list[int]) -> Parts:
    """A date, in one column or in parts, with the time of day if there is one."""
    # A time of day that is given now and then must not cost the other rows.
    timed = [j for j in varying if table.mostly(j, is_clock)]
    clock = _first("clock", (j for j in timed if table.absent(j, ReadOptions()).mean() < 0.1))
    dated = [j for j in free if table.is_dated(j)]
    seasons = _first("time", (j for j in varying if has_seasons(table, j)))
    if seasons and {*dated} <= {*seasons.values()}:
        within = date_parts(table, [j for j in varying if j not in seasons.values()])
        return seasons | {part: within[part] for part in ("month", "week") if part in within}
    dated.sort(key=lambda j: (j not in varying, not is_time_name(table.names[j])))
    named = (j for j in varying if "date" in table.names[j].lower())
    # A date that is a number is found by its name later, unless it has a time of day beside it.
    for j in (dated + [j for j in named if 1e4 < pd.Series(table.rough(j)).median() < 3e7])[:1]:
        parts = {"time": j} | (clock or date_parts(table, varying, j))
        if len(parts) > 1 or (j in varying and j in dated):
            return parts
    found = date_parts(table, list(range(len(table.names))))
    finer = clock or {part: found[part] for part in ("hour", "minute", "second") if part in found}
    for names in (names for names in _DAYS if found.keys() >= {*names}):
        parts = {name: found[name] for name in names}
        parts |= finer if names[-1] in ("day", "doy") else {}
        changing = {part for part, j in parts.items() if j in varying}
        if changing == {"doy"} and not finer:
            return {"time": found["doy"]}
        if len(parts) > 1 and changing - (set() if names[-1] == "day" else {"year"}):
            return parts
    return {}


def _named(table: Table, varying: list[int]) -> list[int]:
    """Of the columns named like a time, the finest; refuse if two could each be the time."""
    named = {j: table.names[j] for j in varying if is_time_name(table.names[j])}
    steady = [j for j in named if abs(drift(table.rough(j))) > 0.9]
    steady = steady or [j for j, name in named.items() if not known.may_be_measured(name)]
    # Ages may be shuffled, but age_1 and age_2 are classes.
    steady = steady or [j for j, name in named.items() if not any(map(str.isdigit, words(name)))]
    if len(steady) < 2:
        return steady
    sizes = {j: table.codes(j).max() for j in steady}
    finest = [j for j in steady if sizes[j] == max(sizes.values())]
    if len(finest) > 1 and table.index is not None:
        chosen = [j for j in finest if key(table.names[j]) in ("time", "date")]
        finest = chosen or [j for j in finest if j in table.index] or finest
    if not all(_same_clock(table, finest[0], j) for j in finest[1:]):
        names = [table.names[j] for j in finest]
        cause = f"several columns could be the time: {listing(names)}."
        raise InputError(cause, *(use(time=name) for name in names[:4]))
    return [min(finest, key=lambda j: "end" in words(table.names[j]))]


def _same_clock(table: Table, i: int, j: int) -> bool:
    """Whether two columns are the ends of one interval, or one age on two stated scales."""
    said = [set(words(f"{table.names[k]} {table.described(k)}")) for k in (i, j)]
    if said[0] ^ said[1] <= {"start", "begin", "mid", "end"}:
        return True
    signs = [-1 if is_age(table.names[k], table.described(k)) else 1 for k in (i, j)]
    stated = all(words & (known.BEFORE_PRESENT | known.ERAS | {"year"}) for words in said)
    apart = bool((said[0] ^ said[1]) & {"ice", "gas"})
    first, second = (pd.Series(table.rough(k), dtype=float) for k in (i, j))
    return stated and not apart and signs[0] * signs[1] * first.corr(second) > 0.99999


def _is_hinted(table: Table, j: int) -> bool:
    """A column such as T can be time or temperature; only time hardly ever turns round."""
    said = set(words(f"{table.names[j]} {table.units[j]}"))
    if table.mostly(j, is_clock):
        return abs(drift(durations(table, j, Notes()))) > 0.7
    if known.TIME_WORDS & said or known.is_dated_back(table.names[j], table.units[j]):
        return abs(drift(table.rough(j))) > 0.7
    if table.names[j] == "t" and (values := table.rough(j)) is not None:
        # A t that is shuffled or starts again still has even steps.
        steps = np.diff(np.unique(values))
        if len(steps) > 3 and np.mean(np.isclose(steps, np.median(steps))) > 0.9:
            return True
    is_t = key(split_unit(table.names[j])[0]) == "t"
    return (is_t or bool(known.UNITS.keys() & said)) and abs(drift(table.rough(j))) == 1


def _is_suspect(table: Table, j: int) -> bool:
    """Whether the rows may run into the past, though this column cannot simply be the time."""
    name, said = table.names[j], words(table.names[j])
    if known.is_depth(name) or (j == 0 and said[-1:] in (("cm",), ("mm",), ("m",))):
        return abs(drift(table.rough(j))) > 0.7
    if is_time_name(name) and table.absent(j, ReadOptions()).all():
        return True
    aged = "age" in said and not any(map(str.isdigit, said)) and table.rough(j) is not None
    return aged or known.is_dated_back(name, table.described(j))


def has_seasons(table: Table, j: int) -> bool:
    """Whether a column holds labels like 1960/61. A few of those could be months, but not all."""
    if not table.mostly(j, season_start):
        return False
    return all(season_start(cell) or not is_value(cell) for cell in set(table.cells(j)))


def durations(table: Table, j: int, notes: Notes) -> Array:
    """Times of day in seconds. Two fields are hours and minutes, unless more is known."""
    cells, said = table.cells(j), set(words(f"{table.names[j]} {table.described(j)}"))
    seconds = {cell: dates.clock_seconds(cell) for cell in set(cells)}
    short = {c: s for c, s in seconds.items() if s and re.fullmatch(r"\d+:[\d.,]+", c)}
    beyond, hours = (
        max(short.values(), default=0) > 86400,
        said & {"h", "hh", "hr", "hour", "hours"},
    )
    named = said & {"s", "ss", "sec", "seconds", "min", "minutes"} and not hours
    # A stopwatch shows fractions of a second, and adds a field after an hour.
    mixed = beyond and any(cell.count(":") > 1 for cell in seconds)
    if named or mixed or any(s % 60 for s in short.values()):
        seconds |= {cell: value / 60 for cell, value in short.items()}
    elif beyond and not hours:
        said_as = f"took {table.names[j]!r} as hours and minutes"
        notes.warn(f"{said_as}. If it is minutes and seconds, add (mm:ss) to its name.")
    return np.array([seconds[cell] for cell in cells], float)
