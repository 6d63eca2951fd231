"""`critmode analyze` and `critmode example`, from files to results."""

import json
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from critmode import analyze
from critmode.cli import arguments
from critmode.verdict.settings import METHODS


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_command_gives_what_the_function_gives(pair):
    direct = analyze(pair.near, baseline=pair.far, diagnostics=False)
    summary = pair.summary
    assert (summary["format_version"], summary["method"]) == (1, "slow-mode")
    assert (summary["n_samples"], summary["n_variables"]) == (1000, 3)
    assert summary["verdict"] == "slowing"
    assert summary["p_value"] == pytest.approx(direct.p_value, rel=1e-5)
    assert summary["variance_ratio"] == pytest.approx(direct.variance_ratio)
    observable = xr.load_dataset(pair.out / "observable.nc")["observable"]
    assert_allclose(observable, direct.observable, atol=1e-8)
    assert abs(np.corrcoef(observable, pair.mode)[0, 1]) > 0.85


def test_an_age_is_read_backward_and_that_decides_the_verdict(critmode, simulate, tmp_path):
    mode = simulate.slow_mode(np.linspace(0.5, 0.97, 2000), 2000, 4)
    core = pd.DataFrame({"Age_BP": 30_000 - 10 * np.arange(2000), "dust": mode})[::-1]
    core.to_csv(tmp_path / "core.csv", index=False)

    printed = critmode("analyze", tmp_path / "core.csv", "--out", tmp_path / "age")
    assert printed.startswith("slowing") and "runs backward" in printed
    stored = xr.load_dataset(tmp_path / "age" / "observable.nc")
    assert_array_equal(stored["time"], core["Age_BP"][::-1])
    assert abs(np.corrcoef(stored["observable"], mode)[0, 1]) > 0.9
    # The rate reaches zero at step 2128, which is 8,720 BP.
    tipping = summary_of(tmp_path / "age")["tipping_time"]
    assert 0 < tipping["low"] < tipping["estimate"] < tipping["high"] < 12_000

    forward = ["--time-direction", "forward", "--out", tmp_path / "forward"]
    assert not critmode("analyze", tmp_path / "core.csv", *forward).startswith("slowing")


def test_a_field_s_mode_comes_back_on_its_grid(critmode, simulate, tmp_path):
    lat, lon = np.linspace(-60, 60, 9), np.linspace(0, 330, 12)
    shape = np.cos(np.deg2rad(lat))[:, None] * np.sin(np.deg2rad(lon) + 0.3)
    shape[3:5, 4:7] = np.nan
    months = xr.date_range("0001-01-01", periods=1200, freq="MS", calendar="noleap")
    mode = simulate.slow_mode(np.repeat([0.65, 0.93], 600), 1200, 5)
    season = 5 * np.sin(np.arange(1200) * np.pi / 6)[:, None, None]
    noise = 0.3 * np.random.default_rng(6).normal(size=(1200, 9, 12))
    values = np.nan_to_num(mode[:, None, None] * shape + season + noise, nan=9.969e36)
    sst = xr.DataArray(values, {"time": months, "lat": lat, "lon": lon}, name="sst")
    for name, part in (("a", sst[:500]), ("b", sst[500:])):
        part.to_netcdf(tmp_path / f"{name}.nc")

    out = tmp_path / "out"
    options = ["--start", "51", "--baseline-end", "50", "--weights", "coslat", "--period", "year"]
    critmode("analyze", tmp_path / "?.nc", *options, "--out", out)
    summary = summary_of(out)
    assert (summary["verdict"], summary["n_samples"], summary["n_variables"]) == (
        "slowing",
        600,
        102,
    )
    pattern, wet = xr.load_dataset(out / "pattern.nc")["sst"], np.isfinite(shape)
    assert_array_equal(pattern["lat"], lat)
    assert_array_equal(pattern.notnull(), wet)
    assert abs(np.corrcoef(pattern.values[wet], shape[wet])[0, 1]) > 0.98
    observable = xr.load_dataset(out / "observable.nc")["observable"]
    assert_array_equal(observable["time"], months[600:])
    assert observable["time"].attrs["standard_name"] == "time"
    assert pattern["lat"].attrs["units"] == "degrees_north"
    assert xr.load_dataset(out / "pattern.nc").attrs["Conventions"] == "CF-1.12"
    assert "The pattern of sst on its grid" in (out / "report.html").read_text(encoding="utf-8")

    sst[600:].isel(lat=slice(None, None, -1)).transpose().to_netcdf(tmp_path / "turned.nc")
    critmode("apply", out / "model.nc", tmp_path / "turned.nc", "--out", tmp_path / "again.nc")
    assert_allclose(xr.load_dataset(tmp_path / "again.nc")["observable"], observable, atol=1e-8)


def test_the_example_prints_a_command_that_finds_the_slowing(critmode, tmp_path):
    folder = tmp_path / "an example"
    command = critmode("example", "--out", folder).splitlines()[-1]
    assert critmode(*shlex.split(command)[1:]).startswith("slowing")
    (folder / "near.csv").write_text("my own data")
    assert "not an earlier example" in critmode("example", "--out", folder, status=2)
    assert (folder / "near.csv").read_text() == "my own data"


def test_help_loads_no_numerical_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "critmode", "analyze", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "--baseline" in done.stdout and "critmode.cli.arguments" in done.stderr
    assert "numpy" not in done.stderr


def test_the_help_lists_the_methods_that_exist():
    assert arguments.METHODS == METHODS
