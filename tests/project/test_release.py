"""What was written for a release, or stored by it, keeps working.

The release e2538b1 made the data in release/, 84b96b7 those in release/format2/, and 9299609 those
in release/format3/, so never remake them. tests/cli/test_apply.py applies the models of format 1.
"""

import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import critmode
from critmode import cli
from critmode.verdict.result import Result

ROOT = Path(__file__).parents[2]
RELEASE = Path(__file__).with_name("release")
FORMAT2, FORMAT3 = RELEASE / "format2", RELEASE / "format3"
RELEASES = {"e2538b1": RELEASE, "84b96b7": FORMAT2, "9299609": FORMAT3}
VALUES = json.loads((RELEASE / "values.json").read_text())
TARGETS = [
    *(f"fig{number:02}" for number in range(1, 15)),
    *("reproduce-all", "table1", "claims", "check-claims", "gallery", "skill", "convergence"),
    *("case-cesm", "case-ngrip", "example"),
    *("skill-gallery", "case-transitions", "case-heart", "case-sahara", "plot_ocean_circulation"),
    *("case-collapse", "case-fingerprint"),
]


def test_every_name_argument_flag_and_output_is_kept():
    released = (RELEASE / "interface.txt").read_text().splitlines()
    current = runpy.run_path(str(RELEASE / "describe.py"))["interface"]()
    assert sorted(set(released) - set(current)) == []


@pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
def test_every_target_can_be_planned_with_every_config_key(tmp_path, release):
    command = [sys.executable, "-m", "snakemake", *TARGETS, "--dry-run", "--quiet", "rules"]
    command += ["--snakefile", ROOT / "Snakefile", "--directory", tmp_path]
    command += ["--configfile", release / "config.yaml"]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == 0, done.stdout[-3000:]
    assert set(TARGETS) <= set(re.findall(r"^(\S+) +\d+$", done.stdout, re.MULTILINE))


@pytest.mark.parametrize("name", ["DiffusionMap", "LocalKernelMap"])
def test_a_stored_map_gives_the_same_coordinates(name):
    restored = getattr(critmode, name).from_dataset(xr.load_dataset(RELEASE / f"{name}.nc"))
    assert_allclose(restored.transform(VALUES["points"]), VALUES[name], rtol=1e-6)


@pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
def test_a_stored_result_opens_whole(release):
    stored = xr.load_dataset(release / "result.nc")
    expected = json.loads((release / "values.json").read_text())["result"]
    result = Result.from_dataset(stored)
    summary = json.loads(json.dumps(result.summary()))
    assert {key: summary[key] for key in expected} == expected
    again = result.to_dataset()
    for name, variable in stored.variables.items():
        xr.testing.assert_equal(again.variables[name], variable)


@pytest.mark.parametrize(
    ("release", "name"),
    [(FORMAT2, "default"), (FORMAT2, "seasonal"), (FORMAT2, "curved"), (FORMAT3, "default")],
)
def test_a_stored_model_still_gives_its_observable(tmp_path, release, name):
    out = tmp_path / "out.csv"
    words = ["apply", release / f"{name}.nc", release / "record.csv", "--out", out]
    assert not cli.main([str(word) for word in words])
    expected = pd.read_csv(release / "observables.csv")[name]
    assert_allclose(pd.read_csv(out)["observable"], expected, atol=1e-7)


@pytest.mark.parametrize("name", json.loads((FORMAT3 / "values.json").read_text())["read"])
def test_read_takes_every_released_keyword(name):
    assert len(critmode.read(FORMAT2 / "record.csv", **{name: None}).time) == 240
