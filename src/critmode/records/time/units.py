"""The units of time, as results name them."""

import numpy as np

from critmode.records.time.calendars import year_days

STEPS, DATED, UNNAMED = "steps", "years", "time units"
_IN_DAYS = {"weeks": 7, "days": 1, "hours": 1 / 24, "minutes": 1 / 1440, "seconds": 1 / 86400}
_IN_YEARS = {"years": 1, "months": 1 / 12, "kyr": 1e3, "Myr": 1e6}


def plural(unit: str) -> str:
    """A unit of time as results name it; one that is not known stays as it is."""
    if unit == "1":
        # CF's unit of a pure number would read as part of the value before it.
        return ""
    name = unit.lower().removesuffix("s") + "s"
    return name if name in (STEPS, *_IN_DAYS, *_IN_YEARS) else unit


def year_length(unit: str, calendar: str = "") -> float | None:
    """A year in ``unit``, if that is a known one."""
    if unit in _IN_DAYS:
        return year_days(calendar) / _IN_DAYS[unit]
    return 1 / _IN_YEARS[unit] if unit in _IN_YEARS else None


def same_unit(unit: str, step: float, other_unit: str, other_step: float) -> bool:
    """Whether two clocks can be the same. Counted steps match only a clock that ticks by one."""
    units = {name.lower().rstrip("s") for name in (unit, other_unit) if name != UNNAMED}
    if STEPS in (unit, other_unit):
        return bool(np.allclose([step, other_step], 1, rtol=0.01))
    return len(units) < 2
