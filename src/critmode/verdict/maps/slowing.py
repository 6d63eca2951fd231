"""``critmode.map_slowing``: where a field is slowing down."""

import logging
from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtr

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.records.names import listing
from critmode.records.record import Record, side_by_side
from critmode.verdict.maps.cell_test import (
    FINDINGS,
    NO_DATA,
    TOO_LITTLE,
    Outcome,
    judge_cells,
    resolved,
)
from critmode.verdict.maps.field import MOST_SERIES, Field, Rows
from critmode.verdict.maps.joint_test import pool_series
from critmode.verdict.maps.scheduling import over_cells
from critmode.verdict.maps.scores import discoveries, standard_scores
from critmode.verdict.maps.series import judge_series
from critmode.verdict.whittle.terms import SLOWING
from critmode.warning.trend_fit import MOST_HARMONICS

logger = logging.getLogger(__name__)

_MEANINGS = {
    "score": "standard score for a fall of the relaxation rate",
    "p_value": "p-value, not corrected for the number of cells",
    "slowing": "slowing down, with the false discovery rate controlled",
    "early_rate": "relaxation rate at the start, or in the baseline",
    "late_rate": "relaxation rate at the end",
    "ratio": "late relaxation time over the early one",
    "ratio_low": "lower end of the ratio's 90% interval",
    "ratio_high": "upper end of the ratio's 90% interval",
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
    """Test every cell of a field for slowing down, or each of many series and all together.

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
        ``shift`` on the field's grid. Series without a grid also get ``ratio``, ``ratio_low`` and
        ``ratio_high``, and the attributes ``pooled_ratio``, ``pooled_low``, ``pooled_high``,
        ``pooled_p_value``, ``pooled_spread`` and ``pooled_design_effect``.
        docs/maps.md describes them. A grid is tested on the active client of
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
        coordinates = {
            n: c.variable for n, c in data.coords.items() if set(c.dims) <= set(cells.dims)
        }
        cells = cells.assign_coords(coordinates)
    return cells


def map_field(field: Field) -> xr.Dataset:
    as_series = not field.has_grid and len(field.record.names) <= MOST_SERIES
    columns, pooled, notes = _test_series(field) if as_series else _test_cells(field)
    level, curved = field.rows.settings.level, columns["curved"]
    # A series keeps the verdict's own score, but is marked only if it also passes among the others.
    among_others = standard_scores(columns["gain"], columns["lead"], level)
    score = columns.setdefault("score", among_others)
    if not (tested := ~np.isnan(score)).any():
        raise InputError(
            "no cell can be tested: each has too few samples, or stays at one value for most of "
            f"a stretch of the record. {' '.join(notes[:1])}".strip()
        )
    slowing = discoveries(np.minimum(score, among_others), level)
    columns |= {"p_value": ndtr(-score), "slowing": slowing}
    columns["finding"][slowing] = FINDINGS.index(SLOWING)
    cells = on_grids(field.record, {kind: columns[kind] for kind in _MEANINGS if kind in columns})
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
    warnings = [*field.record.warnings, *notes, *_caveats(field, columns["shift"])]
    used = {
        "gaussian" if is_curved else field.rows.trend.method
        for is_curved in np.unique(curved[tested])
    }
    return cells.assign_attrs(
        level=level, detrend=" or ".join(sorted(used)), time_unit=unit,
        n_tested=int(tested.sum()), n_slowing=int(slowing.sum()), warnings="\n".join(warnings),
        **{f"pooled_{name}": value for name, value in pooled.items()},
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


def _test_series(field: Field) -> tuple[dict[str, Any], dict[str, float], list[str]]:
    """The map's columns, the pooled result, and warnings."""
    record, judged, untested = field.record, [], defaultdict(list)
    rows: list[dict[str, float]] = []
    for column, name in enumerate(record.names):
        logger.info("testing series: %d%%", 100 * column // len(record.names) // 5 * 5)
        try:
            judged.append(judge_series(record, column, field.rows.settings))
        except InputError as error:
            untested[error.cause.partition(". ")[0].rstrip(".")].append(name)
            rows.append({"finding": FINDINGS.index(TOO_LITTLE)})
        else:
            rows.append(judged[-1].columns)
    kinds = (*_MEANINGS, "gain", "lead", "curved")
    columns = {kind: np.array([row.get(kind, np.nan) for row in rows], float) for kind in kinds}
    notes = [f"Did not test {listing(names)}: {cause}." for cause, names in untested.items()]
    if not judged:
        return columns, {}, notes
    pooled, confounders = pool_series([series.mode for series in judged])
    if confounders:
        notes.append(
            "The series look slower together, but the data cannot tell that from "
            f"{' or '.join(confounders)}. The pooled interval and p-value allow for it."
        )
    return columns, pooled._asdict(), notes


def _test_cells(field: Field) -> tuple[dict[str, Any], dict[str, float], list[str]]:
    outcomes = np.hstack(over_cells(partial(_test_batch, field.rows), field, "testing cells"))
    columns, notes = dict(zip((*Outcome._fields, "shift", "curved"), outcomes, strict=True)), []
    if untested := int((columns["finding"] == FINDINGS.index(TOO_LITTLE)).sum()):
        notes.append(
            f"{untested:,} of the cells have too few samples, or mostly stay at one value, and "
            "were not tested."
        )
    if not field.has_grid:
        notes.append(f"Over {MOST_SERIES} series are tested as cells, with no ratios or pooling.")
    return columns, {}, notes


def _test_batch(rows: Rows, values: Array) -> Array:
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
    step, straight = rows.timeline.step, rows.trend.cutoff(rows.timeline.sampling).mean()
    reach = np.where(cells.curved, rows.trend.sigma, straight)
    results[2:4] = resolved(results[2:4], step / reach) / step
    return np.vstack([results, cells.shift, cells.curved])


def _caveats(field: Field, shift: Array) -> list[str]:
    caveats, noun = [], "cells" if field.has_grid else "series"
    if shifted := int(np.isfinite(shift).sum()):
        caveats.append(
            f"{shifted:,} of the {noun} have an abrupt, lasting shift, and were tested only up to "
            "where it begins."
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
                f'The {noun} have a seasonal cycle, which spoils the test. Give the period "year".'
            )
    return caveats
