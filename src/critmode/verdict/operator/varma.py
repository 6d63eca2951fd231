"""The operator of a few features y in each group of rows, as a vector autoregression.

    y(t) = y(t − 1) K + e(t),    e(t) = e(t − 1) B + u(t) + u(t − 1) Θ

K is the operator, and u is white with any covariance. B stands for red forcing, and Θ for a
sensor's noise or its averaging. This VARMA(2, 1) model is fitted by conditional least squares
(Lütkepohl 2005), with a normal prior on B and Θ: without one, a mode that is gone within a step
could not be told from them. With B = Θ = 0 it is the plain regression on the last sample.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import chdtrc, chdtri

from critmode.arrays import Array, Index, Mask
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.whittle.constants import (
    CONFIDENCE,
    MISFIT,
    MODEL_ERROR,
    NOISE_PRIOR,
    OPERATOR_LAGS,
    SLOWEST_NOISE,
    STEP_CLASSES,
    TOLERANCE,
    VOLATILITY_SPAN,
)


class Operator(NamedTuple):
    """The ``matrix`` K, and the ``covariance`` of its flattened entries, from ``size`` rows.

    ``variance`` is the features' covariance, and ``steps`` are equally likely lengths of a step.
    ``deviance`` is against a long autoregression, which has ``spare`` more parameters.
    ``noise_modulus`` is the largest modulus of an eigenvalue of B or Θ.
    """

    matrix: Array
    covariance: Array
    variance: Array
    steps: Array
    size: int
    deviance: float
    spare: float
    noise_modulus: float

    def wald(self, entries: Mask) -> float:
        """Wald's statistic for the hypothesis that these ``entries`` of K are zero."""
        covariance = self.covariance[np.ix_(entries.ravel(), entries.ravel())]
        return float(self.matrix[entries] @ np.linalg.solve(covariance, self.matrix[entries]))

    def shrunk(self, candidate: Index) -> Self:
        """With less chance in it. ``candidate`` numbers the features by their pooled mode.

        What the others feed into each is shrunk towards nothing (James & Stein 1961), so a pooled
        mode that is an eigenmode here too stays as it is.
        """
        matrix = self.matrix.copy()
        for members in np.unique(candidate)[:, None] == candidate:
            if (feeds := np.outer(~members, members)).any():
                matrix[feeds] *= max(1 - chdtri(feeds.sum(), 1 - CONFIDENCE) / self.wald(feeds), 0)
        return self._replace(matrix=matrix)


