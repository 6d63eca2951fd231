"""Figures 10 to 12: the ocean's bifurcation diagram, its time series and its cubic observable."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from critmode.report.plots.style import (
    BALANCE,
    BLUE,
    COLUMN_WIDTH,
    GREEN,
    PAGE_WIDTH,
    PURPLE,
    RED,
    letter_panels,
)
from critmode.studies.marks import EDGE_MARK
from critmode.studies.ocean.constants import BETWEEN
from critmode.studies.ocean.fingerprint import settled_edge
from critmode.studies.ocean.sweep import jumps

GREY = "0.35"
# A leg of the sweep has settled if its AMOC varies by less than this share of the strongest.
SETTLED = 0.05
# More points than this would hide the field under them.
MOST_DOTS = 500


def state_origin(figure: Figure, data: xr.Dataset) -> None:
    """Say on the figure itself whose data it shows."""
    figure.supxlabel(data.attrs["origin"], fontsize=6.5, style="italic", color=GREY)


def bifurcation_diagram(
    runs: Sequence[xr.Dataset],
    edge_share: float,
    sweep: xr.Dataset | None = None,
    edge: xr.Dataset | None = None,
) -> Figure:
    """The ocean's overturning against the meltwater input."""
    figure = Figure(figsize=(PAGE_WIDTH, 3.3))
    whole, close = panels = figure.subplots(1, 2)
    levels = {run.attrs["meltwater"]: run.attrs["label"] for run in reversed(runs)}
    forcing = list(levels)
    amoc = [np.vstack([_amoc(r) for r in runs if r.attrs["meltwater"] == f]) for f in forcing]
    mean, spread = np.array([(series.mean(), series.std()) for series in amoc]).T
    at_edge = np.nan if edge is None else _amoc(settled_edge(edge, edge_share)).item()
    marks: list[Any] = [(forcing, mean - spread), (forcing, mean + spread)]
    for panel in panels:
        if sweep is not None:
            _branches(panel, sweep)
        panel.set_xlabel("meltwater $F$ (Sv)")
    # A dash for the mean, as a dot would hide the bars.
    bars: dict[str, Any] = {"fmt": "_", "ms": 6, "capsize": 2, "lw": 0.9, "zorder": 3}
    # The sweep's whole range leaves the runs no room.
    for panel in panels if sweep is None else [close]:
        panel.errorbar(forcing, mean, spread, color=RED, label="noisy runs (mean ± s.d.)", **bars)
    if edge is not None and np.isfinite(at_edge):
        edge_forcing, kind = edge.attrs["meltwater"], edge.attrs["label"]
        marks.append(([edge_forcing], [at_edge]))
        close.plot(*marks[-1], **EDGE_MARK, label=BETWEEN[kind])
        if kind == "collapse":
            close.axvline(
                edge_forcing, c=RED, ls="--", lw=0.8, zorder=1, label="noise tips the ocean"
            )
    for name, *place in zip(levels.values(), forcing, mean - spread, strict=True):
        close.annotate(name, place, (-3, -3), textcoords="offset points", ha="right", va="top")
    if sweep is not None and np.isfinite(at_edge):
        # The state on the edge's other side, unless it would leave the runs no room.
        near = abs(sweep["amoc"] - at_edge) < np.ptp(np.hstack(marks)[1])
        there = sweep.isel(leg=near & (sweep["meltwater"] == edge_forcing))
        marks.append((there["meltwater"], there["amoc"]))
    for limit, values in zip((close.set_xlim, close.set_ylim), np.hstack(marks), strict=True):
        # Runs without an AMOC, or all at one F, leave nothing to zoom in on.
        if (span := np.ptp(values)) > 0:
            limit(values.min() - 0.15 * span, values.max() + 0.3 * span)
    whole.set_ylabel("AMOC maximum (Sv)")
    (left, right), (low, high) = close.get_xlim(), close.get_ylim()
    whole.fill_between([left, right], low, high, color="0.92", zorder=0)
    figure.legend(*close.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    letter_panels(panels)
    state_origin(figure, runs[-1])
    return figure


def _amoc(record: xr.Dataset) -> Any:
    """NaN for output that has no overturning."""
    return record["boxes"].reindex(variable=["amoc"]).values


def _branches(panel: Axes, sweep: xr.Dataset) -> None:
    for number, (_, branch) in enumerate(sweep.groupby("branch")):
        forcing, label = branch["meltwater"].values, None if number else "sweep without noise"
        panel.plot(forcing, branch["amoc"], ".-", color=BLUE, ms=3.5, label=label)
    moving = sweep.isel(leg=sweep["amoc_max"] - sweep["amoc_min"] > SETTLED * sweep["amoc"].max())
    panel.plot(moving["meltwater"], moving["amoc"], "o", color=BLUE, mfc="w", ms=3.5)
    for before, after in jumps(sweep):
        tail, tip = ([b["meltwater"][i], b["amoc"][i]] for b, i in ((before, -1), (after, 0)))
        ends = np.array([tail, tip], dtype=float)
        panel.plot(*ends.T, ":", color="0.6", lw=0.9, zorder=1)
        start, end = (ends[0] + share * (ends[1] - ends[0]) for share in (0.55, 0.6))
        panel.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": "0.6"})


def time_series(comparison: xr.Dataset) -> Figure:
    """Anomalies in the ocean's noisy runs, from far to near the collapse."""
    rows = [
        (comparison["example"].sel(shown=name), f"{name}\n({unit})")
        for name, unit in zip(
            comparison["shown"].values, comparison["shown_unit"].values, strict=True
        )
    ]
    projection = comparison["series"].sel(observable="projection")
    rows.append((projection, "projection on $\\xi_1$\n(g/kg)"))
    figure = Figure(figsize=(PAGE_WIDTH, 0.7 + 1.25 * len(rows)))
    grid = figure.subplots(len(rows), comparison.sizes["run"], sharex="col", sharey="row")
    for number, (panels, (series, label)) in enumerate(zip(grid, rows, strict=True)):
        colour = RED if series is projection else (BLUE, PURPLE)[number % 2]
        for panel, run in zip(panels, comparison["run"].values, strict=True):
            years = comparison["years"].sel(run=run)
            panel.plot(years / 1000, series.sel(run=run), color=colour, lw=0.35)
            panel.margins(x=0)
        panels[0].set_ylabel(label)
        variance = series.var("sample").values
        for panel, ratio in zip(panels[1:], variance[1:] / variance[0], strict=True):
            panel.set_title(f"variance × {ratio:.3g}", loc="right")
    for index, run in enumerate(comparison["run"].values):
        level = f"{run}: $F$ = {comparison['meltwater'].values[index]:g} Sv"
        grid[0, index].set_title(f"{level}\n{grid[0, index].get_title('right')}", loc="right")
        grid[-1, index].set_xlabel("time (1000 years)")
    letter_panels(grid.flat)
    state_origin(figure, comparison)
    return figure


def cubic_observable(comparison: xr.Dataset, modes: xr.Dataset, fingerprint: xr.Dataset) -> Figure:
    """A cubic fit of the ocean's first diffusion coordinate in two variables."""
    figure = Figure(figsize=(1.25 * COLUMN_WIDTH, 3.6))
    panel = figure.subplots()
    u, v, xi = comparison["u"], comparison["v"], modes["xi"].sel(component=1).values
    limit = float(np.quantile(np.abs(xi), 0.999))  # one outlier would leave the rest pale
    levels = MaxNLocator(14, symmetric=True).tick_values(-limit, limit)
    colours: dict[str, Any] = {"cmap": BALANCE, "vmin": levels[0], "vmax": levels[-1]}
    field = comparison["cubic_field"].values.T
    filled = panel.contourf(u, v, field, levels, extend="both", **colours)
    panel.contour(u, v, field, levels, colors="0.2", linewidths=0.3, linestyles="-")
    points = comparison["cubic_points"].values.T
    dots: dict[str, Any] = {"s": 7, "edgecolors": "0.15", "linewidths": 0.2, "zorder": 3}
    some = slice(None, None, -(-len(xi) // MOST_DOTS))
    panel.scatter(points[0, some], points[1, some], c=xi[some], **dots, **colours)
    if "direction" in fingerprint and np.isfinite(fingerprint["direction"]).all():
        edge = fingerprint["direction"].values
        # An edge state far beyond the data would leave them no room, so the arrow stops short.
        share = min(1, 1.5 / np.abs(edge / np.abs(points).max(axis=1)).max())
        tip = share * edge
        panel.update_datalim([tip])
        arrow = {"arrowstyle": "-|>", "color": GREEN, "lw": 2, "shrinkA": 0, "shrinkB": 0}
        panel.annotate("", tip, (0, 0), arrowprops=arrow, zorder=4)
        way = "to" if share == 1 else f"{share:.0%} of the way to"
        panel.plot(
            [], [], color=GREEN, lw=2, label=f"from the mean {way} the {fingerprint.attrs['name']}"
        )
        figure.legend(loc="outside upper center")
    names = zip(comparison["axis"].values, comparison["axis_unit"].values, strict=True)
    xlabel, ylabel = (f"anomaly of {name} ({unit})" for name, unit in names)
    panel.set(xlabel=xlabel, ylabel=ylabel)
    panel.use_sticky_edges = False
    panel.margins(0.05)
    panel.locator_params(nbins=5)
    explained = comparison["cubic_r_squared"].item()
    panel.set_title(f"{modes.attrs['label']}: $F$ = {modes.attrs['meltwater']:g} Sv", loc="left")
    panel.set_title(f"$R^2$ = {explained:.2f}", loc="right")
    figure.colorbar(filled, label=r"$\xi_1$ (points) and its cubic fit (field)")
    state_origin(figure, comparison)
    return figure
