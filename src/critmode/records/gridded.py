"""From NetCDF series and fields of any rank to blocks of numbers."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, product
from math import prod
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.errors import InputError
from critmode.records.block import (
    Block,
    NothingSelected,
    conditions,
    matches,
    present,
    split_condition,
)
from critmode.records.fills import mask_fills
from critmode.records.formats.netcdf_file import (
    attribute,
    is_numeric,
    open_netcdf,
    read_clock,
    time_dimension,
)
from critmode.records.names import count, find_all, key, listing, tidy
from critmode.records.notes import Notes
from critmode.records.numbers import missing_numbers
from critmode.records.options import ReadOptions
from critmode.records.stamps import Clock
from critmode.records.time_column import is_time_name
from critmode.records.weights import cell_factors, coordinates, labels

_ENSEMBLES = {"member", "members", "member_id", "realization", "ensemble", "ens", "number", "run"}
_CHUNK = 4_000_000


@dataclass(frozen=True)
class _Plan:
    """What to read from one file. ``chosen`` holds the wanted indices of every dimension."""

    time: str
    clock: Clock
    fields: list[netCDF4.Variable]
    offered: list[str]
    chosen: dict[str, NDArray[np.intp]]
    by: list[str]


def count_values(path: Path, options: ReadOptions) -> int:
    """How many values :func:`netcdf_blocks` would load, found without loading them."""
    with open_netcdf(path) as file:
        try:
            plan = _plan(file, options, Notes())
        except NothingSelected:
            return 0
        return sum(prod(len(plan.chosen[dim]) for dim in v.dimensions) for v in plan.fields)


def netcdf_blocks(
    path: Path, source: str, dtype: type, options: ReadOptions, notes: Notes
) -> list[Block]:
    """One block for each segment; a field gives one column for each of its cells."""
    with open_netcdf(path) as file:
        plan = _plan(file, options, notes)
        dims = [[d for d in v.dimensions if d not in (plan.time, *plan.by)] for v in plan.fields]
        grids = {
            v.name: _grid(file, v, own, plan) for v, own in zip(plan.fields, dims, strict=True)
        }
        weights, masked = cell_factors(file, grids, plan.chosen, plan.time, options, notes)
        names = list(chain.from_iterable(g.values.ravel().tolist() for g in grids.values()))
        quantities = list(chain.from_iterable([name] * g.size for name, g in grids.items()))
        blocks = []
        for position in product(*(plan.chosen[dim] for dim in plan.by)):
            at = dict(zip(plan.by, position, strict=True))
            chosen = plan.chosen | {dim: np.array([index]) for dim, index in at.items()}
            values: NDArray[np.floating] = np.empty((len(plan.clock.stamps), len(names)), dtype)
            column = 0
            for variable, grid in zip(plan.fields, grids.values(), strict=True):
                part = values[:, column : column + grid.size]
                _load(variable, plan.time, chosen, part, options)
                mask_fills(part, variable.name, notes)
                column += grid.size
            values[:, masked] = np.nan
            blocks.append(
                Block(
                    source,
                    values,
                    names,
                    quantities,
                    plan.clock,
                    plan.offered,
                    ", ".join(f"{dim}={labels(file, dim)[i]}" for dim, i in at.items()),
                    weights,
                    {name: grid for name, grid in grids.items() if grid.ndim},
                    {v.name: attribute(v, "units") for v in plan.fields},
                )
            )
        return blocks


def _plan(file: netCDF4.Dataset, options: ReadOptions, notes: Notes) -> _Plan:
    time, stamps = time_dimension(file, options)
    if not len(file.dimensions[time]):
        raise InputError(f"the time dimension {time!r} is empty.")
    clock = read_clock(stamps, len(file.dimensions[time]), options, notes)
    within = clock.between(options.start, options.end)
    if not within.any():
        raise NothingSelected(
            f"no step lies between the start and the end: {clock.name!r} runs from "
            f"{clock.spell(0)} to {clock.spell(-1)}."
        )
    if not within.all():
        notes.tell(f"left out {count(int((~within).sum()), 'step')} outside the start and end.")
    chosen = {name: np.arange(len(dim)) for name, dim in file.dimensions.items()}
    chosen[time] = np.flatnonzero(within)
    space = [name for name in file.dimensions if name != time]
    for index, wanted in conditions(options, space):
        dim = space[index]
        keep = matches(labels(file, dim), wanted, dim)
        if not keep.any():
            raise NothingSelected(f"{dim} is never {wanted}; it is {listing(labels(file, dim))}.")
        chosen[dim] = np.intersect1d(chosen[dim], np.flatnonzero(keep))
        notes.tell(f"kept {len(chosen[dim]):,} of {len(keep):,} values of {dim} ({wanted}).")
    by = [
        space[i]
        for i in find_all([s for s in options.segments if s != "file"], space, "--segments")
    ]
    # A dimension that tells input from baseline, or names one member, is no part of the grid.
    apart = {key(split_condition(condition)[0]) for condition in options.baseline_where}
    by += [d for d in space if d not in by and len(chosen[d]) == 1 and key(d) in apart | _ENSEMBLES]
    offered, fields = _fields(file, time, clock.name, options, notes)
    for dim in {dim for variable in fields for dim in variable.dimensions} - {time, *by}:
        if (
            key(dim) in _ENSEMBLES
            and len(chosen[dim]) > 1
            and key(options.spread or "") != key(dim)
        ):
            raise InputError(
                f"{dim!r} looks like an ensemble of separate records. Pool them with --segments "
                f"{dim}, choose one with --where {dim}={labels(file, dim)[0]}, or make them "
                f"variables with --spread {dim}."
            )
    return _Plan(time, clock.take(within), fields, offered, chosen, by)


def _fields(
    file: netCDF4.Dataset, time: str, clock: str, options: ReadOptions, notes: Notes
) -> tuple[list[str], list[netCDF4.Variable]]:
    helpers = {time, clock, *options.weights, options.mask} | {
        name
        for variable in file.variables.values()
        for role in ("bounds", "climatology", "coordinates")
        for name in attribute(variable, role).split()
    }
    timed = [v for v in file.variables.values() if time in v.dimensions and v.name != time]
    offered = [v.name for v in timed if is_numeric(v)]
    if not offered:
        raise InputError(f"no numeric variable runs along {time!r}. Name the time with --time.")
    names = [offered[i] for i in present(options.variables, offered)]
    if not options.variables:
        names = [
            name
            for name in offered
            if name not in helpers
            and not (is_time_name(name) and file[name].ndim == 1)
            and not name.lower().endswith(("_bnds", "_bounds", "_bound"))
            and " since " not in attribute(file[name], "units")
        ]
        if unused := [v.name for v in timed if v.name not in names and v.name != clock]:
            notes.tell(f"left out coordinates, bounds and text: {listing(unused)}.")
    excluded = {offered[i] for i in present(options.exclude, offered)}
    return offered, [file.variables[name] for name in names if name not in excluded]


def _grid(file: netCDF4.Dataset, variable: Any, dims: list[str], plan: _Plan) -> xr.DataArray:
    """The name of each cell. It spells out the coordinates, so equal names mean equal places."""
    axes = tuple((dim, tuple(np.array(labels(file, dim))[plan.chosen[dim]])) for dim in dims)
    cells = _cell_names(tidy(variable.name), axes)
    grid = xr.DataArray(cells, dims=dims, coords=coordinates(file, variable, dims, plan.chosen))
    return grid.assign_attrs(long_name=attribute(variable, "long_name", "longname"))


# The files of one data set share their grids.
@lru_cache(maxsize=8)
def _cell_names(name: str, axes: tuple[tuple[str, tuple[str, ...]], ...]) -> NDArray[np.object_]:
    parts = [[f"{dim}={label}" for label in own] for dim, own in axes]
    order = sorted(range(len(axes)), key=lambda i: key(axes[i][0]))
    names = [f"{name}[{', '.join([cell[i] for i in order])}]" for cell in product(*parts)]
    return np.array(names if axes else [name], dtype=object).reshape([len(p) for p in parts])


def _load(
    variable: netCDF4.Variable,
    time: str,
    chosen: dict[str, NDArray[np.intp]],
    out: NDArray[np.floating],
    options: ReadOptions,
) -> None:
    """Fill ``out`` (time, cell) a few steps at once, so that no second copy is held."""
    axis = variable.dimensions.index(time)
    wanted = [chosen[dim] for dim in variable.dimensions]
    per_step = prod(int(np.ptp(index)) + 1 for i, index in enumerate(wanted) if i != axis)
    # Whole storage chunks, or each would be unpacked many times over.
    stored = variable.chunking()
    length = stored[axis] if isinstance(stored, list) else 1
    length *= max(1, _CHUNK // (per_step * length))
    length = min(length, max(1, 25 * _CHUNK // per_step))
    for start in range(0, len(out), length):
        wanted[axis] = chosen[time][start : start + length]
        data = variable[tuple(slice(index[0], index[-1] + 1) for index in wanted)]
        for i, index in enumerate(wanted):
            if len(index) < data.shape[i]:
                data = data.take(index - index[0], axis=i)
        data = np.moveaxis(data, axis, 0).reshape(len(wanted[axis]), -1)
        part = out[start : start + length]
        with np.errstate(over="ignore"):
            part[...] = np.ma.getdata(data)
        absent = np.ma.getmaskarray(data) | np.isinf(part)
        for code in missing_numbers(options.missing):
            absent |= np.isclose(part, code, rtol=1e-6, atol=0)
        part[absent] = np.nan
