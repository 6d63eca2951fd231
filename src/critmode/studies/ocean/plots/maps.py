"""Figures 13 and 14: the ocean's leading mode as maps of the deep ocean."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from critmode.report.plots.style import BALANCE, BLUE, CURL, PAGE_WIDTH, RED, letter_panels
from critmode.studies.ocean.plots.series import GREY, state_origin

FIELDS = {
    "deep_temp": ("deep temperature (°C)", BALANCE),
    "deep_salt": ("deep salinity (g/kg)", CURL),
}
LAND = "0.8"
# Cut through Indonesia, no basin is split. Shapes are true at 40° of latitude.
WESTERN_EDGE, STRETCH = 120.0, 1.3


def mode_maps(modes: Sequence[xr.Dataset], fingerprint: xr.Dataset) -> Figure:
    """The ocean's first diffusion coordinate as maps of deep temperature and salinity."""
    with_edge = "correlation" in fingerprint
    columns = len(modes) + with_edge
    figure = Figure(figsize=(PAGE_WIDTH, 2.1 + 2 * _height(modes[0], PAGE_WIDTH / columns)))
    grid = figure.subplots(2, columns, sharex=True, sharey=True, squeeze=False)
    _modes(figure, grid, modes, fingerprint, "diffusion_map")
    if with_edge:
        for panel, field in zip(grid[:, -1], FIELDS, strict=True):
            _map(figure, panel, modes[0], fingerprint[field], field)
        edge = fingerprint.attrs
        title = f"{edge['name']} − {edge['label']}\n$F$ = {edge['meltwater']:g} Sv"
        grid[0, -1].set_title(title, loc="right")
    letter_panels(grid.flat)
    state_origin(figure, modes[0])
    return figure


def local_kernel_maps(modes: Sequence[xr.Dataset], fingerprint: xr.Dataset) -> Figure:
    """The same maps from the local-kernel diffusion map, and its eigenvalues."""
    row = 0.45 + _height(modes[0], 0.8 * PAGE_WIDTH / len(modes))
    figure = Figure(figsize=(0.8 * PAGE_WIDTH, 3.1 + 2 * row))
    grid = figure.subplots(3, len(modes), height_ratios=[row, row, 1.3], squeeze=False)
    _modes(figure, grid[:2], modes, fingerprint, "local_kernel")
    for panel, each in zip(grid[2], modes, strict=True):
        values = each["eigenvalue"].values
        panel.axhline(0, color=GREY, lw=0.5)
        # The matrix is real, so an eigenvalue's conjugate is one too, even if it was not computed.
        later = np.r_[values[1:], values.conj()]
        panel.plot(later.real, later.imag, "o", color=BLUE, mec="w", ms=5)
        panel.plot(values.real[0], values.imag[0], "o", color=RED, mec="w", ms=6)
        panel.plot(1, 0, "o", color="k", mfc="none", ms=7)
        panel.set_title(rf"$\xi_1$: {values[0].real:.4f}", loc="right", color=RED)
        panel.set_xlabel("real part of the eigenvalue")
        panel.sharex(grid[2, 0])
        panel.sharey(grid[2, 0])
    grid[2, 0].set_ylabel("imaginary part")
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
            _map(figure, panel, each, each[field], field)
            label, title = each.attrs["label"], []
            if field == "deep_temp":
                title.append(rf"$\xi_1$ of {label}: $F$ = {each.attrs['meltwater']:g} Sv")
            if "correlation" in fingerprint:
                likeness = fingerprint["correlation"].sel(field=field, kernel=method, run=label)
                title.append(f"$r$({fingerprint.attrs['name']}) = ${likeness.item():.2f}$")
            panel.set_title("\n".join(title), loc="right")


def _map(figure: Figure, panel: Axes, grid: xr.Dataset, values: xr.DataArray, field: str) -> None:
    label, colours = FIELDS[field]
    limit = float(abs(values).max())
    mesh = draw_map(panel, grid, values.values, cmap=colours, vmin=-limit, vmax=limit)
    ticks = MaxNLocator(4, symmetric=True)
    figure.colorbar(
        mesh, ax=panel, ticks=ticks, location="bottom", pad=0.03, shrink=0.9, label=label
    )


def draw_map(panel: Axes, grid: xr.Dataset, values: np.ndarray, **colours: Any) -> QuadMesh:
    """A field (y, x) with the model's coasts. A whole globe is centred on the Atlantic."""
    x, y = grid["x_edge"].values, grid["y_edge"].values
    if np.isclose(np.ptp(x), 360):
        first = int(np.abs(x[:-1] % 360 - WESTERN_EDGE).argmin())
        x = np.concatenate([x[first:-1], x[: first + 1] + 360])
        x, values = x - x[0] + x[0] % 360 - 360, np.roll(values, -first, axis=1)
        panel.set_xticks([-180, -90, 0, 90], ["180°", "90°W", "0°", "90°E"])
    else:
        panel.xaxis.set_major_formatter("{x:g}°E")
    panel.set_yticks([-60, 0, 60], ["60°S", "0°", "60°N"])
    mesh = panel.pcolormesh(x, y, values, rasterized=True, **colours)
    land = np.isnan(values)
    coast: dict[str, Any] = {"color": "0.2", "lw": 0.4, "capstyle": "projecting"}
    row, column = np.nonzero(land[:, 1:] != land[:, :-1])
    panel.vlines(x[column + 1], y[row], y[row + 1], **coast)
    row, column = np.nonzero(land[1:] != land[:-1])
    panel.hlines(y[row + 1], x[column], x[column + 1], **coast)
    panel.set(facecolor=LAND, xlim=x[[0, -1]], ylim=y[[0, -1]])
    return mesh


def _height(grid: xr.Dataset, width: float) -> float:
    """Of a map in a column of that width."""
    return float(
        0.85 * width * STRETCH * np.ptp(grid["y_edge"].values) / np.ptp(grid["x_edge"].values)
    )
