"""From a record that was read to the arguments and stages of :func:`critmode.analyze`."""

import logging
from typing import Any

import xarray as xr

from critmode.errors import InputError
from critmode.records.record import reading
from critmode.verdict.analysis import analyze
from critmode.verdict.result import Result
from critmode.verdict.study import Study, prepare

logger = logging.getLogger(__name__)

_YEAR = {"year": 1.0, "month": 12.0, "week": 365.2425 / 7, "day": 365.2425, "hour": 8765.82}
_DAYS = {"360_day": 360, "noleap": 365, "all_leap": 366, "julian": 365.25}


def as_series(record: xr.Dataset, prefix: str = "") -> xr.DataArray:
    """The input, or with ``prefix="baseline_"`` the baseline, as (time, variable); no copy."""
    unit = reading(record)["time"]["unit"]
    # Row numbers that were read are times too: dropped rows leave gaps in them.
    units = {"units": unit if unit in ("kyr", "Myr") else f"{unit}s"} if unit else {}
    return xr.DataArray(
        record[f"{prefix}state"].values,
        dims=("time", "variable"),
        coords={
            "time": ("time", record[f"{prefix}time"].values, units),
            "segment": ("time", record[f"{prefix}segment"].values),
            "variable": record["variable"].values,
        },
    )


def analyze_record(record: xr.Dataset, settings: dict[str, Any]) -> Result:
    return analyze(**_arguments(record, settings), progress=logger.info)


def prepare_record(record: xr.Dataset, settings: dict[str, Any]) -> Study:
    """What the stages of :func:`analyze_record` start from, to run them one at a time."""
    return prepare(**_arguments(record, settings))


def _year(record: xr.Dataset) -> float | None:
    time = reading(record)["time"]
    if time["unit"] == "day" and time.get("calendar") in _DAYS:
        return _DAYS[time["calendar"]]
    return _YEAR.get(time["unit"])


def _arguments(record: xr.Dataset, settings: dict[str, Any]) -> dict[str, Any]:
    if settings.get("period") == "year":
        if (year := _year(record)) is None:
            raise InputError(
                "--period year needs dates, or a time in years, months, weeks, days or hours. "
                "Give the period as a number in the time's own unit."
            )
        settings = settings | {"period": year}
    return settings | {
        "data": as_series(record),
        "baseline": as_series(record, "baseline_") if "baseline_state" in record else None,
        "weights": record["weight"].values if "weight" in record else None,
    }
