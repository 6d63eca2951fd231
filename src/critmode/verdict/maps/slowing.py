"""``critmode.map_slowing``: where a field is slowing down."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtr

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.records.record import Record, side_by_side
from critmode.verdict.maps.cell_test import FINDINGS, NO_DATA, TOO_LITTLE, judge_cells
from critmode.verdict.maps.field import Field, Rows
from critmode.verdict.maps.scheduling import over_cells
from critmode.verdict.maps.scores import discoveries, standard_scores
from critmode.verdict.whittle.terms import SLOWING
from critmode.warning.trend_fit import MOST_HARMONICS

_MEANINGS = {
    "score": "standard score for a fall of the relaxation rate",
    "p_value": "p-value, not corrected for the number of cells",
    "slowing": "slowing down, with the false discovery rate controlled",
    "early_rate": "relaxation rate at the start, or in the baseline",
    "late_rate": "relaxation rate at the end",
    "finding": "what has changed",
    "shift": "time at which an abrupt, lasting shift begins",
}
# Cells that are looked at to tell whether a cycle was left in, and its share of their variance.
_PROBED, _SEASONAL = 200, 0.2


def map_slowing(
    data: Any,
    baseline: Any = None,
    *,
    time: Any = None,
    baseline_time: Any = None,
    period: float | str | None = None,
    detrend: str = "auto",
    bandwidth: float = 0.2,
    level: float = 0.05,
    keep_shift: bool = False,
) -> xr.Dataset:
    """Test every cell of a field for slowing down.

    Parameters
    ----------
    data, baseline
        A DataArray (time, ...), in memory or chunked, a Dataset or an array; and the same for a
        record further from tipping. Gaps may differ from cell to cell. For files, pass
        ``read(path, keep_gaps=True)``.
    time, baseline_time, period, detrend, bandwidth, keep_shift
        As in :func:`critmode.analyze`. Dates count in years.
    level
        The false discovery rate of ``slowing``.

    Returns
    -------
    xarray.Dataset
        ``score``, ``p_value``, ``slowing``, ``early_rate``, ``late_rate``, ``finding`` and
        ``shift`` on the field's grid;
        docs/maps.md describes them. The work runs on the active client of
        ``dask.distributed`` if there is one, and else on all cores.

    Examples
    --------
    >>> field = np.random.default_rng(0).normal(size=(800, 2, 50))
    >>> for t in range(1, 800):
    ...     field[t, 0] += (0.2 + 0.75 * t / 800) * field[t - 1, 0]
    >>> map_slowing(field)["slowing"].values.mean(axis=1).round()
    array([1., 0.])
    """
    options = {"period": period, "detrend": detrend, "bandwidth": bandwidth, "level": level}
    times = {"time": time, "baseline_time": baseline_time}
    cells = map_field(Field.of(data, baseline, keep_shift=keep_shift, **times, **options))
    if isinstance(data, xr.DataArray):
        # The reader keeps only coordinates of numbers, and those as floats.
        own = {n: c.variable for n, c in data.coords.items() if set(c.dims) <= set(cells.dims)}
        cells = cells.assign_coords(own)
    return cells


def map_field(field: Field) -> xr.Dataset:
    gain, lead, early, late, finding, shift, curved = np.hstack(
        over_cells(partial(_test, field.rows), field, "testing cells")
    )
    tested, level = ~np.isnan(gain), field.rows.settings.level
    if not tested.any():
        raise InputError(
            "no cell can be tested: each has too few samples, or stays at one value for most of "
            "a stretch of the record."
        )
    score = standard_scores(gain, lead, level)
    p_value, slowing = ndtr(-score), discoveries(score, level)
    finding[slowing] = FINDINGS.index(SLOWING)
    columns: tuple[Any, ...] = (score, p_value, slowing, early, late, finding, shift)
    cells = on_grids(field.record, dict(zip(_MEANINGS, columns, strict=True)))
    unit = field.record.unit
    for name, variable in cells.data_vars.items():
        kind = next(kind for kind in _MEANINGS if str(name).endswith(kind))
        attrs: dict[str, Any] = {"long_name": _MEANINGS[kind], "units": "1"}
        if kind == "slowing":
            variable = variable == 1
        elif kind == "finding":
            variable = variable.fillna(FINDINGS.index(NO_DATA)).astype(np.int8)
            attrs = {
                "long_name": _MEANINGS[kind],
                "flag_values": np.arange(len(FINDINGS), dtype=np.int8),
            }
            attrs["flag_meanings"] = " ".join(text.replace(" ", "_") for text in FINDINGS)
        elif kind.endswith("rate") and unit not in ("steps", "time units"):
            attrs["units"] = f"{unit.removesuffix('s')}-1"
        elif kind == "shift":
            del attrs["units"]
        cells[name] = variable.drop_attrs(deep=False).assign_attrs(attrs)
    warnings = [*field.record.warnings, *_caveats(field, finding, shift)]
    used = {"gaussian" if own else field.rows.trend.method for own in np.unique(curved[tested])}
    return cells.assign_attrs(
        level=level, detrend=" or ".join(sorted(used)), time_unit=unit,
        n_tested=int(tested.sum()), n_slowing=int(slowing.sum()), warnings="\n".join(warnings),
    )  # fmt: skip


def on_grids(record: Record, columns: dict[str, Array]) -> xr.Dataset:
    """``columns`` on the grid of the one field, or as FIELD_NAME on those of several.

    What is no field lies along ``variable``.
    """
    loose = np.ones(len(record.names) + 1, dtype=bool)
    for grid in record.grids.values():
        loose[grid.values] = False
    series = np.flatnonzero(loose[:-1])
    alone = len(record.grids) + bool(len(series)) == 1
    arrays = {}
    for kind, values in columns.items():
        for name, array in record.on_grids(values).items():
            arrays[kind if alone else f"{name}_{kind}"] = array
        if len(series):
            names = np.array([record.names[j] for j in series], dtype=object)
            arrays[kind] = xr.DataArray(values[series], {"variable": names})
    return side_by_side(arrays)


def _test(rows: Rows, values: Array) -> Array:
    """The rows of an ``Outcome``, then the time of a shift, and whether the trend is curved."""
    cells = rows.cells(values)
    results = np.full((5, values.shape[1]), np.nan)
    results[-1] = np.where(
        np.isnan(values).all(axis=0), *map(FINDINGS.index, (NO_DATA, TOO_LITTLE))
    )
    for group, spectra in rows.spectra(values, cells):
        outcome = np.array(judge_cells(spectra))
        fitted = np.isfinite(outcome[0])
        results[:, group[fitted]] = outcome[:, fitted]
    results[2:4] /= rows.timeline.step
    return np.vstack([results, cells.shift, cells.curved])


def _caveats(field: Field, finding: Array, shift: Array) -> list[str]:
    caveats = []
    if shifted := int(np.isfinite(shift).sum()):
        caveats.append(
            f"{shifted:,} of the cells have an abrupt, lasting shift, and were tested only up to "
            "where it begins."
        )
    if untested := int((finding == FINDINGS.index(TOO_LITTLE)).sum()):
        caveats.append(
            f"{untested:,} of the cells have too few samples, or mostly stay at one value, and "
            "were not tested."
        )
    rows, year = field.rows, field.record.year
    if (
        rows.trend.period is None
        and year
        and 3 * rows.timeline.step < year < np.ptp(field.record.time) / 2
    ):
        values = field.read(slice(None, None, 1 + len(field.record.names) // _PROBED))
        seasonless = rows._replace(trend=replace(rows.trend, period=year))
        before, after = (
            np.nansum(r.cells(values).anomalies ** 2, axis=0) for r in (rows, seasonless)
        )
        # A cycle that is fitted to noise takes a share of it too.
        chance = 2 * MOST_HARMONICS * len(field.record.slices) / len(values)
        if np.mean(after < (1 - _SEASONAL - chance) * before) > 0.25:
            caveats.append(
                'The cells have a seasonal cycle, which spoils the test. Give the period "year".'
            )
    return caveats
