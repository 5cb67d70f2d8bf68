"""`auto` as a method: scale the LP, search its interior, and end at a vertex or with a proof."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from lpbase.arrays import Array
from solvers.auto import tuning
from solvers.auto.certificates import without_optimum
from solvers.auto.interior import Interior
from solvers.auto.scan import Scanner
from solvers.auto.search import first_rows
from solvers.auto.vertex import Pivots, Start
from solvers.core.backing import optimum_fault, violation
from solvers.core.driver import check_order
from solvers.core.proofs import exact_certificate, exact_ray
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.linalg.bounds import Bounded, fold_bounds
from solvers.linalg.matrix import check_entries
from solvers.linalg.scaling import scaled, variable_scales
from solvers.registry import NoOptions, builtin

_MESSAGES = {
    Status.INFEASIBLE: "no point meets the constraints",
    Status.UNBOUNDED: "the objective has no bound",
}


@builtin("auto", max_iterations=10_000, self_reliant=True)
def auto(task: Task, _: NoOptions) -> Result:
    """Our pooled interior-point method, which ends with active-set steps; it needs only A, b and c."""
    folded = fold_bounds(task.A, task.b, task.c)
    if folded.u is not None:
        check_entries(task.A, task.A.norms)
    found = variable_scales(folded.A, folded.b, folded.c, tuning.EVEN)
    scales = np.ones(folded.A.m) if found is None else found
    lp = Bounded(scaled(folded.A, found), scales * folded.b, folded.c, folded.u)
    check_entries(task.A, lp.A.norms)
    check_order(lp.A.m)
    return _restored(_Solver(lp, task).solve(), folded, scales)


def _restored(result: Result, folded: Bounded, scales: Array) -> Result:
    """In the terms of the task."""
    y, x, proof = result.y, result.x, result.certificate
    if proof is not None and result.status is Status.INFEASIBLE:
        proof = folded.full_x(proof, ray=True)
    elif proof is not None:
        proof = folded.full_y(scales * proof, ray=True)
    return Result(
        result.status,
        None if y is None else folded.full_y(scales * y, x),
        None if x is None else folded.full_x(x),
        certificate=proof,
        message=result.message or _MESSAGES.get(result.status, ""),
    )


class _Solver:
    def __init__(self, lp: Bounded, task: Task) -> None:
        self._lp, self._tol, self._monitor = lp, task.tol, task.monitor
        self._scanner = Scanner(lp)
        self._interior = Interior(lp, self._scanner, task.tol, task.monitor)

    def solve(self) -> Result:
        lp, interior = self._lp, self._interior
        if lp.A.norms.min() == 0 and (empty := (lp.A.norms == 0) & (lp.c < 0) & lp.hard()).any():
            message = "a constraint reads 0 <= c < 0"
            return Result(Status.INFEASIBLE, certificate=empty.astype(float), message=message)
        try:
            for attempt in self._attempts():
                with suppress(np.linalg.LinAlgError):
                    if result := attempt():
                        return result
        except Stop as stop:
            return self._if_backed(self._tol) or interior.result(stop.status, str(stop))
        if nearly := self._if_backed(tuning.NEARLY * self._tol):
            return replace(nearly, message=f"rounding limits the accuracy to {interior.error:.1e}")
        reason = f"the iteration stalled at an error of {interior.error:.1e}, and no status could be proved"
        return interior.result(Status.NUMERICAL_ERROR, reason)

    def _attempts(self) -> Iterator[Callable[[], Result | None]]:
        """The search, and then the remedies of a stall, from the cheapest to the dearest."""
        m, prove = self._lp.A.m, partial(without_optimum, self._lp, self._tol, self._monitor)
        first, *stronger = (partial(self._search, damping) for damping in tuning.DAMPINGS)
        yield first
        hopeless = self._interior.error > tuning.HOPELESS
        small = m * self._lp.A.n <= tuning.SMALL_ENTRIES
        if hopeless and not small:
            yield prove
        if m <= tuning.QUICK_PIVOTS:
            yield lambda: self._pivot(self._interior.start())
            yield self._pivot_cold
        yield from stronger
        if (small or not hopeless) and self._interior.error > tuning.NEARLY * self._tol:
            yield prove
        if tuning.QUICK_PIVOTS < m <= tuning.LAST_PIVOTS:
            yield lambda: self._pivot(self._interior.start())

    def _search(self, damping: tuning.Damping) -> Result | None:
        interior = self._interior
        if (proof := interior.improve(damping)) is not None:
            return Result(Status.INFEASIBLE, certificate=proof)
        if not interior.error < self._tol:
            return None
        if (most := self._pivots_to_spare()) is not None:
            with suppress(np.linalg.LinAlgError):
                if vertex := self._pivot(interior.start(), most):
                    return vertex
        return self._if_backed(self._tol)

    def _pivots_to_spare(self) -> int | None:
        """How many pivots a vertex is worth after the search has converged. None if it is not worth a try."""
        m, n = self._lp.A.m, self._lp.A.n
        most = tuning.MOST_PIVOTS * (m + tuning.SPARE)
        if m * n <= tuning.SMALL_ENTRIES:
            return most
        if not self._interior.sharp:
            return min(most, int(tuning.SHARPENING_WORK / m**3))
        spare = tuning.POLISH_WORK // m**2
        return 2 + spare if spare or self._interior.basic_count() == m else None

    def _if_backed(self, limit: float) -> Result | None:
        """The interior optimum, if its error is within the limit and its own terms bear that out."""
        if self._interior.error < limit and not self._interior.fault(10 * limit):
            return self._interior.result(Status.OPTIMAL)
        return None

    def _pivot(self, start: Start, most: int | None = None) -> Result | None:
        """The outcome of at most so many pivots, if it is proved."""
        found = self._pivot_from(start, most)
        if found and self._lp.A.m <= tuning.QUICK_PIVOTS and (terms := self._cancelled(found)):
            # The search may have drifted to a far side of a flat optimum, which pivots alone keep away from.
            with suppress(np.linalg.LinAlgError):
                if (
                    (other := self._pivot_cold(most))
                    and other.y is not None
                    and self._cancelled(other) < terms
                ):
                    return other
        return found

    def _cancelled(self, result: Result) -> float:
        """The size of the objective's terms if they dwarf it, and otherwise 0."""
        if result.y is None or result.x is None:
            return 0.0
        used = np.flatnonzero(result.x > 0)
        cost, x = self._lp.c[used], result.x[used]
        terms = float(np.abs(cost) @ x + np.abs(self._lp.b) @ np.abs(result.y))
        return terms if terms > tuning.CANCELLATION * abs(cost @ x) else 0.0

    def _pivot_cold(self, most: int | None = None) -> Result | None:
        return self._pivot_from(Start.cold(self._lp, first_rows(self._lp)), most)

    def _pivot_from(self, start: Start, most: int | None) -> Result | None:
        pivots = Pivots(self._lp, start, self._scanner, self._monitor)
        for literally in (False, True):
            if (outcome := pivots.run(most, literally)) is None:
                return None
            if proved := self._proved(outcome, start):
                return proved
        return None

    def _proved(self, outcome: Result, start: Start) -> Result | None:
        lp, y, x = self._lp, outcome.y, outcome.x
        if y is not None and x is not None:
            rows = used if len(used := np.flatnonzero(x > 0)) else start.rows
            return None if optimum_fault(lp.on(rows), y, x[rows], min(self._tol, 1e-11)) else outcome
        if outcome.status is Status.INFEASIBLE:
            proof = exact_certificate(lp, outcome.certificate)
            return None if proof is None else replace(outcome, certificate=proof)
        if (ray := exact_ray(lp, outcome.certificate)) is None:
            return None
        hard = Bounded(lp.A, np.zeros(lp.A.m), np.where(lp.hard(), lp.c, np.inf))
        point = Pivots(hard, Start.cold(hard, start.rows), Scanner(hard), self._monitor).run()
        if point is None or point.y is None:
            return point and self._proved(point, start)
        return replace(outcome, y=point.y, certificate=ray) if violation(lp, point.y) <= self._tol else None
