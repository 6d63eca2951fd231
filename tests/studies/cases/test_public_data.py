"""The public data sets go through the command line, each with its traps."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

from critmode.cli import main

ROOT = Path(__file__).parents[3]


@pytest.fixture
def analyze(data, tmp_path, monkeypatch):
    def run(command):
        monkeypatch.chdir(data)
        assert main(["analyze", *command.split(), "--out", str(tmp_path)]) == 0
        return json.loads((tmp_path / "summary.json").read_text())

    return run


def test_the_pins_are_those_of_the_files(data):
    downloads = yaml.safe_load((ROOT / "config/datasets.yaml").read_text())["datasets"]["downloads"]
    for name, source in downloads.items():
        digest = hashlib.sha256((data / name).read_bytes()).hexdigest()
        assert digest in (source["sha256"], source.get("subset_sha256"))
        assert source["url"].endswith(Path(name).name)


def test_cesm_branches(analyze):
    summary = analyze(
        "cesm_branches/*_1500.nc --baseline cesm_branches/*_600.nc --variables AMOC_max"
    )
    # Two of the 311 latitudes hold the same series.
    assert (summary["n_samples"], summary["n_variables"]) == (601, 310)


def test_cesm_section(analyze, tmp_path):
    summary = analyze(
        "cesm_section_34S/*.nc --variables SALT --start 1601 --baseline-end 100 --weights dz,TAREA"
    )
    assert (summary["n_samples"], summary["n_variables"]) == (100, 6780)
    pattern = xr.load_dataset(tmp_path / "pattern.nc")["SALT"]
    assert pattern.shape == (60, 2, 75) and np.isfinite(pattern).sum() == 6780
    assert abs(pattern).max() < 1


def test_ngrip(analyze, tmp_path):
    summary = analyze("ngrip/NGRIP_10yr.csv --log Na,Ca --start 22800 --end 14700")
    assert summary["n_variables"] == 4 and summary["input"]["time"]["kind"] == "age"
    assert xr.load_dataset(tmp_path / "observable.nc")["time"][[0, -1]].values.tolist() == [
        22795,
        14705,
    ]


def test_lakes(analyze, data, tmp_path, capsys):
    assert main(["analyze", str(data / "lakes/daily.csv"), "--out", str(tmp_path)]) == 2
    assert "--where Lake=" in capsys.readouterr().err
    summary = analyze(
        "lakes/daily.csv --where Lake=R --where Year=2014 --end 210 --baseline-where Lake=L"
    )
    assert (summary["n_samples"], summary["n_variables"]) == (65, 4)
    assert summary["input"]["time"]["name"] == "DOY"
