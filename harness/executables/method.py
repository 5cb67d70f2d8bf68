"""The method that `harness.executable` registers.

A solve gets the wall-clock time of the program's process, unless the parser gives the program's own time.
Writing the file and parsing the output count as set-up. If the program says that there is no optimum and
gives no proof, it is run on the auxiliary LPs that supply one, and their times are added.
"""

import functools
import math
import signal
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from harness.executables import command, scratch
from harness.executables.output import Output
from lpbase.clocks import Clock
from lpbase.errors import InputError, unknown
from lpbase.parameters import Parameter, parameters_of, spell
from lpbase.processes import allowed_overrun
from lpbase.registry import Definition
from problems.files.reading import FORMAT_SUFFIXES
from problems.files.writing import saving
from problems.model import Model
from problems.problem import Problem
from solvers.core.plugin_result import checked_result
from solvers.core.result import Result, Status
from solvers.core.task import Task
from solvers.peers.auxiliary import find_certificate
from solvers.registry import METHODS, Method

# The placeholders that the harness fills in.
_OUR_PLACEHOLDERS = ("problem", "solution", "tol", "threads", "time_limit")
# {time_limit} is at most this many seconds, which also stands for no limit.
_LONGEST_SECONDS = 1_000_000
# A program gets this many seconds more for each entry of A, since its clock may start after reading them.
_READING_SECONDS_PER_ENTRY = 2e-6
# The command that prints a version may take this many seconds.
_VERSION_SECONDS = 30
# A program that rounds its own time may give up to this many seconds more than its process took.
_ROUNDING_SECONDS = 0.1
# A message quotes at most this many characters of what a program printed.
_QUOTED_LENGTH = 200


