"""What every file reader returns, and the selections that they share."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.arrays import Array, Index, Mask
from critmode.errors import InputError
from critmode.records.cleaning.uncertainties import Uncertainty
from critmode.records.disk_array import Values, view
from critmode.records.formats.numbers import readings
from critmode.records.names import count, find, key, listing, lookup
from critmode.records.notes import Notes
from critmode.records.options import OF_BASELINE, ReadOptions
from critmode.records.time.clock import Clock


@dataclass(frozen=True)
class Piece:
    """(time, column) values of one record, NaN where missing.

    A quantity is a table's column or a NetCDF variable; a field spreads over many columns, and
    ``grids`` holds their names in its original shape. ``offered`` is all the file could give,
    and ``origin`` the place of each row in it, where rows and times correspond. ``role`` names
    its slice, and ``known`` holds the series that are not state, by their role and name.
    """

    source: str
    values: Values
    names: list[str]
    quantities: list[str]
    clock: Clock
    offered: list[str]
    segment: str = ""
    weights: Array | None = None
    grids: dict[str, xr.DataArray] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    origin: Index | None = None
    role: str = "input"
    known: dict[tuple[str, str], Array] = field(default_factory=dict)
    uncertainties: dict[Uncertainty, Array] = field(default_factory=dict)

    def rows(self, chosen: NDArray[Any]) -> "Piece":
        """The rows that an index array or a mask selects; no copy if that is all of them."""
        index = _index(chosen)
        if np.array_equal(index, np.arange(len(self.values))):
            return self
        return self._with_rows(self.values.take(index, axis=0), index)

    def cut(self, segment: Index) -> list["Piece"]:
        """A piece for each run of ``segment``, without a copy."""
        if not (edges := np.flatnonzero(np.diff(segment)) + 1).size:
            return [self]
        runs = map(slice, [0, *edges], [*edges, len(segment)])
        parts = (self._with_rows(view(self.values, run), run) for run in runs)
        return [replace(part, segment=str(k)) for k, part in enumerate(parts, 1)]

    def _with_rows(self, values: Values, rows: Any) -> "Piece":
        origin = None if self.origin is None else self.origin[rows]
        known = {key: series[rows] for key, series in self.known.items()}
        errors = {key: series[rows] for key, series in self.uncertainties.items()}
        piece = replace(self, values=values, clock=self.clock.take(rows), origin=origin)
        return replace(piece, known=known, uncertainties=errors)

    def columns(self, chosen: NDArray[Any]) -> "Piece":
        index = _index(chosen)
        if np.array_equal(index, np.arange(len(self.names))):
            return self
        names, quantities = ([labels[j] for j in index] for labels in (self.names, self.quantities))
        values, weights = self.values.take(index, axis=1), self.weights
        weights = None if weights is None else weights[index]
        return replace(self, values=values, names=names, quantities=quantities, weights=weights)

    def sharing(self, other: "Piece") -> "Piece":
        """The same piece, holding no copy of what describes its columns if ``other`` has it."""
        if self.names != other.names:
            return self
        same = np.array_equal(self.weights, other.weights, equal_nan=self.weights is not None)  # type: ignore[arg-type]
        weights = other.weights if same else self.weights
        shared = replace(self, names=other.names, quantities=other.quantities, grids=other.grids)
        return replace(shared, weights=weights)

    def keys(self) -> list[str]:
        """The names in the form in which those of two files are compared."""
        folded = [name.lower() if name.isascii() else key(name) for name in self.names]
        # Columns like T and t differ only by case, and must stay apart.
        return folded if len(set(folded)) == len(folded) else self.names


def by_role(pieces: list[Piece]) -> dict[str, list[Piece]]:
    """The pieces of each slice."""
    return {role: [p for p in pieces if p.role == role] for role in {p.role: 0 for p in pieces}}


def stacked_uncertainties(
    pieces: list[Piece], keys: Iterable[Uncertainty]
) -> dict[Uncertainty, Array]:
    """Those of ``pieces`` one below the other, with NaN where a piece lacks one."""
    blanks = [(piece.uncertainties, np.full(len(piece.values), np.nan)) for piece in pieces]
    return {
        key: np.concatenate([errors.get(key, blank) for errors, blank in blanks]) for key in keys
    }


def _index(chosen: NDArray[Any]) -> Index:
    return np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.intp)


def split_condition(condition: str) -> tuple[str, str]:
    name, equals, wanted = condition.partition("=")
    if not equals:
        raise InputError(f"a condition is NAME=VALUE, NAME=A,B or NAME=LOW..HIGH: {condition!r}.")
    return name.strip(), wanted.removeprefix("=").strip()


def baseline_options(options: ReadOptions) -> ReadOptions:
    """The baseline has its own rows, and shares the input's conditions on other columns."""
    overridden = {key(split_condition(condition)[0]) for condition in options.baseline_where}
    shared = tuple(
        item for item in options.where if key(split_condition(item)[0]) not in overridden
    )
    chosen = {name.removeprefix("baseline_"): getattr(options, name) for name in OF_BASELINE}
    return replace(options, inherited_where=shared, **chosen)


def conditions(options: ReadOptions, names: Sequence[str]) -> list[tuple[int, str]]:
    """For each condition on rows or cells, the index of its name and the values wanted."""
    inherited = map(split_condition, options.inherited_where)
    binding = [(name, wanted) for name, wanted in inherited if lookup(name, names) is not None]
    binding += map(split_condition, options.where)
    return [(find(name, names, "the option where"), wanted) for name, wanted in binding]


def matches(labels: Sequence[str], wanted: str, name: str) -> Mask:
    """Which ``labels`` equal ``wanted``, one of its comma-separated values, or lie in its range.

    >>> matches(["2013.0", "2014.0", "2019.0"], "2014..", "Year")
    array([False,  True,  True])
    """
    distinct = list(dict.fromkeys(labels))
    numbers = {label: next(iter(readings(label).values()), np.nan) for label in distinct}
    chosen = set()
    for item in [wanted] if key(wanted) in map(key, distinct) else wanted.split(","):
        ends = [readings(end).get(".") for end in re.split(r"\.\.", item, maxsplit=1)]
        if len(ends) == 2 and ends != [None, None]:
            low = -np.inf if ends[0] is None else ends[0]
            low, high = sorted([low, np.inf if ends[1] is None else ends[1]])
            hits = {label for label in distinct if low <= numbers[label] <= high}
        elif item in distinct and ends[0] is None:
            hits = {item}
        else:
            hits = {x for x in distinct if key(x) == key(item) or numbers[x] == ends[0]}
        if not hits and len(ends) == 1 and len(wanted.split(",")) > 1:
            raise InputError(f"{name} is never {item!r}; it is {listing(distinct, 12)}.")
        chosen |= hits
    return np.array([label in chosen for label in labels], dtype=bool)


def within(clock: Clock, options: ReadOptions, notes: Notes, noun: str) -> Mask:
    """Which stamps lie between the start and the end."""
    kept = clock.between(options.start, options.end)
    if not kept.any():
        first, last = map(clock.spell, clock.forward().argsort()[[0, -1]])
        cause = f"no {noun} lies between the start and the end: {clock.name!r}"
        raise NothingSelected(f"{cause} runs from {first} to {last}.")
    if not kept.all():
        notes.tell(f"left out {count(int((~kept).sum()), noun)} outside the start and end.")
    return kept


class NothingSelected(InputError):
    """A selection leaves no row of this file; that is an error only if it is so for all files."""
