"""From the data to a few coordinates: anomalies, scaling and principal components.

Each fold gets its own principal axes. In wide data the leading components are slow by chance in
the very samples that they were taken from, so shared axes would pass for slowing.
"""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr
from scipy.linalg import eigh

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.observables.modes import spread_evenly
from critmode.observables.slow_modes import autocorrelation_factors
from critmode.records.objects import listing
from critmode.verdict.study import FOLDS, Study
from critmode.verdict.trend import Index

# With more columns than this many learning rows, the data are expressed through those rows.
BASIS_ROWS = 2000
MOST_COMPONENTS, SAMPLES_PER_COMPONENT = 200, 5
# The share of its variance that a component must keep in samples that it was not taken from.
LASTING = 0.4
# Beyond this many multiplications, single precision halves the time.
DOUBLE_PRECISION_WORK = 2e10
FILL_VALUE = 1e30
SENTINELS = np.array([-99.99, -999, -999.9, -999.99, -9999, 9999, -99999, -32767, 1e20], np.float32)


@dataclass(frozen=True, eq=False)
class Decomposition:
    """``coordinates`` (row, k) of the scaled anomalies, and each fold's ``axes`` (k, component).

    ``scale`` multiplies each input column, and is 0 for those left out. The coordinates are those
    columns, or, if ``basis`` lists rows, the scalar products with these rows. A Gaussian trend is
    still in them, so that ``detrend`` and ``sigma`` can be varied.
    """

    study: Study
    coordinates: Array
    axes: tuple[Array, ...]
    scale: Array
    basis: Index
    detrend: str
    sigma: float
    drifts: bool
    notes: tuple[str, ...]

    @cached_property
    def anomalies(self) -> Array:
        return smoothed_out(self.study, self.coordinates, self.detrend, self.sigma)

    def scores(self, fold: int = FOLDS) -> Array:
        """The principal components of all rows, on the axes of one fold or of all learning rows."""
        return self.anomalies @ self.axes[fold]

    def pairs(self, rows: Index) -> Index:
        """The positions in ``rows`` whose successor there is the next sample, with no gap."""
        steps = np.where(np.diff(rows) == 1, self.study.sampling.steps[rows[1:]], np.inf)
        finite = steps[np.isfinite(steps)]
        return np.flatnonzero(steps <= (4 * np.median(finite) if len(finite) else 0))

    def loadings(self, directions: Array) -> Array:
        """``directions`` (component, k) as weights on the input columns."""
        weights, used = self.axes[FOLDS] @ directions, np.flatnonzero(self.scale)
        loadings = np.zeros((len(self.scale), directions.shape[1]))
        if not len(self.basis):
            loadings[used] = weights * self.scale[used, None]
            return loadings
        for columns in self.study.batches(used):
            rows = anomalies(self.study, columns, first_detrending(self.study))[self.basis]
            loadings[columns] = rows.T @ weights * self.scale[columns, None] ** 2
        return loadings

    def to_dataset(self) -> xr.Dataset:
        variables = {
            "coordinates": (("sample", "coordinate"), self.coordinates),
            "scale": ("variable", self.scale),
            "basis": ("basis_row", self.basis),
        } | {f"axes_{k}": (("coordinate", f"component_{k}"), a) for k, a in enumerate(self.axes)}
        attrs = {"detrend": self.detrend, "sigma": self.sigma, "drifts": int(self.drifts)}
        return xr.Dataset(variables, attrs=attrs | {"notes": json.dumps(self.notes)})

    @classmethod
    def from_dataset(cls, study: Study, stored: xr.Dataset) -> Self:
        if (stored.sizes["sample"], stored.sizes["variable"]) != (
            len(study.part),
            study.near.values.shape[1],
        ):
            raise InputError("the decomposition was made from other data")
        return cls(
            study,
            stored["coordinates"].values,
            tuple(stored[f"axes_{k}"].values for k in range(FOLDS + 1)),
            stored["scale"].values,
            stored["basis"].values.astype(np.intp),
            stored.attrs["detrend"],
            float(stored.attrs["sigma"]),
            bool(stored.attrs["drifts"]),
            tuple(json.loads(stored.attrs["notes"])),
        )


def first_detrending(study: Study) -> str:
    if study.settings.detrend != "auto":
        return study.settings.detrend
    return "gaussian" if study.is_record else "linear"


