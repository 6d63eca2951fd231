import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@dataclass
class Workflow:
    """A checkout of the workflow, run with the quick config in a directory elsewhere."""

    checkout: Path
    directory: Path

    def command(self, *arguments):
        return [
            *(sys.executable, "-m", "snakemake", *arguments),
            *("--snakefile", self.checkout / "Snakefile", "--directory", self.directory),
            *("--configfile", self.checkout / "config" / "quick.yaml"),
        ]

    def __call__(self, *arguments, fails=False):
        done = subprocess.run(
            self.command(*arguments),
            env=os.environ | {"PYTHONPATH": str(self.checkout / "src")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert bool(done.returncode) == fails, done.stdout[-5000:]
        return done.stdout

    def pending(self, *arguments):
        """The rules that a run would execute."""
        output = self(*arguments, "--dry-run", "--quiet", "rules")
        table = output.partition("Job stats:")[2].partition("total")[0].splitlines()[3:]
        return {line.split()[0] for line in table}


@pytest.fixture(scope="session")
def checkout(tmp_path_factory):
    copy = tmp_path_factory.mktemp("workflow") / "a checkout"
    for name in ("config", "envs", "resources", "src", "workflow"):
        shutil.copytree(ROOT / name, copy / name)
    for name in ("Snakefile", "profiles"):
        shutil.copy(ROOT / name, copy, follow_symlinks=False)
    return copy


@pytest.fixture
def fresh(checkout, tmp_path):
    return Workflow(checkout, tmp_path / "a fresh run")


@pytest.fixture(scope="session")
def finished(checkout):
    workflow = Workflow(checkout, checkout.with_name("a run"))
    workflow("reproduce-all")
    return workflow


@pytest.fixture(scope="session")
def begun(checkout):
    """A run of one short job, for the tests that need no whole reproduction."""
    workflow = Workflow(checkout, checkout.with_name("a begun run"))
    workflow("results/spectra/modes_1d.nc")
    return workflow
