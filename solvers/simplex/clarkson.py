"""Constraint sampling, made exact by Clarkson's resampling. It is ours, after the remark in 7.3.

The optimum of r random constraints violates about m n / r of the others, on average. And unless it is the
LP's optimum, it violates a constraint of every optimal basis. So a round has three steps:

1. Solve the LP on r constraints that are drawn anew, and on those that have been kept.
2. Find the violated constraints, in one pass over A. If there are none, the solution is optimal.
3. Keep them, if they are at most 2 m n / r, which is twice the average.

Each round that keeps its violated constraints gains one of the optimal basis, so at most m rounds do. The
default r is in proportion to sqrt(m n), which balances the drawn constraints against the kept ones.

The samples are solved by the compiled dual simplex method of auto/dual_simplex. It goes on from its last
basis, so a sample also has that basis and a few rows near it. It starts in a large box, which gives an
unbounded sample a solution. That code ends only at an optimal vertex. If it cannot, as when the LP is
infeasible or unbounded or b = 0, the trace gets a note, and the rounds begin again with the revised primal
simplex method of primal.py. That is slower, and gives the certificates.
"""

import copy
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.size import Size
from solvers.auto.acceptance import VERTEX
from solvers.auto.dual_simplex.rows import BOX, unit_rows
from solvers.auto.dual_simplex.tableau import Tableau
from solvers.auto.dual_simplex.vertex_check import checked_vertex
from solvers.auto.giving_up import GaveUp, attempt
from solvers.core.driver import check_order, drive
from solvers.core.monitor import Step
from solvers.core.result import Result, Status
from solvers.core.stopping import norm
from solvers.core.task import Task
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import Matrix
from solvers.registry import builtin
from solvers.simplex.pricing import Pricing
from solvers.simplex.primal import solve_with

# By default, a round draws this many times sqrt(m n) constraints.
_SAMPLE_FACTOR = 2.0
# The violated constraints are kept if they are at most this many times their average number.
_FEW = 2


@dataclass(frozen=True)
class Options:
    """The options of `clarkson`."""

    # The number r of constraints that a round draws, with replacement. The default is 2 sqrt(m n).
    batch: Size | None = None


class Sampler:
    """Draws the samples, from a fixed stream of random numbers, and holds the kept constraints."""

    def __init__(self, m: int, n: int, batch: Size | None) -> None:
        self._n = n
        self._count = batch.count(m, n) if batch else math.ceil(_SAMPLE_FACTOR * math.sqrt(m * n))
        self._most_violated = _FEW * m * n / self._count
        self._rng = np.random.default_rng(0)
        self._kept: Index = np.empty(0, np.intp)

    def draw(self) -> Index:
        """Return the kept constraints and some random ones, in increasing order."""
        if self._count >= self._n:
            return np.arange(self._n)
        drawn = self._rng.integers(self._n, size=self._count)
        rows = np.sort(np.concatenate([self._kept, drawn]))
        is_first = np.append(True, rows[1:] > rows[:-1])
        return rows.compress(is_first)

    def keep_if_few(self, violated: Index) -> None:
        """Put these constraints into every later sample, unless they are too many."""
        if len(violated) <= self._most_violated:
            self._kept = np.concatenate([self._kept, violated])


def dual_simplex_rounds(task: Task, sampler: Sampler) -> Iterator[Step]:
    """Yield the optimum of each sample. Raise `GaveUp` if the rounds cannot end at an optimal vertex."""
    lp = Bounded(task.A, task.b, task.c)
    # The tableau's own steps are on this method's clock, but are not its iterations.
    inner = copy.copy(task.monitor)
    inner.trace = []
    inner.max_iterations = sys.maxsize

    sample = unit_rows(lp, sampler.draw())
    tableau = Tableau(task.b, sample, inner)
    tableau.first_round()
    while True:
        tableau.satisfy([sample])
        pivots = sum(row.minor_cycles for row in inner.trace)
        inner.trace.clear()

        y = tableau.y.copy()
        distances = task.A.distances(y, task.c)
        noise = VERTEX.violation * norm(y)
        touched = np.flatnonzero(distances <= noise)
        violated = touched[distances[touched] < -noise]
        if not len(violated):
            y, x = _optimal_vertex(lp, tableau, touched)
            yield Step(y, x, 0.0, len(sample.R), kind="round", minor_cycles=pivots, support=tableau.basis)
        yield Step(y, None, math.inf, len(sample.R), kind="round", minor_cycles=pivots)

        if distances[sample.numbers].min() < -noise:
            raise GaveUp("rounding leaves a row of the sample violated")
        sampler.keep_if_few(violated)
        sample = unit_rows(lp, sampler.draw())
        tableau.go_on_with(sample)


def _optimal_vertex(lp: Bounded, tableau: Tableau, touched: Index) -> tuple[Array, Array]:
    """Return y and the multipliers of the basis for the true b, which the tableau has perturbed."""
    basis = tableau.basis
    if BOX in basis:
        raise GaveUp("the starting box cuts off the optimum, or there is none")
    B = lp.A.columns(basis).by_rows()
    near = unit_rows(lp, np.concatenate([basis, touched]))
    vertex = checked_vertex(tableau.inverse, B, lp.b, lp.c[basis], [near])
    if vertex is None:
        raise GaveUp("its last vertex is not optimal to rounding")
    return vertex.y, vertex.x


class SamplePricing(Pricing):
    """The same rounds for the primal simplex method. The most violated constraint begins the next one."""

    pivots_are_minor_cycles = True

    def __init__(self, A: Matrix, batch: Size | None) -> None:
        super().__init__(A)
        self._sampler = Sampler(A.m, A.n, batch)
        self._sample = self._sampler.draw()

    def entering_column(self, y: Array, costs: Array) -> int | None:
        """Return the best column of the sample. If none of those can enter, the best of all, or None."""
        j = self._best_among(self._sample, y, costs)
        self.ends_iteration = j is None
        if j is not None:
            return j
        reduced_costs = costs - self._A.sweep(y)
        violated = np.flatnonzero(reduced_costs < 0)
        if not len(violated):
            return None
        self._sampler.keep_if_few(violated)
        self._sample = self._sampler.draw()
        return int(violated[np.argmin(reduced_costs[violated])])

    def working_set_size(self) -> int:
        """Return the number of constraints in the sample."""
        return len(self._sample)


@builtin("clarkson", Options, max_iterations=10_000)
def clarkson(task: Task, options: Options) -> Result:
    """Clarkson's random sampling of constraints, with our simplex codes on the samples (after 7.3)."""
    A = task.A
    check_order(A.m)
    with attempt("the dual simplex method", task.monitor):
        if not task.b.any():
            raise GaveUp("b = 0")
        result = drive(task, dual_simplex_rounds(task, Sampler(A.m, A.n, options.batch)))
        if result.status is Status.NUMERICAL_ERROR:
            raise GaveUp(result.message)
        return result
    return solve_with(task, lambda: SamplePricing(A, options.batch))
