"""Figure 5: the data in the first three diffusion coordinates."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from critmode.report.plots.style import PAGE_WIDTH, letter_panels
from critmode.studies.marks import cloud, note, seed_median, setting


def embeddings(
    far: xr.Dataset, near: xr.Dataset, far_seeds: xr.Dataset, near_seeds: xr.Dataset
) -> Figure:
    """The shallow well's data in the first three diffusion coordinates."""
    figure = Figure(figsize=(PAGE_WIDTH, 4.9))
    panels = []
    halves = figure.subfigures(1, 2, squeeze=False).flat
    for half, case, seeds in zip(halves, (far, near), (far_seeds, near_seeds), strict=True):
        grid = half.add_gridspec(2, 2, height_ratios=[1.7, 1])
        space: Any = half.add_subplot(grid[0, :], projection="3d")
        flat = [half.add_subplot(grid[1, column]) for column in (0, 1)]
        shade = case["state"].sel(variable="x")
        points = _coordinates(space, case["xi"].sel(component=[1, 2, 3]), shade, depthshade=False)
        space.set(xlabel=r"$\xi_1$", ylabel=r"$\xi_2$", zlabel=r"$\xi_3$", title=setting(case))
        # From the default direction, the curve near the fold points at the viewer.
        space.view_init(azim=-115)
        space.set_box_aspect(None, zoom=0.98)
        space.tick_params(pad=-1)
        for axis in (space.xaxis, space.yaxis, space.zaxis):
            axis.labelpad = -4
            axis.set_major_locator(MaxNLocator(4, integer=True))
        projections(flat, case, seeds, shade)
        half.colorbar(points, ax=flat, location="bottom", aspect=35, shrink=0.7, label="$x$")
        panels += [space, *flat]
    letter_panels(panels)
    return figure


def projections(
    panels: list[Axes], case: xr.Dataset, seeds: xr.Dataset, shade: xr.DataArray
) -> Any:
    """ξ2 and ξ3 against ξ1, in two panels, with the share of each that ξ1 explains."""
    for panel, n in zip(panels, (2, 3), strict=True):
        points = _coordinates(panel, case["xi"].sel(component=[1, n]), shade)
        panel.set(xlabel=r"$\xi_1$", ylabel=rf"$\xi_{n}$")
        xi = case.sel(component=n)
        text = f"$R^2$ = {xi['function_r2'].item():.2f}\n{seed_median(seeds, xi, 'function_r2')}"
        note(panel, text, "lower left")
        panel.set_ylim(bottom=panel.get_ylim()[0] - 0.3 * np.ptp(panel.get_ylim()))
    return points


def _coordinates(panel: Axes, xi: xr.DataArray, shade: xr.DataArray, **look: Any) -> Any:
    """A few far points would flatten the rest. The panel says how many it leaves out."""
    low, high = xi.quantile([0.0005, 0.9995], "sample").values
    kept = (abs(xi.values - (low + high) / 2) <= high - low).all(axis=1)
    if not kept.all():
        note(panel, f"{(~kept).sum()} off the scale", "upper left")
        panel.margins(y=0.22)
    scale = {"vmin": shade.min().item(), "vmax": shade.max().item(), "cmap": "viridis"}
    return cloud(panel, *xi.values[kept].T, c=shade.values[kept], **scale, **look)
