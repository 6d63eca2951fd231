"""What a user can say about how to read their files."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import Any, Self

from critmode.errors import InputError, use

PathLike = str | os.PathLike[str]

# Fields of more values than this are held in a scratch file.
IN_MEMORY_VALUES = 100_000_000
# Past these sizes a job would not fit a laptop.
MAX_VALUES, MAX_CELLS = 5_000_000_000, 10_000_000
MAX_TABLE_BYTES = 200_000_000
MAX_SAMPLES = 1_000_000
MIN_SAMPLES = 20
# What may be read through in order to choose a part of it.
MAX_ROWS = 5_000_000

CHOICES = {
    "time_direction": ("forward", "backward"),
    "date_order": ("dmy", "mdy", "ymd"),
    "calendar": ("standard", "noleap", "all_leap", "360_day", "julian"),
    "decimal": ("point", "comma", ".", ","),
}
OF_BASELINE = ("baseline_where", "baseline_start", "baseline_end")
INTERNAL = ("inherited_where", "first_row", "literal")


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
    drivers: tuple[str, ...] = ()
    pulses: tuple[str, ...] = ()
    control: str | None = None
    where: tuple[str, ...] = ()
    start: str | None = None
    end: str | None = None
    baseline_where: tuple[str, ...] = ()
    baseline_start: str | None = None
    baseline_end: str | None = None
    segments: tuple[str, ...] = ()
    spread: str | None = None
    absent_as_zero: bool = False
    average_repeats: bool = False
    sort_rows: bool = False
    weights: tuple[str, ...] = ()
    mask: str | None = None
    group: str | None = None
    sheet: str | None = None
    header: int | None = None
    transpose: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    # For a map, whose cells are tested one by one.
    keep_gaps: bool = False
    # The rest are no options.
    # The input's conditions, which bind a baseline only if it has their column.
    inherited_where: tuple[str, ...] = ()
    # Where rows are the time, `analyze` counts them from 0, as Python does.
    first_row: int = 1
    # For a model stored before archive layouts were known: names and numbers as they stand.
    literal: bool = False

    @property
    def most_rows(self) -> int:
        """The limit for a file, which is higher if only a part of it is wanted."""
        narrowed = self.where or self.inherited_where or self.start or self.end
        return MAX_ROWS if narrowed or self.spread or self.average_repeats else MAX_SAMPLES

    @property
    def may_name(self) -> bool:
        """Whether columns without a header may get names: not if an option uses their numbers."""
        return not self.literal and not re.search(r"column \d", repr(self), re.IGNORECASE)

    def spreads_files(self, names: Sequence[str]) -> bool:
        """Whether each file is a series of its own: "file" is to be spread, and is no column."""
        return "file" in (self.spread or "").split(",") and "file" not in map(str.lower, names)

    def spread_columns(self, names: Sequence[str]) -> list[str]:
        asked = [self.spread] if self.spread else []
        return (
            [s for s in asked[0].split(",") if s != "file"] if self.spreads_files(names) else asked
        )

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """From the keywords of :func:`critmode.read`, or the plain values of argparse and JSON."""
        defaults = {
            option.name: option.default for option in fields(cls) if option.name not in INTERNAL
        }
        options: dict[str, Any] = {}
        for name, value in given.items():
            if name not in defaults:
                near = get_close_matches(name, defaults, 1)
                hint = f"Is {near[0]} meant?" if near else f"It takes {', '.join(defaults)}."
                raise InputError(f"read has no option {name!r}. {hint}")
            if value is None:
                continue
            items = _items(value)
            text = ",".join(items)
            if name in CHOICES and text not in CHOICES[name]:
                raise InputError(f"{name} must be one of {', '.join(CHOICES[name])}; got {text!r}.")
            if name == "header" and not text.isdigit():
                raise InputError(f"header must be the number of a line, or 0; got {value!r}.")
            if isinstance(defaults[name], tuple):
                options[name] = tuple(text.split(",") if name == "segments" and text else items)
            elif name == "decimal":
                options[name] = {"point": ".", "comma": ","}.get(text, text)
            else:
                plain = int(text) if name == "header" else text
                options[name] = bool(value) if defaults[name] is False else plain
        return cls(**options)


def check_rows(rows: int, noun: str, limit: int = MAX_SAMPLES, *, exact: bool = True) -> None:
    """Refuse more ``rows`` than the limit."""
    if rows > limit:
        count_text = f"{rows:,}" if exact else f"more than {limit:,}"
        part = use("to choose a part", start=None, end=None), use(where=None), use(spread=None)
        cause = (
            f"there are {count_text} {noun}, and the limit is {limit:,}. Average to a longer step."
        )
        raise InputError(cause, *part * (limit == MAX_SAMPLES and rows <= MAX_ROWS))


def _items(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{column}={_wanted(wanted)}" for column, wanted in value.items()]
    many = hasattr(value, "__iter__") and not isinstance(value, str)
    return list(map(str, value if many else [value]))


def _wanted(value: Any) -> str:
    if isinstance(value, slice):
        return "..".join("" if end is None else str(end) for end in (value.start, value.stop))
    return ",".join(_items(value))
