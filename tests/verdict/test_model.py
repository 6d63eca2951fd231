"""The model against closed forms and against simulations whose truth is known."""

import numba
import numpy as np
import pytest
from scipy.signal import freqz, lfilter

import critmode
from critmode.studies.skill.catalogue import draws
from critmode.studies.skill.linear import Draw
from critmode.studies.skill.scoring import judged
from critmode.verdict.describe.mode import Mode
from critmode.verdict.describe.wording import caveats
from critmode.verdict.whittle import likelihood, terms
from critmode.verdict.whittle.fitting import Fitter
from critmode.verdict.whittle.simulation import paths
from critmode.verdict.whittle.spectra import block_spectra

STEADY = terms.SpectralModel((), {}, terms.Profile(np.zeros(1)))


def process(rng, n, *roots):
    return lfilter([1], np.poly(roots).real, rng.normal(size=n + 500))[500:]


def evidence(data, baseline=None, **options):
    return judged(Draw(data, {"baseline": baseline}), **options)[2]


def mode_of(found):
    return Mode.of(found.test, found.slows)


def one_block(values):
    size = len(values)
    return block_spectra(values, np.ones(size), np.array([[size]]), np.array([[np.inf]]))


def test_the_compiled_code_finds_each_term_and_kind_in_its_place():
    for term in terms.BACKGROUND:
        assert getattr(likelihood, term.name.upper()) == term.place
    second = likelihood.FIRST_MODE + likelihood.PER_MODE
    for term in terms.OF_A_MODE:
        assert second + getattr(likelihood, term.name.upper()) == term.of(1).place
    assert [getattr(likelihood, kind.name) for kind in terms.Kind] == list(terms.Kind)


def test_a_newton_step_keeps_to_its_limits_and_ends_where_the_information_is_not_finite():
    step = numba.njit(lambda *arguments: likelihood._bounded_step(*arguments))
    information, score, point = np.array([[2.0, 1], [1, 3]]), np.array([4.0, 7]), np.zeros(2)
    table = np.array([[-9.0, -9], [9, 9], [9, 9], [0, 0]])
    assert step(score, information, point, table, 0.0) == pytest.approx([1, 2])
    # With the second coordinate held at 1, the first solves 2x + 1 = 4.
    table[likelihood.HIGH, 1] = 1
    assert step(score, information, point, table, 0.0) == pytest.approx([1.5, 1])
    assert not step(score, information * np.inf, point, table, 0.0).any()


@pytest.mark.parametrize("both_parts", [False, True])
def test_the_binned_spectrum_is_that_of_the_filter(both_parts):
    noise = np.random.default_rng(0).normal(size=(100_000, 2)) @ [1, 1j if both_parts else 0]
    taps = np.poly([0.95, 0.8 * np.exp(1j), *([] if both_parts else [0.8 * np.exp(-1j)])])
    spectra = one_block(lfilter([1], taps, noise) / np.sqrt(1 + both_parts))
    exact = abs(freqz([1], taps, spectra.frequency[0, 0])[1]) ** 2
    sharp = spectra.weight[0, 0] > 100
    np.testing.assert_allclose(
        (spectra.power * spectra.scale)[0, 0, sharp], exact[sharp], rtol=0.25
    )
    assert spectra.two_sided == both_parts


@pytest.mark.parametrize(
    ("kind", "turn"), [(terms.REAL, 0), (terms.ALTERNATING, np.pi), (terms.ROTATING, -0.7)]
)
def test_a_term_has_the_shape_of_its_autoregression(kind, turn):
    spectra = one_block(np.random.default_rng(0).normal(size=(100_000, 2)) @ [1, 1j])
    model = STEADY.with_mode(kind, 0.0, np.log(0.2), turn).set(terms.COLOUR, terms.STEADY, 0.4, 0.4)
    taps = np.poly([np.exp(1j * turn - 0.2), 0.4])
    exact = (1 - 0.4**2) * abs(freqz([1], taps, spectra.frequency[0, 0])[1]) ** 2
    np.testing.assert_allclose(Fitter(spectra).spectrum(model)[0], exact, rtol=2e-3)


