"""The route for a small m: pivot on a sample, then on the rows that a sweep finds nearest."""

import math

import numpy as np

from lpbase.arrays import Index
from solvers.auto import settings as tuning
from solvers.auto.crossover.checked import Finish
from solvers.auto.crossover.primal_simplex import Start
from solvers.auto.dual_simplex import vertex_check as clear
from solvers.auto.dual_simplex.pivots import BOX
from solvers.auto.dual_simplex.tableau import Rows, Tableau, gathered
from solvers.auto.pricing.pricer import Scanner
from solvers.core.monitor import Monitor
from solvers.core.result import Result, Status, Stop
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.kernels.selecting import around, even_sample, radius_of, within


def _suits(lp: Bounded) -> bool:
    A = lp.A
    if lp.u is not None or A.n < A.m or not lp.b.any():
        return False
    if A.entries_per_column() is not None:
        return A.m <= tuning.SPARSE_ORDER
    return A.m <= tuning.DENSE_ORDER or (A.m <= min(tuning.SMOOTH_ORDER, A.n / 6) and _is_smooth(lp))


def _is_smooth(lp: Bounded) -> bool:
    """Whether rows have nearly parallel ones, as on a mesh. Fewer pivots then reach the optimum."""
    R = gathered(lp, even_sample(lp.A.n, 4 * lp.A.m))[0]
    cosines = np.abs(R[even_sample(len(R), 9)] @ R.T)
    return bool(np.sort(np.partition(cosines, -2)[:, -2])[4] > tuning.PARALLEL)


def _sample(m: int, n: int, size: int) -> Index:
    """With both ends, where bounds on single variables mostly stand."""
    return np.concatenate([np.arange(2 * m), 2 * m + even_sample(n - 4 * m, size), np.arange(n - 2 * m, n)])


def by_pivots(lp: Bounded, tol: float, monitor: Monitor) -> Result | None:
    """None if the LP does not suit this route, or has no vertex that it can prove optimal."""
    m, n = lp.A.m, lp.A.n
    if not _suits(lp):
        return None
    size = int(tuning.TABLEAU_SAMPLE * math.sqrt((m + tuning.ROUND_COST) * n)) + 4 * m
    is_small = n <= 3 * size or m * n <= tuning.SMALL_ENTRIES
    sample = gathered(lp, np.arange(n) if is_small else _sample(m, n, size))
    tableau = Tableau(lp.b, sample, monitor)
    try:
        tableau.start()
        tableau.solve(candidates := [sample], 0 if is_small else int(tuning.ROUGH_PEAKS * m))
        if not is_small:
            _between_samples(lp, tableau, sample)
            candidates = _on_all_rows(lp, tableau, sample)
        return _vertex(lp, tableau, candidates, tol, monitor)
    except np.linalg.LinAlgError:
        return None
    except Stop as stop:
        return stop.result(tableau.y, np.zeros(n))


def _between_samples(lp: Bounded, tableau: Tableau, sample: Rows) -> None:
    """On a mesh, the peaks lie among the neighbours of the basic rows, so no sweep need look for them."""
    n, basis = lp.A.n, tableau.basis
    probes = basis[even_sample(len(basis), min(len(basis), 5))].clip(0, n - 2)
    R = gathered(lp, np.concatenate([probes, probes + 1]))[0]
    if np.vdot(R[: len(probes)], R[len(probes) :]) > tuning.ADJACENT * len(probes):
        rows = around(np.sort(basis), n // len(sample[0]) + 1, n)
        tableau.solve([gathered(lp, rows), sample])


def _on_all_rows(lp: Bounded, tableau: Tableau, sample: Rows) -> list[Rows]:
    """Returns the rows that y may touch. The others were farther from a swept point than y has moved."""
    count = int(tuning.TABLEAU_NEAR * len(sample[0]))
    found = np.empty(max(tuning.WIDER * count, lp.A.n // max(tuning.SWEEP_WORTH, lp.A.m)), np.intp)
    for _ in range(tuning.TABLEAU_SWEEPS):
        anchor = tableau.y.copy()
        distance, noise = lp.A.distances(anchor, lp.c), tuning.TOUCHING * norm(anchor)
        radius = radius_of(distance, count)
        radius = radius if radius < -noise else max(radius, noise)
        if (size := within(distance, radius, found)) >= len(found):  # many rows tie
            radius = min(np.nextafter(radius, -np.inf), noise)
            size = within(distance, radius, found)
        if not size < len(found):
            raise np.linalg.LinAlgError("too many rows tie")
        rows = found[:size]
        if radius > noise and not distance[rows].min(initial=0.0) < -noise:
            rows, radius = rows[distance[rows] <= 2 * noise], min(radius, 2 * noise)
        while True:
            candidates = [gathered(lp, rows), sample] if len(rows) else [sample]
            tableau.solve(candidates)
            moved = norm(tableau.y - anchor) + noise
            if moved <= radius:
                return candidates
            if not (size := within(distance, radius := tuning.MARGIN * moved, found)) < len(found):
                break
            rows = found[:size]
    raise np.linalg.LinAlgError("the sweeps have stalled")


def _vertex(
    lp: Bounded, tableau: Tableau, candidates: list[Rows], tol: float, monitor: Monitor
) -> Result | None:
    """Of the tableau's basis, solved on the rows as they were given. A doubtful one gets careful pivots."""
    rows = tableau.basis
    if rows.min() == BOX:
        return None
    y, basic, harmless = clear.vertex(tableau.inverse, lp.A.columns(rows).by_rows(), lp.b, lp.c[rows])
    if harmless >= 0 and all(clear.holds(R, sides, y, harmless) for R, sides, _ in candidates):
        x = np.zeros(lp.A.n)
        x[rows] = basic
        return Result(Status.OPTIMAL, y, x)
    start = Start(tableau.y, np.sort(rows), np.ones(len(rows)), np.zeros(len(rows), bool))
    found = Finish(lp, Scanner(lp), tol, monitor).run(start, lp.A.m + tuning.SPARE)
    return found if found and found.status is Status.OPTIMAL else None
