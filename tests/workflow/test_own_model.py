"""A user's model, in a folder outside the checkout."""

import json

import numpy as np
import pandas as pd
import pytest

from critmode import cli
from critmode.report.files.netcdf import read_dataset

EQUATIONS = """
from critmode.models import Model
from rates import RECYCLING

def drift(x, load):
    return load - x[0] + RECYCLING * x[0] ** 2, x[0] - 3 * x[1]

lake = Model(drift, [0.002, 0.01], {"load": 0.0}, {"p": (-1, 2), "algae": (-1, 1)}, [0, 0])
"""
OWN = ("--config", "models={lake: {source: 'mine.py:lake', stop: 1, members: 16}}")


@pytest.fixture
def folder(fresh):
    fresh.directory.mkdir()
    (fresh.directory / "mine.py").write_text(EQUATIONS)
    (fresh.directory / "rates.py").write_text("RECYCLING = 1.0\n")
    return fresh.directory


@pytest.mark.slow
def test_two_lines_of_config_give_a_report_and_an_observable(fresh, folder):
    fresh("model-lake", *OWN)
    out = folder / "results" / "models" / "lake"
    summary = json.loads((out / "summary.json").read_text())
    assert summary["bifurcation"]["kind"] == "fold"
    assert summary["bifurcation"]["control"] == pytest.approx(0.25, abs=1e-6)
    assert summary["observable"]["likeness"] > 0.95
    assert summary["sensors"]["names"] == ["p", "algae"]
    assert summary["sensors"]["record"]["is_enough"]
    assert summary["ramps"]["slow"]["right_from"] < 0.8
    assert (out / "report.html").read_text(encoding="utf-8").count("data:image/png") == 5

    data = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 2)), columns=["algae", "p"])
    data.rename_axis("time").to_csv(folder / "data.csv")
    words = ["apply", out / "model.nc", folder / "data.csv", "--out", folder / "applied.csv"]
    assert not cli.main([str(word) for word in words])
    expected = data @ pd.Series(summary["observable"]["weights"])
    assert pd.read_csv(folder / "applied.csv")["observable"].corr(expected) > 0.99

    assert fresh.pending("model-lake", *OWN) == set()
    (folder / "rates.py").write_text("RECYCLING = 2.0\n")
    assert {"continue_branch", "simulate_ramp", "report_model"} <= fresh.pending("model-lake", *OWN)


@pytest.mark.slow
def test_a_case_of_the_paper_takes_a_model_of_ones_own(fresh, folder):
    spectrum = "{model: 'mine.py:lake', sigma: 0.1, controls: [0], n_modes: 4, n_points: 60}"
    sample = (
        "{model: 'mine.py:lake', controls: [0], points: 5000, members: 100, dt: 0.01, burn_in: 5, "
        "duration: 50, sample_interval: 1, threshold: 0.9}"
    )
    cases = ("--config", f"samples={{mine: {sample}}}", f"spectra={{mine: {spectrum}}}")
    fresh("results/samples/mine.nc", "results/spectra/mine.nc", *cases)
    states = read_dataset(folder / "results/samples/mine.nc")["state"]
    assert states.sel(variable="p").var() == pytest.approx(0.002**2 / 2, rel=0.1)
    values = read_dataset(folder / "results/spectra/mine.nc")["eigenvalue"].values
    # Mode 1 is the escape over the saddle.
    assert values[0, 2] == pytest.approx(-1, rel=0.05)
