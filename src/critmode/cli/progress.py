"""Showing what a long command is doing."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# A run shorter than this prints nothing but its result.
PATIENCE = 2.0


class _Stages(logging.Handler):
    """Shows the package's latest log message: in place on a terminal, as lines elsewhere."""

    def __init__(self) -> None:
        super().__init__()
        self.started = time.monotonic()
        self.stage = self.shown = ""
        self.terminal = sys.stderr.isatty()
        self.done = threading.Event()

    def emit(self, record: logging.LogRecord) -> None:
        self.stage = record.getMessage()

    def show(self) -> None:
        while not self.done.wait(0.25):
            elapsed, stage = time.monotonic() - self.started, self.stage
            line = f"[{int(elapsed) // 60}:{int(elapsed) % 60:02}] {stage}"
            if elapsed < PATIENCE or not stage:
                continue
            if self.terminal:
                print(f"\r{line[:78]:78}", end="", file=sys.stderr, flush=True)
            elif stage != self.shown:
                print(line, file=sys.stderr, flush=True)
            self.shown = stage
        if self.terminal and self.shown:
            print(f"\r{'':78}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def progress(*, quiet: bool = False) -> Iterator[None]:
    """Within the block, show the stage and the time elapsed on standard error."""
    if quiet:
        yield
        return
    logger, stages = logging.getLogger("critmode"), _Stages()
    level = logger.level
    logger.addHandler(stages)
    logger.setLevel(logging.INFO)
    thread = threading.Thread(target=stages.show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stages.done.set()
        thread.join()
        logger.removeHandler(stages)
        logger.setLevel(level)
