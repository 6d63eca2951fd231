"""Times of any kind as increasing numbers."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from critmode.arrays import Array
from critmode.errors import InputError

STEPS, DATED, UNNAMED = "steps", "years", "time units"
_YEAR = 365.2425 * 86400
_DAYS = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}


def numeric_time(time: Any, segment: NDArray[np.intp], label: str) -> tuple[Array, str]:
    """The times and their unit. Dates become decimal years, and durations days."""
    n = len(segment)
    if time is None:
        return np.arange(n, dtype=float), STEPS
    if np.shape(time) != (n,):
        raise InputError(f"time needs one value for each of the {n} rows of {label}")
    unit = str(getattr(time, "attrs", {}).get("units", UNNAMED)).split(" since ")[0]
    if unit.lower().removesuffix("s") in ("year", "month", "day", "hour", "minute", "second"):
        unit = unit.lower().removesuffix("s") + "s"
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
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.TimedeltaIndex):
        return np.asarray(index / pd.Timedelta(days=1), dtype=float), "days"
    if index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    if isinstance(index, pd.DatetimeIndex):
        seconds = (index.values - np.datetime64("2000-01-01")) / np.timedelta64(1, "s")
        return 2000 + seconds / _YEAR, DATED
    if hasattr(index[0], "calendar"):
        first = index[0].replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
        year = 86400 * _DAYS.get(first.calendar, _YEAR / 86400)
        return first.year + np.array([(t - first).total_seconds() for t in index]) / year, DATED
    if index.inferred_type not in ("integer", "floating", "mixed-integer-float", "integer-na"):
        raise TypeError(index.inferred_type)
    return index.to_numpy(dtype=float, na_value=np.nan), unit
