"""The look that all figures share."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from string import ascii_lowercase

import matplotlib as mpl
from cmap import Colormap
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine

COLUMN_WIDTH = 3.5
PAGE_WIDTH = 7.2

# Okabe-Ito colours, which stay distinct under colour blindness.
BLUE, RED, GREEN, PURPLE, ORANGE = "#0072B2", "#D55E00", "#009E73", "#9B4F96", "#E69F00"
# The diverging maps of cmocean (Thyng et al. 2016), whose own package needs matplotlib < 3.13.
BALANCE, CURL = (ListedColormap(Colormap(f"cmocean:{name}").lut()) for name in ("balance", "curl"))


def style() -> AbstractContextManager[None]:
    """Apply the shared style inside a ``with`` block; draw and save the figure within it."""
    return mpl.rc_context(fname=Path(__file__).with_name("critmode.mplstyle"))


def grid_figure(height: float) -> Figure:
    """For a plain grid of panels, which this lays out in half the time of the style's engine."""
    return Figure(figsize=(PAGE_WIDTH, height), layout=TightLayoutEngine(pad=0.6))


def letter_panels(panels: Iterable[Axes]) -> None:
    """Mark the panels a, b, c, ... in the order given."""
    for letter, panel in zip(ascii_lowercase, panels, strict=False):
        panel.set_title(letter, loc="left", fontweight="bold", fontsize=9)
