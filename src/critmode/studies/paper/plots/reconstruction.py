"""Figure 4: eigenfunctions reconstructed by the diffusion map."""

import xarray as xr
from matplotlib.figure import Figure

from critmode.report.plots.style import PAGE_WIDTH, letter_panels
from critmode.studies.marks import (
    LOBE_STEPS,
    LOBE_TICKS,
    cloud,
    mark_states,
    note,
    setting,
    signed_field,
)


def reconstructed_modes(
    both_wells: xr.Dataset,
    shallow_well: xr.Dataset,
    both_seeds: xr.Dataset,
    shallow_seeds: xr.Dataset,
) -> Figure:
    """Diffusion coordinates, extended to a grid by the Nyström formula, from data of both wells
    (**a-d**) and of the shallow well alone (**e, f**). Dots are every fifth data point, and grey is
    beyond the kernel's width from all data. r is the correlation, at the data, with a backward
    eigenfunction of the same e and σ. Those of a-d are in Figure 3g-j; φ4 and φ9 are the two
    slowest that relax within the shallow well. This is the first seed; each panel also gives the
    median r of all.
    """
    figure = Figure(figsize=(PAGE_WIDTH, 4.9))
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=[1, 1.1]).flat
    panels = []
    for row, case, seeds, title in (
        (top, both_wells, both_seeds.sel(map="both_wells"), "both wells"),
        (bottom, shallow_well, shallow_seeds.sel(map="shallow_well"), "shallow well"),
    ):
        row.suptitle(f"{title}: {setting(case)}", fontsize=8)
        axes = row.subplots(1, case.sizes["component"], sharey=True, squeeze=False)[0]
        for panel, n in zip(axes, case["component"].values, strict=True):
            mode = case.sel(component=n)
            field = mode["xi_field"].where(case["sampled"])
            field = field / abs(field).max()
            panel.set_facecolor("0.8")
            filled = signed_field(panel, case["u"], case["v"], field, LOBE_STEPS)
            mark_states(panel, case, "xy")
            cloud(panel, *case["state"].values[::5].T, color="k", s=0.8, alpha=0.4)
            match = rf"$r(\xi_{n}, \phi_{mode['backward_mode'].item()})$"
            panel.set_title(f"{match} = {mode['correlation'].item():.2f}", loc="right")
            median = seeds["correlation"].sel(scaling="standardised", component=n).median().item()
            note(panel, f"{seeds.sizes['seed']}-seed median {median:.2f}", "upper right")
            panel.set_xlabel("$x$")
        axes[0].set_ylabel("$y$")
        row.colorbar(filled, ax=axes, ticks=LOBE_TICKS, pad=0.015, label=r"$\xi_n$ / max $|\xi_n|$")
        panels += list(axes)
    bottom.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    letter_panels(panels)
    return figure
