"""A model's sensors, and the length of record in which they show its slowing."""

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.observables.sensors import choose_sensors
from critmode.verdict.anomalies.reduction import reduce
from critmode.verdict.evidence import weigh
from critmode.verdict.operator.candidates import amplitudes, candidates
from critmode.verdict.validation import prepare
from critmode.verdict.whittle.constants import POWER

SHORTEST, MOST_TRIALS = 32, 20


def sensor_table(
    learning: Array, observable: Array, judged: Array, length: int, count: int
) -> xr.Dataset:
    """Up to ``count`` sensors for the ``observable`` of the states ``learning``.

    Their weighted sum is then tested on stretches of other members, each ``length`` samples long,
    which are ``judged`` (far and near, sample, variable). The stretches double until the slowing is
    found in 4 cases of 5, or until they are whole members.
    """
    count = min(count, int(np.count_nonzero(np.ptp(learning, axis=0))))
    sensors = choose_sensors(learning - learning.mean(axis=0), observable, count)
    members = (judged[..., sensors.columns] @ sensors.weights).reshape(2, -1, length)
    for halvings in range(max(0, int(np.log2(length / SHORTEST))), -1, -1):
        size = length >> halvings
        pairs = [members[:, :, k * size : (k + 1) * size] for k in range(2**halvings)]
        trials = np.concatenate(pairs, axis=1)[:, :MOST_TRIALS]
        alarms = [_slows(near, far) for far, near in zip(*trials, strict=True)]
        if np.mean(alarms) >= POWER:
            break
    return xr.Dataset(
        {
            "sensor_column": ("sensor", sensors.columns),
            "sensor_share": ("sensor", sensors.shares),
            "sensor_weight": ("sensor", sensors.weights),
            "record_samples": size,
            "record_alarm": ("trial", alarms),
        }
    )


def _slows(near: Array, far: Array) -> bool:
    """The verdict of :func:`critmode.analyze`, without its description."""
    record, settings = prepare(near, far)
    anomalies = reduce(record, settings)
    return weigh(anomalies, amplitudes(anomalies, candidates(anomalies, settings)), settings).slows