def test_simulated_paths_have_the_spectrum_of_their_model():
    model = STEADY.with_mode(terms.REAL, 0.0, -2.0).with_mode(terms.ALTERNATING, 1.0, -1.0)
    for term, value in ((terms.COLOUR, 0.4), (terms.FILTERS, 1.0), (terms.SENSOR, 0.5)):
        model = model.set(term, terms.STEADY, value, value)
    noise = np.random.default_rng(0).normal(size=(3, 100_000, 2)).view(complex)
    spectra = one_block(paths(model, 0, np.zeros(100_000), np.ones(100_000), noise)[:, 0].real)
    ratio = spectra.power[0] * spectra.scale / Fitter(spectra).spectrum(model)
    np.testing.assert_allclose(ratio[spectra.weight[0] > 200], 1, rtol=0.2)


@pytest.mark.parametrize("noise", ["white", "red", "measured", "gaps"])
def test_the_rate_is_found_under_each_noise(noise):
    rng, n = np.random.default_rng(0), 20_000
    values = process(rng, n, np.exp(-0.1), *([0.5] if noise == "red" else []))
    values += (noise == "measured") * 2 * rng.normal(size=n)
    rows = np.flatnonzero(rng.random(n) < (0.4 if noise == "gaps" else 1))
    mode = mode_of(evidence(values[rows], time=5.0 * rows))
    assert mode.rates(np.zeros(8, int))[0, 0] == pytest.approx(0.02, rel=0.12)
    if noise == "red":
        assert mode.model[terms.COLOUR].late == pytest.approx(0.5, abs=0.05)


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
    assert "one time axis" in result.tipping_time.reason


def test_the_level_holds_and_the_intervals_cover():
    rng, p_values, covered = np.random.default_rng(0), [], []
    for _ in range(150):
        found = evidence(*process(rng, 800, 0.8).reshape(2, -1))
        _, low, high = mode_of(found).rates(np.arange(2))
        p_values.append(found.p_value)
        covered.append((low < -np.log(0.8)) & (high > -np.log(0.8)))
    assert np.mean(np.array(p_values) <= 0.05) <= 0.08
    assert 0.15 < np.mean(np.array(p_values) <= 0.25) < 0.35
    assert 0.82 < np.mean(covered) < 0.97


def test_real_rates_in_a_row_are_not_taken_for_oscillations():
    rng, roots = np.random.default_rng(0), np.exp([-0.5, -0.25, -0.05])
    modes = [mode_of(evidence(*process(rng, 6000, *roots).reshape(2, -1))) for _ in range(20)]
    assert np.mean([mode.model.kinds == (terms.REAL,) for mode in modes]) > 0.8
    _, low, high = np.hstack([mode.rates(np.arange(2)) for mode in modes])
    assert np.mean((low < 0.05) & (high > 0.05)) > 0.75


def test_a_rate_and_a_level_that_come_and_go_seldom_alarm():
    assert np.mean([judged(draw)[2].slows for draw in draws("wandering", 100, 0)]) < 0.12


def test_a_slice_whose_smooth_mode_is_very_slow_keeps_it():
    rng = np.random.default_rng(0)
    pairs = [(process(rng, 4000, 0.999, 0.9), process(rng, 4000, 0.99, 0.9)) for _ in range(10)]
    assert (
        np.mean([evidence(*pair).test.anomalies.trend.method != "gaussian" for pair in pairs]) > 0.7
    )


def test_slices_that_no_model_describes_get_a_warning():
    rng = np.random.default_rng(0)
    steady = [process(rng, 3000, 0.8) for _ in range(4)]
    odd = [steady[0], process(rng, 3000, 0.9j, -0.9j), steady[2], steady[3]]
    warned = ["fits the spectra" in " ".join(caveats(evidence(own))) for own in (steady, odd)]
    assert warned == [False, True]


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
    assert not evidence(line + noise).slows
    assert not evidence(rise * (line + noise)).slows


def test_a_peak_too_heavily_damped_to_ring_is_real():
    roots = np.exp(-0.2 + 0.3j), np.exp(-0.2 - 0.3j)
    found = evidence(process(np.random.default_rng(0), 8000, *roots))
    assert mode_of(found).kind == "real"
