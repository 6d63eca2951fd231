"""The report's maps of the test for every cell."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from critmode.report.plots.modes import draw_plane, plane_of, spell_position
from critmode.report.plots.style import BALANCE, BLUE, GREEN, ORANGE, PAGE_WIDTH, PURPLE, RED

_COLOURS = ("0.6", "0.8", "white", RED, BLUE, "#F0E442", GREEN, PURPLE, ORANGE, "#F7F7F2")
# More cells than this along an axis cannot be seen.
_MOST_DRAWN = 1000


def cells_figure(cells: xr.Dataset) -> Figure:
    """Findings, scores, rates, the learnt mode and shifts, where most cells slow down."""
    cells = cells.squeeze(drop=True) if cells["score"].size > 1 else cells
    flat, shifts = cells["score"].ndim < 2, bool(cells["shift"].count())
    plane = list(cells["score"].dims) if flat else plane_of(cells["score"])
    rows = 2 + (shifts and "pattern" in cells)
    figure = Figure(figsize=(PAGE_WIDTH, (1.5 if flat else 2.5) * rows))
    if others := [dim for dim in cells["score"].dims if dim not in plane]:
        merit = (cells["slowing"] + 1e-9 * cells["score"].notnull()).sum(plane)
        at = dict(
            zip(merit.dims, np.unravel_index(merit.values.argmax(), merit.shape), strict=True)
        )
        figure.suptitle(
            ", ".join(f"{d} = {spell_position(cells[d].values[at[d]])}" for d in others)
        )
        cells = cells.isel(at)
    thin = {dim: 1 + cells.sizes[dim] // _MOST_DRAWN for dim in plane}
    cells = cells.transpose(*plane).thin(thin)
    panels = figure.subplots(rows, 2, sharex=True, sharey=True).ravel()
    colours = ListedColormap(_COLOURS)
    findings = [name.replace("_", " ") for name in cells["finding"].flag_meanings.split()]
    _draw(panels[0], cells["finding"], "finding", cmap=colours, vmin=-0.5, vmax=len(findings) - 0.5)
    shown = [
        Patch(fc=_COLOURS[k], ec="0.5", label=findings[k]) for k in np.unique(cells["finding"])
    ]
    figure.legend(handles=shown, loc="outside lower center", ncols=5)
    fall = np.log2(cells["early_rate"] / cells["late_rate"])
    drawn: list[Any] = [(cells["score"], "score", 5.0), (fall, "halvings of the rate", 3.0)]
    if "pattern" in cells:
        limit = float(abs(cells["pattern"]).quantile(0.995)) or 1.0
        drawn.append((cells["pattern"], "learnt mode", limit))
    for panel, (field, title, limit) in zip(panels[1:], drawn, strict=False):
        mesh = _draw(panel, field, title, cmap=BALANCE, vmin=-limit, vmax=limit)
        figure.colorbar(mesh, ax=panel, extend="both", pad=0.02)
    if shifts:
        panel = panels[1 + len(drawn)]
        mesh = _draw(panel, cells["shift"], "a shift begins", cmap="viridis")
        figure.colorbar(mesh, ax=panel, label=cells["shift"].attrs.get("units", "time"), pad=0.02)
    if 1 + len(drawn) + shifts < len(panels):
        panels[-1].set_axis_off()
        panels[-3].tick_params(labelbottom=True)
    return figure


def _draw(panel: Axes, field: xr.DataArray, title: str, **colours: Any) -> Any:
    mesh = draw_plane(panel, field if field.ndim > 1 else field.expand_dims("row"), **colours)
    if field.ndim < 2:
        panel.set(yticks=[], ylabel="")
        if field.size <= 30 and field[field.dims[0]].dtype.kind in "OU":
            labels = map(spell_position, field[field.dims[0]].values)
            panel.set_xticks(range(field.size), labels, rotation=30, ha="right")
            panel.set_xlabel("")
    panel.set_title(title)
    panel.label_outer()
    return mesh
