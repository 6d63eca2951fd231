"""How `run` and the conda environments behave on machines unlike ours. Nothing is downloaded."""

import os
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def checkout(tmp_path):
    (tmp_path / "a checkout" / "envs").mkdir(parents=True)
    shutil.copy(ROOT / "run", tmp_path / "a checkout")
    return tmp_path / "a checkout"


def refusal(checkout, pins, **variables):
    (checkout / "envs" / "main.txt").write_text(pins)
    env = os.environ | {"PYTHON": sys.executable, "PIP_NO_INDEX": "1"} | variables
    done = subprocess.run([checkout / "run", "true"], env=env, capture_output=True, text=True)
    assert done.returncode == 2, done.stderr
    assert not (checkout / ".venv" / ".stamp").exists()
    return done.stderr


def test_a_pin_without_a_wheel_is_explained(checkout):
    message = refusal(checkout, "numba==0.0.1\n")
    assert "numba==0.0.1" in message and "The pins cover Python 3.11 to 3.13" in message


def test_pins_that_conflict_are_refused(checkout, tmp_path):
    wheel = tmp_path / "needy-1-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        metadata = "Metadata-Version: 2.1\nName: needy\nVersion: 1\nRequires-Dist: pip<1\n"
        archive.writestr("needy-1.dist-info/METADATA", metadata)
        archive.writestr("needy-1.dist-info/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
        archive.writestr("needy-1.dist-info/RECORD", "")
    assert "conflict: needy 1 has requirement pip<1" in refusal(checkout, wheel.as_uri())


def test_the_lock_is_open_for_writing_as_nfs_needs(checkout, tmp_path):
    python = tmp_path / "a python"
    python.write_text(
        f'#!/bin/sh\nif [ "$2" = venv ]; then echo held >&9; exit 1; fi\n"{sys.executable}" "$@"\n'
    )
    python.chmod(0o755)
    assert "install python3-venv" in refusal(checkout, "", PYTHON=str(python))
    assert (checkout / ".venv.lock").read_text() == "held\n"


def test_checkouts_that_share_a_conda_environment_run_their_own_code(tmp_path):
    venv.create(tmp_path / "shared")
    python = tmp_path / "shared" / "bin" / "python"
    for name in ("first", "second"):
        (tmp_path / name / "src").mkdir(parents=True)
        (tmp_path / name / "src" / "critmode.py").write_text(f"print('{name}')")
    # Stands in for pip's editable install, which names the first checkout for good.
    packages = next((tmp_path / "shared").glob("lib/*/site-packages"))
    (packages / "pip.py").touch()
    (packages / "_critmode.pth").write_text(str(tmp_path / "first" / "src"))
    env = {"PATH": f"{python.parent}:{os.defpath}", "CRITMODE_SOURCE": str(tmp_path / "first")}
    subprocess.run(["bash", ROOT / "envs" / "main.post-deploy.sh"], env=env, check=True)
    env["CRITMODE_SOURCE"] = str(tmp_path / "second")
    assert subprocess.check_output([python, "-c", "import critmode"], env=env) == b"second\n"
