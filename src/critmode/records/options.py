"""What a user can say about how to read their files."""

import os
from dataclasses import dataclass
from typing import Any, Self

PathLike = str | os.PathLike[str]

# Past these sizes a job would not fit the memory of a laptop.
MAX_VALUES = 500_000_000
MAX_TABLE_BYTES = 200_000_000
MAX_SAMPLES = 1_000_000
MIN_SAMPLES = 20


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command-line option of the same name; see docs/own-data.md."""

    time: str | None = None
    time_direction: str | None = None
    date_order: str | None = None
    calendar: str | None = None
    variables: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    log: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    start: str | None = None
    end: str | None = None
    baseline_where: tuple[str, ...] = ()
    baseline_start: str | None = None
    baseline_end: str | None = None
    segments: tuple[str, ...] = ()
    spread: str | None = None
    average_repeats: bool = False
    weights: tuple[str, ...] = ()
    mask: str | None = None
    sheet: str | None = None
    header: int | None = None
    transpose: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    # Not an option: the input's conditions, which bind a baseline only if it has their column.
    inherited_where: tuple[str, ...] = ()

    @classmethod
    def of(cls, given: dict[str, Any]) -> Self:
        """From plain values, as argparse and JSON give them."""
        plain: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in given.items()
        }
        return cls(**plain)
