"""Compilation of the kernels, which is kept off the clock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types

F = TypeVar("F", bound=Callable[..., Any])

# Inputs are declared read-only, so that one compiled version also takes memory-mapped arrays.
_TYPES = {
    "in1": types.Array(types.float64, 1, "C", readonly=True),
    "in2": types.Array(types.float64, 2, "C", readonly=True),
    "index": types.Array(types.intp, 1, "C", readonly=True),
    "index32": types.Array(types.int32, 1, "C", readonly=True),
    "out1": types.float64[::1],
    "out2": types.float64[:, ::1],
    "single1": types.float32[::1],
    "single2": types.float32[:, ::1],
    "out_index": types.intp[::1],
    "out_mask": types.boolean[::1],
    "int": types.intp,
    "float": types.float64,
}
_pending: list[tuple[Any, tuple[Any, ...]]] = []


def kernel(arguments: str, as_written: bool = False) -> Callable[[F], F]:
    """Declare a compiled function and its argument types. NaN and infinity keep their meaning in it.

    Its sums may be reordered and fused, unless it must round `as_written`.
    """

    def declare(function: F) -> F:
        liberties = False if as_written else {"reassoc", "contract"}
        options = {"nogil": True, "error_model": "numpy", "fastmath": liberties}
        try:
            compiled = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # there is no folder that a cache could be written to
            compiled = numba.njit(**options)(function)
        _pending.append((compiled, tuple(_TYPES[name] for name in arguments.split())))
        return cast(F, compiled)

    return declare


def prepare() -> None:
    """Compile every kernel or load it from the cache, so that none is compiled during a solve."""
    with numba.core.compiler_lock.global_compiler_lock:
        while _pending:
            compiled, signature = _pending.pop(0)
            compiled.compile(signature)
            compiled.disable_compile()
