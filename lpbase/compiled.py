"""Declares the kernels, and compiles each when it is first needed. A *kernel* is a function for Numba.

A kernel is declared with its argument types, as in `@kernel("in2 in1 out1")`. Only those versions are ever
compiled, or loaded from Numba's cache, so an array of another type is an error. A scalar is converted, even
from float to int.

Compilation never counts as solve time. A timed run calls `prepare` first, which compiles every kernel.
Elsewhere, a solve takes what `compilation_clock` shows off its own time.
"""

import functools
import hashlib
import inspect
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from lpbase.startup import collector_paused

F = TypeVar("F", bound=Callable[..., Any])

# The names of types in a signature. Most arrays are in C order, and a final 1, 2 or 3 counts dimensions.
_TYPES = {
    # Arrays that are only read. Declared read-only, one compiled version also takes memory-mapped arrays.
    "in1": types.Array(types.float64, 1, "C", readonly=True),
    "in2": types.Array(types.float64, 2, "C", readonly=True),
    "index": types.Array(types.intp, 1, "C", readonly=True),
    "index32": types.Array(types.int32, 1, "C", readonly=True),
    # Such arrays in any order, or with one value repeated. Loops over them are not vectorized.
    "strided1": types.Array(types.float64, 1, "A", readonly=True),
    "strided2": types.Array(types.float64, 2, "A", readonly=True),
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

# The kernels that have been declared since `prepare` last ran.
_unprepared: list["_Kernel"] = []


@functools.cache
def _digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _fingerprint(function: Callable[..., Any], options: dict[str, Any]) -> str:
    """Return a hash of what is compiled into the function from outside its own file.

    Numba's cache watches only that file. It would load old code after a change of the compile options, of a
    global constant, or of a kernel that the function calls. The hash sees only the constants that are Python
    numbers or tuples, and that the function names directly or in a module of `solvers`.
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
        declared = _Kernel(function, options, [_argument_types(signature) for signature in signatures])
        _unprepared.append(declared)
        return cast(F, declared)

    return declare


def _argument_types(signature: str) -> tuple[Any, ...]:
    return tuple(_TYPES[name] for name in signature.split())


def inlined(function: F) -> F:
    """Declare a part of a kernel, which is compiled at each place that calls it.

    For a part that is called in one place, that takes less time than to compile it as a kernel of its own.
    """
    # Its name becomes a part of its callers' fingerprints.
    function.__qualname__ += f"_{_fingerprint(function, {})}"
    return cast(F, numba.njit(inline="always")(function))


def prepare() -> None:
    """Compile every version of every kernel, or load it from the cache."""
    with global_compiler_lock:
        while _unprepared:
            _unprepared[0].compile(all_versions=True)
            del _unprepared[0]


def compilation_clock() -> Callable[[], float]:
    """Return a clock, in seconds, that counts the present thread's compiling and loading of kernels.

    It advances when each of those ends, and includes any wait for another thread's.
    """
    tally = vars(_compilation)  # this thread's, whichever thread reads the clock
    return lambda: float(tally["seconds"])


class _Kernel:
    """A function that is compiled at its first call, from Python or from another kernel.

    Only its first version is compiled then. The others, which are for single precision, follow when a call
    does not fit the first. So a first version may call only first versions.
    """

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], versions: list[tuple[Any, ...]]
    ) -> None:
        functools.update_wrapper(self, function)
        self._versions = versions
        self._compiled_count = 0
        try:
            self.dispatcher = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # there is no folder that a cache could be written to
            self.dispatcher = numba.njit(**options)(function)
            _notices.cache_fault = "no folder for them is writable"

    def __call__(self, *arguments: Any) -> Any:
        compiled_count = self._compiled_count
        if compiled_count == 0:
            self.compile(all_versions=False)
        try:
            return self.dispatcher(*arguments)
        except TypeError:
            if compiled_count == len(self._versions):
                raise
        except SystemError as error:
            # Numba runs Python code to hand an array back. If Ctrl-C falls there, it hides the interrupt.
            raise _first_cause(error) from None
        self.compile(all_versions=True)
        return self(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """Numba reads this when it compiles a kernel that calls this one."""
        self.compile(all_versions=_compilation.needs_all_versions)
        return numba.typeof(self.dispatcher)

    def compile(self, all_versions: bool) -> None:
        """Compile the first version or all of them, unless that is done already."""
        wanted = len(self._versions) if all_versions else 1
        with _compilation.running(all_versions):
            while self._compiled_count < wanted:
                self._compile_version(self._versions[self._compiled_count])
                self._compiled_count += 1

    def _compile_version(self, version: tuple[Any, ...]) -> None:
        dispatcher = self.dispatcher
        dispatcher.disable_compile(False)
        try:
            try:
                dispatcher.compile(version)
            except (EOFError, pickle.UnpicklingError):  # a cache file was cut short
                dispatcher.recompile()  # this empties the cache's index
                dispatcher.compile(version)
        except OSError as error:
            _notices.tell_of_cache_fault(error.strerror or str(error))
            if version not in dispatcher.signatures:  # it was reading that failed, and not writing
                dispatcher._cache.disable()
                dispatcher.compile(version)
        finally:
            if dispatcher.signatures:
                dispatcher.disable_compile()


def _first_cause(error: BaseException) -> BaseException:
    """Return the exception from which a chain of SystemErrors began."""
    while isinstance(error, SystemError) and error.__cause__ is not None:
        error = error.__cause__
    return error


class _Compilation(threading.local):
    """What one thread is compiling, and how long it has spent on compiling so far."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.needs_all_versions = False  # of the kernels that the present one calls
        self._is_running = False

    @contextmanager
    def running(self, all_versions: bool) -> Iterator[None]:
        """Enclose the compilation of a kernel, within which the kernels that it calls are compiled too."""
        if self._is_running:
            yield
            return
        start = perf_counter()
        self._is_running = True
        self.needs_all_versions = all_versions
        try:
            with global_compiler_lock, collector_paused(), event.install_listener("numba:compile", _notices):
                yield
        finally:
            self._is_running = False
            self.seconds += perf_counter() - start


class _Notices(event.Listener):  # type: ignore[misc]
    """Tells the user why they are waiting, and if they will have to wait again. Each is said once."""

    def __init__(self) -> None:
        self.cache_fault = ""
        self._told: set[str] = set()

    def on_start(self, _: object) -> None:
        """Numba calls this when it starts to compile, and not when it loads from its cache."""
        self._tell("wait", "lp-harness is compiling kernels for their first use, which takes up to 20 s")
        if self.cache_fault:
            self.tell_of_cache_fault(self.cache_fault)

    def on_end(self, _: object) -> None:
        """Numba requires this method too."""

    def tell_of_cache_fault(self, reason: str) -> None:
        """Say that the compiled kernels will not be there for the next process."""
        self._tell(
            "cache",
            f"lp-harness cannot keep the compiled kernels ({reason}), so every process compiles them anew; "
            "set NUMBA_CACHE_DIR to a writable folder",
        )

    def _tell(self, subject: str, text: str) -> None:
        if subject not in self._told and sys.stderr:
            print(text, file=sys.stderr)
        self._told.add(subject)


_compilation = _Compilation()
_notices = _Notices()
