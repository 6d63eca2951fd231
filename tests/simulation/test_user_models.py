"""Models as people write them."""

import sys
import types

import numpy as np
import pytest
from scipy.linalg import solve_continuous_lyapunov

from critmode import InputError, fokker_planck
from critmode.models import Model
from critmode.simulation import simulate

K, RATES, LINKS = 1.0, [1.0], np.array([[1]])
constants = types.ModuleType("constants")
PLANE = {"x": (-5, 5), "y": (-5, 5)}


def restoring(x):
    return K * x


def end_of_one_step(drift):
    model = Model(drift, 0, {"a": 0}, {"x": (-5, 5)})
    return simulate(model, duration=0.01, dt=0.01, start=[1])["state"].values[0, -1, 0]


@pytest.mark.parametrize("where", ["global", "helper", "module", "captured", "array"])
def test_a_changed_constant_is_never_simulated_with_its_old_value(where, monkeypatch):
    array, captured = np.ones(1), 1.0
    drift = {
        "global": lambda x, a: (a - K * x[0],),
        "helper": lambda x, a: (a - restoring(x[0]),),
        "module": lambda x, a: (a - constants.rate * x[0],),
        "captured": lambda x, a: (a - captured * x[0],),
        "array": lambda x, a: (a - array[0] * x[0],),
    }[where]
    for captured in (1.0, 4.0):
        monkeypatch.setattr(sys.modules[__name__], "K", captured)
        constants.rate = array[0] = captured
        assert end_of_one_step(drift) == pytest.approx(1 - 0.01 * captured)


@pytest.mark.parametrize(
    "drift",
    [lambda x, a: -x[0], lambda x, a: [-RATES[0] * x[0]], lambda x, a: (-(LINKS @ x).sum(),)],
)
def test_a_number_a_list_and_a_matrix_of_integers_are_simulated(drift):
    assert end_of_one_step(drift) == pytest.approx(0.99)


MIXING = np.array([[1.0, 0.0, 0.5], [-0.8, 0.3, 0.0]])
COUPLING = np.array([[-1.0, 0.5], [0.0, -2.0]])


@pytest.mark.parametrize("noise", [MIXING, lambda x, a: ((1, 0, 0.5), (-0.8, 0.3, 0))])
def test_a_matrix_of_noise_gives_the_covariance_of_the_lyapunov_equation(noise):
    model = Model(lambda x, a: COUPLING @ x, noise, {"a": 0}, PLANE)
    run = simulate(model, duration=100, dt=0.01, burn_in=5, members=128, sample_interval=1)
    expected = solve_continuous_lyapunov(COUPLING, -MIXING @ MIXING.T)
    assert np.cov(run["state"].values.reshape(-1, 2).T) == pytest.approx(expected, rel=0.06)
    with pytest.raises(InputError, match="not a matrix"):
        fokker_planck(model)


def test_square_root_noise_gives_the_moments_of_the_gamma_distribution():
    model = Model(
        lambda x, a: (a - x[0],), lambda x, a: (0.9 * np.sqrt(x[0]),), {"a": 0.5}, {"x": (0, 5)}
    )
    run = simulate(model, duration=200, dt=0.01, burn_in=5, members=256, sample_interval=1)
    assert run.attrs["n_escaped"] == 0
    assert run["state"].mean() == pytest.approx(0.5, rel=0.02)
    assert run["state"].var() == pytest.approx(0.5 * 0.81 / 2, rel=0.05)


def test_a_step_too_long_for_the_fastest_rate_is_named(recwarn):
    model = Model(lambda x, rate: (-rate * x[0],), 1, {"rate": 190}, {"x": (-1, 1)})
    simulate(model, duration=1, dt=0.001)
    assert not recwarn
    with pytest.warns(UserWarning, match="dt=0.01 is too long"):
        simulate(model, duration=1, dt=0.01)


def test_what_numba_cannot_compile_is_named():
    table = {"rate": 1.0}
    with pytest.raises(InputError, match=r"(?s)cannot compile .*test_user_models.py.*'table'"):
        end_of_one_step(lambda x, a: (-table["rate"] * x[0],))
