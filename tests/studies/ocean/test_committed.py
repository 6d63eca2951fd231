"""Each config reaches the committed output of its setup, which was made with its settings."""

import json
import subprocess
import sys

import pytest
import xarray as xr
import yaml

from critmode.errors import InputError
from critmode.studies.ocean.recipe import check_recipe

pytestmark = pytest.mark.slow

WORLD, BASINS = "45 × 18 × 8", "14 × 18 × 8"
# Each config as a file or as its values, and the grid and the number of runs that it should get.
CASES = {
    "default": ({}, WORLD, 13),
    "weak_noise": ("config/weak_noise.yaml", WORLD, 7),
    "format3": ("tests/project/release/format3/config.yaml", WORLD, 7),
    "format2": ("tests/project/release/format2/config.yaml", BASINS, 7),
    "by_model": ({"ocean": {"simulation": {"model": {}}}}, BASINS, 7),
    "by_setup": ({"ocean": {"simulation": {"setup": "two_basins"}}}, BASINS, 7),
}
MODULE = """
module {name}:
    snakefile: {snakefile!r}
    config: {config!r}
    prefix: {name!r}
use rule fig10 from {name} as {name}_fig10
plans[{name!r}] = {name}.OCEAN_RECIPE, [*map({name}.reduced, {name}.OCEAN_RECORDS)]
"""


@pytest.fixture(scope="module")
def plans(root, tmp_path_factory):
    """The recipe and the files of every case, from one start of Snakemake."""
    folder, text = tmp_path_factory.mktemp("plans"), "import json\nplans = {}\n"
    for name, (config, *_) in CASES.items():
        if isinstance(config, str):
            config = yaml.safe_load((root / config).read_bytes())
        text += MODULE.format(name=name, snakefile=str(root / "Snakefile"), config=config)
    text += "Path('plans.json').write_text(json.dumps(plans))\n"
    (folder / "Snakefile").write_text(text, encoding="utf-8")
    subprocess.run([sys.executable, "-m", "snakemake", "--list-rules"], cwd=folder, check=True)
    return json.loads((folder / "plans.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_a_config_gets_the_runs_that_its_settings_made(plans, name):
    (recipe, files), (_, grid, count) = plans[name], CASES[name]
    assert len(set(files)) == count
    for file in files:
        with xr.open_dataset(file) as run:
            check_recipe(run, recipe)
            assert run.attrs["grid"] == grid


def test_the_runs_of_another_experiment_are_refused(plans):
    with xr.open_dataset(plans["default"][1][0]) as run, pytest.raises(InputError, match="noise"):
        check_recipe(run, plans["weak_noise"][0])
