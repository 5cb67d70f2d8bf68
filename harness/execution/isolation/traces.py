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
# The significant digits that are stored of the numbers in plots and facts, and of a method's own fields.
_DATA_DIGITS = 6


def summary_columns(trace: list[TraceRow], stops_by_termcrit: bool) -> Row:
    """Return the columns of a row that summarise a trace.

    A column has a value only if some row of the trace reports its field. `coarse_iterations` has one only for
    a method that stops by the dissertation's measure (4.1).
    """
    columns: Row = {}
    sizes = _reported(trace, "working_set")
    if sizes:
        columns["working_set_mean"] = float(np.mean(sizes))
        columns["working_set_max"] = int(max(sizes))
    kinds = _reported(trace, "kind")
    if kinds:
        columns["kernel_steps"] = kinds.count("kernel")
    minor_cycles = _reported(trace, "minor_cycles")
    if minor_cycles:
        columns["minor_cycles"] = int(sum(minor_cycles))
    if stops_by_termcrit:
        columns["coarse_iterations"] = _coarse_iterations(trace)
    return columns


def _reported(trace: list[TraceRow], name: str) -> list[Any]:
    """Return the values of a field in the rows that report it."""
    return [getattr(row, name) for row in trace if name not in row.unreported]


def last_own_values(trace: list[TraceRow]) -> dict[str, float]:
    """Return the last number that the trace has in each of the method's own fields."""
    return {name: value for row in trace for name, value in row.own.items() if isinstance(value, float)}


def _coarse_iterations(trace: list[TraceRow]) -> int | None:
    for row in trace:
        if row.phase == 2 and row.termcrit < _COARSE_TOLERANCE:
            return row.iteration
    return None


def stored_trace(trace: list[TraceRow]) -> dict[str, list[Any]]:
    """Return a trace as a list for each field, the method's own included, and one for any notes.

    A long trace is thinned evenly. It keeps both its ends, and every row that has a note.
    """
    kept_count = min(len(trace), _MAX_STORED_ROWS)
    kept_indices = np.linspace(0, len(trace) - 1, kept_count).round().astype(int)
    noted_indices = [index for index, row in enumerate(trace) if row.note]
    rows = [trace[index] for index in sorted({*kept_indices, *noted_indices})]
    columns = {}
    for name in TraceRow._fields:
        digits = _OBJECTIVE_DIGITS if name == "objective" else _TRACE_DIGITS
        columns[name] = [_rounded(_stored_field(row, name), digits) for row in rows]
    for name in dict.fromkeys(name for row in rows for name in row.own):
        columns[name] = [_stored_own_field(row.own.get(name)) for row in rows]
    if noted_indices:
        columns["note"] = [row.note for row in rows]
    return columns


def _stored_field(row: TraceRow, name: str) -> Any:
    """Return a field of a row, or None if it is a count for which the row holds only a default."""
    is_made_up = name in row.unreported and name in ("working_set", "minor_cycles")
    return None if is_made_up else getattr(row, name)


def _stored_own_field(value: Any) -> Any:
    """Return a number or a text as it is stored. Anything else, such as a whole iterate, is left out."""
    if isinstance(value, float | str):
        return _rounded(value, _DATA_DIGITS)
    return None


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