def straightened(study: Study, values: Array) -> Array:
    """``values`` less their line (or only their mean) and their seasonal cycle."""
    method = "none" if study.settings.detrend == "none" else "linear"
    rest = study.sampling.detrend(values, method)
    return study.sampling.deseason(rest, study.settings.period, method)


def smoothed_out(study: Study, values: Array, detrend: str, sigma: float) -> Array:
    return study.sampling.detrend(values, detrend, sigma) if detrend == "gaussian" else values


def anomalies(study: Study, columns: Index, detrend: str) -> Array:
    return smoothed_out(study, straightened(study, study.read(columns)), detrend, study.sigma())


def reduce(study: Study) -> Decomposition:
    """Visit the columns once, in batches, so that wide data are never copied whole."""
    used, notes = _usable_columns(study)
    detrend, sigma, learning = first_detrending(study), study.sigma(), study.learning
    basis = np.flatnonzero(learning)[spread_evenly(int(learning.sum()), BASIS_ROWS)]
    wide = len(used) > len(basis)
    heavy = len(used) * len(basis) * len(learning) > DOUBLE_PRECISION_WORK
    precision = np.float32 if wide and heavy else np.float64
    weights = np.ones(used[-1] + 1) if study.weights is None else study.weights
    weights = weights / weights[used].mean()
    scale, drift, blocks = np.zeros(study.near.values.shape[1]), [], []
    products = np.zeros((len(learning), len(basis) if wide else 0))
    unit = 0.0
    for columns in study.batches(used):
        raw = study.read(columns)
        straight = straightened(study, raw)
        rest = smoothed_out(study, straight, detrend, sigma)
        spread = np.sqrt(np.mean(rest[learning] ** 2, axis=0))
        # What is left of a pure trend or cycle is rounding.
        size = np.abs(raw[np.flatnonzero(learning)[[0, -1]]]).max(axis=0)
        varies = spread > max(np.finfo(study.near.values.dtype).eps, 1e-13) * size
        if not varies.any():
            continue
        # One unit for all keeps the products within the range of single precision.
        unit = unit or (spread.max() if precision is np.float32 else 1.0)
        divisor = np.where(varies, spread if study.settings.standardize else unit, np.inf)
        scale[columns] = factor = np.sqrt(weights[columns]) / divisor
        drift.append(_drift_scores(study, raw, rest, detrend)[varies])
        if wide:
            rows = (straight * factor).astype(precision, copy=False)
            products += rows @ (rest[basis] * factor).astype(precision, copy=False).T
        else:
            blocks.append((straight * factor)[:, varies])
    if not scale.any():
        raise InputError("no variable fluctuates: each is constant, or a pure trend or cycle")
    if flat := [study.near.name(column) for column in used[scale[used] == 0]]:
        notes.append(_left_out(flat, "a pure trend or cycle"))
    if unit != 1:
        # Restore the data's own unit, which a given epsilon refers to.
        own = 1.0 if study.settings.standardize else unit
        scale, products = scale * own, products * own**2
    scores = np.concatenate(drift)
    found = Decomposition(
        study, products if wide else np.hstack(blocks), (), scale, basis if wide else basis[:0],
        detrend, sigma, bool(scores.mean() > 8 or scores.max() > 40), tuple(notes),
    )  # fmt: skip
    floor = 1e-6 if precision is np.float32 else 1e-12
    found = replace(found, axes=tuple(_axes(found, fold, floor) for fold in range(FOLDS + 1)))
    if study.settings.detrend == "auto" and detrend == "linear" and _trend_is_curved(found):
        note = "A straight line left a slow swing in the data, so a Gaussian trend was removed."
        return replace(found, detrend="gaussian", notes=(*notes, note))
    return found


