"""From the data to a few coordinates: anomalies, scaling and principal components.

The axes are taken from all blocks alike. In wide data the leading components are slow by chance in
the very samples that they come from, so axes of the near slice would pass for slowing.
"""

import json
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr
from scipy.linalg import eigh

from critmode.arrays import Array, Index
from critmode.errors import InputError
from critmode.observables.modes import spread_evenly
from critmode.observables.storage import pack, unpack
from critmode.records.disk_array import BATCH, as_slice
from critmode.records.record import Record
from critmode.records.validation import left_out
from critmode.verdict.anomalies.timeline import Timeline, equal_shares, means
from critmode.verdict.anomalies.trend import Trend
from critmode.verdict.settings import Settings
from critmode.verdict.whittle.constants import (
    DRIFTING,
    LASTING,
    MOST_COMPONENTS,
    SAMPLES_PER_COMPONENT,
)

# With more columns than this many rows, the data are expressed through those rows.
_BASIS_ROWS = 2000
# Beyond this many multiplications, single precision halves the time.
_DOUBLE_PRECISION_WORK = 2e10


@dataclass(frozen=True, eq=False)
class Anomalies:
    """``coordinates`` (row, k) of the scaled anomalies, and principal ``axes`` (k, component).

    ``scale`` multiplies each input column, and is 0 for those left out. The coordinates are those
    columns, or, if ``basis`` lists rows, the scalar products with these rows less ``basis_trend``.
    A Gaussian trend is still in the coordinates, so that ``trend`` can be varied. ``shifts`` is
    as in :class:`critmode.verdict.result.Result`.
    """

    record: Record
    timeline: Timeline
    trend: Trend
    basis_trend: Trend
    coordinates: Array
    axes: Array
    scale: Array
    basis: Index
    drifts: bool
    notes: tuple[str, ...]
    shifts: xr.Dataset = field(default_factory=xr.Dataset)

    @cached_property
    def values(self) -> Array:
        return self.trend.smoothed_out(self.timeline.sampling, self.coordinates)

    @cached_property
    def used(self) -> Index:
        return np.flatnonzero(self.scale)

    @cached_property
    def scores(self) -> Array:
        """The principal components of all rows."""
        return self.values @ self.axes

    @cached_property
    def drivers(self) -> Array:
        """The drivers' anomalies, of unit variance."""
        if not (drivers := self.timeline.drivers).size:
            return drivers
        rest = self.trend.removed(self.timeline.sampling, drivers)
        return np.asarray(rest / (rest.std(axis=0) + 1e-12 * drivers.std(axis=0) + 1e-300))

    def batches(self, columns: Index) -> list[Index]:
        return _batches(self.record, columns)

    def of_columns(self, columns: Index) -> Array:
        """The unscaled anomalies of some input columns."""
        return self.trend.removed(
            self.timeline.sampling, _read(self.record, self.timeline, columns)
        )

    def loadings(self, directions: Array) -> Array:
        """``directions`` (component, k) as weights on the input columns."""
        weights = self.axes @ directions
        loadings = np.zeros((len(self.scale), directions.shape[1]))
        if not len(self.basis):
            loadings[self.used] = weights * self.scale[self.used, None]
            return loadings
        for batch in self.batches(self.used):
            raw = _read(self.record, self.timeline, batch)
            rows = self.basis_trend.removed(self.timeline.sampling, raw)
            loadings[batch] = rows[self.basis].T @ weights * self.scale[batch, None] ** 2
        return loadings

    def to_dataset(self) -> xr.Dataset:
        kept, jumps = self.timeline.kept, list(self.timeline.sampling.jumps)
        kept = np.ones(len(self.coordinates), bool) if kept is None else kept
        variables = {
            "coordinates": (("sample", "coordinate"), self.coordinates),
            "axes": (("coordinate", "component"), self.axes),
            "scale": ("variable", self.scale),
            "basis": ("basis_row", self.basis),
            "kept": ("row", kept),
            "jumps": ("jump", np.flatnonzero(kept)[jumps]),
        }
        plain = [asdict(self.trend), asdict(self.basis_trend), self.drifts, self.notes]
        stored = pack(shifts=self.shifts).assign(variables)
        return stored.assign_attrs(plain=json.dumps(plain, default=float))

    @classmethod
    def from_dataset(cls, record: Record, stored: xr.Dataset) -> Self:
        shape = sum(len(table.time) for table in record.slices), len(record.names)
        if (stored.sizes["row"], stored.sizes["variable"]) != shape:
            raise InputError("the decomposition was made from other data")
        trend, basis_trend, drifts, notes = json.loads(stored.attrs["plain"])
        kept, arrays = stored["kept"].values, ("coordinates", "axes", "scale", "basis")
        timeline = Timeline.of(record, kept, tuple(stored["jumps"].values))
        coordinates, axes, scale, basis = (stored[name].values for name in arrays)
        return cls(
            record, timeline, Trend(**trend), Trend(**basis_trend),
            coordinates, axes, scale, basis, drifts, tuple(notes), unpack(stored, "shifts"),
        )  # fmt: skip


