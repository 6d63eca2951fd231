"""Modes that turn, pass each other or meet, against the equations."""

from functools import partial

import numpy as np
import pytest
from scipy.signal import lfilter

import critmode
from critmode.studies.skill.catalogue import draws
from critmode.studies.skill.jacobians import path
from critmode.verdict.anomalies.reduction import reduce
from critmode.verdict.operator.varma import describes, fit_operators
from critmode.verdict.validation import prepare
from critmode.verdict.whittle.simulation import recursion

analyze = partial(critmode.analyze, diagnostics=False, max_points=100)


def shown(result):
    return result.modes.sel(mode=result.modes.attrs["chosen"])


@pytest.mark.parametrize("noise", ["white", "red", "sensor"])
def test_the_operator_is_found_under_each_noise_and_its_errors_cover(noise):
    rng, matrix, errors = np.random.default_rng(0), np.array([[0.8, 0.15], [-0.1, 0.7]]), []
    for _ in range(15):
        values = lfilter([1], [1, -0.4 * (noise == "red")], rng.normal(size=(3000, 2)), axis=0)
        for row in range(1, len(values)):
            values[row] += values[row - 1] @ matrix
        values += (noise == "sensor") * 0.7 * rng.normal(size=values.shape)
        anomalies = reduce(*prepare(*np.split(values, 2)))
        operators = fit_operators(anomalies, values, anomalies.timeline.part, white=False)
        assert describes(operators)
        errors += [
            (own.matrix - matrix).ravel() / np.diag(own.covariance) ** 0.5 for own in operators
        ]
    assert 0.8 < np.mean(abs(np.array(errors)) < 1.645) < 0.98


def test_a_rate_that_passes_another_is_found():
    rng = np.random.default_rng(0)
    for _ in range(3):
        far, near = (path(rng, np.array([[-0.35, 0], [0.8 * r, -r]]), 1000) for r in (2.5, 0.3))
        result = analyze(near, far)
        assert (result.verdict, result.kind) == ("slowing", "real")
        early, late = shown(result)["rate"].values
        assert early > 1.5 and late == pytest.approx(0.3, abs=0.2)


def test_a_spiral_gets_the_threshold_of_a_hopf_bifurcation():
    rng, control = np.random.default_rng(0), [0, 0.5, 0.8, 0.95]
    for _ in range(2):
        jacobians = [0.8 * np.array([[0.4 * (c - 1), -1], [1, 0.4 * (c - 1)]]) for c in control]
        result = analyze(
            [path(rng, J, 1000) @ [[1, -1], [0, 1]] for J in jacobians], control=control
        )
        assert (result.kind, result.threshold.bifurcation) == ("oscillatory", "Hopf bifurcation")
        assert result.threshold.estimate == pytest.approx(1, abs=0.05)
        assert shown(result)["period"] == pytest.approx(2 * np.pi / 0.8, rel=0.02)


def test_a_real_mode_that_slows_is_named_beside_an_oscillation_that_speeds_up():
    for draw in draws("prey-slices", 3, 0):
        result = analyze(draw.data, **draw.options)
        assert (result.verdict, result.kind) == ("slowing", "real")
        early, *_, late = shown(result)["rate"].values
        assert early > 4 * late and late == pytest.approx(draw.rate, rel=0.6)
        assert result.threshold.estimate == pytest.approx(0.55281, abs=0.01)


def test_the_tipping_time_of_a_period_doubling_is_covered():
    rng, covered = np.random.default_rng(0), []
    for _ in range(8):
        series = recursion(-0.5 - 0.5 * np.arange(2000) / 2200, rng.normal(size=(2000, 1)))
        time = analyze(series).tipping_time
        assert time.bifurcation == "period doubling"
        covered.append(time.low < 2200 < time.high)
    assert sum(covered) >= 6


def test_a_variance_that_falls_beside_slowing_is_pointed_out():
    noise = np.random.default_rng(0).normal(size=(2, 1500))
    result = analyze(lfilter([0.2], [1, -0.95], noise[0]), lfilter([1], [1, -0.6], noise[1]))
    assert result.verdict == "slowing"
    assert "the variance fell" in result.reason


def test_only_a_limit_cycle_is_sent_to_its_amplitude():
    noise = np.random.default_rng(0).normal(size=(2, 1000))
    cycle = (1 + 0.1 * noise[0]) * np.cos(np.cumsum(0.5 + 0.1 * noise[1]))
    damped = lfilter([1], [1, -1.7, 0.9], noise[0])
    warned = ["its amplitude" in " ".join(analyze(series).warnings) for series in (cycle, damped)]
    assert warned == [True, False]
