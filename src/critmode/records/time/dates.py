"""Dates as people spell them, in any calendar."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from functools import lru_cache

import cftime
import numpy as np

from critmode.errors import InputError
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.time.calendars import DAY, GREGORIAN, Stamps, to_stamps
from critmode.records.time.names import ZONES

# English, German, French and Spanish, by their first letters.
_MONTHS = (
    "jan|jän|ene",
    "feb|f[eé]v",
    "mar|mär|mrz",
    "apr|avr|abr",
    "ma[yi]",
    "jun|juin",
    "jul|juil",
    "aug|ao[uû]|ago",
    "sep",
    "o[ck]t",
    "nov",
    "d[eéi][cz]",
)
_INITIALS = "DJFMAMJJASONDJ"
_NAME = rf"(?:{'|'.join(_MONTHS)})[^\W\d]{{0,7}}\.?"
_ZONE = rf"({'|'.join(ZONES)})? ?([-+]\d\d?(?::?\d\d)?)?"
_CLOCK = rf"(\d{{1,2}}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?{_ZONE}"
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_MIDNIGHT = re.compile(r"\d[T ]00:00(?!:?[1-9]|:0[1-9]|:00[.,]0*[1-9])")
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(.*?)(?:(?:[t_]|,? +){_CLOCK})?"
)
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

# The named parts of a date, and the seconds since its midnight in UTC.
Parts = tuple[dict[str, str], float]


def split_date(cell: str) -> Parts | None:
    """The parts of ``cell``, or None if it is not spelled like a date."""
    stamp = _STAMP.fullmatch(" ".join(cell.lower().split())) if len(cell) < 60 else None
    if stamp is None:
        return None
    day, hour, minute, second, half, zone, offset = stamp.groups()
    found = next((match for form in _FORMS if (match := form.fullmatch(day))), None)
    if found is None:
        return None
    seconds = 0.0
    if hour:
        hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
        seconds = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))
    seconds -= _east(zone, offset)
    return {name: text for name, text in found.groupdict().items() if text}, seconds


def zone_offset(cell: str) -> int | None:
    """The seconds by which a time zone is ahead of UTC, if it is known.

    >>> zone_offset("EDT"), zone_offset("UTC+05:30"), zone_offset("north")
    (-14400, 19800, None)
    """
    found = re.fullmatch(_ZONE, cell.lower())
    return _east(*found.groups()) if found and cell else None


def _east(zone: str | None, offset: str | None) -> int:
    if not offset:
        return 3600 * ZONES.get(zone or "", 0)
    digits = offset[1:].replace(":", "")
    hours, minutes = (digits, "0") if len(digits) < 3 else (digits[:-2], digits[-2:])
    return int(offset[0] + "1") * (3600 * int(hours) + 60 * int(minutes))


def is_clock(cell: str) -> bool:
    """Whether ``cell`` is a time of day."""
    return re.fullmatch(_CLOCK, cell.lower()) is not None


@lru_cache(maxsize=256)
def month_number(text: str) -> int | None:
    """1 to 12 for a month's name, or for the middle of a season like DJF."""
    if len(text) == 3 and text.isupper() and text in _INITIALS:
        return _INITIALS.index(text) + 1
    return next((i + 1 for i, name in enumerate(_MONTHS) if re.match(name, text.lower())), None)


def to_date(parts: Parts, order: str, calendar: str) -> cftime.datetime:
    """Raises ValueError if the calendar has no such day."""
    named, seconds = parts
    if "a" in named:
        named = dict(zip(order, (named["a"], named["b"], named["c"]), strict=True))
    year = int(named["y"])
    if len(named["y"]) <= 2:
        year += 1900 if year >= 69 else 2000
    if "w" in named:
        fourth = cftime.datetime(year, 1, 4, calendar=calendar)
        return fourth + timedelta(days=7 * (int(named["w"]) - 1) - fourth.dayofwk)
    seconds += 86400 * (int(named.get("j", 1)) - 1)
    month = month_number(named.get("n", "")) or int(named.get("m", 3 * int(named.get("q", 1)) - 2))
    date = cftime.datetime(year, month, int(named.get("d", 1)), calendar=calendar)
    return date + timedelta(seconds=seconds) if seconds else date


