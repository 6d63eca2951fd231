"""Compiling a model's drift or noise for a block of members."""

import inspect
from functools import lru_cache
from typing import Any

from numba import cfunc, types
from numba.core.errors import NumbaError
from numba.extending import intrinsic, register_jitable

from critmode.errors import InputError
from critmode.models.model import Field
from critmode.simulation.stepper import FIELD, LANES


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

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        for index, cell in enumerate(_cells(builder, args, len(values))):
            value = builder.extract_value(args[3], index)
            builder.store(context.cast(builder, value, values[index], types.float64), cell)

    return types.void(pointer, types.intp, types.intp, values), generate


def _cells(builder: Any, args: Any, count: int) -> list[Any]:
    pointer, first, stride = args[:3]
    offsets = [builder.add(first, builder.mul(stride, stride.type(i))) for i in range(count)]
    return [builder.gep(pointer, [offset], inbounds=True) for offset in offsets]


@lru_cache(maxsize=64)
def compile_field(field: Field, dim: int, n_parameters: int) -> Any:
    """A C function of type ``FIELD`` that evaluates ``field`` in every lane."""
    function = getattr(field, "py_func", field)
    if not inspect.isfunction(function):
        raise InputError(f"drift and noise must be plain functions, got {type(field).__name__}")
    register_jitable(error_model="numpy", forceinline=True)(function)
    width = LANES

    def block(state: Any, parameters: Any, out: Any, lanes: int) -> None:
        values: Any = _load(parameters, 0, 1, n_parameters)  # type: ignore[call-arg]
        for lane in range(lanes):
            point: Any = _load(state, lane, width, dim)  # type: ignore[call-arg]
            _store(out, lane, width, function(point, *values))

    try:
        # It has no cache on disk, which would miss a change to the file that holds the model.
        return cfunc(FIELD, error_model="numpy")(block)
    except NumbaError as error:
        raise InputError(
            f"numba cannot compile {function.__name__}. Use only x[i], the parameters, arithmetic "
            "and NumPy ufuncs in it, and return a tuple."
        ) from error
