"""`solve`: check the input, set the threads, start the clock and run one method."""

import importlib
import math
from collections.abc import Sequence
from contextlib import nullcontext
from numbers import Integral, Real
from typing import Any

import numpy as np

from lpbase.arrays import as_lp, as_vector, check_finite
from lpbase.errors import InputError
from lpbase.size import Size
from solvers.core.monitor import Monitor
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.linalg.compiled import prepare, serial_blas, use_threads
from solvers.linalg.matrix import wrap
from solvers.registry import METHODS
from solvers.rules.registry import DEFAULT_RULE, DEFAULT_SIZE, choose_rules
from solvers.rules.selection import Selector


def solve(
    A: Any,
    b: Any,
    c: Any,
    *,
    method: str = "auto",
    rule: str | None = None,
    size: str | int | None = None,
    y0: Any = None,
    tol: float = 1e-8,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    threads: int = 1,
    grids: Sequence[Any] = (),
    keep: Any = None,
) -> Result:
    """Maximise b'y subject to A'y <= c, with A of size m x n, dense or sparse.

    `rule` (most-active), `size` (3m), `grids` and `keep` matter only to a method with a working set; the
    last two are those of a Problem. Bad input raises ValueError. A method that fails returns its status.
    """
    choice = METHODS.choose(method)
    chosen = choice.entry.item
    if chosen.missing():
        raise InputError(f"method {choice.entry.name} is {chosen.missing()}")
    options = chosen.options(**choice.given)
    rules = choose_rules(DEFAULT_RULE if rule is None else rule)
    wanted = Size.parse(DEFAULT_SIZE if size is None else size)
    _check_settings(tol, max_iterations, time_limit, threads)
    if chosen.requires:
        importlib.import_module(chosen.requires)
    prepare()
    with use_threads(int(threads), chosen.requires), np.errstate(all="ignore"):
        monitor = Monitor(max_iterations or chosen.max_iterations, time_limit or math.inf)
        A, b, c = as_lp(A, b, c)
        matrix = wrap(A)
        if not math.isfinite(matrix.norms.max()):
            check_finite("A", A)
            raise InputError("A has entries so large that their squares overflow; rescale its columns")
        if y0 is not None:
            y0 = as_vector("y0", y0, matrix.m, f"A has {matrix.m} rows")
        selector = Selector(rules, wanted, matrix.m, matrix.n, grids, keep)
        try:
            if not chosen.linear:
                raise Stop(Status.NOT_APPLICABLE, "the method is for geometric programs, not for LPs")
            task = Task(matrix, b, c, y0, float(tol), int(threads), selector, monitor)
            with nullcontext() if chosen.peer or chosen.plugin else serial_blas(matrix.m):
                result = chosen.run(task, options)
        except Stop as stop:
            result = stop.result()
        monitor.finish(result)
    if result.status is Status.UNBOUNDED:
        result.objective = math.inf
    elif result.status is Status.INFEASIBLE:
        result.objective = -math.inf
    elif result.y is not None:
        result.objective = float(b @ result.y)
    return result


def _check_settings(tol: object, max_iterations: object, time_limit: object, threads: object) -> None:
    if not (isinstance(tol, Real) and 0 < float(tol) < 1):
        raise InputError(f"tol must lie strictly between 0 and 1, not {tol!r}")
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise InputError(f"time_limit must be positive, not {time_limit!r}")
    for name, count in (
        ("max_iterations", 1 if max_iterations is None else max_iterations),
        ("threads", threads),
    ):
        if not (isinstance(count, Integral) and int(count) >= 1):
            raise InputError(f"{name} must be a whole number of at least 1, not {count!r}")
