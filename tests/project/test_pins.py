"""The conda pins, the pip pins and pyproject.toml must tell one story."""

import re
import tomllib
from importlib.metadata import requires
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import critmode

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = {
    "main": ["workflow", "slurm", "distributed", "parquet", "dev"],
    "ocean": ["ocean"],
    "docs": ["docs"],
}
CONDA_NAMES = {"dask-core": "dask", "matplotlib-base": "matplotlib"}
LINUX = {"sys_platform": "linux"}


def pip_pins(name, machine=LINUX):
    pins = {}
    for line in (ROOT / "envs" / name).read_text().splitlines():
        if line.startswith("--requirement "):
            pins |= pip_pins(line.split()[1], machine)
        elif line and not line.startswith(("#", "--")):
            pin = Requirement(line)
            if pin.marker is None or pin.marker.evaluate(machine):
                pins[canonicalize_name(pin.name)] = str(pin.specifier).removeprefix("==")
    return pins


def conda_needs(name):
    environment = yaml.safe_load((ROOT / "envs" / f"{name}.yaml").read_text())
    assert environment["channels"] == ["conda-forge"]
    return environment["dependencies"]


def conda_pins(name):
    exact = (need.split("=") for need in conda_needs(name) if re.match(r"[\w-]+=", need))
    pins = {canonicalize_name(CONDA_NAMES.get(package, package)): pin for package, pin in exact}
    del pins["python"]
    deploy = (ROOT / "envs" / f"{name}.post-deploy.sh").read_text()
    return pins | dict(re.findall(r"(\w+)==(\S+)", deploy))


def unmet(requirements, pins):
    return [
        str(need)
        for need in map(Requirement, requirements)
        if (need.marker is None or need.marker.evaluate({"extra": ""}))
        and not need.specifier.contains(pins.get(canonicalize_name(need.name), "0.dev0"), False)
    ]


@pytest.mark.parametrize("name", EXTRAS)
def test_the_pip_pins_meet_pyproject(name):
    extras = [need for extra in EXTRAS[name] for need in PROJECT["optional-dependencies"][extra]]
    assert unmet(PROJECT["dependencies"] + extras, pip_pins(f"{name}.txt")) == []


def test_the_pins_hold_everything_that_the_pinned_packages_need():
    pins = pip_pins("main.txt", machine=None)
    assert [need for name in pins for need in unmet(requires(name) or [], pins)] == []


def test_the_oldest_pins_are_the_oldest_that_pyproject_allows():
    extras, pins = PROJECT["optional-dependencies"], pip_pins("oldest.txt")
    needs = PROJECT["dependencies"] + extras["distributed"] + extras["parquet"] + extras["workflow"]
    assert unmet([need.replace(">=", "==") for need in needs], pins) == []


@pytest.mark.parametrize("name", ["main", "ocean"])
def test_the_conda_pins_equal_the_pip_pins(name):
    conda = conda_pins(name)
    assert unmet(PROJECT["dependencies"], conda) == []
    assert conda.items() - pip_pins(f"{name}.txt").items() == set()
    assert ("veros" in conda) == (name == "ocean")


@pytest.mark.parametrize("name", ["main", "ocean"])
def test_the_conda_locks_meet_their_environments(name):
    """If not, run `./run python envs/lock.py`."""
    lines = (ROOT / "envs" / f"{name}.linux-64.pin.txt").read_text().splitlines()[1:]
    builds = [re.fullmatch(r"conda-forge::([\w.-]+)=([\w.!+]+)=[\w.]+", line) for line in lines]
    assert all(builds)
    locked = {canonicalize_name(build[1]): build[2] for build in builds}
    assert (
        unmet([re.sub(r"(?<=\w)=(.*)", r"==\1.*", need) for need in conda_needs(name)], locked)
        == []
    )


def test_the_workflow_asks_for_the_oldest_snakemake_that_is_tested():
    rules = (ROOT / "workflow" / "rules" / "common.smk").read_text()
    assert f'min_version("{pip_pins("oldest.txt")["snakemake"]}")' in rules


def test_the_version_stands_in_one_place():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    source = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["version"]
    assert "version" not in {*PROJECT, *citation}
    assert f'__version__ = "{critmode.__version__}"' in (ROOT / source["path"]).read_text()
