"""The bounded primal simplex method for min c'x subject to Ax = b and 0 <= x <= u.

A basis B is m columns of A. Every other x_i is at 0 or at u_i. The basis defines

    x_B, from  B x_B = b - (the columns that are at their upper bounds) u,    and    y, from  B'y = c_B.

In terms of y, the basis is a set of active rows, and the reduced cost of x_i is the slack c_i - a_i'y. If the
start has fewer than m independent rows, *artificial* columns of the identity complete the basis. The x of
one is fixed at 0, and its equation holds one y_j at its starting value. It never returns once it has left.

Each pivot belongs to one of two phases:

- While some x_B is outside its bounds, phase one lowers the sum of these violations, each weighted by the
  length of its row. Solving B'd = (those weights, with the violations' signs) gives a *ray* d in y, along
  which b'y rises. Any row with a_i'd > 0 could enter. The one that does is the first that y would meet along
  d, where a row that y violates is met at once. If there is none, d proves that no x is feasible.
- Otherwise the row that y violates most enters. If there is none, x and y are optimal.

The ratio test then finds the basic x that reaches a bound first, and that one leaves. If none does, c'x falls
without end, and the direction of x proves that no y is feasible. Ties are broken by a random perturbation of
b, which rules out cycling.

Pivots choose among a working set of rows, which grows when none of its own can enter. Every test compares a
number with its own terms or with `BasisFactors.sensitivity`. So no tolerance depends on the units, and a huge
bound costs the other numbers no digits.
"""

from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Array, Index, Mask
from solvers.auto.acceptance import VERTEX
from solvers.auto.crossover.factors import ARTIFICIAL, BasisFactors, heaviest_basis
from solvers.auto.giving_up import GaveUp
from solvers.auto.pricing.pricer import Pricer
from solvers.auto.settings import CROSSOVER, SPARE_ROWS
from solvers.core.monitor import Monitor, Step
from solvers.core.result import Result, Status
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import as_divisors
from solvers.linalg.ranking import smallest


@dataclass
class Start:
    """Where the pivots start.

    Attributes
    ----------
    y
        The point at which artificial columns hold their variables.
    rows
        The first working set, in increasing order.
    weight
        For each of these rows, how likely it is to be basic. One with weight 0 is not in the first basis.
    at_upper
        For each of these rows, whether its x is at its upper bound.
    """

    y: Array
    rows: Index
    weight: Array
    at_upper: Mask

    @classmethod
    def at_origin(cls, lp: Bounded, rows: Index) -> "Start":
        """Return the start at y = 0, with the slack variables of Ax = b in the basis."""
        is_slack = lp.A.on_axis[rows] & (lp.c[rows] == 0) & (lp.A.sweep_at(rows, lp.b) > 0)
        return cls(np.zeros(lp.A.m), rows, is_slack.astype(float), np.zeros(len(rows), bool))


@dataclass
class _Entering:
    """A row that can enter the basis.

    `position` is its place in the working set, and `column` its entries. For each unit that its x moves away
    from its bound, the basic x go down by `fall`.
    """

    position: int
    column: Array
    fall: Array


def stall_limit(m: int) -> int:
    """Return the number of pivots after which crossover has stalled."""
    return CROSSOVER.most_per_variable * (m + SPARE_ROWS)


