"""How closely the learnt modes resemble the edge state, or the mean collapse path in its place."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from critmode.studies.ocean.constants import BETWEEN, DEEP_FIELDS
from critmode.studies.ocean.grid import Array
from critmode.studies.ocean.runs import check_alike


def fingerprint(
    edge: xr.Dataset | None,
    far: xr.Dataset,
    base: xr.Dataset,
    near: xr.Dataset,
    modes: Mapping[str, Sequence[xr.Dataset]],
    comparison: xr.Dataset,
    share: float,
) -> xr.Dataset:
    """The edge state's anomaly from the run ``base``, beside each method's ``modes``.

    ``direction`` points from the mean of ``near`` to the edge state, in the plane of the cubic
    observable; ``cosine`` compares it with that observable's gradient, in standardised variables.
    ``skewness`` is that of the run's points along it, positive if their tail leans that way.
    The controls are the anomaly of the run ``far``, and the same fit of its own ξ1.
    Without an edge state the result is empty.
    """
    if edge is None:
        return xr.Dataset()
    anomaly, area = edge_anomaly(edge, base, share), base["deep_area"].values

    labels = list(dict.fromkeys(m.attrs["label"] for learnt in modes.values() for m in learnt))

    def correlation(prefix: str) -> Any:
        values = np.full((len(DEEP_FIELDS), len(modes), len(labels)), np.nan)
        for (i, name), (j, learnt) in product(enumerate(DEEP_FIELDS), enumerate(modes.values())):
            for each in learnt:
                maps = each[prefix + name].values, anomaly[name].values
                values[i, j, labels.index(each.attrs["label"])] = pattern_correlation(*maps, area)
        return ("field", "kernel", "run"), values

    boxes = edge_anomaly(edge, near, share)["boxes"].to_series()
    # An edge state from a single file of averages may lack the streamfunctions.
    direction = boxes.reindex(comparison["axis"].values).to_numpy()
    spread = comparison["cubic_points"].std("point").values
    towards = direction / spread
    along = comparison["cubic_points"].values / spread @ towards

    def cosine(gradient: str) -> float:
        uphill = comparison[gradient].values * spread
        return float(towards @ uphill / (np.linalg.norm(towards) * np.linalg.norm(uphill)))

    variables = {
        "correlation": correlation(""),
        "pca_correlation": correlation("pca_"),
        "far_boxes": edge_anomaly(far, base, 1)["boxes"].sel(variable=anomaly["variable"]),
        "direction": ("axis", direction),
        "cosine": cosine("cubic_gradient"),
        "far_cosine": cosine("far_gradient"),
        "skewness": np.mean(along**3) / np.mean(along**2) ** 1.5,
    }
    coords = {
        "field": list(DEEP_FIELDS),
        "kernel": list(modes),
        "run": labels,
        "axis": comparison["axis"].values,
    }
    name = BETWEEN[edge.attrs["label"]]
    return anomaly.assign(variables).assign_coords(coords).assign_attrs(name=name)


def edge_anomaly(edge: xr.Dataset, run: xr.Dataset, share: float) -> xr.Dataset:
    """The mean of the last ``share`` of the edge trajectory, minus the mean of ``run``."""
    check_alike([run, edge], variables=False)
    state = settled_edge(edge, share)
    anomaly = state[["boxes", *DEEP_FIELDS]] - run[["boxes", *DEEP_FIELDS]].astype(float).mean(
        "time"
    )
    return anomaly.assign_attrs(meltwater=edge.attrs["meltwater"], label=run.attrs["label"])


def settled_edge(edge: xr.Dataset, share: float) -> xr.Dataset:
    count = max(1, round(share * edge.sizes["time"]))
    return edge.isel(time=slice(-count, None)).astype(float).mean("time")


def pattern_correlation(first: Array, second: Array, area: Array) -> float:
    """Pearson's correlation of two maps over the ocean, weighted by area."""
    wet = area > 0
    covariance = np.cov(first[wet], second[wet], aweights=area[wet])
    return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]))
