"""The peer `cvxpy:solver=NAME`.

CVXPY's modelling, and its way back to our vectors, are off the clock. Between them, its interface still
translates the model for the solver. So a solve gets the time that the solver reports for itself if there is
one with enough digits, and otherwise the time of that whole call. The result's `clock` says which.

Few interfaces pass on a certificate, so the LPs of `auxiliary` supply one, on the clock.
"""

import functools
import importlib.metadata
import re
import warnings
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from lpbase.clocks import Clock
from lpbase.errors import InputError, one_line
from lpbase.parameters import UpperCase
from solvers.core.result import UNREPORTED, Result, Status
from solvers.core.task import Task
from solvers.peers.auxiliary import find_certificate
from solvers.peers.highs_model import MAX_ITERATIONS
from solvers.peers.through_cvxpy.calling import Call, Outcome
from solvers.peers.through_cvxpy.known import KNOWN, MAY_LIMIT_SIZE, Settings, solver_named
from solvers.registry import builtin

Form = Literal["dual", "primal"]

# An option of the solver's may start with this, which is needed if it is called `solver` or `form`.
_OPTION_PREFIX = "option."
# A solve that ends without an answer has reached the time limit if it has used this share of it.
_SHARE_OF_TIME_LIMIT = 0.9
# With a warning like this, GLPK and SciPy go on without an option that they do not understand.
_IGNORED_OPTION = re.compile("replacing |Unrecognized options")
# The settings of the trial solve, which has every option that a real one may get.
_TRIAL = Settings(tol=1e-8, threads=1, seconds=60.0, iterations=None)


@dataclass(frozen=True)
class Options:
    """The options of `cvxpy`."""

    solver: str  # CVXPY's name for it, or "" if the spec gives none
    form: Form
    own: tuple[tuple[str, Any], ...]  # the solver's own options, each as its name and its value

    def check(self) -> None:
        """Raise InputError unless the solver is installed, has a licence and takes the options."""
        _try_solver(self)


def _options(solver: UpperCase | None = None, form: Form = "dual", **own: str) -> Options:
    """Return the options from those of a spec. Any that are not ours are the solver's."""
    return Options(
        solver=solver or "",
        form=form,
        own=tuple((key.removeprefix(_OPTION_PREFIX), _typed(text)) for key, text in own.items()),
    )


