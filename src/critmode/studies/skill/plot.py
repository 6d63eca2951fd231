"""Where the approaches differ: their detections and false alarms, case by case."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from critmode.report.plots.style import BLUE, GREEN, ORANGE, PAGE_WIDTH, PURPLE, RED, letter_panels

# A case is shown if its approaches lie this far apart.
APART = 0.2
_MARKS: dict[str, dict[str, Any]] = {
    "τ variance": {"color": "#56B4E9", "marker": "^"},
    "τ autocorrelation": {"color": "#CC79A7", "marker": "v"},
    "variance recipe": {"color": "0.6", "marker": "s"},
    "diffusion-map": {"color": BLUE, "marker": "x"},
    "local-kernel": {"color": GREEN, "marker": "+"},
    "pca": {"color": RED, "marker": "1"},
    "maf": {"color": ORANGE, "marker": "2"},
    "best variable": {"color": PURPLE, "marker": "3"},
    "slow-mode": {"color": "black", "marker": "o"},
}


def skill_figure(table: pd.DataFrame) -> Figure:
    """From :func:`critmode.studies.skill.summary.skill_table`."""
    shown = []
    for slows in (True, False):
        alarms = table[table["slows"] == slows].pivot_table("alarm", "title", "method")
        shown.append(alarms[(alarms.max(axis=1) - alarms.min(axis=1)).round(6) >= APART])
    heights = [len(alarms) + 2 for alarms in shown]
    figure = Figure(figsize=(PAGE_WIDTH, 1.2 + 0.135 * sum(heights)))
    panels = figure.subplots(2, 1, sharex=True, height_ratios=heights)
    for panel, alarms, title in zip(panels, shown, ("Detections", "False alarms"), strict=True):
        alarms = alarms.sort_values("slow-mode") if len(alarms) else alarms
        for method in (name for name in _MARKS if name in alarms):
            panel.plot(
                100 * alarms[method], range(len(alarms)), ls="", label=method, **_MARKS[method]
            )
        panel.set_yticks(range(len(alarms)), alarms.index, fontsize=6.5)
        panel.grid(axis="y", color="0.92")
        panel.set(title=title, xlim=(-2, 102), ylim=(-1, len(alarms)))
    panels[1].axvline(5, color="0.4", linewidth=0.5, linestyle=":")
    panels[1].set_xlabel("Draws with an alarm (%)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    letter_panels(panels)
    return figure