def components(record: Record, timeline: Timeline, settings: Settings) -> Anomalies:
    """Visit the columns once, in batches. An automatic trend is provisional."""
    weights = np.ones(len(record.names)) if record.weights is None else record.weights
    used, notes = np.flatnonzero(weights), []
    sampling, learning = timeline.sampling, timeline.learning
    automatic = "gaussian" if timeline.is_record else "linear"
    method = automatic if settings.detrend == "auto" else settings.detrend
    trend = Trend(method, timeline.sigma(settings.bandwidth), settings.period)
    basis = spread_evenly(len(learning), _BASIS_ROWS)
    wide = len(used) > len(basis)
    heavy = len(used) * len(basis) * len(learning) > _DOUBLE_PRECISION_WORK
    precision = np.float32 if wide and heavy else np.float64
    weights = weights / weights[used].mean()
    scale, drift, batches = np.zeros(len(record.names)), [], []
    products = np.zeros((len(learning), len(basis) if wide else 0))
    unit = 0.0
    for batch in _batches(record, used):
        raw = _read(record, timeline, batch)
        straight = trend.straightened(sampling, raw)
        rest = trend.smoothed_out(sampling, straight)
        spread = np.sqrt(np.mean(rest[learning] ** 2, axis=0))
        # What is left of a pure trend or cycle is rounding.
        size = np.abs(raw[np.flatnonzero(learning)[[0, -1]]]).max(axis=0)
        varies = spread > max(np.finfo(record.values.dtype).eps, 1e-13) * size
        if not varies.any():
            continue
        # One unit for all keeps the products within the range of single precision.
        unit = unit or (spread.max() if precision is np.float32 else 1.0)
        divisor = np.where(varies, spread if settings.standardize else unit, np.inf)
        scale[batch] = factor = np.sqrt(weights[batch]) / divisor
        drift.append(_drift_scores(timeline, trend, raw, rest)[varies])
        if wide:
            rows = (straight * factor).astype(precision, copy=False)
            products += rows @ (rest[basis] * factor).astype(precision, copy=False).T
        else:
            batches.append((straight * factor)[:, varies])
    if not scale.any():
        raise InputError("no variable fluctuates: each is constant, or a pure trend or cycle")
    if flat := [record.name(column) for column in used[scale[used] == 0]]:
        notes.append(left_out(flat, "a pure trend or cycle"))
    if unit != 1:
        # Restore the data's own unit, which a given epsilon refers to.
        restored = 1.0 if settings.standardize else unit
        scale, products = scale * restored, products * restored**2
    scores = np.concatenate(drift)
    drifts = bool(scores.mean() > DRIFTING[0] or scores.max() > DRIFTING[1])
    anomalies = Anomalies(
        record, timeline, trend, trend, products if wide else np.hstack(batches), np.zeros(0),
        scale, basis if wide else basis[:0], drifts, tuple(notes),
    )  # fmt: skip
    return replace(anomalies, axes=_axes(anomalies, 1e-6 if precision is np.float32 else 1e-12))


def _batches(record: Record, columns: Index) -> list[Index]:
    """A few of the ``columns`` at a time, so that wide data are never copied whole."""
    size = max(16, BATCH // sum(len(part.time) for part in record.slices))
    return [columns[start : start + size] for start in range(0, len(columns), size)]


def _read(record: Record, timeline: Timeline, columns: Index) -> Array:
    values = record.stacked(as_slice(columns)).astype(float, copy=False)
    return values if timeline.kept is None else values[timeline.kept]


def _drift_scores(timeline: Timeline, trend: Trend, raw: Array, rest: Array) -> Array:
    """The variance of each column's trend, over what fluctuations alone would put there."""
    variance = np.maximum(np.einsum("ij,ij->j", rest, rest) / len(rest), 1e-300)
    rho = np.clip(np.einsum("ij,ij->j", rest[1:], rest[:-1]) / len(rest) / variance, 0, 0.999)
    cycle, sampling = 0.0, timeline.sampling
    if trend.period is not None:
        line = Trend("linear", 0).straightened(sampling, raw)
        cycle = line.var(axis=0) - trend.straightened(sampling, line).var(axis=0)
    chance = variance * trend.freedom(sampling) * (1 + rho) / (1 - rho)
    return np.asarray((raw.var(axis=0) - cycle - variance) / chance)


def _axes(anomalies: Anomalies, floor: float) -> Array:
    values, wide = anomalies.values, bool(len(anomalies.basis))
    rows = anomalies.basis if wide else np.arange(len(values))
    part = anomalies.timeline.part[rows]
    # A part that is louder must not have more say.
    energy = values[rows, np.arange(len(rows))] if wide else np.einsum("ij,ij->i", values, values)
    gain = np.maximum(means(energy, part), floor * energy.mean())[part] ** -0.5

    def principal(chosen: Index, most: int) -> Array:
        weighted = values[rows[chosen]] * gain[chosen, None]
        matrix = weighted[:, chosen] * gain[chosen] if wide else weighted.T @ weighted
        sizes, axes = eigh(matrix, subset_by_index=(max(0, len(matrix) - most), len(matrix) - 1))
        keep = np.flatnonzero(sizes > floor * sizes[-1])[::-1]
        if not wide:
            return np.asarray(axes[:, keep])
        through_rows = np.zeros((len(rows), len(keep)))
        through_rows[chosen] = gain[chosen, None] * axes[:, keep] / np.sqrt(sizes[keep])
        return through_rows

    everything = np.arange(len(rows))
    most = int(np.clip(len(values) // SAMPLES_PER_COMPONENT, 1, MOST_COMPONENTS))
    if len(anomalies.used) <= most:
        return principal(everything, most)
    # Keep as many components as hold on to their variance in later rows. The rest are chance.
    first = equal_shares(part, 3) < 2
    power = (gain[:, None] * values[rows] @ principal(np.flatnonzero(first), most)) ** 2
    lasting = int(np.sum(power[~first].mean(axis=0) > LASTING * power[first].mean(axis=0)))
    if lasting:
        return principal(everything, lasting)
    # No direction stands out, so one that weighs all alike stands for the rest.
    axes = principal(everything, len(rows))
    scores = values @ axes
    signs = np.sign(scores[abs(scores).argmax(axis=0), np.arange(axes.shape[1])])
    return np.asarray(axes @ signs[:, None] / np.sqrt(axes.shape[1]))
