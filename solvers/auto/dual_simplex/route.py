"""The outer loop of the dual simplex method, which chooses the candidate rows.

1. Solve an even sample of about sqrt(m n) rows, roughly.
2. If the rows lie on a mesh, satisfy the neighbours of the basic rows.
3. Sweep all rows for their distances from y, and satisfy the nearest, those within some radius. If y has then
   moved by less than that radius, it cannot have crossed any other row. Otherwise widen the radius or, if
   that would take in too many rows, sweep again. A violated row has a negative distance. So while many are
   violated the radius is negative too, and takes in only the worst of them.
4. Solve the last basis again on the rows as they were given, and check its vertex.
"""

import math
from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array, Index
from solvers.auto.acceptance import VERTEX
from solvers.auto.crossover.checked import Crossover
from solvers.auto.crossover.primal_simplex import Start
from solvers.auto.dual_simplex.rows import BOX, UnitRows, unit_rows
from solvers.auto.dual_simplex.tableau import Conflict, Tableau
from solvers.auto.dual_simplex.vertex_check import Vertex, checked_vertex, satisfies
from solvers.auto.giving_up import GaveUp
from solvers.auto.pricing.pricer import Pricer
from solvers.auto.settings import DUAL_SIMPLEX, SPARE_ROWS, is_small
from solvers.core.monitor import Monitor
from solvers.core.proofs import IMPOSSIBLE_ROW, exact_certificate
from solvers.core.result import Result, Status, Stop
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.kernels.selecting import around, even_sample, radius_of, within
from solvers.linalg.matrix import as_divisors

# The rows that are looked at to tell whether A is smooth, and whether its rows lie on a mesh.
_SMOOTHNESS_PROBES = 9
_MESH_PROBES = 5

_NO_ROWS = np.empty(0, np.intp)


def suits_dual_simplex(lp: Bounded) -> bool:
    """Return whether the LP may have an optimal vertex of hard rows, and is small enough to try for it."""
    A = lp.A
    if lp.u is not None or A.n < A.m or not lp.b.any():
        return False
    if A.entries_per_column() is not None:
        return A.m <= DUAL_SIMPLEX.largest_m_sparse
    if A.m <= DUAL_SIMPLEX.largest_m_dense:
        return True
    has_enough_rows = A.n >= DUAL_SIMPLEX.least_rows_smooth * A.m
    return A.m <= DUAL_SIMPLEX.largest_m_smooth and has_enough_rows and _is_smooth(lp)


