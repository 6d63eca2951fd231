"""Diffusion coordinates beside the eigenfunctions that they approximate."""

from collections.abc import Sequence

import numpy as np
import xarray as xr


def compare_modes(
    observables: xr.Dataset, spectrum: xr.Dataset, modes: Sequence[int]
) -> xr.Dataset:
    """``correlation`` of ξ1, ξ2, ... with the backward ``modes``, at the sampled points.

    ``rival`` is the best correlation with another of the ``modes``.
    Any ``xi_field`` is returned with the sign of its eigenfunction, so that both plot alike.
    """
    result = observables.sel(component=slice(1, len(modes)))
    at = {name: result["state"].sel(variable=name, drop=True) for name in result["variable"].values}
    phi = spectrum["backward"].isel(control=0, drop=True).sel(mode=list(modes)).interp(at)
    table = xr.corr(result["xi"], phi, "sample")
    partner = result["component"].copy(data=list(modes))
    correlation = table.sel(mode=partner).drop_vars("mode")
    if "xi_field" in result:
        result["xi_field"] = result["xi_field"] * np.sign(correlation)
    kept = [name for name in ("state", "base", "edge", "sampled", "xi_field") if name in result]
    return result[kept].assign(
        correlation=abs(correlation),
        rival=abs(table).where(table["mode"] != partner, 0).max("mode"),
        backward_mode=("component", list(modes)),
    )
