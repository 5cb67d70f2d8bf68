"""`solve`: check the input, run one method, and hold it to its status."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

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
    if upper is not None:
        A, b, c = as_lp(A, b, c)
        upper = as_vector("upper", upper, len(c), f"c has {len(c)}", limits=True)
        if not upper.min() > 0:
            raise InputError("upper must be positive")
        if not setup.method.self_reliant:
            return _with_rows_for_bounds(setup, A, b, c, upper)
    return _solve(setup, A, b, c, _Extras(y0, grids, keep, upper))


class _Extras(NamedTuple):
    y0: Any = None
    grids: Sequence[Any] = ()
    keep: Any = None
    upper: Array | None = None
    spelled_bounds: bool = False


def _solve(setup: Setup, A: Any, b: Any, c: Any, extras: _Extras) -> Result:
    chosen, y0, upper = setup.method, extras.y0, extras.upper
    is_guest, absent = chosen.peer or chosen.plugin, None
    with setup.running() as monitor:
        A, b, c = as_lp(A, b, c)
        matrix = checked = wrap(A)
        if not chosen.self_reliant:
            # This pass serves our own methods, so a guest neither pays for it nor gets its norms.
            with monitor.observing() if is_guest else nullcontext():
                if c.max() == math.inf:
                    absent = c == math.inf
                    A, c = _emptied(A, absent), np.where(absent, 1.0, c)
                    checked = wrap(A)
                check_entries(checked, checked.norms)
                matrix = wrap(A) if is_guest else checked
        with nullcontext() if chosen.working_set else monitor.observing():
            selector = Selector(setup.rules, setup.size, matrix.m, matrix.n, extras.grids, extras.keep)
            if y0 is not None:
                y0 = as_vector("y0", y0, matrix.m, f"A has {matrix.m} rows")
        task = Task(
            matrix, b, c, y0, setup.tol, setup.threads, selector, monitor, upper, extras.spelled_bounds
        )
        result = _run(setup, task)
        monitor.finish(result)
        result.notices = [*setup.notices, *result.notices]
        if not (chosen.plugin or chosen.self_reliant):
            result = backed(replace(task, A=checked), result)  # off the clock, as all verification is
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


def _with_rows_for_bounds(setup: Setup, A: AnyMatrix, b: Array, c: Array, upper: Array) -> Result:
    """Each bound becomes a row x + z = u, off the clock. HiGHS folds these back; the others pay for them."""
    (m, n), soft = A.shape, np.flatnonzero(upper < math.inf)
    rows = [[sp.csc_array(A), None], [sp.eye_array(n, format="csr")[soft], sp.eye_array(len(soft))]]
    wide = sp.block_array(rows, format="csc") if len(soft) else A
    sides = np.append(b, upper[soft]), np.append(c, np.zeros(len(soft)))
    result = _solve(setup, wide, *sides, _Extras(spelled_bounds=True))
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
