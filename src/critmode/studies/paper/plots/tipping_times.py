"""Figures 8 and 9: extrapolating a ramped ensemble to its tipping time."""

from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from critmode.report.plots.style import GREEN, ORANGE, PAGE_WIDTH, letter_panels
from critmode.studies.marks import FIT_COLOURS, symbol


def one_observable(ramp: xr.Dataset, branch: xr.Dataset, tipping: xr.Dataset) -> Figure:
    """The one-dimensional double well, ramped through its fold."""
    figure = Figure(figsize=(PAGE_WIDTH, 3.5))
    left, right = figure.subplots(1, 2, width_ratios=[1, 1.3])
    _path(left, ramp, branch, tipping)
    case = tipping.isel(observable=0)
    right.plot(case["window"], case["window_mu"], "x", color=ORANGE, label="in moving windows")
    _extrapolation(right, case, ramp["time"].values[-1], {"ensemble": "-", "window": "--"})
    figure.legend(*right.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    letter_panels([left, right])
    return figure


def each_observable(ramp: xr.Dataset, branch: xr.Dataset, tipping: xr.Dataset) -> Figure:
    """Forecasts of the tipping time from each observable of the two-dimensional double well."""
    names = tipping["observable"].values
    figure = Figure(figsize=(PAGE_WIDTH, 2.5 * (len(names) // 3 + 1)))
    panels = [figure.add_subplot(len(names) // 3 + 1, 3, n + 1) for n in range(len(names) + 1)]
    _path(panels[0], ramp, branch, tipping)
    for panel, name in zip(panels[1:], names, strict=True):
        end = 1.3 * ramp["time"].values[-1]
        _extrapolation(panel, tipping.sel(observable=name), end, {"ensemble": "-"})
        fitted = name in ("cubic", "linear")
        panel.set_title(rf"$O$ = {name} fit of $\xi_1$" if fitted else f"$O = {name}$")
    figure.legend(*panels[1].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    letter_panels(panels)
    return figure


def _path(panel: Axes, ramp: xr.Dataset, branch: xr.Dataset, tipping: xr.Dataset) -> None:
    time, control = ramp["time"].values, ramp["control"].values
    panel.plot(time, ramp["path"][:, 0], color=GREEN, lw=0.5, label="one member")
    for stable, line, label in ((True, "-", "stable"), (False, "--", "unstable")):
        x = branch["state"][:, 0].where(branch["stable"] == stable)
        panel.plot(tipping["branch_time"], x, "k", ls=line, lw=0.8, label=label)
    _name_third_well(panel, branch, tipping)
    panel.set(xlabel="time", ylabel="$x$", xlim=(time[0], time[-1]))
    slope = (control[-1] - control[0]) / time[-1]
    scales = (lambda t: control[0] + slope * t), (lambda c: (c - control[0]) / slope)
    panel.secondary_xaxis("top", functions=scales).set_xlabel(symbol(ramp.attrs["control_name"]))
    panel.set_ylim(bottom=2 * panel.get_ylim()[0] - 0.6 * ramp["path"][:, 0].min().item())
    panel.legend(loc="lower center", ncols=3, columnspacing=0.8, handletextpad=0.4, fontsize=6)


def _name_third_well(panel: Axes, branch: xr.Dataset, tipping: xr.Dataset) -> None:
    """The 2-D model has a third stable state between its wells, for e near 0."""
    stable = branch["stable"].values
    piece = np.cumsum(stable & ~np.r_[False, stable[:-1]])
    third = stable & (piece == 2) & (tipping["branch_time"].values >= 0)
    if piece[-1] == 3 and third.any():
        tip = tipping["branch_time"].values[third].max(), branch["state"].values[third, 0].mean()
        arrow = {"arrowstyle": "-", "lw": 0.5}
        text = "a third, tiny well"
        panel.annotate(text, tip, (14, -12), textcoords="offset points", arrowprops=arrow, size=6)


def _extrapolation(panel: Axes, case: xr.Dataset, end: float, estimators: dict[str, str]) -> None:
    """The two fits of each of the ``estimators``, in its style of line."""
    panel.plot(case["time"], case["mu"], "k", lw=0.15, alpha=0.7, rasterized=True)
    panel.plot([], [], "k", lw=0.8, label="across the ensemble")
    for number, (estimator, segment) in enumerate(product(estimators, FIT_COLOURS)):
        fit, colour = case.sel(segment=segment, estimator=estimator), FIT_COLOURS[segment]
        label = f"{segment} fit" + (" of the windows" if estimator == "window" else "")
        time = np.array([fit["segment_start"].item(), end])
        mu = fit["intercept"].item() + fit["slope"].item() * time
        panel.plot(time, mu, estimators[estimator], color=colour, label=label)
        predicted = fit["predicted"].item()
        text = f"{label}: " + (f"$t$ = {predicted:.0f}" if np.isfinite(predicted) else "never")
        place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        panel.annotate(
            text, (1, 1), (-4, -11 * (number + 1)), ha="right", c=colour, size=7, **place
        )
    fold = case["fold_time"].item()
    panel.axvline(fold, ymax=0.7, color="0.4", ls="-.", lw=0.7, label=f"fold, $t$ = {fold:.0f}")
    top = 1.1 * max(case["mu"].quantile(0.99).item(), case["window_mu"].max().item())
    panel.set(xlim=(0, end), ylim=(0, top), xlabel="time", ylabel=r"$(\ln \rho_1 / 2 \Delta t)^2$")
