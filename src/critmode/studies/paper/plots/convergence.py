"""The diffusion map's convergence to the Fokker-Planck eigenfunctions."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from critmode.report.plots.style import BLUE, GREEN, PAGE_WIDTH, RED, letter_panels
from critmode.studies.marks import signed_field

PAPER_SIZE = 15_000
_STEPS = np.array([0.25, 0.5, 1, 2, 3, 4, 6, 8])


def convergence_figure(result: xr.Dataset) -> Figure:
    """The diffusion map of independent draws from the 2-D double well, with the default bandwidth.
    **a-c** The third coordinate, extended to a grid, as the sample grows. **d** The backward
    eigenfunction that it approaches. White regions hold almost no probability. **e** Error of the
    first three coordinates; r is their correlation with the eigenfunctions under the stationary
    density. **f** Error of their rates. Lines are medians over the draws, and bands the full range.
    """
    figure = Figure(figsize=(PAGE_WIDTH, 4.9))
    top, bottom = figure.subfigures(2, 1, squeeze=False).flat
    maps = top.subplots(1, 4, sharex=True, sharey=True, squeeze=False)[0]
    sizes, last = result["size"].values, result.isel(mode=-1)
    shown = sizes[[0, abs(np.log(sizes / PAPER_SIZE)).argmin(), -1]]
    mode = last["mode"].item()
    fields = [(rf"$\xi_{mode}$, $N$ = {n:,}", last["xi"].sel(size=n)) for n in shown]
    fields.append((rf"$\phi_{mode}$, Fokker-Planck", last["phi"]))
    for panel, (title, field) in zip(maps, fields, strict=True):
        filled = signed_field(panel, result["x"], result["y"], field, _STEPS)
        panel.set_title(title, loc="right")
        panel.set_xlabel("$x$")
    maps[0].set_ylabel("$y$")
    ticks = [-8, -3, -1, 0, 1, 3, 8]
    top.colorbar(filled, ax=maps, ticks=ticks, pad=0.015, label="standard deviations")

    curves = bottom.subplots(1, 2, squeeze=False)[0]
    labels = {
        "function_error": r"error of $\xi_n$, $\sqrt{1 - r^2}$",
        "rate_error": r"relative error of $\lambda_n$",
    }
    for panel, (name, label) in zip(curves, labels.items(), strict=True):
        for n, colour, marker in zip(result["mode"].values, (BLUE, RED, GREEN), "os^", strict=True):
            error = result[name].sel(mode=n)
            spread = error.min("draw"), error.max("draw")
            panel.fill_between(sizes, *spread, color=colour, alpha=0.15, linewidth=0)
            panel.plot(
                sizes, error.median("draw"), color=colour, marker=marker, ms=3, label=f"$n$ = {n}"
            )
        panel.axvline(PAPER_SIZE, color="0.4", ls=":", label="the paper's sample size")
        panel.set(xscale="log", yscale="log", xlabel="sample size $N$", ylabel=label)
    bottom.legend(*curves[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    letter_panels([*maps, *curves])
    return figure
