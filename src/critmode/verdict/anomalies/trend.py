"""Removing trends and a seasonal cycle at any sample times, without interpolating the data.

Values are (row, column). A column may have gaps of its own, as NaN, and is then fitted to the rest.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import correlate1d
from scipy.sparse import csc_array

from critmode.arrays import Array
from critmode.verdict.anomalies.sampling import Sampling, runs
from critmode.verdict.whittle.constants import CUBIC_SPAN, CURVED
from critmode.warning.trend_fit import cycle_basis, fit_trend, harmonics, orthonormal

# The Gaussian kernel is sampled at so many nodes a standard deviation, out to so many of those.
_NODES_PER_SIGMA, _REACH = 6, 4


@dataclass(frozen=True)
class Trend:
    """What is removed: a "linear" or "gaussian" trend or "none", and a cycle of this ``period``.

    The Gaussian trend is a local line (Fan 1992), whose kernel has the standard deviation ``sigma``
    in time. It lags behind a bend, so its error on a ``cubic`` goes too.
    """

    method: str
    sigma: float
    period: float | None = None
    cubic: bool = True

    def removed(self, sampling: Sampling, values: Array) -> Array:
        return self.smoothed_out(sampling, self.straightened(sampling, values))

    def straightened(self, sampling: Sampling, values: Array) -> Array:
        """``values`` less their line (or only their mean) and their seasonal cycle."""
        rest = self._less_line(sampling, values)
        if self.period is None:
            return rest
        waves = self._less_line(sampling, harmonics(sampling.time, self.period))
        for rows, step in zip(runs(sampling.source), sampling.source_steps, strict=True):
            cycle = cycle_basis(waves[rows], self.period / step)
            # Among a column's gaps, the cycle is not orthogonal to the line.
            line = [self._line(sampling, rows)] if np.isnan(rest[rows]).any() else []
            rest[rows] = _less(rest[rows], np.hstack([*line, cycle]))
        return rest

    def smoothed_out(self, sampling: Sampling, straight: Array) -> Array:
        if self.method != "gaussian":
            return straight
        gaps = np.isnan(straight)
        seen = 1.0 - (gaps if gaps.any() else gaps[:, :1])
        smooth = _smoother(sampling, self.sigma, seen)
        rest = np.where(gaps, 0.0, straight)
        rest = (rest - smooth(rest)) * seen
        clock = sampling.time - sampling.time[sampling.starts][sampling.piece]
        clock = (clock / (sampling.spans + self.sigma)[sampling.piece])[:, None]
        bends = [(clock**power - smooth(seen * clock**power)) * seen for power in (2, 3)]
        for piece in np.flatnonzero(self.cubic & (sampling.spans > CUBIC_SPAN * self.sigma)):
            square, cube, residuals = (values[sampling.pieces[piece]] for values in (*bends, rest))
            residuals -= _along(square, residuals) + _along(cube - _along(square, cube), residuals)
        return np.where(gaps, np.nan, rest)

    def is_curved(self, sampling: Sampling, straight: Array) -> NDArray[np.bool_]:
        """Whether each column has a smooth swing, beyond what its fluctuations would put there."""
        smooth = replace(self, method="gaussian", cubic=False)
        rest, density = smooth.smoothed_out(sampling, straight), 0.0
        line, curve = (
            trend.freedom(sampling) for trend in (replace(self, method="linear"), smooth)
        )
        # The autocorrelation ρ may change, so each half of the data has its own.
        half = np.searchsorted(sampling.source, sampling.source[-1]) or len(rest) // 2
        for residuals in np.split(rest, [half]):
            # At zero frequency, an AR(1) process has the density of its noise over (1 − ρ)².
            rho, count = (
                lag_one(residuals[:-1], residuals[1:], curve),
                np.isfinite(residuals).sum(axis=0),
            )
            if sampling.source[-1]:
                # Slices are meant to be steady, so their modes get the benefit of the doubt.
                rho = np.minimum(rho + 2 * np.sqrt((1 - rho**2) / (count + 1)), 1 - 1e-9)
            innovations = residuals[1:] - rho * residuals[:-1]
            scale = count / np.maximum(np.isfinite(innovations).sum(axis=0), 1)
            density += np.nansum(innovations**2, axis=0) * scale / (1 - rho) ** 2
        swing = np.nansum(straight**2 - rest**2, axis=0) * np.isfinite(rest).mean(axis=0)
        return np.asarray(swing > CURVED * density * (curve - line))

    def freedom(self, sampling: Sampling) -> float:
        """The share of the rows' degrees of freedom that the trend takes up."""
        # For a Gaussian smoother S, the trace of 2S − S² is 0.516 per σ, and more at the ends.
        smooth = np.maximum(2, 0.516 * sampling.spans / self.sigma + 1.2)
        taken: Any = {"none": 1, "linear": 2, "gaussian": smooth}[self.method]
        return float(np.minimum(taken, np.bincount(sampling.piece)).sum() / len(sampling.time))

    def cutoff(self, sampling: Sampling) -> Array:
        """For each row, the ``sigma`` of a Gaussian trend that takes about the same swings."""
        if self.method == "gaussian":
            return np.full(len(sampling.time), self.sigma)
        # A line passes 1%, 36% and 91% of a piece's three slowest cosines, and a mean 19% and 91%.
        return (0.3 if self.method == "linear" else 0.6) * sampling.spans[sampling.piece]

    def _less_line(self, sampling: Sampling, values: Array) -> Array:
        rest = np.empty(values.shape)
        for rows in sampling.pieces:
            rest[rows] = _less(values[rows], self._line(sampling, rows))
        return rest

    def _line(self, sampling: Sampling, rows: slice) -> Array:
        """An orthonormal basis that starts with the constant."""
        size, control = rows.stop - rows.start, sampling.control
        ramps = [_unit(sampling.time[rows])]
        # A trend in time cannot keep up with a control that comes and goes.
        if control is not None and abs(np.diff(control[rows])).sum() > 1.5 * np.ptp(control[rows]):
            ramps += [_unit(_unit(control[rows]) ** power) for power in (1, 2, 3)]
        line = orthonormal(np.column_stack(ramps), 1e-6)
        return np.hstack([np.full((size, 1), size**-0.5), line[:, : 4 * (self.method != "none")]])


