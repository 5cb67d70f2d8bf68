"""What is kept of a solve besides its row: the trace, and data for figures."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

import solvers
from harness.store.schema import Row
from problems.problem import Problem
from solvers.core.result import Result, TraceRow
from solvers.dual.conic import hessian_errors

_LONGEST = 200  # rows of a stored trace


def trace_columns(result: Result) -> Row:
    trace = result.trace
    if not trace:
        return {}
    coarse = (row.iteration for row in trace if row.phase == 2 and row.termcrit < 1e-2)
    return {
        "working_set_mean": float(np.mean([row.working_set for row in trace])),
        "working_set_max": int(max(row.working_set for row in trace)),
        "kernel_steps": sum(row.kind == "kernel" for row in trace),
        "minor_cycles": int(sum(row.minor_cycles for row in trace)),
        "coarse_iterations": next(coarse, None),
    }


def _rounded(value: Any, digits: int) -> Any:
    if isinstance(value, float):
        return float(f"{value:.{digits}g}") if math.isfinite(value) else None
    return value


def stored_trace(result: Result) -> dict[str, list[Any]]:
    """A list for each field. A long trace is thinned evenly, and keeps both its ends."""
    count = len(result.trace)
    rows = [result.trace[i] for i in np.linspace(0, count - 1, min(count, _LONGEST)).round().astype(int)]
    return {
        name: [_rounded(getattr(row, name), 12 if name == "objective" else 3) for row in rows]
        for name in TraceRow._fields
    }


def plain(data: Any) -> Any:
    """`data` with null for what JSON cannot hold."""
    if isinstance(data, dict):
        return {key: plain(value) for key, value in data.items()}
    return [plain(value) for value in data] if isinstance(data, list) else _rounded(data, 6)


def hessian_error_study(problem: Problem) -> list[dict[str, Any]]:
    """Figure 7.1: stop unreduced rMPC* at four iterations, and weigh what working sets leave out."""
    plots = []
    for stop in (8, 10, 12, 14):
        at = solvers.solve(
            problem.A, problem.b, problem.c, method="rmpc", size="n", y0=problem.y0, max_iterations=stop
        )
        if at.iterations == stop and at.x is not None:
            weights = at.x / np.maximum(problem.c - problem.A.T @ at.y, 1e-300)
            with suppress(np.linalg.LinAlgError):  # at the optimum the Hessian is numerically singular
                plots.append(
                    {"kind": "hessian-error", "iteration": stop, **hessian_errors(problem.A, weights)}
                )
    return plots
