"""Showing what a long command is doing."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

# A run shorter than this prints nothing but its result.
PATIENCE = 2.0


class _Stages(logging.Handler):
    """Shows the package's latest log message: in place on a terminal, as lines elsewhere."""

    def __init__(self) -> None:
        super().__init__()
        self.started, self.stage = time.monotonic(), ""
        self.show: Callable[[str], object] | None = None

    def emit(self, record: logging.LogRecord) -> None:
        earlier, self.stage = self.stage, record.getMessage()
        if self.show and self.stage != earlier:
            self.show(self.stage)

    def begin(self, stack: ExitStack) -> None:
        from rich.console import Console

        # A dumb terminal, such as an editor's, cannot redraw a line.
        console = Console(stderr=True)
        in_place = sys.stderr.isatty() and console.is_interactive
        self.show = self._in_place(console, stack) if in_place else self._print
        if self.stage:
            self.show(self.stage)

    def _print(self, stage: str) -> None:
        minutes, seconds = divmod(int(time.monotonic() - self.started), 60)
        print(f"[{minutes}:{seconds:02}] {stage}", file=sys.stderr, flush=True)

    def _in_place(self, console: Any, stack: ExitStack) -> Callable[[str], object]:
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = (
            SpinnerColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        line = Progress(*columns, console=console, transient=True, redirect_stdout=False)
        task = line.add_task("", total=None)
        line.tasks[0].start_time = self.started
        stack.enter_context(line)
        return lambda stage: line.update(task, description=stage)


@contextmanager
def progress(*, quiet: bool = False) -> Iterator[None]:
    """Within the block, show the stage and the time elapsed on standard error."""
    if quiet:
        yield
        return
    logger, stages = logging.getLogger("critmode"), _Stages()
    with ExitStack() as stack:
        stack.callback(logger.setLevel, logger.level)
        stack.callback(logger.removeHandler, stages)
        logger.addHandler(stages)
        logger.setLevel(logging.INFO)
        timer = threading.Timer(PATIENCE, stages.begin, [stack])
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
