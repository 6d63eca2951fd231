"""Dates as people spell them, in text or as plain numbers, in any calendar."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pandas as pd

from critmode.arrays import Array
from critmode.errors import InputError, use
from critmode.records.names import key, words
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.time.calendars import GREGORIAN, SECOND, Stamps, from_parts, since
from critmode.records.time.names import DATE_WORDS, UNITS, zone_offset

# English, German, French and Spanish, by their first letters.
_MONTHS = "jan|jän|ene feb|f[eé]v mar|mär|mrz apr|avr|abr ma[yi] jun|juin jul|juil aug|ao[uû]|ago"
_MONTHS += " sep o[ck]t nov d[eéi][cz]"
_INITIALS = "DJFMAMJJASONDJ"
_NAME = rf"(?:{'|'.join(_MONTHS.split())})[^\W\d]{{0,7}}\.?"
_SIXTIETHS = r":(\d\d(?:[.,]\d+)?)"
_CLOCK = re.compile(
    rf"(?:(-?\d+) ?d(?:ays?)?,? \+?)?(\d{{1,5}}){_SIXTIETHS}(?:{_SIXTIETHS})? ?([ap]m)? ?(.*)"
)
_SEASON = re.compile(r"(?:[a-z]{2} ?)?(\d{4}) ?[-/–_] ?(\d\d|\d{4})", re.IGNORECASE)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_STAMP = re.compile(r"(?:(?:mon|tue|wed|thu|fri|sat|sun)\w*,? )?(.*?)(?:(?:[t_]|,? )(\d\d?:.*))?")
_FORMS = [
    re.compile(form)
    for form in (
        r"(?P<y>\d{4,5})([-/._ ])(?P<m>\d\d?)\2(?P<d>\d\d?)",
        r"(?P<a>\d\d?)([-/.])(?P<b>\d\d?)\2(?P<c>\d{4}|\d\d)",
        r"(?P<y>\d{4})(?:[-/_]|-?m)(?P<m>\d\d?)",
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})",
        r"(?P<y>\d{4})[- ]?q(?P<q>[1-4])",
        r"q(?P<q>[1-4])[- /]?(?P<y>\d{4})",
        r"(?P<y>\d{4})-?w(?P<w>\d\d)",
        r"(?=a\d{7}|\d{4}-\d{3})a?(?P<y>(?:19|20)\d\d)-?(?P<j>[0-2]\d\d|3[0-6]\d)",
        rf"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<n>{_NAME})[- /,]*(?P<y>\d{{4}}|\d\d)",
        rf"(?P<n>{_NAME})[- /](?P<d>\d\d?)(?:st|nd|rd|th)?[- /,]+(?P<y>\d{{4}})",
        rf"(?P<n>{_NAME})[- /,]*(?P<y>\d{{4}}|\d\d)",
        rf"(?P<y>\d{{4}})[- /](?P<n>{_NAME})(?:[- /](?P<d>\d\d?))?",
        r"(?P<y>\d{4})年(?P<m>\d\d?)月(?:(?P<d>\d\d?)日)?",
    )
]
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_DIGITS = ["yyyymmdd", "yyyymm", "yyyymmddHH", "yyyymmddHHMM", "yyyymmddHHMMSS", "yyyyww"]
# The letters in those, each with its part of a date and its largest value.
_LETTERS = {"y": ("year", 9999), "m": ("month", 12), "d": ("day", 31), "w": ("week", 53)}
_LETTERS |= {"j": ("doy", 366), "H": ("hour", 24), "M": ("minute", 59), "S": ("second", 60)}
_EPOCH_WORDS = {"epoch", "unix", "posix", "unixtime", "system", "millis"}
_EPOCH_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
# Counts from an origin, each known by one of some words and a size in a range.
_COUNTS = (
    ("a spreadsheet's count", "days since 1899-12-30", DATE_WORDS, 10_000, 80_000),
    # MATLAB's day 1 is the first of the year 0.
    ("MATLAB's count", "days since -0001-12-31", {"time", "datenum", *DATE_WORDS}, 68e4, 77e4),
    ("a count", "seconds since 1970-01-01", _EPOCH_WORDS, 1e6, 1e10),
    ("a count", "milliseconds since 1970-01-01", _EPOCH_WORDS, 1e10, 1e13),
    # Without a word for it, only a size between the years 1976 and 2040 shows the epoch.
    *(
        ("a count", f"{unit} since 1970-01-01", {"time", "ts", *DATE_WORDS}, 2e8 * n, 2.2e9 * n)
        for unit, n in _EPOCH_UNITS.items()
    ),
)


def split_date(cell: str) -> dict[str, str] | None:
    """The named parts of the day in ``cell``, or None if it is not spelled like a date."""
    day, clock = _halves(cell[:80])
    parsed = next((match for form in _FORMS if (match := form.fullmatch(day))), None)
    if parsed is None or (clock and not is_clock(clock)):
        return None
    return {name: text for name, text in parsed.groupdict().items() if text}


def clock_seconds(cell: str, *, local: bool = False) -> float | None:
    """A time of day or a duration in seconds, in UTC unless ``local``; None if it is neither."""
    match = _CLOCK.fullmatch(cell.lower())
    if not match or (east := zone_offset(match[6] or "z")) is None:
        return None
    day, hour, minute, second = (float(text.replace(",", ".")) for text in match.groups("0")[:4])
    hour = hour % 12 + 12 * (match[5] == "pm") if match[5] else hour
    return 86400 * day + 3600 * hour + 60 * minute + second - (0 if local else east)


def season_start(cell: str) -> int | None:
    """The first year of a label like 1960/61 or FY 1960-1961."""
    match = _SEASON.fullmatch(cell)
    return int(match[1]) if match and str(int(match[1]) + 1).endswith(match[2]) else None


def full_years(years: Array, notes: Notes) -> Array:
    """Two-digit years in the shortest span that holds them all, which ends by 2068."""
    distinct = np.unique(years)
    first = distinct[np.diff(distinct, prepend=distinct[-1] - 100).argmax()]
    years = years + 100 * (years < first)
    years += 2000 if years.max() < 69 else 1900
    notes.warn(f"took the two-digit years to run from {years.min():g} to {years.max():g}.")
    return years


def is_clock(cell: str) -> bool:
    return clock_seconds(cell) is not None


@lru_cache(maxsize=256)
def month_number(text: str) -> int | None:
    """1 to 12 for a month's name, for the middle of a season like DJF, or the start of Q2."""
    if re.fullmatch("[Qq][1-4]", text):
        return 3 * int(text[1]) - 2
    if len(text) == 3 and text.isupper() and text in _INITIALS:
        return _INITIALS.index(text) + 1
    return next((k for k, n in enumerate(_MONTHS.split(), 1) if re.match(n, key(text))), None)


