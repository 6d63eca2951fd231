import numpy as np
import pytest
from scipy.signal import detrend

from critmode import InputError
from critmode.models import DoubleWell1D, SaddleNode
from critmode.simulation import Ensemble
from critmode.warning.ensemble import ensemble_indicators
from critmode.warning.extrapolation import extrapolate, reconstructed_control


def test_accumulated_indicators_equal_those_of_stored_paths():
    options = {"members": 300, "sample_interval": 0.1, "inside": lambda x: x[0] > 0.2}
    ensemble = Ensemble(DoubleWell1D(sigma=0.2), duration=20, dt=0.01, burn_in=2, **options)
    found = ensemble_indicators(ensemble, {"far": lambda x: 1e6 + x[0]}, window=5).isel(
        observable=0
    )
    x = ensemble.paths()["state"].values[..., 0]
    assert 0 < found.attrs["n_escaped"] == 300 - len(x)
    assert found["variance"].values == pytest.approx(x.var(axis=0, ddof=1))
    assert found["autocorrelation"][1:].values == pytest.approx(np.diag(np.corrcoef(x.T), 1))

    last = detrend(x[:, -50:])
    assert found["window"][-1] == pytest.approx(17.55)
    assert found["window_end"][-1] == pytest.approx(20)
    assert found["window_variance"][-1] == pytest.approx(last.var(axis=1, ddof=2).mean())
    lagged = np.mean([np.corrcoef(row[1:], row[:-1])[0, 1] for row in last])
    assert found["window_autocorrelation"][-1] == pytest.approx(lagged, abs=1e-3)


@pytest.mark.parametrize("width", [4, 37, 128, 201])
def test_every_window_equals_its_detrended_paths_under_a_drift_far_above_the_noise(width):
    options = {"members": 5, "sample_interval": 0.1, "ramp_to": 0.4}
    ensemble = Ensemble(DoubleWell1D(-0.7, sigma=1e-5), duration=20, dt=0.01, **options)
    found = ensemble_indicators(ensemble, {"x": lambda x: x[0]}, width / 10).isel(observable=0)
    x = ensemble.paths()["state"].values[..., 0]
    ends = np.round(10 * found["window_end"].values).astype(int) + 1
    rest = detrend([x[:, end - width : end] for end in ends])
    variance = rest.var(axis=2, ddof=2).mean(axis=1)
    assert found["window_variance"].values == pytest.approx(variance, rel=1e-6, abs=0)
    before, after = rest[..., :-1], rest[..., 1:]
    lagged = (before * after).sum(2) / np.sqrt((before**2).sum(2) * (after**2).sum(2))
    assert found["window_autocorrelation"].values == pytest.approx(lagged.mean(axis=1))


def test_a_shift_moves_the_states_of_one_observable_only():
    ensemble = Ensemble(DoubleWell1D(sigma=0.1), duration=5, dt=0.05, members=40)
    cubes = {"moved": lambda x: x[0] ** 3, "unmoved": lambda x: x[0] ** 3}
    found = ensemble_indicators(ensemble, cubes, 2, shifts={"moved": ensemble.time[None]})
    x = ensemble.paths()["state"].values[..., 0]
    expected = np.var([(x + ensemble.time) ** 3, x**3], axis=1, ddof=1)
    assert found["variance"].values == pytest.approx(expected)
    with pytest.raises(InputError, match="no observable of that name"):
        ensemble_indicators(ensemble, cubes, 2, shifts={"other": ensemble.time[None]})
    with pytest.raises(InputError, match=r"of shape \(1, 101\)"):
        ensemble_indicators(ensemble, cubes, 2, shifts={"moved": np.zeros((1, 5))})


def test_the_normal_form_gives_back_its_control_and_its_tipping_time():
    model = SaddleNode(mu=1.0, sigma=0.02)
    options = {"members": 2000, "sample_interval": 0.1, "burn_in": 3}
    ensemble = Ensemble(model, duration=80, dt=0.002, ramp_to=0.2, **options)
    found = ensemble_indicators(ensemble, {"x": lambda x: x[0]}, window=20)
    control = reconstructed_control(found["autocorrelation"][0], found.attrs["interval"])
    assert extrapolate(found["time"], control) == pytest.approx((-0.01, 1, 100), rel=0.03)


def test_a_rising_line_never_tips():
    assert extrapolate([0, 1, 2], [1, np.nan, 3])[2] == np.inf
    with pytest.raises(InputError, match="two different times"):
        extrapolate([0, 1], [1, np.nan])
