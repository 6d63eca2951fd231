"""The report's figures of a shift, and of the response to drivers and pulses."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from critmode.report.plots.evidence import within_view
from critmode.report.plots.series import line_breaks, own_time
from critmode.report.plots.style import BLUE, PAGE_WIDTH, RED, letter_panels

MOST_DRIVERS = 3


def shift_figure(shifts: xr.Dataset, time: dict[str, Any]) -> Figure:
    """The whole record from ``Result.shifts``, with what was cut in grey."""
    figure = Figure(figsize=(PAGE_WIDTH, 2.1))
    panel, value, kept = figure.add_subplot(), shifts["value"].values, shifts["kept"].values
    x = _positions(panel, shifts["time"].values, time)
    breaks = line_breaks(shifts["time"].values, shifts["segment"].values)
    for rows, colour, label in ((kept, BLUE, "analysed"), (~kept, "0.6", "left out")):
        if rows.any():
            line = (
                np.insert(x, breaks, x[breaks]),
                np.insert(np.where(rows, value, np.nan), breaks, np.nan),
            )
            panel.plot(*line, color=colour, label=label, linewidth=0.6, rasterized=len(x) > 5000)
    for kind in np.unique(shifts["kind"]):
        rows = shifts["ends" if kind == "early" else "begins"].values[shifts["kind"].values == kind]
        label = {"shift": "shift begins", "early": "early shift ends", "jump": "jump"}[kind]
        panel.vlines(x[rows], 0, 1, RED, label=label, transform=panel.get_xaxis_transform())
    panel.set_ylabel(shifts.attrs["label"][:40])
    panel.margins(x=0.01)
    panel.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=5)
    return figure


def response_figure(response: xr.Dataset, times: np.ndarray, time: dict[str, Any]) -> Figure:
    """From ``Result.response``: the fit, each stretch's rate, and each driver's response."""
    drivers = response["driver"].values[:MOST_DRIVERS]
    keys, width = "cde"[: len(drivers)], max(len(drivers), 1)
    figure = Figure(figsize=(PAGE_WIDTH, 3.6 + 1.7 * bool(keys)))
    panels = figure.subplot_mosaic(";".join(filter(None, ["a" * width, "b" * width, keys])))
    panels["b"].sharex(panels["a"])
    x = _positions(panels["b"], times, time)
    thin: Any = {"linewidth": 0.7, "rasterized": len(x) > 5000}
    panels["a"].plot(x, response["series"], color="0.6", label="series tested", **thin)
    panels["a"].plot(x, response["fitted"], color=BLUE, label="fitted response", **thin)
    rows = response["row"].values
    if response["pulse"].any():
        at, across = x[rows[response["pulse"].values]], panels["a"].get_xaxis_transform()
        panels["a"].vlines(at, 0, 0.1, RED, label="pulse", transform=across)
    else:
        rows = np.minimum(rows + len(x) // len(rows) // 2, len(x) - 1)
    panels["a"].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3)
    panels["a"].set_ylabel("anomaly")
    panels["a"].tick_params(labelbottom=False)
    rate, low, high = within_view(panels["b"], response)
    panels["b"].errorbar(
        x[rows], rate, np.maximum([rate - low, high - rate], 0), fmt="o", color=BLUE
    )
    quarter = max(len(rows) // 4, 1)
    for key, name in zip(keys, drivers, strict=True):
        impulse = response["impulse"].sel(driver=name)
        for chosen, colour, label in (
            (impulse[:quarter], BLUE, "early"),
            (impulse[-quarter:], RED, "late"),
        ):
            panels[key].plot(
                response["lag"],
                chosen.mean("stretch"),
                "o-",
                color=colour,
                label=label,
                markersize=2,
            )
        panels[key].set(xlabel=f"lag ({response['lag'].units})", ylabel=f"response to {name}"[:30])
        panels[key].legend(loc="best")
    letter_panels(panels.values())
    return figure


def _positions(panel: Axes, times: np.ndarray, time: dict[str, Any]) -> np.ndarray:
    """Slices and segments that overlap in time go end to end."""
    if (np.diff(times) > 0).all():
        return own_time(panel, times, time)
    panel.set_xlabel("sample (the slices and segments end to end)")
    return np.arange(len(times))
