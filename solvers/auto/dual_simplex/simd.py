"""Explicit SIMD vectors of 64 bytes, for kernels whose loops are too short for the compiler to vectorize.

The functions here are Numba intrinsics, which only compiled code can call. Each is given the types of its
arguments, and returns its signature with a function that emits its LLVM code. LLVM splits the vectors on a
CPU with narrower registers.

A *position* counts entries from the start of a C-ordered array, whatever its shape. It is not checked.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from lpbase.arrays import Array

BYTES = 64
_INT32 = ir.IntType(32)


class Vector(types.Type):  # type: ignore[misc]
    """The Numba type of 8 doubles or 16 singles."""

    def __init__(self, dtype: Any) -> None:
        element = ir.DoubleType() if dtype == types.float64 else ir.FloatType()
        self.llvm_type = ir.VectorType(element, 8 * BYTES // dtype.bitwidth)
        super().__init__(name=f"Vector({dtype})")


register_model(Vector)(lambda manager, vector: models.PrimitiveModel(manager, vector, vector.llvm_type))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit a pointer to the vector at arguments[1] of the array arguments[0]."""
    array_type, position_type = signature.args[:2]
    data = context.make_array(array_type)(context, builder, arguments[0]).data
    position = context.cast(builder, arguments[1], position_type, types.intp)
    return builder.bitcast(builder.gep(data, [position]), Vector(array_type.dtype).llvm_type.as_pointer())


@intrinsic
def width(_: Any, array: Any) -> Any:
    """Return how many entries of the array fill a vector, as a compile-time constant."""
    count = Vector(array.dtype).llvm_type.count

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_constant(types.intp, count)

    return types.intp(array), emit


@intrinsic
def load(_: Any, array: Any, position: Any) -> Any:
    """Return the vector that starts at this position of the array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return Vector(array.dtype)(array, position), emit


@intrinsic
def store(_: Any, array: Any, position: Any, value: Any) -> Any:
    """Write a vector into the array, from this position on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.void(array, position, value), emit


@intrinsic
def broadcast(_: Any, array: Any, value: Any) -> Any:
    """Return a vector, in the array's precision, with this value in every entry."""
    vector = Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(vector.llvm_type(ir.Undefined), arguments[1], _INT32(0))
        all_from_first = ir.VectorType(_INT32, vector.llvm_type.count)(None)
        return builder.shuffle_vector(first, first, all_from_first)

    return vector(array, array.dtype), emit


@intrinsic
def add_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    """Return total + left * right, entry by entry, as one fused operation where the CPU has it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(arguments[1], arguments[2], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return total(total, left, right), emit


def aligned(count: int) -> Array:
    """Return room for `count` doubles that starts at a cache line, so that no vector straddles two."""
    room = np.empty(count + BYTES // 8)
    address = room.__array_interface__["data"][0]
    start = -address % BYTES // 8
    return room[start : start + count]
