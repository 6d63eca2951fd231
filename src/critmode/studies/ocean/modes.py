"""The slow modes of one ocean run, as variables and as maps (Section III E and Appendix A)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy.sparse.linalg import svds

from critmode.observables.pattern import extreme_pattern
from critmode.observables.ranking import spearman_ranking
from critmode.spectral.diffusion.diffusion_map import DiffusionMap
from critmode.spectral.diffusion.local_kernel import LocalKernelMap
from critmode.studies.ocean.constants import DEEP_FIELDS
from critmode.studies.ocean.grid import Array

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
    The ``next_`` maps are controls: the loudest pattern that is orthogonal to the map of ξ1.
    """
    boxes = varying_boxes(run)
    fitted = METHODS[method](**options).fit(boxes.values)
    xi = fitted.embedding_
    spearman = np.array([spearman_ranking(boxes.values, column)[1] for column in xi.T])
    if "amoc" in boxes["variable"]:
        sign = np.where(spearman[:, boxes.get_index("variable").get_loc("amoc")] > 0, -1, 1)
        xi, spearman = xi * sign, spearman * sign[:, None]
    maps: dict[str, Any] = {
        name: (("y", "x"), extreme_pattern(run[name].values, xi[:, 0], share), run[name].attrs)
        for name in DEEP_FIELDS
    }
    area = run["deep_area"].values
    maps |= {
        f"next_{name}": (("y", "x"), _next_pattern(run[name].values, maps[name][1], area))
        for name in DEEP_FIELDS
    }
    variables = {
        "xi": (("time", "component"), xi),
        "eigenvalue": ("component", fitted.eigenvalues_),
        "spearman": (("component", "variable"), spearman),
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


def _next_pattern(field: Array, first: Array, area: Array) -> Array:
    wet = area > 0
    root, pattern = np.sqrt(area[wet]), np.full(wet.shape, np.nan)
    values, known = (field[:, wet] - field[:, wet].mean(axis=0)) * root, first[wet] * root
    rest = values - np.outer(values @ known, known) / (known @ known)
    pattern[wet] = svds(rest, 1, random_state=0)[2][0] / root
    return pattern
