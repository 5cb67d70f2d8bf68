"""The normal equations (1.15), by Cholesky factorization."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dtrsv
from scipy.linalg.lapack import dpocon, dpotrf, dpstrf

from lpbase.arrays import Array
from solvers.linalg.matrix import Matrix


@dataclass
class Factor:
    """M = LL'. If M had to be perturbed, `exact` multiplies by the true one."""

    L: Array
    exact: Callable[[Array], Array] | None = None

    def spread(self) -> float:
        """The largest pivot over the least, whose square is at most the condition number of M."""
        return float(self.L.diagonal().max() / self.L.diagonal().min())

    def _solve(self, rhs: Array) -> Array:
        solution: Array = dtrsv(self.L, dtrsv(self.L, rhs, lower=1), lower=1, trans=1, overwrite_x=1)
        return solution

    def solve(self, rhs: Array) -> Array:
        u = self._solve(rhs)
        if self.exact:
            for _ in range(2):
                u += self._solve(rhs - self.exact(u))
        return u


def cholesky(M: Array, delta: float | Array = 0.0) -> Factor | None:
    """The factor of M + delta I, from the lower triangle; None if it is not numerically positive definite."""
    L = np.array(M, order="F")
    L.ravel("K")[:: len(L) + 1] += delta
    L, failed = dpotrf(L, lower=1, overwrite_a=1, clean=0)
    return None if failed or not np.isfinite(L[-1, -1]) else Factor(L)


def rescued(M: Array, delta: float = 0.0) -> Factor:
    """The factor of M + delta I after the least relative rise of its diagonal that lets Cholesky finish."""
    diagonal = np.where(M.diagonal() > 0, M.diagonal(), 1e-3 * M.diagonal().max() or 1.0)
    for exponent in range(-15, -2, 2):
        if factor := cholesky(M, delta + 10.0**exponent * diagonal):
            return factor
    raise np.linalg.LinAlgError("the normal matrix is not finite")


def factorize(
    A_Q: Matrix, d: Array, delta: float = 0.0, rescue: bool = True, M: Array | None = None
) -> Factor:
    """The factor of A_Q diag(d) A_Q' + delta I. `M` is the first term, if the caller has it."""
    M = A_Q.gram(d) if M is None else M
    if factor := cholesky(M, delta):
        return factor
    if not rescue:
        raise np.linalg.LinAlgError("the Cholesky factorization of the normal matrix broke down")
    return Factor(rescued(M, delta).L, lambda u: A_Q.times(d * A_Q.sweep(u)) + delta * u)


def is_well_conditioned(M: Array, limit: float) -> bool:
    """Whether the estimated condition number of M is below `limit`."""
    factor = cholesky(M)
    return factor is not None and dpocon(factor.L, M.trace(), uplo="L")[0] * limit > 1


def null_directions(M: Array, limit: float) -> Array:
    """Directions, as rows, in which pivoted Cholesky finds a pivot below 1/limit of the largest."""
    L, pivots, rank, _ = dpstrf(M, lower=1, tol=M.diagonal().max() / limit)
    m = len(M)
    directions = np.zeros((m - rank, m))
    if rank < m:
        leading = -np.linalg.solve(np.tril(L[:rank, :rank]).T, L[rank:, :rank].T)
        directions[:, pivots - 1] = np.vstack([leading, np.eye(m - rank)]).T
    return directions
