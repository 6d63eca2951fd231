"""A result on one page, for :meth:`critmode.Result.plot`."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from critmode.report.plots.evidence import EVIDENCE_PANELS, draw_evidence
from critmode.report.plots.series import line_breaks
from critmode.report.plots.style import BLUE, PAGE_WIDTH, RED, letter_panels, style


def overview_figure(series: xr.Dataset, fit: xr.Dataset, parts: list[str], title: str) -> Figure:
    """The observable above the evidence. pyplot owns the figure, so that notebooks show it."""
    with style():
        # Results of format 1 hold no fit.
        figure = plt.figure(figsize=(PAGE_WIDTH, 6.6 if fit else 2.2))
        panels = figure.subplot_mosaic(f"ss;{EVIDENCE_PANELS}" if fit else "s")
        _observable(panels["s"], series, parts)
        if fit:
            draw_evidence(panels, fit, parts)
            letter_panels(panels.values())
        figure.suptitle(title, fontweight="bold")
    return figure


def _observable(panel: Axes, series: xr.Dataset, parts: list[str]) -> None:
    time, part = series["time"].values, series["slice"].values
    in_order = (np.diff(time) > 0).all()
    # Slices that overlap in time, or lie far apart, go end to end.
    is_gapless = in_order and np.diff(time).max() < np.ptp(time) / 2
    x = time if is_gapless else np.arange(len(time))
    breaks = line_breaks(time, series["segment"].values)
    for k, name in enumerate(parts):
        y = np.where(part == k, series["observable"].values, np.nan)
        colour, label = {0: (BLUE, name), len(parts) - 1: (RED, name)}.get(k, ("0.6", None))
        line = np.insert(x, breaks, x[breaks]), np.insert(y, breaks, np.nan)
        panel.plot(*line, color=colour, label=label, linewidth=0.6, rasterized=len(y) > 5000)
    panel.set(xlabel="time" if is_gapless else "sample", ylabel="observable")
    panel.margins(x=0.01)
    panel.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2)
