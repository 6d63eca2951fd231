"""The ratio of the relaxation times, and what is said about it."""

from functools import partial

import numpy as np
import pytest
from scipy.signal import lfilter

import critmode
from critmode.studies.skill.linear import Draw
from critmode.studies.skill.scoring import judged
from critmode.verdict.describe.effect import ratio_of, time_scales
from critmode.verdict.describe.mode import mode_of

analyze = partial(critmode.analyze, diagnostics=False, max_points=100)


def series(rng, rate, n):
    return lfilter([1], [1, -np.exp(-rate)], rng.normal(size=n + 300))[300:]


@pytest.mark.parametrize(
    ("fall", "sensor", "louder"), [(1, 0, 1), (1, 0, 2), (1.7, 0, 1), (1.7, 0.7, 1), (4, 0, 1)]
)
def test_the_interval_covers_and_agrees_with_the_test(fall, sensor, louder):
    rng, rows = np.random.default_rng(0), []
    for _ in range(80):
        far, near = (series(rng, r, 300) + sensor * rng.normal(size=300) for r in (0.4, 0.4 / fall))
        evidence = judged(Draw(louder * near, {"baseline": far}))[2]
        ratio = ratio_of(evidence, 0, mode_of(evidence, 0))
        assert ratio.low >= 1 if evidence.slows else ratio.low <= 1
        rows.append((ratio.low <= fall <= ratio.high, evidence.slows, ratio.high / ratio.estimate))
    covered, slows, width = np.array(rows).T
    assert covered.mean() >= 0.8
    assert fall == 1 or covered[slows == 1].mean() >= 0.8
    # An interval without ends would cover too.
    assert np.median(width) < 3


def test_a_long_record_has_the_interval_of_the_closed_form():
    rng = np.random.default_rng(0)
    result = analyze(series(rng, 0.1, 4000), series(rng, 0.3, 4000))
    estimate, low, high = result.ratio
    assert low < 3 < high
    # The estimate of a rate λ from n samples has the variance (exp(2λ) − 1) / n.
    error = np.sqrt(sum(np.expm1(2 * rate) / rate**2 / 4000 for rate in (0.1, 0.3)))
    assert np.log(high / low) == pytest.approx(2 * 1.645 * error, rel=0.3)
    assert f"by a factor of {estimate:.2g} (90%" in result.reason.split(". ")[0]
    assert result.summary()["ratio"] == {"estimate": estimate, "low": low, "high": high}


def test_a_null_result_says_what_it_rules_out():
    rng = np.random.default_rng(0)
    result = analyze(series(rng, 0.33, 2000), series(rng, 0.3, 2000))
    bound = np.ceil(10 * result.ratio.high) / 10
    assert f"rules out a slowing of more than {bound:g}-fold" in result.reason


def test_each_time_scale_of_one_series_has_its_own_ratio():
    rng, covered = np.random.default_rng(0), []
    for _ in range(20):
        far, near = (0.25 * series(rng, r, 4000) + series(rng, 0.8, 4000) for r in (0.04, 0.01))
        evidence = judged(Draw(near, {"baseline": far}))[2]
        slow, *_, fast = (scale.ratio for scale in time_scales(evidence, [mode_of(evidence, 0)]))
        covered.append([1 < slow.low < 4 < slow.high, fast.low <= 1 <= fast.high < 2])
    assert np.mean(covered, axis=0).min() >= 0.7
    result = analyze(near, far)
    assert result.time_scales["early"][1] == pytest.approx(1 / 0.8, rel=0.3)
    assert "The series also holds a real mode" in result.reason


def test_causes_that_fit_alike_are_named_together():
    """In short slices, a system that slows and forcing that gets redder differ too little."""
    rng, undecided = np.random.default_rng(0), 0
    for _ in range(30):
        far, near = series(rng, 0.5, 150), lfilter([1], [1, -0.35], series(rng, 0.5, 150))
        evidence = judged(Draw(near, {"baseline": far}))[2]
        found = evidence.test.selection
        if 0 < evidence.score < 1.6 and "noise colour" in found.null.structure.names:
            result, undecided = analyze(near, far), undecided + 1
            assert "the data cannot choose between slowing" in result.reason
            assert "redder_noise" not in result.findings
    assert undecided
