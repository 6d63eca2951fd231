"""Figures 8 and 9: extrapolating a ramped ensemble to its tipping time."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from critmode.report.plots.style import BLUE, COLUMN_WIDTH, GREEN, PAGE_WIDTH, RED, letter_panels
from critmode.studies.marks import symbol

COLOURS = {"early": RED, "late": BLUE}
WINDOW_LINES = {"early": ":", "late": "--"}


def one_observable(ramp: xr.Dataset, branch: xr.Dataset, tipping: xr.Dataset) -> Figure:
    """The one-dimensional well, ramped through its fold. **a** One member on the bifurcation
    diagram. **b** The control parameter as reconstructed from the lag-1 autocorrelation, across the
    ensemble and in detrended windows (crosses, at their ends), until 2% of the members have tipped.
    The lines fit the first half and the last sixth; the numbers are the times at which they reach
    zero.
    """
    figure = Figure(figsize=(COLUMN_WIDTH, 5.0))
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[1, 1.5])
    _path(top, ramp, branch, tipping)
    _extrapolation(bottom, tipping.isel(observable=0), ramp["time"].values[-1])
    top.set_xlabel("")
    narrow = {"fontsize": 6.5, "columnspacing": 0.8, "handletextpad": 0.4}
    entries = bottom.get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=2, **narrow)
    letter_panels([top, bottom])
    return figure


def each_observable(ramp: xr.Dataset, branch: xr.Dataset, tipping: xr.Dataset) -> Figure:
    """As Figure 8, for the two-dimensional well. **a** One member on the bifurcation diagram. The
    loop on the left is a third well, which exists for e below 0.04 and which the member never
    visits. **b-f** The reconstructed control parameter and the predicted tipping times of five
    observables. The last is the cubic fit of Figure 6f, on states moved to the mean that it was
    learnt at.
    """
    names = tipping["observable"].values
    figure = Figure(figsize=(PAGE_WIDTH, 2.5 * (len(names) // 3 + 1)))
    panels = [figure.add_subplot(len(names) // 3 + 1, 3, n + 1) for n in range(len(names) + 1)]
    _path(panels[0], ramp, branch, tipping)
    for panel, name in zip(panels[1:], names, strict=True):
        _extrapolation(panel, tipping.sel(observable=name), 1.3 * ramp["time"].values[-1])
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


def _extrapolation(panel: Axes, case: xr.Dataset, end: float) -> None:
    panel.plot(case["time"], case["mu"], "k", lw=0.15, alpha=0.7, rasterized=True)
    panel.plot([], [], "k", lw=0.8, label="across the ensemble")
    panel.plot(case["window"], case["window_mu"], "x", color="#E69F00", label="in moving windows")
    for segment, colour in COLOURS.items():
        predictions = []
        for estimator, line in (("ensemble", "-"), ("window", WINDOW_LINES[segment])):
            fit = case.sel(segment=segment, estimator=estimator)
            source = "windows (in brackets)" if estimator == "window" else estimator
            time = np.array([fit["segment_start"].item(), end])
            mu = fit["intercept"].item() + fit["slope"].item() * time
            panel.plot(time, mu, line, color=colour, label=f"{segment} fit, {source}")
            predicted = fit["predicted"].item()
            predictions.append(f"{predicted:.0f}" if np.isfinite(predicted) else "never")
        place = 0.97, 0.84 if segment == "late" else 0.92
        text = "{}: $t$ = {} ({})".format(segment, *predictions)
        panel.annotate(text, place, xycoords="axes fraction", ha="right", color=colour, size=7)
    fold = case["fold_time"].item()
    panel.axvline(fold, ymax=0.8, color="0.4", ls="-.", lw=0.7, label=f"fold, $t$ = {fold:.0f}")
    top = 1.1 * max(case["mu"].quantile(0.99).item(), case["window_mu"].max().item())
    panel.set(xlim=(0, end), ylim=(0, top), xlabel="time", ylabel=r"$(\ln \rho_1 / 2 \Delta t)^2$")
