"""Compilation of the kernels, which is kept off the clock."""

import functools
import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import event

from lpbase.startup import collector_paused

F = TypeVar("F", bound=Callable[..., Any])

# Inputs are declared read-only, so that one compiled version also takes memory-mapped arrays.
_TYPES = {
    "in1": types.Array(types.float64, 1, "C", readonly=True),
    "in2": types.Array(types.float64, 2, "C", readonly=True),
    "index": types.Array(types.intp, 1, "C", readonly=True),
    "index32": types.Array(types.int32, 1, "C", readonly=True),
    "out1": types.float64[::1],
    "out2": types.float64[:, ::1],
    "out3": types.float64[:, :, ::1],
    "single1": types.float32[::1],
    "single2": types.float32[:, ::1],
    "single3": types.float32[:, :, ::1],
    "out_index": types.intp[::1],
    "out_mask": types.boolean[::1],
    "int": types.intp,
    "float": types.float64,
}
_pending: list[tuple[Any, list[tuple[Any, ...]]]] = []


@functools.cache
def _digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _fingerprint(function: Callable[..., Any], options: dict[str, Any]) -> str:
    """Of what is compiled in from outside the function's file, which is all that Numba's cache watches."""
    names = function.__code__.co_names
    used: list[Any] = [function.__globals__.get(name) for name in names]
    ours = [value for value in used if inspect.ismodule(value) and value.__name__.startswith("solvers.")]
    used += [getattr(module, name, None) for module in ours for name in names]
    callees = [value.__wrapped__ for value in used if hasattr(value, "__wrapped__")]  # kernels and intrinsics
    parts = [
        [sorted(value) if isinstance(value, set) else value for value in options.values()],
        [value for value in used if isinstance(value, int | float | tuple)],
        [(callee.__qualname__, _digest(inspect.getfile(callee))) for callee in callees],
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:8]


def in_both_precisions(signature: str) -> tuple[str, str]:
    """`any1`, `any2` and `any3` stand for arrays that are all double or all single."""
    return signature.replace("any", "out"), signature.replace("any", "single")


def kernel(*signatures: str, as_written: bool = False) -> Callable[[F], F]:
    """Declare a compiled function and its argument types. NaN and infinity keep their meaning in it.

    Its sums may be reordered and fused, unless it must round `as_written`.
    """

    def declare(function: F) -> F:
        liberties = False if as_written else {"reassoc", "contract"}
        options = {"nogil": True, "error_model": "numpy", "fastmath": liberties, "no_cfunc_wrapper": True}
        function.__qualname__ += f"_{_fingerprint(function, options)}"  # which names its cache file
        try:
            compiled = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # there is no folder that a cache could be written to
            compiled = numba.njit(**options)(function)
        _pending.append((compiled, [tuple(_TYPES[name] for name in names.split()) for names in signatures]))
        return cast(F, compiled)

    return declare


def inlined(function: F) -> F:
    """Declare a part of a kernel, which is compiled at each place that calls it."""
    return cast(F, numba.njit(inline="always")(function))


class _Notice(event.Listener):  # type: ignore[misc]
    """Explains the wait, if there is one."""

    is_given = False

    def on_start(self, _: object) -> None:
        if not self.is_given and sys.stderr:
            print("lp-harness is compiling its kernels, which takes about 25 s, once", file=sys.stderr)
        self.is_given = True

    def on_end(self, _: object) -> None:
        pass


def prepare() -> None:
    """Compile every kernel or load it from the cache, so that none is compiled during a solve."""
    with numba.core.compiler_lock.global_compiler_lock:
        if _pending:
            with collector_paused(), event.install_listener("numba:compile", _Notice()):
                while _pending:
                    _compile(*_pending.pop(0))


def _compile(compiled: Any, signatures: list[tuple[Any, ...]]) -> None:
    for signature in signatures:
        try:
            compiled.compile(signature)
        except (EOFError, pickle.UnpicklingError):  # a cache file was cut short
            compiled.recompile()  # which empties its index
            compiled.compile(signature)
    compiled.disable_compile()
