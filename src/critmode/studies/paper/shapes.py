"""How the diffusion coordinates and their fits run between the base and the edge state."""

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.spectral.diffusion.diffusion_map import DiffusionMap
from critmode.studies.pipeline.observables import FITS, stored_polynomial

_STEPS = 50
# The data reach as far in a direction as all but this share of them.
_BEYOND = 0.001


def measure_shapes(observables: xr.Dataset, coordinates: xr.Dataset) -> xr.Dataset:
    """Numbers for the shapes in Figures 4e-f, 6e-g and 7e.

    ``monotony`` is that of each ξ on the line through the base and the edge state, across the
    data. The rest describe each ``fit`` in the plane of its two variables:

    - ``rise``: its monotony from the base to the edge state; ``rise_behind`` is the cubic's in
      the opposite direction.
    - ``angle``: between its mean gradient over the data and the way to the edge state;
      ``axis_angle`` is that of the better variable.
    - ``sideways``: its largest change backwards or to either side, over its change towards the
      edge state, each as far as the data reach.
    """
    points, base, edge = (observables[key].values for key in ("state", "base", "edge"))
    first, last = [_reach(points, base, way) for way in (base - edge, edge - base)]
    xi = DiffusionMap.from_dataset(coordinates).transform(np.linspace(first, last, _STEPS))

    plane = np.eye(len(base))[stored_polynomial(observables, "cubic").columns]
    ahead = plane @ (edge - base) / np.linalg.norm(plane @ (edge - base))
    side = np.array([-ahead[1], ahead[0]])
    tips = [_reach(points, base, way @ plane) for way in (ahead, -ahead, side, -side)]
    rows = []
    for name in FITS:
        fit = stored_polynomial(observables, name)
        step = 1e-3 * fit.scale.min()
        gradient = np.array([np.mean(fit(points + d) - fit(points - d)) for d in step * plane])
        change = abs(fit(tips) - fit(base))
        rows.append(
            {
                "rise": monotony(fit(np.linspace(base, edge, _STEPS))),
                "angle": np.degrees(np.arccos(gradient @ ahead / np.linalg.norm(gradient))),
                "sideways": change[1:].max() / change[0],
            }
        )
    return xr.Dataset(
        {
            "monotony": ("component", abs(monotony(xi))),
            "axis_angle": np.degrees(np.arccos(abs(ahead).max())),
            "rise_behind": monotony(
                stored_polynomial(observables, "cubic")(np.linspace(base, 2 * base - edge, _STEPS))
            ),
            **{key: ("fit", [row[key] for row in rows]) for key in rows[0]},
        },
        coords={"fit": list(FITS)},
    )


def monotony(values: Array) -> Array:
    """The net change along the first axis over the sum of all ups and downs.

    >>> monotony(np.array([[0, 0, 3], [1, 3, 2], [5, 2, 0]]))
    array([ 1. ,  0.5, -1. ])
    """
    return (values[-1] - values[0]) / abs(np.diff(values, axis=0)).sum(axis=0)


def _reach(points: Array, start: Array, direction: Array) -> Array:
    along = (points - start) @ direction / (direction @ direction)
    return start + np.quantile(along, 1 - _BEYOND) * direction
