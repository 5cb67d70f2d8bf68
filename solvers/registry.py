"""The methods by name, ours and those of plug-ins."""

import importlib.util
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from lpbase.errors import InputError
from lpbase.parameters import parameters_of
from lpbase.registry import Choice, Registry
from solvers.core.result import GIVEN_START, Result, Status
from solvers.core.task import Task

F = TypeVar("F", bound=Callable[..., Any])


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


def method(name: str) -> Callable[[F], F]:
    """Register function(A, b, c, ...) -> Result as a method.

    Parameters named y0, tol, time_limit, threads or select receive those; `select(s, x)` returns the
    working set under the rule and size being swept. Any other parameter is an option of the spec.
    """

    def register(function: F) -> F:
        declared = parameters_of(function, skip=3)

        def run(task: Task, options: dict[str, Any]) -> Result:
            offered = {
                "y0": task.y0,
                "tol": task.tol,
                "time_limit": task.monitor.remaining(),
                "threads": task.threads,
                "select": lambda s, x=None: task.selector.select(s, np.ones_like(s) if x is None else x),
            }
            asked = {key: value for key, value in offered.items() if key in declared}
            result = _checked(function(task.A.array(), task.b, task.c, **asked, **options), task)
            if asked.get("y0") is not None:
                result.form = result.form or GIVEN_START
            return result

        own = {k: p for k, p in declared.items() if k not in ("y0", "tol", "time_limit", "threads", "select")}
        METHODS.add(
            name, function.__doc__, own, Method(run, dict, working_set="select" in declared, plugin=True)
        )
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
    return result
