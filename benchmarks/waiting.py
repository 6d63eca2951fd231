"""How long whole commands take, the first time and later, here and in another version."""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from maps import months
from measure import use_cpu_time

ROOT = Path(__file__).resolve().parents[1]
ANALYZE = "critmode analyze example/near.csv --baseline example/baseline.csv --out results"
MAP = "critmode map cells.nc --out map"
FIRST_RUNS = 3


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


def clone(source: str, target: Path) -> Path:
    """The files of a checkout or a commit, with the bytecode that pip would make, and no cache."""
    target.mkdir()
    if Path(source).is_dir():
        listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
        for name in subprocess.check_output(listing, cwd=source, text=True).split("\0"):
            if Path(source, name).is_file():
                (target / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(Path(source, name), target / name)
    else:
        archive = subprocess.check_output(["git", "archive", source], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=target, check=True)
    compileall.compile_dir(target / "src", quiet=1)
    return target


def run(command: str, version: Path, folder: Path, cache: str) -> Cost:
    """Run a module in ``folder``, with the package of ``version`` and its numba ``cache``."""
    own = {"PYTHONPATH": str(version / "src"), "NUMBA_CACHE_DIR": str(version / ".numba" / cache)}
    with (version / "log").open("w") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", *command.split()],
            cwd=folder, env=os.environ | own, stdout=log, stderr=log,
        )  # fmt: skip
        _, process.returncode, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
    if process.returncode:
        sys.exit(f"{(version / 'log').read_text()[-3000:]}\n`{command}` failed in {version.name}")
    megabytes = usage.ru_maxrss * (1e-6 if sys.platform == "darwin" else 1024e-6)
    return Cost(wall, usage.ru_utime + usage.ru_stime, megabytes)


def show(name: str, costs: list[Cost]) -> None:
    """A row for our cost, and for the other version's if there is one."""
    cells = [f"{own.wall:.1f} s ({own.cpu:.1f} s)" for own in costs]
    cells += [f"{costs[0].wall / own.wall:.2f} ({costs[0].cpu / own.cpu:.2f})" for own in costs[1:]]
    print(f"| {name} | {' | '.join(cells)} | {costs[0].megabytes:,.0f} MB |", flush=True)


def commands(versions: list[Path], folder: Path, repeats: int) -> None:
    run("critmode example", versions[0], folder, "example")
    # The first drawing on a machine also lists its fonts.
    run("matplotlib.font_manager", versions[0], folder, "example")
    field = xr.DataArray([month[:4] for month in months(5, 0)], dims=("time", "y", "x"), name="v")
    field.to_netcdf(folder / "cells.nc")
    for name, command in (("The README's `analyze`", ANALYZE), ("`map` on 20 cells", MAP)):
        caches = [f"{command.split()[1]}{k}" for k in range(FIRST_RUNS)]
        # The versions take turns, so that other load falls on both alike.
        costs = [
            [run(command, version, folder, cache) for version in versions]
            for cache in caches + repeats * caches[:1]
        ]
        first, later = np.split(np.array(costs), [FIRST_RUNS])
        for label, own in ((f"{name}, the first time", first), ("The same, later", later)):
            show(label, [Cost(*median) for median in np.median(own, axis=0)])


def workflow(versions: list[Path], cores: str) -> None:
    """A run counts only if its claims come out as expected."""
    costs = [run(f"snakemake reproduce-all --cores {cores}", own, own, "jobs") for own in versions]
    show("`reproduce-all` in a new clone", costs)
    for own in versions:
        run("snakemake check-claims --cores 1", own, own, "jobs")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="VERSION", help="a commit, or a checkout's folder")
    parser.add_argument("--workflow", action="store_true", help="also run reproduce-all in each")
    parser.add_argument("--repeats", type=int, default=5, help="of the later runs; default: 5")
    parser.add_argument("--cpu", action="store_true", help="on one thread")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    if options.cpu:
        use_cpu_time()
    sources = {"this": str(ROOT)} | ({"other": options.against} if options.against else {})
    head = ["Command", "Wall time (CPU time)"]
    head += [*([options.against, "Ratio"] if options.against else []), "Memory"]
    with tempfile.TemporaryDirectory() as folder:
        versions = [clone(source, Path(folder) / name) for name, source in sources.items()]
        print(f"| {' | '.join(head)} |\n|---|{'--:|' * (len(head) - 1)}", flush=True)
        commands(versions, Path(folder), options.repeats)
        if options.workflow:
            workflow(versions, "1" if options.cpu else "all")


if __name__ == "__main__":
    main()
