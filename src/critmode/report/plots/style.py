"""The look that all figures share."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from string import ascii_lowercase

import matplotlib as mpl
from cmap import Colormap
from matplotlib.axes import Axes

COLUMN_WIDTH = 3.5
PAGE_WIDTH = 7.2

# Okabe-Ito colours, which stay distinct under colour blindness.
BLUE, RED, GREEN, PURPLE, ORANGE = "#0072B2", "#D55E00", "#009E73", "#9B4F96", "#E69F00"
# The diverging maps of cmocean (Thyng et al. 2016), whose own package needs matplotlib < 3.13.
BALANCE, CURL = (Colormap(f"cmocean:{name}").to_mpl() for name in ("balance", "curl"))


def style() -> AbstractContextManager[None]:
    """Apply the shared style inside a ``with`` block; draw and save the figure within it."""
    return mpl.rc_context(fname=Path(__file__).with_name("critmode.mplstyle"))


def letter_panels(panels: Iterable[Axes]) -> None:
    """Mark the panels a, b, c, ... in the order given."""
    for letter, panel in zip(ascii_lowercase, panels, strict=False):
        panel.set_title(letter, loc="left", fontweight="bold", fontsize=9)
