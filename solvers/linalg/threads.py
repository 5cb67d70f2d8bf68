"""Threads for BLAS and our kernels. Solves may overlap or fork, and leave the process as they found it."""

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

_threads = ContextVar("threads", default=1)
_LARGE_ORDER = 500  # below this m, BLAS gains nothing from threads, and its idle ones spin against ours
_SERIAL_WORK = 1 << 19  # entries below which handing work to a thread costs more than it saves


class _Limits:
    """BLAS has one limit for the process: the least that any thread asks for, and at last its own again."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._asked: dict[int, list[int]] = {}  # by each thread, innermost last
        self._own: dict[str, tuple[Any, int]] = {}  # each library, and the limit it had

    @contextmanager
    def held(self, count: int, libraries: list[Any]) -> Iterator[None]:
        me = threading.get_ident()
        with self._lock:
            for library in libraries:
                if library.filepath not in self._own:
                    self._own[library.filepath] = library, library.num_threads
            self._asked.setdefault(me, []).append(count)
            self._apply()
        try:
            yield
        finally:
            with self._lock:
                self._asked[me].pop()
                self._apply()

    def _apply(self) -> None:
        self._asked = {thread: counts for thread, counts in self._asked.items() if counts}
        for library, own in self._own.values():
            library.set_num_threads(min((counts[-1] for counts in self._asked.values()), default=own))
            # Or threadpoolctl 3.8 would ignore every other thread from now on.
            getattr(library, "clear_controlling_thread", lambda: None)()
        if not self._asked:
            self._own.clear()

    def after_fork(self) -> None:
        """Only the thread that forked lives on."""
        self._lock, me = threading.Lock(), threading.get_ident()
        self._asked = {me: self._asked.get(me, [])}
        self._apply()


_limits = _Limits()


@functools.cache
def _libraries(peer: str | None) -> tuple[list[Any], ThreadpoolController]:
    """Those with one limit for the process, and those with one for each thread. A peer may load its own."""
    every = ThreadpoolController()
    on_openmp = [
        info["filepath"]
        for info in every.info()
        if "openmp" in (info["user_api"], info.get("threading_layer"))
    ]
    return [one for one in every.lib_controllers if one.filepath not in on_openmp], every.select(
        filepath=on_openmp
    )


@contextmanager
def _limited(count: int, peer: str | None) -> Iterator[None]:
    shared, separate = _libraries(peer)
    with _limits.held(count, shared), separate.limit(limits=count):
        yield


@contextmanager
def use_threads(count: int, peer: str | None = None) -> Iterator[None]:
    token = _threads.set(count)
    try:
        with _limited(count, peer):
            yield
    finally:
        _threads.reset(token)


def serial_blas(m: int) -> AbstractContextManager[Any]:
    """Within it, a small problem's work is split by `over_columns` alone."""
    return _limited(1, None) if is_split(m) else nullcontext()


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


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helpers.cache_clear)  # the child has the pool but not its threads
    os.register_at_fork(after_in_child=_limits.after_fork)
