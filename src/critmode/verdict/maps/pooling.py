"""A random-effects meta-analysis of the ratios of many records.

Record i has the log ratio δᵢ ~ N(μ, τ²), and the log-likelihood ℓᵢ(δ). That is used whole, so a
record whose rate lies at a bound still says on which side its ratio lies. With a half-normal prior
p(τ), the integrated likelihood of μ is

    L(μ) = ∫ p(τ) Πᵢ ∫ exp ℓᵢ(δ) N(δ; μ, τ²) dδ dτ.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr

from critmode.arrays import Array
from critmode.verdict.whittle.constants import QUANTILE

# Every log-likelihood is tabulated at these log ratios. A ratio beyond 150 counts as unbounded.
LOG_RATIOS = np.linspace(-5, 5, 501)
# The prior of τ has the scale 1, at which records commonly differ threefold. It matters only for a
# few records, whose interval it widens as Student's t would.
_SPREAD_EDGES = 3 * np.linspace(0, 1, 17) ** 2
_SPREADS = (_SPREAD_EDGES[1:] + _SPREAD_EDGES[:-1]) / 2
# Weather that reaches two records within about this many samples of each other is seen as shared.
_WINDOW = 4


class Pooled(NamedTuple):
    """The typical ``ratio`` exp(μ), its 90% interval, and the one-sided p-value for slowing.

    ``spread`` is the posterior median of τ. The variance of μ is ``design_effect`` times that of
    independent records.
    """

    ratio: float
    low: float
    high: float
    p_value: float
    spread: float
    design_effect: float


def pool(ratios: Any, correlation: Array | None = None) -> Pooled:
    """Pool rows of a ratio and the two ends of its 90% interval, which may be 0 and infinite.

    Each side of a row's likelihood is taken as normal in the log ratio. A ratio of NaN lies at a
    bound, somewhere beyond the one end that is known.

    >>> pooled = pool([(2.0, 1.0, 4.0)] * 16)
    >>> round(pooled.ratio, 1), round(pooled.low, 1), round(pooled.high, 1)
    (2.0, 1.7, 2.4)
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        centre, low, high = np.log(np.asarray(ratios, float)).T[..., None]
        beyond = np.where(np.isfinite(low), low + QUANTILE, high - QUANTILE)
        centre = np.where(np.isfinite(centre), centre, np.nan_to_num(beyond, posinf=0))
        reach = np.where(centre > LOG_RATIOS, centre - low, high - centre)
    # The table resolves no narrower peak than its own step.
    error = np.maximum(reach / QUANTILE, LOG_RATIOS[1] - LOG_RATIOS[0])
    return pool_likelihoods(-0.5 * ((LOG_RATIOS - centre) / error) ** 2, correlation)


def pool_likelihoods(likelihoods: Array, correlation: Array | None = None) -> Pooled:
    """Pool log-likelihoods (record, log ratio), whose errors have this ``correlation``."""
    each = np.exp(likelihoods - likelihoods.max(axis=1, keepdims=True))
    prior = np.diff(ndtr(_SPREAD_EDGES))
    joint = np.log(each @ _kernels() + 1e-300).sum(axis=1) + np.log(prior)[:, None]
    by_spread = np.cumsum(np.append(0, np.exp(joint - joint.max()).sum(axis=1)))
    spread = float(np.interp(by_spread[-1] / 2, by_spread, _SPREAD_EDGES))
    integrated, effect = logsumexp(joint, axis=0), design_effect(likelihoods, correlation, spread)
    # The Chandler-Bate adjustment for dependent records stretches L about its maximum.
    best = LOG_RATIOS[integrated.argmax()]
    integrated = np.interp(best + (LOG_RATIOS - best) / np.sqrt(effect), LOG_RATIOS, integrated)
    score = np.sign(best) * np.sqrt(2 * (integrated.max() - np.interp(0, LOG_RATIOS, integrated)))
    return Pooled(*_interval(integrated), float(ndtr(-score)), spread, effect)


def _interval(likelihood: Array) -> tuple[float, float, float]:
    """The likeliest ratio, or NaN if the data set no bound on it, and its 90% interval."""
    root = np.sqrt(2 * (likelihood.max() - likelihood))
    first, last = np.flatnonzero(root <= QUANTILE)[[0, -1]]

    def end(inside: int, outside: int) -> float:
        if outside in (-1, len(root)):
            return np.inf * (outside - inside)
        return float(np.interp(QUANTILE, root[[inside, outside]], LOG_RATIOS[[inside, outside]]))

    best = LOG_RATIOS[root.argmin()] if root[[0, -1]].min() > QUANTILE else np.nan
    ratio, low, high = np.exp([best, end(first, first - 1), end(last, last + 1)]).tolist()
    return ratio, low, high


def design_effect(likelihoods: Array, correlation: Array | None, spread: float = 0.0) -> float:
    """The variance of the weighted mean of the log ratios, over that of independent records."""
    if correlation is None:
        return 1.0
    inside = likelihoods >= likelihoods.max(axis=1, keepdims=True) - QUANTILE**2 / 2
    error = inside.mean(axis=1) * np.ptp(LOG_RATIOS) / (2 * QUANTILE)
    weight = 1 / (error**2 + spread**2)
    shared = (weight * error) @ (correlation - np.eye(len(error))) @ (weight * error)
    return 1 + max(float(shared / weight.sum()), 0.0)


def error_correlation(times: Sequence[Array], anomalies: Sequence[Array]) -> Array:
    """The correlation between the errors of the records' log ratios, from the times they share.

    The error of a ratio is about a sum over time of the score of an AR(1) model. Those sums are
    compared in short windows of time, as in the Driscoll-Kraay covariance, so the records
    need not be sampled at the same times.
    """
    sums = [np.cumsum(_scores(series)) for series in anomalies]
    products = np.empty((len(sums), len(sums)))
    for i, edges in enumerate(time[::_WINDOW] for time in times):
        windows = np.diff([np.interp(edges, *pair) for pair in zip(times, sums, strict=True)])
        products[i] = windows @ windows[i]
    size = np.sqrt(np.diag(products))
    return np.clip((products + products.T) / (2 * np.outer(size, size)), -1, 1)


def _scores(anomalies: Array) -> Array:
    """Each sample's share in the error of a trend of the lag-1 autocorrelation."""
    scores = [np.zeros(1)]
    # Each quarter has its own fit, or a slowing that all records share would pass for weather.
    for before, after in np.array_split(np.array([anomalies[:-1], anomalies[1:]]), 4, axis=1):
        score = before * (after - before * (before @ after) / (before @ before))
        scores.append(score / score.std())
    return np.concatenate(scores) * np.linspace(-1, 1, len(anomalies)) / np.sqrt(len(anomalies))


@cache
def _kernels() -> Array:
    """The probability (τ, δ, μ) of each log ratio δ. The two outermost stand for all beyond."""
    edges = np.hstack([-np.inf, (LOG_RATIOS[1:] + LOG_RATIOS[:-1]) / 2, np.inf])
    return np.diff(ndtr((edges[:, None] - LOG_RATIOS) / _SPREADS[:, None, None]), axis=1)
