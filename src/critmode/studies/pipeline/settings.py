"""From a case's settings to its models."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.models import Model
from critmode.models.equilibria import base_state, edge_state
from critmode.studies.pipeline.sources import build_model

Settings = Mapping[str, Any]
Controls = Sequence[float] | Settings


def planned(case: Settings, plan: xr.Dataset | None) -> dict[str, Any]:
    """A case of the config as it is, or the one that it points to in a model's ``plan``."""
    if plan is None:
        return dict(case)
    group, name = case["planned"]
    settings = json.loads(plan.attrs["cases"])[group][name]
    settings |= {"threshold": plan} if settings.get("threshold") == "basin" else {}
    settings |= {"plan": plan} if group in ("samples", "spectra") else {}
    return settings | {key: value for key, value in case.items() if key != "planned"}


def build_models(name: str, controls: Controls, sigma: float | None) -> list[Model]:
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
