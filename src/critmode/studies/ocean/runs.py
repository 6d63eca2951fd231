"""What the analyses of the reduced runs share. It imports little, as short jobs need it."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.studies.ocean.constants import DEEP_FIELDS


def with_maps(run: xr.Dataset) -> xr.Dataset:
    """A run with its series of maps, which may have been stored as leading patterns."""
    if "pattern" not in run.dims:
        return run
    maps = {}
    for name in DEEP_FIELDS:
        mean = run[f"{name}_mean"]
        anomalies = np.tensordot(run[f"{name}_amplitudes"], run[f"{name}_patterns"], (0, 0))
        maps[name] = (("time", "y", "x"), mean.values + anomalies, mean.attrs)
    return run.drop_dims("pattern").assign(maps)


def check_alike(runs: Sequence[xr.Dataset], variables: bool = True) -> None:
    """Refuse runs whose differences would be those of their grids or their sampling."""
    first = runs[0]
    for run in runs[1:]:
        pair = f"{first.attrs['label']} and {run.attrs['label']}"
        if not first["deep_area"].equals(run["deep_area"]):
            raise InputError(f"runs {pair} have different grids")
        if not variables:
            continue
        if list(first["variable"].values) != list(run["variable"].values):
            differing = set(first["variable"].values) ^ set(run["variable"].values)
            raise InputError(
                f"runs {pair} have different variables: {', '.join(sorted(differing))}"
            )
        steps = [float(np.diff(each["time"]).mean()) for each in (first, run)]
        if abs(steps[1] / steps[0] - 1) > 0.02:
            raise InputError(f"runs {pair} are sampled every {steps[0]:g} and {steps[1]:g} years")


def halves(run: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    middle = run.sizes["time"] // 2
    return run.isel(time=slice(middle)), run.isel(time=slice(middle, None))


def ranked(modes: xr.Dataset, component: int = 1) -> xr.DataArray:
    """The variables' correlations with one coordinate, the strongest first."""
    spearman = modes["spearman"].sel(component=component)
    return spearman.isel(variable=np.argsort(-np.abs(spearman.values), kind="stable"))
