"""What a NetCDF file says about its cells: coordinates, weights and masks."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.errors import InputError
from critmode.records.fills import mask_fills
from critmode.records.formats.netcdf_file import attribute, floats, is_numeric, open_netcdf
from critmode.records.names import count, find, tidy, words
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions

Indices = dict[str, NDArray[np.intp]]
_LATITUDES = {"lat", "latitude", "tlat", "ulat"}


def labels(file: netCDF4.Dataset, dim: str) -> list[str]:
    """A distinct label for each position along ``dim``: its coordinate, or else its index."""
    variable, length = file.variables.get(dim), len(file.dimensions[dim])
    spellings = []
    if variable is not None and variable.dimensions[:1] == (dim,):
        if not is_numeric(variable):
            cells = variable[:]
            cells = netCDF4.chartostring(cells) if np.ndim(cells) == 2 else cells
            spellings = [[tidy(str(cell)) for cell in cells]]
        elif variable.ndim == 1:
            # Through single precision, so that a grid matches itself however it was stored.
            values = floats(variable) + 0.0
            spellings = [
                [f"{x:.6g}" for x in values.astype(np.float32)],
                [f"{x:.15g}" for x in values],
            ]
    indices = [str(index) for index in range(length)]
    return next((found for found in spellings if len(set(found)) == length), indices)


def coordinates(
    file: netCDF4.Dataset, variable: Any, dims: list[str], chosen: Indices
) -> dict[str, xr.Variable]:
    """The coordinates of ``variable`` along ``dims``, with curvilinear ones."""
    found = {}
    for name in dict.fromkeys([*dims, *attribute(variable, "coordinates").split()]):
        other = file.variables.get(name)
        if other is not None and not is_numeric(other) and name in dims:
            found[name] = xr.Variable(name, np.array(labels(file, name))[chosen[name]])
        elif (
            other is not None
            and is_numeric(other)
            and other.ndim
            and {*other.dimensions} <= {*dims}
        ):
            attrs = {a: attribute(other, a) for a in ("units", "long_name", "positive")}
            whole = xr.Variable(
                other.dimensions, floats(other), {a: v for a, v in attrs.items() if v}
            )
            found[name] = whole.isel({dim: chosen[dim] for dim in other.dimensions})
    return found


def cell_factors(
    file: netCDF4.Dataset,
    grids: dict[str, xr.DataArray],
    chosen: Indices,
    time: str,
    options: ReadOptions,
    notes: Notes,
) -> tuple[NDArray[np.float64] | None, NDArray[np.bool_]]:
    """The weight of every column, if any were asked for, and which columns are masked."""
    weights = {name: xr.Variable(grid.dims, np.ones(grid.shape)) for name, grid in grids.items()}
    specs = [("--weights", part.strip()) for item in options.weights for part in item.split(",")]
    for option, spec in specs + ([("--mask", options.mask)] if options.mask else []):
        static = None if spec == "coslat" else _static(file, spec, option, chosen, time, notes)
        factors = {
            name: _coslat(grid) if static is None else static for name, grid in grids.items()
        }
        fitting = [n for n, f in factors.items() if f is not None and {*f.dims} <= {*grids[n].dims}]
        if grids and not fitting:
            lack = (
                "has a latitude" if static is None else f"has all of its dimensions {static.dims}"
            )
            raise InputError(f"{option} {spec} fits no field: none {lack}.")
        for name in fitting:
            factor: Any = factors[name]
            if option == "--weights" and (factor < 0).any():
                raise InputError(f"--weights {spec} has negative values.")
            weights[name] = weights[name] * (factor if option == "--weights" else abs(factor) > 0)
        notes.tell(f"applied {option} {spec} to {', '.join(fitting)}.")
    flat = np.concatenate([[], *(weight.values.ravel() for weight in weights.values())])
    masked = ~(flat > 0)
    if masked.any():
        notes.tell(f"the mask or a zero weight leaves out {count(int(masked.sum()), 'cell')}.")
    return flat if options.weights else None, masked


def _coslat(grid: xr.DataArray) -> xr.Variable | None:
    for name, coordinate in grid.coords.items():
        units = words(coordinate.attrs.get("units", ""))
        if _LATITUDES & set(words(str(name))) or units[1:] in (["north"], ["n"]):
            return xr.Variable(coordinate.dims, np.cos(np.deg2rad(coordinate.values)).round(12))
    return None


def _static(
    file: netCDF4.Dataset, spec: str, option: str, chosen: Indices, time: str, notes: Notes
) -> xr.Variable:
    """The variable NAME of this file, or FILE:NAME of another on the same grid."""
    path, _, name = spec.rpartition(":")
    if path:
        if not Path(path).is_file():
            raise InputError(f"{option} names the file {path}, which does not exist.")
        with open_netcdf(Path(path)) as other:
            for dim in set(other.dimensions) & set(file.dimensions) - {time}:
                compared = dim in other.variables and dim in file.variables
                if len(other.dimensions[dim]) != len(file.dimensions[dim]) or (
                    compared and labels(other, dim) != labels(file, dim)
                ):
                    raise InputError(f"{option} {spec} is on another grid: {dim} differs.")
            return _static(other, name, option, chosen, time, notes)
    names = [name for name, variable in file.variables.items() if is_numeric(variable)]
    variable = file.variables[names[find(name, names, option)]]
    if time in variable.dimensions and len(file.dimensions[time]) > 1:
        raise InputError(f"{option} {spec} changes with time; it must be fixed.")
    values = floats(variable)
    mask_fills(values.reshape(-1, 1), variable.name, notes)
    whole = xr.Variable(variable.dimensions, values)
    whole = whole.isel({time: 0}, missing_dims="ignore")
    return whole.isel({dim: chosen[str(dim)] for dim in whole.dims if dim in chosen})
