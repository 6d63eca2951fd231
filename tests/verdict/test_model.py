"""The model against closed forms and against simulations whose truth is known."""

import numpy as np
import pytest
from scipy.signal import freqz, lfilter

import critmode
from critmode.studies.skill.catalogue import draws
from critmode.verdict.anomalies import reduce
from critmode.verdict.candidates import candidates
from critmode.verdict.evidence import weigh
from critmode.verdict.model import terms
from critmode.verdict.model.spectra import binned, block_spectra
from critmode.verdict.study import prepare
from critmode.verdict.tables import mode_table


def process(rng, n, *roots):
    return lfilter([1], np.poly(roots).real, rng.normal(size=n + 500))[500:]


def evidence(*data, **options):
    study = prepare(*data, **options)
    found = reduce(study.columns, study.settings)
    return weigh(candidates(found, study.settings), found.timeline, found.trend, study.settings)


def one_block(values):
    size = len(values)
    return block_spectra(values, np.ones(size), [[slice(0, size)]], np.full(size, np.inf))


def test_the_binned_spectrum_is_that_of_the_filter():
    roots = 0.95, 0.8 * np.exp(1j), 0.8 * np.exp(-1j)
    spectra = one_block(process(np.random.default_rng(0), 100_000, *roots))
    exact = abs(freqz([1], np.poly(roots).real, spectra.frequency)[1]) ** 2
    sharp = spectra.weight > 100
    np.testing.assert_allclose((spectra.power * spectra.scale)[sharp], exact[sharp], rtol=0.25)


@pytest.mark.parametrize(("kind", "sign"), [(terms.REAL, 1), (terms.ALTERNATING, -1)])
def test_a_term_has_the_shape_of_its_autoregression(kind, sign):
    spectra = one_block(np.random.default_rng(0).normal(size=100_000))
    values = np.zeros((1, terms.FIRST_MODE + terms.PER_MODE))
    values[0, [terms.COLOUR, terms.FIRST_MODE + terms.RATE]] = 0.4, np.log(0.2)
    exact = abs(freqz([1], np.poly([sign * np.exp(-0.2), 0.4]), spectra.frequency)[1]) ** 2
    ratio = terms.whole_spectrum(spectra, np.array([kind]), values) / exact
    np.testing.assert_allclose(ratio, ratio.mean(), rtol=2e-3)


@pytest.mark.parametrize("noise", ["white", "red", "measured", "gaps"])
def test_the_rate_is_found_under_each_noise(noise):
    rng, n = np.random.default_rng(0), 20_000
    values = process(rng, n, np.exp(-0.1), *([0.5] if noise == "red" else []))
    values += (noise == "measured") * 2 * rng.normal(size=n)
    rows = np.flatnonzero(rng.random(n) < (0.4 if noise == "gaps" else 1))
    modes = mode_table(evidence(values[rows], time=5.0 * rows))
    assert modes["rate"].mean() == pytest.approx(0.02, rel=0.12)
    if noise == "red":
        assert modes["noise_memory"].mean() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("kind", "turns", "period"),
    [("real", [0], np.nan), ("oscillatory", [0.7, -0.7], 9.0), ("alternating", [np.pi], 2.0)],
)
def test_each_kind_of_mode_is_named_and_timed(kind, turns, period):
    rng = np.random.default_rng(1)
    far, near = (process(rng, 3000, *np.exp(1j * np.array(turns) - rate)) for rate in (0.3, 0.06))
    result = critmode.analyze(near, far, diagnostics=False, max_points=100)
    assert (result.verdict, result.kind) == ("slowing", kind)
    np.testing.assert_allclose(result.modes["rate"][0], [0.3, 0.06], rtol=0.25)
    np.testing.assert_allclose(result.modes["period"], period, rtol=0.05)
    assert result.fit["explanation"][0] == "slowing"
    assert kind == "real" or kind in result.tipping_time.reason


def test_the_level_holds_and_the_intervals_cover():
    rng, p_values, covered = np.random.default_rng(0), [], []
    for _ in range(150):
        found = evidence(*process(rng, 800, 0.8).reshape(2, -1))
        modes = mode_table(found)
        p_values.append(found.p_value)
        covered.append((modes["rate_low"] < -np.log(0.8)) & (modes["rate_high"] > -np.log(0.8)))
    assert np.mean(np.array(p_values) <= 0.05) <= 0.08
    assert 0.15 < np.mean(np.array(p_values) <= 0.25) < 0.35
    assert 0.82 < np.mean(covered) < 0.97


def test_the_detectable_fall_is_found_in_four_cases_of_five():
    rng = np.random.default_rng(0)

    def pair(fall):
        return evidence(*(process(rng, 400, np.exp(-rate)) for rate in (0.25 / fall, 0.25)))

    fall = np.median([pair(1).detectable for _ in range(15)])
    assert 0.65 < np.mean([pair(fall).verdict == "slowing" for _ in range(100)]) < 0.92


def test_a_mode_too_slow_to_measure_has_slowed():
    rng = np.random.default_rng(0)
    result = critmode.analyze(process(rng, 400, 1.0), process(rng, 400, 0.7), diagnostics=False)
    assert result.verdict == "slowing"
    assert result.modes["rate_high"][0, 1] < result.modes["rate_low"][0, 0]


def test_the_score_ranks_records_that_raise_no_alarm():
    noise = np.random.default_rng(0).normal(size=(2, 600))
    far = lfilter([1], [1, -0.7], noise[0])
    scores = [evidence(lfilter([1], [1, -a], noise[1]), far).score for a in (0.3, 0.6, 0.75, 0.9)]
    assert scores == sorted(set(scores))


def test_a_line_counts_by_its_growth_against_the_rest():
    rng, rise = np.random.default_rng(0), np.linspace(1, 2.2, 1600)
    line, noise = np.cos(0.6 * np.arange(1600)), 0.3 * rng.normal(size=1600)
    grown = critmode.analyze(rise * line + noise, diagnostics=False)
    assert (grown.verdict, grown.kind) == ("slowing", "oscillatory")
    assert any("rests on its power" in warning for warning in grown.warnings)
    assert evidence(line + noise).verdict != "slowing"
    assert evidence(rise * (line + noise)).verdict != "slowing"


def test_a_peak_too_blunt_to_ring_is_real():
    roots = np.exp(-0.2 + 0.3j), np.exp(-0.2 - 0.3j)
    found = evidence(process(np.random.default_rng(0), 8000, *roots))
    assert mode_table(found)["kind"].item() == "real"


def test_two_oscillations_do_not_hide_noise_that_reddens():
    draw = list(draws("redder-uneven", 30, seed=1))[17]
    first = evidence(draw.data, **draw.options).contests[0]
    assert first.rival.explanation.kinds == (terms.REAL,)
    assert terms.COLOUR in first.rival.explanation.changes


def test_rounding_does_not_move_the_edge_of_a_bin():
    size, rng = 60, np.random.default_rng(0)
    found = []
    for _ in range(20):
        frequency = np.pi * (np.arange(size) + 0.5) / size * (1 + 1e-15 * rng.normal(size=size))
        found.append(binned(np.vstack([frequency, np.ones((3, size))]), np.pi / size)[0])
    np.testing.assert_allclose(found, [found[0]] * 20)
