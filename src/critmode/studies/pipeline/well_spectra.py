"""The Fokker-Planck modes of the paths that have not tipped, at each level of a model.

Let λ_n and φ_n be the backward eigenpairs with absorption where a path counts as tipped. The paths
that survive then have the eigenpairs λ_n − λ_0 and φ_n / φ_0 (Doob's h-transform).
"""

import copy
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from scipy.ndimage import distance_transform_edt
from scipy.sparse.linalg import ArpackError, eigs

from critmode.errors import InputError
from critmode.models import Model
from critmode.spectral.generator.chang_cooper import rate_matrix
from critmode.spectral.generator.grid import Grid
from critmode.studies.pipeline.basin import Threshold, untipped
from critmode.studies.pipeline.settings import stack_controls

# Cells along each variable, for one and two of them. A third would cost minutes at each level.
_CELLS = (450, 72)
# The grid reaches this many standard deviations from the base state.
_REACH = 6
_LARGEST_ERROR = 0.05


def well_spectra(
    systems: Sequence[Model], n_modes: int, plan: xr.Dataset, threshold: Threshold
) -> xr.Dataset:
    """The modes nearest to the critical eigenvalue of the Jacobian, where a grid is affordable.

    ``backward`` (control, mode, …) is given on the cells ``axis``. An ``eigenvalue`` is NaN if its
    rate of decay differs by over 5% on a grid with two thirds of the cells.
    """
    parts = []
    for system in systems:
        level = plan.sel(control=system.control)
        base, spread = level["base"].values, level["spread"].values
        if system.dim > len(_CELLS) or system.mixes_noise or not spread.all():
            continue
        well, (low, high) = copy.copy(system), system.bounds.T
        well.bounds = base[:, None] + _REACH * np.outer(spread, [-1, 1])
        within = (low < base) & (base < high)
        well.bounds[within] = well.bounds.clip(low[:, None], high[:, None])[within]
        target, cells = level["eigenvalue"][level["critical"]].values[0], _CELLS[system.dim - 1]
        with suppress(InputError, ArpackError):
            inside = untipped(system, threshold)
            values, backward, grid = _modes(well, inside, cells, target, n_modes)
            coarse = _modes(well, inside, 2 * cells // 3, target, n_modes)[0]
            coarse = coarse[abs(values[:, None] - coarse).argmin(axis=1)]
            sound = abs((values - coarse).real) <= -_LARGEST_ERROR * values.real
            part = {
                "eigenvalue": ("mode", np.where(sound, values, np.nan)),
                "backward": (("mode", *(f"cell{k}" for k in range(well.dim))), backward),
                "axis": (("variable", "cell0"), grid.axes),
            }
            parts.append(xr.Dataset(part, {"control": well.control}))
    return stack_controls(parts) if parts else xr.Dataset(coords={"control": []})


def _modes(well: Model, inside: Any, cells: int, target: complex, count: int) -> tuple:
    def tipped(points: Any) -> Any:
        return ~inside(points[:, None])[0]

    grid = Grid.even(well, [cells] * well.dim)
    gone = tipped(grid.points.reshape(well.dim, -1))
    rates = rate_matrix(well, grid, range(well.dim), tipped)[~gone][:, ~gone].astype(complex)
    start = np.random.default_rng(0).uniform(size=rates.shape[0])
    escape, survival = eigs(rates, 1, sigma=-0.1 * target.real, v0=start, tol=1e-8)
    values, vectors = eigs(rates, count, sigma=target + escape[0], v0=start, tol=1e-8)
    functions = np.zeros((count, len(gone)), complex)
    functions[:, ~gone] = (vectors / survival).T
    # A cell that has tipped takes its nearest neighbour's value, so that interpolation is smooth.
    nearest = distance_transform_edt(gone.reshape(grid.shape), None, False, True)
    return values - escape, functions.reshape(count, *grid.shape)[:, *nearest], grid
