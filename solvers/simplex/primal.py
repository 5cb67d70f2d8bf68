"""The revised primal simplex method (Algorithm 1), and Kelley's method, which is built on it.

The method works on the primal: minimise c'x subject to Ax = b and x >= 0. It keeps a basic feasible x
and the y at which the m basic constraints are active. That y violates other constraints until the end. Each
pivot has three steps:

1. Solve A_B'y = c_B.
2. Choose a column j with a negative reduced cost c_j - a_j'y, that is, a constraint that y violates
   (pricing.py). If there is none, x and y are optimal.
3. Raise x_j until a basic variable reaches 0, and exchange the two (revised.py).

If nothing blocks x_j, the primal is unbounded, and its ray proves that no y is feasible. If phase one
cannot reach Ax = b, its last y has A'y <= 0 and b'y > 0, so it is a ray of the user's LP.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from lpbase.size import Size
from solvers.core.driver import check_order, drive
from solvers.core.monitor import Step
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.registry import NoOptions, builtin
from solvers.simplex.basis import ARTIFICIAL
from solvers.simplex.pricing import ColumnGeneration, PartialPricing, Pricing
from solvers.simplex.revised import PrimalSimplex

# In phase one, a column may enter if its reduced cost is below minus this many times tol ||a_j||.
_PHASE_ONE_TOLERANCE = 0.1


@dataclass(frozen=True)
class Partial:
    """The options of `rps-pp`."""

    # The number of columns that are drawn and priced at a time. The default is that of 5.6.
    batch: Size = Size(3, "m")  # noqa: RUF009


@dataclass(frozen=True)
class Kelley:
    """The options of `kelley`."""

    # The largest number of violated constraints that an iteration adds.
    cuts: Size = Size(1, "")  # noqa: RUF009


def iterations(task: Task, pricing: Pricing) -> Iterator[Step]:
    """Yield the iterates of Algorithm 1, through both of its phases."""
    simplex = PrimalSimplex(task.b)
    # The costs are raised by their tolerances, so that any negative reduced cost is one that matters. In
    # phase one, the true cost of each column of A is 0.
    phase_one_costs = _PHASE_ONE_TOLERANCE * task.tol * task.A.norms
    phase_two_costs = task.c + task.allowed_violation
    minor_cycles = 0
    while True:
        task.monitor.phase = 1 if simplex.in_phase_one else 2
        y = simplex.dual_solution(task.c)
        j = pricing.entering_column(y, phase_one_costs if simplex.in_phase_one else phase_two_costs)

        if j is None and simplex.in_phase_one:
            if simplex.infeasibility() > task.tol * (1 + np.abs(task.b).max()):
                raise Stop(Status.UNBOUNDED, "phase one ended with Ax != b", y)
            simplex.in_phase_one = False
            continue

        if pricing.ends_iteration:
            B, x_B = simplex.primal_solution()
            yield Step(
                y,
                x_B,
                termcrit=0.0 if j is None else np.inf,
                working_set=pricing.working_set_size(),
                primal_step=simplex.step,
                kind="pivot",
                minor_cycles=minor_cycles,
                support=B,
            )
            minor_cycles = 0

        assert j is not None  # The driver stops at a termcrit of 0.
        task.monitor.check_limits()
        _pivot(task, simplex, j)
        if pricing.pivots_are_minor_cycles:
            minor_cycles += 1


def _pivot(task: Task, simplex: PrimalSimplex, j: int) -> None:
    """Bring column j into the basis, or end the solve as infeasible if no variable blocks it."""
    column = task.A.columns(np.array([j])).dense()[:, 0]
    dx_B = simplex.enter(j, column)
    if dx_B is None:
        return
    if simplex.in_phase_one:  # Its objective cannot fall below 0, so only rounding can give it a ray.
        raise np.linalg.LinAlgError("the basis became singular")
    is_real = simplex.basic != ARTIFICIAL
    certificate = np.zeros(task.A.n)
    certificate[simplex.basic[is_real]] = np.maximum(dx_B[is_real], 0)
    certificate[j] = 1.0
    raise Stop(Status.INFEASIBLE, "the primal is unbounded", certificate)


def solve_with(task: Task, new_pricing: Callable[[], Pricing]) -> Result:
    """Run Algorithm 1. If it finds a ray, run it again for the feasible y that must go with one."""
    check_order(task.A.m)
    result = drive(task, iterations(task, new_pricing()))
    if result.status is not Status.UNBOUNDED:
        return result
    # With b = Ae, the primal has the feasible point x = e. So this LP has an optimal y if it has a
    # feasible one, and its constraints are the user's.
    bounded = replace(task, b=task.A.times(np.ones(task.A.n)))
    feasibility = drive(bounded, iterations(bounded, new_pricing()))
    if feasibility.status is Status.OPTIMAL:
        return replace(result, y=feasibility.y)
    return feasibility


@builtin("rps", max_iterations=200_000)
def rps(task: Task, _: NoOptions) -> Result:
    """The revised primal simplex method, entering the most negative reduced cost (Algorithm 1)."""
    return solve_with(task, lambda: Pricing(task.A))


@builtin("rps-pp", Partial, max_iterations=200_000)
def rps_pp(task: Task, options: Partial) -> Result:
    """The revised primal simplex method, pricing random batches of columns (5.6)."""
    batch = options.batch.count(task.A.m, task.A.n)
    return solve_with(task, lambda: PartialPricing(task.A, batch))


@builtin("kelley", Kelley, max_iterations=200_000)
def kelley(task: Task, options: Kelley) -> Result:
    """Column generation, which is Kelley's cutting-plane method, reoptimised by our simplex (1.4)."""
    cuts = options.cuts.count(task.A.m, task.A.n)
    return solve_with(task, lambda: ColumnGeneration(task.A, cuts))
