"""The modes that are tested favour no slice, and the one shown is the near operator's."""

import numpy as np
import pytest
from scipy.signal import lfilter

import critmode
from critmode.studies.skill.catalogue import draws
from critmode.studies.skill.jacobians import path
from critmode.studies.skill.linear import Draw
from critmode.studies.skill.scoring import judged, likeness, score_case
from critmode.verdict.describe.mode import mode_of


def memory(series):
    return series[1:] @ series[:-1] / (series @ series)


@pytest.mark.parametrize(("samples", "variables"), [((150, 400), 60), ((200, 200), 5000)])
def test_learning_among_many_variables_adds_no_memory_and_no_variance(samples, variables):
    rng, excess, ratios = np.random.default_rng(0), [], []
    for _ in range(6):
        far, near = (
            lfilter([1], [1, -0.7], rng.normal(size=(n + 20, variables)), axis=0)[20:]
            for n in samples
        )
        result = critmode.analyze(near, far, diagnostics=False, max_points=100)
        early, late = np.split(result.series["held_out"].values, [len(far)])
        excess.append(memory(late) - memory(early))
        ratios.append(result.variance_ratio)
    assert np.mean(excess) == pytest.approx(0, abs=0.07)
    assert np.median(ratios) == pytest.approx(1, abs=0.35)


@pytest.mark.parametrize("cause", ["denser", "redder"])
def test_learning_does_not_favour_the_slice_with_more_memory(cause):
    rng, scores = np.random.default_rng(0), []
    for _ in range(16):
        noise = rng.normal(size=(2, 1100, 40))
        if cause == "redder":
            noise[1] = lfilter([0.8], [1, -0.6], noise[1], axis=0)
        far, near = lfilter([1], [1, -0.7], noise, axis=1)[:, 100:]
        step = 2 if cause == "denser" else 1
        times = {"time": np.arange(500), "baseline_time": step * np.arange(500)}
        found = judged(Draw(near[:500], {"baseline": far[::step][:500], **times}))[2]
        scores += [test.selection.score for test in found.tests]
    assert np.mean(np.array(scores) > 1.645) < 0.12


def test_the_error_of_the_trend_does_not_blur_a_curved_mode():
    own = [(draw.mode, judged(draw)[2].series) for draw in draws("bent", 7, 0)]
    assert np.median([likeness(series[-len(mode) :], mode) for mode, series in own]) > 0.98


def test_a_curved_mode_bears_a_lone_sample_after_a_long_gap():
    draw = next(draws("bent", 1, 0))
    time = draw.options["time"].astype(float)
    time[-1] *= 2
    _, modes, evidence = judged(Draw(draw.data, draw.options | {"time": time}))
    assert modes.kernel is not None and evidence.slows


def test_a_heavily_damped_pair_is_one_mode_with_its_period_and_each_slices_rate():
    rng, basis = np.random.default_rng(0), np.array([[1.0, 0.4, 0], [0.2, 1, 0.5], [0, -0.6, 1]])
    far, near = (
        basis @ [[-rate, 0.12, 0], [-0.12, -rate, 0], [0, 0, -1]] @ np.linalg.inv(basis)
        for rate in (0.2, 0.07)
    )
    values = path(rng, near, 8000)
    result = critmode.analyze(values, path(rng, far, 8000), diagnostics=False, max_points=100)
    shown = result.modes.sel(mode=result.modes.attrs["chosen"])
    assert (result.verdict, result.kind) == ("slowing", "oscillatory")
    assert shown["period"] == pytest.approx(2 * np.pi / 0.12, rel=0.1)
    np.testing.assert_allclose(shown["rate"], [0.2, 0.07], rtol=0.2)
    assert likeness(result.observable, values @ np.linalg.inv(basis)[:2].T @ [1, 1j]) > 0.99


def test_modes_of_equal_rate_have_a_bounded_interval_that_covers():
    rng, ends = np.random.default_rng(0), []
    for _ in range(30):
        far, near = (lfilter([1], [1, -a], rng.normal(size=(600, 3)), axis=0) for a in (0.5, 0.9))
        found, _, evidence = judged(Draw(near, {"baseline": far}))
        ends.append(mode_of(evidence, evidence.chosen).rates(found.timeline.part_of_block)[1:, -1])
    low, high = np.transpose(ends)
    assert np.mean(high < 10 * low) > 0.9
    assert np.mean((low < -np.log(0.9)) & (high > -np.log(0.9))) > 0.75


def test_a_mode_that_turns_as_it_slows_is_shown_as_it_is_near():
    rng = np.random.default_rng(0)
    far, near = np.array([[-0.3, 0], [0, -0.8]]), np.array([[-0.06, 0.7], [0, -0.8]])
    values, baseline = path(rng, near, 4000), path(rng, far, 4000)
    weights = critmode.analyze(values, baseline, diagnostics=False, max_points=100).variables[
        "weight"
    ]
    assert weights[1] / weights[0] == pytest.approx(0.7 / 0.74, abs=0.15)


def test_short_slices_seldom_show_a_mode_other_than_the_one_that_slows():
    score = score_case("flow-short", 100, seed=0, methods=("slow-mode",))
    assert (score["likeness"] < 0.5).mean() < 0.08


def test_without_evidence_the_longest_lived_mode_is_shown():
    evidences = [judged(draw)[2] for draw in draws("short-still", 40, 0)]
    assert {evidence.chosen for evidence in evidences if evidence.p_value > 0.2} == {0}
