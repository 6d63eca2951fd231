"""What was written for version 0.1.0, or stored by it, keeps working.

That version made the data in release/, so never remake them. tests/cli/test_apply.py applies its
models.
"""

import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from numpy.testing import assert_allclose

import critmode
from critmode.verdict.result import Result

ROOT = Path(__file__).parents[2]
RELEASE = Path(__file__).with_name("release")
VALUES = json.loads((RELEASE / "values.json").read_text())
TARGETS = [
    *(f"fig{number:02}" for number in range(1, 15)),
    *("reproduce-all", "table1", "claims", "check-claims", "gallery", "skill", "convergence"),
    *("case-cesm", "case-ngrip", "example"),
]


def test_every_name_argument_flag_and_output_is_kept():
    released = (RELEASE / "interface.txt").read_text().splitlines()
    current = runpy.run_path(str(RELEASE / "describe.py"))["interface"]()
    assert sorted(set(released) - set(current)) == []


def test_every_target_can_be_planned_with_every_config_key(tmp_path):
    command = [sys.executable, "-m", "snakemake", *TARGETS, "--dry-run", "--quiet", "rules"]
    command += ["--snakefile", ROOT / "Snakefile", "--directory", tmp_path]
    command += ["--configfile", RELEASE / "config.yaml"]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == 0, done.stdout[-3000:]
    assert set(TARGETS) <= set(re.findall(r"^(\S+) +\d+$", done.stdout, re.MULTILINE))


@pytest.mark.parametrize("name", ["DiffusionMap", "LocalKernelMap"])
def test_a_stored_map_gives_the_same_coordinates(name):
    restored = getattr(critmode, name).from_dataset(xr.load_dataset(RELEASE / f"{name}.nc"))
    assert_allclose(restored.transform(VALUES["points"]), VALUES[name], rtol=1e-6)


def test_a_stored_result_opens_whole():
    stored = xr.load_dataset(RELEASE / "result.nc")
    result = Result.from_dataset(stored)
    summary = json.loads(json.dumps(result.summary()))
    assert {key: summary[key] for key in VALUES["result"]} == VALUES["result"]
    again = result.to_dataset()
    for name, variable in stored.variables.items():
        xr.testing.assert_equal(again.variables[name], variable)
