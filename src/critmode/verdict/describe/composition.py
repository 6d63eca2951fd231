"""What the observable is made of, in the original variables."""

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.observables.formula import Formula, short_formula
from critmode.observables.modes import Modes, spread_evenly
from critmode.observables.pattern import extreme_pattern
from critmode.observables.ranking import spearman_ranking
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.observable import Observable, project_rows

# Ranking is the costly part in wide data, so it sees at most this many numbers.
RANKED_VALUES, LEAST_RANKED_ROWS = 20_000_000, 200
FORMULA_VARIABLES, FORMULA_ROWS = 200, 5000


def as_observable(anomalies: Anomalies, mode: Modes) -> Observable:
    """``mode``, a function of the principal components, as one of the input columns."""
    near, trend = anomalies.record, anomalies.trend
    # The last feature is the linear part of the observable itself.
    directions = np.hstack([np.eye(len(mode.linear), mode.width), mode.linear[:, ::-1]])
    loadings = anomalies.loadings(directions)
    last = np.eye(directions.shape[1])[:, ::-1][:, : mode.linear.shape[1]]
    timeline, kept = anomalies.timeline, anomalies.timeline.kept
    rows = np.arange(len(timeline.part)) if kept is None else np.flatnonzero(kept)
    total = len(rows) if kept is None else len(kept)
    is_late = (
        timeline.learning
        if timeline.is_record
        else timeline.sampling.source == len(timeline.names) - 1
    )
    centre = project_rows(near, loadings)[rows[is_late] - total].mean(axis=0)
    return Observable(
        loadings, centre, Modes(last, mode.kernel, mode.curved, mode.width), *near.layout,
        trend.method, trend.sigma, trend.period and float(trend.period),
        float(np.median(np.diff(near.time))), near.unit,
        units=tuple(near.reading["units"].items()), logarithms=near.logarithms,
    )  # fmt: skip


def variable_table(
    anomalies: Anomalies, model: Observable, series: Array, xi1: Array
) -> xr.Dataset:
    """How each variable bears on the observable ``series`` and on ``xi1``, in the near slice."""
    batches, name, used = anomalies.batches, anomalies.record.name, anomalies.used
    rows = np.flatnonzero(anomalies.timeline.learning)
    target = series[rows] - series[rows].mean()
    ranked = spread_evenly(len(rows), max(LEAST_RANKED_ROWS, RANKED_VALUES // len(used)))
    spearman, pattern, extremes = np.full((3, len(anomalies.scale)), np.nan)
    for columns in batches(used):
        field = anomalies.of_columns(columns)[rows]
        pattern[columns] = target @ field / (target @ target)
        extremes[columns] = extreme_pattern(field, xi1[rows])
        spearman[columns] = spearman_ranking(field[ranked], target[ranked])[1]
    weight = np.where(anomalies.scale > 0, model.loadings[:, -1], np.nan)
    table = {"spearman": spearman, "pattern": pattern, "weight": weight, "xi1_pattern": extremes}
    names = np.array([name(column) for column in range(len(weight))], dtype=object)
    return xr.Dataset(
        {key: ("variable", value) for key, value in table.items()}, {"variable": names}
    )


def formula_for(anomalies: Anomalies, series: Array) -> Formula | None:
    batches, name, used = anomalies.batches, anomalies.record.name, anomalies.used
    rows = np.flatnonzero(anomalies.timeline.learning)
    rows = rows[spread_evenly(len(rows), FORMULA_ROWS)]
    if len(used) > FORMULA_VARIABLES:
        # Screened on the first half alone, so that the share is still measured on unseen rows.
        early, strength = rows[: len(rows) // 2], []
        for columns in batches(used):
            field = anomalies.of_columns(columns)[early]
            strength.append(abs(series[early] @ field) / (np.linalg.norm(field, axis=0) + 1e-300))
        used = np.sort(used[np.argsort(-np.concatenate(strength))[:FORMULA_VARIABLES]])
    points = np.hstack([anomalies.of_columns(c)[rows] for c in batches(used)])
    return short_formula(points, series[rows], [name(column) for column in used])
