"""Starting and ending quickly, in a process that is ours alone: a command or a workflow's job."""

import atexit
import gc
import os
import sys

_DASK = ("distributed", "dask")


def own_process() -> None:
    """Spare this process work that it does not need. The library itself must never call this."""
    # Imports and compilation make a million lasting objects, which the collector would search
    # again and again, and several times more at the exit. Its first run waits for the imports.
    gc.set_threshold(500_000)
    gc.callbacks.append(lambda *_: gc.set_threshold(20_000, 50, 100))
    atexit.register(gc.freeze)
    # After each call, OpenBLAS's idle threads would spin on the cores that we need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    # xarray takes half a second to import these, though we never hand it a dask array. Once it
    # is loaded, it has seen that they are there, and relies on that.
    for name in () if "xarray" in sys.modules else _DASK:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]


def allow_dask() -> None:
    for name in _DASK:
        if sys.modules.get(name) is None:
            sys.modules.pop(name, None)
