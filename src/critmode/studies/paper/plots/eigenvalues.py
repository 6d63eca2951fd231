"""Figure 2: Fokker-Planck eigenvalues on the way to the fold."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from critmode.report.plots.style import PAGE_WIDTH, letter_panels
from critmode.studies.marks import symbol

BANDS = {
    "lateral_mode": ("0.8", "slow mode along $y$"),
    "critical_mode": ("#F0E442", "critical mode"),
}


def eigenvalue_sweeps(
    strong: xr.Dataset,
    medium: xr.Dataset,
    weak: xr.Dataset,
    crossing: xr.Dataset,
    branch_1d: xr.Dataset,
    branch_2d: xr.Dataset,
) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 2.7))
    panels = figure.subplots(1, 4, width_ratios=[1, 1, 1, 1.4])
    for name, (colour, label) in BANDS.items():
        named = crossing.isel(control=crossing[name].values > 0)
        band = named["eigenvalue"].sel(mode=named[name])
        panels[3].plot(band["control"], band, color=colour, lw=6, label=label)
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
