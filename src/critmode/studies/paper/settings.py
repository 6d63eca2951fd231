"""From a case's settings to its models."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from critmode import models
from critmode.errors import InputError
from critmode.models import Model
from critmode.models.equilibria import base_state, edge_state

Settings = Mapping[str, Any]
Controls = Sequence[float] | Settings


def build_model(name: str, control: float, sigma: float = 0.0) -> Model:
    """The built-in model ``name``."""
    return getattr(models, name)(control, sigma)


def build_models(name: str, controls: Controls, sigma: float) -> list[Model]:
    """One model for each of ``controls``: a list, or the arguments of ``numpy.linspace``."""
    values = np.linspace(**controls) if isinstance(controls, Mapping) else controls
    return [build_model(name, control, sigma) for control in values]


def landmarks(model: Model) -> xr.Dataset:
    """The model's ``base`` and ``edge`` states; both are NaN past the fold."""
    try:
        base, edge = base_state(model), edge_state(model)
    except InputError:
        base = edge = np.full(model.dim, np.nan)
    units = {"units": model.state_units}
    return xr.Dataset(
        {"base": ("variable", base, units), "edge": ("variable", edge, units)},
        coords={"variable": list(model.variables), "control": model.control},
    )


def stack_controls(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    """Join results along ``control``, keeping the attributes that they share."""
    return xr.concat(parts, "control", data_vars="all", combine_attrs="drop_conflicts")


def stack(parts: Sequence[xr.Dataset], **labels: Sequence[Any]) -> xr.Dataset:
    """Join ``parts`` along the one new dimension that ``labels`` names."""
    (dim,) = labels
    joined = xr.concat(parts, dim, data_vars="all", join="outer", combine_attrs="drop_conflicts")
    return joined.assign_coords(labels)
