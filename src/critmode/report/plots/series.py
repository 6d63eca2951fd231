"""The report's figures over time."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from critmode.report.plots.style import BLUE, RED, grid_figure

MOST_NAMED_SEGMENTS = 12


def series_figure(
    series: xr.Dataset,
    labels: dict[str, str],
    spans: dict[str, list[dict[str, Any]]],
    time: dict[str, Any],
) -> Figure:
    """A row for each of the ``labels``' variables, and a column for the baseline and the input.

    ``spans`` lists the segments of both, and ``time`` describes the file's own time.
    """
    roles = [role for role in ("baseline", "input") if role in spans]
    figure = grid_figure(0.55 + 1.2 * len(labels))
    grid = figure.subplots(len(labels), len(roles), sharex="col", sharey="row", squeeze=False)
    start = 0
    for panels, role in zip(grid.T, roles, strict=True):
        sizes = [span["rows"] for span in spans[role]]
        part = series.isel(sample=slice(start, start + sum(sizes)))
        start += sum(sizes)
        pieces = np.split(part["time"].values, np.cumsum(sizes)[:-1])
        ordered = sorted(pieces, key=lambda piece: piece[0])
        apart = (np.diff(np.concatenate(ordered)) > 0).all()
        filled = sum(map(np.ptp, pieces)) > 0.2 * np.ptp(part["time"].values)
        if apart and filled:
            x = own_time(panels[-1], part["time"].values, time)
        else:
            x = _end_to_end(panels, spans[role])
        breaks = line_breaks(part["time"].values, part["segment"].values)
        for panel, name in zip(panels, labels, strict=True):
            y = part[name].values
            panel.plot(
                np.insert(x, breaks, x[breaks]),
                np.insert(y, breaks, np.nan),
                color=RED if role == "input" and len(roles) > 1 else BLUE,
                linewidth=0.5 if len(y) > 500 and name in ("observable", "xi1") else 0.9,
                rasterized=len(y) > 5000,
            )
            panel.margins(x=0.01)
        if len(roles) > 1:
            panels[0].set_title(role.capitalize())
    for panel, label in zip(grid[:, 0], labels.values(), strict=True):
        panel.set_ylabel(label)
    figure.align_ylabels()
    return figure


def line_breaks(time: np.ndarray, segment: np.ndarray) -> np.ndarray:
    """Where the line stops: between segments, and at gaps."""
    steps = np.diff(time)
    return np.flatnonzero((np.diff(segment) != 0) | (steps > 5 * np.median(abs(steps)))) + 1


def own_time(panel: Axes, values: np.ndarray, time: dict[str, Any]) -> np.ndarray:
    """Label ``panel`` in the file's own time, later to the right, and return the positions."""
    name, unit = time["name"][:60], time["unit"]
    if time["kind"] == "date" and unit != "year":
        if "gregorian" in time["calendar"] and "1000" < time["origin"] < "9000":
            locator = AutoDateLocator(minticks=3, maxticks=7)
            panel.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
            microseconds = values * (86400e6 if unit == "day" else 1e6)
            return np.datetime64(time["origin"]) + microseconds.astype("timedelta64[us]")
        panel.set_xlabel(f"{unit}s since {time['origin'].removesuffix(' 00:00:00')}")
        return values
    panel.ticklabel_format(axis="x", useOffset=False)
    label = name if not unit or unit in name.lower() or "(" in name else f"{name} ({unit})"
    if time["kind"] == "age":
        panel.set_xlabel(f"{label}, later to the right")
        panel.invert_xaxis()
        return -values
    panel.set_xlabel(label)
    return values


def _end_to_end(panels: np.ndarray, spans: list[dict[str, Any]]) -> np.ndarray:
    """Lay segments that overlap in time, or lie far apart, one after the other."""
    edges = np.cumsum([0, *(span["rows"] for span in spans)])
    for panel in panels:
        for edge in edges[1:-1]:
            panel.axvline(edge - 0.5, color="0.8", linewidth=0.5, zorder=0)
    if len(spans) <= MOST_NAMED_SEGMENTS:
        names = [span["name"][:24] for span in spans]
        panels[-1].set_xticks((edges[1:] + edges[:-1]) / 2, names, rotation=25, ha="right")
    else:
        panels[-1].set_xlabel(f"sample ({len(spans)} segments, end to end)")
    return np.arange(edges[-1])
