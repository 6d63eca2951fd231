"""The tutorial runs from top to bottom, and prints what it shows."""

import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from critmode.cli import main

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"
NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e-\d+)?")


def numbers(text):
    return [float(number) for number in NUMBER.findall(text)]


def test_every_block_runs_and_prints_what_is_shown(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", TUTORIAL.read_text(encoding="utf-8"), re.M | re.S)
    assert {kind for kind, _ in blocks} == {"sh", "python", "text"}
    names, printed = {}, ""
    for kind, text in blocks:
        if kind == "sh":
            program, *words = shlex.split(text)
            assert (program, main(words)) == ("critmode", 0)
        elif kind == "python":
            exec(text, names)
        else:
            assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", text).split()
            assert numbers(printed) == pytest.approx(numbers(text), rel=0.05, abs=0.011)
        printed = capsys.readouterr().out
    plt.close("all")
    for name in ("verdict.pdf", "results/report.html", "results/summary.json", "ndvi_map/map.nc"):
        assert Path(name).stat().st_size