def _is_smooth(lp: Bounded) -> bool:
    """Return whether rows have nearly parallel ones, as on a mesh. Fewer pivots then reach the optimum."""
    R = unit_rows(lp, even_sample(lp.A.n, 4 * lp.A.m)).R
    cosines = np.abs(R[even_sample(len(R), _SMOOTHNESS_PROBES)] @ R.T)
    with_nearest_other = np.partition(cosines, -2)[:, -2]  # the largest is that of a row with itself
    median = np.sort(with_nearest_other)[_SMOOTHNESS_PROBES // 2]
    return bool(median > DUAL_SIMPLEX.smooth_cosine)


def solve_by_dual_simplex(lp: Bounded, tol: float, monitor: Monitor) -> Result:
    """Return an optimal vertex, a proof of infeasibility, or the last vertex at a limit.

    Otherwise raise one of `FAILURES`.
    """
    m, n = lp.A.m, lp.A.n
    sample = unit_rows(lp, _sampled_rows(m, n))
    tableau = Tableau(lp.b, sample, monitor)
    try:
        tableau.first_round()
        if len(sample.R) == n:
            tableau.satisfy([sample])
            touched = _Touched([sample], _NO_ROWS)
        else:
            tableau.satisfy([sample], violations_left=int(DUAL_SIMPLEX.violations_left_in_sample * m))
            if _is_on_a_mesh(lp, tableau.basis):
                _satisfy_neighbours(lp, tableau, sample)
            touched = _satisfy_all_rows(lp, tableau, sample)
        return _optimal_vertex(lp, tableau, touched, tol, monitor)
    except Conflict as conflict:
        return _proof_of_conflict(lp, conflict)
    except Stop as stop:
        return stop.result(tableau.y, np.zeros(n))


def _proof_of_conflict(lp: Bounded, conflict: Conflict) -> Result:
    """Return the LP as infeasible if the conflict needs no face of the box, and can be made exact."""
    order = np.argsort(conflict.rows)
    order = order[conflict.rows[order] != BOX]
    rows = conflict.rows[order]
    part = lp.on(rows)
    weights = exact_certificate(part, conflict.weights[order] / as_divisors(part.A.norms))
    if weights is None:
        raise conflict
    certificate = np.zeros(lp.A.n)
    certificate[rows] = weights
    is_one_row = np.count_nonzero(weights) == 1
    return Result(Status.INFEASIBLE, certificate=certificate, message=IMPOSSIBLE_ROW if is_one_row else "")


def _sampled_rows(m: int, n: int) -> Index:
    """Return an even sample, or all rows if there are few.

    The sample includes the first and the last 2m rows, where bounds on single variables mostly stand.
    """
    size = int(DUAL_SIMPLEX.sample_factor * math.sqrt((m + DUAL_SIMPLEX.round_overhead) * n)) + 4 * m
    if n <= DUAL_SIMPLEX.least_samples * size or is_small(m, n):
        return np.arange(n)
    middle = 2 * m + even_sample(n - 4 * m, size)
    return np.concatenate([np.arange(2 * m), middle, np.arange(n - 2 * m, n)])


def _is_on_a_mesh(lp: Bounded, basis: Index) -> bool:
    """Return whether a few basic rows are nearly parallel to the rows that follow them."""
    count = min(len(basis), _MESH_PROBES)
    probes = basis[even_sample(len(basis), count)].clip(0, lp.A.n - 2)
    R = unit_rows(lp, np.concatenate([probes, probes + 1])).R
    return bool(np.vdot(R[:count], R[count:]) > DUAL_SIMPLEX.mesh_cosine * count)


def _satisfy_neighbours(lp: Bounded, tableau: Tableau, sample: UnitRows) -> None:
    """On a mesh, the worst violations lie next to the basic rows, so no sweep is needed to find them."""
    spacing = lp.A.n // len(sample.R) + 1
    neighbours = around(np.sort(tableau.basis), spacing, lp.A.n)
    tableau.satisfy([unit_rows(lp, neighbours), sample])


class _Touched(NamedTuple):
    """Every row that y may touch is among the last `candidates`, or the `others`, which were not copied."""

    candidates: list[UnitRows]
    others: Index


def _satisfy_all_rows(lp: Bounded, tableau: Tableau, sample: UnitRows) -> _Touched:
    """Do step 3."""
    count = int(DUAL_SIMPLEX.nearest_rows * len(sample.R))
    most = max(
        DUAL_SIMPLEX.most_nearest_factor * count,
        lp.A.n // max(DUAL_SIMPLEX.most_nearest_divisor, lp.A.m),
    )
    buffer = np.empty(most, np.intp)
    for _ in range(DUAL_SIMPLEX.most_sweeps):
        sweep = _Sweep(lp, tableau.y, buffer)
        near: _Near | None = sweep.nearest(count)
        if near is not None and len(near.rows) > count and not sweep.finds_violated(near.rows):
            return _Touched([sample], near.rows)  # they only tie, so y is optimal
        while near is not None:
            candidates = [unit_rows(lp, near.rows), sample] if len(near.rows) else [sample]
            tableau.satisfy(candidates)
            moved = sweep.distance_moved(tableau.y)
            if moved <= near.radius:
                return _Touched(candidates, _NO_ROWS)
            near = sweep.within(DUAL_SIMPLEX.radius_margin * moved)
    raise GaveUp(f"{DUAL_SIMPLEX.most_sweeps} sweeps did not reach the optimum")


class _Near(NamedTuple):
    """All the rows whose signed distance from the swept point is at most `radius`."""

    rows: Index
    radius: float


class _Sweep:
    """The signed distances from one point to all rows. The rows that it lists are written into `buffer`."""

    def __init__(self, lp: Bounded, y: Array, buffer: Index) -> None:
        self._point = y.copy()
        self._distance = lp.A.distances(self._point, lp.c)
        self._noise = VERTEX.violation * norm(self._point)  # a row that is this near counts as touched
        self._buffer = buffer

    def distance_moved(self, y: Array) -> float:
        """Return how far y is from the swept point, with an allowance for rounding."""
        return norm(y - self._point) + self._noise

    def finds_violated(self, rows: Index) -> bool:
        """Return whether the swept point violates one of these rows by more than rounding."""
        return bool(self._distance[rows].min(initial=0.0) < -self._noise)

    def within(self, radius: float) -> _Near | None:
        """Return the rows within the radius, or None if there are too many."""
        count = within(self._distance, radius, self._buffer)
        return _Near(self._buffer[:count], radius) if count < len(self._buffer) else None

    def nearest(self, count: int) -> _Near:
        """Return about `count` nearest rows, or more if so many tie that no radius parts them."""
        noise = self._noise
        radius = radius_of(self._distance, count)
        if radius >= -noise:  # few rows are violated, so take all those that the point touches as well
            radius = max(radius, noise)
        near = self.within(radius)
        if near is None and radius > noise:  # many rows lie at just this distance, so try without them
            radius = noise
            near = self.within(radius)
        if near is None:  # they are violated or touched, so none can be left out
            near = _Near(np.flatnonzero(self._distance <= radius), radius)

        if near.radius > noise and not self.finds_violated(near.rows):
            # No row is violated, so y will hardly move, and only the rows that it touches need be copied.
            return _Near(near.rows[self._distance[near.rows] <= 2 * noise], min(near.radius, 2 * noise))
        return near


def _optimal_vertex(lp: Bounded, tableau: Tableau, touched: _Touched, tol: float, monitor: Monitor) -> Result:
    """Do step 4. A vertex that fails the quick check goes to crossover, whose pivots are more careful."""
    basis = tableau.basis
    if basis.min() == BOX:
        raise GaveUp("the starting box cuts off the optimum, or there is none")

    B = lp.A.columns(basis).by_rows()
    vertex = checked_vertex(tableau.inverse, B, lp.b, lp.c[basis], touched.candidates)
    if vertex is not None and _satisfies_rows(lp, touched.others, vertex):
        x = np.zeros(lp.A.n)
        x[basis] = vertex.x
        return Result(Status.OPTIMAL, vertex.y, x)

    m = lp.A.m
    start = Start(tableau.y, rows=np.sort(basis), weight=np.ones(m), at_upper=np.zeros(m, bool))
    result = Crossover(lp, Pricer(lp), tol, monitor).run(start, most_pivots=m + SPARE_ROWS)
    if result.status is not Status.OPTIMAL:
        raise GaveUp(f"crossover from its last basis ended as {result.status}")
    return result


def _satisfies_rows(lp: Bounded, rows: Index, vertex: Vertex) -> bool:
    """Return whether the vertex satisfies these rows. Only those that it violates at all are copied."""
    if len(rows):
        rows = rows[lp.A.distances(vertex.y, lp.c, rows) < 0]
    if len(rows) == 0:
        return True
    violated = unit_rows(lp, rows)
    return satisfies(violated.R, violated.rhs, vertex.y, vertex.harmless_violation)
