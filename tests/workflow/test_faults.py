import os
import shutil
import signal
import subprocess
import time

import pytest
import xarray as xr

from critmode.report.files.netcdf import read_dataset


def test_mistakes_in_the_config_stop_the_run_and_are_all_named(fresh):
    mistakes = ["sed=1", "ramps={well_1d: {sigmaa: 1}}", "seed=-1", "tipping={window: long}"]
    output = fresh("--config", *mistakes, fails=True)
    for message in ("did you mean seed?", "'sigmaa' was unexpected", "seed: -1", "tipping.window"):
        assert message in output
    assert not (fresh.directory / "results").exists()


def test_settings_that_contradict_each_other_are_named(fresh):
    output = fresh("--config", "maps={well_far: {sample: five_box}}", fails=True)
    assert "maps.well_far: samples.five_box.controls has no 0.5" in output


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_results(finished, fresh):
    target = "results/indicators/well_1d.nc"
    run = subprocess.Popen(fresh.command(target), start_new_session=True, stderr=subprocess.DEVNULL)
    while not (fresh.directory / "results/logs/accumulate_indicators/well_1d.log").exists():
        assert run.poll() is None
        time.sleep(0.005)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    assert not (fresh.directory / target).exists()

    fresh("--unlock")
    assert "rule simulate_ramp" not in fresh(target)
    resumed, unbroken = (read_dataset(run.directory / target) for run in (fresh, finished))
    xr.testing.assert_identical(resumed, unbroken)


def test_a_truncated_intermediate_is_named_and_nothing_is_written(begun, fresh):
    damaged = fresh.directory / "results" / "spectra" / "modes_1d.nc"
    damaged.parent.mkdir(parents=True)
    shutil.copy(begun.directory / damaged.relative_to(fresh.directory), damaged)
    os.truncate(damaged, damaged.stat().st_size // 2)
    assert "results/spectra/modes_1d.nc is truncated" in fresh("fig01", fails=True)
    assert not list(fresh.directory.glob("results/figures/*"))
