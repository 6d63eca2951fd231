"""Compiling with numba, with a cache on disk where one can be written."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# For loops over arrays that the caller has made. Without numba's memory management they compile
# and run faster, but can make no array of their own.
LOOPS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_rewrites": True}

_PARTS: set[Callable[..., Any]] = set()


def compiled(**options: Any) -> Callable[[Function], Function]:
    """``numba.njit`` that frees the GIL. In a read-only install it compiles in each process."""
    options |= {"nogil": True, "no_cfunc_wrapper": True}

    def decorate(function: Function) -> Function:
        _rename(function)
        try:
            return cast(Function, numba.njit(cache=True, **options)(function))
        except RuntimeError:
            return cast(Function, numba.njit(**options)(function))

    return decorate


def compiled_part(**options: Any) -> Callable[[Function], Function]:
    """For a function that only compiled code calls, which spares compiling an entry for Python."""

    def decorate(function: Function) -> Function:
        _rename(function)
        _PARTS.add(function)
        return cast(Function, register_jitable(no_cfunc_wrapper=True, **options)(function))

    return decorate


def _rename(function: Callable[..., Any]) -> None:
    """numba's cache watches only a function's own file, so its name stands for the others.

    It gets a digest of the numbers and the compiled functions that its module has imported.
    """
    numbers = [item for item in function.__globals__.items() if _is_number(item[1])]
    imported = filter(None, map(_source, function.__globals__.values()))
    others = [other for other in imported if other.__module__ != function.__module__]
    digest = zlib.crc32(repr([numbers, *(other.__qualname__ for other in others)]).encode())
    for path in sorted({other.__code__.co_filename for other in others}):
        digest = zlib.crc32(Path(path).read_bytes(), digest)
    function.__qualname__ += f"_{digest:08x}"


def _source(value: Any) -> Any:
    """The Python function behind ``value``, if that is compiled."""
    if isinstance(value, numba.core.dispatcher.Dispatcher):
        return value.py_func
    return value if any(value is part for part in _PARTS) else None


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) or (type(value) is tuple and all(map(_is_number, value)))
