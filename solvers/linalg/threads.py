"""The number of threads for BLAS and for our kernels.

`use_threads` sets both for the length of a solve, and `over_columns` splits a kernel's work. Solves may run
at once on several threads, and the process may fork. Afterwards BLAS has the limit that it had before.
"""

import functools
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from itertools import pairwise
from typing import Any

from threadpoolctl import ThreadpoolController

# The number of threads that the current solve may use.
_threads = ContextVar("threads", default=1)

# Below this m, BLAS gains nothing from threads, and its idle ones spin against ours.
_LEAST_M_FOR_THREADED_BLAS = 500

# With fewer entries to read than this, handing work to a thread costs more than it saves.
SERIAL_WORK = 1 << 19


class _ProcessLimit:
    """The thread limit of the BLAS libraries, which have only one for the whole process.

    While solves run, it is the least that any of them asks for. Afterwards it is the library's own again.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._requests: dict[int, list[int]] = {}  # the limits that each thread asks for, innermost last
        self._originals: dict[str, tuple[Any, int]] = {}  # each library by its path, with the limit it had
        self._applied: dict[str, int] = {}  # the limit that each has now

    @contextmanager
    def requested(self, count: int, libraries: list[Any]) -> Iterator[None]:
        """Ask for at most `count` threads in these libraries."""
        me = threading.get_ident()
        with self._lock:
            for library in libraries:
                if library.filepath not in self._originals:
                    original = library.num_threads
                    self._originals[library.filepath] = library, original
                    self._applied[library.filepath] = original
            self._requests.setdefault(me, []).append(count)
            self._apply()
        try:
            yield
        finally:
            with self._lock:
                self._requests[me].pop()
                self._apply()

    def _apply(self) -> None:
        self._requests = {thread: counts for thread, counts in self._requests.items() if counts}
        current = [counts[-1] for counts in self._requests.values()]
        for path, (library, original) in self._originals.items():
            limit = min(current, default=original)
            if limit == self._applied[path]:
                continue
            library.set_num_threads(limit)
            self._applied[path] = limit
            if hasattr(library, "clear_controlling_thread"):
                # Otherwise threadpoolctl 3.8 would ignore every other thread from now on.
                library.clear_controlling_thread()
        if not self._requests:
            self._originals.clear()

    def after_fork(self) -> None:
        """Forget the requests of all other threads, since only the one that forked lives on."""
        self._lock = threading.Lock()
        me = threading.get_ident()
        self._requests = {me: self._requests.get(me, [])}
        self._apply()


_process_limit = _ProcessLimit()


@functools.cache
def _libraries(peer: str | None) -> tuple[list[Any], ThreadpoolController]:
    """Return the loaded libraries that have one limit for the process, and those with one for each thread.

    The latter are those on OpenMP. The search is repeated for each `peer`, which may have loaded its own.
    """
    controller = ThreadpoolController()
    on_openmp = [
        info["filepath"]
        for info in controller.info()
        if "openmp" in (info["user_api"], info.get("threading_layer"))
    ]
    per_process = [library for library in controller.lib_controllers if library.filepath not in on_openmp]
    return per_process, controller.select(filepath=on_openmp)


@contextmanager
def _blas_limited(count: int, peer: str | None) -> Iterator[None]:
    per_process, per_thread = _libraries(peer)
    # Even with no library to limit, a limiter costs a tiny solve a noticeable time.
    per_thread_limit = per_thread.limit(limits=count) if per_thread.lib_controllers else nullcontext()
    with per_thread_limit, _process_limit.requested(count, per_process):
        yield


@contextmanager
def use_threads(count: int, peer: str | None = None) -> Iterator[None]:
    """Let our kernels, BLAS and the libraries of the named `peer` use `count` threads."""
    token = _threads.set(count)
    try:
        with _blas_limited(count, peer):
            yield
    finally:
        _threads.reset(token)


def serial_blas(m: int) -> AbstractContextManager[Any]:
    """Return a context that keeps BLAS on one thread if `is_split(m)`."""
    return _blas_limited(1, None) if is_split(m) else nullcontext()


def is_split(m: int) -> bool:
    """Return whether a problem with m variables gets its threads from `over_columns` alone, not from BLAS."""
    return _threads.get() > 1 and m < _LEAST_M_FOR_THREADED_BLAS


@functools.cache
def _helpers(count: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(count)


def over_columns(function: Callable[..., None], n: int, work: int, *arguments: Any) -> None:
    """Call function(*arguments, lo, hi) on ranges that cover 0 to n, one for each thread.

    `work` is about the number of entries that the calls read in all. Little work stays on this thread.
    """
    count = _threads.get()
    if count == 1 or work < SERIAL_WORK:
        function(*arguments, 0, n)
        return
    first, *others = pairwise(n * k // count for k in range(count + 1))
    running = [_helpers(count - 1).submit(function, *arguments, *part) for part in others]
    function(*arguments, *first)
    for future in running:
        future.result()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helpers.cache_clear)  # the child has the pool but not its threads
    os.register_at_fork(after_in_child=_process_limit.after_fork)
