"""One rising numeric time axis for all the records of an analysis."""

from typing import Any

import cftime
import numpy as np

from critmode.arrays import Array, Index
from critmode.records.notes import Notes
from critmode.records.time.calendars import DAY, SECOND, date_fields, decimal_years, since, to_dates
from critmode.records.time.clock import Clock
from critmode.records.time.units import DATED, UNNAMED, plural, year_length


def shared_axis(
    clocks: list[Clock], notes: Notes
) -> tuple[list[Array], list[Array], dict[str, Any]]:
    """For each sorted clock its rising times and its stamps as numbers, and their description.

    Yearly and monthly dates become decimal years, so that their steps are even.
    """
    first = clocks[0]
    about: dict[str, Any] = {"name": first.name, "kind": first.kind}
    if first.kind != "date":
        about["unit"] = next((clock.unit for clock in clocks if clock.unit), "")
        about |= {"calendar": first.calendar} if first.calendar else {}
        times = [_undo_rounding(clock.forward(), notes) for clock in clocks]
        return times, [clock.stamps for clock in clocks], about
    origin = min(int(clock.stamps[0]) for clock in clocks) // DAY * DAY
    seconds = [(clock.stamps - origin) / SECOND for clock in clocks]
    about["origin"] = to_dates([origin], first.calendar)[0].isoformat(" ")
    about["calendar"] = first.calendar
    if (months := _months(clocks)) is not None:
        yearly = all(len(set(counted % 12)) == 1 for counted in months)
        times = [(counted // 12 if yearly else counted / 12).astype(float) for counted in months]
        return times, seconds, about | {"unit": "year"}
    step = np.median(steps) if len(steps := np.concatenate([*map(np.diff, seconds)])) else np.inf
    unit, length = ("day", 86400) if step > 1800 else ("second", 1)
    return [_undo_rounding(s / length, notes) for s in seconds], seconds, about | {"unit": unit}


def in_unit(time: Array, about: dict[str, Any], unit: str | None) -> tuple[Array, str]:
    """An axis in another ``unit``, if it can be put so, and the unit that it has then.

    Dates become decimal years. Numbers stay as they are where years are asked for.
    """
    stated_unit, calendar = plural(about["unit"]) or UNNAMED, about.get("calendar", "")
    ours, theirs = year_length(stated_unit, calendar), year_length(unit or "", calendar)
    if (
        not (unit and ours and theirs)
        or stated_unit == unit
        or (unit == DATED and about["kind"] != "date")
    ):
        return time, stated_unit
    if unit != DATED:
        return time * (theirs / ours), unit
    origin = since(np.zeros(1), f"days since {about['origin']}", calendar) / DAY
    return decimal_years(origin, calendar) + time / ours, unit


def spell_time(time: float, about: dict[str, Any]) -> str:
    """A point of the axis in the file's own terms.

    >>> spell_time(-11650.0, {"kind": "age", "name": "Age_BP", "unit": "year"})
    '11650'
    """
    if about["kind"] != "date" or about["unit"] == "year":
        return f"{0 - time if about['kind'] == 'age' else time:.6g}"
    try:
        date = cftime.num2date(time, f"{about['unit']}s since {about['origin']}", about["calendar"])
    except (OverflowError, ValueError):
        return f"{time:.6g} {about['unit']}s after {about['origin']}"
    return str(date.strftime("%Y-%m-%d" if about["unit"] == "day" else "%Y-%m-%d %H:%M:%S"))


def _months(clocks: list[Clock]) -> list[Index] | None:
    """Months since the year 0, if each has at most one date, always at about the same point."""
    months = []
    for clock in clocks:
        if (np.diff(clock.stamps) < 24 * DAY).any():
            return None
        parts = date_fields(clock.stamps, clock.calendar)
        if np.ptp(parts["day"]) > 3:
            return None
        months.append(12 * parts["year"] + parts["month"] - 1)
    return months


def _undo_rounding(time: Array, notes: Notes) -> Array:
    """Restore even steps that were printed with few digits, like 1850.04, 1850.13, 1850.21."""
    if len(time) < 10 or not np.ptp(steps := np.diff(time)):
        return time
    usual = steps[steps < 1.5 * np.quantile(steps, 0.25, method="lower")].mean()
    index = np.concatenate([[0], np.cumsum(np.maximum(1, np.round(steps / usual)))])
    step, offset = np.polyfit(index, time - time[0], 1)
    error = np.abs(time - time[0] - offset - step * index).max() / step
    if not 1e-7 < error < 0.1:
        return time
    if step < 1 and abs(round(1 / step) * step - 1) * index[-1] < 0.1:
        step = 1 / round(1 / step)
    notes.tell(f"Times lie within {error:.1%} of a step of an even grid, and were taken as even.")
    return time[0] + offset + step * index