def is_year_of_months(months: list[int | None]) -> bool:
    """Whether these are the twelve months in their order, starting from any of them."""
    return months == [(k + (months[0] or 0) - 1) % 12 + 1 for k in range(12) if months] != []


def parse_dates(
    cells: Sequence[str], at: Callable[[int], str], options: ReadOptions, notes: Notes
) -> tuple[Stamps, str]:
    """The stamps and calendar of dates, in the one order of day and month that suits them all."""
    if not options.calendar and _ISO.fullmatch(cells[0]) and len(set(map(len, cells))) == 1:
        with suppress(ValueError):
            return np.array(cells, "datetime64[us]").astype(np.int64), GREGORIAN
    # A long record has few distinct days and times of day, which mostly part at the same place.
    cut = gap.start() if (gap := re.search(r"(?<=\d) \d\d:", cells[0])) else 99
    pairs = [(c[:cut], c[cut + 1 :]) if c[cut : cut + 4 : 3] == " :" else _halves(c) for c in cells]
    (day, days), (hour, hours) = map(pd.factorize, np.array(pairs, object).T)
    parsed, rows = [split_date(text) or {} for text in days], np.unique(day, return_index=True)[1]
    # Local midnights name days, which are not to move into the day or month before.
    local = not any(clock_seconds(text, local=True) for text in hours)
    seconds = np.array([clock_seconds(text or "0:00", local=local) for text in hours], float)[hour]
    if (faulty := np.isnan(seconds) | ~np.array([*map(bool, parsed)])[day]).any():
        cell = cells[row := int(faulty.argmax())]
        cause = f"{at(row)} has {cell!r} where a date like 2024-01-31 belongs."
        raise InputError(cause, use("to drop the row", missing=cell))
    doubtful = next(
        (int(row) for row, parts in zip(rows, parsed, strict=True) if "a" in parts), None
    )
    short_years = any(len(parts.get("c") or parts["y"]) == 2 for parts in parsed)
    orders, furthest = [options.date_order or "dmy"], 0
    if doubtful is not None and not options.date_order and "." not in cells[doubtful][:3]:
        orders = ["dmy", "mdy", "ymd"] if short_years else ["dmy", "mdy"]
    # Only model output has a 30th of February, and then in every year.
    for calendar in [options.calendar] if options.calendar else [GREGORIAN, "360_day"]:
        valid, guess = {}, calendar not in (GREGORIAN, options.calendar)
        for order in orders:
            try:
                valid[order] = from_parts(_parts(parsed, order, Notes()), calendar)
            except ValueError as error:
                furthest = furthest if guess else max(furthest, int(rows[error.args[0]]))
        even = {order: dates for order, dates in valid.items() if _is_even(dates)}
        if valid := even if guess else valid:
            break
    else:
        cause = f"{cells[furthest]!r} in {at(furthest)} is not a day of the calendar, if read like"
        raise InputError(f"{cause} the dates before it.", use(date_order=None), use(calendar=None))
    order = next(iter(even if len(even) == 1 else valid))
    if doubtful is not None and len(valid) > 1:
        if len(even) != 1:
            ways = " or ".join(_ORDERS[order] for order in valid)
            cause = f"the date {cells[doubtful]!r} in {at(doubtful)} could be {ways}."
            raise InputError(cause, *(use(date_order=order) for order in valid))
        said = f"read dates {_ORDERS[order]}, the only order that gives even steps."
        notes.warn(said, use("for another", date_order=None))
    elif doubtful is not None:
        notes.tell(f"read dates {_ORDERS[order]}.")
    if short_years:
        _parts(parsed, order, notes)
    return valid[order][day] + np.round(seconds * SECOND).astype(np.int64), calendar


