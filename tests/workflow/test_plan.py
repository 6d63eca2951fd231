"""What the workflow would run. These tests start few jobs."""

import os
import re
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import xarray as xr
import zarr
from snakemake import sourcecache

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


@pytest.fixture
def served(checkout, monkeypatch):
    """The checkout's URL on loopback. Like a git host, the server lists no folder."""
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "127.0.0.1")

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

        def list_directory(self, _):
            self.send_error(404)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=checkout)) as http:
        threading.Thread(target=http.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{http.server_port}"
        http.shutdown()


@pytest.fixture
def hosted(checkout, tmp_path, monkeypatch):
    """The checkout as the tag v1 of owner/critmode on GitHub, for which git finds a local clone."""
    if not hasattr(sourcecache, "HostedGitRepo"):
        pytest.skip("this Snakemake would ask GitHub itself, and not git")
    git = ["git", "--git-dir", tmp_path / "host" / "owner" / "critmode"]
    git[-1].mkdir(parents=True)
    subprocess.run([*git, "init", "--quiet", "--bare"], check=True)
    git += ["--work-tree", checkout, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in ("add . :!*.nc :!*__pycache__*", "commit --quiet --message v1", "tag v1"):
        subprocess.run([*git, *words.split()], cwd=checkout, check=True)
    settings = {
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{(tmp_path / 'host').as_uri()}/.insteadOf",
        "GIT_CONFIG_VALUE_0": "https://github.com/",
        "GIT_ALLOW_PROTOCOL": "file",
        "GITHUB_TOKEN": "",
        # Snakemake keeps a tag's files for good.
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    return 'github("owner/critmode", path="workflow/Snakefile", tag="v1")'


def snakemake_in(directory, *arguments):
    done = subprocess.run([*SNAKEMAKE, *arguments], cwd=directory, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_default_target_is_the_whole_paper(fresh):
    assert {"reproduce-all", "article", "claims", "fig14"} <= fresh.pending()


def test_a_random_figure_waits_for_the_repeats_that_choose_its_seed(fresh):
    assert not {"repeat_maps", "repeat_ramp"} & fresh.pending("fig01", "fig02", "fig03")
    assert {"repeat_ramp", "simulate_ramp"} <= fresh.pending("fig08")


def test_figure_10_needs_no_diffusion_map(fresh):
    assert fresh.pending("fig10") == {"fig10"}


def test_only_targets_for_users_are_listed_and_each_has_help(fresh):
    lines = [line for line in fresh("--list-target-rules").splitlines() if "profile" not in line]
    listed = dict(re.fullmatch(r"(\S+) \((.+\.)\)", line).groups() for line in lines)
    assert {"reproduce-all", "fig01", "example"} <= listed.keys()
    assert not [name for name in listed if "_" in name and not name.startswith("plot_ocean")]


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


def test_a_module_is_loaded_by_url(checkout, served, tmp_path):
    snakemake = partial(snakemake_in, tmp_path)
    as_module(f"{served}/workflow/Snakefile", tmp_path)
    plan = snakemake("critmode_reproduce-all", "critmode_check-claims", "--dry-run")
    fetched = re.search(r"output: (/.*/(resources/ocean/.*\.nc))", plan)
    spectrum = "paper/results/spectra/modes_1d.nc"
    snakemake(spectrum, fetched[1])
    assert read_dataset(tmp_path / spectrum).attrs["sigma"] == 0.3
    assert (tmp_path / fetched[1]).read_bytes() == (checkout / fetched[2]).read_bytes()
    assert "Nothing to be done" in snakemake(spectrum, fetched[1], "--dry-run")


def test_a_deployment_from_a_git_host_runs(checkout, hosted, tmp_path):
    """The folder is laid out as snakedeploy leaves it."""
    shutil.copytree(checkout / "config", tmp_path / "config")
    (tmp_path / "workflow").mkdir()
    (tmp_path / "workflow" / "Snakefile").write_text(
        'configfile: "config/config.yaml"\n'
        f"module critmode:\n    snakefile: {hosted}\n    config: config\n"
        "use rule * from critmode\n"
    )
    plan = snakemake_in(tmp_path, "reproduce-all", "--dry-run")
    assert "results/figures/fig14.png" in plan and "rule fetch_resource" in plan
    spectrum = "results/spectra/modes_1d.nc"
    snakemake_in(tmp_path, spectrum)
    assert read_dataset(tmp_path / spectrum).attrs["sigma"] == 0.25
    assert "Nothing to be done" in snakemake_in(tmp_path, spectrum, "--dry-run")


def test_a_ramp_takes_half_the_cores_and_all_that_its_cluster_job_was_given(checkout, tmp_path):
    """The rule `job` stands for a cluster's job: it plans the ramp again, on the ramp's cores."""
    again = f"{sys.executable} -m snakemake results/ramps/well_1d.nc --dry-run --nolock"
    (tmp_path / "Snakefile").write_text(
        f"include: {str(checkout / 'Snakefile')!r}\n"
        "rule job:\n"
        "    output: 'plan.txt'\n"
        "    threads: RAMP_THREADS\n"
        f"    shell: 'echo asked: {{threads}} > {{output}}; {again} -c {{threads}} >> {{output}}'\n"
    )
    snakemake_in(tmp_path, "job", "--cores", "6")
    counts = re.findall(r"(asked|threads): (\d+)", (tmp_path / "plan.txt").read_text())
    # The ramp, and the repeats that choose its seed.
    assert counts == [("asked", "3"), ("threads", "3"), ("threads", "3")]


def test_a_module_by_url_refuses_another_version_of_the_package(checkout, served, tmp_path):
    as_module(f"{served}/workflow/Snakefile", tmp_path)
    (tmp_path / "other" / "critmode").mkdir(parents=True)
    (tmp_path / "other" / "critmode" / "__init__.py").write_text("__version__ = '0.0.1'")
    env = os.environ | {"PYTHONPATH": str(tmp_path / "other")}
    done = subprocess.run(SNAKEMAKE, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode and "package of the same version" in done.stdout + done.stderr


def test_a_zarr_store_that_is_rewritten_in_place_is_read_again(fresh, tmp_path):
    store, sheet = tmp_path / "a.zarr", tmp_path / "sheet.tsv"
    values = np.random.default_rng(0).normal(size=(200, 3))
    coords = {"time": np.arange(200), "site": [1, 2, 3]}
    xr.DataArray(values, coords, name="x").to_zarr(store, consolidated=False)
    sheet.write_text(f"name\tinput\nmine\t{store}\n")
    run = ("results/datasets/mine/stages/record.nc", "--config", f"datasets={{sheet: {sheet}}}")
    fresh(*run)
    assert fresh.pending(*run) == set()
    before = store.stat().st_mtime_ns
    zarr.open_array(store / "x", mode="r+")[:] = 2 * values
    assert store.stat().st_mtime_ns == before
    assert fresh.pending(*run) == {"read_data"}


def test_no_import_hides_its_source_from_the_digest_that_reruns_jobs(pytestconfig):
    """The digest follows imports by file, and so cannot see through the package's lazy names."""
    front = rf"^\s*from critmode import .*\b({'|'.join(critmode.__all__)})\b"
    lazy = re.compile(rf'{front}|import_module\((?!"(?!critmode)|f"critmode.{{_HOMES)', re.M)
    folders = (pytestconfig.rootpath / name for name in ("src", "workflow"))
    sources = [path for folder in folders for path in folder.rglob("*.py")]
    assert sources
    assert not [path for path in sources if lazy.search(path.read_text(encoding="utf-8"))]
