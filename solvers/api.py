"""`solve`: check the input, run one method, and hold it to its status."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Mask, as_lp, as_vector, check_finite
from solvers.core.backing import backed
from solvers.core.result import Result, Status, Stop
from solvers.core.setup import Setup
from solvers.core.task import Task
from solvers.linalg.matrix import check_entries, wrap
from solvers.linalg.threads import serial_blas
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
    """Maximise b'y subject to A'y <= c, with A of size m x n, dense or sparse. +inf in c is no constraint.

    `rule` (most-active), `size` (3m), `grids` and `keep` matter only to a method with a working set; the
    last two are those of a Problem. Bad input raises ValueError. A method that fails returns its status.
    """
    setup = Setup(method, rule, size, tol, max_iterations, time_limit, threads)
    chosen = setup.method
    with setup.running() as monitor:
        A, b, c = as_lp(A, b, c)
        absent = None if chosen.self_reliant or c.max() < math.inf else c == math.inf
        if absent is not None:
            A, c = _emptied(A, absent), np.where(absent, 1.0, c)
        matrix = wrap(A)
        if not chosen.self_reliant:
            check_entries(matrix, matrix.norms)
        if y0 is not None:
            y0 = as_vector("y0", y0, matrix.m, f"A has {matrix.m} rows")
        selector = Selector(setup.rules, setup.size, matrix.m, matrix.n, grids, keep)
        task = Task(matrix, b, c, y0, setup.tol, setup.threads, selector, monitor)
        result = _run(setup, task)
        monitor.finish(result)
        result.notices = [*setup.notices, *result.notices]
        if not (chosen.plugin or chosen.self_reliant):
            result = backed(task, result)  # off the clock, as all verification is
    if absent is not None:
        for x in (result.x, result.certificate if result.status is Status.INFEASIBLE else None):
            if x is not None:
                x[absent] = 0.0
    if result.status is Status.UNBOUNDED:
        result.objective = math.inf
    elif result.status is Status.INFEASIBLE:
        result.objective = -math.inf
    elif result.y is not None:
        with np.errstate(all="ignore"):
            result.objective = float(b @ result.y)
    return result


def _emptied(A: AnyMatrix, absent: Mask) -> AnyMatrix:
    """A copy in which these constraints have no entries, so that all the others keep their indices."""
    check_finite("A", A)
    return A @ sp.diags_array(np.where(absent, 0.0, 1.0), format="csc") if sp.issparse(A) else A * ~absent


def _run(setup: Setup, task: Task) -> Result:
    chosen = setup.method
    if not chosen.linear:
        return Result(Status.NOT_APPLICABLE, message="the method is for geometric programs, not for LPs")
    try:
        with nullcontext() if chosen.peer or chosen.plugin else serial_blas(task.A.m):
            return chosen.run(task, setup.options)
    except Stop as stop:
        return stop.result()
