"""Diffusion coordinates beside the eigenfunctions that they approximate."""

from collections.abc import Sequence

import numpy as np
import xarray as xr


def compare_modes(
    observables: xr.Dataset, spectrum: xr.Dataset, modes: Sequence[int]
) -> xr.Dataset:
    """``correlation`` of ξ1, ξ2, ... with the backward ``modes``, at the sampled points.

    ``xi_field`` is returned with the sign of its eigenfunction, so that both plot alike.
    """
    result = observables.sel(component=slice(1, len(modes)))
    at = {name: result["state"].sel(variable=name, drop=True) for name in result["variable"].values}
    phi = spectrum["backward"].isel(control=0, drop=True).sel(mode=list(modes)).interp(at)
    phi = phi.rename(mode="component").assign_coords(component=result["component"])
    correlation = xr.corr(result["xi"], phi, "sample")
    return result[["state", "base", "edge"]].assign(
        correlation=abs(correlation),
        backward_mode=("component", list(modes)),
        xi_field=result["xi_field"] * np.sign(correlation),
    )
