"""Eigenpairs of the Fokker-Planck operator on a grid."""

import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.errors import InputError
from critmode.models.model import Model
from critmode.spectral.generator.chang_cooper import cell_centres, rate_matrix
from critmode.spectral.generator.modes import slow_modes

DEFAULT_POINTS = {1: 4000, 2: 200}


def fokker_planck(
    model: Model, n_modes: int = 5, n_points: int | Sequence[int] | None = None
) -> xr.Dataset:
    """The slowest eigenpairs L ψ_n = λ_n ψ_n and L* φ_n = λ_n φ_n of a model in 1 or 2 variables.

    L p = −∇·(b p) + Σ_i ∂_i²(σ_i² p)/2 is discretised by the second-order scheme of Chang and
    Cooper (1970), with reflecting walls at the model's bounds and ``n_points`` cells along each
    variable (4000 in 1-D and 200 in 2-D by default).

    Returns ``eigenvalue`` (mode), ``forward`` and ``backward`` (mode, *variables), by falling
    real part; they are complex if any eigenvalue is. Mode 0 is stationary, with φ_0 = 1.
    ∫|ψ_n| = 1 and ∫ψ_m φ_n = δ_mn, and φ_n is positive where |ψ_n φ_n| is largest.
    It warns if the grid is too coarse, or if the density reaches the walls.

    >>> from critmode.models import DoubleWell1D
    >>> fokker_planck(DoubleWell1D(beta=0.3, sigma=0.25), n_modes=3)["eigenvalue"].values.round(3)
    array([ 0.   , -0.028, -1.528])
    """
    if model.dim not in DEFAULT_POINTS:
        raise InputError(
            f"fokker_planck takes 1 or 2 variables, not {model.dim}; use DiffusionMap or "
            "LocalKernelMap on a simulation"
        )
    cells = np.array(DEFAULT_POINTS[model.dim] if n_points is None else n_points)
    if cells.shape not in ((), (model.dim,)) or cells.dtype.kind != "i" or (cells < 8).any():
        raise InputError(f"n_points must be 1 or {model.dim} integers of 8 or more, got {n_points}")
    shape = np.broadcast_to(cells, model.dim).tolist()
    if not isinstance(n_modes, int | np.integer) or not 1 <= n_modes <= np.prod(shape) // 4:
        raise InputError(f"n_modes must be an integer from 1 to a quarter of the cells: {n_modes}")

    axes = cell_centres(model, shape)
    rates, peclet = rate_matrix(model, axes)
    values, forward, backward = slow_modes(rates, n_modes)
    _warn_if_unresolved(model, np.abs(forward * backward), peclet, shape)
    dims, volume = ("mode", *model.variables), np.prod(model.scale / shape)
    coords = zip(model.variables, axes, strict=True)
    return xr.Dataset(
        {
            "eigenvalue": ("mode", values, {"units": f"1/{model.time_units}".removesuffix("/1")}),
            "forward": (dims, forward.reshape(n_modes, *shape) / volume),
            "backward": (dims, backward.reshape(n_modes, *shape)),
        },
        coords={
            "mode": np.arange(n_modes),
            **{name: (name, axis, {"units": model.state_units}) for name, axis in coords},
        },
        attrs=model.attrs(),
    )


def _warn_if_unresolved(
    model: Model, weight: NDArray[np.float64], peclet: NDArray[np.float64], shape: list[int]
) -> None:
    # The scheme adds Pe²/12 to the diffusion, in relative terms; it counts where a mode lives.
    excess = (weight @ peclet / weight.sum(axis=1)).max() / 12
    if excess > 0.1:
        warnings.warn(
            f"{shape} cells are too coarse for the noise of {model}: the eigenvalues may be off "
            "by several per cent or more. Raise n_points or narrow the bounds.",
            stacklevel=3,
        )
    density = weight[0].reshape(shape)
    at_wall = max(density.take([0, -1], axis).max() for axis in range(model.dim))
    if at_wall > 0.01 * density.max():
        warnings.warn(
            f"the stationary density of {model} reaches the bounds, which act as reflecting "
            "walls. Widen them unless the walls are real.",
            stacklevel=3,
        )
