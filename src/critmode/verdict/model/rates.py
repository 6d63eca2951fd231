"""The rate of one mode, set free of the course that the contest gave it."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from critmode.arrays import Array, Index
from critmode.verdict.model.explanation import STEADY, Fit, coordinates, slot
from critmode.verdict.model.likelihood import HIGH, LOW, PRECISION, START, maximise
from critmode.verdict.model.spectra import Spectra
from critmode.verdict.model.terms import RATE

CONFIDENCE = 0.9
MOST_TRIALS, CLOSE = 6, 0.05


class Solution(NamedTuple):
    """``point`` and ``information`` end with the coordinates of the rate."""

    likelihood: float
    point: Array
    information: Array


class RateLaw:
    """``fit``, with the log rate of ``mode`` in each block a combination of the rows of ``terms``.

    All other parameters are fitted anew, and change as they did, along ``progress``.
    """

    def __init__(
        self, spectra: Spectra, fit: Fit, mode: int, terms: Array, progress: Array | None = None
    ) -> None:
        explanation, j = fit.explanation, slot(mode, RATE)
        self.spectra, self.slot, self.kinds = spectra, j, np.array(explanation.kinds, np.intp)
        states = np.array(explanation.setting(j, STEADY).states, np.intp)
        if progress is None:
            progress = np.array(explanation.course.progress)
        self.offset, design, target, table = coordinates(
            spectra, self.kinds, states, progress, fit.ends
        )
        others = np.flatnonzero(target != j)
        order = np.append(others, np.repeat(np.flatnonzero(target == j), len(terms)))
        self.design, self.target = np.vstack([design[others], terms]), target[order]
        self.table, self.own = table.take(order, axis=1), slice(len(others), None)

    def solve(self, start: Array, known: Array | float = 0.0, held: int | None = None) -> Solution:
        """From ``start``, with ``known`` added to the log rates, and one coordinate ``held``."""
        table, offset = self.table.copy(), self.offset.copy()
        table[START, -len(start) :], offset[:, self.slot] = start, known
        if held is not None:
            table[LOW, held] = table[HIGH, held] = table[START, held]
        found = maximise(self.spectra, self.kinds, offset, self.design, self.target, table, -np.inf)
        return Solution(*found[:3])

    def restrain(self, term: int, low: float, high: float, spread: float = np.inf) -> None:
        """Bound a term's coefficient, and give it a normal prior about zero."""
        self.table[[LOW, HIGH, PRECISION], self.own.start + term] = low, high, spread**-2


def free_rates(spectra: Spectra, fit: Fit, mode: int, group: Index) -> Array:
    """Rows of the rate in each ``group`` of blocks, and of the ends of its profile interval."""
    terms = 1.0 * (np.arange(group.max() + 1)[:, None] == group)
    law = RateLaw(spectra, fit, mode, terms)
    best = law.solve(terms @ fit.values[:, law.slot] / terms.sum(axis=1))
    own = range(law.own.start, len(best.point))
    ends = [[_end(law, best, k, side) for k in own] for side in (-1, 1)]
    return np.exp(np.vstack([best.point[law.own], np.array(ends)]))


def _end(law: RateLaw, best: Solution, k: int, side: int) -> float:
    """Where the likelihood has fallen far enough on one side; infinite if it never does."""
    wanted, centre = ndtri((1 + CONFIDENCE) / 2), best.point[k]
    room = abs(law.table[HIGH if side > 0 else LOW, k] - centre)
    reach = min(1.3 * wanted / np.sqrt(best.information[k, k] + 1e-9), 1.5)
    inside, outside, start = (0.0, 0.0), None, best.point.copy()
    for _ in range(MOST_TRIALS):
        reach = min(reach, room)
        start[k] = centre + side * reach
        trial = law.solve(start, held=k)
        root, start = np.sqrt(2 * max(best.likelihood - trial.likelihood, 1e-9)), trial.point
        if abs(root - wanted) < CLOSE:
            return centre + side * reach
        if root > wanted:
            outside = reach, root
        elif reach == room:
            return side * np.inf
        else:
            inside = reach, root
        if outside is None:
            reach *= np.clip(wanted / root, 1.1, 4.0)
        else:
            reach = np.interp(wanted, (inside[1], outside[1]), (inside[0], outside[0]))
    return centre + side * (reach if outside else np.inf)
