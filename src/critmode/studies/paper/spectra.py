"""Fokker-Planck spectra of the double wells along their control parameter."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from critmode.spectral.generator.fokker_planck import fokker_planck
from critmode.studies.paper.settings import Controls, build_models, landmarks, stack_controls


def spectrum_sweep(
    model: str,
    sigma: float,
    controls: Controls,
    n_modes: int,
    n_points: int | Sequence[int] | None = None,
    keep_functions: bool = False,
) -> xr.Dataset:
    """Eigenvalues at each control value, and with ``keep_functions`` the modes and the potential.

    ``critical_mode`` is the slowest mode after the first that lives between the edge state and
    the base state's well; ``lateral_mode`` is the slowest that lives beyond the edge state in
    every variable. Each is −1 where there is none. A mode lives at the centre of |ψφ|.
    """
    parts = []
    for system in build_models(model, controls, sigma):
        part = fokker_planck(system, n_modes, n_points).merge(landmarks(system))
        # The wells are gradient systems, so any imaginary part is the grid's.
        part = part.map(np.real, keep_attrs=True)
        part = part.assign(_name_modes(part))
        if keep_functions:
            grid = np.meshgrid(*(part[name] for name in system.variables), indexing="ij")
            part["potential"] = system.variables, system.potential(grid)  # type: ignore[attr-defined]
        else:
            part = part.drop_dims(system.variables)
        parts.append(part)
    return stack_controls(parts)


def _name_modes(spectrum: xr.Dataset) -> dict[str, Any]:
    names = spectrum["variable"].values.tolist()
    weight = abs(spectrum["forward"] * spectrum["backward"])
    centre = np.transpose([spectrum[name].weighted(weight).mean(names) for name in names])
    base, edge = spectrum["base"].values, spectrum["edge"].values
    towards_base = (centre - edge) * (base - edge)
    tests = {
        "critical_mode": towards_base.sum(axis=1) > 0,
        "lateral_mode": (towards_base < 0).all(axis=1),
    }
    return {
        name: next((mode for mode in range(2, len(holds)) if holds[mode]), -1)
        for name, holds in tests.items()
    }
