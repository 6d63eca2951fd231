"""An observable that was learnt elsewhere, as the one candidate of an analysis."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from critmode.arrays import Array
from critmode.errors import InputError, use
from critmode.records.names import find_all, key, listing, quoted
from critmode.records.record import Record
from critmode.records.request import is_path
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.observable import Observable, project_rows


@dataclass(frozen=True, eq=False)
class Projected(Anomalies):
    """Anomalies whose components are the data times ``projection``, and not the principal ones."""

    projection: Array = field(kw_only=True)

    def loadings(self, directions: Array) -> Array:
        return self.projection @ directions


def projected(anomalies: Anomalies, projection: Array) -> Projected:
    """``projection`` has a row for each input column."""
    timeline = anomalies.timeline
    values = np.concatenate([project_rows(part, projection) for part in anomalies.record.slices])
    values = values if timeline.kept is None else values[timeline.kept]
    changes: dict[str, Any] = {
        entry.name: getattr(anomalies, entry.name) for entry in fields(Anomalies)
    }
    changes |= {
        "coordinates": anomalies.trend.straightened(timeline.sampling, values),
        "axes": np.eye(projection.shape[1]),
        "basis": anomalies.basis[:0],
    }
    return Projected(**changes, projection=projection)


def carried(anomalies: Anomalies, model: Observable | None) -> Anomalies:
    """The anomalies of the features that ``model.modes`` take. Without a model, ``anomalies``."""
    if model is None:
        return anomalies
    record = anomalies.record
    projection = np.zeros((len(record.names), model.loadings.shape[1]))
    projection[model.needs.columns_in(record.layout, record.names)] = model.loadings[model.used]
    return projected(anomalies, projection)


def as_model(given: Any) -> Observable:
    """The argument ``observable`` of an analysis."""
    if is_path(given):
        # Only here does an analysis open a file.
        from critmode.report.model_file import read_model

        return read_model(given)[0]
    if not isinstance(given, Observable):
        raise InputError(
            "observable must be the path of a model.nc, or the .model of a result; got "
            f"{type(given).__name__}"
        )
    return given


def check_carried(model: Observable, record: Record, logarithms: tuple[str, ...]) -> None:
    """Refuse a ``record`` whose variables do not mean what those of ``model`` did."""
    columns = model.needs.columns_in(record.layout, record.names)
    if record.weights is not None and (lost := columns[record.weights[columns] == 0]).size:
        raise InputError(
            f"the observable needs {quoted(map(record.name, lost))}, but these data give no usable "
            "values for that: they are constant, or missing too often."
        )
    units, theirs = record.reading["units"], dict(model.units)
    if len(theirs) == len(units) == 1:
        # A lone field may go by another name.
        theirs = dict(zip(units, theirs.values(), strict=True))
    expected = {key(name): unit for name, unit in theirs.items()}
    for name in {record.names[column].partition("[")[0] for column in columns} & {*units}:
        if (unit := expected.get(key(name))) and units[name] and key(unit) != key(units[name]):
            raise InputError(
                f"{name} is in {unit!r} in the observable but in {units[name]!r} in the data. "
                "Convert the data, or spell the units alike."
            )
    names = [*units]
    if raw := {*find_all(model.logarithms, names)} - {*find_all(logarithms, names)}:
        wanted = [names[k] for k in sorted(raw)]
        cause = f"the observable was learnt on the logarithm of {listing(wanted)}."
        raise InputError(cause, use("when you read the data", log=wanted))
