"""A basic feasible solution of the primal, and the pivot of Algorithm 1 that moves it.

The primal is: minimise c'x subject to Ax = b and x >= 0. A basis B is a list of m independent columns.
It gives x_B = A_B^-1 b, with the rest of x at 0, and the dual solution y = A_B'^-1 c_B. When column j enters,
x_B moves along dx_B = -A_B^-1 a_j until one of its entries reaches 0 (1.6), and that column leaves.

The first basis is made of artificial columns, plus or minus those of the identity, so that x_B = |b|. Phase
one minimises the sum of the artificial variables. In phase two, those that are still basic stay at 0.
"""

import numpy as np

from lpbase.arrays import Array, Index
from solvers.simplex.basis import ARTIFICIAL, Basis, RatioTest

# A basic variable counts as 0 up to this share of the largest entry of b.
_ZERO_TOLERANCE = 1e-11
# Phase one ends when the artificial variables add up to at most this many times what counts as 0.
_FEASIBILITY_MARGIN = 10


class PrimalSimplex:
    """A basic feasible solution. It does not hold A: the caller chooses each entering column and passes it.

    Attributes
    ----------
    basic
        The index of the column at each position of the basis, or `ARTIFICIAL`.
    x_B
        The values of the basic variables.
    in_phase_one
        Whether the objective is still the sum of the artificial variables.
    step
        The step length of the last pivot.
    """

    def __init__(self, b: Array) -> None:
        self._b = b
        self._basis = Basis(np.diag(np.where(b < 0, -1.0, 1.0)))
        self._ratio_test = RatioTest(len(b))
        b_size = np.abs(b).max() if b.any() else 1.0
        self._tolerance = _ZERO_TOLERANCE * b_size
        self.basic: Index = np.full(len(b), ARTIFICIAL)
        self.x_B = np.abs(b)
        self.in_phase_one = bool(b.any())
        self.step = 0.0

    def dual_solution(self, c: Array) -> Array:
        """Return the y with A_B'y = c_B, for the costs of the current phase."""
        is_artificial = self.basic == ARTIFICIAL
        if self.in_phase_one:
            c_B = is_artificial.astype(float)
        else:
            c_B = np.where(is_artificial, 0.0, c[self.basic])
        y = self._basis.solve_transposed(c_B)
        residual = c_B - y @ self._basis.columns
        return y + self._basis.solve_transposed(residual)  # One step of iterative refinement.

    def primal_solution(self) -> tuple[Index, Array]:
        """Return the basic columns that are not artificial, and their values."""
        is_real = self.basic != ARTIFICIAL
        return self.basic[is_real], np.maximum(self.x_B[is_real], 0)

    def infeasibility(self) -> float:
        """Return the sum of the artificial variables, which is 0 when Ax = b."""
        return float(np.abs(self.x_B[self.basic == ARTIFICIAL]).sum())

    def enter(self, j: int, column: Array) -> Array | None:
        """Pivot column j into the basis and return None. If no variable blocks it, return dx_B instead."""
        minus_dx = self._basis.solve(column)
        rates = minus_dx
        if not self.in_phase_one:
            # An artificial variable is now fixed at 0, so it blocks in both directions.
            rates = np.where(self.basic == ARTIFICIAL, np.abs(minus_dx), minus_dx)
        leaving = self._ratio_test.blocking(self.x_B, rates, self._tolerance)
        if leaving is None:
            return -minus_dx

        self.step = max(self.x_B[leaving] / minus_dx[leaving], 0.0)  # (1.6)
        self._ratio_test.note_entering(leaving)
        self._basis.replace(leaving, column)
        self.basic[leaving] = j
        self.x_B = self._basis.solve(self._b)  # (1.7)
        if self.in_phase_one and self.infeasibility() <= _FEASIBILITY_MARGIN * self._tolerance:
            self.in_phase_one = False
        return None
