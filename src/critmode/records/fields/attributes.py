"""What a dataset's CF attributes say of its numbers, and its cells' places, weights and masks."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.arrays import Array, Mask
from critmode.errors import InputError
from critmode.records.cleaning.fills import mask_fills
from critmode.records.cleaning.roles import marks_gaps
from critmode.records.formats.stores import open_store
from critmode.records.names import as_text, count, find, tidy, words
from critmode.records.notes import Notes
from critmode.records.options import MAX_CELLS, ReadOptions

RANGE = ("valid_range", "valid_min", "valid_max")
# Values that are looked at to confirm a role or a range.
_GLIMPSE = 20_000
Indices = dict[str, NDArray[np.intp]]
_LATITUDES = {"lat", "latitude", "tlat", "ulat"}
_DESCRIBING = ("units", "long_name", "standard_name", "positive")


def attribute(variable: xr.Variable, *names: str) -> str:
    """The first of the named attributes, or an empty string. xarray moves some to the encoding."""
    values = (holder.get(name) for name in names for holder in (variable.attrs, variable.encoding))
    return next((str(value) for value in values if value is not None), "")


def is_numeric(variable: xr.Variable) -> bool:
    return variable.dtype.kind in "fiub"


def floats(variable: xr.Variable) -> Array:
    """All of a small variable, NaN where missing."""
    return decode(variable.values, variable.attrs, variable.encoding).astype(float)


def glimpse(variable: xr.Variable, without: tuple[str, ...] = ()) -> Array:
    """The middle of a variable, or all of a small one, read ``without`` some of its attributes."""
    side = max(2, round(_GLIMPSE ** (1 / max(1, sum(n > 1 for n in variable.shape)))))
    middle = tuple(slice(max(0, (n - side) // 2), (n + side) // 2) for n in variable.shape)
    attrs = {name: value for name, value in variable.attrs.items() if name not in without}
    return decode(variable[middle].values, attrs, variable.encoding).astype(float)


def has_stale_range(variable: xr.Variable) -> bool:
    """Whether the valid range cuts through the values, as it does once they are made anomalies."""
    if not variable.attrs.keys() & {*RANGE}:
        return False
    valid, every = glimpse(variable), glimpse(variable, RANGE)
    inside, outside = valid[~np.isnan(valid)], np.unique(every[np.isnan(valid) & ~np.isnan(every)])
    if len(outside) <= 5 or len(inside) < 2:
        return len(outside) > 5
    # Codes and faults lie far out, or are rare.
    beyond = np.maximum(inside.min() - outside, outside - inside.max())
    many = np.isin(every, outside).sum() > 0.05 * len(inside)
    return bool(many and np.quantile(beyond, 0.1) < inside.std())


def decode(
    stored: NDArray[Any], attrs: Mapping[str, Any], encoding: Mapping[str, Any]
) -> NDArray[np.floating]:
    """Part of a variable, unpacked and NaN where its attributes say that there is no value.

    xarray may have unpacked it already, but heeds neither a valid range nor NetCDF's default fill.
    """
    codes = [c for name in ("_FillValue", "missing_value") for c in _numbers(attrs.get(name))]
    if "_FillValue" not in attrs and stored.itemsize > 1 and encoding.get("dtype") == stored.dtype:
        codes += _numbers(netCDF4.default_fillvals.get(stored.dtype.str[1:]))
    said, absent = {**encoding, **attrs}, np.zeros(stored.shape, dtype=bool)
    if stored.dtype.kind in "iu" and "_Unsigned" in attrs:
        stored = stored.view(_meant(stored.dtype, attrs))
        codes = [np.asarray(code).astype(np.int64).astype(stored.dtype) for code in codes]
    with np.errstate(over="ignore"):
        for code in codes:
            # A code in double precision must still match the single-precision one that was stored.
            absent |= stored == (stored.dtype.type(code) if stored.dtype.kind == "f" else code)
    values = np.asarray(_unpack(stored, attrs))
    values = values if values.dtype.kind == "f" else values.astype(float)
    # Attributes outlive arithmetic, which makes a range stale; the encoding does not.
    if encoding.keys() & {"dtype", "preferred_chunks"}:
        absent |= _invalid(values, said, np.dtype(encoding.get("dtype", stored.dtype)))
    return np.where(absent | np.isinf(values), np.nan, values)


def _meant(dtype: np.dtype, said: Mapping[str, Any]) -> np.dtype:
    """The type of integer that ``_Unsigned`` says is meant."""
    kind = "u" if str(said["_Unsigned"]).lower() == "true" else "i"
    return np.dtype(f"{dtype.str[0]}{kind}{dtype.itemsize}")


def _numbers(value: Any) -> list[Any]:
    try:
        values = np.atleast_1d([] if value is None else value)
        return list(values if values.dtype.kind in "fiu" else values.astype(float))
    except ValueError:
        return []


def _unpack(stored: Any, said: Mapping[str, Any]) -> Any:
    for scale in _numbers(said.get("scale_factor")):
        stored = stored * (scale if isinstance(scale, np.floating) else float(scale))
    for offset in _numbers(said.get("add_offset")):
        stored = stored + (offset if isinstance(offset, np.floating) else float(offset))
    return stored


def _invalid(values: NDArray[np.floating], said: Mapping[str, Any], dtype: np.dtype) -> Mask:
    invalid, limits = np.zeros(values.shape, dtype=bool), _numbers(said.get("valid_range"))
    lows = limits[:1] or _numbers(said.get("valid_min"))
    highs = limits[1:2] or _numbers(said.get("valid_max"))
    flags = _numbers(said.get("flag_values")) if marks_gaps(said) else []
    packed = "scale_factor" in said or "add_offset" in said
    step = float(next(iter(_numbers(said.get("scale_factor"))), 1.0))
    for side, numbers in ((-1, lows), (1, highs), (0, flags)):
        for given in numbers:
            whole = not isinstance(given, np.floating)
            recast = whole and "_Unsigned" in said and dtype.kind in "iu"
            number = float(given.astype(_meant(dtype, said)) if recast else given)
            # CF wants limits in stored units, but a packed field with real ones means the unpacked.
            if packed and whole:
                level, slack, sign = _unpack(number, said), abs(step) / 4, np.sign(step)
            else:
                level, slack, sign = number, 1e-6 * abs(number), 1
            gap = values - level
            invalid |= side * sign * gap > slack if side else abs(gap) <= slack
    return invalid


def labels(dataset: xr.Dataset, dim: str) -> list[str]:
    """A distinct label for each position along ``dim``: its coordinate, or else its index."""
    variable, length = dataset.variables.get(dim), dataset.sizes[dim]
    if length > MAX_CELLS:
        raise InputError(f"{dim} has {length:,} positions, and the limit is {MAX_CELLS:,}.")
    spellings = []
    if variable is not None and variable.dims == (dim,):
        if is_numeric(variable):
            # Through single precision, so that a grid matches itself however it was stored.
            values = floats(variable) + 0.0
            spellings = [[f"{x:.6g}" for x in values.astype("f4")], [f"{x:.15g}" for x in values]]
        else:
            spellings = [[tidy(as_text(label)) for label in variable.values]]
    indices = [str(index) for index in range(length)]
    return next((labels for labels in spellings if len(set(labels)) == length), indices)


def coordinates(
    dataset: xr.Dataset, field: str, dims: list[str], chosen: Indices
) -> dict[str, xr.Variable]:
    """The coordinates of ``field`` along ``dims``, with curvilinear ones."""
    coords = {}
    listed = attribute(dataset.variables[field], "coordinates").split() or map(str, dataset.coords)
    for name in dict.fromkeys([*dims, *listed]):
        other = dataset.variables.get(name)
        if other is None or not other.ndim or not {*other.dims} <= {*dims}:
            continue
        if is_numeric(other):
            attrs = {key: str(other.attrs[key]) for key in _DESCRIBING if key in other.attrs}
            whole = xr.Variable(other.dims, floats(other), attrs)
        elif name in dims:
            whole = xr.Variable(name, np.array(labels(dataset, name)))
        else:
            continue
        coords[name] = whole.isel({dim: chosen[dim] for dim in chosen.keys() & whole.dims})
    for name in attribute(dataset.variables[field], "grid_mapping").replace(":", " ").split()[:1]:
        if dims and name in dataset.variables:
            said = {"grid_mapping_name": "", "mapped_dimensions": " ".join(dims)}
            coords[name] = xr.Variable((), np.int32(0), said | dataset[name].attrs)
    return coords


def cell_factors(
    dataset: xr.Dataset, grids: dict[str, xr.DataArray], chosen: Indices, time: str,
    options: ReadOptions, notes: Notes,
) -> tuple[NDArray[np.float64] | None, Mask]:  # fmt: skip
    """The weight of every column, if any were asked for, and which columns are masked."""
    weights = {name: xr.Variable(grid.dims, np.ones(grid.shape)) for name, grid in grids.items()}
    specs = [("weights", part.strip()) for item in options.weights for part in item.split(",")]
    for option, spec in specs + ([("mask", options.mask)] if options.mask else []):
        static = None if spec == "coslat" else _static(dataset, spec, option, chosen, time, notes)
        factors = {name: coslat(grid) if static is None else static for name, grid in grids.items()}
        fitting = [n for n, f in factors.items() if f is not None and {*f.dims} <= {*grids[n].dims}]
        if grids and not fitting:
            lack = "a latitude" if static is None else f"all of the dimensions {static.dims}"
            raise InputError(f"no field fits the {option} {spec}: none has {lack}.")
        for name in fitting:
            factor: Any = factors[name]
            if option == "weights" and (factor < 0).any():
                raise InputError(f"the weights {spec} have negative values.")
            weights[name] = weights[name] * (factor if option == "weights" else abs(factor) > 0)
        notes.tell(f"applied the {option} {spec} to {', '.join(fitting)}.")
    flat = np.concatenate([[], *(weight.values.ravel() for weight in weights.values())])
    masked = ~(flat > 0)
    if masked.any():
        notes.tell(f"the mask or a zero weight leaves out {count(int(masked.sum()), 'cell')}.")
    return flat if options.weights else None, masked


def coslat(grid: xr.DataArray) -> xr.Variable | None:
    """The area of the cells of a regular grid, if it has a latitude."""
    for name, coordinate in grid.coords.items():
        units = words(coordinate.attrs.get("units", "degrees"))
        if _LATITUDES & set(words(str(name))) or units[1:] in (("north",), ("n",)):
            reach = float(abs(coordinate).max())
            if reach > 90.001 or {*units} & {"m", "km", "rad", "radians"}:
                raise InputError(
                    f"the latitude {name!r} is not in degrees (it reaches {reach:g}), so its "
                    "cosine is no area. Weight by the cells' area, if they differ in it."
                )
            return xr.Variable(coordinate.dims, np.cos(np.deg2rad(coordinate.values)).round(12))
    return None


def _static(
    dataset: xr.Dataset, spec: str, option: str, chosen: Indices, time: str, notes: Notes
) -> xr.Variable:
    """The variable NAME of this file, or FILE:NAME of another on the same grid."""
    path, _, name = spec.rpartition(":")
    if path:
        if not Path(path).exists():
            raise InputError(f"the option {option} names the file {path}, which does not exist.")
        with open_store(Path(path)) as groups:
            other = groups[""]
            for dim in map(str, set(other.dims) & set(dataset.dims) - {time}):
                compared = dim in other.variables and dim in dataset.variables
                differs = compared and labels(other, dim) != labels(dataset, dim)
                if differs or other.sizes[dim] != dataset.sizes[dim]:
                    raise InputError(f"{spec} is on another grid: {dim} differs.")
            return _static(other, name, option, chosen, time, notes)
    names = [str(name) for name, variable in dataset.variables.items() if is_numeric(variable)]
    name = names[find(name, names, f"the option {option}")]
    variable = dataset.variables[name]
    if variable.sizes.get(time, 1) > 1:
        raise InputError(f"{spec} changes with time; the {option} must be fixed.")
    values = floats(variable)
    mask_fills(values.reshape(-1, 1), name, notes, usual=True)
    whole = xr.Variable(variable.dims, values).isel({time: 0}, missing_dims="ignore")
    return whole.isel({dim: chosen[str(dim)] for dim in whole.dims if dim in chosen})
