"""Check what a plug-in returns, and convert it to the types that `Result` documents."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from lpbase.arrays import Array
from lpbase.errors import InputError
from solvers.core.result import UNREPORTED, Result, Status, TraceRow
from solvers.core.task import Task


def checked_result(result: object, task: Task) -> Result:
    """Return a plug-in's result with its attributes converted to the types that `Result` documents."""
    if not isinstance(result, Result):
        raise InputError(f"the method must return a solvers.Result, not {type(result).__name__}")
    result.status = Status(result.status)
    result.iterations = _checked_iterations(result)
    result.y = _checked_vector("y", result.y, task.A.m)
    result.x = _checked_vector("x", result.x, task.A.n)
    result.certificate = _checked_vector("certificate", result.certificate)
    result.counters = _checked_counters(result.counters)
    result.trace = [_trace_row(number, row, task.A.n) for number, row in enumerate(result.trace, 1)]
    return result


def _checked_iterations(result: Result) -> int:
    """Return the number of iterations. None, NaN and a negative number all stand for none reported."""
    given: Any = result.iterations
    if given is None or not result.reports_iterations or not float(given) >= 0:
        return UNREPORTED
    return int(given)


def _checked_vector(name: str, given: object, length: int | None = None) -> Array | None:
    """Return what a plug-in gave as a flat array of floats, which must have this length if one is given."""
    if given is None:
        return None
    vector = np.asarray(given, float).ravel()
    if length is not None and len(vector) != length:
        raise InputError(f"the method returned {len(vector)} entries in {name}, not {length}")
    return vector


def _checked_counters(given: object) -> dict[str, float]:
    """Return the counters as floats by name, without those that are None."""
    if not isinstance(given, Mapping):
        raise InputError(f"counters must be a dictionary, not {type(given).__name__}")
    counters = {}
    for name, value in given.items():
        plain = _plain(value)
        if isinstance(plain, float):
            counters[str(name)] = plain
        elif plain is not None:
            raise InputError(f"the counter {name!r} must be a number, not {type(value).__name__}")
    return counters


def _trace_row(number: int, given: object, n: int) -> TraceRow:
    """Return a row of the trace from a dictionary with any of its fields, and any of the plug-in's own.

    A field that is absent or None gets a default, and is listed among the row's `unreported`.
    """
    if isinstance(given, TraceRow):
        return given
    if not isinstance(given, dict):
        raise InputError(f"a row of the trace must be a dictionary, not {type(given).__name__}")
    fields = {str(name): value for name, value in given.items() if value is not None}
    defaults = TraceRow(
        iteration=number,
        phase=2,
        objective=math.nan,
        termcrit=math.nan,
        working_set=n,
        primal_step=math.nan,
        dual_step=math.nan,
        kind="regular",
        minor_cycles=0,
        seconds=math.nan,
    )
    converted = {}
    for name in TraceRow._fields:
        if name in fields:
            converted[name] = _converted(name, fields.pop(name), type(getattr(defaults, name)))

    row = defaults._replace(**converted)
    row.unreported = frozenset(TraceRow._fields) - converted.keys()
    row.note = str(fields.pop("note", ""))
    row.own = {name: _plain(value) for name, value in fields.items()}
    return row


def _converted(name: str, value: object, field_type: type) -> Any:
    try:
        return field_type(value)
    except (TypeError, ValueError, OverflowError):
        wanted = "a whole number" if field_type is int else "a number"
        raise InputError(
            f"the field {name!r} of a trace must be {wanted}, not {value!r:.40}; give yours another name"
        ) from None


def _plain(value: Any) -> Any:
    """Return any kind of real number as a float, and anything else as it is."""
    is_numpy_scalar = isinstance(value, np.generic | np.ndarray) and value.size == 1
    if is_numpy_scalar:
        value = value.item()
    return float(value) if isinstance(value, Real) else value
