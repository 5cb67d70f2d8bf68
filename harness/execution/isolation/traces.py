"""What is stored of a solve's trace: a summary in its row, and a thinned copy in traces.jsonl."""

import math
from typing import Any

import numpy as np

from harness.store.schema import Row
from solvers.core.result import TraceRow

# `coarse_iterations` is the first iteration, after phase one, whose stopping measure is below this.
_COARSE_TOLERANCE = 1e-2
# A longer trace is thinned to this many rows, besides those that have a note.
_MAX_STORED_ROWS = 200
# The significant digits that are stored of the objective in a trace.
_OBJECTIVE_DIGITS = 12
# The significant digits that are stored of a trace's other numbers.
_TRACE_DIGITS = 3
# The significant digits that are stored of the numbers in plots and facts.
_DATA_DIGITS = 6


def summary_columns(trace: list[TraceRow], stops_by_termcrit: bool) -> Row:
    """Return the columns of a row that summarise a trace, or none if it is empty.

    `coarse_iterations` has a value only for a method that stops by the dissertation's measure (4.1).
    """
    if not trace:
        return {}
    return {
        "working_set_mean": float(np.mean([row.working_set for row in trace])),
        "working_set_max": int(max(row.working_set for row in trace)),
        "kernel_steps": sum(row.kind == "kernel" for row in trace),
        "minor_cycles": int(sum(row.minor_cycles for row in trace)),
        "coarse_iterations": _coarse_iterations(trace) if stops_by_termcrit else None,
    }


def _coarse_iterations(trace: list[TraceRow]) -> int | None:
    for row in trace:
        if row.phase == 2 and row.termcrit < _COARSE_TOLERANCE:
            return row.iteration
    return None


def stored_trace(trace: list[TraceRow]) -> dict[str, list[Any]]:
    """Return a trace as a list for each field, and one for its notes if it has any.

    A long trace is thinned evenly. It keeps both its ends, and every row that has a note.
    """
    kept_count = min(len(trace), _MAX_STORED_ROWS)
    kept_indices = np.linspace(0, len(trace) - 1, kept_count).round().astype(int)
    noted_indices = [index for index, row in enumerate(trace) if row.note]
    rows = [trace[index] for index in sorted({*kept_indices, *noted_indices})]
    columns = {}
    for name in TraceRow._fields:
        digits = _OBJECTIVE_DIGITS if name == "objective" else _TRACE_DIGITS
        columns[name] = [_rounded(getattr(row, name), digits) for row in rows]
    if noted_indices:
        columns["note"] = [row.note for row in rows]
    return columns


def stored_data(data: Any) -> Any:
    """Return nested dictionaries and lists with every float rounded as `_rounded` does."""
    if isinstance(data, dict):
        return {key: stored_data(value) for key, value in data.items()}
    if isinstance(data, list):
        return [stored_data(value) for value in data]
    return _rounded(data, _DATA_DIGITS)


def _rounded(value: Any, digits: int) -> Any:
    """Return a float to so many significant digits, or None if JSON cannot hold it. Other values stay."""
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        return None
    return float(f"{value:.{digits}g}")
