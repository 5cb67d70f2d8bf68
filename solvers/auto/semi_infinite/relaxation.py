"""The ordinary LP that the exchange method keeps adding rows to.

A cut leaves the last basis dual feasible, so the dual simplex method goes on from it. That is a *warm* solve.
Its tableau starts from a large box, and so can neither prove the LP unbounded nor serve while that box binds.
Then, or if it gives up, the LP is solved *cold*, by `auto` as any other LP is. If b = 0, or the LP is
unbounded, a cold solve returns one of the `centres` where it can.

Both see the rows at length 1, in the variables y / scales. Callers see only their own rows and variables.
"""

import math
from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.bands import Rows, stacked
from solvers.auto.acceptance import VERTEX
from solvers.auto.dual_simplex.rows import BOX, UnitRows
from solvers.auto.dual_simplex.tableau import Tableau
from solvers.auto.giving_up import FAILURES
from solvers.auto.method import solve_by_either_route
from solvers.auto.semi_infinite.centres import deep_point, deep_ray
from solvers.auto.semi_infinite.settings import PATIENCE, SEARCHES
from solvers.auto.settings import ROUNDS, SPARE_ROWS, UNSCALED_BITS
from solvers.core.monitor import Monitor
from solvers.core.result import Result, Status, Stop
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import as_divisors, wrap
from solvers.linalg.scaling import has_even_scales, variable_scales

# The variables' scales are taken from up to this many rows of each band.
_SCALING_SAMPLE = 64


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
    """

    status: Status
    y: Array | None
    support: Index
    x: Array
    terms: float
    steps: int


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
        self._scales = _scales_of(parts, b)
        self._b = b * self._scales
        self._tol = tol
        self._monitor = monitor
        self._lengths = np.empty(0)
        self._first = self._at_length_one(parts)
        self._cuts = self._at_length_one([])
        self._latest_cuts = self._cuts
        self._tableau: Tableau | None = None
        self._tableaus_left = PATIENCE.most_tableaus
        self._steps = Monitor(max_iterations=PATIENCE.most_steps, time_limit=math.inf)
        self.is_warm = False

    @property
    def row_count(self) -> int:
        """The number of rows."""
        return len(self._lengths)

    def add(self, parts: list[Rows]) -> None:
        """Add the rows of these parts."""
        self._latest_cuts = self._at_length_one(parts)
        self._cuts = self._cuts.followed_by(self._latest_cuts)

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
        except Stop:
            self._monitor.check_time()
            solution = None
        self.is_warm = solution is not None
        return solution or self._solve_cold()

    def with_exact_multipliers(self, solution: Solution) -> Solution | None:
        """Return an optimum with multipliers that prove it, or None if it turns out not to be one.

        The tableau perturbs b. At a degenerate vertex, its basis may therefore need a negative multiplier for
        the true b, which `solve` has left out. A cold solve then supplies others. They suit this y too, since
        any optimal x goes with any optimal y.
        """
        if not self.is_warm or self._is_proved(solution):
            return solution
        cold = self._solve_cold()
        mended = solution._replace(support=cold.support, x=cold.x)
        return mended if cold.status is Status.OPTIMAL and self._is_proved(mended) else None

    def _is_proved(self, solution: Solution) -> bool:
        """Return whether the residual of Ax = b and the gap are small beside b'y, or are rounding."""
        assert solution.y is not None
        y = solution.y / self._scales
        R, rhs, _ = self._rows_numbered(solution.support)
        x = solution.x * self._lengths[solution.support]
        gap = x @ np.abs(rhs - R @ y) + norm(self._b - x @ R) * norm(y)
        return bool(gap <= self._tol * abs(self._b @ y) + VERTEX.rounding * x.sum() * norm(y))

    def _solve_warm(self) -> Solution | None:
        """Return the tableau's optimum, or None if it has none to give."""
        candidates = [rows for rows in (self._cuts, self._first) if len(rows.R)]
        if self._tableau is not None:
            self._tableau.go_on_with(self._latest_cuts)
        elif self._tableaus_left and self._b.any():
            self._tableaus_left -= 1
            self._tableau = Tableau(self._b, _first_list(self._first), self._steps)
            self._tableau.first_round()
        else:
            return None
        tableau = self._tableau
        tableau.satisfy(candidates)
        if tableau.basis.min() == BOX:
            return None
        basis = self._rows_numbered(tableau.basis)
        x = self._b @ tableau.inverse
        x += (self._b - x @ basis.R) @ tableau.inverse  # a step of refinement
        return self._solution(Status.OPTIMAL, tableau.y, basis, x)

    def _solve_cold(self) -> Solution:
        rows = self._first.followed_by(self._cuts)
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
            return self._solution(result.status, result.certificate if ray is None else ray, rows, no_weights)
        return self._solution(Status.NUMERICAL_ERROR, None, rows, no_weights)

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
            y = y * self._scales
        steps = sum(row.minor_cycles if row.kind == "round" else 1 for row in self._steps.trace)
        return Solution(status, y, support, x[held] / self._lengths[support], terms, steps)

    def _at_length_one(self, parts: list[Rows]) -> UnitRows:
        """Return new rows as the solves see them, and give them their numbers."""
        R, c = stacked([Rows(np.empty((0, len(self._b))), np.empty(0)), *parts])
        R = np.ascontiguousarray(R)
        R *= self._scales
        lengths = as_divisors(np.sqrt(np.einsum("ij,ij->i", R, R)))
        R *= (1 / lengths)[:, None]
        numbers = self.row_count + np.arange(len(R))
        self._lengths = np.concatenate([self._lengths, lengths])
        return UnitRows(R, c / lengths, numbers)

    def _rows_numbered(self, numbers: Index) -> UnitRows:
        first_count = len(self._first.R)
        is_cut = numbers >= first_count
        R = np.empty((len(numbers), len(self._b)))
        rhs = np.empty(len(numbers))
        for source, is_own, start in ((self._first, ~is_cut, 0), (self._cuts, is_cut, first_count)):
            R[is_own] = source.R[numbers[is_own] - start]
            rhs[is_own] = source.rhs[numbers[is_own] - start]
        return UnitRows(R, rhs, numbers.copy())


def _first_list(rows: UnitRows) -> UnitRows:
    """Return the rows for the tableau's first round, evenly spread along the path that they trace in turn.

    Bands of any width have meshes of one size, so an even sample of the rows would leave the wide bands with
    fewer points than ripples. The first bases would then be nearly singular.
    """
    count = int(ROUNDS.first_list * rows.R.shape[1]) + SPARE_ROWS
    if len(rows.R) <= count:
        return rows
    cosines = np.einsum("ij,ij->i", rows.R[1:], rows.R[:-1])
    path = np.cumsum(np.sqrt((1 - cosines).clip(0, SEARCHES.longest_stride**2)))
    chosen = np.unique(path.searchsorted(np.linspace(0, path[-1], count)))
    return rows.take(chosen)


def _scales_of(parts: list[Rows], b: Array) -> Array:
    """Return the scales that `auto` would give to the variables of an LP with a sample of these rows."""
    rows = stacked([part.take(slice(None, None, 1 + len(part.c) // _SCALING_SAMPLE)) for part in parts])
    A = wrap(rows.G.T)
    scales = None
    if not has_even_scales(A, b, UNSCALED_BITS):
        scales = variable_scales(A, b, rows.c, UNSCALED_BITS)
    return np.ones(len(b)) if scales is None else scales
