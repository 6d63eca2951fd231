"""Figure 7: diffusion coordinates and the learnt observable of the five-box model."""

import xarray as xr
from matplotlib.figure import Figure

from critmode.report.plots.style import BLUE, ORANGE, PAGE_WIDTH, letter_panels
from critmode.studies.marks import cloud, fitted_field, symbol
from critmode.studies.paper.plots.embedding import projections

PER_MILLE = 1000


def five_box_observable(
    far: xr.Dataset,
    near: xr.Dataset,
    variance: xr.Dataset,
    far_seeds: xr.Dataset,
    near_seeds: xr.Dataset,
) -> Figure:
    """Diffusion coordinates and the learnt observable of the five-box model."""
    figure = Figure(figsize=(PAGE_WIDTH, 3.6))
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=[1.15, 1]).flat
    grid, panel = left.subplots(2, 2), right.subplots()
    for row, case, seeds in zip(grid, (far, near), (far_seeds, near_seeds), strict=True):
        salinity = PER_MILLE * case["state"].sel(variable="S_N")
        points = projections(list(row), case, seeds, salinity)
        left.colorbar(points, ax=row, label="$S_N$ (g/kg)", pad=0.02)
        for axes in row:
            axes.set_title(f"$H$ = {case['control'].item():g} Sv", loc="right")

    fitted_field(panel, near, "cubic", PER_MILLE)
    names = [near[axis].attrs["long_name"] for axis in "uv"]
    clouds = [
        (near["state"], BLUE, f"$H$ = {near['control'].item():g} Sv"),
        (variance["moved_reference"], ORANGE, f"$H$ = {variance.attrs['reference']:g} Sv, shifted"),
    ]
    for states, colour, label in clouds:
        points = PER_MILLE * states.sel(variable=names).values[::3]
        cloud(panel, *points.T, color=colour, label=label, s=2)
    panel.set(xlabel=f"{symbol(names[0])} (g/kg)", ylabel=f"{symbol(names[1])} (g/kg)")
    legend = right.legend(loc="outside lower center", ncols=2)
    for handle in legend.legend_handles[2:]:
        handle.set_sizes([14])  # type: ignore[union-attr]
    letter_panels([*grid.flat, panel])
    return figure
