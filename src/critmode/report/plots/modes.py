"""The report's figures of the diffusion map and of the observable's pattern."""

from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from critmode.report.plots.style import BALANCE, BLUE, PAGE_WIDTH, grid_figure

MOST_POINTS, MOST_LEVELS, MOST_NAMED_BARS = 5000, 4, 30
_SUBSCRIPTS = "₁₂₃"
_VERTICAL = ("z", "zt", "zw", "z_t", "z_w", "depth", "deptht", "lev", "level", "plev", "olevel")


def diffusion_figure(diffusion: xr.Dataset) -> Figure:
    """The spectrum, and the samples in pairs of ξ1, ξ2 and ξ3, coloured by the observable."""
    figure = grid_figure(2.05)
    spectrum, *planes = figure.subplots(1, 4, width_ratios=[1, 1, 1, 1.25])
    spectrum.plot(diffusion["component"], diffusion["eigenvalue"], "o", color=BLUE)
    spectrum.set(xlabel="n", ylabel="eigenvalue", xticks=diffusion["component"].values)
    shown = diffusion.isel(sample=slice(None, None, 1 + diffusion.sizes["sample"] // MOST_POINTS))
    xi, colour = shown["xi"].values, shown["observable"].values
    limit = float(np.quantile(abs(colour), 0.99))
    pairs = list(combinations(range(min(3, xi.shape[1])), 2))
    for panel in planes[len(pairs) :]:
        panel.set_axis_off()
    for panel, (i, j) in zip(planes, pairs, strict=False):
        points = panel.scatter(
            xi[:, i], xi[:, j], c=colour, s=np.clip(3000 / len(xi), 2, 12), linewidths=0,
            cmap="viridis", vmin=-limit, vmax=limit, rasterized=True,
        )  # fmt: skip
        panel.set(xlabel=f"ξ{_SUBSCRIPTS[i]}", ylabel=f"ξ{_SUBSCRIPTS[j]}")
    if pairs:
        figure.colorbar(points, ax=planes[-1], label="observable")
    return figure


def collapse_figure(collapse: xr.Dataset) -> Figure:
    """ξ2 and ξ3 against ξ1 in each slice's own diffusion map, from far to near."""
    figure, shape = grid_figure(3.3), (collapse.sizes["component"] - 1, collapse.sizes["slice"])
    size = np.clip(3000 / collapse.sizes["point"], 2, 12)
    limit = float(np.nanquantile(abs(collapse["observable"]), 0.99))
    for (row, column), panel in np.ndenumerate(figure.subplots(*shape, squeeze=False)):
        part = collapse.isel(slice=column)
        panel.scatter(
            part["xi"][:, 0], part["xi"][:, row + 1], c=part["observable"], s=size, linewidths=0,
            cmap="viridis", vmin=-limit, vmax=limit, rasterized=True,
        )  # fmt: skip
        name = f"{part['slice'].item().replace('near', 'input')}\n" * (row == 0)
        panel.set_title(f"{name}R² = {part['function_r2'][row + 1]:.2f}")
        panel.set(xlabel="ξ₁", ylabel=f"ξ{_SUBSCRIPTS[row + 1]}", xticks=[], yticks=[])
    return figure


def map_figure(field: xr.DataArray, sensors: xr.DataArray | None = None) -> Figure:
    """A pattern on its grid, with the numbers of the ``sensors``, which are NaN in other cells.

    Beyond two dimensions it shows the levels that have a sensor, and those where it is strongest.
    """
    sensors = field * np.nan if sensors is None else sensors
    field, sensors = field.squeeze(drop=True), sensors.squeeze(drop=True)
    units = field.attrs.get("units")
    label = f"{field.name}{f' ({units})' if units else ''}"[:60]
    if field.ndim < 2:
        figure = Figure(figsize=(PAGE_WIDTH, 2.0))
        _profile(panel := figure.add_subplot(), field, label)
        _mark(panel, sensors, _axis(field, field.dims[0])[0], field.values)
        return figure
    plane = plane_of(field)
    others = [dim for dim in field.dims if dim not in plane]
    stack, sensors = field.transpose(*others, *plane), sensors.transpose(*others, *plane)
    strength = np.nansum(stack.values**2, axis=(-2, -1)).ravel()
    strength[sensors.notnull().any(plane).values.ravel()] = np.inf
    levels = np.sort(np.argsort(-strength)[: min(MOST_LEVELS, max(1, np.count_nonzero(strength)))])
    rows, columns = (2, 2) if len(levels) == 4 else (1, len(levels))
    figure = Figure(figsize=(PAGE_WIDTH, 0.3 + rows * (2.2 if columns > 1 else 2.9)))
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    limit = float(np.nanquantile(abs(field.values), 0.995)) or 1.0
    for panel, level in zip(panels, levels, strict=True):
        at = dict(zip(others, np.unravel_index(level, stack.shape[:-2]), strict=True))
        mesh = draw_plane(panel, stack.isel(at), cmap=BALANCE, vmin=-limit, vmax=limit)
        y, x = np.meshgrid(*(_axis(stack, dim)[0] for dim in plane), indexing="ij")
        _mark(panel, sensors.isel(at), x, y)
        panel.set_title(
            ", ".join(f"{dim} = {spell_position(stack[dim].values[at[dim]])}" for dim in others)
        )
        panel.label_outer()
    figure.colorbar(mesh, ax=panels.tolist(), label=label, extend="both", pad=0.02)
    return figure


def _mark(panel: Axes, sensors: xr.DataArray, x: np.ndarray, y: np.ndarray) -> None:
    for cell in map(tuple, np.argwhere(sensors.notnull().values)):
        place, box = (x[cell], y[cell]), {"boxstyle": "round,pad=0.15", "fc": "white", "lw": 0.5}
        panel.scatter(*place, s=22, c="white", edgecolors="black", zorder=3, clip_on=False)
        # Each number lies to another side, since sensors may be neighbours.
        number = int(sensors.values[cell])
        offset = 11 * np.cos(2.1 * number), 11 * np.sin(2.1 * number)
        panel.annotate(
            str(number), place, offset, textcoords="offset points", ha="center", va="center",
            bbox=box,
        )  # fmt: skip


def plane_of(field: xr.DataArray) -> list[Any]:
    """The dimensions to draw upwards and across."""
    # The last two dimensions span a map by convention, unless one is too short to draw.
    plane = sorted(field.dims[::-1], key=lambda dim: field.sizes[dim] < 4)[:2][::-1]
    if _is_vertical(field, plane[1]) or str(plane[0]).lower() in ("lon", "longitude", "x", "xt"):
        plane = plane[::-1]
    return plane


def draw_plane(panel: Axes, field: xr.DataArray, **colours: Any) -> Any:
    field = field.sortby([dim for dim in field.dims if _is_number(field[dim])])
    (y, y_label), (x, x_label) = (_axis(field, dim) for dim in field.dims)
    panel.set_facecolor("0.6")
    # pcolormesh sizes a cell by its neighbours, so a lone row or column is drawn as two halves.
    y, x = (
        centres if centres.size > 1 else centres + np.array([-0.25, 0.25]) for centres in (y, x)
    )
    values = np.broadcast_to(field.values, (y.size, x.size))
    mesh = panel.pcolormesh(x, y, values, rasterized=True, **colours)
    panel.set(xlabel=x_label, ylabel=y_label)
    if _is_vertical(field, field.dims[0]) and y.mean() > 0:
        panel.yaxis.set_inverted(True)
    return mesh


def _profile(panel: Axes, field: xr.DataArray, label: str) -> None:
    x, x_label = _axis(field, field.dims[0])
    order = np.argsort(x)
    panel.axhline(0, color="0.7", linewidth=0.6)
    labels = field[field.dims[0]]
    if _is_number(labels):
        panel.plot(x[order], field.values[order], color=BLUE, marker="o" if len(x) < 60 else "")
    else:
        panel.bar(x, field.values, color=BLUE)
        if len(x) <= MOST_NAMED_BARS:
            panel.set_xticks(x, map(spell_position, labels.values), rotation=30, ha="right")
            x_label = str(field.dims[0])
    panel.set(xlabel=x_label, ylabel=label)


def _axis(field: xr.DataArray, dim: object) -> tuple[np.ndarray, str]:
    coordinate = field[dim]
    if dim not in field.coords or not _is_number(coordinate):
        return np.arange(len(coordinate)), f"{dim} (index)"
    units = coordinate.attrs.get("units")
    return coordinate.values, f"{dim} ({units})" if units else str(dim)


def _is_number(coordinate: xr.DataArray) -> bool:
    return coordinate.dtype.kind in "fiu" and bool(np.isfinite(coordinate.values).all())


def _is_vertical(field: xr.DataArray, dim: object) -> bool:
    positive = field[dim].attrs.get("positive")
    return positive == "down" or (positive is None and str(dim).lower() in _VERTICAL)


def spell_position(value: object) -> str:
    return f"{value:.5g}" if isinstance(value, float | np.floating) else str(value)[:30]
