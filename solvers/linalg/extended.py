"""A with an extra row, without a copy of A."""

import numpy as np

from lpbase.arrays import AnyMatrix, Array, Index, Mask
from solvers.linalg.matrix import Matrix


class Bordered(Matrix):
    """A with a row of -1 below it, which is the matrix of the phase-one problem (2.17)."""

    def __init__(self, A: Matrix) -> None:
        self.A = A
        self.m = A.m + 1
        self.n = A.n

    def sweep(self, y: Array) -> Array:
        out = self.A.sweep(y[:-1])
        out -= y[-1]
        return out

    def sweep3(self, Y: Array) -> Array:
        out = self.A.sweep3(Y[:, :-1].copy())
        out -= Y[:, -1:]
        return out

    def times(self, x: Array) -> Array:
        return np.append(self.A.times(x), -x.sum())

    def gram(self, d: Array) -> Array:
        M = np.zeros((self.m, self.m), order="F")
        M[:-1, :-1] = self.A.gram(d)
        M[-1] = -self.times(d)
        return M

    def columns(self, Q: Index) -> Matrix:
        return Bordered(self.A.columns(Q))

    def array(self) -> AnyMatrix:
        return np.vstack([self.A.dense(), np.full(self.n, -1.0)])

    def _survey(self) -> tuple[Array, Mask]:
        return np.hypot(self.A.norms, 1.0), self.A.norms == 0
