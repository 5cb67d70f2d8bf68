"""Compilation and threads for the kernels, both kept off the clock."""

import functools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from itertools import pairwise
from typing import Any, TypeVar, cast

import numba
from numba import types
from threadpoolctl import ThreadpoolController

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
_threads = ContextVar("threads", default=1)
_LARGE_ORDER = 500  # below this m, BLAS gains nothing from threads, and its idle ones spin against ours
_SERIAL_WORK = 1 << 19  # entries below which handing work to a thread costs more than it saves


def kernel(arguments: str) -> Callable[[F], F]:
    """Declare a compiled function and its argument types. NaN and infinity keep their meaning in it."""

    def declare(function: F) -> F:
        options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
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


@functools.cache
def _blas(peer: str | None) -> ThreadpoolController:
    return ThreadpoolController()  # a peer may load a BLAS of its own, so look again for each


@contextmanager
def use_threads(count: int, peer: str | None = None) -> Iterator[None]:
    token = _threads.set(count)
    try:
        with _blas(peer).limit(limits=count):
            yield
    finally:
        _threads.reset(token)


def serial_blas(m: int) -> AbstractContextManager[Any]:
    """Within it, a small problem's work is split by `over_columns` alone."""
    return _blas(None).limit(limits=1) if is_split(m) else nullcontext()


def is_split(m: int) -> bool:
    return _threads.get() > 1 and m < _LARGE_ORDER


@functools.cache
def _helpers(count: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(count)


def over_columns(function: Callable[..., None], n: int, work: int, *arguments: Any) -> None:
    """Call function(*arguments, lo, hi) on ranges that cover 0..n, one for each thread."""
    count = _threads.get()
    if count == 1 or work < _SERIAL_WORK:
        function(*arguments, 0, n)
        return
    first, *others = pairwise(n * k // count for k in range(count + 1))
    running = [_helpers(count - 1).submit(function, *arguments, *part) for part in others]
    function(*arguments, *first)
    for future in running:
        future.result()
