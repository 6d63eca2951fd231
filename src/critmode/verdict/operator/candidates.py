"""The modes that are tested. They are learnt from all parts alike, so they favour none."""

from functools import partial

import numpy as np

from critmode.arrays import Array, Index
from critmode.observables.modes import (
    Modes,
    diffusion_coordinates,
    local_kernel_coordinates,
    principal_components,
)
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.anomalies.trend import lag_one
from critmode.verdict.operator.slow_modes import dictionary_bandwidths, slow_modes
from critmode.verdict.operator.transfer import Complex, Moments, balance
from critmode.verdict.settings import Settings
from critmode.verdict.whittle.constants import SLOW_MODES


def candidates(anomalies: Anomalies, settings: Settings) -> Modes:
    """Functions of the principal components, the longest-lived first. They may be complex."""
    if settings.observable:
        return settings.observable.amplitude
    return learn_modes(anomalies, settings, anomalies.timeline.pairs)


def learn_modes(anomalies: Anomalies, settings: Settings, pairs: Index) -> Modes:
    """By the method of ``settings``, from the rows ``pairs`` and their successors."""
    timeline, scores, count = anomalies.timeline, anomalies.scores, settings.n_modes or 1
    if settings.method == "diffusion-map":
        return diffusion_coordinates(scores[pairs], count, settings.epsilon, settings.max_points)
    if settings.method == "local-kernel":
        return local_kernel_coordinates(scores, pairs, count, settings.epsilon, settings.max_points)
    if scores.shape[1] == 1:
        return Modes(np.ones((1, 1)))
    gain = balance(scores, pairs, timeline.part)
    moments = partial(Moments.of, gain=gain, drivers=anomalies.drivers)
    if settings.method == "pca":
        return principal_components((gain[:, :1] * scores)[pairs], count)
    if settings.method == "maf":
        return Modes(moments(scores, pairs).reversible()[1][:, :count])
    count = settings.n_modes or SLOW_MODES
    return slow_modes(scores, pairs, timeline.part, moments, count, settings.epsilon)


def amplitudes(anomalies: Anomalies, modes: Modes) -> Complex:
    """The ``modes`` at all rows (row, mode), as :func:`standardised` leaves them."""
    values = modes(anomalies.scores)
    if modes.kernel is None:
        return standardised(anomalies, values)
    # Diffusion coordinates alone are no eigenfunctions, and are tested as they are.
    if modes.linear.any():
        nudges = 0.1 * np.diag(anomalies.scores.std(axis=0))[: modes.width]
        slopes = np.array([modes(anomalies.scores + nudge) - values for nudge in nudges]) / 0.1
        for rows in anomalies.timeline.sampling.pieces:
            points = anomalies.scores[rows, : modes.width] / anomalies.scores[:, : modes.width].std(
                axis=0
            )
            for amplitude, gradient in zip(values[rows].T, slopes[:, rows].T, strict=True):
                amplitude -= _trend_error(
                    amplitude - amplitude.mean(), gradient - gradient.mean(axis=0), points
                )
    # A curved function of anomalies has a trend of its own.
    straight = anomalies.trend.straightened(anomalies.timeline.sampling, values.copy().view(float))
    return standardised(anomalies, straight.view(values.dtype))


def _trend_error(values: Complex, gradient: Complex, points: Array) -> Complex:
    """What the error of the trend adds to an eigenfunction f of the ``points`` z of one piece.

    A line δ(t) that was taken from z in error adds δ(t)·∇f(z), which is noise of another colour
    than the mode's. It is fitted to the innovations of f, within two standard errors of a line.
    """
    count, rho = len(points), lag_one(points[:-1], points[1:])
    terms = gradient * points.std(axis=0) * np.sqrt((1 + rho) / (1 - rho) / count)
    terms = np.hstack([terms, terms * np.linspace(-1, 1, count)[:, None] * np.sqrt(3)])
    power = np.vdot(values, values) + 1e-300
    terms -= np.outer(values, values.conj() @ terms / power)
    factor = np.vdot(values[:-1], values[1:]) / power
    innovations, residuals = (x[1:] - factor * x[:-1] for x in (terms, values))
    prior = (np.vdot(residuals, residuals).real / count + 1e-12) * np.eye(terms.shape[1])
    errors = np.linalg.solve(
        (innovations.conj().T @ innovations).real + prior, (innovations.conj().T @ residuals).real
    )
    return np.asarray(terms @ errors / max(np.sqrt(np.mean(errors**2)) / 2, 1))


def standardised(anomalies: Anomalies, values: Complex) -> Complex:
    """Each column turned so that its real part varies most, and that by 1 in the near data."""
    if np.iscomplexobj(values):
        turn = np.exp(-0.5j * np.angle((values**2).sum(axis=0)))
        values = np.where(values.imag.any(axis=0), values * turn, values)
    return np.asarray(
        values / np.maximum(values[anomalies.timeline.learning].real.std(axis=0), 1e-300)
    )


def kernel_bandwidth(anomalies: Anomalies, settings: Settings, modes: Modes) -> float | None:
    """The ε at which ``modes`` were learnt; None where no kernel is at stake."""
    if settings.observable:
        return None
    if modes.kernel is not None:
        return float(modes.kernel.epsilon_)
    if settings.method != "slow-mode" or anomalies.scores.shape[1] == 1:
        return None
    return (
        settings.epsilon or dictionary_bandwidths(anomalies.scores[anomalies.timeline.learning])[0]
    )
