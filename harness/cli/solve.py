"""The `solve` command: one problem, in this process, with the answer in the user's own terms."""

import ctypes
import json
import math
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

import harness
import problems
from harness.answer.answer import Answer
from harness.answer.attempt import AnyProblem, unfinished, warm_up
from harness.cli.guard import GUARD
from harness.cli.passes import showing_passes
from harness.planning.plugins import load_plugins
from harness.reports.tables.formats import spreadsheet
from harness.reports.tables.formats.text import printable
from lpbase.acceptance import ACCEPTANCE_FACTOR
from lpbase.arrays import Array
from lpbase.errors import InputError, describe_with_location
from lpbase.processes import allowed_overrun
from problems import Problem, SemiInfinite
from problems.files.reading import has_known_suffix
from solvers import Status
from solvers.core.monitor import CLOCK_WATCHER
from solvers.registry import METHODS

# The tolerance without --tol, which is also the default of `harness.solve`.
_DEFAULT_TOL = 1e-8
# The text output lists at most this many variables.
_MAX_VARIABLES_SHOWN = 12
# How the text output formats the floats of a report that are not errors.
_FLOAT_FORMATS = {"objective": ".8g", "seconds": ".3g"}
# How it formats the errors: the residuals and the gap.
_ERROR_FORMAT = ".1e"
# The file descriptors of the standard output and error.
_STDOUT = 1
_STDERR = 2


def solve_command(options: Namespace) -> int:
    """Solve one problem, print the answer and perhaps save it, and return the exit status."""
    if options.save:
        _check_can_save(options.save)
    with _output_to_stderr(), showing_passes():
        load_plugins(options.plugins)
        problem, answer = _load_and_solve(options)
        output = _output(options, problem, answer)  # this may search between the points of a mesh
    for notice in answer.notices:
        print(f"notice: {printable(notice)}", file=sys.stderr)
    print(output)

    if options.save:
        if answer.variables is not None and answer.verified:
            saved = _save(Path(options.save), problem, answer)
            print(f"saved the {saved} in {options.save}", file=sys.stderr)
        else:
            print("nothing was saved, since there is no verified optimum", file=sys.stderr)
    return 0


@contextmanager
def _output_to_stderr() -> Iterator[None]:
    """Keep what a method prints from spoiling the JSON, even if that is a licence's banner in native code."""
    original = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)  # C has buffers of its own
        os.dup2(original, _STDOUT)
        os.close(original)


def _check_can_save(file: str) -> None:
    if has_known_suffix(Path(file)):
        raise InputError(f"--save {file}: that writes the solution as plain CSV; `export` writes the LP")
    if Path(file).exists() or not Path(file).parent.is_dir():
        raise InputError(f"--save {file}: give a file that does not exist, in a folder that does")


def _load_and_solve(options: Namespace) -> tuple[AnyProblem, Answer]:
    """Return the problem and its answer. An exception in a user's own code becomes an InputError."""
    method = METHODS.choose(options.method).entry.item
    if not method.working_set and (options.rule or options.size):
        raise InputError(f"method {options.method} has no working set, so it takes no --rule or --size")
    keywords: dict[str, Any] = {"tol": _DEFAULT_TOL}
    for key in ("rule", "size", "threads", "tol", "time_limit"):
        if getattr(options, key):
            keywords[key] = getattr(options, key)

    runs_users_code = bool(options.plugins) or method.plugin
    try:
        problem = problems.load(options.problem)
        if runs_users_code:
            warm_up(problem, options.method, **keywords)  # so that its compilation is not timed
        if method.is_external and options.time_limit:
            return problem, _solve_under_guard(options, problem, keywords)
        return problem, harness.solve(problem, options.method, **keywords)
    except Exception as error:
        if runs_users_code:
            raise InputError(describe_with_location(error)) from None
        raise


def _solve_under_guard(options: Namespace, problem: AnyProblem, keywords: dict[str, Any]) -> Answer:
    """Return the answer of a method. If it ignores the time limit, the guard ends the command instead."""
    message = f"killed at the time limit of {options.time_limit:g} s"
    last_words = _output(options, problem, unfinished(problem, Status.TIME_LIMIT, message))

    def move_deadline(seconds_left: float | None) -> None:
        if seconds_left is None:
            GUARD.set_deadline(None)
        else:
            GUARD.set_deadline(seconds_left + allowed_overrun(options.time_limit), last_words)

    token = CLOCK_WATCHER.set(move_deadline)
    try:
        return harness.solve(problem, options.method, **keywords)
    finally:
        CLOCK_WATCHER.reset(token)
        GUARD.set_deadline(None)


