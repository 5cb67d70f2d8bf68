"""`solve`: check the input, run one method, and hold it to its status."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Mask, as_lp, as_vector, check_finite
from lpbase.errors import InputError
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
    upper: Any = None,
) -> Result:
    """Maximise b'y subject to A'y <= c, with A of size m x n, dense or sparse. +inf in c is no constraint.

    With `upper`, constraint i may be violated at upper[i] a unit, which bounds its x; +inf makes it hard.
    `rule` (most-active), `size` (3m), `grids` and `keep` matter only to a method with a working set; the
    last two are those of a Problem. Bad input raises ValueError. A method that fails returns its status.
    """
    setup = Setup(method, rule, size, tol, max_iterations, time_limit, threads)
    chosen = setup.method
    if upper is not None:
        A, b, c = as_lp(A, b, c)
        upper = as_vector("upper", upper, len(c), f"c has {len(c)}", limits=True)
        if not upper.min() > 0:
            raise InputError("upper must be positive")
        if not chosen.self_reliant:
            options = {"method": method, "rule": rule, "size": size, "tol": tol, "threads": threads}
            limits = {"max_iterations": max_iterations, "time_limit": time_limit}
            return _with_rows_for_bounds(A, b, c, upper, options | limits)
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
        task = Task(matrix, b, c, y0, setup.tol, setup.threads, selector, monitor, upper)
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
            if upper is not None:
                excess, soft = matrix.sweep(result.y) - c, upper < math.inf
                result.objective -= float(upper[soft] @ np.maximum(excess[soft], 0))
    return result


def _with_rows_for_bounds(A: AnyMatrix, b: Array, c: Array, upper: Array, options: dict[str, Any]) -> Result:
    """Each bound becomes a row x + z = u, off the clock. HiGHS folds these back; the others pay for them."""
    (m, n), soft = A.shape, np.flatnonzero(upper < math.inf)
    rows = [[sp.csc_array(A), None], [sp.eye_array(n, format="csr")[soft], sp.eye_array(len(soft))]]
    wide = sp.block_array(rows, format="csc") if len(soft) else A
    result = solve(wide, np.append(b, upper[soft]), np.append(c, np.zeros(len(soft))), **options)
    lengths = {"y": m, "x": n, "certificate": n if result.status is Status.INFEASIBLE else m}
    for name, length in lengths.items():
        if (vector := getattr(result, name)) is not None:
            setattr(result, name, vector[:length])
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
