"""Choosing sensors, testing an observable from elsewhere, and data without time order."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from critmode import InputError, analyze, read
from critmode.observables.sensors import SLOWING, choose_sensors, slowing_combination
from critmode.report.model_file import read_model
from critmode.verdict.anomalies.reduction import reduce
from critmode.verdict.diffusion import variance_test
from critmode.verdict.result import Result
from critmode.verdict.validation import prepare

RELEASE = Path(__file__).parents[1] / "project" / "release"
QUICK = {"diagnostics": False}


def red(rng, memory, shape):
    noise = rng.normal(size=shape)
    return lfilter([1], [1, -memory], noise, axis=0)


def hidden(rng, memory, n=800):
    """Only `a` sees the mode well, but under a noise that `c` sees alone."""
    mode, loud, errors = red(rng, memory, n), 6 * red(rng, 0.5, n), rng.normal(size=(n, 6))
    clean = np.c_[mode + loud, 0.1 * mode, loud, 0.1 * mode, 0.1 * mode, 0 * mode]
    return pd.DataFrame(clean + errors * [0.2, 2, 0.2, 2, 2, 1], columns=list("abcdef"))


def field(rng, memory, n=400):
    values = rng.normal(size=(n, 4, 5))
    values[:, 1, 3] += 3 * (mode := red(rng, memory, n))
    values[:, 2, 0] -= 2 * mode
    coords = {"time": range(n), "lat": [10, 20, 30, 40], "lon": np.arange(5) + 0.5}
    return xr.DataArray(values, coords, name="sst", attrs={"units": "K"})


@pytest.fixture(scope="module")
def pair():
    rng = np.random.default_rng(0)
    return hidden(rng, 0.93), hidden(rng, 0.7)


@pytest.fixture(scope="module")
def learnt(pair):
    return analyze(*pair, sensors=2, **QUICK)


@pytest.fixture(scope="module")
def on_field():
    rng = np.random.default_rng(1)
    return analyze(field(rng, 0.93), field(rng, 0.6), sensors=2, **QUICK)


def test_a_sensor_that_only_cancels_noise_is_chosen_and_the_test_is_unchanged(pair, learnt):
    assert set(learnt.sensors) == {"a", "c"}
    assert abs(learnt.variables["spearman"].sel(variable="c")) < 0.15
    assert learnt.sensor_shares[0] < 0.2 < 0.8 < learnt.sensor_shares[1] <= 1
    plain = analyze(*pair, **QUICK)
    assert (plain.p_value, plain.sensors) == (learnt.p_value, ())
    again = Result.from_dataset(learnt.to_dataset())
    assert (again.sensors, again.sensor_shares) == (learnt.sensors, learnt.sensor_shares)
    assert np.corrcoef(again.model(pair[0][["c", "a"]]), plain.observable)[0, 1] > 0.95


@pytest.mark.parametrize("turn", [0, 0.6, np.pi], ids=["real", "oscillating", "alternating"])
def test_the_shares_are_those_of_the_true_divergence_rates(turn):
    rng, rate, errors = np.random.default_rng(2), 0.05, np.array([4.0, 6.0, 9.0])
    modes = red(rng, np.exp(-rate + 1j * turn), (40_000, 2))
    mode = (modes[:, 0] + 1j * modes[:, 1]).real
    sensors = choose_sensors(mode[:, None] + errors * rng.normal(size=(len(mode), 3)), mode, 3)
    omega = np.linspace(-np.pi, np.pi, 4001)
    late, early = (
        sum(0.5 / (r**2 + np.angle(np.exp(1j * (omega + t))) ** 2) for t in (turn, -turn))
        for r in (rate, SLOWING * rate)
    )
    ratios = [(late + noise) / (early + noise) for noise in [*1 / np.cumsum(errors**-2), 0]]
    rates = np.mean(np.array(ratios) - 1 - np.log(ratios), axis=1)
    assert sensors.columns.tolist() == [0, 1, 2]
    assert_allclose(sensors.shares, rates[:3] / rates[3], atol=0.06)


def test_sensors_picked_among_noise_keep_nothing():
    rng = np.random.default_rng(3)
    assert choose_sensors(red(rng, 0.9, (600, 3000)), red(rng, 0.9, 600), 3).shares[-1] < 0.02


def test_neither_a_louder_mode_nor_a_faster_one_is_taken_for_the_slowing():
    rng = np.random.default_rng(4)
    early, late = (
        np.column_stack([size * red(rng, memory, 2000) for memory, size in modes])
        for modes in ([(0.7, 1), (0.9, 1), (0.9, 1)], [(0.9, 1), (0.9, 5), (0.2, 1)])
    )
    mixture = rng.normal(size=(3, 3))
    rows = np.arange(1999)
    weights = slowing_combination(np.vstack([early, late]) @ mixture, rows, rows + 2000)
    assert abs(np.corrcoef(late @ mixture @ weights, late[:, 0])[0, 1]) > 0.9


def test_a_carried_observable_is_tested_as_its_own_series_would_be(learnt):
    rng = np.random.default_rng(5)
    near, far = hidden(rng, 0.93, 300), hidden(rng, 0.7, 300)
    series = [learnt.model(table, own_trend=False) for table in (near, far)]
    # Gaps in a variable that it does not need cost no row.
    near.loc[::7, "b"] = np.nan
    result = analyze(near, far[["c", "a"]], observable=learnt.model)
    assert (result.verdict, result.n_samples, result.n_variables) == ("slowing", 300, 2)
    assert result.score == pytest.approx(analyze(*series, **QUICK).score, abs=0.01)
    assert_allclose(np.corrcoef(result.model(near, own_trend=False), series[0]), 1)
    assert result.method == result.comparison["approach"][0] == "given observable"
    assert Result.from_dataset(result.to_dataset()).summary() == result.summary()


def test_an_oscillation_is_carried_with_both_its_parts():
    rng = np.random.default_rng(10)

    def spiral(rate):
        z = red(rng, np.exp(-rate + 0.5j), (600, 2)) @ [1, 1j]
        return np.c_[z.real, z.imag - z.real, red(rng, 0.5, 600)]

    model = analyze(spiral(0.05), spiral(0.3), **QUICK).model
    near = spiral(0.05)
    result = analyze(near, spiral(0.3), observable=model, **QUICK)
    assert (result.verdict, result.kind) == ("slowing", "oscillatory")
    assert result.modes["period"].item() == pytest.approx(4 * np.pi, rel=0.1)
    z = model.amplitude(near @ model.loadings)[:, 0]
    assert abs(np.vdot(z[:-1], z[1:]) / np.vdot(z, z)) == pytest.approx(np.exp(-0.05), abs=0.03)


def test_cells_are_found_by_their_coordinates_on_any_grid(on_field, tmp_path):
    assert on_field.sensors == ("x[1,3]", "x[2,0]")
    rng, path = np.random.default_rng(6), tmp_path / "model.nc"
    near, far = field(rng, 0.93), field(rng, 0.6)
    on_field.model.to_dataset().to_netcdf(path)
    expected = analyze(near, far, observable=on_field.model, **QUICK)
    assert expected.verdict == "slowing"
    assert np.argwhere(np.isfinite(expected.pattern)).tolist() == [[1, 3], [2, 0]]
    for view in (
        lambda x: x.sel(lat=[30, 20]).transpose("time", "lon", "lat"),
        lambda x: read(x.isel(lon=slice(None, None, -1))),
        lambda x: x.values,
        lambda x: pd.DataFrame({"x[2,0]": x[:, 2, 0], "x[1,3]": x[:, 1, 3]}),
    ):
        result = analyze(view(near), view(far), observable=path, **QUICK)
        assert result.score == pytest.approx(expected.score, abs=1e-3)
    with pytest.raises(InputError, match=r"lack 1 variable .* lat=30, lon=0\.5"):
        analyze(near.sel(lat=[10, 20]), observable=path)
    with pytest.raises(InputError, match="sst is in 'K' in the observable but in 'degF'"):
        analyze(near.assign_attrs(units="degF"), observable=path)


@pytest.mark.parametrize("name", ["format2/curved", "format2/seasonal", "format3/default"])
def test_released_models_can_be_tested(name):
    folder, model = (RELEASE / name).parent, Path(name).name
    record = read(folder / "record.csv", log="c" if model == "seasonal" else None)
    result = analyze(record, observable=RELEASE / f"{name}.nc", **QUICK)
    stored = read_model(RELEASE / f"{name}.nc")[0]
    tested, expected = (own(record, own_trend=False) for own in (result.model, stored))
    assert np.corrcoef(tested, expected)[0, 1] > 0.99


def test_what_does_not_fit_an_observable_is_refused(pair, learnt):
    near = pair[0]
    logged = analyze(read(np.exp(near / 9), log="a"), sensors=6, **QUICK).model
    for data, options, message in (
        (near[["a", "b"]], {}, "lack 1 variable that the observable needs: c"),
        (near[["a", "c"]].values, {}, "2 columns without names"),
        (near.assign(c=1.0), {}, "needs 'c', but"),
        (near, {"method": "pca"}, "takes no method"),
        (near, {"observable": learnt}, "the .model of a result; got Result"),
        (near, {"observable": "absent.nc"}, "cannot read absent.nc"),
        (near, {"observable": logged}, "learnt on the logarithm of a"),
        (near, {"observable": None, "sensors": 7}, "only 6 variables"),
        (near[:30], {"observable": None, "sensors": 4}, "takes 40 late samples"),
        (near, {"sensors": 0}, "at least 1"),
    ):
        with pytest.raises(InputError, match=message):
            analyze(data, **{"observable": learnt.model} | options)


def cloud(rng, size, spread=1.0):
    mode = spread * rng.standard_t(5, size=(size, 1))
    return mode * [1, -1, 0.5, 0, 0, 0] + rng.normal(size=(size, 6))


def test_the_permutation_test_holds_its_level():
    rng, p_values = np.random.default_rng(7), []
    for _ in range(300):
        record, settings = prepare(cloud(rng, 60), cloud(rng, 40), ordered=False)
        p_values.append(variance_test(reduce(record, settings), settings)[1])
    # 300 draws at a true rate of 5% pass 8% once in a hundred times.
    assert np.mean(np.array(p_values) <= 0.05) <= 0.08
    assert 0.4 < np.median(p_values) < 0.65


def test_data_without_order_show_their_variance_but_stay_inconclusive():
    rng = np.random.default_rng(8)
    near, far = cloud(rng, 400, 2.5), cloud(rng, 400)
    result = analyze(near[near[:, 0].argsort()], far, ordered=False, **QUICK)
    assert (result.verdict, result.p_value) == ("inconclusive", 1)
    assert result.xi1_p_value < 0.01
    assert f"{result.xi1_variance_ratio:.2f} times" in result.reason
    assert result.xi1_variance_ratio > 2


def test_the_coordinates_collapse_as_one_mode_comes_to_dominate():
    rng = np.random.default_rng(9)
    slices = [
        np.c_[red(rng, memory, 600), red(rng, 0.5, 600)] @ [[1, 1], [1, -1]]
        for memory in (0.5, 0.8, 0.99)
    ]
    # On the near slice's scale, this would make the first slice look like a curve.
    slices[0] = slices[0] * [1, 0.1]
    r2 = analyze(slices, detrend="none").collapse["function_r2"].sel(component=[2, 3])
    assert r2["slice"].values.tolist() == ["slice 1", "slice 2", "slice 3"]
    assert r2[0].min() < 0.3 < 0.8 < r2[-1].min()


@pytest.mark.parametrize("labelled", [True, False])
def test_a_time_that_is_a_pure_number_has_no_unit_in_the_sentences(labelled):
    rng, time = np.random.default_rng(11), xr.DataArray(np.arange(400) / 2, attrs={"units": "1"})
    slices = [red(rng, memory, 400) for memory in (0.5, 0.9)]
    if labelled:
        slices = [xr.DataArray(x, {"time": ("time", time.values, time.attrs)}) for x in slices]
    result = analyze(slices, time=None if labelled else [time, time], **QUICK)
    assert result.time_unit == "time units"
    assert "time units (90%" in result.reason