def _output(options: Namespace, problem: AnyProblem, answer: Answer) -> str:
    """Return what the command prints, as text or as JSON."""
    report = _report(options, problem, answer)
    variables = _variables_by_name(answer)
    if options.json:
        return _as_json(report, variables)
    lines = _report_lines(report)
    if isinstance(problem, Problem) and problem.origin:  # it was written with variables of its own
        lines += _variable_lines(variables)
    return "\n".join(lines)


def _report(options: Namespace, problem: AnyProblem, answer: Answer) -> dict[str, Any]:
    """Return all that is printed about a solve, but its variables."""
    m, n = problem.shape
    return {
        "problem": options.problem,
        "m": m,
        "n": n,
        "method": options.method,
        "status": answer.status,
        "verified": answer.verified,
        "sense": answer.sense,
        "objective": answer.objective,
        "iterations": answer.result.iterations if answer.result.reports_iterations else None,
        "seconds": answer.result.seconds,
        "primal_residual": answer.verdict.primal_residual,
        "dual_violation": answer.verdict.dual_violation,
        "gap": answer.verdict.gap,
        **_on_continuum(options, problem, answer),
        "message": answer.message,
        "notices": answer.notices,
    }


def _on_continuum(options: Namespace, problem: AnyProblem, answer: Answer) -> dict[str, Any]:
    """Return what is printed only about a semi-infinite LP, or about a mesh of one."""
    if answer.continuum is None:
        return {}
    if isinstance(problem, SemiInfinite):
        return {"violation": answer.violation, "active_points": _active_points(answer, options.json)}
    return {"violation": answer.violation, "points_needed": _points_needed(options, answer)}


def _points_needed(options: Namespace, answer: Answer) -> int | str | None:
    """Return the points of a mesh that would keep the violation within the verifier's limit, if known."""
    limit = ACCEPTANCE_FACTOR * (options.tol or _DEFAULT_TOL)
    epsilon = limit * abs(answer.objective)
    count = answer.points_needed(epsilon) if epsilon > 0 else None
    if count is None or options.json:
        return count
    return f"{count:,} in each band, for a violation of {limit:g} of the objective"


def _active_points(answer: Answer, in_full: bool) -> Any:
    """Return the active points of each band with their multipliers, or else only their number."""
    if not answer.active_points:
        return None
    if not in_full:
        return sum(map(len, answer.active_points))
    pairs = zip(answer.active_points, answer.active_multipliers, strict=True)
    return [{"points": points.tolist(), "multipliers": x.tolist()} for points, x in pairs]


def _variables_by_name(answer: Answer) -> dict[str, float]:
    """Return the value of each variable, or nothing if there is no optimum."""
    if answer.variables is None:
        return {}
    return dict(zip(answer.names, answer.variables.tolist(), strict=True))


def _as_json(report: dict[str, Any], variables: dict[str, float]) -> str:
    """Return one JSON object, with null for NaN and infinity, which JSON cannot hold."""
    printed = dict(report)
    for key, value in report.items():
        if isinstance(value, float) and not math.isfinite(value):
            printed[key] = None
    printed["variables"] = variables if variables else None
    return json.dumps(printed)


def _report_lines(report: dict[str, Any]) -> list[str]:
    """Return a line for each entry that has a value. The notices have gone to the standard error already."""
    lines = []
    for key, value in report.items():
        if key == "notices" or value in ("", None):
            continue
        if isinstance(value, float):
            if math.isnan(value):
                continue
            text = format(value, _FLOAT_FORMATS.get(key, _ERROR_FORMAT))
        else:
            text = printable(str(value))
        lines.append(f"{key.replace('_', ' '):<16} {text}")
    return lines


def _variable_lines(variables: dict[str, float]) -> list[str]:
    lines = []
    for name, value in list(variables.items())[:_MAX_VARIABLES_SHOWN]:
        lines.append(f"  {printable(name):<14} {value:.8g}")
    left_out = len(variables) - _MAX_VARIABLES_SHOWN
    if left_out > 0:
        lines.append(f"  and {left_out} more variables; --json and --save give them all")
    return lines


def _save(path: Path, problem: AnyProblem, answer: Answer) -> str:
    """Write a design's taps or weights, or else the variables, to a new CSV file, and return which it was."""
    if isinstance(problem, Problem | SemiInfinite) and problem.design and answer.result.y is not None:
        design = problem.design(answer.result.y)
        saved = design.name
        rows = _design_rows(design.values)
    else:
        saved = "variables"
        rows = [("variable", "value"), *_variables_by_name(answer).items()]
    with path.open("x", encoding="utf-8", newline="") as file:
        file.write(spreadsheet.lines(rows))
    return saved


def _design_rows(values: Array) -> list[Any]:
    """Return a heading and a numbered row for each value. A complex value takes two columns."""
    numbered = enumerate(values.tolist())
    if np.iscomplexobj(values):
        return [("index", "real", "imag"), *((index, value.real, value.imag) for index, value in numbered)]
    return [("index", "value"), *numbered]
