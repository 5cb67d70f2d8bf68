"""`solve`: one problem, in this process, with the answer in the user's own terms."""

import json
import math
import sys
from argparse import Namespace
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

import harness
import problems
from harness.answer.answer import Answer
from harness.answer.attempt import AnyProblem, warm_up
from harness.planning.plugins import load_plugins
from harness.reports.tables.formats import spreadsheet
from harness.reports.tables.formats.text import printable
from lpbase.errors import InputError, with_place
from problems import Problem
from solvers.registry import METHODS

_SHOWN = 12  # variables that the text output lists


def solve_command(options: Namespace) -> int:
    if options.save and (Path(options.save).exists() or not Path(options.save).parent.is_dir()):
        raise InputError(f"--save {options.save}: give a file that does not exist, in a folder that does")
    with redirect_stdout(sys.stderr):  # what a plug-in prints must not spoil the JSON
        load_plugins(options.plugins)
        problem, answer = _solve(options)
    report = _report(options, problem, answer)
    variables = (
        {} if answer.variables is None else dict(zip(answer.names, answer.variables.tolist(), strict=True))
    )
    if options.json:
        plain = {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in report.items()}
        print(json.dumps(plain | {"variables": variables or None}))
    else:
        _print(report, variables if isinstance(problem, Problem) and problem.origin else {})
    if options.save and variables and answer.verified:
        saved = _save(Path(options.save), problem, answer, variables)
        print(f"saved the {saved} in {options.save}", file=sys.stderr)
    elif options.save:
        print("nothing was saved, since there is no verified optimum", file=sys.stderr)
    return 0


def _solve(options: Namespace) -> tuple[AnyProblem, Answer]:
    if not METHODS.choose(options.method).entry.item.working_set and (options.rule or options.size):
        raise InputError(f"method {options.method} has no working set, so it takes no --rule or --size")
    given = {key: getattr(options, key) for key in ("rule", "size", "threads", "tol", "time_limit")}
    given = {"tol": 1e-8} | {key: value for key, value in given.items() if value}
    is_users = options.plugins or METHODS.choose(options.method).entry.item.plugin
    try:
        problem = problems.load(options.problem)
        if is_users:
            warm_up(problem, options.method, **given)
        answer = harness.solve(problem, options.method, **given)
    except Exception as error:
        if not is_users:
            raise
        raise InputError(with_place(error)) from None
    for notice in answer.notices:
        print(f"notice: {printable(notice)}", file=sys.stderr)
    return problem, answer


def _report(options: Namespace, problem: AnyProblem, answer: Answer) -> dict[str, Any]:
    report = {
        "problem": options.problem,
        "m": problem.shape[0],
        "n": problem.shape[1],
        "method": options.method,
    }
    report |= {key: getattr(answer, key) for key in ("status", "verified", "sense", "objective")}
    report |= {"iterations": answer.result.iterations, "seconds": answer.result.seconds}
    report |= {key: getattr(answer.verdict, key) for key in ("primal_residual", "dual_violation", "gap")}
    return report | {"message": answer.message, "notices": answer.notices}


def _print(report: dict[str, Any], variables: dict[str, float]) -> None:
    styles = {"objective": ".8g", "seconds": ".3g"}
    for key, value in report.items():
        if key != "notices" and value != "" and value == value:
            shown = (
                format(value, styles.get(key, ".1e")) if isinstance(value, float) else printable(str(value))
            )
            print(f"{key.replace('_', ' '):<16} {shown}")
    for name, value in list(variables.items())[:_SHOWN]:
        print(f"  {printable(name):<14} {value:.8g}")
    if len(variables) > _SHOWN:
        print(f"  and {len(variables) - _SHOWN} more variables; --json and --save give them all")


def _save(path: Path, problem: AnyProblem, answer: Answer, variables: dict[str, float]) -> str:
    rows: list[Any] = [("variable", "value"), *variables.items()]
    name = "variables"
    if isinstance(problem, Problem) and problem.design and answer.result.y is not None:
        design = problem.design(answer.result.y)
        name, values = design.name, design.values
        parts = {"real": values.real, "imag": values.imag} if np.iscomplexobj(values) else {"value": values}
        rows = [
            ("index", *parts),
            *zip(range(len(values)), *(part.tolist() for part in parts.values()), strict=True),
        ]
    with path.open("x", encoding="utf-8", newline="") as file:
        file.write(spreadsheet.lines(rows))
    return name
