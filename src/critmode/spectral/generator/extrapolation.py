"""Eigenvalues in the limit of small cells, from a ladder of grids that crowd around the modes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from critmode.arrays import Index
from critmode.errors import InputError
from critmode.models.model import Model
from critmode.spectral.generator.chang_cooper import rate_matrix
from critmode.spectral.generator.grid import Grid, Spacing
from critmode.spectral.generator.modes import Chain, Modes, falling

Array = NDArray[Any]

# The ladder ends once every estimated error is below this, for one, two and three variables.
GOALS = (1e-3, 2e-3, 1e-2)
# The cells along a variable, in steps. Whole steps keep the grids in exact proportion.
_RUNGS = (3, 4, 5, 6, 8, 10, 12, 15)
_LARGEST_SEARCH = 100
# The usual factor on an error estimate from extrapolation, for grids short of the limit.
_SAFETY = 3
# The relative error beyond which a three-dimensional solution is refused.
_USELESS = 0.5


@dataclass(frozen=True)
class Limit:
    """Extrapolated eigenvalues and their relative errors, with the modes of the finest grid.

    ``chosen`` are the rows of ``modes`` that the eigenvalues belong to. The search is ``complete``
    if it reached every frequency at which a slower mode could hide.
    """

    values: Array
    errors: Array
    chosen: Index
    grid: Grid
    modes: Modes
    complete: bool = True


def extrapolate(
    model: Model, count: int, shape: Sequence[int], upwind: bool, rotates: bool
) -> Limit:
    """The ``count`` slowest eigenvalues, from grids that are no finer than ``shape``."""
    first, most = (12, 10, 4 if upwind else 6)[model.dim - 1], list(shape)
    if model.dim == 3:
        # A factorisation takes the sixth power of the cells, and upwind 8 times as long.
        most = [min(first * n // 10, 10 * first) for n in shape]
    least = max(3, ceil((2 * count + 6) ** (1 / model.dim) / _RUNGS[0]))
    steps = [max(least, n // _RUNGS[-1], min(n // 5, first)) for n in most]
    top = max(_RUNGS[2], min(n // step for n, step in zip(most, steps, strict=True)))

    def solve(grid: Grid, search: int, backward: bool) -> tuple[Chain, Modes, int, bool]:
        """A grid's modes, how many the next grid needs, and whether that is all of them."""
        chain = Chain(rate_matrix(model, grid, range(model.dim) if upwind else ()), not upwind)
        while True:
            modes = chain.modes(search, backward or rotates)
            size, most = np.abs(modes.values), min(max(_LARGEST_SEARCH, 2 * count), chain.size // 4)
            reach = max(size[:count].max(), _overtones(model, grid, modes, count) if rotates else 0)
            if size.max() >= reach or search >= most:
                return chain, modes, min(most, (size <= reach).sum() + 3), size.max() >= reach
            search = min(2 * search, most)

    spacing, search = Spacing.even(model), 2 * count + 6 if rotates else count + 3
    pilot = [min(_RUNGS[0] * step, max(200, 6 * count)) for step in steps]
    fitted = spacing.grid(pilot)
    for _ in range(5):
        grid = fitted
        chain, modes, search, _ = solve(grid, max(search, count + 3), True)
        spacing = Spacing.fitted(model, grid, _importance(chain, modes, count + 1))
        fitted = spacing.grid(pilot)
        before = map(np.interp, fitted.axes, grid.axes, grid.widths)
        # Cells that shrink more were too wide to show where the modes are.
        if all((old < 2.5 * new).all() for old, new in zip(before, fitted.widths, strict=True)):
            break

    solved: list[tuple[int, Grid, Modes]] = []
    for rung in (rung for rung in _RUNGS if rung <= top):
        grid = spacing.grid([rung * step for step in steps])
        _, modes, search, complete = solve(grid, max(search, count + 3), len(solved) >= 2)
        solved = [*solved[-2:], (rung, grid, modes)]
        if len(solved) == 3:
            limit = _richardson(solved, count, 3 if upwind else 4)
            # A weakly damped mode's rate of decay is a small part of its eigenvalue.
            goal = GOALS[model.dim - 1] * np.abs(np.cos(np.angle(limit.values)))
            if (limit.errors <= goal).all():
                break
            # The next grids would take minutes, so they must promise to be of use.
            best = limit.errors.max() * (rung / top) ** 2
            if model.dim == 3 and rung < top and best > _USELESS:
                raise InputError(
                    f"{list(shape)} cells cannot resolve the noise of {model}: the eigenvalues "
                    f"would still be off by {best:.0%}. Narrow the bounds to where the density "
                    "lies. Under such weak noise, the Jacobian's eigenvalues are a good guide."
                )
    return replace(limit, complete=complete)


def counterparts(grid: Grid, modes: Modes, other_grid: Grid, others: Modes) -> Index:
    """For each of ``modes``, the same mode among ``others``, or −1 if none is left for it.

    Eigenvalues alone would not tell: near a crossing, their order depends on the grid.
    """
    overlap = grid.interpolate(modes.backward, other_grid) @ others.forward.T
    # The trace of the product of two modes' projectors: 1 for the same mode, 0 for another.
    alike = np.abs(overlap * np.linalg.pinv(overlap, rcond=1e-13).T).clip(0, 1)
    values = modes.values[:, None]
    apart = np.abs(values - others.values) / (np.abs(values) + np.abs(others.values) + 1e-320)
    rows, columns = linear_sum_assignment((2 * apart - alike)[1:, 1:])
    partners = np.full(len(values), -1)
    partners[0], partners[rows + 1] = 0, columns + 1
    return partners


def corrections(changes: Array, h: Array, order: int) -> tuple[Array, Array]:
    """What removes the errors in h² and h^order, and an error estimate from the second of them.

    ``changes`` are those from the finest grid to two others, whose cells are ``h`` times as wide.
    """
    correction = -np.linalg.solve(h[:, None] ** np.array([2, order]) - 1, changes).sum(axis=0)
    return correction, _SAFETY * np.abs(correction + changes[1] / (h[1] ** 2 - 1))


def _richardson(solved: list[tuple[int, Grid, Modes]], count: int, order: int) -> Limit:
    _, grid, modes = solved[-1]
    partners = [counterparts(grid, modes, *level[1:]) for level in solved[:-1]]
    levels = [level[2].values[rows] for level, rows in zip(solved, partners, strict=False)]
    # In logarithms, because the error of an escape rate is a factor.
    changes = np.log(np.array(levels, dtype=complex)[:, 1:] / modes.values[1:])
    h = np.array([solved[-1][0] / level[0] for level in solved[:-1]])
    correction, errors = corrections(changes, h, order)
    errors = np.append(0, errors)
    # Far from the limit, extrapolation would only magnify the error.
    values = modes.values * np.exp(np.append(0, np.where(errors[1:] < 0.5, correction, 0)))
    values = np.where(modes.values.imag == 0, values.real, values)
    for n in np.flatnonzero(modes.values.imag < 0):
        values[n], errors[n] = values[n - 1].conjugate(), errors[n - 1]
    # A further mode displaces one of the first only if it is slower beyond doubt.
    doubt = np.where(np.arange(len(values)) < count, 0, errors * np.abs(values))
    chosen = falling(-np.abs(values.real) - doubt + 1j * values.imag)[:count]
    chosen = chosen[falling(-np.abs(values.real[chosen]) + 1j * values.imag[chosen])]
    return Limit(values[chosen], errors[chosen], chosen, grid, modes)


def _overtones(model: Model, grid: Grid, modes: Modes, count: int) -> float:
    """The modulus out to which slow modes may lie, though a search by modulus meets them last.

    A focus with the eigenvalue λ has the overtones k·λ. Those count that outlast the last mode.
    """
    peaks = np.abs(modes.forward * modes.backward)[:count].argmax(axis=1)
    jacobians = model.jacobian(grid.points.reshape(model.dim, -1)[:, peaks])
    local = np.linalg.eigvals(np.moveaxis(jacobians, -1, 0)).ravel()
    local = local[(local.imag > 0) & (local.real < 0)]
    overtones = np.floor(1.1 * modes.values[count - 1].real / local.real).clip(0, count // 2)
    return float(1.05 * np.max(overtones * np.abs(local), initial=0))


def _importance(chain: Chain, modes: Modes, count: int) -> Array:
    """Where the modes live, |ψφ|, and where they change: for an escape, along the way out."""
    forward, backward, rates = np.abs(modes.forward[:count]), modes.backward[:count], chain.rates
    sources, targets = rates.indices, np.repeat(np.arange(chain.size), np.diff(rates.indptr))
    weights = [*forward * np.abs(backward)]
    for psi, phi in zip(forward[1:], backward[1:], strict=True):
        step = np.abs(phi[targets] - phi[sources])
        # Within a deep well, φ changes by rounding only.
        step[step < 1e-9 * np.abs(phi[sources])] = 0
        weights.append(psi * np.bincount(sources, np.abs(rates.data) * step, chain.size))
    stack = np.array(weights)
    return (stack / stack.sum(axis=1, keepdims=True).clip(1e-300)).sum(axis=0)