class PrimalSimplex:
    """The method above, on one LP. `run` goes on from the basis at which its last call ended."""

    # The basis.
    _basic: Index  # the position of each basic row in the working set, or ARTIFICIAL
    _R: Array  # the basic rows, so that B = R'

    # What `_solve_basis` derives from it.
    _factors: BasisFactors
    _x: Array  # x_B
    _x_upper: Array  # its upper bounds
    _y: Array
    _outside: Array  # the row's length where x is above its bounds, minus that where below, and otherwise 0
    _ray: Array | None  # d, unless x is within its bounds

    def __init__(self, lp: Bounded, start: Start, pricer: Pricer, monitor: Monitor) -> None:
        self._lp = lp
        self._pricer = pricer
        self._monitor = monitor
        self._start_y = start.y
        self._rng = np.random.default_rng(0)
        self._perturbation: Array | None = None  # of b, kept for as long as the pivots are degenerate
        self._load_working_set(start.rows)
        self._choose_first_basis(start.weight)
        self._at_upper = start.at_upper.copy()
        self._at_upper[self._basic_positions()] = False

    def run(self, most_pivots: int | None = None, data_error: float = VERTEX.data_error) -> Result:
        """Pivot to an optimum or a certificate. An unbounded result has its ray but no feasible point.

        An x counts as within its bounds if a relative `data_error` in the LP could explain the violation.
        Raise GaveUp if more than `most_pivots` are needed.
        """
        if most_pivots is None:
            most_pivots = stall_limit(self._G.m)
        count = 0
        may_move_rounding = True
        while True:
            self._solve_basis(data_error)
            entering = self._entering()
            if entering is None and self._widen_working_set():
                self._solve_basis(data_error)
                entering = self._entering()
            if entering is None and may_move_rounding and self._move_rounding_to_large_equation():
                may_move_rounding = False
                continue
            if entering is None:
                return self._result()
            if count >= most_pivots:
                raise GaveUp(f"{most_pivots} pivots did not reach a vertex")
            self._monitor.check_limits()

            ratios = self._ratios(entering.fall)
            if min(ratios.min(), self._u[entering.position]) == np.inf:
                return Result(Status.INFEASIBLE, certificate=self._direction_of_x(entering))
            self._pivot(entering, ratios)
            count += 1
            step = Step(self._y, None, np.inf, len(self._rows), kind="pivot")
            self._monitor.record(float(self._lp.b @ self._y), step)

    # The working set.

    def _load_working_set(self, rows: Index) -> None:
        lp = self._lp
        self._rows = rows
        self._G = lp.A.restrict(rows)
        self._c = lp.c[rows]
        self._u = np.full(len(rows), np.inf) if lp.u is None else lp.u[rows]
        self._lengths = as_divisors(lp.A.norms[rows])

    def _widen_working_set(self) -> bool:
        """Take in rows that y violates or that block the ray. Return False if there are none."""
        if len(self._rows) == self._lp.A.n:
            return False
        count = self._G.m + SPARE_ROWS
        if self._ray is None:
            new = self._pricer.sweep(self._y, self._rows, allowed=0.0).choose(count)
        else:
            new = self._first_blocking_outside(self._ray, count)
        if not len(new):
            return False

        old_rows = self._rows
        self._load_working_set(np.union1d(old_rows, new))
        new_positions = np.searchsorted(self._rows, old_rows)
        self._basic = np.where(self._is_real(), new_positions[self._basic], ARTIFICIAL)
        at_upper = np.zeros(len(self._rows), bool)
        at_upper[new_positions] = self._at_upper
        self._at_upper = at_upper
        return True

    def _first_blocking_outside(self, ray: Array, count: int) -> Index:
        """Return the first `count` rows outside the working set that y would meet along the ray."""
        A, c = self._lp.A, self._lp.c
        rate = A.sweep(ray)
        rate[self._rows] = 0.0
        rows = np.flatnonzero((rate > 0) & (c < np.inf))
        rows = rows[rate[rows] > VERTEX.data_error * A.terms_at(rows, ray)]
        steps = (c[rows] - A.sweep_at(rows, self._y)) / rate[rows]
        return rows[smallest(steps, count)]

    # The basis.

    def _is_real(self) -> Mask:
        """Return which basic columns are rows of the LP, and not artificial."""
        return np.asarray(self._basic != ARTIFICIAL)

    def _basic_positions(self) -> Index:
        return self._basic[self._is_real()]

    def _basic_lengths(self) -> Array:
        return np.where(self._is_real(), self._lengths[self._basic], 1.0)

    def _choose_first_basis(self, weight: Array) -> None:
        heavy = np.sort(smallest(-weight, min(2 * self._G.m, int((weight > 0).sum()))))
        self._basic, self._R = heaviest_basis(self._G, heavy, weight[heavy], self._lengths[heavy])

    def _solve_basis(self, data_error: float) -> None:
        """Factor the basis, and find its x, its y and its ray."""
        sparsest_first = np.argsort(np.count_nonzero(self._R, axis=1), kind="stable")
        self._R = self._R[sparsest_first]
        self._basic = self._basic[sparsest_first]
        self._factors = BasisFactors(self._R)

        rhs, rhs_terms = self._rhs_of_basic_x()
        is_real = self._is_real()
        self._x = self._factors.solve(rhs)
        self._x_upper = np.where(is_real, self._u[self._basic], 0.0)
        basic_c = np.where(is_real, self._c[self._basic], self._R @ self._start_y)
        self._y = self._factors.solve(basic_c, transposed=True)

        self._outside = np.zeros(len(self._R))
        if (self._x < 0).any() or (self._x > self._x_upper).any():
            noise = data_error * self._factors.sensitivity(self._x, rhs_terms)
            is_above = self._x > self._x_upper + noise
            is_below = self._x < -noise
            self._outside = (is_above.astype(float) - is_below) * self._basic_lengths()
        self._ray = self._factors.solve(self._outside, transposed=True) if self._outside.any() else None

    def _rhs_of_basic_x(self) -> tuple[Array, Array]:
        """Return b less the columns that are at their upper bounds, and the terms of that difference."""
        b = self._lp.b
        at_upper = np.flatnonzero(self._at_upper)
        if not len(at_upper):
            return b, np.abs(b)
        columns = self._G.columns(at_upper)
        u = self._u[at_upper]
        return b - columns.times(u), np.abs(b) + columns.term_sums(u)

    # One pivot.

    def _entering(self) -> _Entering | None:
        """Return the best row of the working set whose entry is more than rounding error, if there is one."""
        sign = np.where(self._at_upper, -1.0, 1.0)  # an x at its upper bound can only go down
        positions, gain = self._ranked_candidates(sign)
        for position in positions:
            column = self._G.columns(np.array([position])).dense()[:, 0]
            fall = sign[position] * self._factors.solve(column)
            noise = VERTEX.data_error * self._factors.sensitivity(fall, np.abs(column))
            entering = _Entering(position, column, np.where(np.abs(fall) > noise, fall, 0.0))
            if self._is_worthwhile(entering, gain[position], noise):
                return entering
        return None

    def _ranked_candidates(self, sign: Array) -> tuple[Index, Array]:
        """Return the positions of the rows that could enter, best first, and the gain of every row.

        The gain is the row's violation or, while there is a ray, the rate at which the ray approaches it.
        """
        slack = sign * (self._c - self._G.sweep(self._y))
        if self._ray is None:
            vector = self._y
            gain = -slack
        else:
            vector = self._ray
            gain = np.where(self._c < np.inf, sign * self._G.sweep(self._ray), 0.0)
        gain[self._basic_positions()] = 0.0
        positions = np.flatnonzero(gain > 0)
        positions = positions[gain[positions] > VERTEX.data_error * self._G.terms_at(positions, vector)]

        positions = positions[np.argsort(-gain[positions] / self._lengths[positions])]
        if self._ray is not None:  # the first to block the ray, and of those that tie the steepest
            steps = np.maximum(slack[positions], 0) / gain[positions]
            positions = positions[np.argsort(steps, kind="stable")]
        return positions, gain

    def _is_worthwhile(self, entering: _Entering, gain: float, noise: Array) -> bool:
        """Return whether the row gains more than an error in the data could explain, or does no harm."""
        fall = entering.fall
        if self._ray is not None:
            return bool(self._outside @ fall > np.abs(self._outside) @ (noise * (fall != 0)))
        if self._u[entering.position] < np.inf or (self._ratios(fall) < np.inf).any():
            return True
        # Nothing would stop this x, so its entry would declare the LP infeasible. That needs a real gain.
        terms = (np.abs(fall) @ np.abs(self._R) + np.abs(entering.column)) @ np.abs(self._y)
        return bool(gain > VERTEX.data_error * terms)

    def _ratios(self, fall: Array) -> Array:
        """Return, for each basic x, the step of the entering x at which it reaches a bound.

        That is the bound ahead of it or, for one that is outside its bounds, the bound that it returns to.
        """
        x, upper, outside = self._x, self._x_upper, self._outside
        violation = np.where(outside > 0, x - upper, -x)
        is_returning = outside * fall > 0
        room = np.select(
            [is_returning, outside != 0, fall > 0, fall < 0],
            [violation, np.inf, x, upper - x],
            default=np.inf,
        )
        return np.asarray(np.maximum(room, 0) / np.abs(fall))

    def _pivot(self, entering: _Entering, ratios: Array) -> None:
        """Bring the row into the basis, unless its own x reaches its other bound first."""
        if self._u[entering.position] <= ratios.min():
            self._at_upper[entering.position] = not self._at_upper[entering.position]
            self._perturbation = None
            return
        k = self._leaving(ratios, entering.fall)
        if self._basic[k] != ARTIFICIAL:
            ends_at_upper = self._outside[k] > 0 if self._outside[k] else entering.fall[k] < 0
            self._at_upper[self._basic[k]] = ends_at_upper
        self._basic[k] = entering.position
        self._R[k] = entering.column
        self._at_upper[entering.position] = False

    def _leaving(self, ratios: Array, fall: Array) -> int:
        """Return the place in the basis whose x reaches a bound first."""
        tied = np.flatnonzero(ratios <= ratios.min())
        artificial = tied[self._basic[tied] == ARTIFICIAL]
        lengths = self._basic_lengths()
        if len(artificial) or ratios.min() > 0:
            # This pivot makes progress and cannot be part of a cycle, so take the largest.
            self._perturbation = None
            choices = artificial if len(artificial) else tied
            return int(choices[np.argmax(np.abs(fall * lengths)[choices])])

        # A degenerate pivot. Decide as if b were perturbed so that each basic x moved off its bound.
        if self._perturbation is None:
            inward = np.where(self._x > self._x_upper / 2, -1.0, 1.0)
            inward[~self._is_real()] = 0.0
            self._perturbation = (inward * self._rng.uniform(1, 2, len(lengths)) / lengths) @ self._R
        perturbed_ratios = np.abs(self._factors.solve(self._perturbation)[tied] / fall[tied])
        return int(tied[np.argmin(perturbed_ratios)])

    # The end.

    def _move_rounding_to_large_equation(self) -> bool:
        """Move each artificial column whose x is large for its own equation. Return whether any was moved.

        Redundant equations whose sides were computed disagree by rounding, and an artificial x takes that up.
        It does least harm in the one of them that has the largest side.
        """
        if self._ray is not None or self._is_real().all():
            return False
        b = self._lp.b
        identity = np.eye(len(b))
        has_moved = False
        for place in np.flatnonzero(~self._is_real()):
            if abs(self._x[place]) > VERTEX.violation * abs(self._R[place] @ b):
                combination = BasisFactors(self._R).solve(identity[place], transposed=True)
                shares = np.abs(combination * b)
                if shares.max() > shares @ self._R[place]:
                    self._R[place] = identity[shares.argmax()]
                    has_moved = True
        return has_moved

    def _direction_of_x(self, entering: _Entering) -> Array:
        """Return the change of all x for each unit of the entering one."""
        direction = np.zeros(self._lp.A.n)
        direction[self._rows[self._basic_positions()]] = -entering.fall[self._is_real()]
        direction[self._rows[entering.position]] = 1.0
        return direction

    def _result(self) -> Result:
        """Return the outcome once no row can enter."""
        if self._ray is not None:
            return Result(Status.UNBOUNDED, certificate=self._ray)
        x = np.zeros(self._lp.A.n)
        x[self._rows[self._at_upper]] = self._u[self._at_upper]
        x[self._rows[self._basic_positions()]] = np.clip(self._x, 0, self._x_upper)[self._is_real()]
        return Result(Status.OPTIMAL, self._y, x)
