"""What is kept of a solve besides its row: the trace, and what it says in sum."""

import math
from typing import Any

import numpy as np

from harness.store.schema import Row
from solvers.core.result import Result, TraceRow

_LONGEST = 200  # rows of a stored trace


def trace_columns(result: Result, by_test_4_1: bool) -> Row:
    trace = result.trace
    if not trace:
        return {}
    coarse = (row.iteration for row in trace if row.phase == 2 and row.termcrit < 1e-2)
    return {
        "working_set_mean": float(np.mean([row.working_set for row in trace])),
        "working_set_max": int(max(row.working_set for row in trace)),
        "kernel_steps": sum(row.kind == "kernel" for row in trace),
        "minor_cycles": int(sum(row.minor_cycles for row in trace)),
        "coarse_iterations": next(coarse, None) if by_test_4_1 else None,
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
