from unittest import mock

import numpy as np
import pytest

from critmode import InputError, fokker_planck
from critmode.models import DoubleWell1D, DoubleWell2D, FiveBox, Model, SaddleNode
from critmode.simulation import Ensemble, simulate
from critmode.simulation.ensemble import CachedEnsemble
from critmode.simulation.stepper import LANES, advance


def linear(x, level):
    return (level - x[0],)


def relaxing(noise=1.0):
    return Model(linear, noise, {"level": 0.0}, {"x": (-5, 5)})


def test_ornstein_uhlenbeck_variance_and_memory():
    run = simulate(relaxing(), duration=1, dt=0.01, burn_in=6, members=40_000, sample_interval=1)
    first, second = run["state"].values[..., 0].T
    # The scheme's own AR(1) process has the factor 0.99 a step.
    assert first.var() == pytest.approx(0.01 / (1 - 0.99**2), rel=0.025)
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(0.99**100, abs=0.015)


@pytest.mark.parametrize("model", [DoubleWell2D(e=1.0, sigma=0), FiveBox(sigma=0)])
def test_compiled_steps_equal_numpy_steps(model):
    state = start = model.start + 0.02 * model.scale * np.arange(1, model.dim + 1)
    for _ in range(50):
        state = state + 0.01 * model.drift(state)
    run = simulate(model, duration=0.5, dt=0.01, start=start, members=20)
    assert run["state"].values[:, -1] == pytest.approx(np.tile(state, (20, 1)), rel=1e-12)


def test_the_error_without_noise_is_first_order():
    ends = [
        simulate(relaxing(0), duration=1, dt=dt, start=[1])["state"].values[0, -1, 0]
        for dt in (0.02, 0.01)
    ]
    assert (ends[0] - np.exp(-1)) / (ends[1] - np.exp(-1)) == pytest.approx(2, abs=0.02)


def test_a_ramp_starts_after_the_burn_in():
    run = simulate(relaxing(0), duration=4, dt=1e-3, burn_in=3, ramp_to=2, sample_interval=1)
    t = run["time"].values
    assert run["control"].values == pytest.approx(t / 2)
    assert run["state"].values.ravel() == pytest.approx((t - 1 + np.exp(-t)) / 2, abs=1e-3)


def test_multiplicative_noise_is_ito():
    model = Model(lambda x, s: (0,), lambda x, s: (s * x[0],), {"s": 0.5}, {"x": (0, 9)})
    run = simulate(model, duration=1, dt=0.01, members=40_000, start=[1], sample_interval=1)
    logarithm = np.log(run["state"].values[:, -1, 0])
    assert (logarithm.mean(), logarithm.std()) == pytest.approx((-0.125, 0.5), abs=0.01)


def test_a_seed_fixes_each_member_whatever_the_threads_and_the_others():
    def run(members, threads, seed=7):
        options = {"members": members, "threads": threads, "seed": seed}
        return simulate(DoubleWell2D(), duration=1, dt=0.01, **options)["state"].values

    whole = run(700, threads=1)
    assert np.array_equal(whole, run(700, threads=3))
    assert np.array_equal(whole[:131], run(131, threads=2))
    assert len(np.unique(np.r_[whole, run(700, 1, seed=8)][:, -1, 0])) == 1400


def test_accumulated_statistics_equal_those_of_the_stored_survivors():
    def ensemble(threads):
        options = {"members": 2500, "inside": lambda x: x[0] > 0.2, "threads": threads}
        return Ensemble(DoubleWell1D(sigma=0.3), duration=3, dt=0.01, **options)

    stored = ensemble(1).paths()
    (total, count), (other, _) = (ensemble(n).accumulate(lambda x: x.sum(axis=2)) for n in (1, 3))
    assert 0 < stored.attrs["n_escaped"] == 2500 - count
    assert stored.attrs["n_escaped"] == np.isfinite(ensemble(2).escape_times()).sum()
    assert stored["state"].min() > 0.2
    assert total[0] == pytest.approx(stored["state"].sum("member").values[:, 0])
    assert np.array_equal(total, other)


@pytest.mark.parametrize("room", [0, 2, 5])
def test_a_cached_ensemble_replays_only_the_blocks_that_it_has_no_room_for(room, monkeypatch):
    def passes(kind):
        options = {"members": 4 * LANES + 7, "inside": lambda x: x[0] > 0.2, "threads": 1}
        ensemble = kind(DoubleWell2D(sigma=0.5), duration=3, dt=0.01, ramp_to=1.5, **options)
        # The first pass is too short to serve a later one.
        short, _ = ensemble.accumulate(lambda x: x.sum(axis=2), until=1)
        return short, ensemble.escape_times(), *ensemble.accumulate(lambda x: x.sum(axis=2), 2)

    expected, counted = passes(Ensemble), mock.Mock(wraps=advance)
    assert 0 < expected[-1] < 4 * LANES
    monkeypatch.setattr("critmode.simulation.ensemble.MAX_STORED_BYTES", room * LANES * 301 * 2 * 8)
    monkeypatch.setattr("critmode.simulation.ensemble.advance", counted)
    assert all(map(np.array_equal, passes(CachedEnsemble), expected))
    assert counted.call_count == 3 * 5 - room


def test_members_escape_at_the_fokker_planck_rate():
    model = DoubleWell1D(beta=0.3, sigma=0.25)
    options = {"members": 8000, "sample_interval": 0.1, "inside": lambda x: x[0] > -0.5}
    times = Ensemble(model, duration=60, dt=0.005, **options).escape_times()
    rate = np.log((times > 10).sum() / (times > 60).sum()) / 50
    assert rate == pytest.approx(-fokker_planck(model, 2)["eigenvalue"][1].item(), rel=0.05)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (relaxing(), {"dt": 0}, "dt must be positive"),
        (relaxing(), {"sample_interval": 0.015}, "not a multiple"),
        (relaxing(), {"members": 2.5}, "whole number"),
        (relaxing(), {"ramp_to": np.nan}, "ramp_to"),
        (relaxing(), {"sample_interval": 2}, "longer than the duration"),
        (relaxing(), {"start": [0, 0]}, "start must be"),
        (relaxing(), {"members": 10**8}, "GiB"),
        (relaxing(), {"inside": lambda x: x[0] > 9}, "all 1 members"),
        (relaxing(), {"inside": lambda x: x > 0}, "one boolean"),
        (SaddleNode(mu=1), {"start": [9]}, "ran to infinity"),
        (
            Model(lambda x, a: (np.polyval([a], x[0]),), 1, {"a": 1}, {"x": (0, 1)}),
            {"start": [0]},
            "numba cannot",
        ),
    ],
)
def test_bad_input_is_named(model, options, message):
    with pytest.raises(InputError, match=message):
        simulate(model, **{"duration": 1, "dt": 0.01} | options)
