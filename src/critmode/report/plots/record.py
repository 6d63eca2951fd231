"""A record as it was read, before any analysis."""

import warnings
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from critmode.arrays import Array
from critmode.records.disk_array import row_batches
from critmode.records.names import listing
from critmode.records.record import Record
from critmode.records.time.axis import spell_time
from critmode.report.files.figures import write_figure
from critmode.report.plots.modes import draw_plane, plane_of
from critmode.report.plots.style import BLUE, GREEN, ORANGE, PAGE_WIDTH, RED

_MOST_SERIES, _MOST_FIELDS = 8, 3


def write_record_figure(record: Record, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        write_figure([path], record_figure, record)


def record_figure(record: Record) -> Figure:
    """Each series over time, earliest on the left; of a field, its mean map and its mean series."""
    # Names from a user's file are never TeX. The shared style restores these afterwards.
    mpl.rcParams.update({"text.parse_math": False, "axes.formatter.use_mathtext": False})
    about, fields = record.reading, list(record.grids)[:_MOST_FIELDS]
    in_fields = np.concatenate([[-1], *(grid.values.ravel() for grid in record.grids.values())])
    loose = np.setdiff1d(np.arange(len(record.names)), in_fields)
    columns = {f"{name}, mean of the cells": _cells(record, name) for name in fields}
    columns |= {record.names[j]: np.array([j]) for j in loose[:_MOST_SERIES]}
    known = [
        *about.get("drivers", ())[:_MOST_FIELDS],
        *([about["control"]["name"]] if "control" in about else []),
    ]
    heights = [2.6] * bool(fields) + [1.0] * (len(columns) + len(known))
    figure = Figure(figsize=(PAGE_WIDTH, 0.8 + 1.05 * sum(heights)))
    rows = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    if fields:
        mean = sum(
            record.values[rows].sum(axis=0, dtype=float) for rows in row_batches(record.values)
        )
        maps, top = (
            record.on_grids(np.asarray(mean) / len(record.time)),
            rows[0].subgridspec(1, len(fields)),
        )
        for k, name in enumerate(fields):
            _mean_map(figure, figure.add_subplot(top[k]), maps[name])
    panels = [figure.add_subplot(rows[bool(fields)])]
    panels += [
        figure.add_subplot(rows[k], sharex=panels[0]) for k in range(bool(fields) + 1, len(heights))
    ]
    for part, colour, label in ((record.baseline, ORANGE, "baseline"), (record, BLUE, "input")):
        if part is not None:
            series = [_mean_of(part, cells) for cells in columns.values()]
            series += [] if part.drivers is None else [*part.drivers.T[:_MOST_FIELDS]]
            series += [] if part.control is None else [part.control]
            for k, (panel, values) in enumerate(zip(panels, series, strict=True)):
                _draw(panel, part, values, color=colour if k < len(columns) else GREEN, label=label)
    for panel, title in zip(panels, [*columns, *known], strict=True):
        panel.set_title(listing([title]), loc="left", fontsize=8)
        panel.tick_params(labelbottom=panel is panels[-1])
    if record.baseline is not None:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    time, hidden = about["time"], len(loose[_MOST_SERIES:]) + len(record.grids) - len(fields)
    if time["kind"] in ("date", "age"):
        panels[-1].xaxis.set_major_locator(MaxNLocator(5 if time["kind"] == "date" else 8))
        panels[-1].xaxis.set_major_formatter(FuncFormatter(lambda x, _: spell_time(x, time)))
    more = f"; {hidden:,} more variables are not drawn" * bool(hidden)
    pulses = "; red lines are pulses" * ("pulses" in about)
    panels[-1].set_xlabel(f"{time['name']} (earliest on the left{pulses}{more})")
    return figure


def _cells(record: Record, field: str) -> Any:
    cells = record.grids[field].values.ravel()
    return cells[cells >= 0]


def _mean_of(record: Record, columns: Any) -> Array:
    batches = (record.values[rows][:, columns] for rows in row_batches(record.values))
    return np.concatenate([batch.mean(axis=1, dtype=float) for batch in batches])


def _draw(panel: Axes, record: Record, values: Array, **look: Any) -> None:
    """A line that is broken at the ends of segments and at wide gaps."""
    steps = np.diff(record.time)
    cuts = 1 + np.flatnonzero((np.diff(record.segment) != 0) | (steps > 5 * np.median(steps)))
    time, broken = (np.insert(array, cuts, np.nan) for array in (record.time, values))
    panel.plot(time, broken, linewidth=0.6, marker="." * (len(time) < 400), markersize=2, **look)
    for row in () if record.pulses is None else record.pulses:
        panel.axvline(record.time[row], color=RED, linewidth=0.5)


def _mean_map(figure: Figure, panel: Axes, field: xr.DataArray) -> None:
    plane = plane_of(field) if field.ndim > 1 else list(field.dims)
    others = [dim for dim in field.dims if dim not in plane]
    shown = field.mean(others).transpose(*plane)
    mesh = draw_plane(panel, shown if field.ndim > 1 else shown.expand_dims("row"), cmap="viridis")
    figure.colorbar(mesh, ax=panel, label=field.attrs["units"], pad=0.02)
    over = listing(["time", *others])
    panel.set_title(f"{field.name}, mean over {over}; grey is dropped", loc="left", fontsize=8)
