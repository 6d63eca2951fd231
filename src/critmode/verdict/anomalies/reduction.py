"""From a record to the anomalies that are analysed: up to a shift, and less a trend."""

from dataclasses import replace

import numpy as np
import xarray as xr

from critmode.arrays import Array, Mask
from critmode.errors import InputError
from critmode.records.record import Record
from critmode.verdict.anomalies.components import Anomalies, components
from critmode.verdict.anomalies.shift import Shift, rows_to_keep
from critmode.verdict.anomalies.timeline import Timeline
from critmode.verdict.anomalies.trend import Trend, lag_one
from critmode.verdict.operator.transfer import Moments
from critmode.verdict.settings import Settings
from critmode.verdict.whittle.constants import (
    CURVED,
    LINE_SHARE,
    SAMPLES_FOR_CURVE,
    SAMPLES_FOR_SHIFT,
)


def reduce(record: Record, settings: Settings) -> Anomalies:
    anomalies = components(record, Timeline.of(record), settings)
    # A lasting shift has the most variance for the size of its steps.
    directions = _slowest(anomalies, SAMPLES_FOR_SHIFT)[:, :3]
    series = anomalies.coordinates @ anomalies.axes @ directions
    kept, met = rows_to_keep(series, anomalies.timeline, settings)
    if met:
        table = _table(anomalies, kept, met, directions[:, [met[-1].column]])
        jumps = tuple(shift.begins for shift in met if shift.is_jump)
        timeline = Timeline.of(record, kept, jumps)
        if (control := timeline.sampling.control) is not None and not np.ptp(control):
            raise InputError(
                "the control is constant up to the record's shift. Leave it out, or keep the shift."
            )
        anomalies = components(record, timeline, settings)
        anomalies = replace(anomalies, drifts=anomalies.drifts or bool(jumps), shifts=table)
    if settings.detrend != "auto":
        return anomalies
    # No more is taken out than the slowest of the leading components calls for.
    slowest = anomalies.coordinates @ anomalies.axes @ _slowest(anomalies, SAMPLES_FOR_CURVE)[:, :1]
    if not anomalies.trend.is_curved(anomalies.timeline.sampling, slowest)[0]:
        anomalies = replace(anomalies, trend=replace(anomalies.trend, method="linear"))
        if anomalies.timeline.is_record or _line_shares(anomalies, slowest)[1].max() < LINE_SHARE:
            return anomalies
        # A line would take much of so slow a mode. Slices are meant to be steady, so they keep
        # their lines, unless one is steeper than the fluctuations would make it.
        steady = components(record, anomalies.timeline, replace(settings, detrend="none"))
        series = steady.scores @ _slowest(steady, SAMPLES_FOR_SHIFT)[:, :3]
        seen, chance = _line_shares(steady, series)
        return (
            anomalies
            if (seen > CURVED * chance).any()
            else replace(steady, shifts=anomalies.shifts)
        )
    note = (
        "A straight line left a slow swing in the data, so a Gaussian trend was removed. If the "
        "mean is known to be steady, the swing is the slow mode's: choose the linear detrending."
    )
    notes = anomalies.notes if anomalies.timeline.is_record else (*anomalies.notes, note)
    return replace(anomalies, trend=replace(anomalies.trend, method="gaussian"), notes=notes)


def _line_shares(anomalies: Anomalies, series: Array) -> tuple[Array, Array]:
    """By (piece, column), the variance of a line over that of the rest; and that for an AR(1)."""
    sampling, seen, chance = anomalies.timeline.sampling, [], []
    rest = Trend("linear", 0).straightened(sampling, series)
    for rows in sampling.pieces:
        residuals, count = rest[rows], rows.stop - rows.start
        rho = lag_one(residuals[:-1], residuals[1:], 2 / count)
        seen.append(series[rows].var(axis=0) / (residuals.var(axis=0) + 1e-300) - 1)
        chance.append((1 + rho) / (1 - rho) / count)
    return np.array(seen), np.array(chance)


def _slowest(anomalies: Anomalies, samples_each: int) -> Array:
    """The maximum autocorrelation factors of the leading components, as weights on all."""
    leading = np.eye(anomalies.axes.shape[1])[
        :, : max(1, len(anomalies.coordinates) // samples_each)
    ]
    moments = Moments.of(anomalies.coordinates @ anomalies.axes @ leading, anomalies.timeline.pairs)
    return np.asarray(leading @ moments.reversible()[1])


def _table(anomalies: Anomalies, kept: Mask, met: list[Shift], direction: Array) -> xr.Dataset:
    """The whole record along ``direction``, in the unit of the variable that weighs most there."""
    record, sampling, weights = (
        anomalies.record,
        anomalies.timeline.sampling,
        anomalies.loadings(direction),
    )
    heaviest = anomalies.used[
        np.argmax(abs(weights[anomalies.used, 0] / anomalies.scale[anomalies.used]))
    ]
    value = sum(
        record.stacked(batch) @ weights[batch, 0] for batch in anomalies.batches(anomalies.used)
    )
    kinds = ["jump" if s.is_jump else "early" if kept[s.ends] else "shift" for s in met]
    name = record.name(heaviest)
    return xr.Dataset(
        {
            "value": ("row", value / weights[heaviest, 0]),
            "kept": ("row", kept),
            "begins": ("event", [shift.begins for shift in met]),
            "ends": ("event", [shift.ends for shift in met]),
            "kind": ("event", np.array(kinds, dtype=object)),
        },
        {name: ("row", getattr(sampling, name)) for name in ("time", "segment", "source")},
        {"label": name if len(anomalies.used) == 1 else f"{name} with the others"},
    )