def _typed(text: str) -> bool | int | float | str:
    """Return an option's value as true or false, or as a number, if it can be read so."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for number_type in (int, float):
        with suppress(ValueError):
            return number_type(text)
    return text


@builtin(
    "cvxpy",
    _options,
    is_open=True,
    requires="cvxpy",
    max_iterations=MAX_ITERATIONS,
    peer=True,
    builds_model=True,
    stands_alone=False,
)
def through_cvxpy(task: Task, options: Options) -> Result:
    """Any LP solver that CVXPY reaches, as in cvxpy:solver=GLOP. Other options go to that solver."""
    solve = functools.partial(_solve_once, options=options)
    result = solve(task)
    if result.status is Status.INFEASIBLE:
        result = find_certificate(task, result, solve)
    elif result.status is Status.NUMERICAL_ERROR and solver_named(options.solver).may_hide_no_optimum:
        proof = find_certificate(task, result, solve)
        if proof.certificate is not None:
            result = proof
    with task.monitor.off_the_clock():
        result.form = _form(options)
        result.software = _software(options.solver)
        result.notices += _settings_not_passed_on(options.solver, _settings(task))
    return result


def _solve_once(task: Task, options: Options) -> Result:
    """Call the solver once. Here `infeasible` means that it found no optimum, for either reason."""
    monitor = task.monitor
    solver = solver_named(options.solver)
    seconds_before = monitor.seconds()
    settings = _settings(task)
    try:
        with monitor.off_the_clock():
            call = Call(options.solver, options.form, task.A.array(), task.b, task.c)
            solver_options = solver.options(options.form, settings, dict(options.own))
        # The clock is overwritten below. But the `solve` command kills a method by it, so it keeps running
        # unless the solver has both a clock and a time limit of its own.
        watches_its_time = solver.has_own_clock and solver.time_option
        with monitor.off_the_clock() if watches_its_time else nullcontext():
            seconds = call.solve(solver_options)
        with monitor.off_the_clock():
            outcome = call.outcome()
    except MemoryError:
        raise
    except Exception as error:  # Each solver has its own kinds, as for an LP too large for its licence.
        return Result(Status.NUMERICAL_ERROR, message=f"{options.solver} raised {one_line(error)}")

    clock = Clock.INTERFACE
    if solver.has_own_clock and outcome.own_seconds:
        clock = Clock.SOLVER
        seconds = outcome.own_seconds
    monitor.set_clock(seconds_before + seconds)

    status = _status(outcome, seconds, settings)
    return Result(
        status,
        outcome.y,
        outcome.x,
        iterations=UNREPORTED if outcome.iterations is None else outcome.iterations,
        message=_message(options.solver, outcome, status, settings),
        clock=clock,
    )


def _settings(task: Task) -> Settings:
    monitor = task.monitor
    iterations = monitor.max_iterations if monitor.max_iterations < MAX_ITERATIONS else None
    return Settings(task.tol, task.threads, monitor.remaining(), iterations)


def _status(outcome: Outcome, seconds: float, settings: Settings) -> Status:
    """Return our status for CVXPY's.

    At a limit, the interfaces say anything from "optimal_inaccurate" to "solver_error", so the time and the
    count decide. Otherwise an inaccurate claim is taken at face value, because it is checked later.
    """
    if outcome.status == "optimal":
        return Status.OPTIMAL
    if outcome.status in ("infeasible", "unbounded", "infeasible_or_unbounded"):
        return Status.INFEASIBLE
    if seconds >= _SHARE_OF_TIME_LIMIT * settings.seconds:
        return Status.TIME_LIMIT
    if settings.iterations and (outcome.iterations or 0) >= settings.iterations:
        return Status.ITERATION_LIMIT
    if outcome.status == "optimal_inaccurate":
        return Status.OPTIMAL
    if outcome.status.startswith(("infeasible", "unbounded")):
        return Status.INFEASIBLE
    return Status.ITERATION_LIMIT if outcome.status == "user_limit" else Status.NUMERICAL_ERROR


def _message(name: str, outcome: Outcome, status: Status, settings: Settings) -> str:
    if status is Status.OPTIMAL:
        return ""
    if status is Status.TIME_LIMIT:
        return f"{name} stopped at the time limit"
    message = f"CVXPY says that {name} ended as {outcome.status}"
    if status is Status.NUMERICAL_ERROR and settings.iterations:
        message += ", which it may also say at the iteration limit"
    elif status is Status.NUMERICAL_ERROR and name in MAY_LIMIT_SIZE:
        message += ", which it also says if the LP is too large for the licence"
    return message


def _form(options: Options) -> str:
    """Return the form of the LP, and those of our fixed options that the spec does not override."""
    overridden = dict(options.own)
    fixed = solver_named(options.solver).fixed.get(options.form, {})
    phrases = [f"{name} {value}" for name, value in fixed.items() if name not in overridden]
    return ", ".join([f"{options.form} form", *phrases])


def _settings_not_passed_on(name: str, settings: Settings) -> list[str]:
    """Return a notice for each of our settings that the solver does not get, and that could flatter it."""
    solver = solver_named(name)
    notices = []
    if not solver.tolerances:
        notices.append(f"{name} kept its own tolerances and number of threads, unless its spec sets them")
    elif settings.tol < solver.least_tolerance:
        notices.append(
            f"{name} got the tolerance {solver.least_tolerance:g}, which is the least that it takes"
        )
    if settings.iterations and not solver.iterations_option:
        notices.append(f"{name} was not told the iteration limit")
    return notices


@functools.cache
def _software(name: str) -> str:
    """Return the versions of a solver's package and of CVXPY."""
    package = solver_named(name).package
    try:
        version = f"{package} {importlib.metadata.version(package)}"
    except importlib.metadata.PackageNotFoundError:
        version = "not recorded"
    return f"{version}, through CVXPY {importlib.metadata.version('cvxpy')}"


@functools.cache
def _try_solver(options: Options) -> None:
    """Solve a tiny LP, and raise InputError with the cause if that fails.

    Only a solve shows a missing licence or a bad option. It also imports all that the timed one will need.
    """
    _check_installed(options.solver)
    A = np.array([[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]])
    try:
        call = Call(options.solver, options.form, A, b=np.array([1.0, 2.0]), c=np.array([1.0, 1.0, 1.5]))
        with warnings.catch_warnings(record=True, action="always") as caught:
            call.solve(solver_named(options.solver).options(options.form, _TRIAL, dict(options.own)))
        outcome = call.outcome()
    except Exception as error:
        raise InputError(f"{options.solver} cannot solve even a tiny LP: {one_line(error)}") from None
    for warning in caught:
        if _IGNORED_OPTION.match(str(warning.message)):
            raise InputError(f"{options.solver} would ignore an option: {warning.message}")
    if not outcome.status.startswith(("optimal", "user_limit")):
        raise InputError(f"{options.solver} fails even on a tiny LP; check its licence and its options")
    if outcome.status == "optimal" and outcome.y is None:
        raise InputError(f"{options.solver} gives no multipliers, so it needs form=dual")


def _check_installed(name: str) -> None:
    import cvxpy
    from cvxpy.settings import SOLVERS

    installed = cvxpy.installed_solvers()
    if name in installed:
        return
    listed = ", ".join(sorted(installed))
    if not name:
        raise InputError(f"name a solver, as in cvxpy:solver={min(installed)}; these are installed: {listed}")
    if name not in SOLVERS:
        raise InputError(f"CVXPY knows no solver {name}; these are installed: {listed}")
    advice = f"python -m pip install {KNOWN[name].package}" if name in KNOWN else "see CVXPY's manual"
    raise InputError(f"{name} is not installed ({advice}); these are: {listed}")
