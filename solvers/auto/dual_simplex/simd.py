"""Explicit vectors of 64 bytes for the kernels, where loops are too short for the compiler's own.

LLVM splits them for a CPU with narrower registers. A position counts from the start of a C-ordered array,
and is not checked.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from lpbase.arrays import Array

BYTES = 64
_WORD = ir.IntType(32)


class Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        element = ir.DoubleType() if dtype == types.float64 else ir.FloatType()
        self.vector = ir.VectorType(element, 8 * BYTES // dtype.bitwidth)
        super().__init__(name=f"Lanes({dtype})")


register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    position = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [position]), Lanes(signature.args[0].dtype).vector.as_pointer())


@intrinsic
def width(_: Any, array: Any) -> Any:
    """How many of its entries fill a vector, as a constant."""
    count = Lanes(array.dtype).vector.count
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def load(_: Any, array: Any, position: Any) -> Any:
    return Lanes(array.dtype)(array, position), lambda *call: call[1].load(_address(*call), align=4)


@intrinsic
def store(_: Any, array: Any, position: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.void(array, position, value), emit


@intrinsic
def spread(_: Any, array: Any, value: Any) -> Any:
    """The same value in every lane, at the array's precision."""
    lanes = Lanes(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(lanes.vector(ir.Undefined), arguments[1], _WORD(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_WORD, lanes.vector.count)(None))

    return lanes(array, array.dtype), emit


@intrinsic
def add_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(arguments[1], arguments[2], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return total(total, left, right), emit


def aligned(count: int) -> Array:
    """Room for so many doubles, whose vectors do not straddle cache lines."""
    room = np.empty(count + BYTES // 8)
    start = -room.__array_interface__["data"][0] % BYTES // 8
    return room[start : start + count]
