"""The rounds of the dual simplex method.

A round has four steps:

1. Violated candidates join the list, which already holds the nearest rows of the last round. Only *local
   minima* join: those whose slack is no larger than that of the candidates before and after them. On a mesh,
   satisfying one of these mostly satisfies its neighbours too.
2. The tableau of the list is computed from the inverse of the basis. It is made afresh in each round, so
   that rounding errors do not build up in it.
3. Pivots on the tableau satisfy the list (see `pivots`).
4. The inverse is updated once, for all these pivots together. With E the columns of the identity for the
   places that changed, B_old = (I + E W) B_new, and so inverse(B_new) = inverse(B_old) (I + E W).

For a larger m, the pivots run in single precision, which halves the tableau. Their basis is only a proposal.
It is accepted if, in double precision, it keeps x >= 0 and does not raise b'y.
"""

import functools
from contextlib import suppress

import numpy as np

from lpbase.arrays import Array, Index
from solvers.auto.acceptance import VERTEX
from solvers.auto.dual_simplex import pivots
from solvers.auto.dual_simplex.elimination import STRIP_BYTES, express, invert
from solvers.auto.dual_simplex.rows import BOX, UnitRows, copy_rows, copy_violated, room_for_rows
from solvers.auto.dual_simplex.simd import aligned
from solvers.auto.giving_up import FAILURES, GaveUp
from solvers.auto.settings import PIVOTS, ROUNDS, SPARE_ROWS
from solvers.core.monitor import Monitor, Step
from solvers.core.stopping import norm
from solvers.linalg.kernels.selecting import GOLDEN_RATIO, even_sample, ranked


class Conflict(GaveUp):
    """Some rows seem to contradict each other: with these `weights`, they add up to 0 <= c for a c < 0."""

    def __init__(self, rows: Index, weights: Array) -> None:
        super().__init__("some rows seem to contradict each other")
        self.rows = rows
        self.weights = weights


class _Workspace:
    """Memory that each round's tableau is laid out in. Its dtype is the precision of the pivots."""

    def __init__(self, memory: Array, m: int) -> None:
        self._memory = memory
        self._m = m
        self._strip_width = STRIP_BYTES // memory.itemsize

    def tableau(self, inverse: Array, R: Array, is_diagonal: bool) -> tuple[Array, Array]:
        """Return the tableau of the rows R, and their steepest-edge weights."""
        scratch, T, weight = self._laid_out(len(R))
        express(inverse.astype(T.dtype, copy=False), R, is_diagonal, scratch, T, weight)
        return T, weight

    def square_tableau(self) -> Array:
        """Return room for a tableau of m columns."""
        _, T, _ = self._laid_out(self._m)
        return T

    def _laid_out(self, columns: int) -> tuple[Array, Array, Array]:
        """Return room for one strip, for the tableau and for its weights, in this order in memory."""
        m, S = self._m, self._strip_width
        strips = (columns + S - 1) // S
        start = m * S
        end = start + strips * m * S
        T = self._memory[start:end].reshape(strips, m, S)
        return self._memory[:start], T, self._memory[end : end + strips * S]


def _perturbed(b: Array, R: Array, rhs: Array) -> Array:
    """Return b plus a slight and irregular positive combination of the rows R y <= rhs, against cycling.

    That cannot make a bounded LP unbounded. Of many optima, it favours one at which real rows bind, and not
    faces of the box.
    """
    weights = _irregular_weights(len(R)) * (rhs < np.inf)
    return np.asarray(b + PIVOTS.perturbation * np.abs(b).max() * (weights @ R))


@functools.lru_cache(maxsize=8)
def _irregular_weights(count: int) -> Array:
    return np.asarray(1 + np.arange(count) * GOLDEN_RATIO % 1)


