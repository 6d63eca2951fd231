"""Removing a trend must leave no trace in the held-out observables."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import lfilter

from critmode.observables.modes import Modes
from critmode.verdict.anomalies import reduce
from critmode.verdict.blocks import Blocks
from critmode.verdict.candidates import candidates
from critmode.verdict.recentring import recentred
from critmode.verdict.study import prepare


def test_an_error_in_the_trend_does_not_enter_a_curved_observable():
    size = 2000
    x, u = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=(2, size)))
    points = np.column_stack([x + 10 * u**2, u + np.linspace(-0.02, 0.08, size)])
    square = SimpleNamespace(transform=lambda points: points[:, 1:] ** 2)
    exact = Modes(np.array([[1.0], [0.0]]), square, np.array([[-10.0]]), 2)
    blocks = Blocks([[slice(0, size)]], np.ones(size), np.full(size, np.inf), 1.0)
    assert np.corrcoef(exact(points)[:, 0], x)[0, 1] < 0.85
    assert np.corrcoef(recentred(exact, points, blocks)[:, 0], x)[0, 1] > 0.995


def test_axes_learnt_among_many_variables_add_no_memory():
    rng, excess = np.random.default_rng(0), []
    for _ in range(8):
        far, near = lfilter([1], [1, -0.7], rng.normal(size=(2, 220, 15_000)), axis=1)[:, 20:]
        study = prepare(near, far)
        held = candidates(reduce(study.columns, study.settings), study.settings)[:, 0]
        early, late = (own[1:] @ own[:-1] / (own @ own) for own in np.split(held, 2))
        excess.append(late - early)
    assert np.mean(excess) == pytest.approx(0, abs=0.05)
