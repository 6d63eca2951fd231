"""Compiling with numba, with a cache on disk where one can be written.

numba renews a function's cache only when that function's own file changes. So a compiled function
calls only compiled functions of its own file, and takes any number from elsewhere as an argument.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(signature: Any = None, **options: Any) -> Callable[[Function], Function]:
    """``numba.njit`` that frees the GIL. In a read-only install it compiles in each process."""

    def decorate(function: Function) -> Function:
        try:
            dispatcher = numba.njit(signature, cache=True, nogil=True, **options)(function)
        except RuntimeError:  # No folder can hold the cache.
            dispatcher = numba.njit(signature, nogil=True, **options)(function)
        return cast(Function, dispatcher)

    return decorate
