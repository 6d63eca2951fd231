"""The eigenmode that a candidate stands for, as it is near the tipping point.

A candidate is a mode of all parts pooled. The near operator has its own, which differs as far as
the other features feed into the candidate there. That coupling is shrunk towards none (James &
Stein 1961), so a candidate that is already an eigenmode stays as it is.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from critmode.arrays import Array, Index, Mask
from critmode.observables.modes import Modes, spread_evenly
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.operator.candidates import learn_modes
from critmode.verdict.operator.transfer import Complex, Moments
from critmode.verdict.settings import Settings
from critmode.verdict.whittle.constants import CONFIDENCE, SAMPLES_PER_FEATURE


class NearMode(NamedTuple):
    """One ``mode`` of the principal components, complex for a pair.

    ``inflation`` is the variance of its rate, over what that would be if the mode were known.
    It is 0 where no operator was fitted.
    """

    mode: Modes
    inflation: float = 0.0


def near_mode(found: Anomalies, settings: Settings, candidate: Modes, rows: Mask) -> NearMode:
    """As it is in the ``rows``. A method that fits no operator learns anew there."""
    timeline, scores = found.timeline, found.scores
    pairs, values = timeline.pairs[rows[timeline.pairs]], candidate(scores)
    if settings.method != "slow-mode":
        modes = learn_modes(found, settings, pairs)
        basis = modes(scores[pairs])
        return NearMode(
            modes.combine(np.linalg.lstsq(basis - basis.mean(axis=0), values[pairs])[0])
        )
    parts = np.array([[1, -1j]]) if values.imag.any() else np.ones((1, 1))
    own, size = (values @ parts).real, parts.shape[1]
    features = np.hstack([own, scores[:, : len(pairs) // SAMPLES_PER_FEATURE]])
    with_past = pairs[np.isin(pairs - 1, timeline.pairs)]
    moments = _whitened_moments(features, with_past, found.drivers, size)
    # In these coordinates the features are white, and the first ones span the candidate.
    whiten = _gram_schmidt(moments.before, size)
    if whiten.shape[1] < 2:
        return NearMode(candidate)
    operator = whiten.T @ moments.lagged @ whiten
    noise = whiten.T @ moments.after @ whiten - operator.T @ operator
    if (coupling := operator[size:, :size]).size:
        wald = moments.size * np.sum(coupling @ np.linalg.pinv(noise[:size, :size]) * coupling)
        coupling *= max(1 - chdtri(coupling.size, 1 - CONFIDENCE) / wald, 0.0)
    factors, left = np.linalg.eig(operator)
    # The mode that gives the candidate most of its memory.
    likeness = np.array([_likeness(vector, size) for vector in left.T])
    k = np.argmax(np.where(factors.imag >= 0, likeness / np.maximum(1 - abs(factors), 1e-3), -1))
    vector, right = left[:, k] if factors[k].imag else left[:, k].real, np.linalg.pinv(left)[k]
    weights = whiten @ vector
    mode = candidate.combine(parts) if size == 2 else candidate
    mode = real_part(mode).combine(weights[:size, None])
    linear = mode.linear.copy()
    linear[: len(weights) - size, 0] += weights[size:]
    # By the delta method, that is the square of the eigenvalue's condition number.
    inflation = float(np.linalg.norm(vector) * np.linalg.norm(right)) ** 2
    # Beside an equal eigenvalue that diverges, but an error e moves them by at most √(e · feed).
    feed = np.linalg.norm(vector.conj() @ operator - factors[k] * vector.conj())
    error = np.sqrt(max(1 - abs(factors[k]) ** 2, 1 / moments.size) / moments.size)
    return NearMode(replace(mode, linear=linear), min(inflation, float(1 + feed / error)))


def real_part(modes: Modes) -> Modes:
    curved = None if modes.curved is None else modes.curved.real
    return replace(modes, linear=modes.linear.real, curved=curved)


def _whitened_moments(features: Array, pairs: Index, drivers: Array, size: int) -> Moments:
    """Of f(t) − a f(t − 1), which has the same modes, but white forcing if that had the memory a.

    The likeliest a is taken (Hildreth & Lu 1960). Red forcing would bend the eigenvectors.
    """
    few, trials = pairs[spread_evenly(len(pairs), 2000)], np.arange(0, 0.9, 0.1)
    basis = _gram_schmidt(Moments.of(features, few).before, size)
    earlier = np.roll(features, 1, axis=0)

    def loss(memory: float) -> float:
        before, lagged, after, _ = Moments.of(
            (features - memory * earlier) @ basis, few, None, drivers
        )
        return float(np.linalg.slogdet(after - lagged.T @ np.linalg.lstsq(before, lagged)[0])[1])

    return Moments.of(features - min(trials, key=loss) * earlier, pairs, None, drivers)


def _gram_schmidt(covariance: Array, size: int) -> Array:
    """Weights of white features: first the ``size`` leading ones, then what the others add."""

    def white(weights: Array) -> Array:
        sizes, axes = np.linalg.eigh(weights.T @ covariance @ weights)
        keep = sizes > 1e-9
        return np.asarray(weights @ axes[:, keep] / np.sqrt(sizes[keep]))

    unit = np.diag((np.diag(covariance) + 1e-300) ** -0.5)
    own, others = white(unit[:, :size]), unit[:, size:]
    return np.hstack([own, white(others - own @ (own.T @ covariance @ others))])


def _likeness(vector: Complex, size: int) -> float:
    """The share of a mode's span that lies within the first ``size`` coordinates."""
    parts = np.column_stack([vector.real, vector.imag] if vector.imag.any() else [vector.real])
    return float(np.sum(np.linalg.qr(parts)[0][:size] ** 2))
