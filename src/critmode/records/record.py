"""A user's data after reading: what every analysis starts from."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.arrays import Array, Index
from critmode.observables.storage import pack, unpack
from critmode.records.cleaning.uncertainties import Uncertainty
from critmode.records.disk_array import Values
from critmode.records.layout import Layout
from critmode.records.names import count, listing
from critmode.records.time.units import UNNAMED, plural, year_length

_COLUMN = "column_of_cell"
_ROWS, _KNOWN = ("state", "time", "stamp", "segment"), ("drivers", "pulses", "control")


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """A user's data after cleaning, as :func:`critmode.read` returns them.

    Attributes
    ----------
    values, names
        The data, with one row for each time and the earliest first, and the name of each column.
        No value is missing, unless the data were read with ``keep_gaps``. The values of a very
        large field stay on the disk; index them to get an array.
    time, stamps
        An increasing numeric time, and the source's own: ages stay ages, and dates are in seconds.
    segment
        For each row, the number of the record that it came from, if several were pooled.
    reading
        How the data were read, as ``input`` in summary.json, and the warnings.
    layout
        The names and the shape of one sample in the caller's data, which a result uses too.
    weights
        The weight of each column, if any were asked for. A column of weight zero is not analysed.
    grids
        For each field, the column that holds each of its cells, or -1 for a dropped cell.
    baseline
        The record to compare with, if one was read with it.
    drivers, pulses, control
        If asked for: the drivers in columns, the first row at or after each pulse, and the
        control at each row.
    uncertainties
        The standard errors and sample counts that the source gives for each row. Each key has
        the ``name`` of the source's column, its ``kind``, and the ``variable`` that it describes.
    unused, rows
        The names of the dropped columns, such as land cells, and each row's position in the source.
    """

    values: Values
    names: tuple[str, ...]
    time: Array
    stamps: Array
    segment: Index
    reading: Mapping[str, Any]
    layout: Layout
    weights: Array | None = None
    grids: Mapping[str, xr.DataArray] = field(default_factory=dict)
    baseline: "Record | None" = None
    unused: frozenset[str] = frozenset()
    rows: Index | None = None
    drivers: Array | None = None
    pulses: Index | None = None
    control: Array | None = None
    uncertainties: Mapping[Uncertainty, Array] = field(default_factory=dict)

    @classmethod
    def joined(cls, slices: Sequence["Record"]) -> "Record":
        """The last of ``slices``, each of which has the one before it as its baseline."""
        return reduce(lambda earlier, later: replace(later, baseline=earlier), slices)

    @property
    def slices(self) -> tuple["Record", ...]:
        """The baselines from the earliest, and then this record. All have the same columns."""
        return (*self.baseline.slices, self) if self.baseline else (self,)

    @property
    def labels(self) -> tuple[str, ...]:
        """What a result calls each of the slices."""
        numbered = tuple(f"slice {k + 1}" for k in range(len(self.slices)))
        return {1: ("the record",), 2: ("baseline", "near")}.get(len(numbered), numbered)

    @property
    def unit(self) -> str:
        """The unit of ``time``, which is "steps" where the source has no time."""
        return plural(self.reading["time"]["unit"]) or UNNAMED

    @property
    def year(self) -> float | None:
        """The length of a year in that unit, if it is known."""
        return year_length(self.unit, self.reading["time"].get("calendar", ""))

    @property
    def logarithms(self) -> tuple[str, ...]:
        """The option ``log`` that it was read with."""
        return tuple(self.reading["options"].get("log") or ())

    @property
    def driver_names(self) -> tuple[str, ...]:
        return tuple(self.reading.get("drivers", ()))

    @property
    def control_name(self) -> str:
        return str(self.reading.get("control", {}).get("name", ""))

    @property
    def control_unit(self) -> str:
        return str(self.reading.get("control", {}).get("unit", ""))

    def name(self, column: int | np.intp) -> str:
        return self.layout.name(column)

    def stacked(self, columns: Index | slice) -> NDArray[np.floating]:
        """These ``columns`` of all slices, one below the other."""
        return np.concatenate([part.values[:, columns] for part in self.slices])

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was dropped or set aside, and each guess that could change a result."""
        return tuple(self.reading["warnings"])

    @property
    def set_aside(self) -> dict[str, str]:
        """The columns or variables that are not analysed, each with its role, such as "flag"."""
        return {name: said["role"] for name, said in self.reading.get("set_aside", {}).items()}

    def on_grids(self, values: NDArray[Any]) -> dict[str, xr.DataArray]:
        """Put ``values``, one for each column, on each field's grid. Dropped cells are NaN."""
        padded, units = np.append(values, np.nan), self.reading["units"]
        return {
            name: cells.copy(data=padded[cells.values]).rename(name).assign_attrs(units=units[name])
            for name, cells in self.grids.items()
        }

    def to_dataset(self) -> xr.Dataset:
        """Plain arrays, fit for NetCDF; docs/formats.md describes them."""
        stored = xr.Dataset(coords={"variable": np.array(self.names, dtype=object)})
        for prefix, part in (("", self), ("baseline_", self.baseline)):
            if part is not None:
                dim = f"{prefix}sample"
                stored[f"{prefix}state"] = (dim, "variable"), np.asarray(part.values)
                stored.coords[f"{prefix}time"] = dim, part.time
                stored.coords[f"{prefix}stamp"] = dim, part.stamps
                stored.coords[f"{prefix}segment"] = dim, part.segment
                dims = {"drivers": (dim, "driver"), "pulses": f"{prefix}pulse", "control": dim}
                for name, axes in dims.items():
                    if getattr(part, name) is not None:
                        stored[prefix + name] = axes, getattr(part, name)
                for k, (key, values) in enumerate(part.uncertainties.items()):
                    stored[f"{prefix}uncertainty{k}"] = dim, values, {"about": json.dumps(key)}
        if self.weights is not None:
            stored["weight"] = "variable", self.weights
        for name, cells in self.grids.items():
            # A prefix keeps each field's names clear of ours and of the others'.
            prefix = f"grid{self.reading['quantities'].index(name)}"
            stored.update(pack(**{prefix: cells.to_dataset(name=_COLUMN)}))
        return stored.assign_attrs(reading=json.dumps(self.reading))

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> Self:
        reading = json.loads(stored.attrs["reading"])
        names = tuple(map(str, stored["variable"].values))
        weights = stored["weight"].values if "weight" in stored else None
        layout = Layout(names, (len(names),))
        grids = {
            name: unpack(stored, f"grid{index}")[_COLUMN]
            for index, name in enumerate(reading["quantities"])
            if f"grid{index}.{_COLUMN}" in stored
        }

        def part(prefix: str) -> Any:
            values, time, stamps, segment = (stored[prefix + name].values for name in _ROWS)
            whole = cls(values, names, time, stamps, segment, reading, layout, weights, grids)
            errors = (stored[n] for n in stored if str(n).startswith(f"{prefix}uncertainty"))
            described = {Uncertainty(*json.loads(error.about)): error.values for error in errors}
            known: Any = {n: stored[prefix + n].values for n in _KNOWN if prefix + n in stored}
            return replace(whole, uncertainties=described, **known)

        return replace(part(""), baseline=part("baseline_") if "baseline_state" in stored else None)

    def _repr_html_(self) -> str:
        from critmode.report.reading import reading_html

        return reading_html(self.reading)

    def __repr__(self) -> str:
        more = f", and {len(self.baseline.time):,} in a baseline" if self.baseline else ""
        size = f"{count(len(self.time), 'sample')} of {count(len(self.names), 'variable')}"
        return f"Record({size}: {listing(self.reading['quantities'], 4)}{more})"


def side_by_side(arrays: Mapping[str, xr.DataArray]) -> xr.Dataset:
    """Arrays on the grids of several fields as one dataset, under names that NetCDF allows."""
    joined = xr.Dataset()
    for name, array in arrays.items():
        wrapped = array.to_dataset(name=_allowed(name))
        # Fields from different files can use one name for different coordinates.
        clashing = {
            key: f"{key}_{_allowed(str(array.name))}"
            for key in {*wrapped.dims, *wrapped.coords} & {*joined.dims, *joined.coords}
            if not wrapped[key].variable.equals(joined[key].variable)
        }
        joined.update(wrapped.rename(clashing))
    return joined


def _allowed(name: str) -> str:
    return re.sub(r"^\W+|[/\s]+", "_", name.strip())
