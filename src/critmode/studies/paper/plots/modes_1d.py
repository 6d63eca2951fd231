"""Figure 1: eigenfunctions of the one-dimensional double well."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.figure import Figure

from critmode.report.plots.style import GREEN, PAGE_WIDTH, RED, letter_panels

REACH = 1.2
INFLECTION = 6**-0.5


def eigenfunctions_1d(spectrum: xr.Dataset) -> Figure:
    """Fokker-Planck eigenfunctions of the one-dimensional double well."""
    figure = Figure(figsize=(PAGE_WIDTH, 3.8))
    panels = figure.subplots(2, 4, sharex=True)
    shades = colormaps["Blues"](np.linspace(0.35, 1, spectrum.sizes["control"]))
    for shade, control in zip(shades, spectrum["control"].values, strict=True):
        case = spectrum.sel(control=control, x=slice(-REACH, REACH))
        x, edge = case["x"], case["edge"].item()
        panels[1, 0].plot(x, case["potential"], color=shade, label=rf"$\beta$ = {control:g}")
        panels[0, 0].plot(x, case["forward"][0], color=shade)
        # Where each mode is drawn positive, so that the curves of a panel can be compared.
        for mode, anchor in ((1, case["base"].item()), (2, edge), (3, INFLECTION)):
            phi = case["backward"][mode]
            sign = np.sign(phi.sel(x=np.nan_to_num(anchor, nan=INFLECTION), method="nearest"))
            phi = sign * phi / (sign * phi).max()
            panels[0, mode].plot(x, sign * case["forward"][mode], color=shade)
            panels[1, mode].plot(x, phi, color=shade)
            if mode == 1 and np.isfinite(case["other"]).all():
                wells = [case["other"].item(), case["base"].item()]
                low, high = phi.interp(x=wells).values
                chance = low + (high - low) * case["committor"].sel(x=slice(*wells))
                panels[1, 1].plot(chance["x"], chance, ":", color=RED, lw=0.8, zorder=3)
            if mode == 2:
                (saddle,) = panels[1, 2].plot(
                    edge, phi.interp(x=edge), "o", color=GREEN, ms=3, zorder=3
                )
    for panel in panels[1, 1:]:
        line = panel.axvline(INFLECTION, color="0.4", ls="--", lw=0.7)
    labels = [*(rf"$\psi_{n}$" for n in range(4)), "$V$", *(rf"$\phi_{n}$" for n in (1, 2, 3))]
    for panel, label in zip(panels.flat, labels, strict=True):
        panel.set(ylabel=label, xlim=(-REACH, REACH))
    for panel in panels[1]:
        panel.set_xlabel("$x$")
    panels[1, 3].set_ylim(bottom=max(panels[1, 3].get_ylim()[0], -3), top=1.15)
    saddle.set(label="saddle", linestyle="")
    line.set_label("inflection point")
    panels[1, 1].plot([], [], ":", color=RED, label="committor")
    figure.legend(loc="outside lower center", ncols=8, columnspacing=1.2)
    letter_panels(panels.flat)
    return figure
