"""A file's time stamps: what they mean, which way they run, and which are wanted."""

import re
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from critmode.errors import InputError
from critmode.records.dates import split_date, to_date
from critmode.records.names import words
from critmode.records.notes import Notes
from critmode.records.numbers import readings
from critmode.records.options import ReadOptions

Kind = Literal["rows", "number", "age", "date"]

UNITS = {
    spelling: unit
    for unit, spellings in {
        "kyr": "ka kyr kyrs ky kabp kyrbp",
        "Myr": "ma myr myrs",
        "year": "year years yr yrs yyyy jahr année annee año bp b2k yrbp calbp bc bce",
        "month": "month months mon monat mois",
        "week": "week weeks",
        "day": "day days doy yday tag jour",
        "hour": "hour hours hr",
        "minute": "minute minutes",
        "second": "second seconds sec",
    }.items()
    for spelling in spellings.split()
}
_BACKWARD = {"age", "ages", "bp", "b2k", "yrbp", "calbp", "kabp", "kyrbp", "ka", "ma", "mya", "kya"}
_BACKWARD |= {"ago", "before", "bc", "bce", "depth", "alter", "âge"}
_FORWARD = {"ad", "ce", "since"}


@dataclass(frozen=True)
class Clock:
    """``stamps`` are cftime dates if ``kind`` is "date", and floats as in the file otherwise."""

    name: str
    stamps: NDArray[Any]
    kind: Kind
    unit: str = ""

    def take(self, rows: Any) -> "Clock":
        return replace(self, stamps=self.stamps[rows])

    def forward(self) -> NDArray[np.float64]:
        """Numbers that rise with time; for dates, seconds since the earliest."""
        if self.kind != "date" or not len(self.stamps):
            return self.stamps.astype(float) * (-1 if self.kind == "age" else 1)
        first = min(self.stamps)
        return np.array([(date - first).total_seconds() for date in self.stamps])

    def spell(self, row: int | np.integer) -> str:
        stamp = self.stamps[row]
        return str(stamp).removesuffix(" 00:00:00") if self.kind == "date" else f"{stamp:.10g}"

    def between(self, start: str | None, end: str | None) -> NDArray[np.bool_]:
        """Which stamps lie from the earliest time ``start`` to the latest ``end``, inclusive."""
        if self.kind == "age" and start and end and _number(start) < _number(end):
            start, end = end, start
        keep = np.ones(len(self.stamps), dtype=bool)
        for bound, side in ((start, 1), (end, -1)):
            if bound is not None and len(keep):
                keep &= side * self._beyond(bound) >= 0
        return keep

    def _beyond(self, bound: str) -> NDArray[Any]:
        """Positive after ``bound``, zero within it. A year or month stands for all of its days."""
        if self.kind != "date":
            limit = _number(bound)
            # Single precision must not push a stamp just outside the bound it was meant to meet.
            stored = self.stamps == np.float32(limit).astype(float)
            gap = np.where(stored, 0.0, self.stamps - limit)
            return -gap if self.kind == "age" else gap
        parts = ({"y": bound.zfill(4), "m": "1"}, 0.0) if bound.isdigit() else split_date(bound)
        try:
            if parts is None or "a" in parts[0] or (bound.isdigit() and len(bound) > 5):
                raise ValueError
            date = to_date(parts, "ymd", self.stamps[0].calendar)
        except ValueError:
            raise InputError(
                f"time is given as dates, so --start and --end take a year or a date like "
                f"2024-01-31, not {bound!r}."
            ) from None
        depth = 1 if bound.isdigit() else 6 if ":" in bound else 3 if "d" in parts[0] else 2
        fields = ("year", "month", "day", "hour", "minute", "second")[:depth]
        edge = [getattr(date, field) for field in fields]
        own = ([getattr(stamp, field) for field in fields] for stamp in self.stamps)
        return np.array([(value > edge) - (value < edge) for value in own])


def _number(bound: str) -> float:
    if not (found := readings(bound)):
        raise InputError(f"time is given as numbers, so --start and --end cannot be {bound!r}.")
    return next(iter(found.values()))


def row_clock(n_rows: int, options: ReadOptions) -> Clock:
    """Row numbers as time."""
    kind: Kind = "age" if options.time_direction == "backward" else "rows"
    return Clock("row", np.arange(1.0, n_rows + 1), kind, "step")


def date_clock(name: str, dates: Any, options: ReadOptions) -> Clock:
    if options.time_direction == "backward":
        raise InputError(f"{name!r} holds dates, which cannot run backward; drop --time-direction.")
    return Clock(name, np.array(dates, dtype=object), "date")


def number_clock(
    name: str, stamps: NDArray[np.float64], about: str, options: ReadOptions, notes: Notes
) -> Clock:
    """Plain numbers as time. ``about`` is the unit or description, which may mark them as ages."""
    said = words(f"{name} {about}")
    unit = next((UNITS[word] for word in words(about) + words(name) if word in UNITS), "")
    direction = options.time_direction
    if direction is None:
        is_age = bool(_BACKWARD & set(said)) and not _FORWARD & set(said)
        if is_age and len(stamps) > 1 and np.median(stamps) < 0:
            raise InputError(
                f"{name!r} is named like an age but is negative, so its direction is open. Pass "
                "--time-direction forward if larger is later, or backward if larger is earlier."
            )
        direction = "backward" if is_age else "forward"
        if is_age:
            notes.warn(
                f"took {name!r} as an age that runs backward: a larger value is earlier. If it "
                "is later, pass --time-direction forward, which can reverse the verdict."
            )
        elif len(stamps) > 2 and (np.diff(stamps) < 0).all():
            notes.warn(
                f"{name!r} falls from row to row; took larger as later and reversed the rows. If "
                "it is an age, pass --time-direction backward, which can reverse the verdict."
            )
    return Clock(name, stamps, "age" if direction == "backward" else "number", unit)


def calendar_years(stamps: NDArray[np.float64], units: str) -> NDArray[np.float64] | None:
    """``years since`` or ``months since`` a date as decimal years; None for other units.

    >>> calendar_years(np.array([0.0, 6.0]), "months since 1850-07-01")
    array([1850.5, 1851. ])
    """
    found = re.match(
        r"(?:common_|calendar[_ ])?(years?|yrs?|months?) +since +(-?\d+)(?:-(\d+))?", units.lower()
    )
    if found is None:
        return None
    months = stamps if found[1].startswith("m") else 12 * stamps
    return int(found[2]) + (int(found[3] or 1) - 1 + months) / 12
