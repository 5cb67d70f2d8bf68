"""Check what a plug-in returns, and convert it to the types that `Result` documents."""

import numpy as np

from lpbase.arrays import Array
from lpbase.errors import InputError, unknown
from solvers.core.result import Result, Status, TraceRow
from solvers.core.task import Task


def checked_result(result: object, task: Task) -> Result:
    """Return a plug-in's result with its attributes converted to the types that `Result` documents."""
    if not isinstance(result, Result):
        raise InputError(f"the method must return a solvers.Result, not {type(result).__name__}")
    result.status = Status(result.status)
    result.iterations = int(result.iterations)
    result.y = _checked_vector("y", result.y, task.A.m)
    result.x = _checked_vector("x", result.x, task.A.n)
    result.certificate = _checked_vector("certificate", result.certificate)
    result.trace = [_trace_row(number, row, task.A.n) for number, row in enumerate(result.trace, 1)]
    return result


def _checked_vector(name: str, given: object, length: int | None = None) -> Array | None:
    """Return what a plug-in gave as a flat array of floats, which must have this length if one is given."""
    if given is None:
        return None
    vector = np.asarray(given, float).ravel()
    if length is not None and len(vector) != length:
        raise InputError(f"the method returned {len(vector)} entries in {name}, not {length}")
    return vector


def _trace_row(number: int, given: object, n: int) -> TraceRow:
    """Return a row of the trace from a dictionary with any of its fields. The others get defaults."""
    fields = given._asdict() if isinstance(given, TraceRow) else given
    if not isinstance(fields, dict):
        raise InputError(f"a row of the trace must be a dictionary, not {type(given).__name__}")
    unknown_fields = fields.keys() - set(TraceRow._fields)
    if unknown_fields:
        raise unknown("field of a trace", str(unknown_fields.pop()), TraceRow._fields)

    defaults = TraceRow(
        iteration=number,
        phase=2,
        objective=np.nan,
        termcrit=np.nan,
        working_set=n,
        primal_step=np.nan,
        dual_step=np.nan,
        kind="regular",
        minor_cycles=0,
        seconds=np.nan,
    )
    converted = {}
    for key, value in fields.items():
        field_type = type(getattr(defaults, key))
        converted[key] = field_type(value)
    return defaults._replace(**converted)
