"""The rounds of the exchange method, and its result.

**When to stop.** Let T be the sum over the active rows of x_i times the row's terms. If y violates no row by
more than a share s of its terms, then b'y is above the true optimum by at most about s T. So the share that
is allowed is s = tol |b'y| / T, which gives the optimum to `tol` of its own size, as far as rounding lets it.

**Without an optimum.** If the relaxation is infeasible, so is the problem, by the same certificate. If it is
unbounded, its ray is searched in place of a point, and the rows that block the ray are the cuts. A ray that
nothing blocks leaves one question, whether there is a feasible point. More rounds with b = 0 settle that.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.bands import Band, Box, Points, Rows
from solvers.auto.acceptance import CONTINUUM
from solvers.auto.semi_infinite.box_search import BoxSearch
from solvers.auto.semi_infinite.cuts import Cuts, Query, Search, combined
from solvers.auto.semi_infinite.progress import Progress
from solvers.auto.semi_infinite.range_search import RangeSearch
from solvers.auto.semi_infinite.relaxation import Relaxation, Solution
from solvers.core.monitor import Monitor, Step
from solvers.core.result import Result, Status, Stop


@dataclass
class ExchangeResult(Result):
    """The result for a semi-infinite LP.

    Its `x`, and a certificate of infeasibility, have an entry for each of the `points` of each band in turn,
    and then one for each ordinary constraint.

    Attributes
    ----------
    points
        For each band, the points whose rows have a positive entry, in increasing order.
    violation
        The largest violation by `y` that the method found, or NaN if it did not search for one.
    """

    points: list[Points] = field(default_factory=list)
    violation: float = math.nan


class Exchange:
    """One solve of: maximise b'y subject to the bands and the ordinary rows."""

    def __init__(self, b: Array, bands: list[Band], ordinary: Rows, tol: float, monitor: Monitor) -> None:
        self._b = b
        self._band_count = len(bands)
        self._ordinary = ordinary
        self._tol = tol
        self._monitor = monitor
        self._searches = _searches_of(bands, monitor)
        self._first_cuts = [cuts for search in self._searches for cuts in search.first_cuts()]
        # The relaxation's rows are the ordinary ones and then those of the cuts. For each band, these are
        # the points that it has there, and the numbers of their rows.
        self._points: list[Points] = []
        self._numbers: list[Index] = []
        self._latest = ExchangeResult(Status.NUMERICAL_ERROR)  # what a stopped solve has to show

    def solve(self) -> ExchangeResult:
        """Return the result, which is the latest round's if the solve stops early."""
        try:
            result = self._rounds(self._b)
            if result.status is not Status.UNBOUNDED:
                return result
            self._monitor.phase = 1
            self._latest = ExchangeResult(Status.NUMERICAL_ERROR)
            feasible = self._rounds(np.zeros(len(self._b)))
        except Stop as stop:
            return self._stopped(stop)
        if feasible.status is not Status.OPTIMAL:
            return feasible
        result.y = feasible.y
        result.violation = feasible.violation
        return result

    def _rounds(self, b: Array) -> ExchangeResult:
        """Make rounds until the relaxation is infeasible, or its optimum or its ray violates nothing."""
        relaxation = self._first_relaxation(b)
        progress = Progress()
        while True:
            self._monitor.check_limits()
            solution = relaxation.solve()
            result = self._result_of(solution, relaxation.row_count)
            if solution.y is None:
                self._record(relaxation, solution, math.nan)
                if solution.status is Status.INFEASIBLE:
                    return result
                raise Stop(Status.NUMERICAL_ERROR, "the LP on the points so far could not be solved")

            is_optimum = solution.status is Status.OPTIMAL
            if is_optimum and self._latest.y is None:
                self._latest = result
            query = self._query(b, solution)
            findings = combined([search.find(query, result.points) for search in self._searches])
            self._record(relaxation, solution, findings.excess * self._tol)
            if is_optimum:
                result.violation = findings.violation
                self._latest = result
            progress.note(query, findings)

            if not findings.cuts or (is_optimum and progress.is_good_enough()):
                mended = relaxation.with_exact_multipliers(solution) if is_optimum else solution
                if mended is not None:
                    return replace(
                        self._result_of(mended, relaxation.row_count), violation=findings.violation
                    )
                self._go_cold(relaxation, progress, "its vertex is not optimal")
            elif progress.has_stalled():
                self._go_cold(relaxation, progress, "the violation has stopped falling")
            self._list(findings.cuts, relaxation.row_count)
            relaxation.add([cuts.rows for cuts in findings.cuts])

    def _go_cold(self, relaxation: Relaxation, progress: Progress, reason: str) -> None:
        """Leave all further rounds to cold solves. If they are cold already, stop."""
        if not relaxation.is_warm:
            raise Stop(Status.NUMERICAL_ERROR, reason)
        self._monitor.note(f"the dual simplex method gave up: {reason}")
        relaxation.stay_cold()
        progress.start_afresh()

    def _first_relaxation(self, b: Array) -> Relaxation:
        by_band = sorted(self._first_cuts, key=lambda cuts: cuts.band)
        self._points = [cuts.points[:0] for cuts in by_band]
        self._numbers = [np.empty(0, np.intp)] * self._band_count
        self._list(by_band, len(self._ordinary.c))
        rows = [self._ordinary, *(cuts.rows for cuts in by_band)]
        return Relaxation(b, rows, self._tol, self._monitor)

    def _list(self, new: list[Cuts], number: int) -> None:
        """Note the points of these cuts, whose rows are numbered from `number` on."""
        for band, points, _ in new:
            self._points[band] = np.concatenate([self._points[band], points])
            self._numbers[band] = np.concatenate([self._numbers[band], number + np.arange(len(points))])
            number += len(points)

    def _query(self, b: Array, solution: Solution) -> Query:
        """Return the solution's vector, with the violation that it is allowed."""
        assert solution.y is not None
        if solution.status is Status.UNBOUNDED:
            return Query(solution.y, CONTINUUM.rounding, is_ray=True)
        tolerances = CONTINUUM.without_objective
        if b.any() and solution.terms > 0:
            tolerances = min(1.0, abs(float(b @ solution.y)) / solution.terms)
        return Query(solution.y, max(tolerances * self._tol, CONTINUUM.rounding))

    def _record(self, relaxation: Relaxation, solution: Solution, termcrit: float) -> None:
        y = np.full(len(self._b), np.nan)
        if solution.status is Status.OPTIMAL and solution.y is not None:
            y = solution.y
        kind = "warm" if relaxation.is_warm else "cold"
        step = Step(y, None, termcrit, relaxation.row_count, kind=kind, minor_cycles=solution.steps)
        self._monitor.record(float(self._b @ y), step)

    def _result_of(self, solution: Solution, row_count: int) -> ExchangeResult:
        """Return a solution of the relaxation as a result, with the points of its support."""
        multipliers = np.zeros(row_count)
        multipliers[solution.support] = solution.x
        all_points = []
        weights = []
        for points, numbers in zip(self._points, self._numbers, strict=True):
            own = multipliers[numbers]
            held = own.nonzero()[0]
            held = held[np.lexsort(points[held].reshape(len(held), -1).T[::-1])] if len(held) else held
            all_points.append(points[held])
            weights.append(own[held])
        x = np.concatenate([*weights, multipliers[: len(self._ordinary.c)]])

        result = ExchangeResult(solution.status, points=all_points)
        if solution.status is Status.INFEASIBLE:
            result.certificate = x
            result.message = "no point meets the constraints"
        elif solution.status is Status.UNBOUNDED:
            result.certificate = solution.y
            result.message = "the objective has no bound"
        else:
            result.y = solution.y
            result.x = x
        return result

    def _stopped(self, stop: Stop) -> ExchangeResult:
        """Return the latest optimum of a relaxation, with the status of the stop and what it amounts to."""
        result = self._latest
        result.status = stop.status
        if self._monitor.phase == 1:
            has = "nothing bounds the objective, but no feasible point has been found yet"
            result = ExchangeResult(stop.status)
        elif result.y is None:
            has = "there is no bound on the optimum yet"
        elif math.isnan(result.violation):
            has = f"the optimum is at most {self._b @ result.y:.9g}, at a point that has not been searched"
        else:
            has = (
                f"the optimum is at most {self._b @ result.y:.9g}, "
                f"at a point that violates a constraint by {result.violation:.2g}"
            )
        result.message = f"{stop}; {has}"
        return result


def _searches_of(bands: list[Band], monitor: Monitor) -> list[Search]:
    """Return a search for each range, and one for the boxes of each dimension."""
    searches: list[Search] = []
    boxes: dict[int, dict[int, Band]] = {}
    for number, band in enumerate(bands):
        if isinstance(band.domain, Box):
            boxes.setdefault(band.domain.dimension, {})[number] = band
        else:
            searches.append(RangeSearch(number, band, monitor))
    return [*(BoxSearch(own, monitor) for own in boxes.values()), *searches]
