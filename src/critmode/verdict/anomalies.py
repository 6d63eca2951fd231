"""From the data to a few coordinates: anomalies, scaling and principal components.

Each fold gets its own principal axes. In wide data the leading components are slow by chance in
the very samples that they were taken from, so shared axes would pass for slowing.
"""

import json
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr
from scipy.linalg import eigh

from critmode.arrays import Array, Index
from critmode.errors import InputError
from critmode.observables.modes import spread_evenly
from critmode.verdict.columns import Columns, left_out, usable
from critmode.verdict.mean_shape import find_jumps, is_curved
from critmode.verdict.sampling import Sampling, Trend
from critmode.verdict.settings import Settings
from critmode.verdict.timeline import FOLDS, Timeline

# With more columns than this many learning rows, the data are expressed through those rows.
BASIS_ROWS = 2000
MOST_COMPONENTS, SAMPLES_PER_COMPONENT = 200, 5
# The share of its variance that a component must keep in samples that it was not taken from.
LASTING = 0.4
# Beyond this many multiplications, single precision halves the time.
DOUBLE_PRECISION_WORK = 2e10


@dataclass(frozen=True, eq=False)
class Anomalies:
    """``coordinates`` (row, k) of the scaled anomalies, and each fold's ``axes`` (k, component).

    ``scale`` multiplies each input column, and is 0 for those left out. The coordinates are those
    columns, or, if ``basis`` lists rows, the scalar products with these rows less ``basis_trend``.
    A Gaussian trend is still in the coordinates, so that ``trend`` can be varied.
    """

    columns: Columns
    timeline: Timeline
    trend: Trend
    basis_trend: Trend
    coordinates: Array
    axes: tuple[Array, ...]
    scale: Array
    basis: Index
    drifts: bool
    notes: tuple[str, ...]

    @cached_property
    def values(self) -> Array:
        return self.trend.smoothed_out(self.timeline.sampling, self.coordinates)

    @cached_property
    def used(self) -> Index:
        return np.flatnonzero(self.scale)

    def scores(self, fold: int = FOLDS) -> Array:
        """The principal components of all rows, on the axes of one fold or of all learning rows."""
        return self.values @ self.axes[fold]

    def of_columns(self, columns: Index) -> Array:
        """The unscaled anomalies of some input columns."""
        return self.trend.removed(self.timeline.sampling, self.columns.read(columns))

    def loadings(self, directions: Array) -> Array:
        """``directions`` (component, k) as weights on the input columns."""
        weights = self.axes[FOLDS] @ directions
        loadings = np.zeros((len(self.scale), directions.shape[1]))
        if not len(self.basis):
            loadings[self.used] = weights * self.scale[self.used, None]
            return loadings
        for batch in self.columns.batches(self.used):
            rows = self.basis_trend.removed(self.timeline.sampling, self.columns.read(batch))
            loadings[batch] = rows[self.basis].T @ weights * self.scale[batch, None] ** 2
        return loadings

    def to_dataset(self) -> xr.Dataset:
        variables = {
            "coordinates": (("sample", "coordinate"), self.coordinates),
            "scale": ("variable", self.scale),
            "basis": ("basis_row", self.basis),
        } | {f"axes_{k}": (("coordinate", f"component_{k}"), a) for k, a in enumerate(self.axes)}
        trends = [asdict(self.trend), asdict(self.basis_trend)]
        plain = json.dumps(
            [trends, self.timeline.sampling.jumps, self.drifts, self.notes], default=float
        )
        return xr.Dataset(variables, attrs={"plain": plain})

    @classmethod
    def from_dataset(cls, columns: Columns, stored: xr.Dataset) -> Self:
        trends, jumps, drifts, notes = json.loads(stored.attrs["plain"])
        timeline = Timeline.of(columns.tables, tuple(jumps))
        shape = len(timeline.part), columns.near.values.shape[1]
        if (stored.sizes["sample"], stored.sizes["variable"]) != shape:
            raise InputError("the decomposition was made from other data")
        return cls(
            columns, timeline, Trend(**trends[0]), Trend(**trends[1]), stored["coordinates"].values,
            tuple(stored[f"axes_{k}"].values for k in range(FOLDS + 1)), stored["scale"].values,
            stored["basis"].values.astype(np.intp), drifts, tuple(notes),
        )  # fmt: skip


def reduce(columns: Columns, settings: Settings) -> Anomalies:
    """With ``detrend="auto"``, no more is taken out than the mean calls for."""
    found = _visit(columns, Timeline.of(columns.tables), settings)
    if settings.detrend != "auto":
        return found
    if jumps := find_jumps(found.timeline, found.coordinates @ found.axes[FOLDS]):
        found = _visit(columns, Timeline.of(columns.tables, jumps), settings)
        times = ", ".join(f"{time:.6g}" for time in found.timeline.sampling.time[list(jumps)])
        note = f"The mean jumps at time {times}. Each side of a jump has a trend of its own."
        found = replace(found, drifts=True, notes=(*found.notes, note))
    curved = is_curved(found.timeline, found.coordinates @ found.axes[FOLDS], found.trend.sigma)
    if curved and not found.timeline.is_record:
        note = (
            "A straight line left a slow swing in the data, so a Gaussian trend was removed. If "
            "the mean is known to be steady, the swing is the slow mode's own: choose the linear "
            "detrending."
        )
        found = replace(found, notes=(*found.notes, note))
    return replace(found, trend=replace(found.trend, method="gaussian" if curved else "linear"))


