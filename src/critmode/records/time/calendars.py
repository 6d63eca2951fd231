"""Dates as whole microseconds since 1970-01-01 of their own calendar, so that many are cheap."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import cftime
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from critmode.arrays import Array

Stamps = NDArray[np.int64]

GREGORIAN = "proleptic_gregorian"
SECOND, DAY = 10**6, 86400 * 10**6
_EPOCH = "microseconds since 1970-01-01"
# The standard calendar is Julian up to here, in October 1582.
_REFORM = -141427 * DAY
# Each calendar's days in a year, and the spellings that models have for it.
_CALENDARS = {
    "360_day": (360, r"360(days?)?|thirtydaymonths?|uniform30days?"),
    "noleap": (365, r"365(days?)?|noleaps?|commonyear"),
    "all_leap": (366, r"366(days?)?|allleap"),
    "julian": (365.25, "julian"),
    "standard": (365.2425, "standard|gregorian|mixed|utc|tai"),
    GREGORIAN: (365.2425, "prolepticgregorian|iso8601"),
}
_LENGTHS = {"nanoseconds?|ns": 1e-3, "microsec(ond)?s?|us": 1, "millisec(ond)?s?|msecs?|ms": 1000}
_LENGTHS |= {"sec(ond)?s?|s": SECOND, "min(ute)?s?": 60 * SECOND, "hours?|hrs?|h": 3600 * SECOND}
_LENGTHS |= {"days?|d": DAY, "weeks?": 7 * DAY}


class Times(NamedTuple):
    """Dates as datetime64[us] since 1970 of ``calendar``; without one, durations in days."""

    values: NDArray[Any]
    calendar: str = ""


def typed_times(values: Any) -> Times | None:
    """Dates or durations of numpy, pandas, cftime or the standard library; else None."""
    if getattr(values.dtype, "kind", "O") in "fiubc" or not len(values):
        return None
    index = pd.Index(values)
    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if index.inferred_type in ("timedelta", "timedelta64"):
        return Times(np.asarray(pd.TimedeltaIndex(index) / pd.Timedelta(days=1), dtype=float))
    if pd.api.types.infer_dtype(index) in ("date", "datetime", "datetime64"):
        # Local midnights name days, which are not to move into the day or month before.
        whole_days = isinstance(index, pd.DatetimeIndex) and index.dropna().is_normalized
        dates = (index if whole_days else pd.to_datetime(index, utc=True)).tz_localize(None)
        return Times(dates.to_numpy().astype("datetime64[us]"), GREGORIAN)
    if all(hasattr(date, "calendar") for date in index):
        stamps = to_stamps(list(index))
        return Times(stamps.astype("datetime64[us]"), usual_name(index[0].calendar, stamps))
    return None


def known_calendar(spelling: str) -> str:
    """The CF name of a calendar, or nothing.

    >>> known_calendar("THIRTY_DAY_MONTHS"), known_calendar("365_day"), known_calendar("lunar")
    ('360_day', 'noleap', '')
    """
    bare = re.sub(r"[\W_]", "", spelling.lower())
    return next(
        (name for name, (_, pattern) in _CALENDARS.items() if re.fullmatch(pattern, bare)), ""
    )


def year_days(calendar: str) -> float:
    return _CALENDARS[known_calendar(calendar) or GREGORIAN][0]


def usual_name(calendar: str, stamps: Stamps) -> str:
    """One name for calendars that agree on ``stamps``; the files of one data set use either."""
    name = known_calendar(calendar)
    return GREGORIAN if name == "standard" and stamps.min() >= _REFORM else name


def decimal_years(days: Array, calendar: str) -> Array:
    """Days since 1970 as years of the calendar's mean length, so that even steps stay even."""
    turn = to_stamps([cftime.datetime(2000, 1, 1, calendar=calendar)])[0] / DAY
    return 2000 + (days - turn) / year_days(calendar)


def to_stamps(dates: Sequence[cftime.datetime]) -> Stamps:
    return np.asarray(cftime.date2num(list(dates), _EPOCH, dates[0].calendar), dtype=np.int64)


def to_dates(stamps: Stamps | Sequence[int], calendar: str) -> list[cftime.datetime]:
    return list(cftime.num2date(np.asarray(stamps), _EPOCH, calendar))


def date_fields(stamps: Stamps, calendar: str) -> dict[str, NDArray[np.int64]]:
    """The year, month and day of each stamp."""
    days, rows = np.unique(stamps // DAY, return_inverse=True)
    fields = np.array([(d.year, d.month, d.day) for d in to_dates(days * DAY, calendar)])
    return dict(zip(("year", "month", "day"), fields[rows].T, strict=True))


def from_parts(parts: Mapping[str, Any], calendar: str) -> Stamps:
    """The stamps of a year and some of month, week, day, doy, hour, minute and second.

    Raises a ValueError that holds the first row whose day the calendar lacks.
    """
    at = {"month": 1, "day": 1, "doy": 1, "hour": 0, "minute": 0, "second": 0, **parts}
    days = np.column_stack(np.broadcast_arrays(at["year"], at["month"], at["day"])).astype(np.int64)
    _, first, inverse = np.unique(days @ [10**8, 10**4, 1], return_index=True, return_inverse=True)
    dates = {}
    for row in np.sort(first).tolist():
        try:
            dates[row] = cftime.datetime(*days[row].tolist(), calendar=calendar)
        except (ValueError, OverflowError):
            raise ValueError(row) from None
    stamps = to_stamps([dates[row] for row in first.tolist()])[inverse]
    if "week" in at:
        # The first week holds 4 January and starts on a Monday (ISO 8601) or on a Sunday (MMWR),
        # or it starts on New Year's Day. Which years have 53 weeks shows which is meant.
        fourth = stamps // DAY + 3
        firsts = (fourth - (fourth + 3) % 7, fourth - (fourth + 4) % 7, fourth - 3)
        weeks = [first + 7 * (at["week"].astype(np.int64) - 1) for first in firsts]
        steps = [np.diff(np.unique(starts)) for starts in weeks]
        stamps = DAY * weeks[min(range(3), key=lambda k: (-len(steps[k]), (steps[k] != 7).sum()))]
    seconds = 86400 * (at["doy"] - 1 + at["day"] % 1) + 3600 * at["hour"] + 60 * at["minute"]
    return stamps + np.round((seconds + at["second"]) * SECOND).astype(np.int64)


def since(numbers: Array, units: str, calendar: str) -> Stamps:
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
