"""The start of a workflow's job. Only the workflow's own scripts may import this."""

import atexit
import logging
import os
import sys
import traceback
from pathlib import Path
from types import TracebackType

from critmode.report.files.atomic import PathLike
from critmode.report.files.environment import check_environment, record_environment


def log_to(path: PathLike) -> None:
    """Redirect this process's output to ``path``; a fatal error's message also stays on screen.

    Every job starts with this, so it also checks the job's environment, and records it at the end.
    """
    screen = os.fdopen(os.dup(2), "w")
    with Path(path).open("w") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    logging.basicConfig(format="%(asctime)s %(name)s: %(message)s")
    logging.getLogger("critmode").setLevel(logging.INFO)

    def report(kind: type[BaseException], error: BaseException, at: TracebackType | None) -> None:
        print(f"{kind.__name__}: {error}", file=screen, flush=True)
        traceback.print_exception(kind, error, at)

    sys.excepthook = report
    check_environment()
    atexit.register(record_environment, Path(path).absolute())
