"""What is to be read: the sources of one slice, and the options that go with them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from critmode.errors import InputError
from critmode.records.formats.files import expand
from critmode.records.options import ReadOptions
from critmode.records.record import Record

Labelled = pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset | xr.DataTree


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
