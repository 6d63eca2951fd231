"""Run one contender in a process of its own, and measure its time and peak memory."""

import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import contenders
import numpy as np

RUN = Path(__file__).resolve().parents[1] / "run"
# A job is repeated until it has had this many seconds; the median leaves out a cold first run.
PATIENCE = 3.0
_CPU = "CRITMODE_BENCHMARK_CPU"


def use_cpu_time() -> None:
    """Give each contender one thread and count its CPU time, which other load barely moves."""
    threads = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS")
    os.environ.update(dict.fromkeys((_CPU, *threads), "1"))


def measure(contender: str, env: str = "main", **inputs: Any) -> dict[str, Any]:
    """The contender's results, with ``seconds`` and ``megabytes``."""
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder) / "inputs.npz", **inputs)
        subprocess.run([RUN, "--env", env, "python", __file__, contender, folder], check=True)
        return _load(Path(folder) / "results.npz")


def _load(path: Path) -> dict[str, Any]:
    with np.load(path) as stored:
        return {name: value if value.ndim else value.item() for name, value in stored.items()}


def _peak_megabytes() -> float:
    # On Linux, getrusage would include the peak of the parent process.
    with suppress(OSError, IndexError):
        return 1024e-6 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return 1e-6 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _serve(contender: str, folder: Path) -> None:
    warnings.simplefilter("ignore")
    job = getattr(contenders, contender)(**_load(folder / "inputs.npz"))
    clock = time.process_time if _CPU in os.environ else time.perf_counter
    times: list[float] = []
    while sum(times) < PATIENCE and len(times) < 15:
        start = clock()
        results = job()
        times.append(clock() - start)
    measured = {"seconds": np.median(times), "megabytes": _peak_megabytes()}
    np.savez(folder / "results.npz", **measured, **results)


if __name__ == "__main__":
    _serve(sys.argv[1], Path(sys.argv[2]))
