"""Loading the chosen series and fields, of any rank, as pieces of numbers."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import chain, product
from math import prod
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.arrays import Array, Index
from critmode.records.cleaning.conventions import COUNT, DRIVER, UNCERTAINTY
from critmode.records.cleaning.fills import mask_fills
from critmode.records.cleaning.known import known_columns
from critmode.records.cleaning.uncertainties import Uncertainty, uncertainties
from critmode.records.disk_array import BATCH, Batches, Storage, Values, row_batches, writable
from critmode.records.fields import attributes as cf
from critmode.records.fields.selection import Selection, split_runs
from critmode.records.formats.numbers import missing_numbers
from critmode.records.names import key, tidy
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.piece import Piece
from critmode.records.time.order import check_order


def field_pieces(
    plan: Selection, source: str, storage: Storage, options: ReadOptions, notes: Notes
) -> list[Piece]:
    """One piece for each segment; a field gives one column for each of its cells."""
    dataset = plan.dataset
    grids = {name: _grid(plan, name) for name in plan.fields}
    weights, masked = cf.cell_factors(dataset, grids, plan.chosen, plan.time, options, notes)
    names = list(chain.from_iterable(g.values.ravel().tolist() for g in grids.values()))
    quantities = list(chain.from_iterable([name] * g.size for name, g in grids.items()))
    # Pulses and a control may well repeat a value that lies far from their others.
    roles = known_columns(options, plan.fields)
    steps = {plan.fields[j] for j, role in roles.items() if role != DRIVER}
    units = {name: cf.attribute(dataset.variables[name], "units") for name in plan.fields}
    pieces = []
    for position in product(*map(plan.indices, plan.by)):
        at = dict(zip(plan.by, position, strict=True))
        narrowed = replace(plan, chosen=plan.chosen | {dim: np.array([i]) for dim, i in at.items()})
        values = storage.empty(len(plan.clock.stamps), len(names))
        column = 0
        for name, grid in grids.items():
            columns = slice(column, column + grid.size)
            _load(narrowed, name, values, columns, options, notes)
            mask_fills(values, name, notes, columns, usual=options.literal or name in steps)
            column += grid.size
        for batch in Batches(values, slice(None)) if masked.any() else ():
            batch[:, masked] = np.nan
        piece = Piece(
            source, values, names, quantities, plan.clock, plan.offered, "", weights,
            {name: grid for name, grid in grids.items() if grid.ndim}, units,
            plan.chosen[plan.time], uncertainties=_uncertainties(narrowed, values, names),
        )  # fmt: skip
        place = [f"{dim}={cf.labels(dataset, dim)[i]}" for dim, i in at.items()]
        for run, rows in split_runs(dataset, plan.runs, plan.chosen[plan.time]).items():
            check_order(plan.clock.take(rows), options, notes)
            pieces.append(replace(piece.rows(rows), segment=", ".join([*place, *run])))
    return pieces


def _uncertainties(plan: Selection, values: Values, names: list[str]) -> dict[Uncertainty, Array]:
    """Those that are one series along the time. A whole field of errors is not loaded."""
    variables, series = plan.dataset.variables, dict[str, Array]()
    for name, role in plan.roles.items():
        variable = variables[name]
        if role in (UNCERTAINTY, COUNT) and not plan.cell_dims(name):
            chosen = variable.isel({dim: plan.indices(dim) for dim in variable.dims})
            series |= {name: cf.floats(chosen).ravel()} if chosen.size == len(values) else {}
    if not series:
        return {}
    state: Any = {n: values[:, names.index(n)] if n in names else None for n in plan.fields}
    cited = ((n, cf.attribute(v, "ancillary_variables")) for n, v in variables.items())
    owners = {
        reference: str(name)
        for name, listed in cited
        for reference in listed.replace(",", " ").split()
    }
    offered = [name for name in plan.offered if name != plan.time]
    return uncertainties(series, plan.roles, [*dict.fromkeys([*offered, *series])], state, owners)


def _grid(plan: Selection, name: str) -> xr.DataArray:
    """The name of each cell. It spells out the coordinates, so equal names mean equal places."""
    dataset, dims = plan.dataset, plan.cell_dims(name)
    axes = tuple((dim, tuple(np.array(cf.labels(dataset, dim))[plan.indices(dim)])) for dim in dims)
    cells = _cell_names(tidy(name), axes)
    grid = xr.DataArray(cells, dims=dims, coords=cf.coordinates(dataset, name, dims, plan.chosen))
    return grid.assign_attrs(
        long_name=cf.attribute(dataset.variables[name], "long_name", "longname")
    )


# The files of one data set share their grids.
@lru_cache(maxsize=8)
def _cell_names(name: str, axes: tuple[tuple[str, tuple[str, ...]], ...]) -> NDArray[np.object_]:
    parts = [[f"{dim}={label}" for label in labels] for dim, labels in axes]
    order = sorted(range(len(axes)), key=lambda i: key(axes[i][0]))
    names = [f"{name}[{', '.join([cell[i] for i in order])}]" for cell in product(*parts)]
    return np.array(names if axes else [name], dtype=object).reshape([len(p) for p in parts])


def _load(
    plan: Selection, name: str, out: Values, columns: slice, options: ReadOptions, notes: Notes
) -> None:
    """Fill these ``columns`` of ``out`` a tile at a time, so that no second copy is held."""
    variable, cells = plan.dataset.variables[name], plan.cell_dims(name)
    dims, attrs = list(map(str, variable.dims)), variable.attrs
    if cf.has_stale_range(variable):
        stated = ", ".join(f"{key} {attrs[key]}" for key in cf.RANGE if key in attrs)
        notes.warn(f"{name}: ignored the outdated {stated}, which excludes many ordinary values.")
        attrs = {key: value for key, value in attrs.items() if key not in cf.RANGE}
    wanted = {dim: plan.indices(dim) for dim in dims}
    shape = [len(wanted[dim]) for dim in cells]
    # What is left is one member, or the versions of ERA5, which are merged.
    merged = tuple(i for i, dim in enumerate(dims) if dim not in (plan.time, *cells))
    axis = [dim for dim in dims if dim in (plan.time, *cells)].index(plan.time)
    for tile in _tiles(variable, wanted, [plan.time, *cells]):
        indices = [wanted[dim][tile.get(dim, slice(None))] for dim in dims]
        data = variable[tuple(slice(index[0], index[-1] + 1) for index in indices)].values
        for i, index in enumerate(indices):
            if len(index) < data.shape[i]:
                data = data.take(index - index[0], axis=i)
        data = cf.decode(data, attrs, variable.encoding)
        data = np.moveaxis(np.fmax.reduce(data, axis=merged) if merged else data, axis, 0)
        with np.errstate(over="ignore"):
            data = data.astype(out.dtype, copy=False)
        absent = np.isinf(data)
        for code in missing_numbers(options.missing):
            absent |= np.isclose(data, code, rtol=1e-6, atol=0)
        data[absent] = np.nan
        first, place = tile[plan.time].start, (slice(None), *(tile[dim] for dim in cells))
        for rows in row_batches(out, first, first + len(data)):
            grid = writable(out, rows)[:, columns].reshape(-1, *shape)
            grid[place] = data[rows.start - first : rows.stop - first]


def _tiles(
    variable: xr.Variable, wanted: dict[str, Index], dims: list[str]
) -> Iterator[dict[str, slice]]:
    """Parts of the ``wanted`` indices, each of whole storage chunks, so none is unpacked twice."""
    stored = variable.encoding.get("preferred_chunks", {})
    if variable.chunks:
        stored = {dim: max(sizes) for dim, sizes in variable.chunksizes.items()}
    extent = {dim: int(np.ptp(wanted[dim])) + 1 for dim in dims}
    size = {dim: min(stored.get(dim, 1), extent[dim]) for dim in dims}
    while prod(size.values()) > 16 * BATCH:
        longest = max(size, key=size.__getitem__)
        size[longest] = -(-size[longest] // 2)
    cuts = {}
    for dim in reversed(dims):
        size[dim] = min(size[dim] * max(1, BATCH // prod(size.values())), extent[dim])
        edges = np.flatnonzero(np.diff(wanted[dim] // size[dim])) + 1
        edges = edges if size[dim] < extent[dim] else edges[:0]
        cuts[dim] = list(map(slice, [0, *edges], [*edges, len(wanted[dim])]))
    return (dict(zip(dims, parts, strict=True)) for parts in product(*(cuts[d] for d in dims)))
