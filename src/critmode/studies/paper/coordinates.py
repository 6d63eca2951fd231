"""The diffusion map of one slice of a sample."""

import xarray as xr

from critmode.spectral.diffusion.diffusion_map import DiffusionMap


def diffusion_coordinates(
    sample: xr.Dataset, control: float, epsilon: float | None, n_components: int = 4
) -> xr.Dataset:
    """The stored form of the map learnt from the slice at ``control``."""
    points = sample["state"].sel(control=control).values
    stored = DiffusionMap(n_components, epsilon).fit(points).to_dataset()
    return stored.assign_attrs(sample.attrs, control=control)
