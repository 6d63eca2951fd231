"""Figures 13 and 14: the ocean's leading mode as maps of the deep ocean."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from critmode.report.plots.style import BALANCE, BLUE, CURL, PAGE_WIDTH, RED, letter_panels
from critmode.studies.ocean.plots.series import GREY, state_origin

FIELDS = {
    "deep_temp": ("deep temperature (°C)", BALANCE),
    "deep_salt": ("deep salinity (g/kg)", CURL),
}
LAND = "0.72"


def mode_maps(modes: Sequence[xr.Dataset], fingerprint: xr.Dataset) -> Figure:
    with_edge = "correlation" in fingerprint
    figure = Figure(figsize=(PAGE_WIDTH, 4.2))
    grid = figure.subplots(2, len(modes) + with_edge, sharex=True, sharey=True, squeeze=False)
    _modes(figure, grid, modes, fingerprint, "diffusion_map")
    if with_edge:
        for panel, field in zip(grid[:, -1], FIELDS, strict=True):
            _map(figure, panel, modes[0], fingerprint[field], field, labelled=True)
        edge = fingerprint.attrs
        title = f"edge state − {edge['label']}\n$F$ = {edge['meltwater']:g} Sv"
        grid[0, -1].set_title(title, loc="right")
    _label_maps(grid)
    letter_panels(grid.flat)
    state_origin(figure, modes[0])
    return figure


def local_kernel_maps(modes: Sequence[xr.Dataset], fingerprint: xr.Dataset) -> Figure:
    figure = Figure(figsize=(0.8 * PAGE_WIDTH, 6.2))
    grid = figure.subplots(3, len(modes), height_ratios=[1, 1, 0.7], squeeze=False)
    _modes(figure, grid[:2], modes, fingerprint, "local_kernel")
    _label_maps(grid[:2])
    for panel, each in zip(grid[2], modes, strict=True):
        values = each["eigenvalue"].values
        panel.axhline(0, color=GREY, lw=0.5)
        panel.plot(values.real[1:], values.imag[1:], "o", color=BLUE, mec="w", ms=5)
        panel.plot(values.real[0], values.imag[0], "o", color=RED, mec="w", ms=6, label=r"$\xi_1$")
        panel.plot(1, 0, "o", color="k", mfc="none", ms=4, label="stationary")
        panel.set_xlabel(r"Re $e^{\lambda_n}$")
        panel.sharex(grid[2, 0])
        panel.sharey(grid[2, 0])
    grid[2, 0].set_ylabel(r"Im $e^{\lambda_n}$")
    grid[2, 0].legend(loc="upper right", handletextpad=0.1, borderaxespad=0.1)
    letter_panels(grid.flat)
    state_origin(figure, modes[0])
    return figure


def _modes(
    figure: Figure,
    grid: np.ndarray,
    modes: Sequence[xr.Dataset],
    fingerprint: xr.Dataset,
    method: str,
) -> None:
    for panels, field in zip(grid, FIELDS, strict=True):
        for panel, each in zip(panels, modes, strict=False):
            _map(figure, panel, each, each[field], field, labelled=panel is panels[-1])
            label, title = each.attrs["label"], []
            if field == "deep_temp":
                title.append(rf"$\xi_1$ of {label}: $F$ = {each.attrs['meltwater']:g} Sv")
            if "correlation" in fingerprint:
                likeness = fingerprint["correlation"].sel(field=field, kernel=method, run=label)
                title.append(f"$r$(edge state) = ${likeness.item():.3f}$")
            panel.set_title("\n".join(title), loc="right")


def _map(
    figure: Figure, panel: Axes, grid: xr.Dataset, values: xr.DataArray, field: str, labelled: bool
) -> None:
    label, colours = FIELDS[field]
    limit = float(abs(values).max())
    panel.set_facecolor(LAND)
    mesh = panel.pcolormesh(
        grid["x_edge"], grid["y_edge"], values, cmap=colours, vmin=-limit, vmax=limit
    )
    mesh.set_rasterized(True)
    ticks = MaxNLocator(5, symmetric=True)
    figure.colorbar(mesh, ax=panel, ticks=ticks, pad=0.02, label=label if labelled else None)


def _label_maps(grid: np.ndarray) -> None:
    for panel in grid[-1]:
        panel.set_xlabel("longitude (°E)")
    for panel in grid[:, 0]:
        panel.set_ylabel("latitude (°N)")
