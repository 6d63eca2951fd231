"""The diffusion map of one slice of a sample."""

import xarray as xr

from critmode.spectral.diffusion.diffusion_map import DiffusionMap


def diffusion_coordinates(
    sample: xr.Dataset,
    control: float,
    epsilon: float | None,
    n_components: int = 4,
    standardize: bool = True,
) -> xr.Dataset:
    """The stored form of the map learnt from the slice at ``control``.

    Without ``standardize``, ``epsilon`` is in units of the variables' mean variance.
    """
    points = sample["state"].sel(control=control).values
    if epsilon and not standardize:
        epsilon *= points.var(axis=0).mean()
    stored = DiffusionMap(n_components, epsilon, standardize).fit(points).to_dataset()
    return stored.assign_attrs(sample.attrs, control=control)
