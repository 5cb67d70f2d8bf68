"""The interior route: one search, and then what follows if that does not settle the LP.

`InteriorRoute._attempts` lists the fallbacks, from the cheapest to the dearest. Each returns a result, or
gives up with a reason that goes into the trace.

If all give up, the answer is the *reserve*: the first iterate that was nearly within the tolerance and passed
a check on the rows as given. It is called optimal, with a message that says how accurate it is. Without a
reserve, the best iterate is returned as a numerical error.

tests/test_solvers/test_fallbacks.py has an LP for each fallback, and shows what it is needed for.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from solvers.auto.acceptance import INTERIOR_POINT
from solvers.auto.crossover.checked import Crossover
from solvers.auto.crossover.face import point_of_optimal_face
from solvers.auto.crossover.primal_simplex import stall_limit
from solvers.auto.giving_up import GaveUp, attempt
from solvers.auto.interior.best_iterate import BestIterate
from solvers.auto.interior.certificates import prove_no_optimum
from solvers.auto.pricing.pricer import Pricer
from solvers.auto.settings import (
    CROSSOVER,
    FALLBACK_DAMPINGS,
    SEARCH,
    SPARE_ROWS,
    Damping,
    is_small,
    too_many_at_upper_bounds,
)
from solvers.core.monitor import Monitor
from solvers.core.proofs import IMPOSSIBLE_ROW
from solvers.core.result import Result, Status, Stop
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import check_entries

# A name for the trace, and a function that returns the result. It returns None if it has nothing to report.
Attempt = tuple[str, Callable[[], Result | None]]


class InteriorRoute:
    """The solve of one LP by the interior search."""

    def __init__(self, lp: Bounded, tol: float, monitor: Monitor) -> None:
        self._lp = lp
        self._tol = tol
        self._monitor = monitor
        self._is_small = is_small(lp.A.m, lp.A.n)
        self._pricer = Pricer(lp)
        self._best = BestIterate(lp, self._pricer, tol, monitor)
        self._crossover = Crossover(lp, self._pricer, tol, monitor)
        self._reserve: Result | None = None  # a less accurate optimum, in case no better one is found

    def solve(self) -> Result:
        """Return the first result that an attempt gives."""
        best = self._best
        try:
            for name, run in self._attempts():
                with attempt(name, self._monitor):
                    result = run()
                    if result is not None:
                        return result
        except Stop as stop:
            return self._interior_optimum(self._tol) or self._reserve or best.result(stop.status, str(stop))

        looser_limit = INTERIOR_POINT.last_resort_tolerances * self._tol
        self._interior_optimum(looser_limit)  # this may fill the reserve
        if self._reserve is not None:
            return self._reserve
        reason = f"the iteration stalled at an error of {best.error:.1e}, and no status could be proved"
        return best.result(Status.NUMERICAL_ERROR, reason)

    def _attempts(self) -> Iterator[Attempt]:
        """Yield the attempts one by one, since each is chosen by how the earlier ones ended."""
        m = self._lp.A.m
        yield "the interior search", partial(self._search, SEARCH.damping)
        yield "the test for an impossible row", self._impossible_row

        # A search that stalls far from an optimum suggests that there is none. Pivots can prove that too,
        # so a small LP gets them before the auxiliary LPs.
        is_hopeless = self._best.error > SEARCH.hopeless_error or self._best.ray is not None
        if is_hopeless and not self._is_small:
            yield "the search for a certificate", self._prove_no_optimum
        if m <= CROSSOVER.largest_m_cheap:
            yield "crossover from the stalled search", self._crossover_from_best
            yield "crossover from the origin", self._crossover.run_from_origin
        if is_hopeless and self._is_small:
            yield "the search for a certificate", self._prove_no_optimum

        for damping in FALLBACK_DAMPINGS:
            yield f"the interior search with {damping}", partial(self._search, damping)

        # An LP that only just lacks an optimum stalls at a small error.
        if not is_hopeless and self._best.error > INTERIOR_POINT.last_resort_tolerances * self._tol:
            yield "the late search for a certificate", self._prove_no_optimum
        if CROSSOVER.largest_m_cheap < m <= CROSSOVER.largest_m:
            yield "the late crossover", self._crossover_from_best

    def _search(self, damping: Damping) -> Result | None:
        """Search. If that converges, return a vertex where one is worth its pivots, or else the iterate."""
        certificate = self._best.search(damping)
        if certificate is not None:
            return Result(Status.INFEASIBLE, certificate=certificate)
        if not self._best.error < self._tol:
            return None  # the search has given its reason
        for name, run in self._ways_to_a_vertex():
            with attempt(name, self._monitor):
                return run()
        optimum = self._interior_optimum(self._tol)
        if optimum is None:
            raise GaveUp("it converged, but its point is not accurate enough on the rows as they were given")
        return optimum

    def _ways_to_a_vertex(self) -> list[tuple[str, Callable[[], Result]]]:
        """Return those that are worth a try. Pivots come first, unless very many soft rows tie."""
        lp, best = self._lp, self._best
        ways: list[tuple[str, Callable[[], Result]]] = []
        start = best.crossover_start()
        most_pivots = self._pivots_worth_spending()
        if most_pivots is not None:
            ways.append(("crossover", partial(self._crossover.run, start, most_pivots)))
        to_face = partial(point_of_optimal_face, lp, self._pricer, start, best.multipliers())
        ways.append(("the move to the optimal face", to_face))
        if lp.u is not None and best.count_seemingly_basic() > too_many_at_upper_bounds(lp.A.m):
            ways.reverse()
        return ways

    def _pivots_worth_spending(self) -> int | None:
        """Return how many pivots a vertex is worth after convergence, or None if it is not worth a try."""
        m = self._lp.A.m
        if self._lp.is_private is not None:
            return None  # one dense basis would cost more than the whole search
        if self._is_small:
            return stall_limit(m)
        if self._lp.needs_all_rows and m <= CROSSOVER.largest_m_cheap:
            # With so many rows in the pool, a small gap still leaves each x_i off its bound.
            return m + SPARE_ROWS
        if not self._best.objective_is_accurate:
            return min(stall_limit(m), int(CROSSOVER.work_if_inaccurate / m**3))
        # The point is good enough, so a vertex is worth only the pivots that cost next to nothing.
        affordable = CROSSOVER.work_if_accurate // m**2
        if affordable or self._best.count_seemingly_basic() == m:
            return 2 + affordable
        return None

    def _interior_optimum(self, limit: float) -> Result | None:
        """Return the best iterate as an optimum if its error is below the limit and it passes the checks.

        The first that passes on the rows as given goes into the reserve, even if the residual of some
        equation of Ax = b is large relative to that equation's own terms.
        """
        best = self._best
        if not best.error < limit:
            return None
        equations_hold = best.fit_equations() or not self._lp.b.any()
        if best.fault(INTERIOR_POINT.check_tolerances * limit):
            return None
        optimum = best.result(Status.OPTIMAL)
        if self._reserve is None:
            self._reserve = replace(optimum, message=f"rounding limits the accuracy to {best.error:.1e}")
        return optimum if equations_hold else None

    def _impossible_row(self) -> Result | None:
        """Return the proof of infeasibility if a hard row has no entries and a negative right-hand side."""
        lp = self._lp
        check_entries(lp.A, lp.A.norms)
        is_impossible = (lp.A.norms == 0) & (lp.c < 0) & lp.hard()
        if not is_impossible.any():
            return None
        certificate = is_impossible.astype(float)
        return Result(Status.INFEASIBLE, certificate=certificate, message=IMPOSSIBLE_ROW)

    def _crossover_from_best(self) -> Result:
        return self._crossover.run(self._best.crossover_start())

    def _prove_no_optimum(self) -> Result:
        return prove_no_optimum(self._lp, self._tol, self._monitor, self._best.ray)
