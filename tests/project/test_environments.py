"""How `run` and the conda environments behave on machines unlike ours. Nothing is downloaded."""

import os
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

from critmode.report.files.environment import environments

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


@pytest.mark.parametrize("name", ["main", "ocean"])
def test_checkouts_that_share_a_conda_environment_run_their_own_code(tmp_path, name):
    venv.create(tmp_path / "shared")
    python = tmp_path / "shared" / "bin" / "python"
    for source in ("first", "second"):
        (tmp_path / source / "src").mkdir(parents=True)
        (tmp_path / source / "pyproject.toml").touch()
        (tmp_path / source / "src" / "critmode.py").write_text(f"print('{source}')")
    # Stands in for pip's editable install, which names the first checkout for good.
    packages = next((tmp_path / "shared").glob("lib/*/site-packages"))
    (packages / "pip.py").write_text("import sys; print(*sys.argv)")
    (packages / "_critmode.pth").write_text(str(tmp_path / "first" / "src"))
    script = shutil.copy(
        ROOT / "envs" / f"{name}.post-deploy.sh", tmp_path / "shared.post-deploy.sh"
    )
    # The environment is not on the PATH, so the script must not look there for its Python.
    env = {"PATH": os.defpath, "CRITMODE_SOURCE": str(tmp_path / "first")}
    calls = subprocess.check_output(["bash", script], env=env, text=True)
    assert f"--no-build-isolation --no-index --editable {tmp_path / 'first'}" in calls
    env["CRITMODE_SOURCE"] = str(tmp_path / "second")
    assert subprocess.check_output([python, "-c", "import critmode"], env=env) == b"second\n"


def job(log, **variables):
    program = "import sys; from critmode.job import log_to; log_to(sys.argv[1])"
    env = {name: value for name, value in os.environ.items() if "CONDA" not in name} | variables
    command = [sys.executable, "-c", f"{program}; print('ran')", log]
    return subprocess.run(command, env=env, capture_output=True, text=True)


@pytest.mark.parametrize("activated", [True, False])
def test_a_job_in_the_wrong_interpreter_fails(tmp_path, activated):
    """`.ci/conda` forces the same on a real job in a real environment."""
    asked = {"CONDA_PREFIX": str(tmp_path)} if activated else {}
    done = job(tmp_path / "a.log", CRITMODE_CONDA="1", **asked)
    assert done.returncode == 1
    assert "not in its conda environment" in done.stderr and sys.executable in done.stderr
    assert "ran" not in (tmp_path / "a.log").read_text().splitlines()
    assert environments(tmp_path) == []


def test_jobs_are_listed_under_the_environment_that_they_ran_in(tmp_path):
    (tmp_path / "rule").mkdir()
    assert job(tmp_path / "a.log", CRITMODE_CONDA="1", CONDA_PREFIX=sys.prefix).returncode == 0
    # An active environment means nothing to a job that did not ask for conda.
    assert job(tmp_path / "rule" / "0.5.log", CONDA_PREFIX=str(tmp_path)).returncode == 0
    record = (tmp_path / "a.environment.json").read_text()
    (tmp_path / "z.environment.json").write_text(record.replace(sys.prefix, "/elsewhere"))
    here, there = environments(tmp_path)
    assert (here["prefix"], here["jobs"]) == (sys.prefix, ["a", "rule/0.5"])
    assert f"pytest=={pytest.__version__}" in here["python_packages"]
    assert (there["prefix"], there["jobs"]) == ("/elsewhere", ["z"])
