"""The learnt mode of a field whose gaps differ from cell to cell, to draw beside its map."""

from functools import partial

import numpy as np

from critmode.arrays import Array, Index
from critmode.verdict.anomalies.reduction import reduce
from critmode.verdict.anomalies.sampling import runs
from critmode.verdict.describe.mode import observable_of
from critmode.verdict.evidence import weigh
from critmode.verdict.maps.field import Field, Rows
from critmode.verdict.maps.scheduling import over_cells
from critmode.verdict.operator.candidates import amplitudes, candidates
from critmode.verdict.validation import prepare

# The mode is learnt from evenly spread cells that hold about this many values.
_LEARNT_FROM = 3_000_000


def learnt_pattern(field: Field) -> Array:
    """Each cell's change for one unit of the learnt observable.

    In learning, a gap counts as no anomaly, and the record ends once half its cells have shifted.
    """
    rows, sampling = field.rows, field.rows.timeline.sampling
    stride = 1 + len(field.record.names) * len(sampling.time) // _LEARNT_FROM
    cells, slices = rows.cells(field.read(slice(None, None, stride))), runs(sampling.source)
    ends = np.nan_to_num(cells.shift, nan=np.inf)[~np.isnan(cells.anomalies).all(axis=0)]
    end = np.sort(np.append(ends, np.inf))[len(ends) // 2]
    near = slices[-1].start + np.flatnonzero(sampling.time[slices[-1]] < end)
    used = [*slices[:-1], near]
    parts = [np.nan_to_num(cells.anomalies[rows]) for rows in used]
    times = [sampling.time[rows] for rows in used]
    record, settings = prepare(parts, time=times, detrend="linear", keep_shift=True)
    anomalies = reduce(record, settings)
    modes = candidates(anomalies, settings)
    function = observable_of(weigh(anomalies, amplitudes(anomalies, modes), settings), modes)
    series = function(anomalies.scores)[-len(parts[-1]) :, 0]
    return np.concatenate(
        over_cells(partial(_regress, rows, near, series), field, "mapping the mode")
    )


def _regress(rows: Rows, near: Index, series: Array, values: Array) -> Array:
    anomalies = rows.cells(values).anomalies[near]
    power = series**2 @ ~np.isnan(anomalies)
    return series @ np.nan_to_num(anomalies) / np.where(power > 0, power, np.nan)
