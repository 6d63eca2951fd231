"""Checking, ordering and standardising the points that a map is fitted to."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse

from critmode.arrays import Array, Index
from critmode.errors import InputError


def as_points(points: ArrayLike) -> Array:
    """``points`` as a finite (sample, variable) array; a 1-D array is one variable.

    Some messages hold the words that scikit-learn's checks look for.
    """
    if issparse(points):
        raise InputError("the points must not be sparse: convert them with toarray()")
    try:
        raw = np.asarray(points)
        if raw.dtype.kind == "c":
            raise TypeError("Complex data not supported; give both parts as variables")
        if raw.dtype.kind in "mM":
            raise TypeError(f"their type is {raw.dtype}")
        array = raw.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        if isinstance(points, list | tuple) and all(hasattr(run, "shape") for run in points):
            raise InputError("to fit several runs, join them with numpy.concatenate") from error
        raise InputError(f"the points must be an array of real numbers: {error}") from error
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2:
        raise InputError(f"expected points of shape (sample, variable), got shape {array.shape}")
    if not array.shape[1]:
        raise InputError(
            f"the points have 0 feature(s) (shape={array.shape}) while a minimum of 1 is required."
        )
    missing = ~np.isfinite(array)
    if isinstance(points, np.ma.MaskedArray):
        missing |= np.ma.getmaskarray(points).reshape(array.shape)
    if missing.any():
        row, column = np.argwhere(missing)[0]
        raise InputError(
            f"the points hold {missing.sum()} missing or infinite values, the first in row {row}, "
            f"column {column}. Drop or fill them."
        )
    return array


def check_count(name: str, value: Any, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, got {value!r}")


def check_positive(name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} must be a positive number, got {value!r}")


def column_names(points: Any) -> tuple[str, ...]:
    """The column labels of a DataFrame; empty for anything else."""
    return tuple(str(name) for name in getattr(points, "columns", ()))


def canonical_order(points: Array) -> Index:
    """Lexicographic order of the rows. Working in it makes a fit blind to the order given."""
    order = np.argsort(points[:, 0])
    if (np.diff(points[order, 0]) == 0).any():
        return np.lexsort(points.T[::-1])
    return order


@dataclass(frozen=True)
class Scaling:
    """The map (x − mean) · weight into the space of the kernel. Constant columns have weight 0."""

    mean: Array
    weight: Array
    names: tuple[str, ...] = ()

    @classmethod
    def learn(cls, points: Array, standardize: bool, names: tuple[str, ...] = ()) -> Self:
        columns = np.ascontiguousarray(points.T)
        low, high = columns.min(axis=1), columns.max(axis=1)
        size = np.maximum(abs(low), abs(high))
        # Scaled to unit variance, the rounding noise of a constant would pass for a variable.
        varies = high - low > 8 * np.finfo(float).eps * size
        if not varies.any():
            raise InputError("every variable is constant, so there is nothing to learn")
        weight = varies.astype(float)
        if standardize:
            spread = (columns[varies] / size[varies, None]).std(axis=1)
            weight[varies] = 1 / (spread * size[varies])
        elif not 1e-60 < (high - low).max() < 1e60:
            raise InputError("distances in these units cannot be squared: use standardize=True")
        return cls(columns.mean(axis=1), weight, names)

    def __call__(self, points: ArrayLike, owner: str = "the map") -> Array:
        array, names = as_points(points), column_names(points)
        if names and self.names and names != self.names:
            if sorted(names) != sorted(self.names) or len(set(names)) < len(names):
                raise InputError(
                    f"the map was fitted to the columns {list(self.names)}, got {list(names)}"
                )
            array = array[:, [names.index(name) for name in self.names]]
        if array.shape[1] != self.mean.size:
            raise InputError(
                f"X has {array.shape[1]} features, but {owner} is expecting {self.mean.size} "
                f"features as input: it was fitted to {self.mean.size} variables. Reshape your "
                f"data to (sample, {self.mean.size})."
            )
        scaled = (array - self.mean) * self.weight
        used = self.weight > 0
        return np.ascontiguousarray(scaled if used.all() else scaled[:, used])


def automatic_bandwidth(points: Array) -> float:
    """ε = ½ V N^(−2/(d+6)) for N centred points of total variance V and effective dimension d.

    The exponent balances the kernel's bias against sampling noise, and d is the participation
    ratio of the covariance's eigenvalues.
    """
    n, width = points.shape
    gram = points.T @ points if width <= n else points @ points.T
    total = np.trace(gram)
    dimension = 1 / np.sum((gram / total) ** 2)
    return float(0.5 * total / n * n ** (-2 / (dimension + 6)))


def orientation(modes: Array, mass: Array, points: Array) -> Array:
    """The sign for each row of ``modes`` that makes its skew under ``mass`` positive.

    A mode without skew is made positive at the last point, in lexicographic order, at which it is
    large.
    """
    skew = np.array([(mode * mode) @ (mode * mass) for mode in modes])
    for index in np.flatnonzero(abs(skew) < 1e-3):
        large = np.flatnonzero(abs(modes[index]) > 0.47 * abs(modes[index]).max())
        skew[index] = modes[index, large[np.lexsort(points[large].T[::-1])[-1]]]
    return np.where(skew < 0, -1.0, 1.0)
