"""The methods by name. Ours and the peers register with `builtin`, and a user's plug-in with `method`."""

import importlib.util
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, overload

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.clocks import Clock
from lpbase.errors import InputError
from lpbase.kinds import Kind
from lpbase.parameters import parameters_of
from lpbase.registry import Choice, Definition, Registry
from solvers.core.plugin_result import checked_result
from solvers.core.result import GIVEN_START, Result
from solvers.core.task import Task

F = TypeVar("F", bound=Callable[..., Any])

# A plug-in's parameter with one of these names is filled in by `solve`, and is not an option of its spec.
_SUPPLIED_NAMES = ("y0", "tol", "time_limit", "threads", "select", "off_the_clock")


@dataclass(frozen=True)
class NoOptions:
    """The options of a method that has none."""


@dataclass(frozen=True)
class Method:
    """A registered method, with what `solve` and the harness must know about it.

    Attributes
    ----------
    run
        Takes a task and the options, and returns the result.
    options
        Makes the options from the values that a spec gives, which it takes as keywords.
    working_set
        Whether the method takes a rule and a size.
    max_iterations
        Its default limit on iterations.
    requires
        The optional package that it needs, if any.
    kinds
        The kinds of problem that it solves.
    peer
        Whether it is someone else's solver, which we run for comparison.
    plugin
        Whether a user registered it with `method`.
    builds_model
        Whether it builds its native model off the clock and in Python, which can take longer than a solve.
    stands_alone
        Whether its bare name is enough to run it, so that "all" includes it.
    program
        The executable that it runs, if any.
    takes_bounds
        Whether upper bounds on x cost it no rows, so that the form with soft constraints suits it.
    checks_itself
        Whether it does for itself what `solve` does for the others: it checks the entries of A, takes +inf
        in c and upper bounds on x as they are, and checks that its vectors bear out its status.
    """

    run: Callable[[Any, Any], Result]
    options: Callable[..., Any] = NoOptions
    working_set: bool = False
    max_iterations: int = 1000
    requires: str | None = None
    kinds: tuple[Kind, ...] = (Kind.LINEAR,)
    peer: bool = False
    plugin: bool = False
    builds_model: bool = False
    stands_alone: bool = True
    program: str | None = None
    takes_bounds: bool = False
    checks_itself: bool = False

    @property
    def linear(self) -> bool:
        """Whether the method solves LPs."""
        return Kind.LINEAR in self.kinds

    @property
    def is_external(self) -> bool:
        """Whether the method is a peer or a plug-in, and so not one of our own."""
        return self.peer or self.plugin

    def missing(self) -> str:
        """Return a phrase that says how to install what the method needs, or "" if nothing is missing."""
        if self.requires and importlib.util.find_spec(self.requires) is None:
            return f"not installed: python -m pip install {self.requires}"
        if self.program and shutil.which(self.program) is None:
            return f"not installed: there is no program {self.program!r} that can be run"
        return ""


METHODS: Registry[Method] = Registry(
    "method", newer_names=("barrier-cuts", "clarkson", "cvxpy", "ellipsoid", "rmpc-infeasible", "rmpc-qp")
)


def checked_options(choice: Choice[Method]) -> Any:
    """Return the options of this spec, or raise InputError if the method cannot run here with them.

    A class of options finds that out in a method `check`, if it has one.
    """
    options = choice.entry.item.options(**choice.given)
    if hasattr(options, "check"):
        try:
            options.check()
        except InputError as error:
            raise InputError(f"method {choice.spec()}: {error}") from None
    return options


def idle_options(choice: Choice[Method]) -> list[str]:
    """Return a notice for each option that a spec gives although it can have no effect.

    A class of options declares these with a method `idle`, which returns the reason for each by its name.
    """
    options = choice.entry.item.options(**choice.given)
    if not hasattr(options, "idle"):
        return []
    reasons = options.idle()
    name = choice.entry.name
    return [f"{name}: {key} has no effect, since {reasons[key]}" for key in choice.given if key in reasons]


def builtin(
    name: str, options: Callable[..., Any] = NoOptions, *, is_open: bool = False, **traits: Any
) -> Callable[[F], F]:
    """Return a decorator that registers run(task, options) as a method of this package.

    The first line of the function's docstring is its description in `python -m harness list methods`.

    Parameters
    ----------
    name
        The method's name in a spec.
    options
        A dataclass whose fields are the options of the spec, or a function of them that returns one.
    is_open
        Whether the spec may give any other options too, which `options` takes as keywords.
    **traits
        Any other attributes of `Method`.
    """

    def register(run: F) -> F:
        METHODS.add(
            name, run.__doc__, parameters_of(options), Method(run, options, **traits), is_open=is_open
        )
        return run

    return register


