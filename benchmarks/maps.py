"""The suites for maps: what they find, and their cost beside ewstools, on workers and at scale."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import zarr
from measure import measure
from scipy.ndimage import gaussian_filter

from critmode import map_slowing

Rows = Iterator[dict[str, str]]
MONTHS, SIDE, DRAWS = 600, 100, 5


class Case(NamedTuple):
    """The slowing patch's ``last`` coefficient, the noise's ``smooth``ing in cells, and the share
    of the field whose noise gets ``redder``, from white to a coefficient of 0.7."""

    last: float = 0.9
    smooth: float = 0
    redder: float = 0
    gaps: float = 0.05


CASES = {
    "ramp to 0.9": Case(),
    "the same, noise smoothed over 3 cells": Case(smooth=3),
    "ramp to 0.9, and a patch gets redder noise": Case(redder=0.04),
    "ramp to 0.9, and half the field gets redder noise": Case(redder=0.5),
    "ramp to 0.8": Case(0.8),
    "ramp to 0.7": Case(0.7),
    "no ramp, noise smoothed over 3 cells": Case(0.35, smooth=3),
    "no ramp, and half the field gets redder noise": Case(0.35, redder=0.5),
}


def patches(side: int) -> tuple[np.ndarray, np.ndarray]:
    """Two squares, each a twenty-fifth of the field."""
    slows, louder = np.zeros((2, side, side), dtype=bool)
    slows[: side // 5, : side // 5] = louder[-(side // 5) :, -(side // 5) :] = True
    return slows, louder


def months(side: int, seed: int, case: Case = CASES["ramp to 0.9"]) -> Iterator[np.ndarray]:
    """AR(1) cells with gaps. One patch ramps up from 0.35, and one gets twice as loud."""
    rng, (slows, louder) = np.random.default_rng(seed), patches(side)
    state, noise = np.zeros((2, side, side))
    redder = abs(np.linspace(-1, 1, side))[:, None] < case.redder
    for step in range(-20, MONTHS):
        ramp, white = max(step, 0) / (MONTHS - 1), rng.normal(size=state.shape)
        noise = 0.7 * ramp * redder * noise + gaussian_filter(white, case.smooth, mode="wrap")
        state = (0.35 + (case.last - 0.35) * ramp * slows) * state + (1 + ramp * louder) * noise
        if step >= 0:
            yield np.where(rng.random(state.shape) < case.gaps, np.nan, state)


def cell_skill(shrink: int, peers: bool) -> Rows:
    side = round(SIDE / shrink**0.5)
    slows, _ = patches(side)
    for name, case in CASES.items():
        fields = (np.array([*months(side, seed, case)]) for seed in range(DRAWS))
        found = np.array([map_slowing(field)["slowing"].values for field in fields])
        true = slows & (case.last > 0.35)
        power, marked = found[:, slows].mean(axis=1), found.sum(axis=(1, 2))
        false = found[:, ~true].sum(axis=1) / np.maximum(marked, 1)
        yield {
            "Case": name,
            "Cells marked": f"{marked.mean():.1f}",
            "Patch found": f"{power.mean():.0%} ({power.min():.0%} to {power.max():.0%})",
            "Discoveries false": f"{false.mean():.1%} ({false.min():.1%} to {false.max():.1%})",
        }


def cell_speed(shrink: int, peers: bool) -> Rows:
    field = np.array([*months(round(SIDE / shrink**0.5), 0)]).reshape(MONTHS, -1)
    runs = {"critmode": (field, measure("cells_critmode", field=field))}
    if peers:
        # The loop costs the same for each cell, so a sample of them will do.
        runs["ewstools"] = field[:, ::49], measure("cells_ewstools", "peers", field=field[:, ::49])
    for name, (own, result) in runs.items():
        yield {
            "Program": name,
            "Cells": f"{own.shape[1]:,}",
            "Time a cell": f"{1e3 * result['seconds'] / own.shape[1]:.3g} ms",
        }


def cell_workers(shrink: int, peers: bool) -> Rows:
    field = np.array([*months(round(2 * SIDE / shrink**0.5), 0)], np.float32)
    one, two = (measure("cells_critmode", field=field, workers=count) for count in (1, 2))
    for count, result in ((1, one), (2, two)):
        yield {
            "Workers of one thread": str(count),
            "Cells": f"{field[0].size:,}",
            "Time": f"{result['seconds']:.3g} s",
            "Speed-up": f"{one['seconds'] / result['seconds']:.2f}×",
            "Largest difference of a score": f"{np.nanmax(abs(result['score'] - one['score'])):g}",
        }


def write_store(path: Path, side: int, case: Case) -> None:
    """In chunks of a year and 500 × 500 cells, without ever holding the field."""
    group = zarr.open_group(path, mode="w")
    field = group.create_array(
        "ndvi", shape=(MONTHS, side, side), chunks=(12, 500, 500), dtype="f4", fill_value=np.nan,
        dimension_names=("time", "y", "x"),
    )  # fmt: skip
    steps = months(side, 0, case)
    for start in range(0, MONTHS, 12):
        year = np.array([next(steps) for _ in range(12)])
        field[start : start + 12] = year


def command(*words: object) -> dict[str, str]:
    start = time.perf_counter()
    argv = [sys.executable, "-m", "critmode", *map(str, words)]
    quiet = [(os.POSIX_SPAWN_DUP2, 2, 1)]
    _, status, usage = os.wait4(os.posix_spawn(argv[0], argv, os.environ, file_actions=quiet), 0)
    if status:
        sys.exit(f"critmode {words[0]} failed")
    return {
        "Wall time": f"{time.perf_counter() - start:.0f} s",
        "CPU time": f"{usage.ru_utime + usage.ru_stime:.0f} s",
        "Peak memory": f"{usage.ru_maxrss * 1024 / 1e9:.2f} GB",
    }


def cell_scale(shrink: int, peers: bool) -> Rows:
    for cells in (200_000, 2_000_000):
        side = round((cells / shrink) ** 0.5)
        with tempfile.TemporaryDirectory() as folder:
            store = Path(folder) / "field.zarr"
            write_store(store, side, Case())
            for name in ("analyze", "map"):
                yield {"Command": name, "Cells": f"{side**2:,}"} | command(
                    name, store, "--out", Path(folder) / name
                )
