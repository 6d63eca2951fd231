"""The noise-free skeleton of a case: its branch of fixed points, and its way of escape."""

import xarray as xr

from critmode.models.continuation import continuation
from critmode.models.equilibria import fixed_points, unstable_directions
from critmode.models.escape import basin_boundary, instanton
from critmode.studies.pipeline.sources import build_model

# A network's branch can fold once for each node. The first few show its shape.
_MOST_BIFURCATIONS = 8


def branch(model: str, start: float | None, stop: float) -> xr.Dataset:
    """The fixed points from ``start`` (None: the model's own control) towards ``stop``."""
    system = build_model(model, start)
    # The arc length grows with the root of the number of variables that move.
    step = 0.005 * max(1, system.dim / 4) ** 0.5
    return continuation(system, stop, step, max_bifurcations=_MOST_BIFURCATIONS)


def escape_route(model: str, control: float, sigma: float | None) -> xr.Dataset:
    """The fixed points, basin boundary and instanton of a planar model."""
    system = build_model(model, control, sigma)
    path, action = instanton(system)
    points = fixed_points(system)
    units = {"units": system.state_units}
    return xr.Dataset(
        {
            "fixed_point": (("root", "variable"), points, units),
            "stable": ("root", [unstable_directions(system, point) == 0 for point in points]),
            "boundary": (("boundary_point", "variable"), basin_boundary(system), units),
            "instanton": (("path_point", "variable"), path, units),
            "action": action,
        },
        coords={"variable": list(system.variables)},
        attrs=system.attrs(),
    )
