"""Compiling a model's drift or noise for a block of members.

numba takes the value of every global and captured variable when it compiles. So compiled code is
kept under those values, and not under the function alone.
"""

import inspect
from collections.abc import Hashable, Iterator
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np
from numba import cfunc, types
from numba.core.errors import NumbaError
from numba.extending import intrinsic, register_jitable

from critmode.errors import InputError
from critmode.models.model import Field
from critmode.simulation.stepper import FIELD, LANES

_COMPILED: dict[Hashable, Any] = {}
_MOST_KEPT = 64


# Array views and tuple iteration keep LLVM from vectorising; plain loads and stores do not.
@intrinsic(prefer_literal=True)
def _load(_: Any, pointer: Any, first: Any, stride: Any, count: Any) -> Any:
    """The tuple of ``count`` numbers at ``pointer[first::stride]``."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        cells = _cells(builder, args, count.literal_value)
        return context.make_tuple(builder, signature.return_type, [builder.load(c) for c in cells])

    result = types.UniTuple(types.float64, count.literal_value)
    return result(pointer, types.intp, types.intp, count), generate


@intrinsic
def _store(_: Any, pointer: Any, first: Any, stride: Any, values: Any) -> Any:
    """Write a tuple of numbers to ``pointer[first::stride]``."""
    if not all(kind in types.number_domain for kind in getattr(values, "types", [None])):
        return None

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        for index, cell in enumerate(_cells(builder, args, len(values))):
            value = builder.extract_value(args[3], index)
            builder.store(context.cast(builder, value, values[index], types.float64), cell)

    return types.void(pointer, types.intp, types.intp, values), generate


def _cells(builder: Any, args: Any, count: int) -> list[Any]:
    pointer, first, stride = args[:3]
    offsets = [builder.add(first, builder.mul(stride, stride.type(i))) for i in range(count)]
    return [builder.gep(pointer, [offset], inbounds=True) for offset in offsets]


def compile_field(field: Field, dim: int, n_parameters: int) -> Any:
    """A C function of type ``FIELD`` that evaluates ``field`` in every lane."""
    function = getattr(field, "py_func", field)
    if not inspect.isfunction(function):
        raise InputError(f"drift and noise must be plain functions, got {type(field).__name__}")
    key = _fingerprint(function), dim, n_parameters
    if key not in _COMPILED:
        if len(_COMPILED) >= _MOST_KEPT:
            _COMPILED.clear()
        try:
            _COMPILED[key] = _compile(_jitable_copy(function, {}, False), dim, n_parameters)
        except InputError:
            # numba's A @ x takes no matrix of integers, which is how people write a network.
            _COMPILED[key] = _compile(_jitable_copy(function, {}, True), dim, n_parameters)
    return _COMPILED[key]


def _compile(function: Any, dim: int, n_parameters: int) -> Any:
    width = LANES

    def on_tuples(state: Any, parameters: Any, out: Any, lanes: int) -> None:
        values: Any = _load(parameters, 0, 1, n_parameters)  # type: ignore[call-arg]
        for lane in range(lanes):
            point: Any = _load(state, lane, width, dim)  # type: ignore[call-arg]
            _store(out, lane, width, function(point, *values))

    def on_arrays(state: Any, parameters: Any, out: Any, lanes: int) -> None:
        values: Any = _load(parameters, 0, 1, n_parameters)  # type: ignore[call-arg]
        point = np.empty(dim)
        for lane in range(lanes):
            for i in range(dim):
                point[i] = state[i * width + lane]
            result = np.asarray(function(point, *values)).ravel()
            for i in range(len(result)):
                out[i * width + lane] = result[i]

    # Tuples let the lanes run side by side, but only arrays allow A @ x or np.roll.
    for block in (on_tuples, on_arrays):
        try:
            # It has no cache on disk, which would miss a change to the file that holds the model.
            return cfunc(FIELD, error_model="numpy")(block)
        except NumbaError as error:
            failure = error
    raise InputError(
        f"numba cannot compile {function.__name__} ({inspect.getsourcefile(function)}, line "
        f"{function.__code__.co_firstlineno}). Use only numbers, NumPy arrays, plain functions and "
        "the part of NumPy that numba supports. On single numbers, write `if`, min and max in "
        f"place of np.where and np.clip. numba says:\n{_cause(failure)}"
    ) from failure


def _cause(error: Exception) -> str:
    """The innermost of numba's nested messages, with the place that it points to."""
    text = str(error).rpartition("Failed in nopython mode pipeline")[2].partition("\n")[2]
    lines = [line.strip() for line in text.partition("During:")[0].splitlines() if line.strip()]
    return "\n".join(lines[:8]) or str(error)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _surroundings(function: FunctionType) -> tuple[dict[str, Any], list[Any]]:
    """The globals that ``function`` may read, and the values that it captured."""
    known = function.__globals__
    named = {name: known[name] for name in _names(function.__code__) if name in known}
    return named, [cell.cell_contents for cell in function.__closure__ or ()]


def _is_helper(value: Any) -> bool:
    """A Python function for which numba has no version of its own."""
    home = getattr(value, "__module__", None) or ""
    return inspect.isfunction(value) and home.partition(".")[0] not in ("numpy", "numba", "scipy")


def _fingerprint(value: Any, names: tuple[str, ...] = (), seen: tuple[int, ...] = ()) -> Any:
    """Equal for equal code in equal surroundings. Of a module, only the ``names`` count."""
    if id(value) in seen:
        return None
    seen = (*seen, id(value))
    if _is_helper(value):
        named, captured = _surroundings(value)
        parts = (*named.values(), *captured, value.__defaults__)
        return value.__code__, _fingerprint(parts, tuple(_names(value.__code__)), seen)
    if inspect.ismodule(value):
        members = tuple(vars(value).get(name) for name in names)
        return value.__name__, _fingerprint(members, names, seen)
    if isinstance(value, tuple | list):
        return type(value), *(_fingerprint(item, names, seen) for item in value)
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    return type(value), value if isinstance(value, Hashable) else repr(value)


def _jitable_copy(value: Any, copies: dict[int, Any], real_matrices: bool) -> Any:
    """A new function that numba has not seen, and that calls such copies of its helpers."""
    if real_matrices and isinstance(value, np.ndarray) and value.ndim == 2:
        return value.astype(np.result_type(value, float))
    if not _is_helper(value):
        return tuple(value) if isinstance(value, list) else value
    if id(value) not in copies:
        named, captured = _surroundings(value)
        cells = tuple(CellType() for _ in captured)
        copy = FunctionType(value.__code__, {**value.__globals__}, None, value.__defaults__, cells)
        copies[id(value)] = register_jitable(error_model="numpy", forceinline=True)(copy)
        for name, content in named.items():
            copy.__globals__[name] = _jitable_copy(content, copies, real_matrices)
        for cell, content in zip(cells, captured, strict=True):
            cell.cell_contents = _jitable_copy(content, copies, real_matrices)
    return copies[id(value)]