def coded_dates(
    name: str, numbers: Array, about: str, epoch: str, options: ReadOptions, notes: Notes
) -> tuple[Stamps, str, str] | None:
    """Dates written like 20240131 or 202401311200, or counted from a usual origin.

    ``about`` is the unit or description of the numbers, and ``epoch`` their workbook's day 0.
    Returns the stamps, their calendar, and the units if they were counted.
    """
    said, calendar = set(words(f"{name} {about}")), options.calendar or GREGORIAN
    weekly = bool(re.search("week|ww", name, re.IGNORECASE))
    named_date = weekly or bool(DATE_WORDS & said)
    if said & {"age", "bp", "b2k", "ago"} or options.time_direction == "backward":
        return None
    # A plain counter soon passes a thirteenth month or a thirty-second day.
    if (numbers % 1 == 0).all() and (named_date or len(np.unique(numbers)) > 31):
        forms = ["yyyyww"] * weekly + _DIGITS + ["yyyyjjj", "yyymmdd"] * named_date
        for form in _DIGITS[:2] if options.literal else forms:
            # Nor does a counter leap, as such a code does at the end of each hour, day or month.
            leaps = np.ptp(numbers // (10 ** (len(form) - 8) if len(form) > 8 else 100)) > 0
            leaps &= len(form) > 6 or np.ptp(numbers % 100) > 0
            with suppress(ValueError):
                stamps = from_parts(_digits(numbers, form), calendar)
                if named_date or leaps:
                    notes.tell(f"read {name!r} as {form}.")
                    return stamps, calendar, ""
    for what, units, marks, low, high in _COUNTS[: 1 if options.literal else None]:
        signed, largest = marks is _EPOCH_WORDS, np.abs(numbers).max()
        fits = low < (largest if signed else numbers.min()) and largest < high
        if fits and marks & said and (DATE_WORDS & said or signed or not UNITS.keys() & said):
            with_epoch = units.replace("1899-12-30", epoch or "1899-12-30")
            notes.warn(
                f"took {name!r} as {what} of {with_epoch.replace('-0001-12-31', 'the year 0')}."
            )
            return since(numbers, with_epoch, GREGORIAN), GREGORIAN, with_epoch
    return None


def _digits(numbers: Array, form: str) -> dict[str, Array]:
    """The parts that ``numbers`` spell in this form; a ValueError unless they all do."""
    if numbers.min() < 10 ** (len(form) - 1):
        raise ValueError(form)
    parts = {}
    for letter in set(form):
        part, most = _LETTERS[letter]
        after = len(form) - 1 - form.rindex(letter)
        parts[part] = numbers // 10**after % 10 ** (9 if letter == "y" else form.count(letter))
        if parts[part].max() > most or parts[part].min() < letter.islower():
            raise ValueError(form)
    return parts


def _halves(cell: str) -> tuple[str, ...]:
    match = _STAMP.fullmatch(" ".join(cell.lower().split()))
    return match.groups("") if match else ("", "")


def _parts(parsed: list[dict[str, str]], order: str, notes: Notes) -> dict[str, Array]:
    rows = []
    for groups in parsed:
        at = (
            dict(zip(order, (groups["a"], groups["b"], groups["c"]), strict=True))
            if "a" in groups
            else groups
        )
        month = month_number(at.get("n", "")) or at.get("m", 3 * int(at.get("q", 1)) - 2)
        rows.append([len(at["y"]), at["y"], month, *(at.get(part, 1) for part in "djw")])
    names = ["year", "month", "day", "doy", "week"][: 4 + ("w" in parsed[0])]
    digits, *parts = np.array(rows, float).T
    if (short := digits <= 2).any():
        parts[0][short] = full_years(parts[0][short], notes)
    return dict(zip(names, parts, strict=False))


def _is_even(days: Stamps) -> bool:
    """Whether nearly all steps are alike and none is a leap, as a swap of day and month makes."""
    if not len(steps := np.diff(np.unique(days))):
        return False
    usual = np.median(steps)
    return bool(np.mean(abs(steps - usual) < 0.11 * usual) > 0.8 and steps.max() < 10 * usual)
