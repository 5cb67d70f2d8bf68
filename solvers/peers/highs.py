"""HiGHS on the whole LP, as three methods.

    highs           HiGHS's own choices of solver and presolve, on the form that suits its dual simplex method
    highs-simplex   the primal form without presolve, by the dual or the primal simplex method
    highs-ipm       the primal form without presolve, by the interior-point solver IPX

These defaults were the fastest on most of our families. The primal form has only m rows, and in it an upper
bound on x is a bound and not a row. Presolve can take most of the time on an LP with so many constraints.

`highs` also solves quadratic programs.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Literal

from lpbase.arrays import Array
from solvers.core.result import Result
from solvers.core.task import Task
from solvers.linalg.bounds import fold_bounds
from solvers.linalg.matrix import Sparse
from solvers.peers.highs_model import (
    DUAL_SIMPLEX,
    MAX_ITERATIONS,
    NO_OPTIMUM,
    PRIMAL_SIMPLEX,
    Model,
    Solution,
    find_certificate_with_highs,
    own_scheduler,
)
from solvers.peers.quadratic import LINEAR_AND_QUADRATIC, primal_form
from solvers.registry import builtin

Form = Literal["suited", "primal", "dual"]
Switch = Literal["choose", "on", "off"]  # "choose" leaves it to HiGHS

# HiGHS is told to add this many times the tolerance to the diagonal of a Hessian. Its own 1e-7 costs it more
# accuracy than the verifier allows, and with 0 it fails on a singular Hessian.
_QP_REGULARIZATION = 0.1


@dataclass(frozen=True)
class Options:
    """The options of `highs`."""

    # The form of the LP. "suited" is the primal if that suits the dual simplex method, and else the dual.
    form: Form = "suited"
    presolve: Switch = "choose"


@dataclass(frozen=True)
class SimplexOptions(Options):
    """The options of `highs-simplex`."""

    form: Form = "primal"
    presolve: Switch = "off"
    # Which simplex method runs. "suited" is the dual one with form=dual or where the LP suits it.
    strategy: Literal["suited", "dual", "primal"] = "suited"


@dataclass(frozen=True)
class InteriorOptions(Options):
    """The options of `highs-ipm`."""

    form: Form = "primal"
    presolve: Switch = "off"
    # Whether crossover follows. With "choose" it does only if HiGHS asks for it.
    crossover: Switch = "choose"


@builtin(
    "highs", Options, max_iterations=MAX_ITERATIONS, peer=True, takes_bounds=True, kinds=LINEAR_AND_QUADRATIC
)
def highs(task: Task, options: Options) -> Result:
    """HiGHS with its default choices, at our tolerance."""
    if task.H is not None:
        return _solve_quadratic(task, options)
    return _solve(task, options)


@builtin("highs-simplex", SimplexOptions, max_iterations=MAX_ITERATIONS, peer=True, takes_bounds=True)
def highs_simplex(task: Task, options: SimplexOptions) -> Result:
    """The simplex method of HiGHS."""
    dual_is_suited = options.form == "dual" or _suits_dual_simplex(task)
    strategy = options.strategy
    if strategy == "suited":
        strategy = "dual" if dual_is_suited else "primal"
    code = DUAL_SIMPLEX if strategy == "dual" else PRIMAL_SIMPLEX
    result = _solve(task, options, solver="simplex", simplex_strategy=code)
    return replace(result, form=f"{result.form}, {strategy} simplex")


@builtin("highs-ipm", InteriorOptions, max_iterations=MAX_ITERATIONS, peer=True, takes_bounds=True)
def highs_ipm(task: Task, options: InteriorOptions) -> Result:
    """IPX, the interior-point method of HiGHS."""
    # The name "ipm" would mean HiPO, another solver, where that is installed.
    return _solve(task, options, solver="ipx", run_crossover=options.crossover)


@own_scheduler()
def _solve(task: Task, options: Options, **highs_options: object) -> Result:
    """Solve the LP in the form that `options` asks for, passing `highs_options` on to HiGHS."""
    form = options.form
    if form == "suited":
        form = "primal" if _suits_dual_simplex(task) else "dual"
    with task.monitor.off_the_clock():
        model = Model(task, presolve=options.presolve, **highs_options)
    solve_form = _solve_primal_form if form == "primal" else _solve_dual_form
    result = solve_form(task, model)
    return replace(result, form=f"{form} form, presolve {options.presolve}")


@own_scheduler()
def _solve_quadratic(task: Task, options: Options) -> Result:
    """Solve a quadratic program by HiGHS's active-set method. Soft constraints need the primal form."""
    is_primal = task.upper is not None or options.form == "primal"
    with task.monitor.off_the_clock():
        model = Model(task, presolve=options.presolve, qp_regularization_value=_QP_REGULARIZATION * task.tol)
        if is_primal:
            model.load_quadratic_primal(primal_form(task), task.b)
        else:
            model.load_dual(task.A, task.b, task.c)
            model.load_hessian(task.H)
    outcome = model.run()
    solution = model.solution()
    if solution.is_missing:
        result = model.result(outcome)
    elif is_primal:
        result = model.result(outcome, y=solution.duals, x=solution.values[: task.A.n])
    else:
        result = model.result(outcome, y=solution.values, x=-solution.duals)
    return replace(result, form=f"{'primal' if is_primal else 'dual'} form, active-set method")


def _solve_primal_form(task: Task, model: Model) -> Result:
    """Solve min c'x subject to Ax = b and x >= 0, with each row that only bounds an x turned into a bound."""
    with _clock_for_bounds(task):
        lp = fold_bounds(task.A, task.b, task.c)
    with task.monitor.off_the_clock():
        model.load_primal(lp)

    def y_and_x(solution: Solution) -> tuple[Array, Array]:
        with _clock_for_bounds(task):
            return lp.full_y(solution.duals, solution.values), lp.full_x(solution.values)

    return _run(task, model, y_and_x)


def _solve_dual_form(task: Task, model: Model) -> Result:
    """Solve min -b'y subject to A'y <= c."""
    with task.monitor.off_the_clock():
        model.load_dual(task.A, task.b, task.c)

    def y_and_x(solution: Solution) -> tuple[Array, Array]:
        return solution.values, -solution.duals

    return _run(task, model, y_and_x)


def _run(task: Task, model: Model, y_and_x: Callable[[Solution], tuple[Array, Array]]) -> Result:
    """Solve the loaded model. `y_and_x` translates HiGHS's solution to the standard form."""
    outcome = model.run()
    solution = model.solution()
    if outcome in NO_OPTIMUM:
        return find_certificate_with_highs(task, model.iterations)
    if solution.is_missing:
        return model.result(outcome)
    y, x = y_and_x(solution)
    return model.result(outcome, y, x)


def _suits_dual_simplex(task: Task) -> bool:
    """Return whether HiGHS's dual simplex method should be quick on the primal form.

    It is quick if A is sparse and its start is dual feasible. That is taken to hold if c >= 0, or if x has
    upper bounds.
    """
    with task.monitor.off_the_clock():  # choosing a peer's form is our work
        if not isinstance(task.A, Sparse):
            return False
        return task.c.min() >= 0 or fold_bounds(task.A, task.b, task.c).u is not None


def _clock_for_bounds(task: Task) -> AbstractContextManager[None]:
    """Return the context in which bounds on x are found and restored, so that HiGHS is timed as `auto` is.

    That work is on the clock, unless the caller gave the bounds as bounds and `solve` wrote them as rows.
    `auto` would then have been handed them as they were.
    """
    if task.bounds_are_rows:
        return task.monitor.off_the_clock()
    return nullcontext()
