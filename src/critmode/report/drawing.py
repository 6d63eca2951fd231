"""Drawing a report's figures, in other processes if a command has started some.

Those load matplotlib while the command analyses, and then share the figures. Threads would not
help, as both steps hold the GIL.
"""

import multiprocessing
import os
import sys
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from critmode.threads import available_threads, thread_map

Call = tuple[Any, ...]

_pipes: list[Connection] = []


@contextmanager
def drawing_processes(count: int) -> Iterator[None]:
    """Fork ``count`` processes for the block. Enter it before any thread is started."""
    with ExitStack() as stack:
        stack.callback(_pipes.clear)
        # Elsewhere a fork is not safe, and a fresh process takes about as long as it saves.
        for _ in range(count if sys.platform == "linux" and available_threads() > 1 else 0):
            # Both sides need it, so it is loaded once.
            import_module("xarray")
            with suppress(OSError):
                _fork(stack)
        yield


def images(calls: Mapping[str, Call]) -> dict[str, str]:
    """The data URL of each figure. A call is the kind of figure, then its arguments."""

    def share(index: int) -> dict[str, str]:
        drawn = {}
        with suppress(OSError, EOFError):
            for name in list(calls)[index :: len(_pipes)]:
                _pipes[index].send(calls[name])
                drawn[name] = _pipes[index].recv()
        return drawn

    drawn = ChainMap(*thread_map(share, range(len(_pipes))))
    # What a process has failed to draw is drawn here, where an error can be reported.
    return {name: drawn.get(name) or _load_image()(*calls[name]) for name in calls}


def _load_image() -> Callable[..., str]:
    from critmode.report.plots.images import image

    return image


def _fork(stack: ExitStack) -> None:
    ours, theirs = multiprocessing.Pipe()
    _pipes.append(ours)
    process = multiprocessing.get_context("fork").Process(target=_serve, args=[theirs])
    with theirs:
        process.start()
    stack.callback(process.join)
    # It ends with its pipe. A kill could leave matplotlib's list of fonts locked for good.
    stack.callback(ours.close)


def _serve(pipe: Connection) -> None:
    with suppress(BaseException):
        # Otherwise the pipes would stay open, and this process alive, if the command were killed.
        for inherited in _pipes:
            inherited.close()
        # While the command still works, it needs a core more than this process does.
        os.nice(8)
        image = _load_image()
        while True:
            pipe.send(image(*pipe.recv()))
