"""Eigenpairs of the Fokker-Planck operator on a grid."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.errors import InputError
from critmode.models.model import Model
from critmode.spectral.generator.chang_cooper import circulates, noiseless_variables, rate_matrix
from critmode.spectral.generator.extrapolation import Limit, counterparts, extrapolate
from critmode.spectral.generator.grid import Grid, checked_shape
from critmode.spectral.generator.line import line_modes
from critmode.spectral.generator.modes import Chain

Array = NDArray[Any]

DEFAULT_POINTS = (4000, 200, 60)


def fokker_planck(
    model: Model,
    n_modes: int = 5,
    n_points: int | Sequence[int] | None = None,
    *,
    interpolate: bool = False,
) -> xr.Dataset:
    """The slowest eigenpairs L ψ_n = λ_n ψ_n and L* φ_n = λ_n φ_n of a model in 1 to 3 variables.

    L p = −∇·(b p) + Σ_i ∂_i²(σ_i² p)/2, with reflecting walls at the model's bounds. Some of the
    σ_i may be zero.

    Returns a Dataset of the modes, slowest first: each ``eigenvalue`` λ_n with its estimated
    absolute ``error``, and the eigenfunctions ``forward`` (ψ_n) and ``backward`` (φ_n) on a grid.
    All are complex if any eigenvalue is. Mode 0 is the stationary density, with φ_0 = 1. They are
    normalised so that ∫|ψ_n| = 1, ∫ψ_m φ_n = δ_mn, and φ_n is positive where |ψ_n φ_n| is largest.

    It warns if the grid is too coarse for the noise, if the density reaches the walls, if the
    functions of nearly equal eigenvalues cannot be told apart, or if the damping is so weak that
    slow modes of high frequency may be missing.

    Parameters
    ----------
    model
        The equations and their bounds.
    n_modes
        How many modes to compute, counting the stationary one.
    n_points
        The number of equal cells along each variable on which the functions are returned: by
        default 4000, 200 and 60 in 1, 2 and 3 variables. The eigenvalues are extrapolated from a
        sequence of other grids, whose finest also grows with ``n_points``.
    interpolate
        In two variables, interpolate the functions from that finest grid, as is always done in
        three. This is faster and accurate enough for integrals, but not where the density is tiny.

    Examples
    --------
    >>> from critmode.models import DoubleWell1D
    >>> fokker_planck(DoubleWell1D(beta=0.3, sigma=0.25), n_modes=3)["eigenvalue"].values.round(3)
    array([ 0.   , -0.028, -1.528])
    """
    shape = checked_shape(model, n_points, DEFAULT_POINTS)
    if not isinstance(n_modes, int | np.integer) or not 1 <= n_modes <= np.prod(shape) // 4:
        raise InputError(f"n_modes must be an integer from 1 to a quarter of the cells: {n_modes}")
    grid = Grid.even(model, shape)
    modes = line_modes(model, shape[0], int(n_modes)) if model.dim == 1 else None
    modes = modes or _general(model, grid, int(n_modes), interpolate)
    values, errors, forward, backward, mismatch = modes
    if not values.imag.any():
        values, forward, backward = values.real, _real(forward), _real(backward)
    forward, backward = _normalised(forward, backward)
    _warn_if_unresolved(model, errors.max(), mismatch, forward[0].real.reshape(shape))
    _warn_if_dependent(model, forward @ backward.T)
    dims = ("mode", *model.variables)
    units = {"units": f"1/{model.time_units}".removesuffix("/1")}
    return xr.Dataset(
        {
            "eigenvalue": ("mode", values, units),
            "error": ("mode", errors * np.abs(values), units),
            "forward": (dims, (forward / grid.volumes).reshape(n_modes, *shape)),
            "backward": (dims, backward.reshape(n_modes, *shape)),
        },
        coords={"mode": np.arange(n_modes), **grid.coords(model)},
        attrs=model.attrs(),
    )


def _general(
    model: Model, grid: Grid, count: int, interpolate: bool
) -> tuple[Array, Array, Array, Array, float]:
    """What :func:`line_modes` gives, for any model."""
    limit, upwind = _eigenvalues(model, grid, count)
    if not limit.complete:
        warnings.warn(
            f"{model} is so weakly damped that modes of higher frequency, but as slow as those "
            "found, may be missing.",
            stacklevel=3,
        )
    if interpolate or upwind or model.dim == 3:
        return limit.values, limit.errors, *_interpolated(limit, grid)
    return limit.values, limit.errors, *_solved(model, limit, grid)


def _eigenvalues(model: Model, grid: Grid, count: int) -> tuple[Limit, bool]:
    """The limit, and whether it comes from upwind differences."""
    if noiseless_variables(model, grid):
        return extrapolate(model, count, grid.shape, upwind=True, rotates=True), True
    rotates = model.dim > 1 and circulates(model, Grid.even(model, [11] * model.dim))
    limit = extrapolate(model, count, grid.shape, upwind=False, rotates=rotates)
    if rotates and limit.modes.n_wells == 1:
        # Where a current outruns the noise within a cell, the fitted rates are of first order.
        points = limit.grid.points.reshape(model.dim, -1)
        widths = np.reshape(np.meshgrid(*limit.grid.widths, indexing="ij"), points.shape)
        excess = np.abs(model.drift(points)) * widths - model.noise(points) ** 2
        if (excess @ np.abs(limit.modes.forward[0]) > 0).any() or limit.errors.max() > 0.01:
            with suppress(InputError):
                other = extrapolate(model, count, grid.shape, upwind=True, rotates=True)
                if other.errors.max() < limit.errors.max():
                    return other, True
    return limit, False


def _solved(model: Model, limit: Limit, grid: Grid) -> tuple[Array, Array, float]:
    """The eigenvectors of ``grid`` itself, and how far its eigenvalues are from the limit."""
    chain = Chain(rate_matrix(model, grid), positive=True)
    modes = chain.modes(len(limit.modes.values))
    chosen = counterparts(limit.grid, limit.modes, grid, modes)[limit.chosen]
    mismatch = np.abs(modes.values[chosen[1:]] / limit.values[1:] - 1).max(initial=0)
    return *chain.polished(modes, chosen), mismatch


def _interpolated(limit: Limit, grid: Grid) -> tuple[Array, Array, float]:
    """The ladder's finest eigenvectors on ``grid``, and how far that is from biorthonormal."""
    modes = limit.modes.select(limit.chosen)
    forward = limit.grid.interpolate(modes.forward / limit.grid.volumes, grid) * grid.volumes
    backward = limit.grid.interpolate(modes.backward, grid)
    # Cubics and upwind differences both undershoot a little in the tails.
    forward[0] = (forward[0] * backward[0]).real.clip(0)
    backward[0] = 1
    mismatch = np.abs((forward * backward).sum(axis=1) - 1).max()
    forward[1:] -= np.outer(forward[1:].sum(axis=1), forward[0] / forward[0].sum())
    backward[1:] = np.linalg.solve(backward @ forward.T, backward)[1:]
    return forward, backward, mismatch


