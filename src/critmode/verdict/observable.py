"""A learnt observable as a function of the original variables, to keep and to apply."""

import json
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.observables.modes import Modes
from critmode.observables.storage import pack, unpack
from critmode.records.cleaning.fills import is_fill
from critmode.records.disk_array import BATCH
from critmode.records.layout import Layout
from critmode.records.names import quoted
from critmode.records.needs import Needs
from critmode.records.record import Record
from critmode.records.time.units import same_unit
from critmode.records.validation import as_record_for
from critmode.verdict.anomalies.sampling import Sampling
from critmode.verdict.anomalies.trend import Trend
from critmode.verdict.whittle.constants import LEAST_IN_SEGMENT

_PLAIN = ("shape", "detrend", "sigma", "period", "step", "time_unit", "cubic")


@dataclass(frozen=True, eq=False, repr=False)
class Observable:
    """A learnt observable, as a function that can be applied to new data.

    It reduces the data to the features ``data @ loadings``, and evaluates ``modes`` on their
    anomalies. It has unit variance in the data that it was learnt from.

    ``names`` are the variables that it expects (empty if they had none), and ``shape`` is that of
    one sample. Variables whose ``used`` is false may hold anything.
    """

    loadings: Array
    centre: Array
    modes: Modes
    names: tuple[str, ...]
    shape: tuple[int, ...]
    grid: tuple[tuple[str, Any], ...]
    detrend: str
    sigma: float
    period: float | None
    step: float
    time_unit: str
    # Whether the Gaussian trend's error on a cubic goes too. Version 0.1.0 left it.
    cubic: bool = True
    # The unit of each quantity, and those of which it takes the logarithm.
    units: tuple[tuple[str, str], ...] = ()
    logarithms: tuple[str, ...] = ()

    @property
    def is_linear(self) -> bool:
        return self.modes.kernel is None

    @property
    def used(self) -> Any:
        return self.loadings.any(axis=1)

    @property
    def amplitude(self) -> Modes:
        """The one mode to test. A second one in ``modes`` is an oscillation's imaginary part."""
        return (
            self.modes.combine(np.array([[1], [1j]]))
            if self.modes.linear[:, 1:].size
            else self.modes
        )

    @property
    def needs(self) -> Needs:
        return Needs(Layout(self.names, self.shape, self.grid), self.used)

    def transform(
        self, data: Any, time: Any = None, segments: Any = None, *, own_trend: bool = True
    ) -> Array:
        """The observable at each row of ``data``, which is given as to :func:`critmode.analyze`.

        Anomalies are taken from the trend and cycle of ``data`` itself, as they were in learning.
        With ``own_trend=False`` they are taken from the mean of the data learnt from, so that each
        value depends on its own row alone.
        """
        (layout, used), names, loadings = self.needs, self.needs.names, self.loadings
        if not self.names and {*names} <= {*map(str, getattr(data, "columns", ()))}:
            # A table may hold only some sensors of an array, under the names that the result gave.
            layout, used, loadings = Layout(tuple(names), (len(names),)), used[used], loadings[used]
        table, places = as_record_for(
            data, time, segments, layout=layout, used=used, unit=self.time_unit
        )
        features = project_rows(table, loadings)
        if not own_trend:
            return np.append(self.modes(features - self.centre)[:, 0], np.nan)[places]
        sampling = Sampling(table.time, table.segment, np.zeros_like(table.segment))
        self._check_times(table, sampling)
        trend = Trend(self.detrend, self.sigma, self.period, self.cubic)
        return np.append(self.modes(trend.removed(sampling, features))[:, 0], np.nan)[places]

    __call__ = transform

    def _check_times(self, table: Record, sampling: Sampling) -> None:
        if len(table.time) < LEAST_IN_SEGMENT:
            raise InputError(
                f"{len(table.time)} samples are too few to find their trend; pass own_trend=False"
            )
        timed = self.detrend == "gaussian" or self.period is not None
        if timed and not same_unit(table.unit, sampling.step, self.time_unit, self.step):
            raise InputError(
                f"the observable's trend and cycle are set in {self.time_unit}, but the data's "
                f"time is in {table.unit}"
            )
        if self.period and len(table.time) * sampling.step < 1.99 * self.period:
            raise InputError(f"the data must cover two cycles of the period {self.period:g}")

    def to_dataset(self) -> xr.Dataset:
        """Plain arrays and attributes. As a NetCDF file they are a model.nc."""
        labels = {f"axis_{k}": v for k, (_, v) in enumerate(self.grid) if v is not None}
        stored = pack(modes=self.modes.to_dataset()).assign(
            loadings=(("variable", "feature"), self.loadings), centre=("feature", self.centre)
        )
        if self.names:
            labels["variable"] = np.array(self.names, dtype=object)
        plain = {key: getattr(self, key) for key in _PLAIN} | {"dims": [d for d, _ in self.grid]}
        reading = {
            "variables": list(dict(self.units) or self.names) if self.names else [],
            "units": dict(self.units),
            "time": {"kind": "number"},
            "options": {"log": self.logarithms},
            "set_aside": {},
        }
        return stored.assign_coords(labels).assign_attrs(
            kind="observable",
            format_version=2,
            setup=json.dumps(plain),
            reading=json.dumps(reading),
        )

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> Self:
        if stored.attrs.get("kind") != "observable":
            raise InputError("this is not a stored observable, such as the model.nc of an analysis")
        plain = {"cubic": False} | json.loads(stored.attrs["setup"])
        reading = json.loads(stored.attrs.get("reading", "{}"))
        grid = tuple(
            (dim, stored[f"axis_{k}"].values if f"axis_{k}" in stored else None)
            for k, dim in enumerate(plain.pop("dims"))
        )
        return cls(
            stored["loadings"].values,
            stored["centre"].values,
            Modes.from_dataset(unpack(stored, "modes")),
            tuple(map(str, stored["variable"].values)) if "variable" in stored.coords else (),
            grid=grid,
            units=tuple(reading.get("units", {}).items()),
            logarithms=tuple(reading.get("options", {}).get("log") or ()),
            **plain | {"shape": tuple(plain["shape"])},
        )

    def __repr__(self) -> str:
        kind = "linear" if self.is_linear else "non-linear"
        return f"Observable({kind} in {self.used.sum()} variables)"


def project_rows(table: Record, loadings: Array) -> Array:
    """The table's values times ``loadings``, over the variables that have any."""
    used = np.flatnonzero(loadings.any(axis=1))
    size, weights, blocks = max(1, BATCH // len(used)), loadings[used], []
    for start in range(0, len(table.values), size):
        rows = table.values[start : start + size]
        rows = rows if len(used) == len(loadings) else rows.take(used, axis=1)
        if is_fill(np.array([rows.min(), rows.max()])).any():
            faulty = is_fill(rows)
            raise InputError(
                "the data have missing (NaN), infinite or fill values in "
                f"{quoted([table.name(column) for column in used[faulty.any(axis=0)]])}, the "
                f"first in row {start + np.argmax(faulty.any(axis=1))}"
            )
        blocks.append(rows.astype(float, copy=False) @ weights)
    return np.concatenate(blocks)
