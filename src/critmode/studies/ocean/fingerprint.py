"""How closely the learnt modes resemble the edge state."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from scipy.stats import skew

from critmode.studies.ocean.comparison import edge_anomaly, pattern_correlation, settled_edge
from critmode.studies.ocean.constants import DEEP_FIELDS


def fingerprint(
    edge: xr.Dataset | None,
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
    Without an edge state the result is empty.
    """
    if edge is None:
        return xr.Dataset()
    anomaly, area = edge_anomaly(edge, base, share), base["deep_area"].values
    correlation = [
        [
            [pattern_correlation(each[name].values, anomaly[name].values, area) for each in learnt]
            for learnt in modes.values()
        ]
        for name in DEEP_FIELDS
    ]
    boxes = edge_anomaly(edge, near, share)["boxes"].to_series()
    # An edge state from a single file of averages may lack the streamfunctions.
    direction = boxes.reindex(comparison["axis"].values).to_numpy()
    spread = comparison["cubic_points"].std("point").values
    towards, uphill = direction / spread, comparison["cubic_gradient"].values * spread
    variables = {
        "correlation": (("field", "kernel", "run"), correlation),
        "direction": ("axis", direction),
        "cosine": towards @ uphill / (np.linalg.norm(towards) * np.linalg.norm(uphill)),
        "skewness": skew(comparison["cubic_points"].values / spread @ towards),
        "amoc": settled_edge(edge, share)["boxes"].to_series().get("amoc", np.nan),
    }
    coords = {
        "field": list(DEEP_FIELDS),
        "kernel": list(modes),
        "run": [each.attrs["label"] for each in next(iter(modes.values()))],
        "axis": comparison["axis"].values,
    }
    return anomaly.assign(variables).assign_coords(coords)