def _real(rows: Array) -> Array:
    """A grid may split two close real eigenvalues into a pair; this spans the same plane."""
    return rows.real + rows.imag


def _normalised(forward: Array, backward: Array) -> tuple[Array, Array]:
    forward = forward / np.abs(forward).sum(axis=1, keepdims=True)
    backward = backward / (forward * backward).sum(axis=1, keepdims=True)
    weight = np.abs(forward * backward)
    peak = (weight >= (1 - 1e-6) * weight.max(axis=1, keepdims=True)).argmax(axis=1)
    phase = np.sign(backward[np.arange(len(peak)), peak])[:, None]
    return forward * phase, backward / phase


def _warn_if_dependent(model: Model, overlap: Array) -> None:
    # This product does not depend on the scale of the functions.
    alike = np.abs(overlap * overlap.T - np.eye(len(overlap))) > 0.01
    if alike.any():
        warnings.warn(
            f"the modes {np.flatnonzero(alike.any(axis=1)).tolist()} of {model} have such close "
            "eigenvalues that their functions could not be told apart.",
            stacklevel=3,
        )


def _warn_if_unresolved(model: Model, error: float, mismatch: float, density: Array) -> None:
    if error > 0.01 or mismatch > 0.1:
        fault = f"eigenvalues may be off by {error:.0%}" if error > 0.01 else "modes are inexact"
        warnings.warn(
            f"{list(density.shape)} cells are too coarse for the noise of {model}: the {fault}. "
            "Raise n_points or narrow the bounds.",
            stacklevel=3,
        )
    at_wall = max(density.take([0, -1], axis).max() for axis in range(model.dim))
    if at_wall > 0.01 * density.max():
        warnings.warn(
            f"the stationary density of {model} reaches the bounds, which act as reflecting "
            "walls. Widen them unless the walls are real.",
            stacklevel=3,
        )
