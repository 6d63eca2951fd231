"""What the observable is made of, in the original variables."""

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.observables.formula import Formula, short_formula
from critmode.observables.modes import Modes, spread_evenly
from critmode.observables.pattern import extreme_pattern
from critmode.observables.ranking import spearman_ranking
from critmode.verdict.decomposition import Decomposition, anomalies
from critmode.verdict.observable import Observable, project_rows
from critmode.verdict.significance import Evidence

# Ranking is the costly part in wide data, so it sees at most this many numbers.
RANKED_VALUES, LEAST_RANKED_ROWS = 20_000_000, 200
# Modes whose rates lie within this factor come out mixed.
ALIKE = 1.4
FORMULA_VARIABLES, FORMULA_ROWS = 200, 5000


def final_mode(
    found: Decomposition, modes: Modes, values: Array, held: Array, evidence: Evidence
) -> tuple[Modes, Array]:
    """The mode, learnt on all near rows, that matches the tested one; and its ``values``."""
    study = found.study
    tested = held[study.learning, evidence.chosen]
    match = (tested - tested.mean()) @ values[study.learning]
    weights = np.eye(len(match))[np.argmax(abs(match))]
    if evidence.verdict == "slowing" and study.settings.method == "slow-mode":
        weights = _most_slowed(found, values, weights)
    series = values @ weights
    # The sign that makes the heaviest standardised variable rise with the observable.
    rows = np.flatnonzero(study.learning)
    lean = found.anomalies[rows].T @ series[rows]
    weights = weights * (np.sign(lean[np.argmax(abs(lean))]) or 1) / series[rows].std()
    return modes.combine(weights[:, None]), values @ weights


def _most_slowed(found: Decomposition, values: Array, weights: Array) -> Array:
    """Unmix modes of about the same rate, which the near slice alone cannot tell apart."""
    study, generators = found.study, []
    for mask in (study.part < len(study.labels) // 2, study.is_near):
        rows = np.flatnonzero(mask)
        pairs = rows[found.pairs(rows)]
        change = values[pairs + 1] - values[pairs]
        step = study.sampling.steps[pairs + 1].mean()
        generators.append(
            (np.atleast_2d(np.cov(values[rows].T)), change.T @ change / len(pairs) / step)
        )
    rates = np.diag(generators[1][1]) / np.diag(generators[1][0])
    alike = np.flatnonzero(abs(np.log(rates / (rates @ weights))) < np.log(ALIKE))
    block = np.ix_(alike, alike)
    early, near = (
        np.linalg.pinv(variance[block]) @ change[block] for variance, change in generators
    )
    drops, directions = np.linalg.eig(early - near)
    unmixed = np.zeros_like(weights)
    unmixed[alike] = directions[:, np.argmax(drops.real)].real
    return unmixed if abs(unmixed @ weights) > 0.5 else weights


def as_observable(found: Decomposition, mode: Modes) -> Observable:
    """``mode``, a function of the principal components, as one of the input columns."""
    study, near = found.study, found.study.near
    directions = np.hstack([np.eye(len(mode.linear), mode.width), mode.linear])
    loadings = found.loadings(directions)
    last = np.eye(mode.width + 1)[:, -1:]
    centre = project_rows(near, loadings)[study.learning[-len(near.time) :]].mean(axis=0)
    period = study.settings.period
    return Observable(
        loadings, centre, Modes(last, mode.kernel, mode.curved, mode.width), near.names, near.shape,
        near.grid, found.detrend, found.sigma, period and float(period),
        float(np.median(np.diff(near.time))), near.unit,
    )  # fmt: skip


def variable_table(
    found: Decomposition, model: Observable, series: Array, xi1: Array
) -> xr.Dataset:
    """How each variable bears on the observable ``series`` and on ``xi1``, in the near slice."""
    study, used = found.study, np.flatnonzero(found.scale)
    rows = np.flatnonzero(study.learning)
    target = series[rows] - series[rows].mean()
    ranked = spread_evenly(len(rows), max(LEAST_RANKED_ROWS, RANKED_VALUES // len(used)))
    spearman, pattern, extremes = np.full((3, len(found.scale)), np.nan)
    for columns in study.batches(used):
        field = anomalies(study, columns, found.detrend)[rows]
        pattern[columns] = target @ field / (target @ target)
        extremes[columns] = extreme_pattern(field, xi1[rows])
        spearman[columns] = spearman_ranking(field[ranked], target[ranked])[1]
    weight = np.where(found.scale > 0, model.loadings[:, -1], np.nan)
    table = {"spearman": spearman, "pattern": pattern, "weight": weight, "xi1_pattern": extremes}
    names = np.array([study.near.name(column) for column in range(len(weight))], dtype=object)
    return xr.Dataset(
        {key: ("variable", value) for key, value in table.items()}, {"variable": names}
    )


def formula_for(found: Decomposition, series: Array) -> Formula | None:
    study, used = found.study, np.flatnonzero(found.scale)
    rows = np.flatnonzero(study.learning)
    rows = rows[spread_evenly(len(rows), FORMULA_ROWS)]
    if len(used) > FORMULA_VARIABLES:
        # Screened on the first half alone, so that the share is still measured on unseen rows.
        early, strength = rows[: len(rows) // 2], []
        for columns in study.batches(used):
            field = anomalies(study, columns, found.detrend)[early]
            strength.append(abs(series[early] @ field) / (np.linalg.norm(field, axis=0) + 1e-300))
        used = np.sort(used[np.argsort(-np.concatenate(strength))[:FORMULA_VARIABLES]])
    points = np.hstack([anomalies(study, c, found.detrend)[rows] for c in study.batches(used)])
    return short_formula(points, series[rows], [study.near.name(column) for column in used])
