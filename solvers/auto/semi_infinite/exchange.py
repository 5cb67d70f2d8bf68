"""The rounds of the exchange method, and its result.

**When to stop.** The *terms* of a row are |g|'|y| + |c|. Suppose that y violates no row by more than a share
s of its terms. Then y is feasible for the problem in which every row is relaxed by that much. Relaxing a row
raises the optimum by its multiplier x_i for each unit. So b'y is too high by at most about s T, where T is
the sum of x_i times the terms. The share that is allowed is therefore s = tol |b'y| / T, but at least
rounding.

That keeps b'y right. But a row with huge terms could then be violated by far more than a fit's error may be.
So no row is allowed more than tol |b'y| over the sum of x either, which for a fit is `tol` times its error.
`Progress` says when a little more is accepted, and when the rounds have stalled.

**Without an optimum.** If the relaxation is infeasible, so is the problem, by the same certificate. If it is
unbounded, its ray is searched in place of a point, and the rows that block the ray are the cuts. A ray that
nothing blocks leaves one question, whether there is a feasible point. More rounds with b = 0 settle that.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from lpbase.arrays import Array
from lpbase.bands import Band, Box, Points, Rows
from solvers.auto.acceptance import CONTINUUM
from solvers.auto.semi_infinite.box_search import BoxSearch
from solvers.auto.semi_infinite.cuts import Cuts, Findings, Query, Search, combined
from solvers.auto.semi_infinite.ledger import Ledger
from solvers.auto.semi_infinite.progress import Progress
from solvers.auto.semi_infinite.range_search import RangeSearch
from solvers.auto.semi_infinite.relaxation import Relaxation, Solution
from solvers.core.monitor import Monitor, Step
from solvers.core.result import Result, Status, Stop

_DEPENDENT = "if the variables are nearly dependent on the bands, bound them or choose a better basis"
_UNSOLVED = f"the LP on the points so far could not be solved; {_DEPENDENT}"
_UNPROVED = f"the last point could not be proved optimal; {_DEPENDENT}"
_STALLED = "the violation has stopped falling"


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
        first_cuts = [cuts for search in self._searches for cuts in search.first_cuts()]
        self._first_cuts = sorted(first_cuts, key=lambda cuts: cuts.band)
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
        first_rows = [self._ordinary, *(cuts.rows for cuts in self._first_cuts)]
        relaxation = Relaxation(b, first_rows, self._tol, self._monitor)
        ledger = Ledger(len(self._ordinary.c), self._first_cuts)
        progress = Progress()
        while True:
            # Step 1.
            self._monitor.check_limits()
            solution = relaxation.solve()
            result = _as_result(solution, ledger)
            if solution.y is None:
                self._record(relaxation, solution, math.nan)
                if solution.status is Status.INFEASIBLE:
                    return result
                raise Stop(Status.NUMERICAL_ERROR, _UNSOLVED)

            # Step 2.
            query = self._query(b, solution)
            findings = self._search(query, solution, result)
            self._record(relaxation, solution, findings.excess * self._tol)
            progress.note(query, findings)
            if query.is_ray and not findings.cuts:
                return result
            if not query.is_ray and (not findings.cuts or progress.is_good_enough()):
                proved = relaxation.with_exact_multipliers(solution)
                if proved is not None:
                    return replace(_as_result(proved, ledger), violation=findings.violation)
                self._go_cold(relaxation, progress, _UNPROVED)
            elif progress.has_stalled():
                self._go_cold(relaxation, progress, _STALLED)

            # Step 3.
            new = findings.cuts + (self._between_active_points(result) if solution.is_confined else [])
            ledger.add(new)
            relaxation.add([cuts.rows for cuts in new])

    def _search(self, query: Query, solution: Solution, result: ExchangeResult) -> Findings:
        """Search all bands. If the solution bounds the optimum, its result is kept in case of a stop."""
        is_bound = solution.status is Status.OPTIMAL and not solution.is_confined
        if is_bound and self._latest.y is None:  # a later one waits until its violation is known
            self._latest = result
        findings = combined([search.find(query, result.points) for search in self._searches])
        if is_bound:
            result.violation = findings.violation
            self._latest = result
        return findings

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

    def _query(self, b: Array, solution: Solution) -> Query:
        """Return the solution's vector, with the violation that it is allowed."""
        assert solution.y is not None
        if solution.status is Status.UNBOUNDED:
            return Query(solution.y, CONTINUUM.rounding, is_ray=True)
        if not b.any() or solution.terms == 0:
            return Query(solution.y, max(self._tol * CONTINUUM.without_objective, CONTINUUM.rounding))
        allowed_rise = self._tol * abs(float(b @ solution.y))
        share = max(min(allowed_rise / solution.terms, self._tol), CONTINUUM.rounding)
        return Query(solution.y, share, most=allowed_rise / solution.x.sum())

    def _record(self, relaxation: Relaxation, solution: Solution, termcrit: float) -> None:
        y = np.full(len(self._b), np.nan)
        if solution.status is Status.OPTIMAL and solution.y is not None:
            y = solution.y
        kind = "warm" if relaxation.is_warm else "cold"
        step = Step(y, None, termcrit, relaxation.row_count, kind=kind, minor_cycles=solution.steps)
        self._monitor.record(float(self._b @ y), step)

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


def _as_result(solution: Solution, ledger: Ledger) -> ExchangeResult:
    """Return a solution of the relaxation as a result, with the points of its support."""
    status = solution.status
    points, x = ledger.by_band(solution.support, solution.x)
    if status is Status.INFEASIBLE:
        return ExchangeResult(status, certificate=x, message="no point meets the constraints", points=points)
    if status is Status.UNBOUNDED:
        return ExchangeResult(
            status, certificate=solution.y, message="the objective has no bound", points=points
        )
    return ExchangeResult(status, solution.y, x, points=points)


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
