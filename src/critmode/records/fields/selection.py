"""What to read of a store or a dataset: its group, time, state and cells. No field is loaded."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from math import prod
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from critmode.arrays import Array, Index
from critmode.errors import InputError, use
from critmode.records.cleaning import conventions
from critmode.records.cleaning.conventions import ENSEMBLES, LABEL, TIME, VERSIONS
from critmode.records.cleaning.known import known_columns
from critmode.records.cleaning.roles import Quantity, Role, assign_roles, text_role
from critmode.records.fields.attributes import attribute, glimpse, is_numeric, labels
from critmode.records.names import find, find_all, key, listing, lookup
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions, check_rows
from critmode.records.piece import NothingSelected, conditions, matches, split_condition, within
from critmode.records.time.clock import Clock
from critmode.records.time.coordinate import read_clock, time_dimension
from critmode.records.time.order import unwrapped


@dataclass(frozen=True)
class Selection:
    """``chosen`` holds the wanted indices of time, and of each dimension that is not wanted whole.

    Separate records lie along the dimensions ``by``, or are told apart by the labels ``runs``.
    ``roles`` are those of the variables that are not read as state.
    """

    dataset: xr.Dataset
    time: str
    clock: Clock
    fields: list[str]
    offered: list[str]
    chosen: dict[str, Index]
    by: list[str]
    runs: list[str]
    roles: dict[str, str]

    def indices(self, dim: Any) -> Index:
        return self.chosen[dim] if dim in self.chosen else np.arange(self.dataset.sizes[dim])

    def cell_dims(self, name: str) -> list[str]:
        """The dimensions of one sample of a field."""
        merged = [VERSIONS] if VERSIONS not in self.chosen else []
        dims = map(str, self.dataset.variables[name].dims)
        return [dim for dim in dims if dim not in (self.time, *self.by, *merged)]

    @property
    def size(self) -> int:
        """How many values there are to load."""
        sizes = dict(self.dataset.sizes) | {
            dim: len(indices) for dim, indices in self.chosen.items()
        }
        return sum(prod(sizes[d] for d in self.dataset.variables[n].dims) for n in self.fields)


def select(
    dataset: xr.Dataset, options: ReadOptions, notes: Notes, unnamed: str | None = None
) -> Selection:
    """Apply the options to ``dataset``; ``unnamed`` is the time if nothing is known as such."""
    time, stamps = time_dimension(dataset, options, unnamed)
    if not dataset.sizes[time]:
        raise InputError(f"the time dimension {time!r} is empty.")
    if stored := time not in dataset.indexes and "source" in dataset.encoding:
        check_rows(dataset.sizes[time], "steps", options.most_rows)
    clock = read_clock(dataset, time, stamps, options, notes)
    along = [str(name) for name, v in dataset.variables.items() if v.dims == (time,)]
    asked = [name for name in options.segments if name != "file"]
    if not asked and "segment" in along and "segment" in dataset.coords:
        asked = ["segment"]
    if not (asked or options.average_repeats) and len(np.unique(clock.stamps)) < len(clock.stamps):
        for name in (n for n in along if n in dataset.coords and n != time):
            if pd.MultiIndex.from_arrays([dataset[name].values, clock.stamps]).is_unique:
                cause = f"{time!r} holds several records, told apart by {name!r}. Unstack it."
                raise InputError(cause, use("to pool them as they are", segments=name))
    space = [str(name) for name in dataset.dims if name != time]
    offered = [*space, *along]
    dividing = [offered[i] for i in find_all(asked, offered, "the option segments")]
    by, runs = ([name for name in dividing if name in dims] for dims in (space, along))
    steps = np.arange(len(clock.stamps))
    clock = unwrapped(clock, lambda: split_runs(dataset, runs, steps).values(), options, notes)
    kept = within(clock, options, notes, "step")
    check_rows(stored * int(kept.sum()), "steps")
    chosen = {time: np.flatnonzero(kept)}
    for index, wanted in conditions(options, space):
        dim = space[index]
        keep = matches(known := labels(dataset, dim), wanted, dim)
        if not keep.any():
            raise NothingSelected(f"{dim} is never {wanted}; it is {listing(known)}.")
        chosen[dim] = np.intersect1d(chosen.get(dim, np.arange(len(keep))), np.flatnonzero(keep))
        notes.tell(f"kept {len(chosen[dim]):,} of {len(keep):,} values of {dim} ({wanted}).")
    if options.literal and VERSIONS in space:
        chosen.setdefault(VERSIONS, np.arange(dataset.sizes[VERSIONS]))
    sizes = dict(dataset.sizes) | {dim: len(index) for dim, index in chosen.items()}
    # A dimension that tells input from baseline, or names one member, is no part of the grid.
    apart = {key(split_condition(condition)[0]) for condition in options.baseline_where}
    by += [d for d in space if d not in by and sizes[d] == 1 and key(d) in apart | ENSEMBLES]
    offered, fields, roles = _fields(dataset, time, {stamps, *runs}, options, notes)
    used = {str(dim) for name in fields for dim in dataset.variables[name].dims}
    spread = set(map(key, (options.spread or "").split(",")))
    for dim in sorted(used - {time, *by}):
        members = key(dim) in ENSEMBLES or dataset[dim].attrs.get("standard_name") == "realization"
        if sizes[dim] > 1 and key(dim) not in spread and members:
            raise InputError(
                f"{dim!r} looks like an ensemble, whose members are separate records.",
                use("to pool them as repeats", segments=dim),
                use("to choose one", where=f"{dim}={labels(dataset, dim)[0]}"),
                use("to make them variables", spread=dim),
            )
    if VERSIONS in used - chosen.keys():
        notes.tell(f"merged the final and the preliminary data along {VERSIONS}.")
    return Selection(dataset, time, clock.take(kept), fields, offered, chosen, by, runs, roles)


def split_runs(dataset: xr.Dataset, runs: list[str], steps: Index) -> dict[tuple[str, ...], Index]:
    """The places among ``steps`` of each record, which the variables ``runs`` tell apart."""
    if not runs:
        return {(): np.arange(len(steps))}
    named = pd.DataFrame({n: [f"{n}={x}" for x in dataset[n].values[steps]] for n in runs})
    return {path: rows.index.values for path, rows in named.groupby(runs, sort=False)}


def _fields(
    dataset: xr.Dataset, time: str, taken: set[str | None], options: ReadOptions, notes: Notes
) -> tuple[list[str], list[str], dict[str, str]]:
    timed = {str(n): v for n, v in dataset.variables.items() if time in v.dims}
    offered = [name for name, variable in timed.items() if is_numeric(variable)]
    if offered in ([], [time]):
        raise InputError(f"no variable of real numbers runs along {time!r}.", use(time=None))
    excluded = {offered[i] for i in find_all(options.exclude, offered)}
    known = [offered[i] for i in known_columns(options, offered)]
    weights = {part.strip() for item in options.weights for part in item.split(",")}
    spoken_for = {time, *taken, *excluded, *known, *weights, options.mask}
    free = [name for name in timed if name not in spoken_for]
    roles = _roles(dataset, time, {name: timed[name] for name in free})
    chosen = [offered[i] for i in find_all(options.variables, offered)]
    kinds = {name: role for name, (role, _) in roles.items() if name not in chosen}
    if options.variables:
        return offered, [n for n in chosen if n not in {time, *excluded, *known}] + known, kinds
    # Nobody takes bounds and coordinates for data, so they are worth no warning.
    ends = {n for n in roles if roles[n][0] in (TIME, LABEL) and timed[n].shape[1:] == (2,)}
    plain = {name: role for name, role in roles.items() if name in dataset.coords or name in ends}
    notes.put_aside({name: role for name, role in roles.items() if name not in plain})
    notes.put_aside(plain, warning=False)
    return offered, [name for name in free if name not in roles] + known, kinds


def _roles(dataset: xr.Dataset, time: str, variables: dict[str, xr.Variable]) -> dict[str, Role]:
    pointed = {str(name): "coordinates" for name in dataset.coords}
    for owner, variable in dataset.variables.items():
        for pointer in conventions.POINTING_ATTRIBUTES:
            names = attribute(variable, pointer).replace(",", " ").split()
            # Some products also list the measurement as ancillary to its own flag.
            if "flag_meanings" not in variable.attrs or pointer != "ancillary_variables":
                pointed |= {name: pointer for name in names if name != owner}
    quantities = [
        Quantity(name, partial(_along_time, v, time), attribute(v, "units"), v.encoding | v.attrs)
        for name, v in variables.items()
        if is_numeric(v)
    ]
    roles = assign_roles(quantities, list(map(str, dataset.variables)), pointed)
    for name, variable in variables.items():
        if not is_numeric(variable):
            dated = variable.dtype.kind in "mM" or pointed.get(name) == "bounds"
            roles[name] = (TIME, "it holds dates") if dated else text_role(name)
    return {name: roles[name] for name in variables if name in roles}


def _along_time(variable: xr.Variable, time: str) -> Array:
    """A glimpse in which the values of each cell follow each other."""
    return np.moveaxis(glimpse(variable), variable.dims.index(time), -1)


def select_groups(
    groups: dict[str, xr.Dataset], options: ReadOptions, notes: Notes
) -> list[Selection]:
    """What to read: of the group that is named, of those with the variables, or of the root."""
    if len(groups) == 1 and options.group is None:
        return [select(groups[""], options, notes)]
    contents = {path: list(map(str, group.data_vars)) for path, group in groups.items()}
    timed = [path for path, group in groups.items() if contents[path] and _has_time(group, options)]
    if options.group is not None:
        paths = [path or "/" for path in groups]
        named = list(groups)[find(options.group.strip("/") or "/", paths, "the option group")]
        wanted = {named: options.variables}
    elif options.variables:
        wanted = _homes(options.variables, contents)
    elif len(timed) > 1 and "" not in timed:
        raise InputError(f"several groups hold data: {listing(timed)}.", use(group=None))
    else:
        wanted = dict.fromkeys(timed[:1] or [""], ())
    plans = [select(groups[p], replace(options, variables=v), notes) for p, v in wanted.items()]
    if skipped := [p for p in groups if contents[p] and p not in wanted and (p or p in timed)]:
        said = listing(f"{path or '/'} ({listing(contents[path], 4)})" for path in skipped)
        asked = options.variables or options.group
        notes.tell(f"skipped the group {said}.", use("to read it", group=None), warning=not asked)
    offered = [name for inside in contents.values() for name in inside]
    offered += [f"{path}/{name}" for path, inside in contents.items() for name in inside if path]
    return plans if options.group else [replace(plan, offered=offered) for plan in plans]


def _has_time(dataset: xr.Dataset, options: ReadOptions) -> bool:
    with suppress(InputError):
        return bool(time_dimension(dataset, options))
    return False


def _homes(
    variables: tuple[str, ...], contents: dict[str, list[str]]
) -> dict[str, tuple[str, ...]]:
    """The groups that hold ``variables``, which may be given like group/name."""
    homes: dict[str, tuple[str, ...]] = {}
    for item in (part.strip() for listed in variables for part in listed.split(",")):
        path, _, name = item.rpartition("/")
        holders = [p for p, inside in contents.items() if lookup(name, inside) is not None]
        holders = [p for p in holders if p == path] or holders
        if len(holders) > 1:
            raise InputError(f"{name} is in several groups: {listing(holders)}.", use(group=None))
        for home in holders:
            homes[home] = (*homes.get(home, ()), name)
    if not homes:
        find(
            variables[0],
            [n for inside in contents.values() for n in inside],
            "the option variables",
        )
    return homes
