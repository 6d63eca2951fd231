"""A series' response to known inputs, and the rate at which that dies away.

    r(t) = exp(−λ Δ) r(t − Δ) + Σ gain · driver + size · pulse

Each stretch of the record has its own rate and gains, and each pulse its own size. The fit is that
of a Box-Jenkins transfer function: least squares after whitening what is left. So the rate does not
depend on the colour of the forcing, whether that was measured or not.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from critmode.arrays import Array, Index, Mask
from critmode.errors import InputError
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.operator.pulses import locate_pulses, within
from critmode.verdict.operator.transfer import Complex
from critmode.verdict.whittle.constants import (
    LEAST_LOSS,
    MODEL_ERROR,
    MOST_PULSES,
    NO_RESPONSE,
    NOISE_LAGS,
)
from critmode.verdict.whittle.simulation import recursion
from critmode.warning.trend_fit import orthonormal


@dataclass(frozen=True, eq=False)
class Response:
    """The fitted ``series``; and by stretch its ``factor`` a step, and the ``variance`` of that.

    ``stretch`` numbers the rows, and ``gains`` is by (stretch, lag, driver). ``pulses`` are the
    rows at which those were found to begin.
    """

    series: Complex
    stretch: Index
    factor: Complex
    variance: Array
    gains: Complex
    pulses: Index

    def loss(self) -> tuple[Array, Array]:
        """ln(1 − |factor|) and its variance: on that scale the error is about even."""
        size = abs(self.factor) if np.iscomplexobj(self.factor) else self.factor
        lost = np.maximum(1 - size, LEAST_LOSS)
        return np.log(lost), self.variance / lost**2 + MODEL_ERROR**2

    def by_block(self, block: Index) -> tuple[Complex, Array]:
        """``response`` and ``precision`` of the spectra. A stretch counts where it starts."""
        block_of, (loss, variance) = (
            block[np.unique(self.stretch, return_index=True)[1]],
            self.loss(),
        )
        precision = 1 / variance
        weights = precision * (np.arange(block.max() + 1)[:, None] == block_of)
        total = weights.sum(axis=1)
        return weights @ loss / (total + 1e-300) + 1j * np.angle(precision @ self.factor), total


def fit_response(anomalies: Anomalies, series: Complex) -> Response | None:
    """None if there is no input, or ``series`` does not clearly respond."""
    timeline, drivers = anomalies.timeline, anomalies.drivers
    steps, pulses = timeline.steps, timeline.pulses
    if not drivers.size and not len(pulses):
        return None
    if len(pulses) > MOST_PULSES:
        raise InputError(
            f"there are {len(pulses)} pulses, and at most {MOST_PULSES} can each have a size and a "
            "rate. Give their sizes as a driver instead."
        )
    first, last = locate_pulses(timeline, series)
    mixtures = _driver_mixtures(anomalies, series)
    drivers = drivers @ mixtures
    rows = np.arange(len(series))[:, None]
    # The course of a pulse that lasts is not known, so its rows say nothing about the rate.
    shapes, during = (first <= rows) & (rows <= last), within(first, last - 1, len(series))
    # A recovery keeps its rate up to the next pulse.
    stretch = np.searchsorted(first, rows[:, 0], "right") if len(pulses) else timeline.block
    stretch = np.unique(stretch, return_inverse=True)[1]
    inside, joined = stretch[:, None] == np.arange(stretch.max() + 1), np.isfinite(steps)
    # A driver may act within its step, or in the next.
    lagged = np.hstack([drivers, np.roll(drivers, 1, axis=0) * joined[:, None]])
    between = np.tile(lagged.reshape(len(series), 2, -1).mean(axis=1), 2)
    lengths, driven = np.where(joined, steps, 1.0), inside.shape[1] * lagged.shape[1]

    def detrended(values: Complex) -> Complex:
        parts = np.ascontiguousarray(values).view(float)
        return anomalies.trend.removed(timeline.sampling, parts).view(values.dtype)

    def responses(poles: Complex) -> tuple[Complex, Complex]:
        decay = np.exp(poles[stretch] * lengths)
        # Over what a step lasts longer than usual, a driver has the mean of its two ends.
        longer = (1 - decay) / (1 - np.exp(poles[stretch])) - 1
        forcing = inside[:, :, None] * (lagged + longer[:, None] * between)[:, None]
        inputs = np.hstack([forcing.reshape(len(series), -1), shapes])
        return decay * joined, recursion(decay * joined, inputs)

    def solved(poles: Complex, whiten: "_Whitener") -> tuple[float, Complex, Complex]:
        columns = detrended(responses(poles)[1])
        gains = _regression(whiten(columns), whiten(series))
        rest = (series - columns @ gains) * ~during
        return float(np.sum(abs(whiten(rest)) ** 2)), gains, rest

    whiten = _Whitener(anomalies, during, series[:, None])
    pairs = timeline.pairs
    turn = (
        1j * np.angle(np.vdot(series[pairs], series[pairs + 1])) if series.dtype == complex else 0
    )
    trials = [np.full(inside.shape[1], turn - rate) for rate in (0.02, 0.1, 0.3, 1.0)]
    poles = min(trials, key=lambda poles: solved(poles, whiten)[0])
    rest, lost = solved(poles, whiten)[2], np.zeros((len(series), 0))
    for iteration in range(8):
        whiten = _Whitener(anomalies, during, np.column_stack([rest, lost]))
        loss, gains, rest = solved(poles, whiten)
        # Gauss-Newton, in the factors themselves.
        decay, columns = responses(poles)
        pull = decay * lengths * np.roll(columns @ gains, 1) / np.exp(poles[stretch])
        slopes = detrended(np.hstack([recursion(decay, pull[:, None] * inside), columns]))
        white = whiten(slopes)
        covariance = _inverse(white.conj().T @ white)
        move = covariance[: len(poles)] @ (white.conj().T @ whiten(rest))
        factor, variance = np.exp(poles) + move, np.diag(covariance).real[: len(poles)]
        # The fit takes some of the noise with it. That is put back, as in restricted likelihood.
        sizes, axes = np.linalg.eigh(covariance)
        lost = slopes @ axes * np.sqrt(abs(sizes))
        if iteration > 2 and np.sum(abs(move) ** 2 / variance) < 0.05:
            break
        for share in (1.0, 0.3, 0.1):
            # A factor that the data hardly bound moves no further than its whole range.
            nearer = np.exp(poles) + share * move / np.sqrt(1 + 4 * variance)
            size = np.clip(abs(nearer) if turn else nearer, 0.02, 1 - LEAST_LOSS)
            trial = np.log(size) + (1j * np.angle(nearer) if turn else 0)
            if (tried := solved(trial, whiten))[0] < loss:
                poles, rest = trial, tried[2]
                break
    loss, gains, rest = solved(poles, whiten)
    used = slopes.shape[1] + 2 * (len(mixtures) - mixtures.shape[1])
    spare = len(whiten(series)) - used - whiten.freedom
    gained = np.sum(abs(whiten(series)) ** 2) - loss
    if spare < used or fdtrc(used, spare, gained / used / (loss / spare + 1e-300)) > NO_RESPONSE:
        return None
    variance = variance * loss / spare / (2 if turn else 1)
    by_driver = gains[:driven].reshape(len(poles), 2, -1) @ mixtures.T
    return Response(series - rest, stretch, factor, variance, by_driver, first)


def _driver_mixtures(anomalies: Anomalies, series: Complex) -> Array:
    """By (driver, mixture), the combinations of the drivers that each stretch has gains for.

    A mode feels many drivers only through their weighted sums within a step and a step later. So
    beyond the four real parts of those, the weights are fitted once, to the whole record.
    """
    drivers, rows = anomalies.drivers, _rows_with_a_past(anomalies)
    if (count := drivers.shape[1]) <= 4:
        return np.eye(count)
    past = series[rows[:, None] - np.arange(1, NOISE_LAGS + 1)]
    weights = _regression(np.hstack([drivers[rows], drivers[rows - 1], past]), series[rows])
    return orthonormal(
        np.vstack([weights.real, weights.imag])[:, : 2 * count].reshape(4, -1).T, 1e-9
    )


def feeds_back(anomalies: Anomalies, series: Array) -> list[int]:
    """The drivers that the past of ``series`` predicts beyond their own past (Granger 1969)."""
    rows = _rows_with_a_past(anomalies)
    past, now = rows[:, None] - np.arange(1, NOISE_LAGS + 1), anomalies.drivers[rows]
    lagged = anomalies.drivers[past].reshape(len(rows), -1)
    both = np.hstack([lagged, series[past]])
    alone, joint = (
        np.sum((now - x @ _regression(x, now)) ** 2, axis=0) + 1e-300 for x in (lagged, both)
    )
    spare = max(len(rows) - both.shape[1], 1)
    p_values = fdtrc(NOISE_LAGS, spare, (alone / joint - 1) * spare / NOISE_LAGS)
    return np.flatnonzero(p_values < NO_RESPONSE).tolist()


class _Whitener:
    """An autoregression of the noise, early and late, as a filter that leaves it of unit size.

    The noise is the sum of the independent columns of ``rest``. No row that is ``left_out`` counts.
    """

    def __init__(self, anomalies: Anomalies, left_out: Mask, rest: Complex) -> None:
        rows = _rows_with_a_past(anomalies)
        rows = rows[~left_out[rows]]
        self.lags, part = (
            rows[:, None] - np.arange(NOISE_LAGS + 1),
            1 * anomalies.timeline.is_near[rows],
        )
        self.taps = np.zeros(self.lags.shape, rest.dtype)
        self.freedom = NOISE_LAGS * (part.max(initial=0) + 1)
        for k in np.unique(part):
            lagged = rest[self.lags[part == k]].transpose(0, 2, 1).reshape(-1, NOISE_LAGS + 1)
            taps = np.append(1, -_regression(lagged[:, 1:], lagged[:, 0]))
            size = np.linalg.norm(lagged @ taps) / np.sqrt(np.sum(part == k))
            self.taps[part == k] = taps / (size + 1e-6 * rest.std() + 1e-300)
            # The first row after those has no known past, and so the noise's whole variance.
            spread = np.linalg.norm(lagged[:, 0]) / np.sqrt(np.sum(part == k))
            self.taps[(part == k) & left_out[rows - 1], 0] = 1 / (
                spread + 1e-6 * rest.std() + 1e-300
            )
        self.taps[left_out[self.lags]] = 0

    def __call__(self, values: Complex) -> Complex:
        taps = self.taps.reshape(*self.taps.shape, *[1] * (values.ndim - 1))
        return np.asarray(sum(taps[:, k] * values[self.lags[:, k]] for k in range(NOISE_LAGS + 1)))


def _rows_with_a_past(anomalies: Anomalies) -> Index:
    sampling = anomalies.timeline.sampling
    rows = np.arange(len(sampling.time))
    return rows[rows - sampling.starts[sampling.piece] >= NOISE_LAGS]


def _inverse(products: Complex) -> Complex:
    """With a slight ridge, so that what the data leave open gets a huge variance."""
    return np.linalg.inv(products + np.diag(1e-9 * np.diag(products).real + 1e-9))


def _regression(columns: Complex, target: Complex) -> Complex:
    return _inverse(columns.conj().T @ columns) @ (columns.conj().T @ target)
