"""The process in which instances are built and solved. It talks to its supervisor in lines of JSON."""

import gc
from typing import Any

import numpy as np

import problems
from harness.answer.attempt import AnyProblem, Attempt, warm_up
from harness.execution.environment import own_blas
from harness.execution.isolation import plots as studies
from harness.execution.isolation import traces as details
from harness.execution.isolation.calibration import Calibration, pass_seconds
from harness.execution.isolation.memory import Peak, release
from harness.execution.isolation.serving import serve
from harness.planning.plan import Settings
from harness.planning.plugins import load_plugins
from lpbase.errors import with_place
from problems import Problem
from solvers.linalg.kernels.compiled import prepare
from solvers.linalg.threads import use_threads
from solvers.registry import METHODS

Message = dict[str, Any]


class Worker:
    """Each public method is a request of the supervisor's, which it times and may cut short."""

    def start(self, settings: dict[str, Any], plugins: list[str]) -> Message:
        self._settings, self._calibration = Settings(**settings), Calibration()
        self._problem: AnyProblem | None = None
        self._attempt: Attempt | None = None
        load_plugins(plugins)
        prepare()
        self._settle()
        return {"idle_bytes": release()}

    def _settle(self) -> None:
        gc.collect()
        gc.freeze()  # later collections skip the libraries, and take microseconds

    def load(self, source: str) -> Message:
        self._problem = self._attempt = None
        self._drawn: set[str] = set()
        # One thread, so that neither the instance nor the time of a pass depends on --threads.
        with use_threads(1):
            problem = self._problem = problems.load(source)
            if not isinstance(problem, Problem):
                return {"m": problem.m, "n": problem.n}
            problem = problem.soft or problem
            facts = {"degeneracy": problem.degeneracy, "pass_seconds": pass_seconds(problem.A)}
        is_sparse = not isinstance(problem.A, np.ndarray)
        return {"m": problem.m, "n": problem.n, "entries": int(problem.A.size), "sparse": is_sparse, **facts}

    def _options(self, entrant: list[str]) -> dict[str, Any]:
        return {"rule": entrant[1] or None, "size": entrant[2] or None, "threads": self._settings.threads}

    def warm_up(self, entrant: list[str]) -> Message:
        assert self._problem is not None
        method = METHODS.choose(entrant[0]).entry.item
        warm_up(self._problem, entrant[0], self._settings.tol, **self._options(entrant))
        self._settle()
        return {"off_the_clock": method.builds_model or not (method.peer or method.plugin)}

    def solve(self, entrant: list[str], time_limit: float, max_iterations: int | None) -> Message:
        assert self._problem is not None
        self._attempt = None
        limits = {"time_limit": time_limit, "max_iterations": max_iterations}
        self._attempt = Attempt(
            self._problem, entrant[0], self._settings.tol, **self._options(entrant), **limits
        )
        with use_threads(1):
            calibration = self._calibration.seconds()
        with Peak() as peak:
            result = self._attempt.solve()
        return {
            "elapsed": result.seconds,
            "setup_seconds": result.setup_seconds,
            "iterations": result.iterations,
            "peak_bytes": peak.highest - peak.before,
            "highest_bytes": peak.highest,
            "calibration": calibration,
            "form": str(result.form),
        }

    def judge(self, keep_details: bool, view: str) -> Message:
        assert self._attempt is not None
        with use_threads(1):
            answer, result = self._attempt.judge(), self._attempt.result
            plots = (
                self._plots(self._attempt, view, keep_details)
                if answer.verified and answer.status == "optimal"
                else []
            )
        method = METHODS.choose(self._attempt.options["method"]).entry.item
        row = details.trace_columns(result, by_test_4_1=not (method.peer or method.self_reliant)) | vars(
            answer.verdict
        )
        row |= {"status": answer.status, "objective": answer.objective, "message": answer.message}
        row |= {
            "notices": "; ".join(answer.notices),
            "blas": own_blas(method.requires) if method.peer else "",
        }
        kept: Message = {"trace": details.stored_trace(result)} if keep_details and result.trace else {}
        if keep_details and isinstance(self._problem, Problem) and self._problem.facts:
            kept["facts"] = details.plain(self._problem.facts)
        return {"row": row, "details": kept | ({"plots": details.plain(plots)} if plots else {})}

    def _plots(self, attempt: Attempt, view: str, first_repeat: bool) -> list[Message]:
        """A trajectory for each cell, and the others once for an instance."""
        problem, y, plots = attempt.problem, attempt.result.y, []
        if view == "trajectories" and first_repeat and problem.m == 2:
            plots.append(studies.trajectory(attempt))
        if isinstance(problem, Problem):
            if problem.design and y is not None and "design" not in self._drawn:
                design = problem.design(y)
                plots += [design.plot, *design.more()]
            if view == "hessian-error" and view not in self._drawn:
                plots += studies.hessian_error(problem)
            self._drawn |= {"design", view}
        return plots


def main() -> None:
    serve(Worker(), with_place)
