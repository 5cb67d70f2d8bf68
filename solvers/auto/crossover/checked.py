"""Runs crossover and checks its outcome. Restarts from the origin if a huge bound has cost precision.

An optimum must hold to rounding, and a certificate must be exact (see `core.proofs`). An interior point may
have drifted out to a bound such as 1e20, and crossover then ends at a vertex there. Two things can be wrong
with such a vertex, and a small LP is tested for both:

- Rounding may hide that rows with small right-hand sides contradict each other.
- The objective may be a difference of huge terms, although an optimum near the origin has all its digits.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from lpbase.arrays import Array
from solvers.auto.acceptance import VERTEX
from solvers.auto.crossover.primal_simplex import PrimalSimplex, Start
from solvers.auto.giving_up import GaveUp, attempt
from solvers.auto.pricing.first_rows import first_rows
from solvers.auto.pricing.pricer import Pricer
from solvers.auto.settings import is_small
from solvers.core.backing import optimum_fault, violation
from solvers.core.monitor import Monitor
from solvers.core.proofs import exact_certificate, exact_ray
from solvers.core.result import Result, Status
from solvers.linalg.bounds import Bounded


class Crossover:
    """Crossover on one LP. Its methods return a checked result, or raise one of `FAILURES`."""

    def __init__(self, lp: Bounded, pricer: Pricer, tol: float, monitor: Monitor) -> None:
        self._lp = lp
        self._pricer = pricer
        self._tol = tol
        self._monitor = monitor

    def run(self, start: Start, most_pivots: int | None = None) -> Result:
        """Pivot from this start, and mend what a huge bound may have spoilt."""
        result = self._pivot_and_check(start, most_pivots)
        if result.status is not Status.OPTIMAL or not is_small(self._lp.A.m, self._lp.A.n):
            return result
        with attempt("the search for a vertex nearer the origin", self._monitor):
            return self._hidden_conflict(result) or self._with_less_cancellation(result)
        return result

    def run_from_origin(self) -> Result:
        """Pivot from y = 0, which keeps away from huge bounds."""
        return self._pivot_and_check(Start.at_origin(self._lp, first_rows(self._lp)), None)

    def _pivot_and_check(self, start: Start, most_pivots: int | None) -> Result:
        simplex = PrimalSimplex(self._lp, start, self._pricer, self._monitor)
        # If excusing rounding error in the data gives an outcome that fails the check, take them as exact.
        for data_error in (VERTEX.data_error, 0.0):
            outcome = simplex.run(most_pivots, data_error)
            checked = self._checked(outcome)
            if checked is not None:
                return checked
        raise GaveUp(f"it ended as {outcome.status}, but its vectors do not prove that")

    def _checked(self, outcome: Result) -> Result | None:
        """Return the outcome with an exact proof, or None if it has none."""
        if outcome.status is Status.OPTIMAL:
            return outcome if self._is_optimal(outcome) else None
        if outcome.status is Status.INFEASIBLE:
            certificate = exact_certificate(self._lp, outcome.certificate)
            return None if certificate is None else replace(outcome, certificate=certificate)
        ray = exact_ray(self._lp, outcome.certificate)
        return None if ray is None else self._unbounded_if_feasible(ray)

    def _is_optimal(self, outcome: Result) -> bool:
        """Check the rows that have a multiplier. The last pricing found that the others hold to rounding."""
        y, x = _vectors(outcome)
        rows = np.flatnonzero(x > 0)
        if not len(rows):
            rows = np.arange(self._lp.A.n)
        return not optimum_fault(self._lp.on(rows), y, x[rows], min(self._tol, VERTEX.crossover_error))

    def _unbounded_if_feasible(self, ray: Array) -> Result | None:
        """A ray shows that the LP is unbounded only together with a feasible point, so look for one."""
        feasible = self._solve_auxiliary(self._without_b())
        if feasible is None:
            return None
        if feasible.y is None:
            return self._checked(feasible)
        if not violation(self._lp, feasible.y) <= self._tol:
            return None
        return Result(Status.UNBOUNDED, feasible.y, certificate=ray)

    def _hidden_conflict(self, optimum: Result) -> Result | None:
        """Return the proof that there is no optimum after all, if rounding at a far vertex has hidden one.

        Without b, nothing leads y far out, and a conflict among the rows shows. Without c, the same holds for
        x and the equations Ax = b.
        """
        lp = self._lp
        y, x = _vectors(optimum)
        auxiliary_lps = []
        if _swamps(y, lp.c / np.where(lp.A.norms > 0, lp.A.norms, np.inf)):
            auxiliary_lps.append(self._without_b())
        if _swamps(x * lp.A.norms, lp.b):
            auxiliary_lps.append(replace(lp, c=np.where(lp.c < np.inf, 0.0, lp.c)))
        for auxiliary in auxiliary_lps:
            outcome = self._solve_auxiliary(auxiliary)
            if outcome is not None and outcome.certificate is not None:
                return self._checked(outcome)
        return None

    def _with_less_cancellation(self, optimum: Result) -> Result:
        """Return this optimum or, if its objective cancels, one from the origin whose terms are smaller."""
        terms = self._cancelling_terms(optimum)
        if not terms:
            return optimum
        other = self.run_from_origin()
        is_better = other.status is Status.OPTIMAL and self._cancelling_terms(other) < terms
        return other if is_better else optimum

    def _cancelling_terms(self, optimum: Result) -> float:
        """Return the terms of c'x and b'y if they are far larger than the objective, and otherwise 0."""
        y, x = _vectors(optimum)
        used = x > 0
        cost = self._lp.c[used]
        terms = float(np.abs(cost) @ x[used] + np.abs(self._lp.b) @ np.abs(y))
        return terms if terms > VERTEX.cancellation * abs(cost @ x[used]) else 0.0

    def _without_b(self) -> Bounded:
        """Return the LP that only asks for a y within the hard rows."""
        lp = self._lp
        return Bounded(lp.A, np.zeros(lp.A.m), np.where(lp.hard(), lp.c, np.inf))

    def _solve_auxiliary(self, lp: Bounded) -> Result | None:
        """Return the unchecked outcome of pivots from the origin, or None if they stall."""
        simplex = PrimalSimplex(lp, Start.at_origin(lp, first_rows(lp)), Pricer(lp), self._monitor)
        with suppress(GaveUp):
            return simplex.run()
        return None


def _vectors(optimum: Result) -> tuple[Array, Array]:
    """Return y and x, which an optimum always has."""
    assert optimum.y is not None
    assert optimum.x is not None
    return optimum.y, optimum.x


def _swamps(point: Array, rhs: Array) -> bool:
    """Return whether the point is so large that its rounding hides a right-hand side that is not noise."""
    sizes = np.abs(rhs)
    return bool(np.abs(point).max() > VERTEX.swamping * sizes[sizes > VERTEX.noise].min(initial=np.inf))
