"""A container or a shared install often has no folder in which numba can keep its cache."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import critmode

PROGRAM = """
import importlib, pathlib, re, critmode
from critmode.models import DoubleWell1D
from critmode.simulation import simulate

root = pathlib.Path(critmode.__file__).parent
assert root.parent.samefile(".")
for path in root.rglob("*.py"):
    if "ocean" not in path.parts and re.search("numba|compiled", path.read_text()):
        parts = path.relative_to(root.parent).with_suffix("").parts
        importlib.import_module(".".join(parts).removesuffix(".__init__"))
run = simulate(DoubleWell1D(beta=0.0, sigma=0.0), members=1, start=[0.5], duration=10, dt=0.01)
print(run["state"].values.ravel()[-1])
"""


def test_the_package_works_where_no_cache_can_be_written(tmp_path):
    package = tmp_path / "critmode"
    shutil.copytree(
        Path(critmode.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in a folder's place stops root too, which permissions would not.
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    blocked = dict.fromkeys(
        ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(package / "__pycache__")
    )
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        cwd=tmp_path,
        env=os.environ | blocked,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert float(done.stdout) == pytest.approx(0.5**0.5)
    assert not list(tmp_path.rglob("*.nbi"))
