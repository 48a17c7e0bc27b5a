"""Four 64-bit words as one value inside a kernel, with `&`, `|`, `^`, `+` and shifts acting on each word.

Numba does not vectorise so short a loop, so the value is an LLVM vector. That names no instruction set:
LLVM splits it into whatever registers the processor has. In memory it is a row of a (rows, WORDS) array.
Whoever views those rows as narrower numbers relies on little-endian order, as on all of Numba's platforms.
"""

import operator
from collections.abc import Callable
from typing import Any, Protocol, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rsd_spark.model.numeric.arrays import Words

WORDS = 4
WIDE_LANES = 64 * WORDS
_VECTOR = ir.VectorType(ir.IntType(64), WORDS)
_ROWS = types.Array(types.uint64, 2, "C")


class Wide(Protocol):
    def __and__(self, other: "Wide") -> "Wide": ...
    def __or__(self, other: "Wide") -> "Wide": ...
    def __xor__(self, other: "Wide") -> "Wide": ...
    def __add__(self, other: "Wide") -> "Wide": ...
    def __lshift__(self, other: "Wide") -> "Wide": ...
    def __rshift__(self, other: "Wide") -> "Wide": ...


class _WideType(types.Type):
    """Its own class, since Numba finds a type's layout by class."""


_WIDE = _WideType("Wide")
register_model(_WideType)(lambda manager, wide: models.PrimitiveModel(manager, wide, _VECTOR))


def _define(operation: Callable[..., Any], instruction: Callable[..., Any]) -> None:
    type_callable(operation)(lambda _: lambda left, right: _WIDE if left == right == _WIDE else None)
    lower_builtin(operation, _WIDE, _WIDE)(lambda _, builder, __, values: instruction(builder, *values))


_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.xor, ir.IRBuilder.xor)
_define(operator.add, ir.IRBuilder.add)
_define(operator.lshift, ir.IRBuilder.shl)
_define(operator.rshift, ir.IRBuilder.lshr)


def _address(context: Any, builder: Any, rows: Any, row: Any) -> Any:
    first = context.make_array(_ROWS)(context, builder, rows).data
    return builder.gep(builder.bitcast(first, _VECTOR.as_pointer()), [row])


def _load(_: Any, rows: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, *values), align=8)

    return _WIDE(_ROWS, types.int64), emit


def _store(_: Any, rows: Any, row: Any, wide: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, *values[:2]), align=8)

    return types.void(_ROWS, types.int64, _WIDE), emit


def _repeated(_: Any, word: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        wide = _VECTOR(None)
        for index in range(WORDS):
            wide = builder.insert_element(wide, values[0], ir.IntType(32)(index))
        return wide

    return _WIDE(types.uint64), emit


def _nonzero_words(_: Any, wide: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        flags = builder.icmp_unsigned("!=", values[0], _VECTOR(None))
        return builder.zext(builder.bitcast(flags, ir.IntType(WORDS)), ir.IntType(64))

    return types.uint64(_WIDE), emit


load = cast(Callable[[Words, int], Wide], intrinsic(_load))
store = cast(Callable[[Words, int, Wide], None], intrinsic(_store))
repeated = cast(Callable[[int], Wide], intrinsic(_repeated))  # the same in every word
nonzero_words = cast(Callable[[Wide], np.uint64], intrinsic(_nonzero_words))  # a bit for each word
