"""The figures of the fitted model: spectra, rates and the ranking of the explanations."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from critmode.arrays import Array
from critmode.report.plots.series import own_time
from critmode.report.plots.style import BLUE, PAGE_WIDTH, RED, grid_figure, letter_panels
from critmode.verdict.whittle.constants import RULED_OUT

# Bars end this far behind the best explanation.
FURTHEST = 15.0
EVIDENCE_PANELS = "ab;cd"


def evidence_figure(
    fit: xr.Dataset, parts: list[str], time: dict[str, Any] | None = None
) -> Figure:
    """From ``Result.fit``. ``parts`` name the slices; ``time`` describes a file's own time."""
    figure = grid_figure(4.7)
    panels = figure.subplot_mosaic(EVIDENCE_PANELS)
    draw_evidence(panels, fit, parts, time)
    letter_panels(panels.values())
    return figure


def draw_evidence(
    panels: dict[str, Axes], fit: xr.Dataset, parts: list[str], time: dict[str, Any] | None = None
) -> None:
    panels["b"].sharex(panels["a"])
    panels["b"].sharey(panels["a"])
    count, sliced = fit.sizes["block"], not parts[0].startswith(("quarter", "first half"))
    names = parts if sliced else [f"block {k + 1} of {count}" for k in range(count)]
    for key, block, colour in (("a", 0, BLUE), ("b", count - 1, RED)):
        bins = fit.isel(bin=fit["bin_block"].values == block)
        _spectrum(panels[key], bins, colour)
        panels[key].set_title(f"{'Late' if block else 'Early'}: {names[block]}")
    # Peaks away from zero need a linear axis.
    frequency = bins["frequency"].values
    if (
        frequency.min() > 0
        and frequency[bins["with_slowing"].values.argmax()] < 0.1 * frequency.max()
    ):
        panels["a"].set_xscale("log")
        _plain_ticks(panels["a"].xaxis)
    panels["a"].set(yscale="log", ylabel="spectral density")
    # A bin of one ordinate can lie decades below its mean by chance, and must not set the scale.
    shown = fit.isel(bin=np.isin(fit["bin_block"], [0, count - 1]))
    least = float(shown[["with_slowing", "without_slowing"]].to_dataarray().min())
    panels["a"].set_ylim(bottom=max(panels["a"].get_ylim()[0], least / 10))
    _plain_ticks(panels["a"].yaxis)
    panels["a"].legend(loc="best")
    _rate_over_time(panels["c"], fit, parts if sliced else None, time)
    _ranking(panels["d"], fit["support"])


def rates_figure(modes: xr.Dataset) -> Figure:
    """Each mode's relaxation rate in the parts compared, with its 90% interval."""
    figure = Figure(figsize=(PAGE_WIDTH, 2.3))
    panel, parts = figure.add_subplot(), modes["slice"].values
    rate, low, high = within_view(panel, modes)
    between = np.resize(["#7FB2D6", "#E8A870"], len(parts) - 2)
    for k, (part, shade) in enumerate(zip(parts, [BLUE, *between, RED], strict=True)):
        x = modes["mode"].values + 0.56 / max(len(parts), 4) * (k - (len(parts) - 1) / 2)
        reach = np.maximum([rate - low, high - rate], 0)[..., k]
        label = "input" if part == "near" else str(part)
        panel.errorbar(x, rate[:, k], reach, fmt="o", color=shade, label=label)
    chosen = modes.attrs["chosen"]
    names = [f"mode {m}{' (shown)' if m == chosen else ''}" for m in modes["mode"].values]
    if "kind" in modes:
        names = [f"{name}\n{kind}" for name, kind in zip(names, modes["kind"].values, strict=True)]
    panel.set_xticks(modes["mode"].values, names)
    panel.set_xlim(0.5, len(names) + 0.5)
    figure.legend(loc="outside right upper")
    return figure


def _spectrum(panel: Axes, bins: xr.Dataset, colour: str) -> None:
    frequency = bins["frequency"].values
    panel.plot(frequency, bins["power"], "o", color=colour, markersize=2.5, label="data")
    panel.plot(frequency, bins["with_slowing"], color="black", label="best fit with slowing")
    panel.plot(frequency, bins["without_slowing"], "--", color="0.55", label="best fit without")
    panel.set_xlabel(f"frequency ({bins['frequency'].units})")


def _rate_over_time(
    panel: Axes, fit: xr.Dataset, slices: list[str] | None, time: dict[str, Any] | None
) -> None:
    rate, low, high = within_view(panel, fit)
    if "control" in fit.coords:
        x, (name, unit) = (
            fit["control"].values,
            map(fit["control"].attrs.get, ("long_name", "units")),
        )
        panel.set_xlabel(f"{name} ({unit})" if str(unit) not in str(name) else str(name))
    elif slices:
        x = np.arange(len(rate))
        panel.set_xticks(x, slices)
        panel.set_xlim(-0.3, len(x) - 0.7)
    elif time is None:
        x = fit["time"].values
        panel.set_xlabel("time")
    else:
        x = own_time(panel, fit["time"].values, time)
    panel.fill_between(x, low, high, color=BLUE, alpha=0.2, linewidth=0)
    panel.plot(x, rate, "o-", color=BLUE)
    panel.set_title("Rate, with its 90% band")


def within_view(panel: Axes, table: xr.Dataset) -> list[Array]:
    """Scale ``panel`` to the rates that the data bound, and cut the others off at its edges."""
    rate, low, high = (table[key].values for key in ("rate", "rate_low", "rate_high"))
    known = np.concatenate([low.ravel(), high.ravel()])
    known = (
        known[np.isfinite(known) & (known > 0)]
        if (np.isfinite(known) & (known > 0)).any()
        else rate
    )
    bottom, top = max(known.min(), 1e-4 * known.max()) / 1.6, known.max() * 1.6
    panel.set(yscale="log", ylim=(bottom, top), ylabel=f"relaxation rate ({table['rate'].units})")
    _plain_ticks(panel.yaxis)
    return [np.clip(values, bottom, top) for values in (rate, low, high)]


def _plain_ticks(axis: Axis) -> None:
    """Label a logarithmic axis without TeX, which the report does not parse."""
    low, high = axis.get_view_interval()
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("{x:g}" if high < 60 * low else "")
    axis.set_minor_locator(LogLocator(subs=(2, 5)))


def _ranking(panel: Axes, support: xr.DataArray) -> None:
    behind, names = -support.values + 0.0, support["explanation"].values
    colours = [RED if name == "slowing" else "0.65" for name in names]
    bars = panel.barh(names, np.clip(behind, 0.1, FURTHEST), 0.65, color=colours)
    panel.bar_label(bars, ["best", *(f"{x:.{1 if x < 10 else 0}f}" for x in behind[1:])], padding=3)
    panel.axvline(RULED_OUT, color="0.3", linewidth=0.6, linestyle=":")
    panel.set(xlim=(0, 1.25 * FURTHEST), xlabel="log-likelihood behind the best")
    panel.invert_yaxis()
    panel.set_title("Explanations")
