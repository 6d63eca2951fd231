"""What is to be read: the sources of one slice with their options, and the retry with others."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from critmode.errors import InputError, Remedy, Style
from critmode.records.formats.files import expand
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.record import Record

Labelled = pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset | xr.DataTree
T = TypeVar("T")
# Larger input would take too long to read again with each remedy.
_TRIED_BYTES = 5_000_000


@dataclass(frozen=True, eq=False)
class Source:
    """A file, an object or an array. ``name`` stands for it in notes, and ``str`` of it in errors.

    ``beside`` holds the series that were given with it, if it cannot hold them as columns.
    """

    data: Any
    name: str
    beside: dict[str, pd.Series] = field(default_factory=dict)

    @property
    def size(self) -> float:
        """About how many bytes there are to read."""
        if not isinstance(data := self.data, Path):
            return 8 * data.size if isinstance(data, pd.DataFrame) else getattr(data, "nbytes", 0)
        return sum(part.stat().st_size for part in [data, *data.rglob("*")] if part.is_file())

    def __str__(self) -> str:
        return str(self.data) if isinstance(self.data, Path) else self.name


class Request(NamedTuple):
    """What is to be read as one slice, whose ``role`` is "input", "baseline" or its number."""

    role: str
    sources: list[Source]
    options: ReadOptions

    @property
    def is_plain(self) -> bool:
        """Whether it is an array or a record, which are taken as they stand."""
        return isinstance(self.sources[0].data, np.ndarray | Record)


def is_path(item: Any) -> bool:
    return isinstance(item, str | PathLike)


def find_sources(given: Sequence[Any], role: str = "input") -> list[Source]:
    """The files that ``given`` names, and the objects among it."""
    if not len(given):
        raise InputError("there is no input to read.")
    paths = expand([item for item in given if is_path(item)])
    namesakes = Counter(path.name for path in paths)
    sources = [Source(p, p.name if namesakes[p.name] == 1 else str(p)) for p in paths]
    objects = [item for item in given if not is_path(item)]
    for k, item in enumerate(objects, 1):
        noun = type(item).__name__ if isinstance(item, Labelled | Record) else "array"
        name = f"{noun} {k}" if objects[1:] else f"the {noun}"
        sources.append(Source(item, name if role == "input" else f"{name} of the {role}"))
    return sources


def with_tried_remedies(
    work: Callable[[list[Request], Notes], T], requests: list[Request], style: Style, depth: int = 2
) -> T:
    """Do the ``work``. If it is refused, retry with each suggested option; keep those that help."""
    try:
        return work(requests, Notes(style))
    except InputError as error:
        error.style, kept, fault = style, [], ""
        small = (
            sum(source.size for request in requests for source in request.sources) < _TRIED_BYTES
        )
        for remedy in error.remedies:
            try:
                if small and depth and None not in remedy.options.values():
                    amended = [_with(request, remedy) for request in requests]
                    with_tried_remedies(work, amended, style, depth - 1)
            except InputError as further:
                # The remedy still helps if it leads on to another refusal that has remedies.
                if further.cause == error.cause or not further.remedies:
                    fault = fault or further.cause * (further.cause != error.cause)
                    continue
            kept.append(remedy)
        error.cause += f" There is a second problem: {fault}" if fault and not kept else ""
        error.remedies = tuple(kept)
        raise


def _with(request: Request, remedy: Remedy) -> Request:
    changed = {name: getattr(ReadOptions.of(remedy.options), name) for name in remedy.options}
    more = {k: getattr(request.options, k) + v for k, v in changed.items() if isinstance(v, tuple)}
    return request._replace(options=replace(request.options, **changed | more))
