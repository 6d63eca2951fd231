"""Dates as whole microseconds since 1970-01-01 of their own calendar, so that many are cheap."""

import re
from collections.abc import Sequence

import cftime
import numpy as np
from numpy.typing import NDArray

Stamps = NDArray[np.int64]

GREGORIAN = "proleptic_gregorian"
SECOND, DAY = 10**6, 86400 * 10**6
_EPOCH = "microseconds since 1970-01-01"
# The standard calendar is Julian up to here, in October 1582.
_REFORM = -141427 * DAY
_YEAR_DAYS = {"360_day": 360, "noleap": 365, "all_leap": 366, "julian": 365.25}
_LENGTHS = {
    "nanoseconds?|ns": 1e-3,
    "microseconds?|microsecs?|us": 1,
    "milliseconds?|millisecs?|msecs?|ms": 1000,
    "seconds?|secs?|s": SECOND,
    "minutes?|mins?": 60 * SECOND,
    "hours?|hrs?|h": 3600 * SECOND,
    "days?|d": DAY,
    "weeks?": 7 * DAY,
}


def year_days(calendar: str) -> float:
    return _YEAR_DAYS.get(calendar, 365.2425)


def decimal_years(days: NDArray[np.float64], calendar: str) -> NDArray[np.float64]:
    """Days since 1970 as years of the calendar's mean length, so that even steps stay even."""
    turn = to_stamps([cftime.datetime(2000, 1, 1, calendar=calendar)])[0] / DAY
    return 2000 + (days - turn) / year_days(calendar)


def to_stamps(dates: Sequence[cftime.datetime]) -> Stamps:
    return np.asarray(cftime.date2num(list(dates), _EPOCH, dates[0].calendar), dtype=np.int64)


def to_dates(stamps: Stamps | Sequence[int], calendar: str) -> list[cftime.datetime]:
    return list(cftime.num2date(np.asarray(stamps), _EPOCH, calendar))


def usual_name(calendar: str, stamps: Stamps) -> str:
    """One name for calendars that agree on ``stamps``; the files of one data set use either."""
    name = cftime.datetime(2000, 1, 1, calendar=calendar).calendar
    return GREGORIAN if name == "standard" and stamps.min() >= _REFORM else name


def midnights(days: NDArray[np.int64], calendar: str) -> Stamps:
    """The stamps of rows of (year, month, day).

    Raises a ValueError that holds the first row that the calendar lacks.
    """
    distinct, first, inverse = np.unique(days, axis=0, return_index=True, return_inverse=True)
    dates, faulty = [], []
    for (year, month, day), row in zip(distinct.tolist(), first.tolist(), strict=True):
        try:
            dates.append(cftime.datetime(year, month, day, calendar=calendar))
        except (ValueError, OverflowError):
            faulty.append(row)
    if faulty:
        raise ValueError(min(faulty))
    return to_stamps(dates)[inverse.ravel()]


def since(numbers: NDArray[np.float64], units: str, calendar: str) -> Stamps:
    """CF time as stamps. Raises ValueError if the units or the calendar are not known.

    >>> since(np.array([0.5]), "days since 1970-01-02", "noleap") / DAY
    array([1.5])
    """
    unit, _, origin = units.partition(" since ")
    length = next((n for s, n in _LENGTHS.items() if re.fullmatch(s, unit.strip().lower())), None)
    if length is None or np.abs(numbers).max() * length > 2.0**62:
        raise ValueError(units)
    start = to_stamps([cftime.num2date(0, f"seconds since {origin}", calendar)])
    # A fraction of a day is seldom exact, and would leave a stamp a microsecond before midnight.
    grain = 1000 if length > SECOND else 1
    return start + np.round(numbers * (length / grain)).astype(np.int64) * grain
