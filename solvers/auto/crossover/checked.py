"""From pivots to a result that is proved, and that owes nothing to a far side."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from lpbase.arrays import Array
from solvers.auto import settings as tuning
from solvers.auto.crossover.primal_simplex import Pivots, Start
from solvers.auto.interior.search import first_rows
from solvers.auto.pricing.pricer import Scanner
from solvers.core.backing import optimum_fault, violation
from solvers.core.monitor import Monitor
from solvers.core.proofs import exact_certificate, exact_ray
from solvers.core.result import Result, Status
from solvers.linalg.bounds import Bounded

_VERTEX = 1e-11  # the error past which a vertex has been spoilt by more than rounding


def _dwarfs(point: Array, sides: Array) -> bool:
    return bool(np.abs(point).max() > tuning.LOST * np.abs(sides[sides != 0]).min(initial=np.inf))


class Finish:
    def __init__(self, lp: Bounded, scanner: Scanner, tol: float, monitor: Monitor) -> None:
        self._lp, self._scanner, self._tol, self._monitor = lp, scanner, tol, monitor

    def run(self, start: Start, most: int | None = None) -> Result | None:
        """The outcome of at most so many pivots, if it is proved."""
        found, lp = self._proved_from(start, most), self._lp
        if found is None or found.x is None or lp.A.m * lp.A.n > tuning.SMALL_ENTRIES:
            return found
        # The search may have drifted to a far side, which pivots from the origin keep away from.
        with suppress(np.linalg.LinAlgError):
            if proof := self._conflict_among_lost_sides(found):
                return proof
            other = (terms := self._cancelled(found)) and self.cold()
            if other and other.x is not None and self._cancelled(other) < terms:
                return other
        return found

    def cold(self) -> Result | None:
        return self._proved_from(Start.cold(self._lp, first_rows(self._lp)), None)

    def _cancelled(self, optimum: Result) -> float:
        """The size of the objective's terms if they dwarf it, and otherwise 0."""
        assert optimum.y is not None
        assert optimum.x is not None
        cost, x = self._lp.c[optimum.x > 0], optimum.x[optimum.x > 0]
        terms = float(np.abs(cost) @ x + np.abs(self._lp.b) @ np.abs(optimum.y))
        return terms if terms > tuning.CANCELLATION * abs(cost @ x) else 0.0

    def _conflict_among_lost_sides(self, optimum: Result) -> Result | None:
        """Far out, rounding hides that small sides conflict. Without an objective, nothing leads there."""
        assert optimum.y is not None
        assert optimum.x is not None
        lp, questions = self._lp, []
        if _dwarfs(optimum.y, lp.c / np.where(lp.A.norms > 0, lp.A.norms, np.inf)):
            questions.append(self._without_b())
        if _dwarfs(optimum.x * lp.A.norms, lp.b):
            questions.append(replace(lp, c=np.where(lp.c < np.inf, 0.0, lp.c)))
        for outcome in map(self._solved_cold, questions):
            if outcome and outcome.certificate is not None:
                return self._proved(outcome)
        return None

    def _without_b(self) -> Bounded:
        return Bounded(self._lp.A, np.zeros(self._lp.A.m), np.where(self._lp.hard(), self._lp.c, np.inf))

    def _solved_cold(self, lp: Bounded) -> Result | None:
        return Pivots(lp, Start.cold(lp, first_rows(lp)), Scanner(lp), self._monitor).run()

    def _proved_from(self, start: Start, most: int | None) -> Result | None:
        pivots = Pivots(self._lp, start, self._scanner, self._monitor)
        for literally in (False, True):
            if (outcome := pivots.run(most, literally)) is None:
                return None
            if proved := self._proved(outcome):
                return proved
        return None

    def _proved(self, outcome: Result) -> Result | None:
        lp, y, x = self._lp, outcome.y, outcome.x
        if y is not None and x is not None:
            rows = used if len(used := np.flatnonzero(x > 0)) else np.arange(lp.A.n)
            return None if optimum_fault(lp.on(rows), y, x[rows], min(self._tol, _VERTEX)) else outcome
        if outcome.status is Status.INFEASIBLE:
            proof = exact_certificate(lp, outcome.certificate)
            return None if proof is None else replace(outcome, certificate=proof)
        if (ray := exact_ray(lp, outcome.certificate)) is None:
            return None
        point = self._solved_cold(self._without_b())
        if point is None or point.y is None:
            return point and self._proved(point)
        return replace(outcome, y=point.y, certificate=ray) if violation(lp, point.y) <= self._tol else None
