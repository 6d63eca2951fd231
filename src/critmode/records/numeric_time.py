"""The time of a plain array as increasing numbers, and the units of time in Python."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.records.time.calendars import decimal_years, year_days
from critmode.records.time.coordinate import typed_times

STEPS, DATED, UNNAMED = "steps", "years", "time units"
_IN_DAYS = {"weeks": 7, "days": 1, "hours": 1 / 24, "minutes": 1 / 1440, "seconds": 1 / 86400}
_IN_YEARS = {"years": 1, "months": 1 / 12, "kyr": 1e3, "Myr": 1e6}


def plural(unit: str) -> str:
    """A unit of time as results name it; one that is not known stays as it is."""
    name = unit.lower().removesuffix("s") + "s"
    return name if name in (STEPS, *_IN_DAYS, *_IN_YEARS) else unit


def year_length(unit: str, calendar: str = "") -> float | None:
    """A year in ``unit``, if that is a known one."""
    if unit in _IN_DAYS:
        return year_days(calendar) / _IN_DAYS[unit]
    return 1 / _IN_YEARS[unit] if unit in _IN_YEARS else None


def numeric_time(time: Any, segment: NDArray[np.intp], label: str) -> tuple[Array, str]:
    """The times and their unit. Dates become decimal years, and durations days."""
    n = len(segment)
    if time is None:
        return np.arange(n, dtype=float), STEPS
    if np.shape(time) != (n,):
        raise InputError(f"time needs one value for each of the {n} rows of {label}")
    unit = plural(str(getattr(time, "attrs", {}).get("units", UNNAMED)).split(" since ")[0])
    try:
        numbers, unit = _convert(
            pd.Index(time.values if isinstance(time, xr.DataArray) else time), unit
        )
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"the time of {label} must be numbers or dates, but starts with "
            f"{np.asarray(time)[0]!r}. Pass time=, or convert it with pandas.to_datetime."
        ) from error
    if not np.isfinite(numbers).all():
        raise InputError(f"the time of {label} is missing in row {np.argmin(np.isfinite(numbers))}")
    steps = np.where(np.diff(segment) == 0, np.diff(numbers), np.nan)
    if (steps <= 0).any():
        row = int(np.argmax(steps <= 0)) + 1
        if not (steps >= 0).any():
            raise InputError(
                f"the time of {label} runs backwards. Put the earliest sample first; if it is an "
                "age, pass minus the age as time."
            )
        fault = "repeats" if steps[row - 1] == 0 else "goes back"
        raise InputError(
            f"the time of {label} {fault} in row {row}. "
            "Sort the rows and drop repeats, or mark separate records with segments=."
        )
    return numbers, unit


def same_unit(unit: str, step: float, other_unit: str, other_step: float) -> bool:
    """Whether two clocks can be the same. Counted steps match only a clock that ticks by one."""
    units = {name.lower().rstrip("s") for name in (unit, other_unit) if name != UNNAMED}
    if STEPS in (unit, other_unit):
        return bool(np.allclose([step, other_step], 1, rtol=0.01))
    return len(units) < 2


def _convert(index: Any, unit: str) -> tuple[Array, str]:
    if (typed := typed_times(index)) is not None:
        if not typed.calendar:
            return typed.values, "days"
        days = (typed.values - np.datetime64(0, "us")) / np.timedelta64(1, "D")
        return decimal_years(days, typed.calendar), DATED
    if index.inferred_type not in ("integer", "floating", "mixed-integer-float", "integer-na"):
        raise TypeError(index.inferred_type)
    return index.to_numpy(dtype=float, na_value=np.nan), unit
