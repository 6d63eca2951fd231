"""The slow modes of one ocean run, as variables and as maps (Section III E and Appendix A)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy.stats import zscore

from critmode.observables.pattern import extreme_pattern
from critmode.observables.ranking import spearman_ranking
from critmode.spectral.diffusion.diffusion_map import DiffusionMap
from critmode.spectral.diffusion.local_kernel import LocalKernelMap
from critmode.studies.ocean.constants import DEEP_FIELDS

METHODS: dict[str, Any] = {"diffusion_map": DiffusionMap, "local_kernel": LocalKernelMap}


def varying_boxes(run: xr.Dataset) -> xr.DataArray:
    """The run's (time, variable) series without those that never change."""
    boxes = run["boxes"].astype(float)
    return boxes.isel(variable=np.ptp(boxes.values, axis=0) > 0)


def learn_modes(
    run: xr.Dataset, method: str, options: Mapping[str, Any], share: float = 0.05
) -> xr.Dataset:
    """Coordinates ξ_n, their Spearman correlation with each variable, and the deep maps of ξ1.

    A map is the mean where ξ1 is among its highest ``share``, minus where it is among its lowest.
    An eigenvector has no sign of its own, so each ξ_n is turned to rise as the AMOC weakens.
    The ``pca_`` maps are those of the standardised variables' first principal component.
    """
    boxes = varying_boxes(run)
    fitted = METHODS[method](**options).fit(boxes.values)
    xi = fitted.embedding_
    spearman = np.array([spearman_ranking(boxes.values, column)[1] for column in xi.T])
    if "amoc" in boxes["variable"]:
        sign = np.where(spearman[:, boxes.get_index("variable").get_loc("amoc")] > 0, -1, 1)
        xi, spearman = xi * sign, spearman * sign[:, None]
    scores = zscore(boxes.values)
    principal = scores @ np.linalg.eigh(scores.T @ scores)[1][:, -1]
    maps: dict[str, Any] = {
        prefix + name: (("y", "x"), extreme_pattern(run[name], series, share), run[name].attrs)
        for prefix, series in (("", xi[:, 0]), ("pca_", principal))
        for name in DEEP_FIELDS
    }
    variables = {
        "xi": (("time", "component"), xi),
        "eigenvalue": ("component", fitted.eigenvalues_),
        "spearman": (("component", "variable"), spearman),
        "pca_correlation": abs(np.corrcoef(xi[:, 0], principal)[0, 1]),
        "deep_area": run["deep_area"],
    }
    coords: dict[Any, Any] = {
        **boxes.coords,
        **{name: run[name] for name in ("x_edge", "y_edge")},
        "component": np.arange(1, xi.shape[1] + 1),
    }
    attrs = {key: run.attrs[key] for key in ("meltwater", "label", "origin", "deep_below")}
    return xr.Dataset(
        variables | maps, coords, attrs | {"epsilon": fitted.epsilon_, "share": share}
    )
