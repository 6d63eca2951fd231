"""Reading one run's Veros files a block at a time, so that their size does not matter."""

import logging
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.report.files.atomic import PathLike
from critmode.studies.ocean.constants import DAY, YEAR
from critmode.studies.ocean.reduction import Reducer, meridional_maxima

logger = logging.getLogger(__name__)
BLOCK_VALUES = 4_000_000
GRID = ("xt", "xu", "yt", "yu", "zt", "zw")
AXES = {
    **dict.fromkeys(["temp", "salt", "prho"], ("Time", "zt", "yt", "xt")),
    "v": ("Time", "zt", "yu", "xt"),
    "vsf_depth": ("Time", "zw", "yu"),
}
KEPT_ATTRIBUTES = ("veros_version", "jax_version", "commit")


def reduce_files(
    averages: Sequence[PathLike],
    overturning: Sequence[PathLike],
    reducer: Reducer,
    sample_years: float | None = None,
    skip_years: float = 0,
) -> xr.Dataset:
    """Reduce the files of one run, given in any order, to means over ``sample_years``.

    ``overturning`` may be empty. ``skip_years`` are dropped from the start of the record.
    """
    reduced = _read(averages, "averages", ["temp", "salt"], reducer)
    if overturning:
        currents = _read(overturning, "overturning", ["vsf_depth"], meridional_maxima)
        same = currents.sizes["time"] == reduced.sizes["time"]
        if not (same and np.allclose(currents["time"], reduced["time"], rtol=0, atol=1e-6)):
            raise InputError(
                f"the averages files hold {_span(reduced)}, but the overturning files "
                f"{_span(currents)}; both diagnostics need the same output_frequency and span"
            )
        # The averages give the Atlantic's own overturning if they include v.
        new = [name for name in currents["variable"].values if name not in reduced["variable"]]
        extra = currents["boxes"].sel(variable=new).assign_coords(time=reduced["time"])
        boxes = xr.concat([reduced["boxes"], extra], "variable", join="exact")
        reduced = reduced.drop_dims("variable").assign(boxes=boxes)
    return _resample(reduced, sample_years, skip_years)


def _read(
    paths: Sequence[PathLike],
    kind: str,
    needed: Sequence[str],
    reduce: Callable[[xr.Dataset], xr.Dataset],
) -> xr.Dataset:
    parts: list[tuple[xr.Dataset, PathLike]] = []
    attrs: dict[str, dict[str, None]] = {}
    layout = None
    for path in paths:
        with _open(path) as output:
            _check(output, path, kind, needed)
            contents = (
                sorted(map(str, output.data_vars)),
                [output[n].values.tolist() for n in GRID],
            )
            layout = layout or contents
            if contents != layout:
                raise InputError(f"{path} has another grid or other variables than {paths[0]}")
            for key in output.attrs.keys() & set(KEPT_ATTRIBUTES):
                attrs.setdefault(key, {})[str(output.attrs[key])] = None
            size = int(np.prod([output.sizes[name] for name in ("xt", "yt", "zt")]))
            count = max(1, BLOCK_VALUES // size)
            for start in range(0, output.sizes["Time"], count):
                block = output.isel(Time=slice(start, start + count))
                try:
                    part = reduce(block)
                except (InputError, OSError, RuntimeError) as error:
                    raise InputError(f"{path}: {error}") from error
                parts.append((part.assign_coords(time=block["Time"].values * DAY / YEAR), path))
    if not parts:
        raise InputError(f"the {kind} files hold no record: {', '.join(map(str, paths))}")
    parts.sort(key=lambda part: float(part[0]["time"][0]))
    for (earlier, first), (later, second) in pairwise(parts):
        if later["time"][0] <= earlier["time"][-1]:
            raise InputError(f"{first} and {second} overlap in time; are they of one run?")
        if later.attrs != earlier.attrs:
            raise InputError(
                f"the ocean's cells change in {second} after year {float(earlier['time'][-1]):g}; "
                "the run diverged, or was killed while writing"
            )
    blocks = [part for part, _ in parts]
    joined = xr.concat(blocks, "time", "minimal", "minimal", compat="equals", join="exact")
    return joined.assign_attrs({key: ", ".join(attrs[key]) for key in sorted(attrs)})


def _open(path: PathLike) -> xr.Dataset:
    if not Path(path).is_file():
        raise InputError(f"{path} does not exist")
    try:
        return xr.open_dataset(
            path, engine="netcdf4", decode_times=False, decode_timedelta=False, cache=False
        )
    except (OSError, ValueError) as error:
        raise InputError(f"{path} is truncated, damaged or not a NetCDF file") from error


def _check(output: xr.Dataset, path: PathLike, kind: str, needed: Sequence[str]) -> None:
    for name in (*needed, *GRID, "Time"):
        if name not in output.variables:
            raise InputError(f"{path} has no '{name}', which a Veros {kind} file needs here")
    for name, dims in AXES.items():
        if name in output and output[name].dims != dims:
            raise InputError(f"{path}: '{name}' has axes {output[name].dims}, not Veros's {dims}")
    if (units := output["Time"].attrs.get("units")) != "days":
        raise InputError(f"{path} counts time in '{units}', but Veros writes 'days'")
    if "degree" not in (units := output["yt"].attrs.get("units", "degrees")):
        raise InputError(f"{path} has a Cartesian grid in {units}; regions need degrees")
    if (np.diff(output["zw"]) <= 0).any():
        raise InputError(f"{path}: zw must rise from the sea floor, as Veros writes it")


def _resample(reduced: xr.Dataset, sample_years: float | None, skip_years: float) -> xr.Dataset:
    time = reduced["time"].values
    if len(time) > 1:
        steps = np.diff(time)
        step = float(np.median(steps))
        # Veros writes at the first time step past each multiple of the output frequency.
        if (uneven := np.abs(steps / step - 1) > 0.25).any():
            at = uneven.argmax()
            raise InputError(
                f"the record jumps from year {time[at]:g} to {time[at + 1]:g}, where its step is "
                f"{step:g} years; is a file missing?"
            )
        reduced = reduced.isel(time=slice(round(skip_years / step), None))
        count = 1 if sample_years is None else round(sample_years / step)
        if sample_years is not None and abs(count * step / sample_years - 1) > 0.02:
            raise InputError(
                f"records {step:g} years apart cannot be averaged to {sample_years:g}-year samples"
            )
        if reduced.sizes["time"] < count:
            raise InputError(f"no whole sample is left after skipping {skip_years:g} years")
        if count > 1:
            logger.info("%d records at the end fill no sample", reduced.sizes["time"] % count)
            windows = reduced.coarsen(time=count, boundary="trim", coord_func="max")
            reduced = windows.reduce(np.mean, keep_attrs=True)
    reduced["time"].attrs["units"] = "years"
    return reduced


def _span(reduced: xr.Dataset) -> str:
    time = reduced["time"].values
    return f"{len(time)} records from year {time[0]:g} to {time[-1]:g}"