def _box_radius(rhs: Array) -> float:
    """Return a multiple of the median of the right-hand sides that are finite and not 0."""
    sizes = np.abs(rhs)
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return PIVOTS.box * (ranked(sizes, len(sizes) // 2) if len(sizes) else 1.0)


class Tableau:
    """A basis with x >= 0, and a short list of other rows. Its methods raise one of `FAILURES` if stuck.

    Attributes
    ----------
    y
        The vertex of the basis. It is overwritten in place.
    inverse
        The inverse of the basis, whose rows have length 1.
    """

    def __init__(self, b: Array, sample: UnitRows, monitor: Monitor) -> None:
        """Take a corner of a large box as the basis, and an even part of the sample as the list."""
        m = len(b)
        self._m = m
        self._monitor = monitor
        self._most_kept = int(ROUNDS.kept_rows * m) + SPARE_ROWS
        self._most_new = int(ROUNDS.new_rows * m) + SPARE_ROWS
        first_count = min(len(sample.R), int(ROUNDS.first_list * m) + SPARE_ROWS)
        capacity = m + max(first_count, self._most_kept + self._most_new)

        # The first m of `_rows` are the basis, and the others up to `_count` are the list. A round copies
        # the rows that it keeps into `_spare_rows`, and the two change roles.
        self._rows = room_for_rows(capacity, m)
        self._spare_rows = room_for_rows(capacity, m)
        self._count = m + first_count
        first = even_sample(len(sample.R), first_count)
        copy_rows(sample.arrays(), first, self._rows.arrays(), m)
        R, rhs, numbers = self._rows
        self._b = _perturbed(b, R[m : self._count], rhs[m : self._count])

        # The corner that maximises b'y has the rows sign(b_j) y_j <= radius, which are their own inverse.
        self.inverse = np.diag(np.where(self._b < 0, -1.0, 1.0))
        R[:m] = self.inverse
        rhs[:m] = _box_radius(rhs[m : self._count])
        numbers[:m] = BOX
        self.y = np.zeros(m)

        memory = aligned((capacity + 2 * STRIP_BYTES // 8) * (m + 1))
        self._double = _Workspace(memory, m)
        self._single = _Workspace(memory.view(np.float32), m)
        self._W = np.empty((m, m))
        self._rounds = 0
        self._noise = 0.0  # the rounding error of a slack at y
        self._noise_share = VERTEX.rounding  # that error as a share of the length of y
        self._allowed_error = 0.0  # of the inverse
        self._rejections_left = ROUNDS.most_rejections if m >= ROUNDS.least_m_single else 0

    @property
    def basis(self) -> Index:
        """The numbers of the basic rows in the LP, with BOX for a face of the box."""
        return self._rows.numbers[: self._m]

    def first_round(self) -> None:
        """Pivot from the corner of the box to the optimum of the first list."""
        self._monitor.check_limits()
        self.y = self.inverse.dot(self._rows.rhs[: self._m])
        self._noise = VERTEX.rounding * norm(self.y)
        row_count = self._count
        pivot_count, _ = self._pivot(self._double, from_box=True)
        self._invert()
        self._end_round(row_count, pivot_count)

    def satisfy(self, candidates: list[UnitRows], violations_left: int = 0) -> None:
        """Make rounds until at most `violations_left` local minima of the candidates' slacks are violated."""
        while True:
            new = self._write_violated_after_list(candidates)
            if new <= violations_left:
                return
            self._count += new
            self._round()

    def go_on_with(self, rows: UnitRows) -> None:
        """Begin to solve an LP that has gained these violated rows. The count of rounds starts afresh.

        If the list has room for them all, they make one round, whether they are local minima or not.
        """
        self._rounds = 0
        if 0 < len(rows.R) <= self._most_new:
            copy_rows(rows.arrays(), np.arange(len(rows.R)), self._rows.arrays(), self._count)
            self._count += len(rows.R)
            self._round()

    def _write_violated_after_list(self, candidates: list[UnitRows]) -> int:
        """Return the number of rows written. Each set of candidates gets an equal share of the room."""
        target = self._rows.arrays()
        new = 0
        for done, rows in enumerate(candidates, 1):
            room = self._most_new * done // len(candidates) - new
            new += copy_violated(rows.arrays(), self.y, self._noise, room, target, self._count + new)
        return new

    def _round(self) -> None:
        self._monitor.check_limits()
        row_count = self._count
        pivot_count = None
        if self._rejections_left and self._least_multiplier() > ROUNDS.least_multiplier_single:
            pivot_count = self._round_in_single()
        if pivot_count is None:
            pivot_count = self._round_in_double()
        self._end_round(row_count, pivot_count)

    def _round_in_double(self) -> int:
        """Return the number of pivots, or CONFLICT."""
        pivot_count, changed = self._pivot(self._double)
        if pivot_count == pivots.CONFLICT:
            self._invert()
            return pivot_count
        self._update_inverse(changed)
        if not self._solve_vertex() <= self._allowed_error:
            self._invert()
        return pivot_count

    def _round_in_single(self) -> int | None:
        """Return the number of pivots, or None if their basis was rejected and the old one restored."""
        before = self._rows, self._spare_rows, self._count
        objective = self._b.dot(self.y)
        with suppress(*FAILURES):
            pivot_count, changed = self._pivot(self._single)
            if pivot_count == pivots.CONFLICT:
                raise GaveUp("only double precision can tell a conflict")
            self._update_inverse(changed)
            self._refine_inverse(changed)
            if not self._solve_vertex() <= ROUNDS.drift_single:
                self._invert()
            if self._least_multiplier() > -PIVOTS.tie and self._b.dot(self.y) <= objective:
                return pivot_count
        self._rows, self._spare_rows, self._count = before
        self._rejections_left -= 1
        self._invert()
        return None

    def _pivot(self, workspace: _Workspace, from_box: bool = False) -> tuple[int, Index]:
        """Do steps 2 and 3. Return the number of pivots or CONFLICT, and the places that `_W` describes.

        Afterwards `_rows` has the new basis and list, while `y` and `inverse` still belong to the old basis.
        """
        m = self._m
        T, weight = workspace.tableau(self.inverse, self._rows.R[m : self._count], is_diagonal=from_box)
        rows = self._rows.arrays(self._count)
        kept = self._spare_rows.arrays(m + self._most_kept)
        pivot_count, kept_count, changed = pivots.make_round(
            T, weight, rows, self.inverse, self._b, self.y, self._noise, from_box, kept, self._W
        )
        if pivot_count == pivots.STALLED:
            raise GaveUp("the pivots of a round have stalled")

        self._rows, self._spare_rows = self._spare_rows, self._rows
        self._count = kept_count
        return pivot_count, changed

    def _examine_conflict(self) -> None:
        """Look again, from a fresh inverse, at the violated rows that no pivot can satisfy.

        Such a row g has g = t'B with t <= 0. If its violation is no more than the rounding that t passes on
        from the basic rows, it is excused from now on. That happens where many rows meet in the only feasible
        point. Otherwise raise `Conflict`.
        """
        listed = slice(self._m, self._count)
        R, rhs, numbers = (part[listed] for part in self._rows)
        violation = R @ self.y - rhs
        t = R @ self.inverse
        is_stuck = (violation > self._noise) & (t.max(axis=1) <= PIVOTS.least_pivot * np.abs(t).max(axis=1))
        if not is_stuck.any():
            return

        excess = np.where(is_stuck, violation / (1 + np.abs(t).sum(axis=1)), 0.0)
        worst = excess.argmax()
        if excess[worst] > VERTEX.rounding * norm(self.y):
            raise Conflict(np.append(self.basis, numbers[worst]), np.append(np.maximum(-t[worst], 0), 1.0))
        self._noise = 2 * violation[is_stuck].max()
        self._noise_share = self._noise / norm(self.y)

    def _update_inverse(self, changed: Index) -> None:
        """Multiply the inverse by I + E W."""
        self.inverse += self.inverse.take(changed, axis=1).dot(self._W[: len(changed)])

    def _refine_inverse(self, changed: Index) -> None:
        """Take Newton's step X -= X (B X - I) for the inverse X. Only the changed rows have a residual."""
        residual = self._rows.R[changed].dot(self.inverse)
        residual[np.arange(len(changed)), changed] -= 1
        self.inverse -= self.inverse.take(changed, axis=1).dot(residual)

    def _invert(self) -> None:
        """Compute the inverse and y afresh."""
        invert(self._rows.R, self._double.square_tableau(), self.inverse)
        fresh_error = self._solve_vertex()
        self._allowed_error = max(ROUNDS.drift_factor * fresh_error, ROUNDS.least_drift)
        if not self._noise < np.inf:
            raise np.linalg.LinAlgError("the basis is singular")

    def _solve_vertex(self) -> float:
        """Update y, and return the error of the inverse."""
        length, error = pivots.solve_vertex(self.inverse, self._rows.R, self._rows.rhs, self.y)
        self._noise = self._noise_share * length
        return error

    def _least_multiplier(self) -> float:
        """Return the least x, as a share of the sum of their magnitudes."""
        x = self._b.dot(self.inverse)
        return float(x.min() / np.abs(x).sum())

    def _end_round(self, row_count: int, pivot_count: int) -> None:
        """Record the round, with no pivots if it ended in a conflict, and then examine that."""
        self._rounds += 1
        if self._rounds > ROUNDS.most_rounds:
            raise GaveUp(f"{ROUNDS.most_rounds} rounds did not reach the optimum")
        step = Step(self.y, None, np.nan, row_count, kind="round", minor_cycles=max(pivot_count, 0))
        self._monitor.record(float(self._b.dot(self.y)), step)
        if pivot_count == pivots.CONFLICT:
            self._examine_conflict()
