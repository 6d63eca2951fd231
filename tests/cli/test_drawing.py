import re
import signal
import subprocess
import sys

import pytest

from critmode.threads import available_threads

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or available_threads() < 2, reason="needs Linux and two cores"
)

# The command, which does {action} to its drawing processes just before it needs them.
COMMAND = """
import multiprocessing, os, signal, sys
from critmode.cli import main
from critmode.report import drawing

def images(calls, draw=drawing.images):
    processes = multiprocessing.active_children()
    print(len(processes), "processes", flush=True)
    {action}
    return draw(calls)

drawing.images = images
status = main()
print("drew here:", "matplotlib" in sys.modules, "left:", multiprocessing.active_children())
sys.exit(status)
"""


def run(pair, out, action):
    files = [pair.folder / "near.csv", "--baseline", pair.folder / "far.csv"]
    words = ["analyze", *files, "--time", pair.summary["input"]["time"]["name"], "--out", out, "-q"]
    # It returns only once every process has let go of the standard streams.
    command = [sys.executable, "-c", COMMAND.format(action=action), *words]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)


def figures(folder):
    return re.findall(r'"data:image/svg[^"]+"', (folder / "report.html").read_text())


@pytest.mark.parametrize(("action", "here"), [("pass", False), ("processes[0].kill()", True)])
def test_the_figures_are_the_same_wherever_they_are_drawn(pair, tmp_path, action, here):
    done = run(pair, tmp_path, action)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("2 processes")
    assert done.stdout.endswith(f"drew here: {here} left: []\n")
    assert len(figures(tmp_path)) == 5
    assert figures(tmp_path) == figures(pair.out)


def test_no_process_outlives_a_killed_command(pair, tmp_path):
    done = run(pair, tmp_path, "os.kill(os.getpid(), signal.SIGKILL)")
    assert (done.returncode, done.stdout, done.stderr) == (-signal.SIGKILL, "2 processes\n", "")


def test_an_interrupt_of_all_processes_is_reported_once(pair, tmp_path):
    action = "[os.kill(pid, signal.SIGINT) for pid in [*(p.pid for p in processes), os.getpid()]]"
    done = run(pair, tmp_path, action)
    assert (done.returncode, done.stderr) == (130, "critmode: interrupted.\n")
    assert done.stdout == "2 processes\ndrew here: False left: []\n"
    assert not list(tmp_path.iterdir())
