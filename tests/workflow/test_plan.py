"""What the workflow would run. These tests start few jobs."""

import re
import subprocess
import sys

import pytest

import critmode
from critmode.report.files.netcdf import read_dataset

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "1"]


def as_module(snakefile, directory):
    (directory / "Snakefile").write_text(
        "module critmode:\n"
        f"    snakefile: {str(snakefile)!r}\n"
        "    config: {'spectra': {'modes_1d': {'sigma': 0.3, 'n_points': 300}}}\n"
        "    prefix: 'paper'\n"
        "use rule * from critmode as critmode_*\n"
    )


def test_the_default_target_is_the_whole_paper(fresh):
    assert {"reproduce-all", "claims", "fig14"} <= fresh.pending()


def test_the_figures_need_only_the_first_seed(fresh):
    pending = fresh.pending(*(f"fig0{number}" for number in range(1, 10)))
    assert {"simulate_sample", "simulate_ramp"} <= pending
    assert not {"repeat_maps", "repeat_ramp"} & pending


def test_a_module_plans_the_whole_paper_under_its_prefix(checkout, tmp_path):
    as_module(checkout / "workflow" / "Snakefile", tmp_path)
    command = [*SNAKEMAKE, "critmode_reproduce-all", "--dry-run"]
    plan = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    assert "paper/results/repeats/ramps/well_2d.nc" in plan
    assert not re.search(r"(input|output): (.*, )?results/", plan)


@pytest.mark.slow
def test_a_module_runs_with_its_own_config(checkout, tmp_path):
    as_module(checkout / "Snakefile", tmp_path)
    subprocess.run([*SNAKEMAKE, "critmode_fig01"], cwd=tmp_path, check=True)
    assert (tmp_path / "paper/results/figures/fig01.png").exists()
    assert read_dataset(tmp_path / "paper/results/spectra/modes_1d.nc").attrs["sigma"] == 0.3


def test_no_import_hides_its_source_from_the_digest_that_reruns_jobs(pytestconfig):
    """The digest follows imports by file, and so cannot see through the package's lazy names."""
    lazy = re.compile(rf"^\s*from critmode import .*\b({'|'.join(critmode.__all__)})\b", re.M)
    folders = (pytestconfig.rootpath / name for name in ("src", "workflow"))
    sources = [path for folder in folders for path in folder.rglob("*.py")]
    assert sources
    assert not [path for path in sources if lazy.search(path.read_text(encoding="utf-8"))]
