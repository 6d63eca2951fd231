import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from critmode.cli import main

# Markup, TeX, a spreadsheet formula and a script that the plots' font lacks.
NAMES = ["<b>salt</b> & $\\frac{$", "=SUM(A1)", "水温"]
TIME = "year <i>$x^$</i>"


def slow_mode(memory, n, seed):
    """An AR(1) mode of this memory, which may change from step to step."""
    noise = np.random.default_rng(seed).normal(size=n)
    for t, a in enumerate(np.broadcast_to(memory, n)[1:], 1):
        noise[t] += a * noise[t - 1]
    return noise


def mixed(mode, seed):
    noise = np.random.default_rng(seed).normal(size=(len(mode), 2))
    fast = lfilter([1], [1, -0.4], noise, axis=0)
    table = pd.DataFrame(np.column_stack([mode, 2 * fast]) @ [[1, 1, 0], [1, -1, 0], [0, 1, 1]])
    return table.set_axis(NAMES, axis=1)


@pytest.fixture(scope="session")
def simulate():
    return SimpleNamespace(slow_mode=slow_mode, mixed=mixed)


@pytest.fixture
def critmode(capsys):
    """Run the command line in this process; returns what it printed."""

    def run(*words, status=0):
        code = main([str(word) for word in words])
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed.err if status else printed.out

    return run


@pytest.fixture(scope="session")
def pair(tmp_path_factory):
    """A finished analysis of a mode that slows down under louder, fast ones."""
    folder = tmp_path_factory.mktemp("pair")
    mode = slow_mode(0.92, 1000, 0)
    near, far = mixed(mode, 1), mixed(slow_mode(0.65, 1000, 2), 3)
    for name, table in (("near", near), ("far", far)):
        table.rename_axis(TIME).to_csv(folder / f"{name}.csv")
    words = ["analyze", folder / "near.csv", "--baseline", folder / "far.csv", "--time", TIME]
    assert main([*map(str, words), "--out", str(folder / "out")]) == 0
    summary = json.loads((folder / "out" / "summary.json").read_text())
    return SimpleNamespace(
        folder=folder, out=folder / "out", near=near, far=far, mode=mode, summary=summary
    )
