"""The modes in one variable, where the chain jumps only between neighbours on a line.

Such a chain needs no sparse solver, and its recurrences lose no digits in small rates or tails.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np
from scipy.linalg import eigh_tridiagonal, qr
from scipy.linalg.lapack import dstebz

from critmode.arrays import Array, Index
from critmode.models.model import Model
from critmode.spectral.generator.chang_cooper import fitted_rates
from critmode.spectral.generator.extrapolation import GOALS, corrections
from critmode.spectral.generator.grid import Grid

_FEWEST_CELLS = 256
# Below this relative gap, the recurrences cannot keep two modes apart.
_GAP = 1e-9
_TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class Line:
    """The rates across each border between two cells."""

    up: Array
    down: Array

    @classmethod
    def even(cls, model: Model, cells: int) -> Self:
        grid = Grid.even(model, [cells])
        up, down = fitted_rates(model, 0, grid.points[:, :-1], grid.points[:, 1:])
        return cls(up / grid.widths[0][1:], down / grid.widths[0][1:])

    def decay_rates(self, count: int) -> Array:
        """−λ_1 … −λ_count, as the squared singular values of the generator's bidiagonal factor.

        Bisection on its Golub-Kahan form finds each to full relative accuracy.
        """
        coupling = np.sqrt(np.column_stack([self.up, self.down]).ravel())
        first, diagonal = len(self.up) + 2, np.zeros(len(coupling) + 1)
        roots = dstebz(diagonal, coupling, 2, 0, 0, first, first + count - 1, 2 * _TINY, "E")[1]
        return roots[:count] ** 2

    def functions(self, rates: Array) -> tuple[Array, Array]:
        """ψ and φ of the stationary mode and of the slowest, which decay at ``rates``."""
        groups = np.split(
            np.arange(len(rates)), np.flatnonzero(np.diff(rates) > _GAP * rates[1:]) + 1
        )
        peaks = [peak for group in groups for peak in self._peaks(group + 1)]
        ratios = np.ones((len(rates) + 1, len(self.up)))
        for row, rate, peak in zip(ratios[1:], rates.tolist(), peaks, strict=True):
            ahead, from_left = _sweep(self.up, self.down, rate)
            behind, from_right = (x[::-1] for x in _sweep(self.down[::-1], self.up[::-1], rate))
            # Each sweep is stable up to the mode's peak, where the two agree best.
            peak = np.abs(from_left + from_right - rate).argmin() if peak is None else peak
            row[:peak], row[peak:] = ahead[:peak], 1 / behind[peak:]
        sign = np.cumprod(np.sign(np.insert(ratios, 0, 1, axis=1)), axis=1)
        steps = np.log(np.abs(ratios))
        logs = np.cumsum(np.insert([steps + np.log(self.up / self.down), steps], 0, 0, 2), axis=2)
        forward, backward = sign * np.exp(logs - logs.max(axis=2, keepdims=True))
        for m, n in (pair for group in groups for pair in combinations(group + 1, 2)):
            weight = forward[m] @ backward[m]
            backward[n] -= forward[m] @ backward[n] / weight * backward[m]
            forward[n] -= forward[n] @ backward[m] / weight * forward[m]
        return forward, backward

    def _peaks(self, twins: Index) -> list[Any]:
        """A cell of its own for each of the modes that share a rate, as in wells of one shape."""
        if len(twins) == 1:
            return [None]
        leaving, coupling = np.append(self.up, 0) + np.append(0, self.down), self.up * self.down
        vectors = eigh_tridiagonal(leaving, -np.sqrt(coupling), False, "i", twins[[0, -1]])[1]
        return list(qr(vectors.T, mode="r", pivoting=True)[1][: len(twins)])


def line_modes(
    model: Model, cells: int, count: int
) -> tuple[Array, Array, Array, Array, float] | None:
    """Eigenvalues, their relative errors, ψ, φ, and how far the cells' own eigenvalues are off.

    None if equal cells do not suit the model.
    """
    finest = max(cells, _FEWEST_CELLS)
    sizes = [finest // 3, finest // 2, finest]
    if not 1 < count < sizes[0]:
        return None
    lines = {n: Line.even(model, n) for n in {*sizes, cells}}
    if not all(min(line.up.min(), line.down.min()) > 1e-150 for line in lines.values()):
        return None
    rates = {n: line.decay_rates(count - 1) for n, line in lines.items()}
    if min(solution[0] for solution in rates.values()) < 1e-250:
        return None
    changes = np.log([rates[n] / rates[finest] for n in sizes[:2]])
    change, errors = corrections(changes, finest / np.array(sizes[:2]), 4)
    if errors.max() > GOALS[0]:
        return None
    limit = np.sort(rates[finest] * np.exp(change))
    forward, backward = lines[cells].functions(rates[cells])
    mismatch = np.abs(rates[cells] / limit - 1).max()
    return np.append(0, -limit), np.append(0, errors), forward, backward, mismatch


def _sweep(onward: Array, back: Array, rate: float) -> tuple[Array, Array]:
    """φ(next)/φ from one wall on, and the part of the decay that each cell leaves to the next.

    This is the differential qd recurrence: ``rate`` is never added to a jump rate.
    """
    ratios, losses = [], [loss := rate]
    for out, home in zip(onward.tolist(), back.tolist(), strict=True):
        # A node of φ may fall on a cell's centre.
        pivot = out - loss or 1e-16 * out
        ratios.append(pivot / out)
        losses.append(loss := rate + home * loss / pivot)
    return np.array(ratios), np.array(losses)
