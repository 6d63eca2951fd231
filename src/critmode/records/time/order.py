"""The order of the rows as evidence about their time.

Rows that run one way but for a few falls were written in the order of time, so a fall suggests that
the clock went back. If adding a cycle at the falls gives even steps, the clock has wrapped. The
rows are sorted only if they are shuffled, or if sorting shows that they were merely misplaced.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from critmode.arrays import Array, Index
from critmode.errors import InputError, use
from critmode.records.names import count, words
from critmode.records.notes import Notes
from critmode.records.options import MIN_SAMPLES, ReadOptions
from critmode.records.time.calendars import DAY, date_fields, from_parts
from critmode.records.time.clock import Clock
from critmode.warning.rolling import STEP_TOLERANCE

# The cycles of a clock in each unit, and those of a logger's binary counter in any.
_CYCLES: dict[str, tuple[float, ...]] = {
    "second s": (60, 3600, 43200, 86400, 604800),
    "minute min": (60, 720, 1440),
    "hour h": (12, 24, 168, 2400),
    "day": (1, 7, 28, 360, 365),
    "week": (52,),
    "month": (12,),
    "year": (100,),
}
_COUNTERS = (*(2**bits for bits in range(8, 33)), 2**32 / 1e3, 2**32 / 1e6, 864e5)
# Months and years vary in length.
_LONGEST = {28: 31, 52: 53, 365: 366}
# A step is a leap if it is more than this many times the longest of the others.
_LEAP = 2.1
_SORT = use("to sort the rows by their times as written", sort_rows=True)


def unwrapped(
    clock: Clock, records: Callable[[], Iterable[Index]], options: ReadOptions, notes: Notes,
    is_stacked: Callable[[Index], object] = lambda _: False,
) -> Clock:  # fmt: skip
    """``clock`` with the cycles that it has passed, in the rows of each of the ``records``.

    Rows that share a time are no further cycle if they are replicates, or if ``is_stacked``.
    """
    if options.sort_rows or clock.kind == "age" or not _falls(clock.stamps).any():
        return clock
    if clock.kind == "date":
        return clock if _is_shuffled(clock.stamps) else _unwrapped_dates(clock, notes)
    stamps = clock.stamps.copy()
    if clock.unit in ("year", "day") and np.ptp(stamps) > 1:
        stamps += carry(stamps // 1, stamps % 1, clock.name, notes, clock.unit)
    for rows in records():
        rows = rows[:: _way(stamps[rows])]
        # A few shuffled rows can fit a cycle by chance.
        few = len(rows) < MIN_SAMPLES and _is_shuffled(stamps[rows])
        if few or (unrolled := _unwrap(stamps[rows], clock)) is None:
            continue
        repeats = len(np.unique(stamps[rows])) < len(np.unique(unrolled[0]))
        if not (repeats and (options.average_repeats or is_stacked(rows))):
            century = unrolled[1] == 100 and clock.unit == "year"
            stamps[rows] = unrolled[0] + 1900 * century
            cycle = f"{unrolled[1]:,.10g} {clock.unit}".strip() + "s" * bool(clock.unit)
            done = "the first years are those of the 1900s" if century else "the time counts on"
            said = f"{clock.name!r} starts again after {cycle}, so the order of the rows was kept"
            notes.warn(f"{said}, and {done}.", _SORT)
    return replace(clock, stamps=stamps)


def carry(
    whole: Array, fraction: Array, name: str, notes: Notes, unit: str = "year", ends: Any = None
) -> Any:
    """What to add to each row's ``whole`` year or day, if that changes in mid-cycle.

    A water year runs from October to September under one number, so its ``fraction`` falls in
    January. ``ends`` says whether it has the number of the year in which it ends. By default it
    has if it starts after June.
    """
    way = _way(np.cumsum(np.sign(np.diff(fraction)) * (np.diff(whole) == 0)))
    inner = np.diff(whole[::way]) == 0
    before, after = fraction[::way][:-1][inner], fraction[::way][1:][inner]
    if not (falls := after < before).any():
        return 0
    # Let the cycle begin where that removes the most falls, less the rises that it would break.
    starts = np.unique(fraction)
    gains = np.searchsorted(np.sort(after), starts) - np.searchsorted(np.sort(before), starts)
    start, cycles = starts[gains.argmax()], len(np.unique(whole[::way][1:][inner][falls]))
    steps = after - before + (after < start) - (before < start)
    # In a shuffled table, a few falls agree by chance.
    if gains.max() < max(0.75 * cycles, 8 * _is_shuffled(whole + fraction)):
        return 0
    if not falls.all() and np.median(steps[falls]) > _LEAP * steps[~falls].max():
        return 0
    ends = bool(unit == "year" and start > 0.495 if ends is None else ends)
    notes.warn(
        f"the {unit} in {name!r} does not change when the calendar's does, so the order of the "
        f"rows was kept. Each {unit} was taken to have the number of the calendar {unit} in "
        f"which it {'ends' if ends else 'starts'}.",
        _SORT,
    )
    return (fraction < start).astype(int) - ends


def check_order(clock: Clock, options: ReadOptions, notes: Notes) -> None:
    """Say why the rows of one record will be sorted, or refuse if there is no reason."""
    if not _falls(time := clock.forward()).any():
        return
    first = np.sort(np.unique(time, return_index=True)[1])
    replicates = options.average_repeats and len(first) <= np.count_nonzero(np.diff(time))
    if options.sort_rows or replicates or _is_shuffled(time):
        notes.tell("the rows were out of order, and were sorted by time.")
    elif not _falls(time[first]).any():
        # Only repeated times go back, and those are judged by their values.
        return
    elif clock.kind == "age" or _is_misplaced(time[first], clock):
        notes.warn(
            f"some rows were out of order in {clock.name!r}. They fit in among the others, so they "
            "were sorted by time.",
            use("to keep their order", time="none"),
        )
    else:
        raise InputError(
            f"the rows are not in the order of time.{going_back(clock)} A clock that wraps round "
            "would not explain this, and sorting would mix separate runs or leave a gap.",
            use("to keep the order and count rows as even steps", time="none"),
            _SORT,
        )


def going_back(clock: Clock) -> str:
    """A sentence to append, on the first fall of rows that otherwise run one way."""
    if not (falls := _falls(time := clock.forward())).any() or _is_shuffled(time):
        return ""
    row, short = int(falls.argmax()), clock.unit == "year" and time.max() < 100
    return (
        f" The time {clock.name!r} jumps from {clock.spell(row)} to {clock.spell(row + 1)} after "
        f"{count(row + 1, 'row')}, against the order of the other rows, as if "
        f"{'a new century began' if short else 'the clock restarts or wraps round'}."
    )


def _unwrapped_dates(clock: Clock, notes: Notes) -> Clock:
    stamps, falls = clock.stamps, _falls(clock.stamps).sum()
    # One fall is as well explained by two blocks of rows that changed places.
    if falls == 1 and _is_misplaced(stamps, clock):
        return clock
    stamps = stamps + DAY * carry(stamps // DAY, stamps % DAY / DAY, clock.name, notes, "day")
    parts: Any = date_fields(stamps, clock.calendar)
    if np.any(years := carry(parts["year"], year_fraction(parts), clock.name, notes)):
        with suppress(ValueError):
            parts["year"] = parts["year"] + years
            stamps = from_parts(parts, clock.calendar) + stamps % DAY
    return replace(clock, stamps=stamps)


def year_fraction(parts: dict[str, Any]) -> Any:
    """About how far through its year each date lies."""
    at = {"month": 1, "day": 1, "week": 1, "doy": 1} | parts
    months = at["month"] - 1 + (at["day"] - 1) / 31
    return months / 12 + (at["week"] - 1) / 53 + (at["doy"] - 1) / 366 + 0 * at["year"]


def _unwrap(time: Array, clock: Clock) -> tuple[Array, float] | None:
    """``time`` counted on through the shortest cycle that gives even steps, and that cycle."""
    if not (falls := (steps := np.diff(time)) < 0).any() or not (steps > 0).any():
        return None
    said, usual = {clock.unit, *words(clock.name)}, np.median(steps[steps > 0])
    cycles = [c for unit, lengths in _CYCLES.items() if said & {*unit.split()} for c in lengths]
    # Other cycles are a guess, which runs that all start alike or that fit together do not need.
    if time[0] > time.min() + usual / 2 and not _is_misplaced(time, clock):
        cycles += [*_COUNTERS, *(c for lengths in _CYCLES.values() for c in lengths if not cycles)]
    for cycle in sorted(cycles):
        longest, wraps = _LONGEST.get(int(cycle), cycle), falls & (steps <= -cycle / 2)
        if np.ptp(time) >= longest or time.max() > longest * 13 / 12 or not wraps.any():
            continue
        added = wraps * np.clip(time[:-1] // 1, cycle, longest)
        even = _share_even((steps + added)[steps != 0], usual) > 0.8
        # Uneven steps will do if there is no other way to put the rows in order.
        alone = falls.sum() == 1 and time[-1] < time[0]
        if (steps + added)[wraps].max() <= _LEAP * steps.max() and (even or alone):
            return time + np.append(0, np.cumsum(added)), added.max()
    return None


def _is_misplaced(time: Array, clock: Clock) -> bool:
    """Whether sorting opens no gap, and either moves whole blocks or interleaves runs that fit."""
    time = time[:: _way(time)]
    steps, order = np.diff(time), np.argsort(time, kind="stable")
    after, moved, forward = np.diff(time[order]), np.diff(order) != 1, steps[steps > 0]
    if after[moved].max() > _LEAP * max(after[~moved].max(initial=0), np.median(forward)):
        return False
    uneven, usual = _on_grid(forward).mean() < 0.9, np.median(after)
    absolute = clock.kind == "date" or (clock.unit == "year" and time.min() > 100)
    # Moving one block makes at most three new pairs of neighbours.
    if moved.sum() <= 3 * (falls := np.count_nonzero(steps < 0)):
        return bool(absolute or uneven or after[moved].min() > (1 - STEP_TOLERANCE) * usual)
    # Dates name their moment, so runs of them may overlap, as those of two satellites do.
    if absolute:
        return bool(uneven or _on_grid(after)[moved].all())
    return bool(falls > 1) and _share_even(after[moved], usual) > 0.95


def _share_even(steps: Array, usual: Any) -> float:
    return float(np.mean(abs(steps - usual) < STEP_TOLERANCE * usual))


def _on_grid(steps: Array) -> Any:
    """Which steps are whole multiples of the usual one."""
    ratio = steps / np.median(steps[steps > 0])
    return abs(ratio - ratio.round()) < STEP_TOLERANCE * ratio.round()


def _way(time: Array) -> int:
    """1 if the times mostly rise from row to row, and -1 if they mostly fall."""
    return 1 if np.sign(np.diff(time)).sum() >= 0 else -1


def _falls(time: Array) -> Any:
    """The steps that go against most of the others."""
    falls, rises = time[1:] < time[:-1], time[1:] > time[:-1]
    return falls if falls.sum() <= rises.sum() else rises


def _is_shuffled(time: Array) -> bool:
    """In a random order of n values, the number of falls has the variance (n + 1) / 12."""
    signs = np.sign(np.diff(time))
    return bool(abs(signs.sum()) / 2 <= 4 * np.sqrt((np.count_nonzero(signs) + 2) / 12))
