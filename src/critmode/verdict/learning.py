"""Learning observables so that every sample is scored by one that has not seen it."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from critmode.arrays import Array
from critmode.observables.modes import (
    Index,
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
from critmode.verdict.decomposition import Decomposition
from critmode.verdict.study import FOLDS, Settings

SLOW_MODES = 4
# The folds' modes are compared on this many rows.
SHARED_ROWS = 300


def learn_modes(found: Decomposition, settings: Settings, fold: int = FOLDS) -> tuple[Modes, Array]:
    """One fold's modes, of unit variance where learnt, and their values in the rows they score."""
    scores, rows = found.scores(fold), np.flatnonzero(found.study.training(fold))
    points, pairs = scores[rows], found.pairs(rows)
    count = settings.n_modes or (SLOW_MODES if settings.method == "slow-mode" else 1)
    epsilon, most = settings.epsilon, settings.max_points
    if settings.method == "slow-mode":
        study = found.study
        early = (study.part < len(study.labels) // 2) & ~study.learning & (study.fold != fold)
        others = np.flatnonzero(early)[: len(rows)]
        earlier = len(rows) + found.pairs(others)
        modes = slow_modes(np.vstack([points, scores[others]]), pairs, earlier, count, epsilon)
    elif settings.method == "diffusion-map":
        modes = diffusion_coordinates(points, count, epsilon, most)
    elif settings.method == "local-kernel":
        modes = local_kernel_coordinates(points, pairs, count, epsilon, most)
    elif settings.method == "maf":
        modes = autocorrelation_factors(points, pairs, count)
    else:
        modes = principal_components(points, count)
    wanted = (found.study.fold == fold) | (fold == FOLDS)
    wanted[_shared_rows(found)] = True
    values = np.full((len(scores), modes.linear.shape[1]), np.nan)
    values[wanted] = modes(scores[wanted])
    scale = 1 / np.maximum(np.nanstd(values[rows], axis=0), 1e-300)
    return modes.combine(np.diag(scale)), values * scale


def kernel_bandwidth(found: Decomposition, modes: Modes) -> float | None:
    """The ε at which the study's method learnt ``modes``; None for a method with no kernel."""
    settings = found.study.settings
    if modes.kernel is not None:
        return float(modes.kernel.epsilon_)
    if settings.method != "slow-mode":
        return None
    return settings.epsilon or dictionary_bandwidths(found.scores()[found.study.learning])[0]


def cross_fit(found: Decomposition, settings: Settings) -> Array:
    """The held-out modes (row, mode): each row's values come from its own fold."""
    values = [learn_modes(found, settings, fold)[1] for fold in range(FOLDS)]
    shared, count = _shared_rows(found), min(fold.shape[1] for fold in values)
    first = values[0][shared, :count] - values[0][shared, :count].mean(axis=0)
    held = np.empty((len(values[0]), count))
    for fold, modes in enumerate(values):
        # Folds may find the same modes in another order, or with another sign.
        likeness = first.T @ modes[shared]
        order = linear_sum_assignment(abs(likeness), maximize=True)[1]
        rows = found.study.fold == fold
        held[rows] = modes[rows][:, order] * np.where(likeness[np.arange(count), order] < 0, -1, 1)
    # A curved function of anomalies has a mean of its own in each slice.
    return found.study.sampling.detrend(held, "none")


def _shared_rows(found: Decomposition) -> Index:
    rows = np.flatnonzero(found.study.learning)
    return rows[spread_evenly(len(rows), SHARED_ROWS)]
