"""The classical indicators of one series, in a sliding window.

Windows and bandwidths are a fraction of the record (up to 1) or a count of samples, and a window's
value stands at its last sample. At even steps the values are those of ewstools. Time runs along the
first axis; further axes hold independent series.
"""

from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import dct, idct, irfft, next_fast_len, rfft

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.warning.trend_fit import fit_trend, line_basis

# A Gaussian kernel of this many bandwidths has its quartiles at ± a quarter of the bandwidth.
SIGMA_PER_BANDWIDTH = 0.25 / 0.675
# Steps that differ by less than this share are even: months, or times rounded in a file.
STEP_TOLERANCE = 0.12


def detrend(values: ArrayLike, method: str = "gaussian", bandwidth: float = 0.2) -> Array:
    """Subtract a straight line, or a Gaussian-smoothed copy, from an evenly sampled series.

    Parameters
    ----------
    values
        Time runs along the first axis; further axes hold independent series.
    method
        "gaussian" or "linear". For Gaussian smoothing, the series is mirrored at both ends.
    bandwidth
        The width of the Gaussian kernel, as a fraction of the record (up to 1) or a count of
        samples. As in ewstools, the kernel's quartiles lie at ± a quarter of it.

    Examples
    --------
    >>> detrend([1.0, 3.0, 2.0], "linear")
    array([-0.5,  1. , -0.5])
    """
    series = _as_series(values)
    series = series - series.mean(axis=0)
    n, column = len(series), (-1,) + (1,) * (series.ndim - 1)
    if method == "linear":
        line = line_basis(np.arange(float(n)))
        return series - (line @ fit_trend(series.reshape(n, -1), line)).reshape(series.shape)
    if method != "gaussian":
        raise InputError(f"method must be 'linear' or 'gaussian', got {method!r}")
    sigma = SIGMA_PER_BANDWIDTH * span("bandwidth", bandwidth, n)
    radius = int(4 * sigma + 0.5)
    offsets = np.arange(-radius, radius + 1)
    kernel = np.exp(-0.5 * (offsets / sigma) ** 2)
    kernel /= kernel.sum()
    if next_fast_len(n, real=True) == n or radius > n:
        # Smoothing a mirrored series multiplies its cosine transform.
        gain = rfft(np.bincount(offsets % (2 * n), kernel, 2 * n)).real[:n]
        return series - idct(dct(series, axis=0) * gain.reshape(column), axis=0)
    # At a length with a large prime factor that is nine times slower than padding.
    padded = np.concatenate([series[:radius][::-1], series, series[n - radius :][::-1]])
    size = next_fast_len(len(padded), real=True)
    product = rfft(padded, size, axis=0) * rfft(kernel, size).reshape(column)
    return series - irfft(product, size, axis=0)[2 * radius : 2 * radius + n]


def rolling_variance(values: ArrayLike, window: float = 0.25) -> Array:
    """The unbiased variance in each window; NaN until the first window is full.

    Parameters
    ----------
    values
        Time runs along the first axis; further axes hold independent series.
    window
        The window's length, as a fraction of the record (up to 1) or a count of samples. Each
        window's result is placed at its last sample.

    Examples
    --------
    >>> rolling_variance([1, 2, 4, 8], window=3).round(2)
    array([ nan,  nan, 2.33, 9.33])
    """
    series = _as_series(values)
    count = window_size(window, len(series))
    return _padded(_scatter(_deviations(series, count)) / (count - 1), len(series))


def rolling_autocorrelation(values: ArrayLike, window: float = 0.25, lag: int = 1) -> Array:
    """Pearson's correlation of each window with itself ``lag`` samples later.

    Parameters
    ----------
    values, window
        As for :func:`rolling_variance`.
    lag
        The lag, in samples.
    """
    series = _as_series(values)
    count = window_size(window, len(series))
    if not isinstance(lag, int | np.integer) or not 1 <= lag <= count - 2:
        raise InputError(f"lag must be a whole number from 1 to {count - 2}, got {lag!r}")
    earlier, later = (_deviations(part, count - lag) for part in (series[:-lag], series[lag:]))
    cross, norm = _scatter(earlier, later), np.sqrt(_scatter(earlier)) * np.sqrt(_scatter(later))
    return _padded(cross / np.where(norm > 0, norm, np.nan), len(series))


