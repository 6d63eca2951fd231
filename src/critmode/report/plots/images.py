"""The reports' figures as SVG images."""

import base64
import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from critmode.report.plots.style import style

# Names from a user's file are never TeX, and the browser's fonts cover scripts that ours lack.
_PLAIN_TEXT: Any = {
    "text.parse_math": False,
    "axes.formatter.use_mathtext": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "critmode",
}
# A fixed place for titles saves measuring each panel's ticks once more.
_QUICK: Any = {"axes.titley": 1.0, "figure.dpi": 200}


def image(draw: Callable[..., Figure], *args: Any) -> str:
    """The figure ``draw(*args)``, as a data URL."""
    with style(), mpl.rc_context(_PLAIN_TEXT | _QUICK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, content = draw(*args), io.BytesIO()
        for panel in figure.axes:
            _measure_less(panel)
        # savefig would draw the figure twice.
        FigureCanvasSVG(figure).print_svg(content, metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(content.getvalue()).decode()}"


def _measure_less(panel: Axes) -> None:
    """matplotlib would measure the ticks anew to place each spine and each label, even if empty."""
    for spine in panel.spines.values():
        spine.set_in_layout(False)
    for axis in (panel.xaxis, panel.yaxis):
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)
