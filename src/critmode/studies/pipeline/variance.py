"""Observables learnt on one slice, evaluated on all slices of a sample."""

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.spectral.diffusion.diffusion_map import DiffusionMap
from critmode.studies.pipeline.observables import named_observables

# About 0.2 wide at the centre, and wider outwards, so that a heavy tail keeps points in each.
BINS = 2 * np.sinh(np.linspace(-6, 6, 121))


def compare_variance(
    sample: xr.Dataset, coordinates: xr.Dataset, observables: xr.Dataset, reference: float
) -> xr.Dataset:
    """``variance_ratio`` and ``density`` of each observable, against the slice at ``reference``.

    Each slice is first moved to the mean of the one that ξ1 was learnt on, so that only its
    fluctuations count. ``nystrom`` is ξ1 itself. ``density`` is that of the anomaly, in standard
    deviations of the reference; ``moved_reference`` holds that slice's moved points.
    """
    moved, values = (
        moved_states(sample, coordinates),
        observable_series(sample, coordinates, observables),
    )
    coords = {"observable": list(values), "control": sample["control"]}
    series = xr.DataArray(list(values.values()), coords, ("observable", "control", "sample"))
    anomaly = (series - series.mean("sample")) / series.sel(control=reference).std("sample")
    counts = np.apply_along_axis(lambda row: np.histogram(row, BINS)[0], -1, anomaly.values)
    density = counts / (sample.sizes["sample"] * np.diff(BINS))
    return xr.Dataset(
        {
            "variance_ratio": anomaly.var("sample"),
            "density": (("observable", "control", "anomaly"), density),
            "moved_reference": moved.sel(control=reference, drop=True),
        },
        coords={"anomaly": (BINS[1:] + BINS[:-1]) / 2},
        attrs={**sample.attrs, "learnt_at": coordinates.attrs["control"], "reference": reference},
    )


def moved_states(sample: xr.Dataset, coordinates: xr.Dataset) -> xr.DataArray:
    """Each slice, moved to the mean of the one that the ``coordinates`` were learnt on."""
    mean = sample["state"].mean("sample")
    return sample["state"] - mean + mean.sel(control=coordinates.attrs["control"], drop=True)


def observable_series(
    sample: xr.Dataset, coordinates: xr.Dataset, observables: xr.Dataset
) -> dict[str, Array]:
    """Each variable, each fit and ξ1 itself (``nystrom``) as (control, sample), on moved states."""
    moved = moved_states(sample, coordinates)
    named = named_observables(sample["variable"].values.tolist(), observables)
    values = {name: function(moved.values.transpose(2, 0, 1)) for name, function in named.items()}
    dmap, sign = DiffusionMap.from_dataset(coordinates), observables["sign"].values[0]
    xi = dmap.transform(np.concatenate(moved.values))
    values["nystrom"] = sign * xi[:, 0].reshape(moved.shape[:2])
    return values
