"""The five figures of a model's report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, NullLocator

from critmode.report.plots.style import (
    BALANCE,
    BLUE,
    GREEN,
    ORANGE,
    PAGE_WIDTH,
    PURPLE,
    RED,
    letter_panels,
)
from critmode.studies.marks import FIT_COLOURS, cloud
from critmode.studies.pipeline.comparison import ANALYZE, CUBIC, LINEAR, PC1, RECOMMENDED, TRUE, XI1
from critmode.studies.pipeline.findings import ALIKE, RIGHT_WITHIN, critical_rate, forecast

KINDS = {"fold": "fold", "hopf": "Hopf bifurcation", "branch_point": "branch point"}
_LEARNT: dict[str, dict[str, Any]] = {
    TRUE: {"color": "k", "lw": 2.2},
    PC1: {"color": ORANGE},
    XI1: {"color": BLUE},
    LINEAR: {"color": BLUE, "ls": "--"},
    CUBIC: {"color": BLUE, "ls": ":"},
    ANALYZE: {"color": GREEN},
    RECOMMENDED: {"color": RED, "ls": "", "marker": "o"},
}
# More variables than this are not named one by one.
_FEW = 6


def branch_figure(plan: xr.Dataset, branch: xr.Dataset) -> Figure:
    levels = plan.sel(control=plan["level"].values)
    growth = (levels["spread"][-1] / levels["spread"][0]).fillna(0).values
    shown = np.sort(np.argsort(-growth, kind="stable")[:3])
    figure = Figure(figsize=(PAGE_WIDTH, 2.6))
    panels = figure.subplots(1, len(shown), squeeze=False)[0]
    for panel, k in zip(panels, shown, strict=True):
        stable = branch["stable"].values
        for part, line, label in ((stable, "-", "stable"), (~stable, "--", "unstable")):
            joined = part | np.r_[False, part[:-1]]
            state = np.where(joined, branch["state"][:, k], np.nan)
            panel.plot(branch["control"], state, "k", ls=line, label=label)
        mean, spread = levels["base"][:, k], 2 * levels["spread"][:, k]
        panel.errorbar(levels["control"], mean, spread, fmt=".", c=BLUE, label="levels, ± 2 s.d.")
        for (kind, label), marker in zip(KINDS.items(), "osD", strict=True):
            met = branch.isel(bifurcation=branch["bifurcation_kind"].values == kind)
            if met.sizes["bifurcation"]:
                place = met["bifurcation_control"], met["bifurcation_state"][:, k]
                panel.plot(*place, marker, color=RED, label=label, zorder=3)
        panel.set(xlabel=plan.attrs["control_name"], ylabel=plan["variable"].values[k])
    _legend(figure, panels[0])
    letter_panels(panels)
    return figure


def modes_figure(plan: xr.Dataset, comparison: xr.Dataset) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 2.9))
    rates, weights = figure.subplots(1, 2, width_ratios=[1.3, 1])
    slowest = -plan["eigenvalue"].real.values[:, :12]
    rates.plot(plan["distance"], slowest, color="0.6", lw=0.8)
    rates.plot([], [], color="0.6", label="the Jacobian's modes")
    turns = (plan["eigenvalue"].imag.where(plan["critical"], 0) != 0).any("mode")
    for part, marker, label in ((~turns, ".", "critical"), (turns, "x", "critical, oscillating")):
        if part.any():
            rates.plot(
                plan["distance"][part], critical_rate(plan)[part], marker, c=RED, label=label
            )
    if (grid := -comparison["grid_eigenvalue"].real).notnull().any():
        rates.plot(_distances(plan), grid, "o", mfc="none", ms=7, c=BLUE, label="Fokker-Planck")
    rates.set(xscale="log", yscale="log", ylabel="rate of decay, −Re λ")
    rates.set(xlabel="share of the way that is left", xlim=(1.1, 0.9 * plan["distance"].min()))
    rates.legend()

    near, names = plan.sel(control=plan["level"].values[-1]), plan["variable"].values
    learnt = (comparison["weight"] * near["spread"]).values
    # An oscillation has a plane of left vectors. This is the one nearest to the recommendation.
    plane = (near["left"] * near["spread"]).transpose("variable", "row").values
    true = plane @ np.linalg.lstsq(plane, learnt)[0]
    for values, shift, colour, label in ((true, -0.2, "k", TRUE), (learnt, 0.2, RED, RECOMMENDED)):
        share = values / np.linalg.norm(values)
        weights.bar(np.arange(len(names)) + shift, share, 0.4, color=colour, label=label)
    ticks = np.arange(0, len(names), -(-len(names) // _FEW))
    weights.set_xticks(ticks, names[ticks], rotation=30 * (len(names) > 3))
    weights.axhline(0, color="k", lw=0.5)
    weights.set_ylabel("weight × standard deviation")
    weights.margins(y=0.25)
    weights.legend(ncols=2, loc="upper center")
    letter_panels([rates, weights])
    return figure


def coordinates_figure(plan: xr.Dataset, comparison: xr.Dataset) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 4.3))
    panels = figure.subplots(2, 3, width_ratios=[1.4, 1, 1])
    alike, curve = panels[:, 0]
    for n, colour in ((1, BLUE), (2, ORANGE), (3, PURPLE)):
        component = comparison.sel(component=n)
        alike.plot(_distances(plan), component["xi_likeness"], "o-", color=colour, label=f"ξ{n}")
        if n > 1:
            curve.plot(_distances(plan), component["function_r2"], "o-", color=colour)
    alike.axhline(ALIKE, color="0.6", lw=0.6, ls=":")
    alike.set(ylim=(-0.03, 1.03), ylabel="correlation with the true mode")
    curve.set(ylim=(-0.03, 1.03), ylabel="share that ξ1 explains, R²")
    alike.legend()
    for row, level in zip(panels, (0, -1), strict=True):
        _level_axis(row[0], plan)
        here = comparison.isel(control=level)
        # A few far points would flatten the rest.
        low, high = np.nanquantile(here["xi"], [0.002, 0.998], axis=0)
        limits = np.c_[low, high] + 0.1 * np.outer(high - low, [-1, 1])
        for panel, n in zip(row[1:], (1, 2), strict=True):
            look = {"c": here["amplitude"], "cmap": BALANCE, "vmin": -2.5, "vmax": 2.5, "s": 3}
            points = cloud(panel, here["xi"][:, 0], here["xi"][:, n], **look)
            panel.set(xlabel="ξ1", ylabel=f"ξ{n + 1}", xlim=limits[0], ylim=limits[n])
            title = f"{plan.attrs['control_name']} = {here['control'].item():g}"
            panel.set(title=title, facecolor="0.85")
    figure.colorbar(points, ax=panels[:, 2], label="true mode (s.d.)", shrink=0.6)
    letter_panels(panels.flat)
    return figure


def observables_figure(plan: xr.Dataset, comparison: xr.Dataset) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 3.6))
    variance, correlation = panels = figure.subplots(1, 2)
    plain = [name for name in comparison["observable"].values if name not in _LEARNT]
    looks = {
        name: {"marker": mark, "label": name} for name, mark in zip(plain, "^vs<>P", strict=False)
    }
    looks = looks if len(plain) <= _FEW else {plain[0]: {"label": "each variable"}}
    for name in [*plain, *_LEARNT]:
        row = comparison.sel(observable=name)[["variance", "autocorrelation"]].mean("member")
        grey = {"color": "0.55", "lw": 0.7, "mfc": "none", "zorder": 4 * (len(plain) <= _FEW)}
        look = {"label": name, **_LEARNT[name]} if name in _LEARNT else grey | looks.get(name, {})
        variance.plot(_distances(plan), row["variance"] / row["variance"][0], **look)
        correlation.plot(_distances(plan), row["autocorrelation"], **look)
    variance.set(yscale="log", ylabel="variance over that at the first level")
    variance.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    variance.yaxis.set_major_formatter("{x:g}")
    variance.yaxis.set_minor_formatter(NullFormatter())
    lag = "at one period" if plan.attrs["frequency"] else "at lag 1"
    correlation.set_ylabel(f"autocorrelation {lag}")
    for panel in panels:
        _level_axis(panel, plan)
    _legend(figure, variance)
    letter_panels(panels)
    return figure


def warning_figure(plan: xr.Dataset, ramps: Mapping[str, xr.Dataset]) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 4.6))
    panels = figure.subplots(2, len(ramps), sharey="row", squeeze=False)
    # The quantity that falls linearly to zero: (λ/2)² at a fold, and else λ.
    fold = plan.attrs["kind"] == "fold"
    theory = (critical_rate(plan) / 2) ** 2 if fold else critical_rate(plan)
    for (top, bottom), (speed, ramp) in zip(panels.T, ramps.items(), strict=True):
        case, end = ramp.isel(observable=0), ramp["fold_time"].item()
        top.plot(1 - plan["distance"], theory, color="0.6", lw=2, label="critical mode, at rest")
        top.plot(case["time"] / end, case["mu"], "k.", ms=2, label="across the ensemble")
        top.plot(case["window"] / end, case["window_mu"], "x", c=ORANGE, label="in moving windows")
        for segment, colour in FIT_COLOURS.items():
            fit = case.sel(segment=segment, estimator="ensemble")
            time = np.array([fit["segment_start"].item(), 1.5 * end])
            line = fit["intercept"].item() + fit["slope"].item() * time
            top.plot(time / end, line, color=colour, label=f"{segment} fit")
        top.axvline(1, color="0.4", ls="-.", lw=0.7)
        top.set(xlim=(0, 1.5), title=f"{speed}: {float(f'{end:.3g}'):,g} time units")
        top.set_xlabel("time over the bifurcation's")
        bottom.axhspan(1 - RIGHT_WITHIN, 1 + RIGHT_WITHIN, color="0.9")
        for estimator, look in (("ensemble", ".-"), ("window", "x-")):
            made, predicted = forecast(ramp, estimator)
            bottom.plot(
                made, predicted.clip(0, 2), look, c=ORANGE if estimator == "window" else "k"
            )
        bottom.set(xlim=(0, 1.05), ylim=(0, 2.08), xlabel="when the forecast is made")
    measured = next(iter(ramps.values()))["mu"].quantile(0.95).item()
    panels[0, 0].set_ylim(0, 1.5 * np.fmax(measured, theory.quantile(0.5).item()))
    panels[0, 0].set_ylabel("(ln ρ₁ / 2Δt)²" if fold else "−ln |ρ₁| / Δt")
    panels[1, 0].set_ylabel("forecast over the true time")
    panels[1, 0].set_yticks([0, 0.5, 1, 1.5, 2], ["0", "0.5", "1", "1.5", "≥ 2"])
    _legend(figure, panels[0, 0])
    letter_panels(panels.flat)
    return figure


def _distances(plan: xr.Dataset) -> Any:
    return plan["distance"].sel(control=plan["level"].values).values


def _level_axis(panel: Axes, plan: xr.Dataset) -> None:
    """The levels crowd towards the bifurcation, so the axis is their logarithmic distance."""
    distances = _distances(plan)
    panel.set(xscale="log", xlabel=plan.attrs["control_name"])
    panel.xaxis.set_inverted(True)
    panel.set_xticks(distances, [f"{level:g}" for level in plan["level"].values], rotation=25)
    panel.xaxis.set_minor_locator(NullLocator())


def _legend(figure: Figure, panel: Axes) -> None:
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=5)
