"""The experiment: suites, plans, isolated solves, verification, the store and its reports."""

import importlib.util
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas

    from harness.answer.answer import Answer
    from harness.answer.attempt import AnyProblem

__all__ = ["load_run", "solve"]


def solve(
    problem: "AnyProblem | str | os.PathLike[str]",
    method: str = "auto",
    tol: float = 1e-8,
    time_limit: float | None = None,
    **options: Any,
) -> "Answer":
    """Solve a Problem, a spec or a file, and verify the answer on the LP as it was written.

    The answer has `status`, `verified`, `objective`, `sense`, `message`, `notices`, `variables`, `names`, and
    the solver's own `result`. `options` are those of `solvers.solve`. Bad input raises ValueError.
    """
    _refuse_namesakes()
    from harness.answer import attempt  # Numba is too slow an import for --help

    return attempt.solve(problem, method, tol, time_limit=time_limit, **options)


def load_run(folder: str | os.PathLike[str]) -> "pandas.DataFrame":
    """The measurements of a stored run, one row for each timed solve."""
    from harness.store.reader import open_run  # pandas is too slow an import for --help

    return open_run(folder).rows


def _refuse_namesakes() -> None:
    """A script's folder comes first on the path, so its problems.py would be imported in place of ours."""
    for name in ("problems", "solvers"):
        found = getattr(sys.modules.get(name), "__spec__", None) or importlib.util.find_spec(name)
        if (
            found
            and found.origin
            and Path(found.origin).resolve().parents[1] != Path(__file__).resolve().parents[1]
        ):
            raise ImportError(f"{found.origin} hides the package `{name}` of lp-harness; rename it")
