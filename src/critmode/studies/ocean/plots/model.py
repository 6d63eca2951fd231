"""Figures of the model itself: its true modes, and its circulation after the spin-up."""

import numpy as np
import xarray as xr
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
from critmode.studies.ocean.plots.maps import LAND
from critmode.studies.ocean.plots.series import GREY, state_origin

OBSERVABLES = {
    "diffusion_map": (r"$\xi_1$", BLUE),
    "local_kernel": ("local kernel", PURPLE),
    "analyze": ("analyze", RED),
    "analyze_linear": ("linear trend", GREEN),
}


def true_modes(truth: xr.Dataset) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 4.9))
    axes = figure.subplot_mosaic("aabbcc;dddeee")
    rates, decay, likeness, *maps = axes.values()
    forcing, slowest = truth["meltwater"].values, truth.sel(mode=1)
    others = 1000 * truth["rate"].values[:, 1:]
    rates.plot(np.repeat(forcing, others.shape[1]), others.ravel(), ".", color="0.7", label="next")
    rates.plot(forcing, 1000 * slowest["rate"], "o-", color="k", ms=4, label="slowest")
    for call, found in zip(truth["call"].values, truth["found_rate"].values, strict=True):
        label, colour = OBSERVABLES[call]
        # The calls often agree, and the larger mark then shows behind the other.
        size = 6 if call == "analyze" else 3
        rates.plot(forcing, 1000 * found, "s--", color=colour, ms=size, label=label)
    rates.set(xlabel="$F$ (Sv)", ylabel="rate (1 / 1000 years)", yscale="log")
    rates.legend()

    years = truth["elapsed"].values / 1000
    for run, colour in zip(truth["run"].values, 2 * [BLUE, GREEN, PURPLE, RED], strict=False):
        each = slowest.sel(run=run)
        decay.semilogy(years, each["decay"] / each["decay"][0], color=colour, label=run)
        decay.semilogy(years, np.exp(-1000 * each["rate"].item() * years), ":", color="k", lw=0.8)
    decay.set(xlabel="time (1000 years)", ylabel="size of a perturbation")
    decay.legend()

    for name, (label, colour) in OBSERVABLES.items():
        values = slowest["correlation"].sel(observable=name)
        size = 7 if name == "analyze" else 4
        likeness.plot(truth["run"].values, values, "o-", color=colour, ms=size, label=label)
    likeness.set(xlabel="run", ylabel="$|r|$ with the slowest mode", ylim=(0, 1.03))
    likeness.legend()

    for panel, side in zip(maps, ("right", "left"), strict=True):
        values = truth[f"{side}_salt"] / abs(truth[f"{side}_salt"]).max()
        panel.set_facecolor(LAND)
        mesh = panel.pcolormesh(
            truth["x_edge"], truth["y_edge"], values, cmap=CURL, vmin=-1, vmax=1
        )
        mesh.set_rasterized(True)
        panel.set_title(f"{side} vector in {truth['run'].values[-1]}", loc="right")
        panel.set(xlabel="longitude (°E)", ylabel="latitude (°N)")
    figure.colorbar(mesh, ax=maps, pad=0.02, label="deep salinity (peak 1)")
    letter_panels(axes.values())
    state_origin(figure, truth)
    return figure


def circulation(survey: xr.Dataset) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 4.6))
    atlantic, world, series, surface = panels = figure.subplots(2, 2).ravel()
    levels = np.arange(-30, 31, 4)
    for panel, name, title in ((atlantic, "atlantic", "Atlantic"), (world, "world", "all basins")):
        section = survey["yu"], -survey["zw"] / 1000, survey[name]
        filled = panel.contourf(*section, levels, cmap=BALANCE, extend="both")
        panel.contour(*section, levels, colors=GREY, linewidths=0.3)
        panel.set(xlabel="latitude (°N)", ylabel="depth (km)")
        panel.set_title(title, loc="right")
        panel.invert_yaxis()
    # Further south the Atlantic has no coasts, and so no streamfunction.
    atlantic.set_xlim(left=-32)
    figure.colorbar(filled, ax=world, label="overturning (Sv)")
    series.plot(survey["year"], survey["amoc"], ".-", color=BLUE, ms=3)
    series.set(xlabel="year", ylabel="AMOC maximum (Sv)")
    surface.set_facecolor(LAND)
    mesh = surface.pcolormesh(
        survey["xt"], survey["yt"], survey["surface_salt"], cmap="viridis", rasterized=True
    )
    surface.set(xlabel="longitude (°E)", ylabel="latitude (°N)")
    figure.colorbar(mesh, ax=surface, label="surface salinity (g/kg)")
    letter_panels(panels)
    state_origin(figure, survey)
    return figure
