"""`auto` as a method: scale the LP, pivot or search its interior, and end at a vertex or with a proof."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from lpbase.arrays import Array
from solvers.auto import settings as tuning
from solvers.auto import soft
from solvers.auto.crossover.checked import Finish
from solvers.auto.dual_simplex.route import by_pivots
from solvers.auto.interior.best_iterate import Interior
from solvers.auto.interior.certificates import without_optimum
from solvers.auto.pricing.pricer import Scanner
from solvers.core.driver import check_order
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.linalg.bounds import Bounded, fold_bounds
from solvers.linalg.matrix import check_entries
from solvers.linalg.scaling import is_plainly_even, scaled, variable_scales
from solvers.registry import NoOptions, builtin

_MESSAGES = {
    Status.INFEASIBLE: "no point meets the constraints",
    Status.UNBOUNDED: "the objective has no bound",
}


@builtin("auto", max_iterations=10_000, self_reliant=True, takes_bounds=True)
def auto(task: Task, _: NoOptions) -> Result:
    """Our own: dual simplex pivots or an interior search, on the rows that matter. It needs only A, b, c."""
    folded = Bounded(task.A, task.b, task.c, task.upper)
    if task.upper is None and (folded := fold_bounds(task.A, task.b, task.c)).u is not None:
        check_entries(task.A, task.A.norms)
    is_even = is_plainly_even(folded.A, folded.b, tuning.EVEN)
    found = None if is_even else variable_scales(folded.A, folded.b, folded.c, tuning.EVEN)
    scales = np.ones(folded.A.m) if found is None else found
    lp = Bounded(scaled(folded.A, found), scales * folded.b, folded.c, folded.u)
    check_order(lp.A.m)
    if lp.u is not None:
        check_entries(task.A, lp.A.norms)
    return _restored(_result(lp, task), folded, scales)


def _result(lp: Bounded, task: Task) -> Result:
    if share := soft.violated_share(lp):
        rough, exact = (partial(_solved, task=task, roughly=roughly) for roughly in (True, False))
        return soft.Reduction(lp, share, rough, exact).solve()
    result = by_pivots(lp, task.tol, task.monitor) or _Solver(lp, task).solve()
    if result.status is not Status.OPTIMAL:  # which alone is sure to have read every entry
        check_entries(lp.A, lp.A.norms)
    return result


def _solved(lp: Bounded, task: Task, roughly: bool) -> Result:
    if not roughly:
        return _Solver(lp, task).solve()
    interior = Interior(lp, Scanner(lp), tuning.ROUGH, task.monitor)
    try:
        interior.improve(tuning.DAMPINGS[0])
    except Stop as stop:
        return interior.result(stop.status, str(stop))
    return interior.result(Status.OPTIMAL if interior.error < tuning.ROUGH else Status.NUMERICAL_ERROR)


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
        scanner = Scanner(lp)
        self._interior = Interior(lp, scanner, task.tol, task.monitor)
        self._loose: Result | None = None  # an optimum that will do, should no better one be found
        self._finish = Finish(lp, scanner, task.tol, task.monitor)

    def solve(self) -> Result:
        interior = self._interior
        try:
            for attempt in self._attempts():
                with suppress(np.linalg.LinAlgError):
                    if result := attempt():
                        return result
        except Stop as stop:
            return self._interior_optimum(self._tol) or self._loose or interior.result(stop.status, str(stop))
        self._interior_optimum(tuning.NEARLY * self._tol)
        if self._loose:
            return self._loose
        reason = f"the iteration stalled at an error of {interior.error:.1e}, and no status could be proved"
        return interior.result(Status.NUMERICAL_ERROR, reason)

    def _attempts(self) -> Iterator[Callable[[], Result | None]]:
        """The search, and then the remedies of a stall, from the cheapest to the dearest."""
        m, prove = self._lp.A.m, partial(without_optimum, self._lp, self._tol, self._monitor)
        first, *stronger = (partial(self._search, damping) for damping in tuning.DAMPINGS)
        yield first
        yield self._empty_row
        hopeless = self._interior.error > tuning.HOPELESS
        small = m * self._lp.A.n <= tuning.SMALL_ENTRIES
        if hopeless and not small:
            yield prove
        if m <= tuning.QUICK_PIVOTS:
            yield lambda: self._finish.run(self._interior.start())
            yield self._finish.cold
        if hopeless and small:
            yield prove
        yield from stronger
        if not hopeless and self._interior.error > tuning.NEARLY * self._tol:
            yield prove
        if tuning.QUICK_PIVOTS < m <= tuning.LAST_PIVOTS:
            yield lambda: self._finish.run(self._interior.start())

    def _empty_row(self) -> Result | None:
        lp = self._lp
        check_entries(lp.A, lp.A.norms)
        if not (empty := (lp.A.norms == 0) & (lp.c < 0) & lp.hard()).any():
            return None
        return Result(
            Status.INFEASIBLE, certificate=empty.astype(float), message="a constraint reads 0 <= c < 0"
        )

    def _search(self, damping: tuning.Damping) -> Result | None:
        interior = self._interior
        if (proof := interior.improve(damping)) is not None:
            return Result(Status.INFEASIBLE, certificate=proof)
        if not interior.error < self._tol:
            return None
        if (most := self._pivots_to_spare()) is not None:
            with suppress(np.linalg.LinAlgError):
                if vertex := self._finish.run(interior.start(), most):
                    return vertex
        return self._interior_optimum(self._tol)

    def _pivots_to_spare(self) -> int | None:
        """How many pivots a vertex is worth after the search has converged. None if it is not worth a try."""
        m, n = self._lp.A.m, self._lp.A.n
        most = tuning.MOST_PIVOTS * (m + tuning.SPARE)
        if m * n <= tuning.SMALL_ENTRIES:
            return most
        if (
            self._lp.whole and m <= tuning.QUICK_PIVOTS
        ):  # its gap is spread over too many rows to settle each x
            return m + tuning.SPARE
        if not self._interior.sharp:
            return min(most, int(tuning.SHARPENING_WORK / m**3))
        spare = tuning.POLISH_WORK // m**2
        return 2 + spare if spare or self._interior.basic_count() == m else None

    def _interior_optimum(self, limit: float) -> Result | None:
        """If its error is within the limit and its own terms bear that out. A loose one is only set aside."""
        interior = self._interior
        if not interior.error < limit:
            return None
        tight = interior.tighten() or not self._lp.b.any()
        if interior.fault(10 * limit):
            return None
        found = interior.result(Status.OPTIMAL)
        self._loose = self._loose or replace(
            found, message=f"rounding limits the accuracy to {interior.error:.1e}"
        )
        return found if tight else None
