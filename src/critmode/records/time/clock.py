"""A file's time stamps: what they mean, which way they run, and which are wanted."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from critmode.arrays import Array, Mask
from critmode.errors import InputError, use
from critmode.records.formats.numbers import readings
from critmode.records.names import words
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.time import calendars, names
from critmode.records.time.calendars import DAY, SECOND, Stamps, from_parts, to_dates
from critmode.records.time.dates import coded_dates, parse_dates, split_date
from critmode.records.time.names import DATE_WORDS, ERAS, FORWARD, UNITS, is_age

_PAST = r"(?i)\b(k?(a|yr?s?|years?)|cal)[ _.]*(b\.?p\b|b2k)|before present|[(\[][km]a[)\]]"


@dataclass(frozen=True)
class Clock:
    """``stamps`` are microseconds since 1970 if ``kind`` is "date", and else the file's numbers.

    ``counts`` are the CF units of dates that the file gave as bare numbers.
    """

    name: str
    stamps: NDArray[Any]
    kind: Literal["rows", "number", "age", "date"]
    unit: str = ""
    calendar: str = ""
    counts: str = ""

    def take(self, rows: Any) -> "Clock":
        return replace(self, stamps=self.stamps[rows])

    def forward(self) -> NDArray[Any]:
        """Numbers that rise with time."""
        return -self.stamps if self.kind == "age" else self.stamps

    def spell(self, row: int | np.integer) -> str:
        if self.kind != "date":
            return f"{self.stamps[row]:.{10 if abs(self.stamps[row]) < 1e5 else 15}g}"
        return str(to_dates([self.stamps[row]], self.calendar)[0]).removesuffix(" 00:00:00")

    def between(self, start: str | None, end: str | None) -> Mask:
        """Which stamps lie from the earliest time ``start`` to the latest ``end``, inclusive."""
        if self.kind == "age" and start and end and _number(start) < _number(end):
            start, end = end, start
        keep = np.ones(len(self.stamps), dtype=bool)
        for bound, side in ((start, 1), (end, -1)):
            if bound is not None and len(keep):
                keep &= side * self._beyond(bound) >= 0
        return keep

    def first_at(self, time: str) -> int | None:
        """Of sorted stamps, the first at or after ``time``; None if that lies outside them."""
        beyond = self._beyond(time)
        return int(np.argmax(beyond >= 0)) if beyond[0] <= 0 <= beyond[-1] else None

    @cached_property
    def _precision(self) -> float:
        """Half the last digit of the stamps, in single precision or in their printed decimals.

        Stamps that are a mere digit or two apart were not rounded, and are compared as they are.
        """
        stamps, size = np.unique(self.stamps), abs(self.stamps).max()
        least = 4 * np.spacing(size)
        halves = [0.5 / 10**k for k in range(10) if abs(stamps.round(k) - stamps).max() <= least][
            :1
        ]
        if (stamps.astype(np.float32) == stamps).all():
            halves.append(float(np.spacing(np.float32(size))) / 2)
        step = np.diff(stamps).min(initial=size)
        return float(max([least, *(half + least for half in halves if half < step / 5)]))

    def _beyond(self, bound: str) -> NDArray[Any]:
        """Positive after ``bound``, zero within it. A year or month stands for all of its days."""
        if self.kind != "date":
            gap = self.stamps - _number(bound)
            gap[abs(gap) <= self._precision] = 0
            return -gap if self.kind == "age" else gap
        if re.fullmatch(r"\d{5,}\.?\d*", bound) and self.counts:
            return self.stamps - calendars.since(
                np.array([float(bound)]), self.counts, self.calendar
            )
        if re.fullmatch(r"\d{1,5}\.\d+", bound):
            return calendars.decimal_years(self.stamps / DAY, self.calendar) - float(bound)
        bound = re.sub(r"^(\d{4})(\d\d)(\d\d)?$", r"\1-\2-\3", bound).removesuffix("-")
        text = f"{bound:0>4}-01-01" if bound.isdigit() else bound
        if not (parts := split_date(text)) or "a" in parts:
            raise InputError(f"the time is dates, like 2024 or 2024-01-31, but {bound!r} is not.")
        in_calendar = ReadOptions(calendar=self.calendar)
        (first,), _ = parse_dates([text], lambda _: "the options", in_calendar, Notes())
        instant = 1 if re.search(r":\d\d[.,]\d", bound) else SECOND
        beyond = first + (instant if ":" in bound else 7 * DAY if "w" in parts else DAY)
        if bound.isdigit() or not {"d", "w", "j"} & parts.keys():
            (date,) = to_dates([first], self.calendar)
            years, month = divmod(date.month + (11 if bound.isdigit() else 0), 12)
            (beyond,) = from_parts({"year": [date.year + years], "month": month + 1}, self.calendar)
        return (self.stamps >= beyond).astype(int) - (self.stamps < first)


def _number(bound: str) -> float:
    if not (by_mark := readings(bound)):
        raise InputError(f"the time is read as plain numbers, and {bound!r} is not one.")
    return next(iter(by_mark.values()))


def row_clock(n_rows: int, options: ReadOptions, notes: Notes, lack: str = "") -> Clock:
    """Row numbers as time, for this ``lack`` of another."""
    if lack and not options.time:
        notes.warn(
            f"{lack}, so the rows were taken as evenly spaced in time.",
            use("to name one", time=None),
        )
    rows = np.arange(float(n_rows)) + options.first_row
    return Clock("row", rows, "age" if options.time_direction == "backward" else "rows", "step")


def date_clock(name: str, stamps: Stamps, calendar: str, options: ReadOptions) -> Clock:
    """Dates as time. If the options give another calendar, they are the same days of that one."""
    if options.time_direction == "backward":
        raise InputError(f"{name!r} holds dates, which cannot run backward.")
    calendar = calendars.usual_name(calendar, stamps)
    if (asked := calendars.usual_name(options.calendar or calendar, stamps)) != calendar:
        try:
            stamps = from_parts(calendars.date_fields(stamps, calendar), asked) + stamps % DAY
        except ValueError as error:
            (date,) = to_dates([stamps[error.args[0]]], calendar)
            raise InputError(f"the {asked} calendar lacks {date}.") from None
    return Clock(name, stamps, "date", calendar=asked)


def number_clock(
    name: str, stamps: Array, about: str, options: ReadOptions, notes: Notes, epoch: Any = None
) -> Clock:
    """Numbers as time. ``about`` is the unit or description, which may mark them as ages.

    Given an ``epoch``, even an empty one, they may also be codes for dates.
    """
    if epoch is not None and (dates := coded_dates(name, stamps, about, epoch, options, notes)):
        return replace(date_clock(name, *dates[:2], options), counts=dates[2])
    said = words(about) + words(name)
    # In "cal yr BP" and "ka BP" alike, the larger unit is meant.
    units = sorted((UNITS[word] for word in said if word in UNITS), key=lambda u: u[-2:] != "yr")
    four_digits = DATE_WORDS & set(said) and 1000 < stamps.min() <= stamps.max() < 3000
    unit = units[0] if units else "year" if ERAS & set(said) or four_digits else ""
    given = options.time_direction
    backward = given == "backward" if given else is_age(name, about)
    reverses = "which can reverse the verdict"
    if not given and backward:
        if len(stamps) > 1 and np.median(stamps) < 0:
            raise open_direction(f"{name!r} is named like an age but is negative")
        forward = use(f"if a larger value is later, {reverses}", time_direction="forward")
        notes.warn(f"took {name!r} as an age, so a larger value is earlier.", forward)
    elif not given and len(stamps) > 2 and (np.diff(stamps) < 0).all():
        aged = use(f"if it is an age, {reverses}", time_direction="backward")
        notes.warn(
            f"{name!r} falls from row to row, and the last row was taken as the earliest.", aged
        )
    return Clock(name, stamps, "age" if backward else "number", unit, options.calendar or "")


def drift(values: Array | None) -> float:
    """1 if the values always rise, -1 if they always fall, and near 0 for noise or a few levels."""
    steps = np.sign(np.diff(values[~np.isnan(values)])) if values is not None else np.zeros(0)
    return float(steps[steps != 0].mean()) if len(steps) > 2 and np.mean(steps == 0) <= 0.3 else 0.0


def open_direction(cause: str, name: str | None = None) -> InputError:
    """The refusal to guess which way the column ``name``, or else the time, runs."""
    named = {} if name is None else {"time": name}
    ways = {"forward": "if a larger value is later", "backward": "if a larger value is earlier"}
    remedies = [use(purpose, **named, time_direction=way) for way, purpose in ways.items()]
    remedies += [use("to keep the order of the rows", time="none")] * (name is not None)
    return InputError(f"{cause}, so it is unclear which way the record runs.", *remedies)


def check_direction(
    clock: Clock, about: str, ages: Mapping[str, Any], remarks: str, options: ReadOptions
) -> None:
    """Refuse a direction that the source gives reason to doubt.

    ``ages`` are the other series that are named like an age or a depth, with their units.
    """
    if options.time_direction or options.literal:
        return
    order = np.argsort(clock.forward(), kind="stable")
    said = set(words(f"{clock.name} {about}"))
    geological = clock.unit in ("", "year", "kyr", "Myr")
    guessed = clock.kind == "number" and geological and not FORWARD & said
    for name, (unit, values) in ages.items():
        if values is None or options.time:
            continue
        way = drift(values[order])
        if names.is_dated_back(name, unit) and way > -0.5 and max(way, abs(drift(values))) > 0.9:
            cause = f"{name!r} is an age, but does not fall as {clock.name!r} goes on."
            raise InputError(cause, use(time=name), use(time=clock.name.replace("+", ",")))
        if guessed and way > 0.9 and names.is_depth(name):
            raise open_direction(f"{clock.name!r} rises with {name!r}, as an age does")
    if guessed and np.median(clock.stamps) > 0:
        if match := re.search(_PAST, remarks):
            raise open_direction(f"{clock.name!r} may be an age, as the remarks say {match[0]!r}")
        if clock.unit in ("kyr", "Myr"):
            raise open_direction(f"{clock.name!r} is in {clock.unit}, as ages are")
