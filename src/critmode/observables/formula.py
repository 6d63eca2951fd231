"""A short formula in a few variables that stands in for a learnt observable."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from critmode.arrays import Array
from critmode.observables.checks import paired

MOST_TERMS, MOST_VARIABLES, DEGREE = 6, 4, 3
# Products are formed among this many variables; a term must explain this much more to stay.
PRODUCT_POOL, LEAST_GAIN = 12, 0.01

Term = tuple[int, ...]


@dataclass(frozen=True)
class Formula:
    """intercept + Σ coefficient × product of the named variables' anomalies, in their own units.

    ``share`` is the part of the observable's variance explained on samples that took no part in
    choosing the terms.
    """

    terms: tuple[tuple[str, ...], ...]
    coefficients: tuple[float, ...]
    intercept: float
    share: float

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for term in self.terms for name in term))

    def __str__(self) -> str:
        text = ""
        for term, value in zip(self.terms, self.coefficients, strict=True):
            factors = (_symbol(n) + ("", "", "²", "³")[term.count(n)] for n in dict.fromkeys(term))
            text += f" {'−' if value < 0 else '+'} {abs(value):.3g}·{'·'.join(factors)}"
        if abs(self.intercept) >= 0.005:
            text += f" {'−' if self.intercept < 0 else '+'} {abs(self.intercept):.3g}"
        return text[3:] if text[1] == "+" else "−" + text[3:]


def _symbol(name: str) -> str:
    """Brackets keep a name such as "26.5" or "a - b" from reading as arithmetic."""
    return name if name.split("[")[0].isidentifier() else f"[{name}]"


def short_formula(points: ArrayLike, observable: ArrayLike, names: Sequence[str]) -> Formula | None:
    """Add monomials of up to third degree one by one, for as long as unseen samples gain.

    Of the rows, which are in time order, the first half proposes each term, the third quarter
    accepts it and the last quarter measures ``share``. None if no term helps.

    >>> x = np.random.default_rng(0).normal(size=(400, 3))
    >>> str(short_formula(x, 2 * x[:, 0] - 0.5 * x[:, 2] ** 2, "abc"))
    '2·a − 0.5·c²'
    """
    points, target = paired(points, observable)
    spread = points.std(axis=0)
    scaled = points / np.where(spread > 0, spread, np.inf)
    half, most = len(target) // 2, 3 * len(target) // 4
    candidates = _candidates(scaled[:half], target[:half])
    values = np.column_stack([scaled[:, term].prod(axis=1) for term in candidates])

    def fit(columns: list[int], stop: int) -> tuple[Array, Array]:
        design = np.column_stack([np.ones(len(target)), values[:, columns]])
        coefficients = np.linalg.lstsq(design[:stop], target[:stop])[0]
        return coefficients, target - design @ coefficients

    def explained(misfit: Array, rows: slice) -> float:
        return float(1 - np.var(misfit[rows]) / (np.var(target[rows]) + 1e-300))

    path: list[int] = []
    scores = [0.0]
    for _ in range(min(MOST_TERMS, len(candidates), half // 4)):
        used = {column for index in path for column in candidates[index]}
        allowed = np.array([len(used | set(term)) <= MOST_VARIABLES for term in candidates])
        # A product must beat a plain variable clearly: a cube correlates strongly with its base.
        simplicity = np.array([0.8 ** len(term) for term in candidates])
        gains = _gains(values[:half], target[:half], path) * allowed * simplicity
        path.append(int(np.argmax(gains)))
        scores.append(explained(fit(path, half)[1], slice(half, most)))
    path = path[: int(np.argmax(np.array(scores) - LEAST_GAIN * np.arange(len(scores))))]
    share = explained(fit(path, most)[1], slice(most, None))
    if not path or share <= 0:
        return None
    intercept, *coefficients = fit(path, len(target))[0]
    terms = [candidates[index] for index in path]
    return Formula(
        tuple(tuple(names[column] for column in term) for term in terms),
        tuple(float(c / spread[list(t)].prod()) for c, t in zip(coefficients, terms, strict=True)),
        float(intercept),
        share,
    )


def _candidates(points: Array, target: Array) -> list[Term]:
    """Every variable, and the products of those that bear on the target or on its misfit."""
    pool: list[int] = []
    for _ in range(min(PRODUCT_POOL // 2, points.shape[1])):
        pool.append(int(np.argmax(_gains(points, target, pool))))
    both = np.hstack([points[:, pool], points**2])
    by_square = np.argsort(-_gains(both, target, list(range(len(pool))))[len(pool) :])
    pool = sorted(list(dict.fromkeys([*pool, *by_square.tolist()]))[:PRODUCT_POOL])
    products = [
        term
        for order in range(2, DEGREE + 1)
        for term in combinations_with_replacement(pool, order)
    ]
    return [(column,) for column in range(points.shape[1])] + products


def _gains(values: Array, target: Array, chosen: list[int]) -> Array:
    """How much of the target's sum of squares each column explains beyond the ``chosen`` ones."""
    basis = np.linalg.qr(np.column_stack([np.ones(len(target)), values[:, chosen]]))[0]
    rest = values - basis @ (basis.T @ values)
    norms = (rest**2).sum(axis=0)
    return (target @ rest) ** 2 / np.where(norms > 1e-10 * len(target), norms, np.inf)