def _visit(columns: Columns, timeline: Timeline, settings: Settings) -> Anomalies:
    """Visit the columns once, in batches."""
    used, notes = usable(columns)
    sampling, learning = timeline.sampling, timeline.learning
    automatic = "gaussian" if timeline.is_record else "linear"
    method = automatic if settings.detrend == "auto" else settings.detrend
    trend = Trend(method, timeline.sigma(settings.bandwidth), settings.period)
    basis = np.flatnonzero(learning)[spread_evenly(int(learning.sum()), BASIS_ROWS)]
    wide = len(used) > len(basis)
    heavy = len(used) * len(basis) * len(learning) > DOUBLE_PRECISION_WORK
    precision = np.float32 if wide and heavy else np.float64
    weights = np.ones(used[-1] + 1) if columns.weights is None else columns.weights
    weights = weights / weights[used].mean()
    scale, drift, blocks = np.zeros(columns.near.values.shape[1]), [], []
    products = np.zeros((len(learning), len(basis) if wide else 0))
    unit = 0.0
    for batch in columns.batches(used):
        raw = columns.read(batch)
        straight = trend.straightened(sampling, raw)
        rest = trend.smoothed_out(sampling, straight)
        spread = np.sqrt(np.mean(rest[learning] ** 2, axis=0))
        # What is left of a pure trend or cycle is rounding.
        size = np.abs(raw[np.flatnonzero(learning)[[0, -1]]]).max(axis=0)
        varies = spread > max(np.finfo(columns.near.values.dtype).eps, 1e-13) * size
        if not varies.any():
            continue
        # One unit for all keeps the products within the range of single precision.
        unit = unit or (spread.max() if precision is np.float32 else 1.0)
        divisor = np.where(varies, spread if settings.standardize else unit, np.inf)
        scale[batch] = factor = np.sqrt(weights[batch]) / divisor
        drift.append(_drift_scores(sampling, trend, raw, rest)[varies])
        if wide:
            rows = (straight * factor).astype(precision, copy=False)
            products += rows @ (rest[basis] * factor).astype(precision, copy=False).T
        else:
            blocks.append((straight * factor)[:, varies])
    if not scale.any():
        raise InputError("no variable fluctuates: each is constant, or a pure trend or cycle")
    if flat := [columns.near.name(column) for column in used[scale[used] == 0]]:
        notes.append(left_out(flat, "a pure trend or cycle"))
    if unit != 1:
        # Restore the data's own unit, which a given epsilon refers to.
        own = 1.0 if settings.standardize else unit
        scale, products = scale * own, products * own**2
    scores = np.concatenate(drift)
    found = Anomalies(
        columns, timeline, trend, trend, products if wide else np.hstack(blocks), (), scale,
        basis if wide else basis[:0], bool(scores.mean() > 8 or scores.max() > 40), tuple(notes),
    )  # fmt: skip
    floor = 1e-6 if precision is np.float32 else 1e-12
    return replace(found, axes=tuple(_axes(found, fold, floor) for fold in range(FOLDS + 1)))


def _drift_scores(sampling: Sampling, trend: Trend, raw: Array, rest: Array) -> Array:
    """The variance of each column's trend, over what fluctuations alone would put there."""
    variance = np.maximum(np.einsum("ij,ij->j", rest, rest) / len(rest), 1e-300)
    memory = np.clip(np.einsum("ij,ij->j", rest[1:], rest[:-1]) / len(rest) / variance, 0, 0.999)
    cycle = 0.0
    if trend.period is not None:
        line = sampling.detrend(raw, "linear")
        cycle = line.var(axis=0) - trend.straightened(sampling, line).var(axis=0)
    taken = sampling.freedom(trend.method, trend.sigma).mean()
    return (raw.var(axis=0) - cycle - variance) / (variance * taken * (1 + memory) / (1 - memory))


def _axes(found: Anomalies, fold: int, floor: float) -> Array:
    # With more variables than rows, an axis recognises its own rows, and so their neighbours.
    allowed = found.timeline.remote if len(found.basis) else found.timeline.unscored
    rows = np.flatnonzero(found.timeline.learning & allowed(fold))
    most = int(np.clip(len(rows) // SAMPLES_PER_COMPONENT, 1, MOST_COMPONENTS))
    if len(found.used) > most:
        # Keep as many components as hold on to their variance in later rows. The rest are chance.
        first, last = np.split(rows, [2 * len(rows) // 3])
        power = (found.values @ _principal_axes(found, first, most, floor)) ** 2
        lasting = np.sum(power[last].mean(axis=0) > LASTING * power[first].mean(axis=0))
        most = min(most, max(int(lasting), 1))
    return _principal_axes(found, rows, most, floor)


def _principal_axes(found: Anomalies, rows: Index, most: int, floor: float) -> Array:
    inside = np.flatnonzero(np.isin(found.basis, rows))
    if len(found.basis):
        matrix = found.values[np.ix_(found.basis[inside], inside)]
        # The trend was fitted to all rows, so these rows' own line mirrors that of the rest. Among
        # many variables, an axis with a part of that line would draw it into the held-out rows.
        time = found.timeline.sampling.time[found.basis[inside]]
        line = np.linalg.qr(np.column_stack([np.ones(len(time)), time - time.mean()]))[0]
        matrix = matrix - line @ (line.T @ matrix)
        matrix -= (matrix @ line) @ line.T
    else:
        matrix = found.values[rows].T @ found.values[rows]
    sizes, axes = eigh(matrix, subset_by_index=(max(0, len(matrix) - most), len(matrix) - 1))
    if sizes[-1] <= 0:
        raise InputError("the data are constant over most of the near slice")
    keep = np.flatnonzero(sizes > floor * sizes[-1])[::-1]
    if not len(found.basis):
        return axes[:, keep]
    through_rows = np.zeros((len(found.basis), len(keep)))
    through_rows[inside] = axes[:, keep] / np.sqrt(sizes[keep])
    return through_rows
