"""Learning observables so that every sample is scored by one that has not seen it."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from critmode.arrays import Array, Index
from critmode.observables.modes import (
    Modes,
    diffusion_coordinates,
    local_kernel_coordinates,
    principal_components,
    spread_evenly,
)
from critmode.observables.slow_modes import (
    autocorrelation_factors,
    dictionary_bandwidths,
    slow_modes,
)
from critmode.verdict.anomalies import Anomalies
from critmode.verdict.blocks import cut
from critmode.verdict.recentring import recentred
from critmode.verdict.settings import Settings
from critmode.verdict.timeline import FOLDS, Timeline

SLOW_MODES = 6
# The folds' modes are compared on this many rows.
SHARED_ROWS = 300


def learn_modes(found: Anomalies, settings: Settings, fold: int = FOLDS) -> Modes:
    """One fold's modes, as functions of its principal components. They may be complex."""
    timeline, scores = found.timeline, found.scores(fold)
    unscored, count = timeline.unscored(fold), settings.n_modes or 1
    if settings.method == "slow-mode":
        parts = [np.flatnonzero(unscored & side) for side in (~timeline.is_near, timeline.is_near)]
        pairs = [rows[timeline.pairs(rows)] for rows in parts]
        return slow_modes(scores, pairs, settings.n_modes or SLOW_MODES, settings.epsilon)
    rows = np.flatnonzero(unscored & timeline.learning)
    points, epsilon, most = scores[rows], settings.epsilon, settings.max_points
    if settings.method == "diffusion-map":
        return diffusion_coordinates(points, count, epsilon, most)
    if settings.method == "local-kernel":
        return local_kernel_coordinates(points, timeline.pairs(rows), count, epsilon, most)
    if settings.method == "maf":
        return autocorrelation_factors(points, timeline.pairs(rows), count)
    return principal_components(points, count)


def candidates(found: Anomalies, settings: Settings) -> Array:
    """The held-out modes (row, mode), of unit variance in the near data."""
    timeline, linear = found.timeline, settings.method in ("slow-mode", "pca", "maf")
    if linear and len(found.used) == 1:
        return standardised(timeline, found.values)
    folds = [learn_modes(found, settings, fold) for fold in range(FOLDS)]
    shared, count = _shared_rows(timeline), min(modes.linear.shape[1] for modes in folds)
    held = np.zeros((len(timeline.part), count))
    first = folds[0](found.scores(0)[shared])[:, :count].real
    blocks = cut(timeline.sampling, timeline.block, found.trend)
    for fold, modes in enumerate(folds):
        scores, share = found.scores(fold), timeline.scoring[fold]
        aligned = _aligned(modes, scores[shared], first)
        if settings.method == "slow-mode" and modes.kernel is not None:
            held += share[:, None] * recentred(aligned, scores, blocks)
        else:
            held[share > 0] += share[share > 0, None] * aligned(scores[share > 0])
    # A curved function of anomalies has a mean of its own in each slice.
    return standardised(timeline, timeline.sampling.detrend(held, "none"))


def final_modes(found: Anomalies, settings: Settings, held: Array) -> Modes:
    """For each held-out mode, the closest combination of the modes learnt on all rows."""
    modes, rows = learn_modes(found, settings), found.timeline.learning
    values = modes(found.scores()[rows])
    parts = np.eye(values.shape[1])
    if np.iscomplexobj(values):
        parts = np.hstack([parts, -1j * parts[:, values.imag.any(axis=0)]])
    basis = (values @ parts).real
    basis -= basis.mean(axis=0)
    weights = np.linalg.lstsq(basis, held[rows], rcond=1e-8)[0]
    series = basis @ weights
    # The sign that makes the heaviest standardised variable rise with the observable.
    lean = found.values[rows].T @ series
    sign = np.where(lean.max(axis=0) >= -lean.min(axis=0), 1, -1)
    return _real(modes.combine(parts @ weights * sign / np.maximum(series.std(axis=0), 1e-300)))


def kernel_bandwidth(found: Anomalies, settings: Settings, modes: Modes) -> float | None:
    """The ε at which ``modes`` were learnt; None where no kernel is at stake."""
    if modes.kernel is not None:
        return float(modes.kernel.epsilon_)
    if settings.method != "slow-mode" or len(found.used) == 1:
        return None
    return settings.epsilon or dictionary_bandwidths(found.scores()[found.timeline.learning])[0]


def standardised(timeline: Timeline, values: Array) -> Array:
    return values / np.maximum(values[timeline.learning].std(axis=0), 1e-300)


def _aligned(modes: Modes, points: Array, targets: Array) -> Modes:
    """Real modes of unit variance at ``points``, in the order, sign and phase of ``targets``."""
    values = modes(points)
    values = values - values.mean(axis=0)
    targets = (targets - targets.mean(axis=0)) / np.maximum(targets.std(axis=0), 1e-300)
    likeness = targets.T @ values / np.maximum(values.std(axis=0), 1e-300)
    order = linear_sum_assignment(abs(likeness), maximize=True)[1]
    turn = np.exp(-1j * np.angle(likeness[np.arange(len(order)), order]))
    spread = np.maximum((values[:, order] * turn).real.std(axis=0), 1e-300)
    return _real(modes.combine(np.eye(values.shape[1])[:, order] * turn / spread))


def _real(modes: Modes) -> Modes:
    curved = None if modes.curved is None else modes.curved.real
    return replace(modes, linear=modes.linear.real, curved=curved)


def _shared_rows(timeline: Timeline) -> Index:
    rows = np.flatnonzero(timeline.learning)
    return rows[spread_evenly(len(rows), SHARED_ROWS)]
