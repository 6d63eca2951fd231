"""ROC curves of the methods."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from critmode.report.plots.style import BLUE, GREEN, ORANGE, PAGE_WIDTH, PURPLE, RED, letter_panels

COLUMNS = 4
_LINES: dict[str, dict[str, Any]] = {
    "slow-mode": {"color": "black", "linewidth": 2.4},
    "diffusion-map": {"color": BLUE},
    "local-kernel": {"color": GREEN},
    "pca": {"color": RED, "linestyle": "--"},
    "maf": {"color": ORANGE, "linestyle": "--"},
    "best variable": {"color": PURPLE, "linestyle": "-."},
    "variance recipe": {"color": "0.6", "linestyle": (0, (1, 1))},
    "τ variance": {"color": "#56B4E9", "linestyle": (0, (3, 1))},
    "τ autocorrelation": {"color": "#CC79A7", "linestyle": (0, (3, 1))},
}


def roc_figure(curves: xr.Dataset) -> Figure:
    """One panel for each case, and the legend in the next free one."""
    count = curves.sizes["case"]
    rows = count // COLUMNS + 1
    figure = Figure(figsize=(PAGE_WIDTH, 1.95 * rows))
    panels = np.ravel(figure.subplots(rows, COLUMNS))
    for number, panel in enumerate(panels[:count]):
        case = curves.isel(case=number)
        panel.plot([0, 1], [0, 1], color="0.88", linewidth=0.6)
        panel.axvline(0.05, color="0.4", linewidth=0.5, linestyle=":")
        for method in (name for name in _LINES if name in case["approach"]):
            detection = case["detection"].sel(approach=method)
            panel.plot(case["false_alarm"], detection, label=method, **_LINES[method])
        panel.set(xlim=(-0.03, 1), ylim=(0, 1.03), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
        panel.set_xlabel("False-alarm rate")
        panel.set_ylabel("Detection rate" if number % COLUMNS == 0 else "")
        panel.set_title(textwrap.fill(str(case["title"].item()), 24), loc="right", fontsize=6.5)
    for panel in panels[count:]:
        panel.set_axis_off()
    panels[count].legend(*panels[0].get_legend_handles_labels(), loc="center", handlelength=2.6)
    letter_panels(panels[:count])
    return figure
