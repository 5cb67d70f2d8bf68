"""H_Q = A_Q S_Q^-2 A_Q' for a working set that minor cycles enlarge, and the line search on a barrier."""

import numpy as np

from lpbase.arrays import Array, Index
from solvers.linalg.kernels.steps import ratio_test
from solvers.linalg.matrix import Matrix
from solvers.linalg.normal import cholesky, factorize
from solvers.rules.selection import next_most_active


class Hessian:
    def __init__(self, A: Matrix, s: Array, Q: Index, rescue: bool) -> None:
        self.A, self.s, self.Q, self._rescue = A, s, Q, rescue
        self.cycles = 0
        self._batch = 2 * len(Q)  # 4.1.4
        self.A_Q = A.restrict(Q)
        self.H = self.A_Q.gram(s[Q] ** -2.0)
        self._factorize()

    def _factorize(self) -> None:
        factor = cholesky(self.H)
        while factor is None and len(self.Q) < self.A.n:
            self._include(next_most_active(self.s, self.Q, max(self._batch, len(self.Q) // 2)))
            factor = cholesky(self.H)
        self.factor = factor or factorize(self.A_Q, self.s**-2.0, rescue=self._rescue, M=self.H)

    def _include(self, added: Index) -> None:
        # Only new columns enter the product. With over m of them, refactoring beats rank-one updates.
        self.H += self.A.columns(added).gram(self.s[added] ** -2.0)
        self.Q = np.sort(np.concatenate([self.Q, added]))
        self.A_Q = self.A.restrict(self.Q)
        self.cycles += 1

    def solve(self, rhs: Array) -> Array:
        return self.factor.solve(rhs)

    def augment(self, added: Index | None = None) -> bool:
        """A minor cycle: add these constraints, or the next most active. False if Q is already everything."""
        if len(self.Q) == self.A.n:
            return False
        self._include(next_most_active(self.s, self.Q, self._batch) if added is None else added)
        self._factorize()
        return True


def minimise_barrier(s: Array, fall: Array, rise: float, limit: float, pole: float = 0.0) -> float:
    """The t in (0, limit) that minimises g(t) - sum log(s - t fall), where g'(t) = -rise / (1 - pole t)."""
    rate = fall / s
    low, high = 0.0, ratio_test(s, fall, limit)
    t = min(1.0, high / 2)
    for _ in range(60):  # Newton's method, kept inside a bracket
        terms = rate / (1 - t * rate)
        derivative, curvature = terms.sum() - rise / (1 - pole * t), terms @ terms
        if derivative**2 < 1e-6 * curvature:
            break
        low, high = (t, high) if derivative < 0 else (low, t)
        t -= derivative / curvature
        if not low < t < high:
            t = (low + high) / 2
    return float(t)
