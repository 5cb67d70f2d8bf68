"""The process in which instances are built, solved and verified."""

import gc
import math
from typing import Any, TypeAlias

import numpy as np

import problems
from harness.answer.answer import Answer
from harness.answer.attempt import AnyProblem, Attempt, warm_up
from harness.execution.environment import own_blas
from harness.execution.isolation import plots, traces
from harness.execution.isolation.calibration import Calibration, pass_seconds
from harness.execution.isolation.memory import Peak, release
from harness.execution.isolation.serving import serve
from harness.planning.plan import Entrant, Settings
from harness.planning.plugins import load_plugins
from harness.store import counters
from harness.store.schema import Row
from lpbase.compiled import prepare
from lpbase.convex import QuadraticProgram
from lpbase.errors import describe_with_location
from problems import Problem
from solvers.linalg.threads import use_threads
from solvers.registry import METHODS

Reply: TypeAlias = dict[str, Any]


class Worker:
    """Answers a supervisor, for which each public method is a request. They stand in the order of their use.

    The arguments arrive as JSON, so an entrant is the list of its three fields.
    """

    def start(self, settings: dict[str, Any], plugins: list[str]) -> Reply:
        """Load the plug-ins and the compiled kernels, and reply with the memory of the idle worker."""
        self._settings = Settings(**settings)
        self._calibration = Calibration()
        self._problem: AnyProblem | None = None
        self._attempt: Attempt | None = None
        load_plugins(plugins)
        prepare()
        _freeze_live_objects()
        return {"idle_bytes": release()}

    def load(self, source: str) -> Reply:
        """Build an instance in place of the last, and reply with facts about it.

        Those of an LP with soft constraints are about its soft form.
        """
        # Free the last instance first, so that two are never held at once.
        self._problem = None
        self._attempt = None
        self._plotter = plots.Plotter()
        # One thread, so that neither the instance nor the time of a pass depends on --threads.
        with use_threads(1):
            problem = problems.load(source)
            self._problem = problem
            if isinstance(problem, Problem) and problem.soft:
                problem = problem.soft
            facts: Reply = {"m": problem.m, "n": problem.n if problem.n < math.inf else None}
            if isinstance(problem, Problem):
                facts["degeneracy"] = problem.degeneracy
            if isinstance(problem, Problem | QuadraticProgram):
                facts["entries"] = int(problem.A.size)
                facts["sparse"] = not isinstance(problem.A, np.ndarray)
                facts["pass_seconds"] = pass_seconds(problem.A)
            return facts

    def warm_up(self, entrant_fields: list[str]) -> Reply:
        """Solve a tiny problem, so that nothing is left to compile or import in the timed solve.

        The reply says whether the method also works off the clock. Ours do, for their traces, and so does
        any that builds its model in Python.
        """
        assert self._problem is not None
        entrant = Entrant(*entrant_fields)
        method = METHODS.choose(entrant.solver).entry.item
        warm_up(
            self._problem, entrant.solver, self._settings.of(entrant).tol, **self._solver_options(entrant)
        )
        _freeze_live_objects()
        is_ours = not (method.peer or method.plugin)
        return {"off_the_clock": method.builds_model or is_ours, "builds_model": method.builds_model}

    def solve(self, entrant_fields: list[str], time_limit: float, max_iterations: int | None) -> Reply:
        """Make one timed solve of the loaded instance, and reply with its measurements."""
        assert self._problem is not None
        entrant = Entrant(*entrant_fields)
        self._attempt = None  # frees the last solve, and any copy of the instance that it had
        self._attempt = Attempt(
            self._problem,
            entrant.solver,
            self._settings.of(entrant).tol,
            **self._solver_options(entrant),
            time_limit=time_limit,
            max_iterations=max_iterations,
        )
        with use_threads(1):
            calibration = self._calibration.seconds()
        with Peak() as peak:
            result = self._attempt.solve()
        return {
            "elapsed": result.seconds,
            "setup_seconds": result.setup_seconds,
            "iterations": result.iterations if result.reports_iterations else None,
            "peak_bytes": peak.highest - peak.before,
            "highest_bytes": peak.highest,
            "calibration": calibration,
            "form": str(result.form),
            "clock": str(result.clock),
            "software": str(result.software),
        }

    def judge(self, is_first_repeat: bool, view: str) -> Reply:
        """Verify the latest solve, and reply with the rest of its row and with its details.

        The trace and the problem's facts are among the details only for a first repeat.
        """
        attempt = self._attempt
        assert attempt is not None
        new_plots = []
        with use_threads(1):
            answer = attempt.judge()
            if answer.verified and answer.status == "optimal":
                new_plots = self._plotter.new_plots(attempt, view, is_first_repeat)
            row = _judged_columns(attempt, answer)
            # On a mesh this is a search of its own, which is not worth repeating.
            if is_first_repeat or not isinstance(self._problem, Problem):
                row["violation"] = answer.violation

        details: dict[str, Any] = {}
        if is_first_repeat and attempt.result.trace:
            details["trace"] = traces.stored_trace(attempt.result.trace)
        if is_first_repeat and isinstance(self._problem, Problem) and self._problem.facts:
            details["facts"] = traces.stored_data(self._problem.facts)
        if new_plots:
            details["plots"] = traces.stored_data(new_plots)
        return {"row": row, "details": details}

    def _solver_options(self, entrant: Entrant) -> dict[str, Any]:
        """Return the keywords of `solvers.solve` for an entrant, whose empty rule or size becomes None."""
        return {"rule": entrant.rule or None, "size": entrant.size or None, "threads": self._settings.threads}


def _judged_columns(attempt: Attempt, answer: Answer) -> Row:
    """Return the columns of a row that come from the solve's trace and from the verifier."""
    method = METHODS.choose(attempt.options["method"]).entry.item
    result = attempt.result
    has_own_stopping_test = method.peer or method.checks_itself
    return {
        **traces.summary_columns(result.trace, stops_by_termcrit=not has_own_stopping_test),
        **vars(answer.verdict),
        "counters": counters.as_field(traces.last_own_values(result.trace) | result.counters),
        "status": answer.status,
        "objective": answer.objective,
        "message": answer.message,
        "notices": "; ".join(answer.notices),
        "blas": own_blas(method.requires) if method.peer and not method.builds_model else "",
    }


def _freeze_live_objects() -> None:
    """Have later garbage collections skip all that exists now, so that they take only microseconds."""
    gc.collect()
    gc.freeze()


def main() -> None:
    """Answer a supervisor's requests until it hangs up."""
    serve(Worker(), describe_with_location)
