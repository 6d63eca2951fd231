"""Labels and markers that several figures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.contour import QuadContourSet
from matplotlib.offsetbox import AnchoredText

from critmode.report.plots.style import BALANCE, BLUE, GREEN, RED

SYMBOLS = {"beta": r"\beta", "S_IP": "S_{IP}"}
BASE_MARK: dict[str, Any] = {"marker": "o", "color": "#E8000B", "mec": "w", "ms": 5.5, "ls": ""}
EDGE_MARK: dict[str, Any] = {"marker": "^", "color": GREEN, "mec": "w", "ms": 7, "ls": ""}
# The lines through the early and the late data of a ramp.
FIT_COLOURS = {"early": RED, "late": BLUE}

# For fields scaled to a peak of 1. Even steps would hide the weak lobes of an eigenfunction.
LOBE_STEPS = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9])
LOBE_TICKS = [-0.5, -0.1, 0, 0.1, 0.5]
# ξ1 has variance 1 on the data, and its fits grow far beyond that towards the edge state.
FIT_STEPS = np.array([0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12, 16])


def symbol(name: str) -> str:
    return f"${SYMBOLS.get(name, name)}$"


def setting(case: xr.Dataset) -> str:
    """Such as "e = 1.5, σ = 0.09"."""
    sigma = np.ravel(case.attrs["sigma"])[0]
    control = f"{symbol(case.attrs['control_name'])} = {case['control'].item():g}"
    return rf"{control}, $\sigma$ = {sigma:g}"


def seed_median(repeats: xr.Dataset, case: xr.Dataset, name: str) -> str:
    """Such as "10-seed median 0.89", for the measure ``name`` of one coordinate of a map."""
    same = repeats.isel(map=repeats["learnt_at"] == case["control"].item())
    median = same[name].sel(scaling="standardised", component=case["component"].item()).median()
    return f"{repeats.sizes['seed']}-seed median {median.item():.2f}"


def note(panel: Axes, text: str, corner: str) -> None:
    """Small print in a corner of the panel, such as "upper left"."""
    box = AnchoredText(text, corner, pad=0.2, borderpad=0.3, prop={"size": 6})
    box.patch.set(linewidth=0, alpha=0.8)
    panel.add_artist(box)


def signed_field(panel: Axes, u: Any, v: Any, field: Any, steps: Any) -> QuadContourSet:
    """Filled contours of ``field`` (u, v) at ± ``steps``, and its zero line."""
    values, levels = np.asarray(field).T, np.r_[-np.flip(steps), steps]
    colours = BALANCE(np.linspace(0.08, 0.92, len(levels) + 1))
    filled = panel.contourf(u, v, values, levels, colors=colours, extend="both")
    # An exact zero has underflowed, and has no sign.
    panel.contour(u, v, np.ma.masked_equal(values, 0), [0], colors="k", linewidths=0.5)
    return filled


def mark_states(panel: Axes, case: xr.Dataset, names: Sequence[str], scale: float = 1) -> None:
    """The base and the edge state; an arrow points to an edge state that is off the panel."""
    base, edge = (scale * case[key].sel(variable=list(names)).values for key in ("base", "edge"))
    limits = np.array([panel.get_xlim(), panel.get_ylim()])
    panel.autoscale(False)
    panel.plot(*base, **BASE_MARK, label="base state")
    panel.plot(*edge, **EDGE_MARK, label="edge state")
    reach = np.max((limits - base[:, None]) / (edge - base)[:, None], axis=1).min()
    if reach < 1:
        tail, tip = (base + share * reach * (edge - base) for share in (0.6, 0.97))
        panel.annotate("", tip, tail, arrowprops={"arrowstyle": "-|>", "color": GREEN, "lw": 1.5})


def fitted_field(
    panel: Axes, case: xr.Dataset, fit: str, scale: float = 1, dots: bool = False
) -> None:
    """A polynomial fit of ξ1 over its two variables, with a colour bar and the landmarks.

    ``dots`` adds some of the data, filled with the colour of their own ξ1.
    """
    names = [case[axis].attrs["long_name"] for axis in "uv"]
    field = case[f"{fit}_field"]
    steps = FIT_STEPS[: max(np.searchsorted(FIT_STEPS, abs(field).max()), 1)]
    filled = signed_field(panel, scale * case["u"], scale * case["v"], field, steps)
    ticks = [*-steps[2::2], 0, *steps[2::2]]
    label = rf"{fit} fit of $\xi_1$"
    panel.figure.colorbar(filled, ax=panel, ticks=ticks, format="${x:g}$", label=label)
    if dots:
        shown = case.isel(sample=slice(None, None, max(case.sizes["sample"] // 600, 1)))
        xi = shown["xi"].sel(component=1).values
        colours = filled.to_rgba(np.digitize(xi, list(filled.levels)) - 1)
        u, v = scale * shown["state"].sel(variable=names).values.T
        panel.scatter(u, v, s=5, c=colours, edgecolors="0.2", linewidths=0.15)
    mark_states(panel, case, names, scale)
    panel.set(xlabel=symbol(names[0]), ylabel=symbol(names[1]))


def cloud(panel: Axes, *columns: Any, **options: Any) -> Any:
    """Many points, rasterised so that the PDF stays small."""
    options.setdefault("s", 1.5)
    return panel.scatter(*columns, linewidths=0, rasterized=True, **options)
