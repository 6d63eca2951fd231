"""model.nc: a learnt observable together with how its data were read."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.errors import InputError, use
from critmode.records.cleaning.conventions import CONTROL, DRIVER, PULSES
from critmode.records.options import ReadOptions
from critmode.records.read import read_variables
from critmode.records.record import Record
from critmode.records.time.names import is_time_name
from critmode.report.files.atomic import PathLike
from critmode.report.files.netcdf import read_dataset
from critmode.verdict.observable import Observable
from critmode.verdict.whittle.constants import LEAST_IN_SEGMENT

_KNOWN = (DRIVER, PULSES, CONTROL)


def model_dataset(model: Observable, record: Record | None = None) -> xr.Dataset:
    """``model`` as plain arrays, with the options that make other data comparable.

    An observable that was learnt on a simulation has no ``record``, and needs only its names.
    """
    unread = {"quantities": model.names, "units": {}, "time": {"kind": "number"}, "options": {}}
    about: Any = unread if record is None else record.reading
    kept = {
        "variables": about["quantities"],
        "units": about["units"],
        "time": about["time"],
        "options": about["options"],
        "set_aside": about.get("set_aside", {}),
    }
    return model.to_dataset().assign_attrs(reading=json.dumps(kept))


def apply_model(
    path: PathLike, inputs: Sequence[PathLike], given: dict[str, Any], keep_mean: bool = False
) -> tuple[Record, NDArray[np.float64]]:
    """The record in ``inputs`` and the stored observable on it. ``given`` are reading options.

    With ``keep_mean``, anomalies are taken from the stored mean and not from the record's trend.
    """
    stored = read_dataset(path)
    try:
        model, fitted = Observable.from_dataset(stored), json.loads(stored.attrs["reading"])
    except (KeyError, ValueError) as error:
        raise InputError(f"{path} is not the model.nc of a critmode analysis.") from error
    options = ReadOptions.of(_inherited(fitted) | given)
    record = _read(inputs, model.names, options, fitted)
    time = record.reading["time"]
    # Once the model's variables are taken, a column that was dropped as a ramp may stand first.
    guessed = time["kind"] == "number" and not (options.time or is_time_name(time["name"]))
    if guessed and fitted["time"]["kind"] == "rows":
        record = _read(inputs, model.names, replace(options, time="none"), fitted)
    if not keep_mean and len(record.time) < LEAST_IN_SEGMENT:
        raise InputError(
            f"A trend needs at least {LEAST_IN_SEGMENT} samples, and there are {len(record.time)}.",
            use("to take anomalies from the mean of the data that were analysed", keep_mean=True),
        )
    return record, model.transform(record, own_trend=not keep_mean)


def _read(
    inputs: Sequence[PathLike], names: Sequence[str], options: ReadOptions, fitted: dict[str, Any]
) -> Record:
    if "set_aside" in fitted:
        return read_variables(inputs, names, options, fitted["units"])
    # A model from before there were roles may know its variables, or count its time, as a file's
    # text has them and not as its archive means them.
    literal = replace(options, literal=True)
    try:
        record = read_variables(inputs, names, options, fitted["units"])
    except InputError as error:
        try:
            return read_variables(inputs, names, literal, fitted["units"])
        except InputError:
            raise error from None
    if record.reading["time"]["kind"] != fitted["time"]["kind"]:
        with suppress(InputError):
            return read_variables(inputs, names, literal, fitted["units"])
    return record


def _inherited(fitted: dict[str, Any]) -> dict[str, Any]:
    """What defines the variables and the time carries over; the choice of rows does not."""
    carried = ("log", "spread", "absent_as_zero", "group", "missing", "time", "time_direction")
    options = {name: value for name, value in fitted["options"].items() if name in carried}
    known = (n for n, said in fitted.get("set_aside", {}).items() if said["role"] in _KNOWN)
    return options | {"variables": fitted["variables"], "exclude": list(known)}
