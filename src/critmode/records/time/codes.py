"""Dates that are written as plain numbers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from critmode.records.names import words
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.time.calendars import DAY, GREGORIAN, SECOND, Stamps, midnights, since
from critmode.records.time.names import DATE_WORDS, UNITS

_DIGITS = ("yyyymmdd", "yyyymm", "yyyymmddHH", "yyyymmddHHMM", "yyyymmddHHMMSS", "yyyyjjj")
_CLOCK = {"H": (24, 3600), "M": (59, 60), "S": (60, 1)}
_EPOCH_WORDS = {"epoch", "unix", "posix", "unixtime", "system", "millis"}
_STAMP_WORDS = {"time", "ts", *DATE_WORDS}
_EPOCH_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}


@dataclass(frozen=True)
class _Count:
    """A count from an origin, known by one of the words ``said`` and a size in this range."""

    what: str
    units: str
    said: set[str]
    low: float
    high: float
    signed: bool = False


_COUNTS = (
    _Count("a spreadsheet's count", "days since 1899-12-30", DATE_WORDS, 10_000, 80_000),
    # MATLAB's day 1 is the first of the year 0.
    _Count(
        "MATLAB's count", "days since -0001-12-31", {"time", "datenum", *DATE_WORDS}, 68e4, 77e4
    ),
    _Count("a count", "seconds since 1970-01-01", _EPOCH_WORDS, 1e6, 1e10, signed=True),
    _Count("a count", "milliseconds since 1970-01-01", _EPOCH_WORDS, 1e10, 1e13, signed=True),
    # Without a word for it, only a size between the years 1976 and 2040 shows the epoch.
    *(
        _Count("a count", f"{unit} since 1970-01-01", _STAMP_WORDS, 2e8 * n, 2.2e9 * n)
        for unit, n in _EPOCH_UNITS.items()
    ),
)


def coded_dates(
    name: str, numbers: NDArray[np.float64], about: str, options: ReadOptions, notes: Notes
) -> Stamps | None:
    """Dates written like 20240131 or 202401311200, or counted from a usual origin.

    ``about`` is the unit or description of the numbers.
    """
    said = set(words(f"{name} {about}"))
    named_date = bool(DATE_WORDS & said)
    if said & {"age", "bp", "b2k", "ago"} or options.time_direction == "backward":
        return None
    # A plain counter soon passes a thirteenth month or a thirty-second day.
    if (numbers % 1 == 0).all() and (named_date or len(np.unique(numbers)) > 31):
        for form in _DIGITS[: 2 if options.literal else 6 if named_date else 5]:
            stamps = _digits(numbers, form, options.calendar or GREGORIAN)
            # Nor does a counter leap, as such a code does at the end of each hour, day or month.
            if stamps is not None and (named_date or _leaps(numbers, form)):
                notes.tell(f"read {name!r} as {form}.")
                return stamps
    stated = {UNITS[word] for word in said if word in UNITS}
    for known in _COUNTS[: 1 if options.literal else None]:
        least = np.abs(numbers).max() if known.signed else numbers.min()
        fits = known.low < least and np.abs(numbers).max() < known.high
        if fits and known.said & said and (named_date or known.signed or not stated):
            origin = known.units.replace("-0001-12-31", "the year 0")
            notes.warn(f"took {name!r} as {known.what} of {origin}.")
            return since(numbers, known.units, GREGORIAN)
    return None


def _leaps(numbers: NDArray[np.float64], form: str) -> bool:
    return np.ptp(numbers // 10 ** max(0, len(form) - 8)) > 0 and (
        len(form) > 8 or len(np.unique(numbers // 10 ** (len(form) - 6) % 100)) > 1
    )


def _digits(numbers: NDArray[np.float64], form: str, calendar: str) -> Stamps | None:
    """The dates that ``numbers`` spell in this form, if they all do."""
    if numbers.min() < 10 ** (len(form) - 1) or numbers.max() >= 10 ** len(form):
        return None
    codes = numbers.astype(np.int64)

    def part(letter: str, default: int) -> NDArray[np.int64]:
        if letter not in form:
            return np.full(len(codes), default)
        return codes // 10 ** (len(form) - 1 - form.rindex(letter)) % 10 ** form.count(letter)

    day_of_year = part("j", 1)
    if any(part(letter, 0).max() > most for letter, (most, _) in _CLOCK.items()) or not (
        1 <= day_of_year.min() <= day_of_year.max() <= 366
    ):
        return None
    try:
        days = midnights(np.column_stack([part("y", 0), part("m", 1), part("d", 1)]), calendar)
    except ValueError:
        return None
    seconds = sum(part(letter, 0) * length for letter, (_, length) in _CLOCK.items())
    return days + (day_of_year - 1) * DAY + seconds * SECOND