@dataclass(frozen=True)
class Executable:
    """A program with its parser. `harness.executable` describes the attributes. A command is an argv list."""

    words: list[str]
    parser: Callable[..., Any]
    file_format: str
    form: str
    version_words: list[str] | None
    exit_codes: tuple[int, ...]

    def __post_init__(self) -> None:
        if f".{self.file_format}" not in FORMAT_SUFFIXES:
            raise unknown("file_format", str(self.file_format), [suffix[1:] for suffix in FORMAT_SUFFIXES])
        if self.form not in ("dual", "primal"):
            raise unknown("form", str(self.form), ["dual", "primal"])
        if not any("{problem}" in word for word in self.words):
            raise InputError("the command must name the LP's file, as {problem}")

    def register(self, name: str, definition: Definition) -> None:
        """Add it to the methods."""
        for key in _OUR_PLACEHOLDERS:
            if key in self._options:
                raise InputError(
                    f"the harness fills in {{{key}}}, so the parser cannot have a parameter {key}"
                )
        command.refuse_misspelt(self.words, [*_OUR_PLACEHOLDERS, *self._options])
        method = Method(
            self.solve, options=dict, peer=True, plugin=True, builds_model=True, program=self.words[0]
        )
        METHODS.add(name, self.parser.__doc__, self._options, method, definition)

    def solve(self, task: Task, given: dict[str, Any]) -> Result:
        """Solve the task, with the options that a spec has given."""
        defaults = {key: option.default for key, option in self._options.items()}
        solve_once = functools.partial(self._solve_once, options=defaults | given)
        result = solve_once(task)
        if result.status in (Status.INFEASIBLE, Status.UNBOUNDED) and result.certificate is None:
            result = find_certificate(task, result, solve_once)
        with task.monitor.off_the_clock():
            result.form = result.form or f"{self.form} form, {self.file_format.upper()} file"
            result.software = result.software or self._version
        return result

    def _solve_once(self, task: Task, options: dict[str, Any]) -> Result:
        """Write the file, run the program and parse its output. The clock moves on by the program's time."""
        monitor = task.monitor
        seconds_before = monitor.seconds()
        seconds_left = monitor.remaining()
        with monitor.off_the_clock(), scratch.temporary_folder() as folder:
            result = self._solve_in(Path(folder), task, options, seconds_left)
        monitor.set_clock(seconds_before + result.seconds)
        return result

    def _solve_in(self, folder: Path, task: Task, options: dict[str, Any], seconds_left: float) -> Result:
        """Return the parser's result, with the time of the program as its `seconds`."""
        problem_path = folder / f"problem.{self.file_format}"
        solution_path = folder / "solution"
        A = task.A.array()
        try:
            saving.write(self._lp(A, task), problem_path)
        except InputError as error:
            return Result(Status.NOT_APPLICABLE, message=str(error))

        values = options | {
            "problem": problem_path,
            "solution": solution_path,
            "tol": task.tol,
            "threads": task.threads,
            "time_limit": math.ceil(min(seconds_left, _LONGEST_SECONDS)),
        }
        texts = {key: spell(value) for key, value in values.items()}
        words = command.filled_in(command.located(self.words), texts)
        most_seconds = seconds_left + allowed_overrun(seconds_left) + _READING_SECONDS_PER_ENTRY * A.size
        run = command.run(words, folder, task.threads, most_seconds)
        if run.was_killed:
            return Result(
                Status.TIME_LIMIT,
                message="killed at the time limit",
                seconds=run.seconds,
                clock=Clock.PROCESS,
            )

        try:
            self._check_exit_code(run)
            output = Output(run.stdout, run.stderr, run.exit_code, solution_path, task.A.m, task.A.n)
            result = checked_result(self.parser(output, **options), task)
        except Exception:
            print(run.stdout + run.stderr, file=sys.stderr)  # In a run, this goes to output.log.
            raise
        return _with_time(result, run.seconds)

    def _lp(self, A: Any, task: Task) -> Problem | Model:
        """Return the file's LP: max b'y with A'y <= c, or else min c'x with Ax = b and x >= 0."""
        if self.form == "dual":
            return Problem(A, task.b, task.c)
        n = task.A.n
        names = [f"x{i}" for i in range(n)]
        return Model(task.c, A, task.b, task.b, lower=np.zeros(n), upper=np.full(n, np.inf), names=names)

    def _check_exit_code(self, run: command.Run) -> None:
        """Raise InputError, with the last line that the program printed, unless it ended as it may."""
        if run.exit_code in self.exit_codes:
            return
        if run.exit_code < 0:
            message = f"{self.words[0]} was killed: {signal.strsignal(-run.exit_code)}"
        else:
            message = f"{self.words[0]} exited with status {run.exit_code}"
        lines = run.stderr.strip().splitlines() or run.stdout.strip().splitlines()
        if lines:
            message += f": {lines[-1][:_QUOTED_LENGTH]}"
        raise InputError(message)

    @functools.cached_property
    def _options(self) -> dict[str, Parameter]:
        """The options of its spec, which are the parser's parameters after the first."""
        return parameters_of(self.parser, skip=1)

    @functools.cached_property
    def _version(self) -> str:
        """The first line that the version's command prints."""
        lines = []
        if self.version_words:
            with scratch.temporary_folder() as folder:
                run = command.run(self.version_words, Path(folder), threads=1, most_seconds=_VERSION_SECONDS)
            if run.exit_code == 0:
                lines = (run.stdout + run.stderr).strip().splitlines()
        return lines[0].strip()[:_QUOTED_LENGTH] if lines else "not recorded"


def _with_time(result: Result, process_seconds: float) -> Result:
    """Return the parser's result with the time that counts: its own if it gave one, or else the process's."""
    own_seconds = float(result.seconds or 0.0)
    if not own_seconds > 0:
        return replace(result, seconds=process_seconds, clock=Clock.PROCESS)
    if own_seconds > process_seconds + _ROUNDING_SECONDS:
        raise InputError(
            f"the parser gave {own_seconds:g} seconds, but the whole process took {process_seconds:.3g}; "
            "give the wall-clock time in seconds"
        )
    return replace(result, seconds=own_seconds, clock=Clock.SOLVER)
