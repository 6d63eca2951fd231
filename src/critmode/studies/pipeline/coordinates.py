"""The diffusion map of one slice of a sample."""

from collections.abc import Sequence

import xarray as xr

from critmode.spectral.diffusion.diffusion_map import DiffusionMap


def diffusion_coordinates(
    sample: xr.Dataset,
    control: float,
    epsilon: float | None,
    n_components: int = 4,
    standardize: bool = True,
    rows: Sequence[int] | None = None,
) -> xr.Dataset:
    """The stored form of the map learnt from the slice at ``control``.

    Without ``standardize``, ``epsilon`` is in units of the variables' mean variance. ``rows`` are
    the start, stop and step of the samples to learn from; all by default.
    """
    points = sample["state"].sel(control=control).values
    rows = list(rows or (0, len(points), 1))
    points = points[slice(*rows)]
    if epsilon and not standardize:
        epsilon *= points.var(axis=0).mean()
    stored = DiffusionMap(n_components, epsilon, standardize).fit(points).to_dataset()
    # A model may have a parameter called epsilon too.
    return stored.assign_attrs(sample.attrs | stored.attrs, control=control, rows=rows)
