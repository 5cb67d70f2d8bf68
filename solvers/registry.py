"""The methods by name, ours and those of plug-ins."""

import importlib.util
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, overload

import numpy as np

from lpbase.errors import InputError, unknown
from lpbase.parameters import parameters_of
from lpbase.registry import Choice, Definition, Registry
from solvers.core.result import GIVEN_START, Result, Status, TraceRow
from solvers.core.task import Task

F = TypeVar("F", bound=Callable[..., Any])
_OFFERED = ("y0", "tol", "time_limit", "threads", "select", "off_the_clock")


@dataclass(frozen=True)
class NoOptions:
    pass


@dataclass(frozen=True)
class Method:
    run: Callable[[Any, Any], Result]
    options: Callable[..., Any] = NoOptions
    working_set: bool = False  # whether it takes a rule and a size
    max_iterations: int = 1000
    requires: str | None = None  # an optional package
    linear: bool = True
    peer: bool = False
    plugin: bool = False
    builds_model: bool = False  # whether a plug-in does so off the clock
    takes_bounds: bool = False  # whether upper bounds on x cost it no rows, so that a soft form suits it
    self_reliant: bool = False  # whether it checks A, takes +inf in c and backs its status itself

    def missing(self) -> str:
        """What to do if the method's package is not installed, or nothing."""
        if self.requires and importlib.util.find_spec(self.requires) is None:
            return f"not installed: python -m pip install {self.requires}"
        return ""


METHODS: Registry[Method] = Registry("method")


def idle_options(choice: Choice[Method]) -> list[str]:
    """A notice for each option of a spec that does nothing. A class of options names them in `idle`."""
    options = choice.entry.item.options(**choice.given)
    idle = options.idle() if hasattr(options, "idle") else {}
    return [
        f"{choice.entry.name}: {key} has no effect, since {idle[key]}" for key in choice.given if key in idle
    ]


def builtin(name: str, options: Callable[..., Any] = NoOptions, **traits: Any) -> Callable[[F], F]:
    """Register run(task, options), where `options` is a dataclass."""

    def register(run: F) -> F:
        METHODS.add(name, run.__doc__, parameters_of(options), Method(run, options, **traits))
        return run

    return register


@overload
def method(name: str) -> Callable[[F], F]: ...
@overload
def method(name: F) -> F: ...
def method(name: Any) -> Any:
    """Register function(A, b, c, ...) -> Result as a method. Used bare, it takes the function's name.

    Parameters named y0, tol, time_limit, threads, select or off_the_clock receive those. `select(s, x)`
    returns the working set under the rule and size being swept, and `with off_the_clock():` is for building
    a solver's native model. Any other parameter is an option of the spec.
    """
    if callable(name):
        return method(name.__name__)(name)

    def register(function: F) -> F:
        declared = parameters_of(function, skip=3)

        def run(task: Task, options: dict[str, Any]) -> Result:
            offered = {
                "y0": task.y0,
                "tol": task.tol,
                "time_limit": task.monitor.remaining(),
                "threads": task.threads,
                "off_the_clock": task.monitor.off_the_clock,
                "select": lambda s, x=None: task.selector.select(s, np.ones_like(s) if x is None else x),
            }
            asked = {key: value for key, value in offered.items() if key in declared}
            result = _checked(function(task.A.array(), task.b, task.c, **asked, **options), task)
            if asked.get("y0") is not None:
                result.form = result.form or GIVEN_START
            return result

        own = {key: parameter for key, parameter in declared.items() if key not in _OFFERED}
        item = Method(run, dict, "select" in declared, plugin=True, builds_model="off_the_clock" in declared)
        METHODS.add(name, function.__doc__, own, item, Definition(method, {}, function))
        return function

    return register


def _checked(result: object, task: Task) -> Result:
    if not isinstance(result, Result):
        raise InputError(f"the method must return a solvers.Result, not {type(result).__name__}")
    result.status, result.iterations = Status(result.status), int(result.iterations)
    for key, length in (("y", task.A.m), ("x", task.A.n), ("certificate", None)):
        if (given := getattr(result, key)) is not None:
            vector = np.asarray(given, float).ravel()
            if length not in (None, len(vector)):
                raise InputError(f"the method returned {len(vector)} entries in {key}, not {length}")
            setattr(result, key, vector)
    result.trace = [_trace_row(number, row, task.A.n) for number, row in enumerate(result.trace, 1)]
    return result


def _trace_row(number: int, given: object, n: int) -> TraceRow:
    """From a dictionary with any of its fields."""
    fields = given._asdict() if isinstance(given, TraceRow) else given
    if not isinstance(fields, dict):
        raise InputError(f"a row of the trace must be a dictionary, not {type(given).__name__}")
    blank = TraceRow(number, 2, np.nan, np.nan, n, np.nan, np.nan, "regular", 0, np.nan)
    if stray := fields.keys() - set(TraceRow._fields):
        raise unknown("field of a trace", str(stray.pop()), TraceRow._fields)
    return blank._replace(**{key: type(getattr(blank, key))(value) for key, value in fields.items()})
