"""Opening somebody else's NetCDF file or Zarr store, without loading any of it."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from math import prod
from pathlib import Path, PurePosixPath
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.records.options import MAX_ROWS
from critmode.threads import NETCDF

_DAMAGED = "the {} is truncated or damaged. Copy or download it again."
_UNTOUCHED: dict[str, Any] = dict.fromkeys(
    ("mask_and_scale", "decode_times", "decode_timedelta", "create_default_indexes", "cache"), False
)


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup", ".zarray"))


@contextmanager
def open_store(path: Path) -> Iterator[dict[str, xr.Dataset]]:
    """The groups by their paths, "" for the root. Damage, even if met later, is an InputError."""
    zarr = path.is_dir()
    try:
        with NETCDF, ExitStack() as stack:
            with warnings.catch_warnings():
                # They concern metadata that is not consolidated or not usual, never the values.
                warnings.simplefilter("ignore")
                groups = _open_zarr(path) if zarr else _open_netcdf(path)
            for group in groups.values():
                stack.callback(group.close)
            yield with_inherited(groups)
    except (OSError, RuntimeError) as error:
        raise InputError(_DAMAGED.format("Zarr store" if zarr else "NetCDF file")) from error


def with_inherited(groups: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """Each group with the coordinates that it takes from those above it."""
    inherited = {}
    for path, group in groups.items():
        for parent in (groups.get(str(above)) for above in PurePosixPath(path).parents):
            for dim, size in group.sizes.items():
                given = None if parent is None else parent.variables.get(dim)
                if given is not None and given.shape == (size,) and dim not in group.variables:
                    group = group.assign_coords(xr.Coordinates({dim: given}, indexes={}))
        inherited[path.strip("/")] = group
    return inherited


def _open_zarr(path: Path) -> dict[str, xr.Dataset]:
    try:
        groups = xr.open_groups(path, engine="zarr", **_UNTOUCHED)
        # A store keeps no order, and that of its folders differs between machines.
        return {name: group[sorted(map(str, group.variables))] for name, group in groups.items()}
    except (KeyError, TypeError, ValueError) as error:
        cause = "this Zarr store is damaged, or is not a group of arrays with named dimensions"
        raise InputError(f"{cause}, as xarray's to_zarr writes it ({error}).") from error


def _open_netcdf(path: Path) -> dict[str, xr.Dataset]:
    with netCDF4.Dataset(path) as file:
        # The library reads zeros past the end of a classic file, without a word.
        if file.data_model.startswith("NETCDF3") and path.stat().st_size < _classic_size(file):
            raise InputError(_DAMAGED.format("NetCDF file"))
        unwanted = list(_long_texts(file))
    try:
        return xr.open_groups(path, engine="netcdf4", drop_variables=unwanted, **_UNTOUCHED)
    except (TypeError, ValueError) as error:
        raise InputError(f"the NetCDF file's variables do not fit together: {error}.") from error


def _long_texts(group: netCDF4.Dataset) -> Iterator[str]:
    """xarray loads a variable of strings on opening it, whatever size it declares."""
    for name, variable in group.variables.items():
        if variable.dtype is str and prod(variable.shape) > MAX_ROWS:
            yield name
    for child in group.groups.values():
        yield from _long_texts(child)


def _classic_size(file: netCDF4.Dataset) -> int:
    """The least size that the classic format allows for this content."""
    number = 8 if file.data_model == "NETCDF3_64BIT_DATA" else 4
    offset = 4 if file.data_model == "NETCDF3_CLASSIC" else 8

    def counted(value: Any) -> int:
        size = len(value) if isinstance(value, str | bytes) else np.asarray(value).nbytes
        return number + size + -size % 4

    def attributes(owner: Any) -> int:
        return 4 + number + sum(counted(n) + 4 + counted(v) for n, v in vars(owner).items())

    size = 4 + number + 2 * (4 + number) + attributes(file)
    size += sum(counted(name) + number for name in file.dimensions)
    for name, variable in file.variables.items():
        size += counted(name) + number * (2 + variable.ndim) + attributes(variable) + 4 + offset
        size += prod(variable.shape) * variable.dtype.itemsize
    return size
