"""Starting and ending quickly, in a process that is ours alone: a command or a workflow's job."""

import atexit
import gc
import sys

_DASK = ("distributed", "dask")


def own_process() -> None:
    """Spare this process work that it does not need. The library itself must never call this."""
    # Imports and compilation make a million lasting objects, which the collector would search
    # again and again, and several times more at the exit.
    gc.set_threshold(20_000, 50, 100)
    atexit.register(gc.freeze)
    # xarray imports these with its first array and file, though we never hand it a dask array.
    # Once loaded, it has seen that dask itself is there, and relies on that. Hiding only
    # dask.array would break scipy, which takes whatever stands under that name for the module.
    for name in _DASK[:-1] if "xarray" in sys.modules else _DASK:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]


def allow_dask() -> None:
    for name in _DASK:
        if sys.modules.get(name) is None:
            sys.modules.pop(name, None)
