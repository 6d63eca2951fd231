"""The noise-free skeleton of a case: its branch of fixed points, and its way of escape."""

import xarray as xr

from critmode.models.continuation import continuation
from critmode.models.equilibria import fixed_points, unstable_directions
from critmode.models.escape import basin_boundary, instanton
from critmode.studies.paper.settings import build_model


def branch(model: str, start: float, stop: float) -> xr.Dataset:
    """The fixed points between two control values, followed through the folds."""
    return continuation(build_model(model, start), stop)


def escape_route(model: str, control: float, sigma: float) -> xr.Dataset:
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
