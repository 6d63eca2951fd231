"""The forest plot: each record's ratio with its interval, and the pooled one below them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from critmode.report.plots.style import PAGE_WIDTH, RED
from critmode.verdict.describe.effect import spell_ratio

# More rows than these are too thin to be named, and are put in the order of their ratios.
_MOST_NAMED = 80
_TICKS = np.array([1 / 30, 1 / 10, 1 / 5, 1 / 2, 1, 2, 5, 10, 30])


def forest_figure(
    names: Sequence[str], ratios: Any, findings: Sequence[str], pooled: Sequence[float] = ()
) -> Figure:
    """``ratios`` has a row of (ratio, low, high) for each name, and ``pooled`` starts with one.

    A ratio that is NaN or has no bounds gets no dot. A row whose finding is "slowing" is red.
    """
    ratio, low, high = (ratios := np.array(ratios, float)).T
    # Without any bound, the estimate is only where the fit began.
    ratio[(low == 0) & np.isinf(high)] = np.nan
    named, slows = len(names) <= _MOST_NAMED, np.array(findings) == "slowing"
    rows = np.arange(len(names)) if named else np.argsort(np.argsort(ratio))
    pitch = max(1, len(names) / _MOST_NAMED)
    last = len(names) - 1 + 1.7 * pitch * bool(pooled)
    figure = Figure(figsize=(PAGE_WIDTH, 0.75 + 0.17 * (last / pitch + 1)))
    panel = figure.subplots()
    known = np.append(ratios, pooled[:3])
    known = known[(known > 0) & (known < np.inf)]
    left, right = np.clip([known.min(initial=0.5) / 1.3, known.max(initial=2) * 1.3], 1 / 40, 40)
    panel.set(xscale="log", xlim=(left, right), ylim=(last + 0.8 * pitch, -0.8 * pitch))
    panel.axvline(1, color="0.5", linewidth=0.6)
    for chosen, colour in ((~slows, "0.25"), (slows, RED)):
        starts, stops = np.clip([low[chosen], high[chosen]], left, right)
        panel.hlines(rows[chosen], starts, stops, colour, linewidth=0.9)
        inside = chosen & (ratio > left) & (ratio < right)
        panel.plot(ratio[inside], rows[inside], "o", color=colour, markersize=3.5 / pitch**0.5)
        for edge, beyond, arrow in ((left, low < left, "<"), (right, high > right, ">")):
            at = rows[chosen & beyond]
            (line,) = panel.plot(0 * at + edge, at, arrow, color=colour, markersize=3)
            # In the layout, an unclipped line without points would claim the figure's corner.
            line.set(clip_on=False, in_layout=False)
    labels = list(zip(rows, names, ratios, findings, strict=True)) * named
    if pooled:
        ends = np.clip(pooled[1:3], left, right)
        centre = np.clip(np.nan_to_num(pooled[0], nan=np.sqrt(ends.prod())), *ends)
        corners = last + 0.45 * pitch * np.array([0, 1, 0, -1])
        panel.fill([ends[0], centre, ends[1], centre], corners, "k" if pooled[0] > 0 else "0.8")
        labels.append((last, "Pooled", pooled[:3], ""))
    places = [label[0] for label in labels]
    panel.set_yticks(places, [_shortened(label[1]) for label in labels])
    said = [", ".join(filter(None, [spell_ratio(*numbers), text])) for *_, numbers, text in labels]
    beside = panel.secondary_yaxis("right")
    beside.set_yticks(places, said)
    for axes in (panel, beside):
        axes.tick_params(axis="y", length=0, pad=6)
    ticks = _TICKS[(left <= _TICKS) & (right >= _TICKS)]
    panel.set_xticks(ticks, [f"{x:.0f}" if x >= 1 else f"1/{1 / x:.0f}" for x in ticks])
    panel.xaxis.set_minor_locator(NullLocator())
    panel.set_xlabel("late relaxation time over the early one, with its 90% interval")
    return figure


def _shortened(name: str) -> str:
    return name if len(name) <= 40 else f"{name[:19]}…{name[-20:]}"