def _unit(values: Array) -> Array:
    centred = values - values[0]
    centred = centred - centred.mean()
    return np.asarray(centred / (abs(centred).max() + 1e-300))


def lag_one(before: Array, after: Array, taken: float = 0.0) -> Array:
    """Each column's autocorrelation, before a trend took the share ``taken`` of the freedom."""
    seen = (
        2 * np.nansum(before * after, axis=0) / (np.nansum(before**2 + after**2, axis=0) + 1e-300)
    )
    taken = min(taken, 0.5)
    return np.asarray(np.clip((seen + taken) / (1 - taken), -0.999, 0.999))


def _less(values: Array, basis: Array) -> Array:
    return values - basis @ fit_trend(values, basis)


def _along(shape: Array, values: Array) -> Array:
    return np.asarray(shape * (shape * values).sum(axis=0) / ((shape**2).sum(axis=0) + 1e-20))


def _smoother(sampling: Sampling, sigma: float, seen: Array) -> Callable[[Array], Array]:
    """The local-linear smooth of values that are zero where not ``seen``, in linear time."""
    # The sums of each local line are gathered at nodes. On this clock, in node spacings,
    # each piece starts on a node and out of reach of the piece before.
    radius, starts, piece = _REACH * _NODES_PER_SIGMA, sampling.starts, sampling.piece
    clock = np.cumsum(np.minimum(sampling.steps * _NODES_PER_SIGMA / sigma, radius + 3))
    clock -= clock[starts][piece]
    ends = np.ceil(np.maximum.reduceat(clock, starts)) + radius + 3
    clock += (np.cumsum(ends) - ends)[piece]
    node = clock.astype(np.intp)
    past, places = clock - node, ((node[:, None] + [0, 1]).ravel(), 2 * np.arange(len(node) + 1))
    share, distance = (np.column_stack(x).ravel() for x in ([1 - past, past], [past, past - 1]))
    level, lever, square = (
        csc_array((share * distance**k, *places), shape=(node[-1] + 2, len(node))) for k in range(3)
    )
    offsets = np.arange(-radius, radius + 1.0)
    kernel = np.exp(-0.5 * (offsets / _NODES_PER_SIGMA) ** 2)

    def spread(sums: NDArray[Any], power: int) -> Array:
        return correlate1d(sums, kernel * offsets**power, axis=0, mode="constant")

    n0, n1, n2 = level @ seen, lever @ seen, square @ seen
    s0, s1 = spread(n0, 0), spread(n0, 1) + spread(n1, 0)
    s2 = spread(n0, 2) + 2 * spread(n1, 1) + spread(n2, 0)
    determinant = s0 * s2 - s1 * s1
    determinant[determinant <= 1e-9 * s0 * s2] = np.inf

    def smooth(values: Array) -> Array:
        y0 = level @ values
        t0, t1 = spread(y0, 0), spread(y0, 1) + spread(lever @ values, 0)
        slope = (s0 * t1 - s1 * t0) / determinant
        return level.T @ ((t0 - slope * s1) / np.where(s0 > 0, s0, np.inf))

    return smooth
