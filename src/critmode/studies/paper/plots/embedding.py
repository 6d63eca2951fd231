"""Figure 5: the data in the first three diffusion coordinates."""

from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from critmode.report.plots.style import PAGE_WIDTH, letter_panels
from critmode.studies.marks import cloud, setting


def embeddings(far: xr.Dataset, near: xr.Dataset) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 4.9))
    panels = []
    for half, case in zip(figure.subfigures(1, 2, squeeze=False).flat, (far, near), strict=True):
        grid = half.add_gridspec(2, 2, height_ratios=[1.7, 1])
        space: Any = half.add_subplot(grid[0, :], projection="3d")
        flat = [half.add_subplot(grid[1, column]) for column in (0, 1)]
        colour = {"c": case["state"].sel(variable="x").values, "cmap": "viridis"}
        points = cloud(space, *case["xi"].values[:, :3].T, depthshade=False, **colour)
        space.set(xlabel=r"$\xi_1$", ylabel=r"$\xi_2$", zlabel=r"$\xi_3$", title=setting(case))
        space.set_box_aspect(None, zoom=0.98)
        space.tick_params(pad=-1)
        for axis in (space.xaxis, space.yaxis, space.zaxis):
            axis.labelpad = -4
            axis.set_major_locator(MaxNLocator(4, integer=True))
        projections(flat, case, **colour)
        half.colorbar(points, ax=flat, location="bottom", aspect=35, shrink=0.7, label="$x$")
        panels += [space, *flat]
    letter_panels(panels)
    return figure


def projections(panels: list[Axes], case: xr.Dataset, **colour: Any) -> Any:
    """ξ2 and ξ3 against ξ1, in two panels."""
    for panel, n in zip(panels, (2, 3), strict=True):
        points = cloud(panel, *case["xi"].sel(component=[1, n]).values.T, **colour)
        panel.set(xlabel=r"$\xi_1$", ylabel=rf"$\xi_{n}$")
        _leave_out_strays(panel, case["xi"].sel(component=n))
    return points


def _leave_out_strays(panel: Axes, values: xr.DataArray) -> None:
    """A few far points would flatten the rest. The panel says how many are off its scale."""
    low, high = values.quantile([0.0005, 0.9995]).values
    low, high = 1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low
    if strays := int(((values < low) | (values > high)).sum()):
        kept = values.where((low <= values) & (values <= high))
        margin = 0.05 * float(kept.max() - kept.min())
        panel.set_ylim(float(kept.min()) - margin, float(kept.max()) + 3 * margin)
        panel.annotate(f"{strays} off the scale", (0.04, 0.92), xycoords="axes fraction", size=6)
