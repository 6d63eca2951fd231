"""Figure 6: observables for early warning in the two-dimensional double well."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from critmode.report.plots.style import BLUE, GREEN, PAGE_WIDTH, RED, letter_panels
from critmode.studies.marks import fitted_field


def well_observables(
    far: xr.Dataset, near: xr.Dataset, variance: xr.Dataset, nearest: xr.Dataset
) -> Figure:
    """Observables of the two-dimensional well. Each slice is moved to the mean of the one that ξ1
    was learnt on. **a** ξ1 from near the fold, on its own data and, by Nyström, on data far from
    it. **b** Variance over that of the first slice. **c, d** Distributions of the cubic and the
    linear fit. The axis of the anomalies is compressed outwards (asinh), to hold the whole tail.
    **e-g** Fits of ξ1 with some of the data, each dot in the colour of its own ξ1: it stands out
    where the fit is poor. Colour steps are finer near zero. The arrow points to an edge state
    beyond the panel.
    """
    figure = Figure(figsize=(PAGE_WIDTH, 6.2))
    rows = figure.subfigures(3, 1, squeeze=False, height_ratios=[1, 0.9, 1.1]).ravel()
    (a, b), (c, d), maps = rows[0].subplots(1, 2), rows[1].subplots(1, 2), rows[2].subplots(1, 3)
    learnt = variance.attrs["learnt_at"]

    for control, look in (
        (learnt, {"color": RED}),
        (far["control"].item(), {"c": "k", "ls": "--"}),
    ):
        _density(a, variance, "nystrom", control, **look)
    _finish_density(a, variance, r"$\xi_1$")
    a.legend()

    curves = [
        (variance, "cubic", f"cubic fit at $e$ = {learnt:g}", RED, "o-"),
        (nearest, "cubic", f"cubic fit at $e$ = {nearest.attrs['learnt_at']:g}", RED, ":"),
        (variance, "linear", f"linear fit at $e$ = {learnt:g}", BLUE, "s-"),
        (variance, "x-y", "$x - y$", GREEN, "^-"),
    ]
    for source, name, label, colour, line in curves:
        ratio = source["variance_ratio"].sel(observable=name)
        b.plot(ratio["control"], ratio, line, color=colour, label=label, ms=3)
    b.set(xlabel="$e$", ylabel="variance ratio")
    b.legend()

    controls = variance["control"].values[::2]
    shades = colormaps["magma_r"](np.linspace(0.2, 0.95, len(controls)))
    for panel, name in ((c, "cubic"), (d, "linear")):
        for control, shade in zip(controls, shades, strict=True):
            _density(panel, variance, name, control, color=shade)
        _finish_density(panel, variance, f"{name} fit")
    d.legend(loc="upper right")

    for panel, case, fit in zip(maps, (far, near, near), ("cubic", "cubic", "linear"), strict=True):
        fitted_field(panel, case, fit, dots=True)
        panel.set_title(f"$e$ = {case['control'].item():g}")
    rows[2].legend(*maps[1].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    letter_panels([a, b, c, d, *maps])
    return figure


def _density(panel: Axes, variance: xr.Dataset, name: str, control: float, **look: object) -> None:
    density = variance["density"].sel(observable=name, control=control)
    # The dots show a bin whose neighbours are empty.
    look |= {"label": f"$e$ = {control:g}", "marker": ".", "ms": 1.5}
    panel.plot(density["anomaly"], density.where(density > 0), **look)  # type: ignore[arg-type]


def _finish_density(panel: Axes, variance: xr.Dataset, name: str) -> None:
    unit = f"standard deviations at $e$ = {variance.attrs['reference']:g}"
    panel.set(xlabel=f"anomaly of {name} ({unit})", ylabel="probability density", yscale="log")
    # One range for all panels, which holds the longest tail.
    reached = variance["anomaly"][(variance["density"] > 0).any(["observable", "control"])]
    panel.set_xscale("asinh", linear_width=5)
    ticks = [-50, -20, -10, -5, 0, 5, 10, 20, 50, 100, 200]
    panel.set_xticks(ticks, [f"${tick}$" for tick in ticks])
    panel.set_xticks([], minor=True)
    panel.set(xlim=1.1 * reached.values[[0, -1]], ylim=(5e-6, 1))
