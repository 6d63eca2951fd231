"""Saving figures."""

from collections.abc import Callable, Iterable
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from critmode.report.files.atomic import PathLike, atomic_path
from critmode.report.plots.style import style


def write_figure(
    paths: Iterable[PathLike], draw: Callable[..., Figure], *args: Any, **kwargs: Any
) -> None:
    """Call ``draw(*args, **kwargs)`` in the shared style and save its figure under each path."""
    with style():
        figure = draw(*args, **kwargs)
        # Laid out once for all files; with an engine, savefig would also draw each of them twice.
        figure.set_dpi(mpl.rcParams["savefig.dpi"])
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        mpl.rcParams.update({"figure.constrained_layout.use": False, "figure.autolayout": False})
        figure.set_layout_engine(None)
        for path in paths:
            kind = Path(path).suffix[1:]
            # Without a date, equal figures are equal files.
            metadata = {"CreationDate": None} if kind == "pdf" else None
            # In memory first, as the PDF back end reports a full disk as a zlib error.
            figure.savefig(content := BytesIO(), format=kind, metadata=metadata)
            with atomic_path(path) as scratch:
                scratch.write_bytes(content.getbuffer())
