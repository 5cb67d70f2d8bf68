"""The pivots of the revised primal simplex method (Algorithm 1), on min c'x, Ax = b, x >= 0."""

import numpy as np

from lpbase.arrays import Array, Index
from solvers.simplex.basis import Basis, RatioTest

ARTIFICIAL = -1


class PrimalSimplex:
    """A basic feasible solution. It starts from artificial columns, which phase one drives to zero."""

    def __init__(self, b: Array) -> None:
        self.b = b
        self.members: Index = np.full(len(b), ARTIFICIAL)
        self._basis = Basis(np.diag(np.where(b < 0, -1.0, 1.0)))
        self._ratio = RatioTest(len(b))
        self._slop = 1e-11 * (np.abs(b).max() or 1.0)
        self.x_B = np.abs(b)
        self.in_phase_one = bool(b.any())
        self.step = 0.0

    def prices(self, c: Array) -> Array:
        """y with A_B'y = c_B, for the costs of the current phase."""
        artificial = self.members == ARTIFICIAL
        c_B = artificial.astype(float) if self.in_phase_one else np.where(artificial, 0.0, c[self.members])
        y = self._basis.solve_transposed(c_B)
        return y + self._basis.solve_transposed(c_B - y @ self._basis.columns)

    def solution(self) -> tuple[Index, Array]:
        """The real basic columns and their values."""
        real = self.members != ARTIFICIAL
        return self.members[real], np.maximum(self.x_B[real], 0)

    def infeasibility(self) -> float:
        return float(np.abs(self.x_B[self.members == ARTIFICIAL]).sum())

    def enter(self, j: int, column: Array) -> Array | None:
        """Pivot column j in. If nothing blocks it, return the rise of x_B along the ray instead."""
        fall = self._basis.solve(column)  # minus dx_B
        # In phase two an artificial column is fixed at zero, so it blocks in both directions.
        held = (self.members == ARTIFICIAL) & (not self.in_phase_one)
        i = self._ratio.blocking(self.x_B, np.where(held, np.abs(fall), fall), self._slop)
        if i is None:
            return -fall
        self.step = max(self.x_B[i] / fall[i], 0.0)  # (1.6)
        self._ratio.released(i)
        self._basis.replace(i, column)
        self.members[i] = j
        self.x_B = self._basis.solve(self.b)  # (1.7)
        if self.in_phase_one and self.infeasibility() <= 10 * self._slop:
            self.in_phase_one = False
        return None
