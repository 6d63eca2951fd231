"""The one rule by which a figure's seed is chosen among all that were run."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike


def nearest_median(measures: ArrayLike) -> int:
    """The row of ``measures`` (seed, measure) whose largest departure from a median is least.

    A departure is relative to its median, or absolute where that is below 1, as for a correlation.

    >>> nearest_median([[0.9, 100], [0.5, 140], [0.4, 110]])
    2
    """
    values = np.array(measures, float).reshape(len(np.asarray(measures)), -1)
    median = np.median(values, axis=0)
    # A forecast can be infinite, and then says nothing about which seed is typical.
    known = np.isfinite(median)
    departure = abs(values[:, known] - median[known]) / np.maximum(abs(median[known]), 1)
    return int(departure.max(axis=1, initial=0).argmin())


def shown_seed(repeats: xr.Dataset) -> int:
    """The seed of a repeated sample or ramp, chosen by the numbers that its figures show."""
    if "predicted" in repeats:
        # A ramp's figure takes its fits of ξ1 from the sample that is shown, whatever its own seed.
        plain = ~repeats["observable"].str.contains("cubic|linear")
        lines = repeats["predicted"].sel(estimator="ensemble", segment=["early", "late"])
        shown = [lines.isel(observable=plain)]
    else:
        maps = repeats.sel(scaling="standardised")
        shown = [maps.get("correlation", maps["function_r2"].sel(component=[2, 3]))]
        if "variance_ratio" in maps and "x" in maps["variable"]:
            shown += [maps["variance_ratio"].sel(observable="cubic", control=maps["learnt_at"])]
    columns = [each.values.reshape(repeats.sizes["seed"], -1) for each in shown]
    return int(repeats["seed"][nearest_median(np.hstack(columns))])
