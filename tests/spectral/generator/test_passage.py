import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from critmode import InputError, committor, first_passage_time, fokker_planck
from critmode.models import DoubleWell1D, DoubleWell2D, FiveBox, Model
from critmode.simulation import simulate

pytestmark = pytest.mark.filterwarnings("error")


def left(x):
    return x[0] < -0.7


def right(x):
    return x[0] > 0.7


def integral(values, x):
    return cumulative_trapezoid(values, x, initial=0)


def three_wells(sigma):
    return Model(lambda x, k: (k - np.sin(2 * np.pi * x[0]),), sigma, {"k": 0.02}, {"x": (-1, 2.4)})


def growing_noise():
    def noise(x, beta):
        return (0.4 + 0.1 * x[0],)

    return Model(DoubleWell1D().drift_function, noise, {"beta": 0.1}, {"x": (-1.9, 1.9)})


MODELS = [DoubleWell1D(0.3, 0.25), DoubleWell1D(0.05, 0.06), growing_noise(), three_wells(0.08)]


@pytest.mark.parametrize("model", MODELS)
def test_the_committor_matches_quadrature_even_where_it_is_tiny(model):
    high = model.bounds[0, 1] - 1.2
    x = np.linspace(-0.7, high, 200_001)
    expected = integral(np.exp(-integral(2 * model.drift([x])[0] / model.noise([x])[0] ** 2, x)), x)
    q = committor(model, left, lambda x: x[0] > high)
    inner = q.sel(x=slice(-0.7, high))
    assert inner.values == pytest.approx(np.interp(inner["x"], x, expected / expected[-1]), 1e-3, 0)
    assert (q.sel(x=slice(None, -0.7)) == 0).all() and (q.sel(x=slice(high, None)) == 1).all()


@pytest.mark.parametrize("model", MODELS)
def test_the_passage_time_matches_quadrature_however_long_it_is(model):
    # Further out, the exponentials of the deep well would overflow.
    x = np.linspace(-0.7, 1.1 if model.sigma[0] == 0.06 else model.bounds[0, 1], 200_001)
    diffusion = model.noise([x])[0] ** 2 / 2
    exponent = integral(model.drift([x])[0] / diffusion, x)
    beyond = -integral((np.exp(exponent) / diffusion)[::-1], x[::-1])[::-1]
    expected = integral(np.exp(-exponent) * beyond, x)
    time = first_passage_time(model, left).sel(x=slice(-0.69, x[-1] - 0.1))
    assert time.values == pytest.approx(np.interp(time["x"], x, expected), rel=1e-3)


def test_a_curved_boundary_is_met_between_the_cells():
    # Brownian motion: T = 1 − r² over 2D·2 in the unit disc, and q is linear in ln r in a ring.
    model = Model(lambda x, k: (0, 0), 1.0, {"k": 0}, {"x": (-1.1, 1.1), "y": (-1.1, 1.1)})
    time = first_passage_time(model, lambda x: np.hypot(*x) > 1, n_points=50)
    radius = np.hypot(time["x"], time["y"])
    assert abs(time - (1 - radius**2).clip(0) / 2).max() < 1e-3
    q = committor(model, lambda x: np.hypot(*x) < 0.3, lambda x: np.hypot(*x) > 1, n_points=50)
    assert abs(q - (1 - np.log(radius) / np.log(0.3)).clip(0, 1)).max() < 3e-3


def test_three_variables():
    bounds = dict.fromkeys("xyz", (-1.1, 1.1))
    model = Model(lambda x, k: (-x[1], x[0], 0), 1.0, {"k": 0}, bounds)
    time = first_passage_time(model, lambda x: (x**2).sum(axis=0) > 1, n_points=24)
    expected = (1 - time["x"] ** 2 - time["y"] ** 2 - time["z"] ** 2).clip(0) / 3
    assert abs(time - expected).max() < 0.01 / 3


def inertial(sigma):
    def drift(x, friction):
        return (x[1], x[0] - x[0] ** 3 - friction * x[1])

    return Model(drift, [0, sigma], {"friction": 1.0}, {"x": (-2.4, 2.4), "v": (-2.8, 2.8)})


@pytest.mark.parametrize(
    ("model", "start"),
    [(DoubleWell2D(e=1.5, sigma=0.6), [0.3, -0.5]), (inertial(0.7), [0.2, -0.1])],
)
def test_both_match_simulation_in_two_variables(model, start):
    run = {"members": 4096, "start": start, "dt": 0.002, "sample_interval": 0.02, "duration": 14}
    x = simulate(model, **run)["state"].values[..., 0]
    # Crossings between samples go unseen, which moves a boundary by 0.58 σ √Δt.
    ended = abs(x) > 0.7 - 0.5826 * model.sigma[0] * np.sqrt(0.02)
    first = ended.argmax(axis=1)
    assert ended.any(axis=1).mean() > 0.995
    at = dict(zip(model.variables, start, strict=True))
    chance = committor(model, left, right, n_points=100).interp(at).item()
    assert chance == pytest.approx(np.mean(x[np.arange(len(x)), first] > 0), abs=0.025)
    time = first_passage_time(model, lambda x: left(x) | right(x), n_points=100).interp(at).item()
    assert time == pytest.approx(0.02 * first.mean(), rel=0.06)


def test_the_passage_time_is_the_inverse_of_a_slow_escape_rate():
    model = DoubleWell2D(e=0.5, sigma=0.2)
    time = first_passage_time(model, left)
    rate = fokker_planck(model, 2, 80)["eigenvalue"][1].item()
    assert time.interp(x=1.0, y=-0.1).item() * rate == pytest.approx(-1, rel=0.01)


def test_the_error_estimate_follows_the_error_and_warns():
    model = DoubleWell2D(e=1.0, sigma=0.4)
    fine, coarse = (first_passage_time(model, left, n) for n in (200, 50))
    error = abs(coarse.max() / fine.max() - 1).item()
    assert error / 2 < coarse.attrs["error"] < 10 * error
    with pytest.warns(UserWarning, match="too coarse"):
        first_passage_time(DoubleWell2D(e=1.0, sigma=0.15), left, 16)


@pytest.mark.parametrize(
    ("model", "source", "target", "message"),
    [
        (FiveBox(), left, right, "1, 2 or 3 variables"),
        (DoubleWell1D(), left, lambda x: x[0] > 5, "target is empty"),
        (DoubleWell1D(), lambda x: False, right, "source is empty"),
        (DoubleWell1D(), lambda x: x[0] < 0.8, right, "overlap"),
        (DoubleWell1D(), lambda x: x[0] <= 0.7, right, "no cell lies outside"),
        (DoubleWell1D(), left, 0.7, "must be a function"),
        (DoubleWell1D(), left, lambda x: x[0] - 0.7, "true or false"),
        (DoubleWell1D(), left, lambda x: 0.7 < x[0] < 1, "joined by &"),
        (DoubleWell1D(), left, lambda x: x[1] > 0, r"shape \(1, n\)"),
        (DoubleWell1D(sigma=0), left, right, "non-zero noise"),
    ],
)
def test_bad_input_is_named(model, source, target, message):
    with pytest.raises(InputError, match=message):
        committor(model, source, target)


def test_a_time_that_overflows_is_refused():
    with pytest.raises(InputError, match="raise the noise"):
        first_passage_time(DoubleWell1D(beta=0, sigma=0.02), left)
