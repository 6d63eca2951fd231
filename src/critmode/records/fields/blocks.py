"""Loading the chosen series and fields, of any rank, as blocks of numbers."""

from dataclasses import replace
from functools import lru_cache
from itertools import chain, product
from math import prod

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from critmode.arrays import Index
from critmode.records.block import Block
from critmode.records.conventions import VERSIONS
from critmode.records.fields.decoding import attribute, decode
from critmode.records.fields.selection import Selection
from critmode.records.fields.weights import cell_factors, coordinates, labels
from critmode.records.fills import mask_fills
from critmode.records.names import key, tidy
from critmode.records.notes import Notes
from critmode.records.numbers import missing_numbers
from critmode.records.options import ReadOptions

_CHUNK = 4_000_000


def field_blocks(
    plan: Selection, source: str, dtype: type, options: ReadOptions, notes: Notes
) -> list[Block]:
    """One block for each segment; a field gives one column for each of its cells."""
    dataset = plan.dataset
    grids = {name: _grid(plan, name) for name in plan.fields}
    weights, masked = cell_factors(dataset, grids, plan.chosen, plan.time, options, notes)
    names = list(chain.from_iterable(g.values.ravel().tolist() for g in grids.values()))
    quantities = list(chain.from_iterable([name] * g.size for name, g in grids.items()))
    blocks = []
    for position in product(*map(plan.indices, plan.by)):
        at = dict(zip(plan.by, position, strict=True))
        own = replace(plan, chosen=plan.chosen | {dim: np.array([i]) for dim, i in at.items()})
        values: NDArray[np.floating] = np.empty((len(plan.clock.stamps), len(names)), dtype)
        column = 0
        for name, grid in grids.items():
            part = values[:, column : column + grid.size]
            _load(own, name, part, options)
            mask_fills(part, name, notes, listed_only=options.literal)
            column += grid.size
        values[:, masked] = np.nan
        block = Block(
            source,
            values,
            names,
            quantities,
            plan.clock,
            plan.offered,
            weights=weights,
            grids={name: grid for name, grid in grids.items() if grid.ndim},
            units={name: attribute(dataset.variables[name], "units") for name in plan.fields},
            origin=plan.chosen[plan.time],
        )
        place = [f"{dim}={labels(dataset, dim)[i]}" for dim, i in at.items()]
        for run, rows in _runs(plan).items():
            blocks.append(replace(block.rows(rows), segment=", ".join([*place, *run])))
    return blocks


def _runs(plan: Selection) -> dict[tuple[str, ...], Index]:
    """The steps of each record that lies along the time."""
    steps = plan.chosen[plan.time]
    if not plan.runs:
        return {(): np.arange(len(steps))}
    frame = pd.DataFrame({name: plan.dataset.variables[name].values[steps] for name in plan.runs})
    return {
        tuple(
            f"{name}={label}" for name, label in zip(plan.runs, own, strict=True)
        ): rows.index.values
        for own, rows in frame.groupby(plan.runs, sort=False, dropna=False)
    }


def _grid(plan: Selection, name: str) -> xr.DataArray:
    """The name of each cell. It spells out the coordinates, so equal names mean equal places."""
    dataset, dims = plan.dataset, plan.cell_dims(name)
    axes = tuple((dim, tuple(np.array(labels(dataset, dim))[plan.indices(dim)])) for dim in dims)
    cells = _cell_names(tidy(name), axes)
    grid = xr.DataArray(cells, dims=dims, coords=coordinates(dataset, name, dims, plan.chosen))
    return grid.assign_attrs(long_name=attribute(dataset.variables[name], "long_name", "longname"))


# The files of one data set share their grids.
@lru_cache(maxsize=8)
def _cell_names(name: str, axes: tuple[tuple[str, tuple[str, ...]], ...]) -> NDArray[np.object_]:
    parts = [[f"{dim}={label}" for label in own] for dim, own in axes]
    order = sorted(range(len(axes)), key=lambda i: key(axes[i][0]))
    names = [f"{name}[{', '.join([cell[i] for i in order])}]" for cell in product(*parts)]
    return np.array(names if axes else [name], dtype=object).reshape([len(p) for p in parts])


def _load(plan: Selection, name: str, out: NDArray[np.floating], options: ReadOptions) -> None:
    """Fill ``out`` (time, cell) a few steps at once, so that no second copy is held."""
    variable = plan.dataset.variables[name]
    axis = variable.dims.index(plan.time)
    wanted = [plan.indices(dim) for dim in variable.dims]
    per_step = prod(int(np.ptp(index)) + 1 for i, index in enumerate(wanted) if i != axis)
    # Whole storage chunks, or each would be unpacked many times over.
    length = variable.encoding.get("preferred_chunks", {}).get(plan.time, 1)
    length = variable.chunks[axis][0] if variable.chunks else length
    length *= max(1, _CHUNK // (per_step * length))
    length = min(length, max(1, 25 * _CHUNK // per_step))
    for start in range(0, len(out), length):
        wanted[axis] = plan.chosen[plan.time][start : start + length]
        data = variable[tuple(slice(index[0], index[-1] + 1) for index in wanted)].values
        for i, index in enumerate(wanted):
            if len(index) < data.shape[i]:
                data = data.take(index - index[0], axis=i)
        data = decode(data, variable.attrs, variable.encoding)
        if VERSIONS in variable.dims and VERSIONS not in plan.chosen:
            data = np.fmax.reduce(data, axis=variable.dims.index(VERSIONS), keepdims=True)
        part = out[start : start + length]
        with np.errstate(over="ignore"):
            part[...] = np.moveaxis(data, axis, 0).reshape(len(part), -1)
        absent = np.isinf(part)
        for code in missing_numbers(options.missing):
            absent |= np.isclose(part, code, rtol=1e-6, atol=0)
        part[absent] = np.nan