def fit_operators(
    anomalies: Anomalies, features: Array, group: Index, white: bool
) -> list[Operator]:
    """One for each ``group`` of rows. With ``white`` noise, B and Θ are left out."""
    timeline, width = anomalies.timeline, features.shape[1]
    rows = timeline.pairs + 1
    # The rows in a run without gaps or pulses, up to each one.
    run = np.arange(len(rows))
    run -= np.maximum.accumulate(run * (np.diff(rows, prepend=-1) > 1)) - 1
    lags = min(OPERATOR_LAGS, np.bincount(group).min() // (5 * width), np.median(run) // 2)
    lags = int(max(lags, 2))
    rows = rows[run >= lags]
    return [
        _fit(anomalies, features, rows[group[rows] == k][:, None] - np.arange(lags + 1), white)
        for k in range(group.max() + 1)
    ]


def describes(operators: list[Operator]) -> bool:
    """Whether the model accounts for the lagged covariances, with noise that soon forgets."""
    deviance = sum(operator.deviance - operator.size * MODEL_ERROR**2 for operator in operators)
    fits = chdtrc(sum(operator.spare for operator in operators), max(deviance, 0)) > MISFIT
    return bool(fits and max(operator.noise_modulus for operator in operators) < SLOWEST_NOISE)


def is_white(plain: list[Operator], free: list[Operator]) -> bool:
    """By the likelihood-ratio test of B = Θ = 0."""
    gain = sum(a.deviance - b.deviance for a, b in zip(plain, free, strict=True))
    spare = sum(a.spare - b.spare for a, b in zip(plain, free, strict=True))
    return bool(chdtrc(spare, max(gain, 0)) > MISFIT)


def _fit(anomalies: Anomalies, features: Array, past: Index, white: bool) -> Operator:
    """From the rows ``past`` (row, lag)."""
    (size, terms), width = past.shape, features.shape[1]
    values, freedom = _weighted(anomalies, features, past)
    moments = values.T @ values / size
    # The prior refers to features that are uncorrelated and of unit variance.
    variance = moments[width : 2 * width, width : 2 * width]
    root = _power(variance, 0.5)
    whiten = np.kron(np.eye(terms), np.linalg.inv(root))
    moments = whiten @ moments @ whiten
    point = _start(moments, width, white)
    point, covariance, loss, used = _least_squares(point, moments, size, 1 if white else 3)
    least = -np.linalg.slogdet(_power(moments, -1)[:width, :width])[1]
    back = np.kron(np.linalg.inv(root), root)
    matrix = point[0] - _bias(point[0], freedom) / size
    steps = np.sort(anomalies.timeline.steps[past[:, 0]])
    return Operator(
        (back @ matrix.ravel()).reshape(width, width),
        back @ covariance[: width**2, : width**2] @ back.T * size / (size - freedom - used / width),
        variance,
        np.array([share.mean() for share in np.array_split(steps, STEP_CLASSES)]),
        size,
        # With Bartlett's correction.
        (size - freedom - (terms * width + used / width) / 2) * (loss - least),
        max((terms - 1) * width**2 - used, 1.0),
        float(abs(np.linalg.eigvals(point[1:])).max()),
    )


def _weighted(anomalies: Anomalies, features: Array, past: Index) -> tuple[Array, float]:
    """The features (row, lag · feature) less what is known, and the freedom that a trend took.

    Each row is divided by the size of the innovations around it, so a burst counts as no more.
    """
    sampling, (size, width) = anomalies.timeline.sampling, (len(past), features.shape[1])
    values, time = features[past].reshape(size, -1), sampling.time[past[:, 0]]
    # Under weak noise, the little that a curved trend leaves would be a slow mode of its own.
    degree = min(3, 2 + int(np.ptp(time) / anomalies.trend.sigma)) * (
        anomalies.trend.method == "gaussian"
    )
    trend = np.vander((time - time.mean()) / np.ptp(time), degree + 1)
    known = np.hstack([trend, anomalies.drivers[past[:, :3]].reshape(size, -1)])
    innovations = _residual(values[:, :width], np.hstack([known, values[:, width : 2 * width]]))
    energy = np.sum((innovations @ _power(innovations.T @ innovations, -0.5)) ** 2, axis=1)
    weight = (uniform_filter1d(energy, VOLATILITY_SPAN) / energy.mean() + 0.1)[:, None] ** -0.5
    freedom = max(degree + 1, anomalies.trend.freedom(sampling) * size)
    return _residual(weight * values, weight * known), freedom


def _start(moments: Array, width: int, white: bool) -> Array:
    """(K, B, Θ) for the likeliest forcing that is equally red in all modes (Hildreth & Lu 1960).

    Of two time scales in a row the slower is the system's, so K keeps the slowest.
    """
    unit, best, point = np.eye(width), np.inf, np.zeros((3, width, width))
    for colour in np.arange(0, 0.1 if white else 0.9, 0.1):
        taps = np.kron([[1, 0], [-colour, 1], [0, -colour]], unit)
        products = taps.T @ moments[: 3 * width, : 3 * width] @ taps
        matrix = np.linalg.solve(products[width:, width:], products[width:, :width])
        loss = np.linalg.slogdet(products[:width, :width] - products[:width, width:] @ matrix)[1]
        if loss < best and colour <= abs(np.linalg.eigvals(matrix)).max():
            best, point[0], point[1] = loss, matrix, colour * unit
    return point


def _least_squares(
    point: Array, moments: Array, size: int, free: int
) -> tuple[Array, Array, float, float]:
    """Gauss-Newton steps in the first ``free`` of (K, B, Θ).

    Returns these, their covariance, ln det of that of u, and the effective number of parameters.
    """
    width = point.shape[1]
    root, terms = _power(moments, 0.5), len(moments) // width
    prior = np.repeat([0, NOISE_PRIOR**-2, NOISE_PRIOR**-2][:free], width**2)
    # The priors on B and Θ are centred on where they start.
    centre = point[:free].ravel()

    def evaluated(point: Array) -> tuple[float, float, Array, Array, Array]:
        taps, left, right = _filter(point, terms)
        residual = root @ taps.reshape(-1, width)
        loss = float(np.linalg.slogdet(residual.T @ residual)[1])
        return (
            size * loss + prior @ (point[:free].ravel() - centre) ** 2,
            loss,
            residual,
            left,
            right,
        )

    cost, loss, residual, left, right = evaluated(point)
    for _ in range(20):
        whiten = _power(residual.T @ residual, -0.5)
        # A change dX of one matrix changes the filter by −L · left(L) dX right(L).
        lagged = _shifted(left[:free], 1).transpose(0, 1, 3, 2, 4).reshape(free, len(root), -1)
        slopes: Array = (root @ lagged).reshape(free, len(root), terms, width).transpose(0, 3, 1, 2)
        slopes = slopes.reshape(free, -1, terms) @ (right[:free] @ whiten).reshape(free, terms, -1)
        slopes = slopes.reshape(free, width, len(root), width, width).transpose(0, 1, 3, 2, 4)
        slopes = slopes.reshape(len(prior), -1)
        information = size * slopes @ slopes.T + np.diag(prior + 1e-9)
        score = size * slopes @ (residual @ whiten).ravel() - prior * (
            point[:free].ravel() - centre
        )
        step = np.linalg.solve(information, score)
        if step @ score < 20 * TOLERANCE:
            break
        for share in (1.0, 0.4, 0.1):
            trial = point.copy()
            trial[:free] += share * step.reshape(free, width, width)
            if (tried := evaluated(trial))[0] < cost:
                point, (cost, loss, residual, left, right) = trial, tried
                break
        else:
            break
    covariance = np.linalg.inv(information)
    return point, covariance, loss, float(len(prior) - prior @ np.diag(covariance))


def _filter(point: Array, terms: int) -> tuple[Array, Array, Array]:
    """The taps of W(L) = (1 − KL)(1 − BL)(1 + ΘL)⁻¹, which turns y into u, by lag.

    Also the polynomials that stand left and right of K, B and Θ in its derivative.
    """
    unit, inverse = np.zeros((2, terms, *point.shape[1:]))
    unit[0] = inverse[0] = np.eye(point.shape[1])
    for lag in range(1, terms):
        inverse[lag] = -inverse[lag - 1] @ point[2]
    first, noise = unit.copy(), inverse.copy()
    first[1] = -point[0]
    noise[1:] -= point[1] @ inverse[:-1]
    taps = noise.copy()
    taps[1:] -= point[0] @ noise[:-1]
    return taps, np.array([unit, first, taps]), np.array([noise, inverse, inverse])


def _shifted(polynomials: Array, delay: int) -> Array:
    """By (polynomial, j, s), the coefficient of the lag j − s − ``delay``, or zero."""
    lags = np.subtract.outer(*[np.arange(polynomials.shape[1])] * 2) - delay
    return np.asarray(polynomials[:, lags] * (lags >= 0)[:, :, None, None])


def _bias(matrix: Array, freedom: float) -> Array:
    """Of least squares on features of unit covariance, times the number of rows (Pope 1990)."""
    unit = np.eye(len(matrix))
    matrix = matrix * min(1, 0.999 / abs(np.linalg.eigvals(matrix)).max())
    total = freedom * np.linalg.inv(unit - matrix) + matrix @ np.linalg.inv(unit - matrix @ matrix)
    for factor in np.linalg.eigvals(matrix):
        total += (factor * np.linalg.inv(unit - factor * matrix)).real
    return np.asarray(-total.T @ (unit - matrix.T @ matrix))


def _residual(values: Array, known: Array) -> Array:
    return np.asarray(values - known @ np.linalg.lstsq(known.T @ known, known.T @ values)[0])


def _power(covariance: Array, power: float) -> Array:
    sizes, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * np.maximum(sizes, 1e-13 * sizes[-1]) ** power @ axes.T)
