"""The sensors of an analysis, and the observable that needs only them."""

from collections.abc import Iterator

import numpy as np

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.observables.modes import Modes, spread_evenly
from critmode.observables.sensors import Sensors, choose_sensors, slowing_combination
from critmode.records.names import count
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.carried import projected
from critmode.verdict.describe.composition import as_observable
from critmode.verdict.evidence import Evidence
from critmode.verdict.observable import Observable
from critmode.verdict.whittle.constants import SUGGESTIVE

# The search holds at most so many numbers.
MOST_VALUES = 20_000_000
# Each half of the frequencies then has more coefficients than there are sensors.
SAMPLES_PER_SENSOR = 10


def check_sensors(anomalies: Anomalies, number: int) -> None:
    rows = int(anomalies.timeline.learning.sum())
    if number > len(anomalies.used):
        usable = count(len(anomalies.used), "variable")
        raise InputError(f"{number} sensors were asked for, but the data have only {usable}.")
    if rows < SAMPLES_PER_SENSOR * number:
        raise InputError(
            f"choosing {number} sensors takes {SAMPLES_PER_SENSOR * number} late samples, and "
            f"there are {rows}. Ask for fewer sensors."
        )


def sensors_of(evidence: Evidence, observable: Array, number: int) -> Sensors:
    """Their columns are those of the input."""
    anomalies = evidence.test.anomalies
    rows, columns = anomalies.timeline.learning, anomalies.used
    mode = _slowing_series(evidence, observable)[rows]

    def batches() -> Iterator[Array]:
        return (anomalies.of_columns(batch)[rows] for batch in anomalies.batches(columns))

    if len(columns) > (most := max(MOST_VALUES // int(rows.sum()), 4 * number)):
        # Those that follow the mode, and an even sample of all, which may cancel their noise.
        likeness = np.hstack([abs(mode @ x) / np.linalg.norm(x, axis=0) for x in batches()])
        best = np.argsort(-likeness)[: most // 2]
        columns = columns[np.union1d(best, spread_evenly(len(columns), most // 2))]
    points = np.hstack([*batches()])
    sensors = choose_sensors(points, mode, number)
    sign = np.sign(observable[rows] @ points[:, sensors.columns] @ sensors.weights) or 1
    return Sensors(columns[sensors.columns], sensors.shares, sign * sensors.weights)


def _slowing_series(evidence: Evidence, observable: Array) -> Array:
    """Where modes have about the same rate, an eigenmode mixes them, but their change does not."""
    timeline = evidence.test.anomalies.timeline
    if evidence.p_value > SUGGESTIVE or evidence.test.response:
        return observable
    series = np.column_stack([test.series for test in evidence.tests])
    features, is_near = np.hstack([series.real, series.imag]), timeline.is_near[timeline.pairs]
    weights = slowing_combination(features, timeline.pairs[~is_near], timeline.pairs[is_near])
    return observable if weights is None else features @ weights


def on_sensors(anomalies: Anomalies, sensors: Sensors) -> Observable:
    """Their combination, as a function of the input columns."""
    loadings = np.zeros((len(anomalies.scale), 1))
    loadings[sensors.columns, 0] = sensors.weights
    return as_observable(projected(anomalies, loadings), Modes(np.ones((1, 1))))
