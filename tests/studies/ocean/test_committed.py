"""Each config reaches the committed output of its setup, which accepts its settings."""

import subprocess
import sys

import pytest

from critmode.report.files.netcdf import read_dataset

TARGET = "results/ocean/modes/diffusion_map_I.nc"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "grid"),
    [
        ([], "45 × 18 × 8"),
        (["--configfile", "{root}/config/weak_noise.yaml"], "45 × 18 × 8"),
        (["--configfile", "{root}/tests/project/release/format3/config.yaml"], "45 × 18 × 8"),
        (["--config", "ocean={simulation: {model: {}}}"], "14 × 18 × 8"),
        (["--config", "ocean={simulation: {setup: two_basins}}"], "14 × 18 × 8"),
        (["--configfile", "{root}/tests/project/release/format2/config.yaml"], "14 × 18 × 8"),
    ],
)
def test_a_config_gets_its_own_setup(root, tmp_path, options, grid):
    command = [sys.executable, "-m", "snakemake", TARGET, "--cores", "1"]
    command += ["--snakefile", root / "Snakefile", "--directory", tmp_path]
    command += [option.replace("{root}", str(root)) for option in options]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == 0, done.stdout[-3000:]
    assert grid in read_dataset(tmp_path / TARGET).attrs["origin"]
