"""Additive outliers: single values that are wrong, and that the system never felt."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from critmode.arrays import Index
from critmode.verdict.operator.transfer import Complex
from critmode.verdict.whittle.constants import ADDITIVE_OUTLIER, NOISE_LAGS, VOLATILITY_SPAN


def without_outliers(series: Complex, piece: Index, part: Index) -> Complex:
    """``series`` with each outlier replaced by what its neighbours predict.

    After Chang, Tiao & Chen (1988): in the residuals of an autoregression, a wrong value leaves
    the filter's own taps, and a real shock leaves one residual. The likelier of the two is taken.
    Each ``part`` has its own filter, which does not reach across the ends of a ``piece``.
    """
    series, lags = series.copy(), np.arange(NOISE_LAGS + 1)
    inner = np.flatnonzero(piece[NOISE_LAGS:] == piece[:-NOISE_LAGS]) + NOISE_LAGS
    for k in range(part.max() + 1):
        rows = inner[part[inner] == k]
        # Outliers bend the filter and hide lesser ones, so it is fitted again without them.
        for _ in range(5 * (len(rows) > 5 * NOISE_LAGS)):
            past = series[rows[:, None] - lags]
            taps = np.append(1, -np.linalg.lstsq(past[:, 1:], past[:, 0])[0])
            residuals = past @ taps
            size = np.correlate(residuals, taps, "full")[NOISE_LAGS:] / np.vdot(taps, taps).real
            score = abs(size) * np.linalg.norm(taps)
            wrong = (score == maximum_filter1d(score, 2 * NOISE_LAGS + 1)) & (
                score > abs(residuals)
            )
            wrong &= score > ADDITIVE_OUTLIER * residuals.std() / 2
            wrong[wrong] = [
                score[row] > ADDITIVE_OUTLIER * _deviation(residuals, int(row))
                for row in np.flatnonzero(wrong)
            ]
            if not wrong.any():
                break
            series[rows[wrong]] -= size[wrong]
    return series


def _deviation(residuals: Complex, row: int) -> float:
    """Of the ``residuals`` around a ``row`` and its echo, so that a burst is no outlier."""
    around = np.arange(max(row - VOLATILITY_SPAN, 0), min(row + VOLATILITY_SPAN, len(residuals)))
    around = around[(around < row) | (around > row + NOISE_LAGS)]
    return float(np.sqrt(np.pi / 2) * abs(residuals[around]).mean())
