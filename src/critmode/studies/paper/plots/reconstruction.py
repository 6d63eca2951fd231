"""Figure 4: eigenfunctions reconstructed by the diffusion map."""

from collections.abc import Sequence

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from critmode.report.plots.style import PAGE_WIDTH, letter_panels
from critmode.studies.marks import (
    LOBE_STEPS,
    LOBE_TICKS,
    cloud,
    mark_states,
    seed_median,
    setting,
    signed_field,
)


def reconstructed_modes(cases: Sequence[xr.Dataset], seeds: Sequence[xr.Dataset]) -> Figure:
    """Diffusion coordinates beside the backward eigenfunctions that they estimate."""
    figure = Figure(figsize=(PAGE_WIDTH, 5.2))
    top, bottom = figure.subfigures(2, 1, squeeze=False).flat
    parts = [top, *bottom.subfigures(1, len(cases) - 1, squeeze=False).flat]
    panels = []
    for part, case, repeats in zip(parts, cases, seeds, strict=True):
        wells = "both wells" if part is top else "shallow well"
        part.suptitle(f"{wells}: {setting(case)}", fontsize=8)
        axes = part.subplots(1, case.sizes["component"], sharey=True, squeeze=False)[0]
        for panel, n in zip(axes, case["component"].values, strict=True):
            mode = case.sel(component=n)
            field = mode["xi_field"].where(case["sampled"])
            filled = signed_field(panel, case["u"], case["v"], field / abs(field).max(), LOBE_STEPS)
            _frame(panel, case)
            match = rf"$r(\xi_{n}, \phi_{mode['backward_mode'].item()})$"
            median = seed_median(repeats, mode, "correlation")
            panel.set_title(f"{match} = {mode['correlation'].item():.2f}\n{median}", loc="right")
        axes[0].set_ylabel("$y$")
        panels += list(axes)
    top.colorbar(filled, ax=top.axes, ticks=LOBE_TICKS, pad=0.015, label=r"$\xi_n$ / max $|\xi_n|$")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    letter_panels(panels)
    return figure


def _frame(panel: Axes, case: xr.Dataset) -> None:
    """Cut the panel to the region that the data reach, and mark them and the fixed points."""
    u, v = (case[axis][case["sampled"].any(other)] for axis, other in ("uv", "vu"))
    panel.set(facecolor="0.8", xlabel="$x$", xlim=u.values[[0, -1]], ylim=v.values[[0, -1]])
    cloud(panel, *case["state"].values[::10].T, color="k", s=0.8, alpha=0.4)
    mark_states(panel, case, "xy")
