"""Undoing what the error of a fitted trend does to a curved observable.

A fitted trend is off by some δ(t), which a linear observable passes on as a trend. A curved one
turns it into ∇f·δ: a false fluctuation, with the memory of other variables and another size in each
block. So δ is fitted once more, as a line in each block, by how well the observable then predicts
itself. Its prior is the sampling error of a trend.
"""

import numpy as np

from critmode.arrays import Array
from critmode.observables.modes import Modes
from critmode.verdict.blocks import Blocks

# The step of a finite difference, in standard deviations.
NUDGE = 0.01


def recentred(modes: Modes, points: Array, blocks: Blocks) -> Array:
    """Curved ``modes`` (row, mode) at the anomalies ``points``."""
    values, inner = modes(points), points[:, : modes.width]
    nudges = np.eye(points.shape[1])[: modes.width] * NUDGE * points.std(axis=0)
    slopes = np.stack([(modes(points + nudge) - values) / nudge.sum() for nudge in nudges], axis=1)
    for rows in (rows for stretches in blocks.stretches for rows in stretches):
        own = inner[rows] - inner[rows].mean(axis=0)
        memory = _memory(own)
        error = own.std(axis=0) * np.sqrt(np.minimum((1 + memory) / (1 - memory) / len(own), 1))
        clock = np.linspace(-1, 1, len(own))[:, None] * np.sqrt(3)
        for mode in range(values.shape[1]):
            effect = (slopes[rows, :, mode] - slopes[rows, :, mode].mean(axis=0)) * error
            values[rows, mode] -= _explained(
                values[rows, mode], np.hstack([effect, effect * clock])
            )
    return values


def _memory(values: Array) -> Array:
    kept = (values[1:] * values[:-1]).sum(axis=0) / ((values**2).sum(axis=0) + 1e-300)
    return np.clip(kept, -0.999, 0.999)


def _explained(series: Array, design: Array) -> Array:
    """The part of ``series`` that ``design`` explains with standard normal weights."""
    series = series - series.mean()
    memory = _memory(series)
    news, causes = series[1:] - memory * series[:-1], design[1:] - memory * design[:-1]
    prior = (news.var() + 1e-300) * np.eye(design.shape[1])
    return design @ np.linalg.solve(causes.T @ causes + prior, causes.T @ news)
