"""What precedes every solve: the checks of its settings, compilation, threads and the clock."""

import importlib
import math
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

import numpy as np

from lpbase.errors import InputError
from lpbase.size import Size
from solvers.core.monitor import Monitor
from solvers.linalg.kernels.compiled import prepare
from solvers.linalg.threads import use_threads
from solvers.registry import METHODS, idle_options
from solvers.rules.registry import DEFAULT_RULE, DEFAULT_SIZE, choose_rules


class Setup:
    """A method with its options, rules and limits, all checked."""

    def __init__(
        self,
        method: str,
        rule: str | None,
        size: str | int | None,
        tol: Any,
        max_iterations: Any,
        time_limit: Any,
        threads: Any,
    ) -> None:
        choice = METHODS.choose(method)
        self.method = choice.entry.item
        if self.method.missing():
            raise InputError(f"method {choice.entry.name} is {self.method.missing()}")
        self.options = self.method.options(**choice.given)
        self.notices = idle_options(choice)
        self.rules = choose_rules(DEFAULT_RULE if rule is None else rule)
        self.size = Size.parse(DEFAULT_SIZE if size is None else size)
        if not (isinstance(tol, Real) and 0 < float(tol) < 1):
            raise InputError(f"tol must lie strictly between 0 and 1, not {tol!r}")
        if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) > 0):
            raise InputError(f"time_limit must be positive, not {time_limit!r}")
        self.tol, self._time_limit = float(tol), float(time_limit or math.inf)
        limit = self.method.max_iterations if max_iterations is None else max_iterations
        self._max_iterations, self.threads = _count("max_iterations", limit), _count("threads", threads)

    @contextmanager
    def running(self) -> Iterator[Monitor]:
        """The clock starts last."""
        if self.method.requires:
            importlib.import_module(self.method.requires)
        prepare()
        with use_threads(self.threads, self.method.requires), np.errstate(all="ignore"):
            yield Monitor(self._max_iterations, self._time_limit)


def _count(name: str, count: object) -> int:
    if not (isinstance(count, Integral) and int(count) >= 1):
        raise InputError(f"{name} must be a whole number of at least 1, not {count!r}")
    return int(count)
