"""Figure 6: observables for early warning in the two-dimensional double well."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from critmode.report.plots.style import BLUE, GREEN, PAGE_WIDTH, RED, letter_panels
from critmode.studies.marks import fitted_field

# Below this density a bin holds only a few points.
RAREST = 3e-4


def well_observables(
    far: xr.Dataset, near: xr.Dataset, variance: xr.Dataset, nearest: xr.Dataset, seeds: xr.Dataset
) -> Figure:
    """Observables of the two-dimensional double well, and the rise of their variance."""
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
    ratios = seeds["variance_ratio"].sel(map="well_near", scaling="standardised", control=learnt)
    ends = ratios.sel(observable="cubic").quantile([0, 1])
    b.plot([learnt] * 2, ends, "_-", color="k", lw=0.8, label="cubic fit, range of the seeds")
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


def _density(panel: Axes, variance: xr.Dataset, name: str, control: float, **look: Any) -> None:
    density = variance["density"].sel(observable=name, control=control)
    shown = density.where(density > 0)
    panel.plot(shown["anomaly"], shown, label=f"$e$ = {control:g}", **look)


def _finish_density(panel: Axes, variance: xr.Dataset, name: str) -> None:
    unit = f"standard deviations at $e$ = {variance.attrs['reference']:g}"
    panel.set(xlabel=f"anomaly of {name} ({unit})", ylabel="probability density", yscale="log")
    # One range for all panels.
    reached = variance["anomaly"][(variance["density"] > RAREST).any(["observable", "control"])]
    panel.set(xlim=reached.values[[0, -1]], ylim=(RAREST, 1))