def parse_dates(
    cells: Sequence[str], lines: Sequence[int], options: ReadOptions, notes: Notes
) -> tuple[Stamps, str]:
    """The stamps and calendar of dates, in the one order of day and month that suits them all."""
    if not options.calendar and all(map(_ISO.fullmatch, cells)):
        with suppress(ValueError):
            return np.array(cells, "datetime64[us]").astype(np.int64), GREGORIAN
    parts = []
    for line, cell in zip(lines, cells, strict=True):
        if (found := split_date(cell)) is None:
            raise InputError(
                f"line {line} has {cell!r} where a date belongs. Write it like 2024-01-31, or "
                f"pass --missing={cell!r} to drop the row."
            )
        parts.append(found)
    # Local midnights name days, which are not to move into the day or month before.
    if all(map(_MIDNIGHT.search, cells)):
        parts = [(named, 0.0) for named, _ in parts]
    open_order = next((i for i, (named, _) in enumerate(parts) if "a" in named), None)
    orders = [options.date_order or "dmy"]
    short_years = any(len(named.get("c") or named["y"]) == 2 for named, _ in parts)
    if open_order is not None and not options.date_order and "." not in cells[open_order][:3]:
        orders = ["dmy", "mdy", "ymd"] if short_years else ["dmy", "mdy"]
    readings = _valid_readings(parts, orders, options.calendar, cells, lines)
    if open_order is not None:
        if len(readings) > 1:
            even = {order: dates for order, dates in readings.items() if _is_even(dates)}
            if len(even) != 1:
                raise InputError(
                    f"the date {cells[open_order]!r} in line {lines[open_order]} could be "
                    f"{' or '.join(_ORDERS[order] for order in readings)}. Settle it with "
                    f"{' or '.join(f'--date-order {order}' for order in readings)}."
                )
            readings = even
            notes.warn(
                f"read dates {_ORDERS[next(iter(even))]}, the only order that gives even steps; "
                "--date-order overrides that."
            )
        else:
            notes.tell(f"read dates {_ORDERS[next(iter(readings))]}.")
    dates = next(iter(readings.values()))
    stamps = to_stamps(dates)
    if short_years:
        if (np.abs(np.diff(stamps)) > 90 * 365 * DAY).any():
            raise InputError("two-digit years leave the century open here. Write all four digits.")
        notes.warn("took two-digit years to lie between 1969 and 2068.")
    return stamps, dates[0].calendar


def _valid_readings(
    parts: list[Parts],
    orders: list[str],
    calendar: str | None,
    cells: Sequence[str],
    lines: Sequence[int],
) -> dict[str, list[cftime.datetime]]:
    furthest = 0
    # Only model output has a 30th of February, and then in every year.
    for name in [calendar] if calendar else [GREGORIAN, "360_day"]:
        readings = {}
        for order in orders:
            dates = []
            try:
                for part in parts:
                    dates.append(to_date(part, order, name))
            except ValueError:
                if name != "360_day" or calendar:
                    furthest = max(furthest, len(dates))
            else:
                if name != "360_day" or calendar or _is_even(dates):
                    readings[order] = dates
        if readings:
            return readings
    raise InputError(
        f"{cells[furthest]!r} in line {lines[furthest]} is not a day of the calendar, if read like "
        "the dates before it. Correct it, or give --date-order or --calendar."
    )


def _is_even(dates: list[cftime.datetime]) -> bool:
    """Whether nearly all steps are alike and none is a leap, as a swap of day and month makes."""
    steps = np.diff(np.unique(to_stamps(dates)))
    if not len(steps):
        return False
    usual = np.median(steps)
    return bool(np.mean(abs(steps - usual) < 0.11 * usual) > 0.8 and steps.max() < 10 * usual)
