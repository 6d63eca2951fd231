"""Fokker-Planck spectra of a model along its control parameter."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.models import Model
from critmode.models.equilibria import fixed_points
from critmode.spectral.generator.fokker_planck import fokker_planck
from critmode.spectral.generator.passage import committor, first_passage_time
from critmode.studies.pipeline.basin import Threshold
from critmode.studies.pipeline.settings import Controls, build_models, landmarks, stack_controls
from critmode.studies.pipeline.well_spectra import well_spectra

# A path has arrived at a state within this share of the state's distance from the saddle.
_NEIGHBOURHOOD = 0.25


def spectrum_sweep(
    model: str,
    sigma: float | None,
    controls: Controls,
    n_modes: int,
    n_points: int | Sequence[int] | None = None,
    keep_functions: bool = False,
    plan: xr.Dataset | None = None,
    threshold: Threshold = None,
) -> xr.Dataset:
    """Eigenvalues at each control value, and with ``keep_functions`` the modes and the potential.

    Mode n carries the variance ∫ψ_n f φ_1 ∫φ_n f ψ_1 of the position f along the line from the base
    to the edge state, within the base state's well. ``critical_share`` is its share among the
    modes computed, and ``critical_mode`` has the largest.
    ``lateral_mode`` is the slowest whose |ψφ| has its centre beyond the edge state in every
    variable. Each is −1 where there is none.

    With the functions come the ``other`` stable state, the ``committor`` from it to the base
    state, and the mean ``escape_time`` of the way back. With a model's ``plan`` and ``threshold``,
    the result is that of :func:`well_spectra` instead.
    """
    if plan is not None:
        return well_spectra(build_models(model, controls, sigma), n_modes, plan, threshold)
    parts = []
    for system in build_models(model, controls, sigma):
        part = fokker_planck(system, n_modes, n_points, interpolate=not keep_functions)
        # The figures draw real parts. In a gradient system, any imaginary part is the grid's.
        part = part.merge(landmarks(system)).map(np.real, keep_attrs=True)
        part = part.assign(_name_modes(part))
        if keep_functions:
            grid = np.meshgrid(*(part[name] for name in system.variables), indexing="ij")
            part["potential"] = system.variables, _potential(system, grid, part["forward"][0])
            part = part.assign(_passage(system, part))
        else:
            part = part.drop_dims(system.variables)
        parts.append(part)
    return stack_controls(parts)


def _potential(system: Model, grid: Any, density: xr.DataArray) -> Array:
    """The model's own, or else −½σ² ln ψ_0, which is the same for a gradient system."""
    if hasattr(system, "potential"):
        return system.potential(grid)
    return -np.mean(system.noise(system.start) ** 2) / 2 * np.log(density.values.clip(1e-300))


def _name_modes(spectrum: xr.Dataset) -> dict[str, Any]:
    base, edge = spectrum["base"].values, spectrum["edge"].values
    if np.isnan(edge).any():
        nowhere = xr.full_like(spectrum["eigenvalue"], np.nan).drop_attrs()
        return {"critical_share": nowhere, "critical_mode": -1, "lateral_mode": -1}
    names = spectrum["variable"].values.tolist()
    points = np.stack(np.meshgrid(*(spectrum[name] for name in names), indexing="ij"), axis=-1)
    offsets = points.reshape(-1, len(names)) - edge
    psi, phi = (spectrum[key].values.reshape(-1, len(offsets)) for key in ("forward", "backward"))
    # To a path that stays in the well, mode 1 is the stationary one.
    edgewards = offsets @ (edge - base)
    variance = (psi[2:] @ (edgewards * phi[1])) * (phi[2:] @ (edgewards * psi[1]))
    beyond = (abs(psi * phi)[2:] @ offsets * (edge - base) > 0).all(axis=1)
    return {
        "critical_share": ("mode", np.r_[0, 0, variance / variance.sum()]),
        "critical_mode": 2 + variance.argmax(),
        "lateral_mode": 2 + beyond.argmax() if beyond.any() else -1,
    }


def _passage(system: Model, spectrum: xr.Dataset) -> dict[str, Any]:
    base, edge = spectrum["base"].values, spectrum["edge"].values
    shape = spectrum["potential"].shape
    other, chance, time = np.full_like(base, np.nan), np.full(shape, np.nan), np.nan

    def around(state: Array) -> Callable[[Array], Any]:
        radius = _NEIGHBOURHOOD * np.linalg.norm(state - edge)
        return lambda x: np.linalg.norm(x - state[:, None], axis=0) < radius

    # Past the fold there is one well, and under very weak noise the escape rate underflows.
    if np.isfinite(edge).all():
        with suppress(InputError):
            other = fixed_points(system)[0]
            chance = committor(system, around(other), around(base), shape).values
            times = first_passage_time(system, around(other), shape)
            time = times.interp(dict(zip(system.variables, base, strict=True))).item()
    return {
        "other": ("variable", other),
        "committor": (system.variables, chance),
        "escape_time": time,
    }
