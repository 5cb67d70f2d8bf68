"""The ordinary LP that the exchange method keeps adding rows to.

A new row leaves the last basis dual feasible, so the `Tableau` of the dual simplex method goes on from it.
That is a *warm* solve. It only ever reports an optimum. The tableau starts from large artificial bounds on y,
and has nothing to report while one of those binds, or if rows seem to conflict.

Then the LP is solved *cold*, that is afresh, by `auto` as any other LP is. If b = 0, or if the LP is
unbounded, a cold solve returns one of the `centres` where it can.

Both work on `ScaledRows`. Callers see only their own rows and variables.
"""

import math
from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.bands import Rows
from solvers.auto.acceptance import VERTEX
from solvers.auto.dual_simplex.rows import BOX, UnitRows
from solvers.auto.dual_simplex.tableau import Tableau
from solvers.auto.giving_up import FAILURES
from solvers.auto.method import solve_by_either_route
from solvers.auto.semi_infinite.centres import deep_point, deep_ray, typical_distance
from solvers.auto.semi_infinite.scaled_rows import ScaledRows
from solvers.auto.semi_infinite.settings import PATIENCE
from solvers.core.monitor import Monitor
from solvers.core.result import Result, Status
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import wrap


class Solution(NamedTuple):
    """The outcome of one solve of the relaxation.

    Attributes
    ----------
    status
        `optimal`, `infeasible`, `unbounded` or `numerical_error`.
    y
        The optimum, or the ray of an unbounded LP. Otherwise it is None.
    support, x
        The numbers of the rows with a positive multiplier, and those multipliers. For an infeasible LP they
        are the weights of its certificate.
    terms
        The sum over those rows of x times the row's terms. If every row were relaxed by some share of its
        terms, the optimum would rise by at most that share of this.
    steps
        The pivots that it took, and the iterations of any interior search.
    is_confined
        Whether artificial bounds on y were added. The objective is then no bound on the true optimum.
    """

    status: Status
    y: Array | None
    support: Index
    x: Array
    terms: float
    steps: int
    is_confined: bool = False


