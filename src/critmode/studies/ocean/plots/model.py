"""Figures of the model itself: its true modes, and its circulation after the spin-up."""

from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from critmode.report.plots.style import (
    BALANCE,
    BLUE,
    CURL,
    GREEN,
    PAGE_WIDTH,
    PURPLE,
    RED,
    letter_panels,
)
from critmode.studies.ocean.constants import AMOC_DEPTH
from critmode.studies.ocean.plots.maps import draw_map
from critmode.studies.ocean.plots.series import GREY, state_origin

# The two calls of analyze often agree, and the larger mark then shows behind the other.
OBSERVABLES = {
    "diffusion_map": (r"$\xi_1$", BLUE, 4),
    "local_kernel": ("local kernel", PURPLE, 4),
    "analyze": ("analyze", RED, 5),
    "analyze_linear": ("linear trend", GREEN, 3),
}
COLOURS = (BLUE, GREEN, PURPLE, RED)
# Latitude and Sv: the arrays RAPID and OSNAP, the second in density (Lozier et al. 2019).
OBSERVED = [(26.5, 17.0), (57.0, 14.9)]


def true_modes(truth: xr.Dataset) -> Figure:
    """The ocean model, linearised about each run's steady state; the paper has no such figure. (a)
    The e-folding times of the slowest modes, of the critical one among them, and of the observable
    that ``critmode.analyze`` finds in the noisy runs. The critical mode is the last run's slowest,
    followed back by its pattern. (b) The e-folding time of a push along it in the last run, by the
    noise's strength and the push's size; the lines are the two times of (a). Without that
    experiment, the panel shows the decay of a small push in each run, with the slowest rate dotted.
    (c) The correlation of the learnt observables with the critical mode's amplitude, which is the
    state projected on its left vector. (d, e) Its right and left vector in deep salinity.
    """
    figure = Figure(figsize=(PAGE_WIDTH, 4.9))
    axes = figure.subplot_mosaic("aabbcc;dddeee")
    rates, decay, likeness, *maps = axes.values()
    runs = truth["run"].values
    for number, each in enumerate(truth["rate"].values.T):
        rates.plot(runs, 1 / each, ".", color="0.7", label=None if number else "other modes")
    rates.plot(runs, 1 / truth["critical_rate"], "o-", color="k", ms=4, label="critical mode")
    for call, fitted in zip(truth["call"].values, truth["found_rate"].values, strict=True):
        label, colour, size = OBSERVABLES[call]
        rates.plot(runs, 1 / fitted, "s--", color=colour, ms=size, label=label)
    rates.set(xlabel="run", ylabel="e-folding time (years)", yscale="log")
    rates.set_ylim(bottom=min(15, rates.get_ylim()[0]))  # room for the legend
    rates.legend()

    (_probe if "probe_rate" in truth else _decay)(decay, truth)

    for name in truth["observable"].values:
        label, colour, size = OBSERVABLES[name]
        values = truth["correlation"].sel(observable=name)
        likeness.plot(runs, values, "o-", color=colour, ms=size, label=label)
    likeness.set(xlabel="run", ylabel="$|r|$ with the critical mode", ylim=(0, 1.03))
    likeness.legend()

    for panel, side in zip(maps, ("right", "left"), strict=True):
        values = truth[f"{side}_salt"] / abs(truth[f"{side}_salt"]).max()
        mesh = draw_map(panel, truth, values.values, cmap=CURL, vmin=-1, vmax=1)
        panel.set_title(f"{side} vector in {runs[-1]}", loc="right")
    figure.colorbar(mesh, ax=maps, pad=0.02, shrink=0.7, label="deep salinity (peak 1)")
    letter_panels(axes.values())
    state_origin(figure, truth)
    return figure


def _decay(panel: Axes, truth: xr.Dataset) -> None:
    years = truth["elapsed"].values
    for run, colour in zip(truth["run"].values, cycle(COLOURS), strict=False):
        each = truth.sel(run=run, mode=1)
        panel.semilogy(years, each["decay"] / each["decay"][0], color=colour, label=run)
        panel.semilogy(years, np.exp(-each["rate"].item() * years), ":", color="k", lw=0.8)
    panel.set(xlabel="time (years)", ylabel="size of a perturbation")
    panel.legend()


def _probe(panel: Axes, truth: xr.Dataset) -> None:
    for size, colour in zip(truth["size"].values, cycle(COLOURS), strict=False):
        times = 1 / truth["probe_rate"].sel(size=size)
        panel.plot(truth["noise"], times, "o-", color=colour, ms=4, label=f"push of {size:g} s.d.")
    panel.axhline(1 / truth["critical_rate"].values[-1], color="k", lw=0.9)
    panel.axhline(1 / truth["found_rate"].values[0, -1], color=RED, ls="--", lw=0.9)
    xlabel = f"share of the noise of run {truth['run'].values[-1]}"
    panel.set(xlabel=xlabel, ylabel="e-folding time (years)", ylim=(0, None))
    panel.legend()


def circulation(survey: xr.Dataset) -> Figure:
    """The ocean after its spin-up, beside observations. (a, b) The Eulerian overturning of the
    Atlantic and of all basins; red turns clockwise. (c) The Atlantic's maximum below 500 m at each
    latitude, and what the arrays RAPID and OSNAP measure. (d, e) The surface salinity, and its
    climatology.
    """
    figure = Figure(figsize=(PAGE_WIDTH, 4.4))
    axes = figure.subplot_mosaic("aabbcc;dddeee")
    atlantic, world, profile, *maps = axes.values()
    levels = np.arange(-30, 31, 4)
    for panel, name, title in ((atlantic, "atlantic", "Atlantic"), (world, "world", "all basins")):
        section = survey["yu"], -survey["zw"] / 1000, survey[name]
        filled = panel.contourf(*section, levels, cmap=BALANCE, extend="both")
        panel.contour(*section, levels, colors=GREY, linewidths=0.3)
        panel.set(xlabel="latitude (°N)", ylabel="depth (km)")
        panel.set_title(title, loc="right")
        panel.invert_yaxis()
    figure.colorbar(filled, ax=world, label="overturning (Sv)")
    strength = survey["atlantic"].where(survey["zw"] <= -AMOC_DEPTH).max("zw")
    profile.plot(survey["yu"], strength, ".-", color=BLUE, label="model")
    profile.plot(*np.transpose(OBSERVED), "D", color="k", ms=4, label="observed")
    profile.set(xlabel="latitude (°N)", ylabel="Atlantic maximum (Sv)", ylim=(0, None))
    profile.legend()
    for panel in (atlantic, profile):
        # Further south the Atlantic has no coasts, and so no streamfunction.
        panel.set_xlim(left=-32)
    titles = {"surface_salt": "model", "observed_salt": "observed"}
    low, high = np.nanpercentile(survey["surface_salt"], [0.5, 99.5])
    for panel, (name, title) in zip(maps, titles.items(), strict=True):
        if name not in survey:
            panel.set_visible(False)
            continue
        mesh = draw_map(panel, survey, survey[name].values, cmap="viridis", vmin=low, vmax=high)
        panel.set_title(title, loc="right")
    figure.colorbar(
        mesh, ax=maps, pad=0.02, shrink=0.7, extend="both", label="surface salinity (g/kg)"
    )
    letter_panels(axes.values())
    state_origin(figure, survey)
    return figure
