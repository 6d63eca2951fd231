"""Figure 2: Fokker-Planck eigenvalues on the way to the fold."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from critmode.report.plots.style import PAGE_WIDTH, letter_panels
from critmode.studies.marks import symbol

YELLOW = "#F0E442"


def eigenvalue_sweeps(
    strong: xr.Dataset,
    medium: xr.Dataset,
    weak: xr.Dataset,
    crossing: xr.Dataset,
    branch_1d: xr.Dataset,
    branch_2d: xr.Dataset,
) -> Figure:
    """Fokker-Planck eigenvalues along the control parameter."""
    figure = Figure(figsize=(PAGE_WIDTH, 2.7))
    panels = figure.subplots(1, 4, width_ratios=[1, 1, 1, 1.4])
    named = crossing.isel(control=crossing["lateral_mode"].values > 0)
    lateral = named["eigenvalue"].sel(mode=named["lateral_mode"])
    band = {"lw": 6, "zorder": 0, "solid_capstyle": "butt"}
    panels[3].plot(lateral["control"], lateral, c="0.8", label="slow mode along $y$", **band)
    # Two modes share the critical direction where they avoid a crossing, so no one curve is it.
    share = crossing["critical_share"]
    critical = (share * crossing["eigenvalue"]).sum("mode", skipna=False)
    panels[3].plot(critical["control"], critical, c=YELLOW, label="critical mode", **band)
    sweeps = [(strong, branch_1d), (medium, branch_1d), (weak, branch_1d), (crossing, branch_2d)]
    for panel, (sweep, branch) in zip(panels, sweeps, strict=True):
        lines = panel.plot(sweep["control"], sweep["eigenvalue"].sel(mode=slice(1, None)))
        fold = panel.axvline(branch["fold_control"][0].item(), color="0.3", ls="--", lw=0.7)
        model = "1-D" if sweep.sizes["variable"] == 1 else "2-D"
        panel.set_title(rf"{model}, $\sigma$ = {np.ravel(sweep.attrs['sigma'])[0]:g}")
        panel.set(xlabel=symbol(sweep.attrs["control_name"]), ylim=(-6, 0.2))
        panel.margins(x=0)
    for mode, line in enumerate(lines, 1):
        line.set_label(rf"$\lambda_{mode}$")
    fold.set_label("fold")
    panels[0].set_ylabel(r"eigenvalue $\lambda_n$ (1/time)")
    figure.legend(loc="outside lower center", ncols=10, columnspacing=1.2)
    letter_panels(panels)
    return figure
