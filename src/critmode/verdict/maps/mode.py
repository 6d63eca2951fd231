"""The learnt mode of a field whose gaps differ from cell to cell, to draw beside its map."""

from functools import partial
from typing import Any

import numpy as np

from critmode.arrays import Array
from critmode.verdict.analysis import analyze
from critmode.verdict.maps.field import Field, Rows
from critmode.verdict.maps.scheduling import over_cells

# The mode is learnt from evenly spread cells that hold about this many values.
_LEARNT_FROM = 3_000_000


def learnt_pattern(field: Field) -> Array:
    """Each cell's change for one unit of the learnt observable.

    In learning, a gap counts as no anomaly.
    """
    rows, cuts = field.rows, field.rows.slices[1:-1]
    stride = 1 + len(field.record.names) * len(rows.time) // _LEARNT_FROM
    anomalies = np.nan_to_num(rows.anomalies(field.read(slice(None, None, stride))))
    *earlier, near = np.split(anomalies, cuts)
    *earlier_time, time = np.split(rows.time, cuts)
    paired: Any = {"baseline": earlier[0], "baseline_time": earlier_time[0]} if earlier else {}
    series = analyze(near, time=time, **paired, detrend="linear", diagnostics=False).observable
    return np.concatenate(over_cells(partial(_regress, rows, series), field, "mapping the mode"))


def _regress(rows: Rows, series: Array, values: Array) -> Array:
    anomalies = rows.anomalies(values)[-len(series) :]
    power = series**2 @ ~np.isnan(anomalies)
    return series @ np.nan_to_num(anomalies) / np.where(power > 0, power, np.nan)
