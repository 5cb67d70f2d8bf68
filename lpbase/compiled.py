"""Declares the kernels, and compiles them before any solve is timed.

A kernel is declared with its argument types, as in `@kernel("in2 in1 out1")`. `prepare` compiles exactly
those versions, or loads them from Numba's cache, and then forbids further compilation. So a call with other
types is an error, and never a compilation that would count as solve time.
"""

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

# The names of types in a signature. All arrays are in C order, and a final 1, 2 or 3 counts dimensions.
_TYPES = {
    # Arrays that are only read. Declared read-only, one compiled version also takes memory-mapped arrays.
    "in1": types.Array(types.float64, 1, "C", readonly=True),
    "in2": types.Array(types.float64, 2, "C", readonly=True),
    "index": types.Array(types.intp, 1, "C", readonly=True),
    "index32": types.Array(types.int32, 1, "C", readonly=True),
    # Arrays that may be written.
    "out1": types.float64[::1],
    "out2": types.float64[:, ::1],
    "out3": types.float64[:, :, ::1],
    "single1": types.float32[::1],
    "single2": types.float32[:, ::1],
    "single3": types.float32[:, :, ::1],
    "out_index": types.intp[::1],
    "out_mask": types.boolean[::1],
    # A plain tuple of some rows, their right-hand sides and their numbers.
    "rows": types.Tuple((types.float64[:, ::1], types.float64[::1], types.intp[::1])),
    # Scalars.
    "bool": types.boolean,
    "int": types.intp,
    "float": types.float64,
}

# The kernels that are declared but not yet compiled, each with its signatures.
_pending: list[tuple[Any, list[tuple[Any, ...]]]] = []


@functools.cache
def _digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _fingerprint(function: Callable[..., Any], options: dict[str, Any]) -> str:
    """Return a hash of what is compiled into the function from outside its own file.

    Numba's cache watches only that file. It would load old code after a change of the compile options, of a
    global constant, or of a kernel that the function calls.
    """
    names = function.__code__.co_names
    used: list[Any] = [function.__globals__.get(name) for name in names]
    modules = [value for value in used if inspect.ismodule(value) and value.__name__.startswith("solvers.")]
    used += [getattr(module, name, None) for module in modules for name in names]

    settings = [sorted(value) if isinstance(value, set) else value for value in options.values()]
    constants = [value for value in used if isinstance(value, int | float | tuple)]
    callees = [value.__wrapped__ for value in used if hasattr(value, "__wrapped__")]  # kernels and intrinsics
    sources = [(callee.__qualname__, _digest(inspect.getfile(callee))) for callee in callees]
    return hashlib.sha256(repr([settings, constants, sources]).encode()).hexdigest()[:8]


def in_both_precisions(signature: str) -> tuple[str, str]:
    """Return two signatures, in which `any1`, `any2` and `any3` are all double or all single precision."""
    return signature.replace("any", "out"), signature.replace("any", "single")


def kernel(*signatures: str, as_written: bool = False) -> Callable[[F], F]:
    """Declare a compiled function. NaN and infinity keep their meaning in it.

    Parameters
    ----------
    *signatures
        For each version to compile, the types of the arguments, separated by spaces. `_TYPES` names them.
    as_written
        Whether each operation must round as it is written. Otherwise the compiler may reorder sums and fuse
        them with products, which lets it vectorize.
    """

    def declare(function: F) -> F:
        fastmath = False if as_written else {"reassoc", "contract"}
        options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath, "no_cfunc_wrapper": True}
        function.__qualname__ += f"_{_fingerprint(function, options)}"  # Numba names the cache file after it
        try:
            compiled = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # there is no folder that a cache could be written to
            compiled = numba.njit(**options)(function)
        _pending.append((compiled, [_argument_types(signature) for signature in signatures]))
        return cast(F, compiled)

    return declare


def _argument_types(signature: str) -> tuple[Any, ...]:
    return tuple(_TYPES[name] for name in signature.split())


def inlined(function: F) -> F:
    """Declare a part of a kernel, which is compiled at each place that calls it."""
    return cast(F, numba.njit(inline="always")(function))


class _Notice(event.Listener):  # type: ignore[misc]
    """Tells the user why they are waiting, once, when Numba starts to compile."""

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
                    compiled, signatures = _pending.pop(0)
                    _compile(compiled, signatures)


def _compile(compiled: Any, signatures: list[tuple[Any, ...]]) -> None:
    for signature in signatures:
        try:
            compiled.compile(signature)
        except (EOFError, pickle.UnpicklingError):  # a cache file was cut short
            compiled.recompile()  # this empties the cache's index
            compiled.compile(signature)
    compiled.disable_compile()