class Relaxation:
    """The LP: maximise b'y subject to some rows, which are numbered in the order of their coming.

    Attributes
    ----------
    is_warm
        Whether the latest solution came from the tableau.
    """

    def __init__(self, b: Array, parts: list[Rows], tol: float, monitor: Monitor) -> None:
        """Start with the rows of these parts, of which the first has the ordinary rows."""
        self._ordinary_count = len(parts[0].c)
        self._rows = ScaledRows(parts, b)
        self._b = b * self._rows.scales
        self._tol = tol
        self._monitor = monitor
        self._tableau: Tableau | None = None
        self._tableaus_left = PATIENCE.most_tableaus
        self._steps = Monitor(max_iterations=PATIENCE.most_steps, time_limit=math.inf)
        self.is_warm = False

    @property
    def row_count(self) -> int:
        """The number of rows."""
        return len(self._rows.lengths)

    def add(self, parts: list[Rows]) -> None:
        """Add the rows of these parts."""
        self._rows.add(parts)

    def stay_cold(self) -> None:
        """Make all further solves cold, which is slower and more careful."""
        self._tableau = None
        self._tableaus_left = 0

    def solve(self) -> Solution:
        """Return the solution with the rows so far. Raises `Stop` at the time limit."""
        # The steps of a solve are not rows of the exchange's own trace, so they have a monitor of their own.
        self._steps.trace.clear()
        self._steps.time_limit = self._steps.seconds() + self._monitor.remaining()
        try:
            solution = self._solve_warm()
        except FAILURES as reason:
            self._monitor.note(f"the dual simplex method gave up: {reason}")
            self._tableau = None
            solution = None
        self.is_warm = solution is not None
        return solution or self._solve_cold()

    def with_exact_multipliers(self, solution: Solution) -> Solution | None:
        """Return an optimum with multipliers that prove it, or None if it turns out not to be one.

        The tableau perturbs b. At a degenerate vertex, its basis may therefore need a negative multiplier for
        the true b, which `solve` has left out. A cold solve then supplies others. They suit this y too, since
        any optimal x goes with any optimal y.
        """
        if not self.is_warm and not solution.is_confined:
            return solution  # `auto` has checked it
        candidates = [solution]
        if self.is_warm and self._residual(solution) > VERTEX.rounding * self._unit_x(solution).sum():
            cold = self._solve_cold()
            if cold.status is Status.OPTIMAL:
                candidates.insert(0, solution._replace(support=cold.support, x=cold.x))
        return next(filter(self._is_proved, candidates), None)

    def _is_proved(self, solution: Solution) -> bool:
        """Return whether the residual of Ax = b and the gap are small beside b'y, or are rounding."""
        assert solution.y is not None
        y = solution.y / self._rows.scales
        R, rhs, _ = self._rows.take(solution.support)
        x = self._unit_x(solution)
        complementarity = x @ np.abs(rhs - R @ y)
        worth_of_residual = self._residual(solution) * norm(y)  # the most that it could add to b'y
        rounding = VERTEX.rounding * x.sum() * norm(y)
        return bool(complementarity + worth_of_residual <= self._tol * abs(self._b @ y) + rounding)

    def _unit_x(self, solution: Solution) -> Array:
        """Return the multipliers for rows of length 1."""
        return np.asarray(solution.x * self._rows.lengths[solution.support])

    def _residual(self, solution: Solution) -> float:
        return norm(self._b - self._unit_x(solution) @ self._rows.take(solution.support).R)

    def _solve_warm(self) -> Solution | None:
        """Return the tableau's optimum, or None if it has none to give."""
        candidates = [rows for rows in (self._rows.cuts, self._rows.first) if len(rows.R)]
        if self._tableau is not None:
            self._tableau.go_on_with(self._rows.latest)
        elif self._tableaus_left and self._b.any():
            self._tableaus_left -= 1
            self._tableau = Tableau(self._b, self._rows.sample(), self._steps)
            self._tableau.first_round()
        else:
            return None
        tableau = self._tableau
        tableau.satisfy(candidates)
        if BOX in tableau.basis:  # an artificial bound binds
            return None
        basis = self._rows.take(tableau.basis)
        x = self._b @ tableau.inverse
        x += (self._b - x @ basis.R) @ tableau.inverse  # a step of refinement
        return self._solution(Status.OPTIMAL, tableau.y, basis, x)

    def _solve_cold(self) -> Solution:
        rows = self._rows.first.followed_by(self._rows.cuts)
        no_weights = np.zeros(len(rows.R))
        if not self._b.any():
            point = deep_point(rows, self._ordinary_count, self._solve_by_auto)
            if point is not None:
                return self._solution(Status.OPTIMAL, point, rows, no_weights)

        result = self._solve_by_auto(self._b, rows.R, rows.rhs)
        if result.status is Status.OPTIMAL and result.x is not None:
            return self._solution(result.status, result.y, rows, result.x)
        if result.status is Status.INFEASIBLE and result.certificate is not None:
            return self._solution(result.status, None, rows, result.certificate)
        if result.status is Status.UNBOUNDED:
            ray = deep_ray(rows, self._ordinary_count, self._b, self._solve_by_auto)
            ray = result.certificate if ray is None else ray
            if ray is not None and self._b @ ray > PATIENCE.least_gain_of_ray * norm(self._b) * norm(ray):
                return self._solution(result.status, ray, rows, no_weights)
        return self._solve_within_bounds(rows)

    def _solve_within_bounds(self, rows: UnitRows) -> Solution:
        """Return the optimum within artificial bounds, for an LP that is only just unbounded, or unsolved.

        If b is the row of one point, the relaxation is unbounded until it has that very point. Its rays gain
        less and less, and never end. But within bounds the cuts close in on the point, and the multipliers
        of the bounds vanish.
        """
        m = len(self._b)
        R = np.vstack([rows.R, np.eye(m), -np.eye(m)])
        rhs = np.append(rows.rhs, np.full(2 * m, PATIENCE.artificial_bound * typical_distance(rows.rhs)))
        self._steps.trace.clear()
        result = self._solve_by_auto(self._b, R, rhs)
        if result.status is not Status.OPTIMAL or result.x is None:
            return self._solution(Status.NUMERICAL_ERROR, None, rows, np.zeros(len(rows.R)))
        solution = self._solution(result.status, result.y, rows, result.x[: len(rows.R)])
        return solution._replace(is_confined=True)

    def _solve_by_auto(self, b: Array, R: Array, rhs: Array) -> Result:
        result = solve_by_either_route(Bounded(wrap(R.T), b, rhs), self._tol, self._steps)
        self._monitor.check_time()
        return result

    def _solution(self, status: Status, y: Array | None, rows: UnitRows, x: Array) -> Solution:
        """Return a solution in the caller's terms. `x` has the multipliers of these unit rows."""
        held = np.flatnonzero(x > 0)
        support = rows.numbers[held]
        terms = 0.0
        if y is not None:
            terms = float(x[held] @ Rows(rows.R[held], rows.rhs[held]).terms(y))
            y = y * self._rows.scales
        steps = sum(row.minor_cycles if row.kind == "round" else 1 for row in self._steps.trace)
        return Solution(status, y, support, x[held] / self._rows.lengths[support], terms, steps)
