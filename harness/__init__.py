"""The experiment: suites, plans, isolated solves, verification, the store and its reports."""

import importlib.util
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from lpbase.startup import collector_paused

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas

    from harness.answer.answer import Answer
    from harness.answer.attempt import AnyProblem

__all__ = ["figure", "linprog", "load_run", "run", "solve", "table"]
Folder: TypeAlias = str | os.PathLike[str]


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
    with collector_paused():
        from harness.answer import attempt  # Numba is too slow an import for --help

    return attempt.solve(problem, method, tol, time_limit=time_limit, **options)


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "auto",
    callback: Any = None,
    options: dict[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
) -> Any:
    """As scipy.optimize.linprog, for LPs with few real variables or few rows. `success` means verified.

    Whichever of SciPy's methods is named, `auto` solves it. The options are maxiter, time_limit, tol and
    threads. x0 is not used, and integrality is refused.
    """
    _refuse_namesakes()
    with collector_paused():
        from harness.answer import as_scipy

    return as_scipy.linprog((c, A_ub, b_ub, A_eq, b_eq, bounds), method, callback, options, integrality)


def run(suite: "Folder | None" = None, *, out: "Folder | None" = None, **keywords: Any) -> Path:
    """Solve and store a run, and return its folder. Methods, rules and families may be defined by the caller.

    The keywords are the flags of the command: problems, methods, rules, sizes, vary={"n": [...]}, seeds,
    repeats, threads, tol, time_limit, max_iterations, memory_limit, subject, peers, names, plugins, jobs,
    scheduler, resume, force and retry_failed; and title and view, as in a suite.
    """
    _refuse_namesakes()
    from harness.commands import running

    return running.run(suite, out, keywords)


def table(folder: "Folder | Sequence[Folder]", format: str = "text", **keywords: Any) -> str:
    """The tables of one or more runs, as text, latex, markdown or csv.

    The keywords are the flags of the command: layout, metric, columns, down, across, baseline, shift,
    standalone and names; and problems, methods, rules and sizes, which keep only what matches.
    """
    from harness.commands import reading

    return reading.table(folder, format, **keywords)


def figure(
    folder: "Folder | Sequence[Folder]", x: str = "n", y: str = "seconds", **keywords: Any
) -> "matplotlib.figure.Figure":
    """A quantity against m, n, size or a parameter. Keywords: `out`, and `table`'s names and filters."""
    from harness.commands import reading

    return reading.figure(folder, x, y, **keywords)


def load_run(folder: Folder) -> "pandas.DataFrame":
    """The measurements of a stored run, one row for each timed solve, with a column for what was varied."""
    from harness.store.parameters import with_varied  # pandas is too slow an import for --help
    from harness.store.reader import open_run

    stored = open_run(folder)
    return with_varied(stored.rows, stored.plan)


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
