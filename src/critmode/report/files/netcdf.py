"""critmode's own NetCDF files: what stages exchange and what users keep."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from critmode import __version__
from critmode.errors import InputError
from critmode.report.files.atomic import PathLike, atomic_path
from critmode.threads import NETCDF

# A file carries the oldest format that describes it, so that earlier releases open what they can.
FORMAT_VERSION, NEWEST_FORMAT = 1, 3
_FORMAT_OF_KIND = {"observable": 2, "result": 3}


def dataset_bytes(dataset: xr.Dataset) -> memoryview:
    """``dataset`` as a NetCDF file's content, stamped with the format and package versions."""
    version = _FORMAT_OF_KIND.get(str(dataset.attrs.get("kind")), FORMAT_VERSION)
    stamped = dataset.assign_attrs(format_version=version, critmode_version=__version__)
    has_complex = any(np.iscomplexobj(variable) for variable in stamped.variables.values())
    # HDF5 reports a full disk as a bare "HDF error" and takes locks that shared file systems
    # refuse. Building the file in memory avoids both.
    with NETCDF:
        return stamped.to_netcdf(engine="netcdf4", auto_complex=has_complex or None)


def write_dataset(dataset: xr.Dataset, path: PathLike) -> None:
    """Write ``dataset`` atomically."""
    content = dataset_bytes(dataset)
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def read_dataset(path: PathLike) -> xr.Dataset:
    """Load a file of :func:`write_dataset` whole; refuse one that is damaged, foreign or newer."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    try:
        with NETCDF:
            dataset = xr.load_dataset(
                content, engine="netcdf4", auto_complex=True, decode_timedelta=False
            )
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{path} is truncated, damaged or not a NetCDF file. Delete it and make it again."
        ) from error
    version = dataset.attrs.get("format_version")
    if not isinstance(version, int | np.integer):
        raise InputError(f"{path} was not written by critmode: it has no format_version.")
    if version > NEWEST_FORMAT:
        raise InputError(
            f"{path} has format version {version}, but critmode {__version__} reads only up to "
            f"{NEWEST_FORMAT}. Upgrade critmode to open it."
        )
    # xarray hands a variable's type and packing on to what is derived from it, and would round
    # that to fit when it is written.
    return dataset.drop_encoding()


def read_datasets(paths: Mapping[str, PathLike | list[PathLike]]) -> dict[str, Any]:
    """Load each of the named files, such as a rule's inputs. A list of files gives a list."""
    return {
        name: [*map(read_dataset, path)] if isinstance(path, list) else read_dataset(path)
        for name, path in paths.items()
    }
