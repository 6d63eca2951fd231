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
from critmode.records.names import find_all
from critmode.records.options import ReadOptions
from critmode.records.read import read_record, read_variables
from critmode.records.record import Record
from critmode.records.time.names import is_time_name
from critmode.report.files.atomic import PathLike
from critmode.report.files.netcdf import read_dataset
from critmode.verdict.observable import Observable
from critmode.verdict.whittle.constants import LEAST_IN_SEGMENT

_KNOWN = (DRIVER, PULSES, CONTROL)


def model_dataset(model: Observable, record: Record) -> xr.Dataset:
    """``model`` as plain arrays, with the options that make other data comparable."""
    about = record.reading
    kept = {
        "variables": about["quantities"],
        "units": about["units"],
        "time": about["time"],
        "options": about["options"],
        "set_aside": about.get("set_aside", {}),
    }
    return model.to_dataset().assign_attrs(reading=json.dumps(kept))


def read_model(path: PathLike) -> tuple[Observable, dict[str, Any]]:
    """The observable in a model.nc, and how its data were read."""
    stored = read_dataset(path)
    try:
        return Observable.from_dataset(stored), json.loads(stored.attrs["reading"])
    except (KeyError, ValueError) as error:
        raise InputError(f"{path} is not the model.nc of a critmode analysis.") from error


def read_for_analysis(
    inputs: Sequence[PathLike], baseline: Sequence[PathLike], given: dict[str, Any], path: Any
) -> Record:
    """The record for ``analyze``. Given the ``path`` of an observable, only its variables."""
    if path is None:
        return read_record(inputs, baseline, ReadOptions.of(given))
    model, fitted = read_model(path)
    # Other data have a time and a file of their own, so only what defines a variable carries over.
    defining = ("variables", "log", "spread", "absent_as_zero")
    options = {name: value for name, value in _inherited(model, fitted).items() if name in defining}
    try:
        return read_record(inputs, baseline, ReadOptions.of(options | given), model.needs)
    except InputError:
        # A table may have a column for each cell that is needed of a field.
        with suppress(InputError):
            cells = {"variables": model.needs.names} | given
            if not options["log"] and cells["variables"] != options["variables"]:
                return read_record(inputs, baseline, ReadOptions.of(cells), model.needs)
        raise


def apply_model(
    path: PathLike, inputs: Sequence[PathLike], given: dict[str, Any], keep_mean: bool = False
) -> tuple[Record, NDArray[np.float64]]:
    """The record in ``inputs`` and the stored observable on it. ``given`` are reading options.

    With ``keep_mean``, anomalies are taken from the stored mean and not from the record's trend.
    """
    model, fitted = read_model(path)
    # The variables that it does not use need not be there.
    model = replace(model, names=tuple(model.needs.names), loadings=model.loadings[model.used])
    model = replace(model, shape=(len(model.names),))
    options = ReadOptions.of(_inherited(model, fitted) | given)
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


def _inherited(model: Observable, fitted: dict[str, Any]) -> dict[str, Any]:
    """What defines the variables and the time carries over; the choice of rows does not."""
    carried = ("log", "spread", "absent_as_zero", "group", "missing", "time", "time_direction")
    options = {name: value for name, value in fitted["options"].items() if name in carried}
    known = (n for n, said in fitted.get("set_aside", {}).items() if said["role"] in _KNOWN)
    quantities, names = fitted["variables"], model.needs.names
    stems = {*names, *(name.rpartition("[")[0] for name in names)}
    needed = [name for name in quantities if name in stems] or quantities
    logged = (quantities[k] for k in find_all(model.logarithms, quantities))
    options |= {"variables": needed, "log": [name for name in logged if name in needed]}
    return options | {"exclude": list(known)}
