"""Figure 3: eigenfunctions of the two-dimensional double well."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from critmode.report.plots.style import GREEN, PAGE_WIDTH, PURPLE, letter_panels
from critmode.studies.marks import (
    BASE_MARK,
    EDGE_MARK,
    LOBE_STEPS,
    LOBE_TICKS,
    setting,
    signed_field,
)

VIEW: dict[str, Any] = {"x": slice(-1.7, 1.7), "y": slice(-2.5, 1.0)}


def eigenfunctions_2d(
    far: xr.Dataset, near: xr.Dataset, far_route: xr.Dataset, near_route: xr.Dataset
) -> Figure:
    """Fokker-Planck eigenfunctions of the two-dimensional double well."""
    figure = Figure(figsize=(PAGE_WIDTH, 6.6))
    panels = figure.subplots(4, 5, sharex=True, sharey=True)
    for rows, spectrum, route in ((panels[:2], far, far_route), (panels[2:], near, near_route)):
        case = spectrum.isel(control=0).sel(VIEW)
        _density(rows[0, 0], case)
        for mode in range(1, 5):
            psi, phi = case["forward"][mode], case["backward"][mode]
            filled = signed_field(
                rows[0, mode], case["x"], case["y"], psi / abs(psi).max(), LOBE_STEPS
            )
            rows[0, mode].set_title(rf"$\psi_{mode}$")
            signed_field(rows[1, mode], case["x"], case["y"], phi / abs(phi).max(), LOBE_STEPS)
            rate = f"{case['eigenvalue'][mode].item():.3g}"
            rows[1, mode].set_title(rf"$\phi_{mode}$, $\lambda = {rate}$", loc="right", size=6.5)
        _landscape(rows[1, 0], case, route)
        for panel in rows[:, 0]:
            panel.set_ylabel(f"{setting(case)}\n$y$")
    panels[0, 0].set(xlim=case["x"].values[[0, -1]], ylim=case["y"].values[[0, -1]])
    for panel in panels[-1]:
        panel.set_xlabel("$x$")
    figure.legend(*panels[1, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.colorbar(
        filled,
        ax=panels,
        ticks=LOBE_TICKS,
        shrink=0.4,
        pad=0.015,
        label="eigenfunction over its peak",
    )
    letter_panels(panels.flat)
    return figure


def _density(panel: Axes, case: xr.Dataset) -> None:
    """On a scale of decades that reaches below the saddle, or the shallow well would not show."""
    density = case["forward"][0]
    decades = density.copy(data=np.log10((density / density.max()).clip(1e-300)))
    edge = dict(zip(case["variable"].values, case["edge"].values, strict=True))
    lowest = 2 * np.floor(np.nan_to_num(decades.interp(edge).item(), nan=-5) / 2 - 0.5)
    filled = panel.contourf(
        case["x"], case["y"], decades.T, np.linspace(lowest, 0, 25), cmap="Reds"
    )
    bar = panel.inset_axes((0.12, 0.12, 0.76, 0.04))
    panel.figure.colorbar(filled, bar, orientation="horizontal", ticks=[lowest, lowest / 2, 0])
    bar.tick_params(labelsize=6, length=1.5, pad=1)
    panel.set_title(r"$\log_{10} \psi_0$")


def _landscape(panel: Axes, case: xr.Dataset, route: xr.Dataset) -> None:
    potential = case["potential"]
    levels = float(potential.min()) + np.linspace(0.15, 6, 16)
    panel.contour(
        case["x"], case["y"], potential.T, levels, colors="0.5", linewidths=0.4, linestyles="-"
    )
    panel.plot(*route["boundary"].values.T, color=GREEN, label="basin boundary")
    panel.plot(*route["instanton"].values.T, color=PURPLE, lw=1.5, label="instanton")
    points = route["fixed_point"].values
    panel.plot(*points[route["stable"].values].T, **BASE_MARK, label="stable state")
    panel.plot(*points[~route["stable"].values].T, **EDGE_MARK, label="saddle")
    panel.set_title("$V$")
