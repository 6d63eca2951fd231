"""An explicit polynomial that approximates a learnt mode."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, combinations_with_replacement
from math import comb
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from critmode.compiled import compiled
from critmode.errors import InputError
from critmode.observables.checks import paired

MAX_SUBSETS = 20_000
# So many points' monomials stay in the processor's cache.
_RUN = 256


@dataclass(frozen=True)
class Polynomial:
    """Σ_k coefficients[k] Π_j z_j^powers[k, j], where z = (x[columns] − center) / scale.

    ``r_squared`` is the share of the mode's variance explained on the data it was fitted to.
    """

    columns: NDArray[np.intp]
    center: NDArray[np.float64]
    scale: NDArray[np.float64]
    powers: NDArray[np.intp]
    coefficients: NDArray[np.float64]
    r_squared: float

    def __call__(self, points: ArrayLike) -> NDArray[np.float64]:
        """Evaluate at ``points`` (..., variable), which have all the fitted data's columns."""
        array = np.asarray(points, dtype=float)
        flat = array.reshape(-1, array.shape[-1]).T[self.columns]
        values = _evaluate(np.ascontiguousarray(flat), self.center, self.scale, *self._products)
        return values.reshape(array.shape[:-1])[()]

    @cached_property
    def _products(self) -> tuple[NDArray[np.intp], NDArray[Any]]:
        """Each monomial after 1 as (an earlier one, the factor that it gains); all coefficients."""
        places = {(0, -1): 0}
        ends = []
        for exponents in self.powers:
            place = 0
            for factor in np.repeat(np.arange(len(exponents)), exponents).tolist():
                place = places.setdefault((place, factor), len(places))
            ends.append(place)
        return np.array(list(places)), np.bincount(ends, self.coefficients, len(places))

    def to_dataset(self) -> xr.Dataset:
        return xr.Dataset(
            {
                "columns": ("factor", self.columns),
                "center": ("factor", self.center),
                "scale": ("factor", self.scale),
                "powers": (("term", "factor"), self.powers),
                "coefficients": ("term", self.coefficients),
                "r_squared": self.r_squared,
            }
        )

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> "Polynomial":
        arrays = ("columns", "center", "scale", "powers", "coefficients")
        values = {name: stored[name].values for name in arrays}
        return cls(**values, r_squared=float(stored["r_squared"]))


def fit_polynomial(
    points: ArrayLike, mode: ArrayLike, degree: int = 3, columns: Sequence[int] | None = None
) -> Polynomial:
    """Least-squares fit of ``mode`` by all monomials of ``columns`` up to ``degree``.

    Parameters
    ----------
    points
        The states (sample, variable).
    mode
        The value to fit at each state, such as a diffusion coordinate.
    degree
        The highest total power.
    columns
        The indices of the variables to use; all by default.

    Examples
    --------
    >>> x = np.linspace(-1, 1, 9)[:, None]
    >>> fit_polynomial(x, x[:, 0] ** 3)([[2.0]]).round(6)
    array([8.])
    """
    points, mode = paired(points, mode)
    chosen = np.arange(points.shape[1]) if columns is None else np.array(columns, dtype=np.intp)
    if degree < 1:
        raise InputError(f"degree must be at least 1, got {degree}")
    n_terms = comb(len(chosen) + degree, degree)
    if len(mode) <= n_terms:
        raise InputError(f"{len(mode)} samples cannot determine a polynomial of {n_terms} terms")
    if np.ptp(mode) == 0:
        raise InputError("the mode is constant, so there is nothing to fit")
    indices, orders = range(len(chosen)), range(degree + 1)
    terms = [[*term] for n in orders for term in combinations_with_replacement(indices, n)]
    powers = np.array([[term.count(j) for j in indices] for term in terms], dtype=np.intp)
    center, spread = points[:, chosen].mean(axis=0), points[:, chosen].std(axis=0)
    scale = np.where(spread > 0, spread, 1.0)
    z = ((points[:, chosen] - center) / scale).T
    design = np.array([z[term].prod(axis=0) for term in terms]).T
    coefficients = np.asarray(np.linalg.lstsq(design, mode)[0], dtype=float)
    r_squared = 1 - np.var(mode - design @ coefficients) / np.var(mode)
    return Polynomial(chosen, center, scale, powers, coefficients, float(r_squared))


def search_subsets(
    points: ArrayLike,
    mode: ArrayLike,
    size: int = 2,
    degree: int = 3,
    candidates: Sequence[int] | None = None,
) -> list[Polynomial]:
    """A polynomial for every choice of ``size`` variables, sorted by falling ``r_squared``.

    Parameters
    ----------
    points, mode, degree
        As for :func:`fit_polynomial`.
    size
        How many variables each fit uses.
    candidates
        The indices of the variables to choose from; all by default.
    """
    points, mode = paired(points, mode)
    pool = range(points.shape[1]) if candidates is None else candidates
    if not 1 <= size <= len(pool):
        raise InputError(f"cannot choose {size} of {len(pool)} variables")
    if comb(len(pool), size) > MAX_SUBSETS:
        raise InputError(
            f"{size} of {len(pool)} variables make more than {MAX_SUBSETS} subsets; "
            "pass the best-ranked variables as candidates"
        )
    fits = [fit_polynomial(points, mode, degree, subset) for subset in combinations(pool, size)]
    return sorted(fits, key=lambda fit: -fit.r_squared)


@compiled(error_model="numpy", fastmath={"contract"})
def _evaluate(x: Any, center: Any, scale: Any, products: Any, coefficients: Any) -> Any:
    out = np.full(x.shape[1], coefficients[0])
    z, terms = np.empty((len(x), _RUN)), np.ones((len(products), _RUN))
    for first in range(0, len(out), _RUN):
        total = out[first : first + _RUN]
        for j in range(len(x)):
            column, middle, factor, scaled = (
                x[j, first : first + _RUN],
                center[j],
                1 / scale[j],
                z[j],
            )
            for i in range(len(total)):
                scaled[i] = (column[i] - middle) * factor
        for k in range(1, len(products)):
            term, earlier, scaled = terms[k], terms[products[k, 0]], z[products[k, 1]]
            for i in range(len(total)):
                term[i] = earlier[i] * scaled[i]
            coefficient = coefficients[k]
            for i in range(len(total)):
                total[i] += coefficient * term[i]
    return out
