import base64
import logging
import os
import re
import signal
import socket
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from distributed import LocalCluster
from numpy.testing import assert_allclose

from critmode import map_slowing
from critmode.cli import cluster
from critmode.verdict.maps import field as batching


@pytest.fixture(scope="module")
def store(tmp_path_factory, simulate):
    """The southern half of a field with gaps shares a mode that slows down."""
    rng = np.random.default_rng(0)
    values = 0.3 * rng.normal(size=(500, 8, 10))
    values[:, :4] += simulate.slow_mode(np.linspace(0.2, 0.95, 500), 500, 1)[:, None, None]
    values[rng.random(values.shape) < 0.05] = -999
    grid = {"year": 1500 + np.arange(500), "lat": np.arange(8.0), "lon": np.arange(10.0)}
    path = tmp_path_factory.mktemp("map") / "field.zarr"
    xr.DataArray(values, grid, name="ndvi").chunk(year=100).to_zarr(path, consolidated=False)
    return path


def test_the_command_maps_what_the_function_maps(critmode, store, tmp_path):
    assert "of 80 cells are slowing down" in critmode("map", store, "--out", tmp_path)
    cells = xr.load_dataset(tmp_path / "map.nc")
    assert_allclose(cells["score"], map_slowing(xr.open_zarr(store, consolidated=False))["score"])
    assert cells["slowing"].dtype == bool
    assert cells["slowing"][:4].mean() > 0.9
    assert abs(cells["pattern"][:4]).min() > 5 * abs(cells["pattern"][4:]).max()
    assert "data:image/svg+xml" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_fields_on_several_grids_and_series_are_kept_apart(critmode, tmp_path):
    noise = np.random.default_rng(0).normal(size=(60, 30))
    deep, line = noise[:, :24].reshape(60, 2, 3, 4), noise[:, 24:29]
    data = {"salt": (("time", "z", "y", "x"), deep), "flow": (("time", "gauge"), line)}
    xr.Dataset(data | {"nao": ("time", noise[:, 29])}).to_netcdf(tmp_path / "in.nc")
    critmode("map", tmp_path / "in.nc", "--out", tmp_path)
    cells = xr.load_dataset(tmp_path / "map.nc")
    assert [cells[n].shape for n in ("salt_score", "flow_score", "score")] == [
        (2, 3, 4),
        (5,),
        (1,),
    ]


def test_a_worker_that_is_killed_changes_nothing(critmode, store, tmp_path, monkeypatch):
    monkeypatch.setattr(batching, "_TASK", 2000)
    critmode("map", store, "--out", tmp_path / "here")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": logging.CRITICAL,
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as workers:
        doomed = [workers.workers[0].pid]

        def kill_midway(record):
            if doomed and record.getMessage() == "testing cells: 25%":
                os.kill(doomed.pop(), signal.SIGKILL)
            return True

        monkeypatch.setattr(
            logging.getLogger("critmode.verdict.maps.scheduling"), "filters", [kill_midway]
        )
        critmode(
            "map", store, "--scheduler", workers.scheduler_address, "--out", tmp_path / "there"
        )
        assert not doomed
        assert workers.scheduler.n_tasks >= 40
    here, there = (xr.load_dataset(tmp_path / name / "map.nc") for name in ("here", "there"))
    # Code that was just compiled rounds differently from code loaded from numba's cache.
    xr.testing.assert_allclose(here, there, rtol=1e-4, atol=1e-4)


def test_an_absent_scheduler_is_named_and_earlier_results_stay(
    critmode, store, tmp_path, monkeypatch
):
    monkeypatch.setattr(cluster, "CONNECTING", 0.2)
    (tmp_path / "map.nc").write_text("earlier")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        error = critmode("map", store, "--scheduler", address, "--out", tmp_path, status=2)
    assert f"no dask scheduler answers at {address}" in error
    assert (tmp_path / "map.nc").read_text() == "earlier"


def test_series_get_a_forest_plot_that_names_each(critmode, tmp_path):
    table = Path(__file__).parents[1] / "records" / "pitfalls" / "five_series.csv"
    printed = critmode("map", table, "--out", tmp_path)
    cells, page = (
        xr.load_dataset(tmp_path / "map.nc"),
        (tmp_path / "report.html").read_text("utf-8"),
    )
    assert f"is {cells.pooled_ratio:.1f} (" in printed
    assert "no change" not in page
    picture = base64.b64decode(re.search(r"base64,([^\"]+)", page)[1]).decode()
    assert all(f">{name}<" in picture for name in ("m0", "m1", "m2", "m3", "m4", "Pooled"))