@overload
def method(name: str) -> Callable[[F], F]: ...
@overload
def method(name: F) -> F: ...
def method(name: Any) -> Any:
    """Register a function as a method, so that `solve` and the harness can run it by name.

    Write `@solvers.method("name")` above the function, or a bare `@solvers.method` to use the function's own
    name. The first line of its docstring is its description in `python -m harness list methods`.

    Parameters
    ----------
    name : str or function
        The method's name, which may hold letters, digits, "-", "_" and ".", and starts with a letter or "_".
        When the decorator is used bare, this is the function itself.

    Returns
    -------
    function
        The decorator, or the function if the decorator was used bare. The function is not changed.

    Raises
    ------
    ValueError
        If the name is not valid, is "all", or belongs to another method. A script or a notebook may define
        its own method again.

    Notes
    -----
    The function must maximise b'y subject to A'y <= c. Its first three arguments are `A`, an m x n NumPy
    array or SciPy sparse array in CSC format, and the vectors `b` and `c`. All entries are finite: a
    constraint whose right-hand side was +inf arrives as 0 <= 1. The harness passes copies, but `solve` may
    pass its caller's own arrays.

    The function also receives each of these, if it has a parameter of that name:

    - `y0`: the starting point, which need not be feasible, or None.
    - `tol`: the tolerance.
    - `time_limit`: the seconds that are left, which are infinite if there is no limit.
    - `threads`: the number of threads that it may use.
    - `select`: a function. `select(s, x)` takes the n slacks and, optionally, the n multipliers. It returns
      the indices of the working set in increasing order, under the rule and the size that were asked for. A
      method with this parameter is swept over rules and sizes.
    - `off_the_clock`: a function. Time spent within `with off_the_clock():` counts as `setup_seconds`, and
      not as `seconds`. It is for building a solver's native model.

    Every other parameter is an option of the spec, as in "name:presolve=false". The option has the type of
    the parameter's annotation, or else of its default. A spec must give an option that has no default.

    The function must return a `Result`, whose status may be a string. An `optimal` result needs `y`, an
    `infeasible` one needs a `certificate`, and an `unbounded` one needs a `certificate` and a feasible `y`.
    If an optimum has no multipliers `x`, the harness's verifier looks for them. The vectors may be lists.

    The function may also give `message`, `iterations`, `form`, `notices`, `counters`, `software` and `trace`.
    A row of the trace is a dictionary with any of the fields that `Result` lists, and any of the method's
    own. `solve` fills in the objective and the times. If `iterations` is not given, it counts the rows of
    the trace, and without a trace they stay unreported.

    `solve` raises ValueError if the function returns anything else, or a `y` or `x` of the wrong length. It
    does not catch the function's exceptions or check its answer. The harness does both.

    Examples
    --------
    >>> import solvers
    >>> from scipy.optimize import linprog
    >>> @solvers.method("example-scipy")
    ... def scipy_linprog(A, b, c, presolve: bool = True):
    ...     '''SciPy's linprog.'''
    ...     found = linprog(-b, A_ub=A.T, b_ub=c, bounds=(None, None), options={"presolve": presolve})
    ...     if not found.success:
    ...         return solvers.Result("numerical_error", message=found.message)
    ...     return solvers.Result("optimal", y=found.x, x=-found.ineqlin.marginals, iterations=found.nit)
    >>> A = [[1, 0, 1], [0, 1, 1]]
    >>> result = solvers.solve(A, [1, 2], [1, 1, 1.5], method="example-scipy:presolve=false")
    >>> print(result.status, round(result.objective, 6))
    optimal 2.5
    """
    if callable(name):
        function = name
        return method(function.__name__)(function)

    def register(function: F) -> F:
        _register_plugin(name, function)
        return function

    return register


def _register_plugin(name: str, function: Callable[..., Any]) -> None:
    """Add a user's function(A, b, c, ...) to the methods."""
    parameters = parameters_of(function, skip=3)

    def run(task: Task, options: dict[str, Any]) -> Result:
        supplied = {key: value for key, value in _supplied_arguments(task).items() if key in parameters}
        returned = function(task.A.array(), task.b, task.c, **supplied, **options)
        result = checked_result(returned, task)
        result.clock = Clock.CALL  # even if the plug-in passes on the result of a method with another clock
        if supplied.get("y0") is not None and not result.form:
            result.form = GIVEN_START
        return result

    plugin = Method(
        run,
        options=dict,
        working_set="select" in parameters,
        plugin=True,
        builds_model="off_the_clock" in parameters,
    )
    spec_options = {key: parameter for key, parameter in parameters.items() if key not in _SUPPLIED_NAMES}
    METHODS.add(name, function.__doc__, spec_options, plugin, Definition(method, {}, function))


def _supplied_arguments(task: Task) -> dict[str, Any]:
    """Return the value for each of `_SUPPLIED_NAMES`."""

    def select(s: Array, x: Array | None = None) -> Index:
        return task.selector.select(s, np.ones_like(s) if x is None else x)

    return {
        "y0": task.y0,
        "tol": task.tol,
        "time_limit": task.monitor.remaining(),
        "threads": task.threads,
        "select": select,
        "off_the_clock": task.monitor.off_the_clock,
    }
