"""Variance and lag-1 autocorrelation of observables across a simulated ensemble."""

from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.arrays import Array
from critmode.compiled import compiled
from critmode.errors import InputError
from critmode.simulation import Ensemble

# Samples of a block that stay in the processor's cache while an observable is worked out.
CHUNK = 64


def ensemble_indicators(
    ensemble: Ensemble,
    observables: Mapping[str, Callable[[Array], Array]],
    window: float,
    until: float | None = None,
    shifts: Mapping[str, Array] | None = None,
) -> xr.Dataset:
    """Indicators of each observable, over the members of ``ensemble`` not escaped by ``until``.

    ``observables`` maps names to functions of the states (variable, ...). In the result,
    ``variance`` and ``autocorrelation`` are taken across members at each time. ``window_variance``
    and ``window_autocorrelation`` are what a single record would give on average: they are taken
    along time, in linearly detrended, half-overlapping windows of length ``window``. The coordinate
    ``window`` is each window's centre, and ``window_end`` its end. No path is stored.

    ``shifts`` maps an observable's name to offsets (variable, time) that are added to the states
    first. As the mean drifts, they keep the states in the region where it was fitted.
    """
    time = ensemble.time[ensemble.time <= (np.inf if until is None else until)]
    n_times, interval = len(time), float(ensemble.time[1])
    width = round(window / interval)
    if not 4 <= width <= n_times:
        raise InputError(f"a window of {window} must hold from 4 to all {n_times} samples")
    starts = np.arange(n_times - width, -1, -(width // 2))[::-1]
    moves = _checked_shifts(shifts or {}, observables, ensemble.model.dim, n_times)
    # Sums of squares about a point near the data keep their digits.
    levels = {
        name: observable(ensemble.origin + (moves[name][:, 0, 0] if name in moves else 0))
        for name, observable in observables.items()
    }

    def sums(paths: Array) -> Array:
        rows, values = [], np.empty(paths.shape[1:])
        for name, observable in observables.items():
            for first in range(0, n_times, CHUNK):
                part = slice(first, first + CHUNK)
                states = paths[:, part] + moves[name][:, part] if name in moves else paths[:, part]
                np.subtract(observable(states), levels[name], out=values[part])
            rows.append(np.r_[_moment_sums(values), _window_sums(values, starts, width)])
        return np.array(rows)

    total, count = ensemble.accumulate(sums, until)
    if count < 3:
        raise InputError(f"statistics across members need at least 3 of them, not {count}")
    mean, square, product, in_windows = np.split(total / count, n_times * np.arange(1, 4), axis=1)
    variance = square - mean**2
    covariance = product[:, 1:] - mean[:, 1:] * mean[:, :-1]
    spread = np.sqrt(np.maximum(variance[:, 1:] * variance[:, :-1], 0))
    autocorrelation = np.full_like(variance, np.nan)
    np.divide(covariance, spread, out=autocorrelation[:, 1:], where=spread > 0)
    along_time, by_window = ("observable", "time"), ("observable", "window")
    units = {"units": ensemble.model.time_units}
    return xr.Dataset(
        {
            "variance": (along_time, variance * count / (count - 1)),
            "autocorrelation": (along_time, autocorrelation),
            "window_variance": (by_window, in_windows[:, : len(starts)]),
            "window_autocorrelation": (by_window, in_windows[:, len(starts) :]),
        },
        coords={
            "observable": list(observables),
            "time": ("time", time, units),
            "window": ("window", (time[starts] + time[starts + width - 1]) / 2, units),
            "window_end": ("window", time[starts + width - 1], units),
        },
        attrs={**ensemble.attrs(), "interval": interval, "n_escaped": ensemble.members - count},
    )


def _checked_shifts(
    shifts: Mapping[str, Array], observables: Mapping[str, object], dim: int, n_times: int
) -> dict[str, Array]:
    """Each shift as (variable, time, 1)."""
    moves = {}
    for name, shift in shifts.items():
        if name not in observables:
            raise InputError(f"there is a shift for {name!r}, but no observable of that name")
        move = np.atleast_2d(np.asarray(shift, dtype=float))[:, :n_times]
        if move.shape != (dim, n_times) or not np.isfinite(move).all():
            raise InputError(f"the shift of {name!r} must be finite, of shape {(dim, n_times)}")
        moves[name] = move[..., None]
    return moves


@compiled(fastmath={"reassoc"})
def _moment_sums(values: Array) -> Array:
    """Σx_t, Σx_t² and Σx_t x_{t−1} over the members of (time, member)."""
    sums = np.empty((3, len(values)))
    for t in range(len(values)):
        row, before = values[t], values[max(t - 1, 0)]
        total = square = product = 0.0
        for member in range(len(row)):
            total += row[member]
            square += row[member] * row[member]
            product += row[member] * before[member]
        sums[0, t], sums[1, t], sums[2, t] = total, square, product
    return sums.ravel()


@compiled(error_model="numpy")
def _window_sums(values: Array, starts: NDArray[np.intp], width: int) -> Array:
    """Each window's variance, then each window's autocorrelation, summed over the members."""
    members = values.shape[1]
    line = np.arange(width) - (width - 1) / 2
    sums = np.empty((2, len(starts)))
    for index, start in enumerate(starts):
        mean, slope = np.zeros(members), np.zeros(members)
        for t in range(width):
            row, place = values[start + t], line[t]
            for member in range(members):
                mean[member] += row[member]
                slope[member] += row[member] * place
        mean /= width
        slope /= (line * line).sum()
        square, product, last = np.zeros(members), np.zeros(members), np.zeros(members)
        for t in range(width):
            row, place = values[start + t], line[t]
            for member in range(members):
                residual = row[member] - mean[member] - slope[member] * place
                square[member] += residual * residual
                product[member] += residual * last[member]
                last[member] = residual
        first = values[start] - mean - slope * line[0]
        spread = np.sqrt((square - first**2) * (square - last**2))
        sums[0, index], sums[1, index] = square.sum() / (width - 2), (product / spread).sum()
    return sums.ravel()