def _usable_columns(study: Study) -> tuple[Index, list[str]]:
    extremes = [(table.values.min(axis=0), table.values.max(axis=0)) for table in study.tables]
    low, high = np.array(extremes, dtype=float).transpose(1, 0, 2)
    masked = np.all([np.isnan(np.fmax.reduce(t.values, axis=0)) for t in study.tables], axis=0)
    wanted = ~masked if study.weights is None else ~masked & (study.weights != 0)
    for table, size in zip(study.tables, np.maximum(abs(low), abs(high)), strict=True):
        odd = np.flatnonzero(wanted & ~(size < FILL_VALUE))
        # A column of nothing but a fill value is constant, and is left out below.
        faulty = [c for c in odd if not (table.values[:, c] == table.values[0, c]).all()]
        if faulty:
            row = int(np.argmin(np.abs(table.values[:, faulty[0]]) < FILL_VALUE))
            raise InputError(
                f"{table.label} has missing (NaN), infinite or fill values in "
                f"{listing([study.near.name(column) for column in faulty])}, the first in row "
                f"{row}. Drop those rows and pass the true times, or drop the variables; "
                "critmode does not interpolate."
            )
    if study.weights is not None and np.isnan(study.weights[wanted]).any():
        raise InputError("weights is missing (NaN) for variables that have data")
    constant, notes = wanted & (low == high).any(axis=0), []
    for dropped, why in ((masked, "missing throughout"), (constant, "constant in a slice")):
        if dropped.any():
            names = [study.near.name(column) for column in np.flatnonzero(dropped)]
            notes.append(_left_out(names, why))
    coded = np.isin(np.clip([low, high], -FILL_VALUE, FILL_VALUE).astype(np.float32), SENTINELS)
    suspect = np.flatnonzero(coded.any(axis=(0, 1)) & wanted & ~constant)
    if len(suspect):
        notes.append(
            f"The extreme of {listing([study.near.name(column) for column in suspect])} is a "
            "number that often marks missing data, such as -999. It was used as data."
        )
    if not (wanted & ~constant).any():
        raise InputError("every variable is constant or missing, so there is nothing to analyse")
    return np.flatnonzero(wanted & ~constant), notes


def _left_out(names: list[str], why: str) -> str:
    noun = "variable that is" if len(names) == 1 else "variables that are"
    return f"Left out {len(names)} {noun} {why}: {listing(names)}."


def _drift_scores(study: Study, raw: Array, rest: Array, detrend: str) -> Array:
    """The variance of each column's trend, over what fluctuations alone would put there."""
    variance = np.maximum(np.einsum("ij,ij->j", rest, rest) / len(rest), 1e-300)
    memory = np.clip(np.einsum("ij,ij->j", rest[1:], rest[:-1]) / len(rest) / variance, 0, 0.999)
    cycle = 0.0
    if study.settings.period is not None:
        line = study.sampling.detrend(raw, "linear")
        cycle = line.var(axis=0) - straightened(study, line).var(axis=0)
    taken = study.sampling.freedom(detrend, study.sigma()).mean()
    return (raw.var(axis=0) - cycle - variance) / (variance * taken * (1 + memory) / (1 - memory))


def _axes(found: Decomposition, fold: int, floor: float) -> Array:
    rows = np.flatnonzero(found.study.training(fold))
    most = int(np.clip(len(rows) // SAMPLES_PER_COMPONENT, 1, MOST_COMPONENTS))
    if np.count_nonzero(found.scale) > most:
        # Keep as many components as hold on to their variance in later rows. The rest are chance.
        first, last = np.split(rows, [2 * len(rows) // 3])
        power = (found.anomalies @ _principal_axes(found, first, most, floor)) ** 2
        lasting = np.sum(power[last].mean(axis=0) > LASTING * power[first].mean(axis=0))
        most = min(most, max(int(lasting), 1))
    return _principal_axes(found, rows, most, floor)


def _principal_axes(found: Decomposition, rows: Index, most: int, floor: float) -> Array:
    inside = np.flatnonzero(np.isin(found.basis, rows))
    if len(found.basis):
        matrix = found.anomalies[np.ix_(found.basis[inside], inside)]
    else:
        matrix = found.anomalies[rows].T @ found.anomalies[rows]
    sizes, axes = eigh(matrix, subset_by_index=(max(0, len(matrix) - most), len(matrix) - 1))
    if sizes[-1] <= 0:
        raise InputError("the data are constant over most of the near slice")
    keep = np.flatnonzero(sizes > floor * sizes[-1])[::-1]
    if not len(found.basis):
        return axes[:, keep]
    through_rows = np.zeros((len(found.basis), len(keep)))
    through_rows[inside] = axes[:, keep] / np.sqrt(sizes[keep])
    return through_rows


def _trend_is_curved(found: Decomposition) -> bool:
    """Whether most of the slowest of the leading components is a smooth curve."""
    study, rows = found.study, np.flatnonzero(found.study.learning)
    scores = found.scores()[:, : max(1, len(rows) // 100)]
    slowest = autocorrelation_factors(scores[rows], found.pairs(rows), 1)(scores)
    rest = study.sampling.detrend(slowest, "gaussian", found.sigma)
    # The shorter the slice, the more the smoother takes out of any series.
    return bool(rest[rows].var() < min(0.4, len(rows) / 500) * slowest[rows].var())
