"""The rounds of the exchange method, and its result.

**When to stop.** The *terms* of a row are |g|'|y| + |c|. Suppose that y violates no row by more than a share
s of its terms. Then y is feasible for the problem in which every row is relaxed by that much. Relaxing a row
raises the optimum by its multiplier x_i for each unit. So b'y is too high by at most about s T, where T is
the sum of x_i times the terms. The share that is allowed is therefore s = tol |b'y| / T, but at least
rounding. `Progress` says when a little more is accepted, and when the rounds have stalled.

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

_DEPENDENT = "if the variables are nearly dependent on the bands, bound them or choose a better basis"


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
        self._bands = bands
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
            self._monitor.phase = 1  # which the trace uses for any search for a feasible point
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
                raise Stop(
                    Status.NUMERICAL_ERROR, f"the LP on the points so far could not be solved; {_DEPENDENT}"
                )

            is_optimum = solution.status is Status.OPTIMAL
            is_bound = is_optimum and not solution.is_confined
            if is_bound and self._latest.y is None:
                self._latest = result
            query = self._query(b, solution)
            findings = combined([search.find(query, result.points) for search in self._searches])
            self._record(relaxation, solution, findings.excess * self._tol)
            if is_bound:
                result.violation = findings.violation
                self._latest = result
            progress.note(query, findings)

            if not findings.cuts or (is_optimum and progress.is_good_enough()):
                mended = relaxation.with_exact_multipliers(solution) if is_optimum else solution
                if mended is not None:
                    return replace(
                        self._result_of(mended, relaxation.row_count), violation=findings.violation
                    )
                self._go_cold(
                    relaxation, progress, f"the last point could not be proved optimal; {_DEPENDENT}"
                )
            elif progress.has_stalled():
                self._go_cold(relaxation, progress, "the violation has stopped falling")
            new = findings.cuts + (self._between_active_points(result) if solution.is_confined else [])
            self._list(new, relaxation.row_count)
            relaxation.add([cuts.rows for cuts in new])

    def _between_active_points(self, result: ExchangeResult) -> list[Cuts]:
        """Return the rows between each two neighbouring active points of an interval, at their weighted mean.

        If the relaxation is unbounded for lack of one point, its two neighbours stand in for it. Their mean
        is that point, to far more digits than either.
        """
        assert result.x is not None
        weights = np.split(result.x, np.cumsum([len(points) for points in result.points]))
        new = []
        for number, (band, t, x) in enumerate(zip(self._bands, result.points, weights, strict=False)):
            if isinstance(band.domain, Box) and band.domain.is_interval and len(t) > 1:
                means = ((x[1:] * t[1:] + x[:-1] * t[:-1]) / (x[1:] + x[:-1])).clip(t[0], t[-1])
                new.append(Cuts(number, means, band.rows(means)))
        return new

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
        self._numbers = [np.empty(0, np.intp)] * len(self._bands)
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
        if b.any() and solution.terms > 0:
            share = self._tol * min(1.0, abs(float(b @ solution.y)) / solution.terms)
        else:
            share = self._tol * CONTINUUM.without_objective
        return Query(solution.y, max(share, CONTINUUM.rounding))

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
