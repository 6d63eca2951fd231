"""model.nc: a learnt observable together with how its data were read."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.errors import InputError
from critmode.records.options import ReadOptions
from critmode.records.record import read_variables, reading
from critmode.report.files.atomic import PathLike
from critmode.report.files.netcdf import read_dataset
from critmode.verdict.observable import Observable
from critmode.verdict.pipeline import as_series


def model_dataset(model: Observable, record: xr.Dataset) -> xr.Dataset:
    """``model`` as plain arrays, with the options that make other data comparable."""
    about = reading(record)
    kept = {
        "variables": about["quantities"],
        "units": about["units"],
        "time": about["time"],
        "options": about["options"],
    }
    return model.to_dataset().assign_attrs(reading=json.dumps(kept))


def apply_model(
    path: PathLike, inputs: Sequence[PathLike], given: dict[str, Any]
) -> tuple[xr.Dataset, NDArray[np.float64]]:
    """The record in ``inputs`` and the stored observable on it. ``given`` are reading options."""
    stored = read_dataset(path)
    try:
        model, fitted = Observable.from_dataset(stored), reading(stored)
    except (KeyError, ValueError) as error:
        raise InputError(f"{path} is not the model.nc of a critmode analysis.") from error
    options = ReadOptions.of(_inherited(fitted) | given)
    record = read_variables(inputs, model.names, options, fitted["units"])
    return record, model.transform(as_series(record))


def _inherited(fitted: dict[str, Any]) -> dict[str, Any]:
    """What defines the variables and the time carries over; the choice of rows does not."""
    carried = ("log", "spread", "missing", "time", "time_direction")
    options = {name: fitted["options"][name] for name in carried}
    return options | {"variables": fitted["variables"]}
