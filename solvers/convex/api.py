"""`solve_convex`, which is to a quadratic or a geometric program what `solve` is to an LP."""

from typing import Any

from lpbase.arrays import Array
from lpbase.convex import ConvexProgram, GeometricProgram, QuadraticProgram
from lpbase.errors import InputError
from solvers.convex.geometric import GeometricTask
from solvers.core.monitor import Monitor
from solvers.core.result import Result
from solvers.core.setup import Setup
from solvers.core.task import Task
from solvers.linalg.matrix import wrap
from solvers.rules.selection import Selector


def solve_convex(program: ConvexProgram, *, method: str, **settings: Any) -> Result:
    """Solve a convex program that is not an LP.

    The settings are the keywords of `Setup`. The result is like that of `solvers.solve`, but its objective is
    the program's own, and only the harness's verifier checks its vectors.
    """
    for key in ("y0", "grids", "keep"):
        if settings.pop(key, None) is not None:
            raise InputError(f"{key} is for LPs, not for {program.kind}")
    setup = Setup(method, **settings)
    if program.kind not in setup.method.kinds:
        return setup.not_applicable(program.kind)
    with setup.running() as monitor:
        result = setup.run(_task(program, setup, monitor), program.m)
        result = setup.finished(result, monitor)
        if result.y is not None:
            result.objective = program.objective(result.y)
    return result


def _task(program: ConvexProgram, setup: Setup, monitor: Monitor) -> Task | GeometricTask:
    """Return what a method for this kind of program is given."""
    selector = Selector(setup.rules, setup.size, program.m, program.n)
    if isinstance(program, GeometricProgram):
        return GeometricTask(program.C, program.d, program.y0, setup.tol, selector, monitor)
    assert isinstance(program, QuadraticProgram)
    return Task(
        A=wrap(program.A),
        b=program.b,
        c=program.c,
        y0=None,
        tol=setup.tol,
        threads=setup.threads,
        selector=selector,
        monitor=monitor,
        upper=program.upper,
        H=program.H,
    )


def solve_geometric(C: Array, d: Array, y0: Array, *, method: str = "rpd-convex", **settings: Any) -> Result:
    """Return `solve_convex` of the geometric program with these arrays.

    The paired gate of every release calls this name, in whichever commit it measures.
    """
    return solve_convex(GeometricProgram(C, d, y0), method=method, **settings)
