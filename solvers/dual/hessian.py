"""The barrier's Hessian on a working set, H_Q = A_Q S_Q^-2 A_Q', and the minor cycles that enlarge Q.

A dual method finds its direction from H_Q. If the direction is not good enough, the method adds constraints
to Q and tries again from the same point. Each such retry is a minor cycle.
"""

import numpy as np

from lpbase.arrays import Array, Index
from solvers.linalg.matrix import Matrix
from solvers.linalg.normal import cholesky, factorize
from solvers.rules.selection import next_most_active


class Hessian:
    """H_Q at the slacks s, factored. Q is enlarged at once if H_Q is not positive definite.

    If that is so even with every constraint in Q, `rescue` says whether to perturb H_Q or to raise
    LinAlgError.

    Attributes
    ----------
    s
        The slacks of all the constraints.
    Q, A_Q
        The working set, in increasing order, and its columns.
    matrix, factor
        The lower triangle of H_Q, and its Cholesky factor.
    minor_cycles
        The number of times that Q has been enlarged.
    """

    def __init__(self, A: Matrix, s: Array, Q: Index, rescue: bool) -> None:
        self._A = A
        self._rescue = rescue
        self._batch = 2 * len(Q)  # A minor cycle adds twice the first working set (4.1.4).
        self.s = s
        self.Q = Q
        self.A_Q = A.restrict(Q)
        self.matrix = self.A_Q.gram(s[Q] ** -2.0)
        self.minor_cycles = 0
        self._factorize()

    def solve(self, rhs: Array) -> Array:
        """Return H_Q^-1 rhs."""
        return self.factor.solve(rhs)

    def augment(self, added: Index | None = None) -> bool:
        """Make a minor cycle that adds these constraints, or else the next most active ones.

        Return False, and change nothing, if Q holds every constraint already.
        """
        if len(self.Q) == self._A.n:
            return False
        if added is None:
            added = next_most_active(self.s, self.Q, self._batch)
        self._include(added)
        self._factorize()
        return True

    def _include(self, added: Index) -> None:
        """Add these constraints to Q and their terms to the matrix, which must then be factored again."""
        # Only new columns enter the product. With over m of them, refactoring beats rank-one updates.
        self.matrix += self._A.columns(added).gram(self.s[added] ** -2.0)
        self.Q = np.sort(np.concatenate([self.Q, added]))
        self.A_Q = self._A.restrict(self.Q)
        self.minor_cycles += 1

    def _factorize(self) -> None:
        """Factor the matrix, and add the next most active constraints for as long as that fails."""
        factor = cholesky(self.matrix)
        while factor is None and len(self.Q) < self._A.n:
            count = max(self._batch, len(self.Q) // 2)
            self._include(next_most_active(self.s, self.Q, count))
            factor = cholesky(self.matrix)
        if factor is None:
            factor = factorize(self.A_Q, self.s**-2.0, rescue=self._rescue, M=self.matrix)
        self.factor = factor
