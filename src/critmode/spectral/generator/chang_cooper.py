"""The generator of a diffusion on a grid, as the rate matrix of a jump process."""

from collections.abc import Callable, Container, Iterator
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.special import exprel

from critmode.arrays import Array, Index, Mask
from critmode.errors import InputError
from critmode.models.model import Model
from critmode.spectral.generator.grid import Grid

Region = Callable[[Array], Mask]
Jumps = tuple[Index, Index, Array]


def noiseless_variables(model: Model, grid: Grid) -> tuple[int, ...]:
    """The variables whose noise vanishes somewhere on the grid."""
    quiet = _coefficients(model, grid.points)[1].reshape(model.dim, -1) == 0
    if quiet.all():
        raise InputError(f"the grid needs non-zero noise in some variable; {model} has none")
    return tuple(np.flatnonzero(quiet.any(axis=1)).tolist())


def circulates(model: Model, grid: Grid) -> bool:
    """Whether b/D has a curl, without which the process is reversible and its modes are real."""
    for i, j in combinations(range(model.dim), 2):
        slopes = []
        for along, component in ((i, j), (j, i)):
            step = np.zeros_like(grid.points)
            step[along] = 1e-6 * model.scale[along]
            ahead, behind = (_push(model, grid.points + sign * step, component) for sign in (1, -1))
            slopes.append((ahead - behind) / step[along])
        rounding = 1e-7 * np.abs(ahead).mean() / model.scale[j]
        if np.abs(slopes[0] - slopes[1]).mean() > 1e-5 * np.abs(slopes).mean() + rounding:
            return True
    return False


def rate_matrix(
    model: Model, grid: Grid, upwind: Container[int] = (), absorbing: Region | None = None
) -> sparse.csc_array:
    """The backward operator Q with reflecting walls. The forward operator is Qᵀ.

    The variables in ``upwind`` are differenced to third order, which needs no noise but makes
    some rates negative. A jump into ``absorbing`` is only as long as the way to its boundary.
    """
    points = grid.points.reshape(model.dim, -1)
    size = points.shape[1]
    cells = np.arange(size).reshape(grid.shape)
    stopped = absorbing(points) if absorbing else np.zeros(size, dtype=bool)
    jumps: list[Jumps] = []
    for k in range(model.dim):
        lines = np.moveaxis(cells, k, -1).reshape(-1, grid.shape[k])
        low, high = lines[:, :-1], lines[:, 1:]
        ends = points[:, low], points[:, high]
        if absorbing:
            _stop_at_boundary(ends, stopped[low], stopped[high], absorbing)
        if k in upwind:
            jumps += _upwind(model, grid, k, lines, ends[1][k] - ends[0][k], stopped[lines])
        else:
            up, down = fitted_rates(model, k, *ends)
            jumps += [
                (low, high, up / grid.widths[k][:-1]),
                (high, low, down / grid.widths[k][1:]),
            ]
    sources, targets, rates = (
        np.concatenate([part.ravel() for part in parts]) for parts in zip(*jumps, strict=True)
    )
    rates = np.append(rates, -np.bincount(sources, rates, size))
    return sparse.csc_array(
        (rates, (np.append(sources, cells), np.append(targets, cells))), shape=(size, size)
    )


def fitted_rates(model: Model, k: int, low: Array, high: Array) -> tuple[Array, Array]:
    """The rates up and down between two points, times the width of the cell that is left.

    They are D / ∫ exp(−W) dx with W = ∫ b/D dx, which is exact for a steady flux. Taking W as
    linear gives the scheme of Chang and Cooper (1970); its curvature matters at a saddle.
    """
    drift, diffusion = (
        part[k] for part in _coefficients(model, np.stack([low, (low + high) / 2, high], axis=1))
    )
    diffusion = diffusion.clip(1e-150)
    length = high[k] - low[k]
    push = length * drift / diffusion
    # Simpson's rule, unlike the midpoint's, keeps a gradient system reversible on the grid.
    w = (push[0] + 4 * push[1] + push[2]) / 6
    # The mean of t(1 − t) under exp(−wt) on [0, 1].
    size = np.abs(w).clip(1e-3)
    bulge = (1 / np.tanh(size / 2) - 2 / size) / size
    length = length * np.exp(((push[2] - push[0]) * bulge / 2).clip(-2, 2))
    return diffusion[0] / length / exprel(-w), diffusion[2] / length / exprel(w)


def _upwind(
    model: Model, grid: Grid, k: int, lines: Index, lengths: Array, stopped: Mask
) -> Iterator[Jumps]:
    """b ∂φ from the cubic through one cell behind and two ahead, and D ∂²φ from the neighbours.

    Next to a wall or an absorbing cell, the slope comes from the one cell ahead.
    """
    drift, diffusion = (part[k].ravel()[lines] for part in _coefficients(model, grid.points))
    for way in (1, -1):
        cell, speed, spread = lines[:, ::way], way * drift[:, ::way], diffusion[:, ::way]
        gap, width, blocked = lengths[:, ::way], grid.widths[k][::way], stopped[:, ::way]
        cubic = np.zeros(gap.shape, dtype=bool)
        cubic[:, 1:-1] = ~(blocked[:, :-3] | blocked[:, 2:-1] | blocked[:, 3:])
        cubic &= speed[:, :-1] > 0
        rate = spread[:, :-1] / width[:-1] + np.where(cubic, 0, speed[:, :-1].clip(0))
        yield cell[:, :-1], cell[:, 1:], rate / gap
        line, at = np.nonzero(cubic)
        offsets = np.array([-gap[line, at - 1], gap[line, at], gap[line, at] + gap[line, at + 1]])
        for n, shift in enumerate((-1, 1, 2)):
            others = np.delete(offsets, n, axis=0)
            slope = (others / (others - offsets[n])).prod(axis=0) / offsets[n]
            yield cell[line, at], cell[line, at + shift], speed[line, at] * slope


def _stop_at_boundary(ends: tuple[Array, Array], low: Mask, high: Mask, region: Region) -> None:
    """Move each end that lies in the region, while the other does not, to its boundary."""
    for inner, outer, cut in ((*ends, low & ~high), (*ends[::-1], high & ~low)):
        inside, outside = inner[:, cut], outer[:, cut]
        for _ in range(20 if cut.any() else 0):
            middle = (inside + outside) / 2
            within = region(middle)
            inside, outside = np.where(within, middle, inside), np.where(within, outside, middle)
        inner[:, cut] = inside


def _push(model: Model, points: Array, k: int) -> Array:
    drift, diffusion = _coefficients(model, points)
    return drift[k] / diffusion[k].clip(1e-150)


def _coefficients(model: Model, points: Array) -> tuple[Array, Array]:
    """b and D = σ²/2."""
    with np.errstate(all="ignore"):
        drift, diffusion = model.drift(points), model.noise(points) ** 2 / 2
    bad = ~(np.isfinite(drift) & np.isfinite(diffusion)).all(axis=0)
    if bad.any():
        raise InputError(
            "the grid needs a finite drift and noise within the bounds; "
            f"those of {model} are not finite at {points[:, bad][:, 0].round(6)}"
        )
    return drift, diffusion