def rolling_restoring_rate(
    values: ArrayLike, window: float = 0.25, time: ArrayLike | None = None
) -> Array:
    """The rate λ, per unit of ``time``, at which the mean of exp(−λ Δt) is the autocorrelation.

    At even steps that is −ln(ρ₁)/Δt. Uneven steps and gaps enter with their own length. The rate
    is NaN where the autocorrelation is not positive.

    Parameters
    ----------
    values, window
        As for :func:`rolling_variance`.
    time
        The time of each sample, as numbers; equal steps of 1 by default. Dates are refused, because
        they do not say in which unit the rate is wanted.
    """
    given = np.ravel(0 if time is None else time)
    if given.dtype.kind in "mM" or any(hasattr(t, "year") or hasattr(t, "days") for t in given[:1]):
        raise InputError(
            "time must be numbers, since dates and durations do not fix the unit of the rate. "
            "For a rate per day, pass (dates - dates[0]) / np.timedelta64(1, 'D')."
        )
    correlation = rolling_autocorrelation(values, window)
    steps = np.ones(len(correlation) - 1) if time is None else np.diff(_as_series(time))
    if steps.shape != (len(correlation) - 1,) or (steps <= 0).any():
        raise InputError("time must increase, and have one value for each sample")
    return rate_from_correlation(correlation, steps, window_size(window, len(correlation)))


def rate_from_correlation(correlation: Array, steps: Array, count: int) -> Array:
    """Turn the rolling autocorrelation of windows of ``count`` samples into a rate."""
    decay = -np.log(np.where(correlation > 0, np.minimum(correlation, 1), np.nan))
    if is_even(steps):
        return decay / steps.mean()
    # Each window's decay grows with the rate, so walk up a grid of rates and interpolate.
    target, column = decay[count - 1 :], (-1,) + (1,) * (decay.ndim - 1)
    rates, lower = np.full(target.shape, np.nan), 0.0
    below: Array = np.zeros(1)
    for rate in np.geomspace(1e-4, 20, 56) / np.median(steps):
        mean = _window_sums(np.exp(-rate * steps), count - 1) / (count - 1)
        above = -np.log(np.maximum(mean, 1e-300)).reshape(column)
        share = (target - below) / np.maximum(above - below, 1e-300)
        rates = np.where((share >= 0) & (share <= 1), lower + share * (rate - lower), rates)
        lower, below = rate, above
    return _padded(rates, len(decay))


def is_even(steps: Array) -> bool:
    return bool(np.ptp(steps) <= STEP_TOLERANCE * np.median(steps))


def span(name: str, size: float, n: int) -> float:
    """``size`` in samples, whether given as a fraction of ``n`` or as a count."""
    if isinstance(size, bool) or not isinstance(size, Real) or not 0 < size < np.inf:
        raise InputError(f"{name} must be a fraction up to 1 or a count of samples, got {size!r}")
    return float(size * n if size <= 1 else size)


def window_size(window: float, n: int) -> int:
    count = int(span("window", window, n))
    if not 3 <= count <= n:
        raise InputError(f"window={window} holds {count} samples; it must hold from 3 to {n}")
    return count


def _as_series(values: ArrayLike) -> Array:
    try:
        series: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"the series must hold real numbers: {error}") from error
    if series.ndim == 0 or len(series) < 3:
        raise InputError("the series needs at least 3 samples")
    if not np.isfinite(series).all():
        raise InputError("the series holds missing or infinite values. Drop those samples.")
    return series


def _blocks(terms: Array, count: int) -> tuple[Array, Array]:
    """``terms`` in blocks of ``count``, and the block after each.

    A window is the tail of one block and the head of the next. Differences of one running sum
    would let a single spike wipe out the digits of every later window.
    """
    blocks = np.empty((len(terms) // count + 1, count, *terms.shape[1:]))
    flat = blocks.reshape(-1, *terms.shape[1:])
    flat[: len(terms)], flat[len(terms) :] = terms, terms[-1]
    return blocks[:-1], blocks[1:, :-1]


def _sums(tails: Array, heads: Array, n: int) -> Array:
    """The sum over each window of the ``n`` terms that are in these blocks."""
    sums = np.empty(tails.shape)
    np.cumsum(tails[:, ::-1], axis=1, out=sums[:, ::-1])
    sums[:, 1:] += np.cumsum(heads, axis=1)
    return sums.reshape(-1, *tails.shape[2:])[: n - tails.shape[1] + 1]


def _window_sums(terms: Array, count: int) -> Array:
    return _sums(*_blocks(terms, count), len(terms))


class _Deviations(NamedTuple):
    tails: Array
    heads: Array
    sums: Array


def _deviations(series: Array, count: int) -> _Deviations:
    """Each window less one of its own values, so that nothing outside it can cost it digits."""
    tails, heads = _blocks(series, count)
    # The last value of a block lies in every window that starts in that block.
    tails, heads = tails - tails[:, -1:], heads - tails[:, -1:]
    return _Deviations(tails, heads, _sums(tails, heads, len(series)))


def _scatter(x: _Deviations, y: _Deviations | None = None) -> Array:
    """Each window's sum of products about its own means; without ``y``, of squares."""
    y, count = y or x, x.tails.shape[1]
    products = _sums(x.tails * y.tails, x.heads * y.heads, len(x.sums) + count - 1)
    return products - x.sums * y.sums / count


def _padded(windows: Array, n: int) -> Array:
    return np.concatenate([np.full((n - len(windows), *windows.shape[1:]), np.nan), windows])
