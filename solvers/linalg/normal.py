"""The normal equations (1.15), M u = r with M = A_Q diag(d) A_Q', by Cholesky factorization.

Near an optimum the weights d spread over many powers of ten, and rounding can make M indefinite. The remedy
is a *ridge*: each diagonal entry is raised by a small share of itself.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dtrsv
from scipy.linalg.lapack import dpocon, dpotrf, dpstrf

from lpbase.arrays import Array
from solvers.linalg.deadline import stop_if_late
from solvers.linalg.matrix import Matrix

# The ridges that `rescued` tries in turn: 1e-15, 1e-13, ..., 1e-3.
_RESCUE_RIDGES = tuple(10.0**exponent for exponent in range(-15, -2, 2))

# In `rescued`, a diagonal entry of 0 gets the ridge of one that is this share of the largest.
_RESCUE_ZERO_SHARE = 1e-3

# Steps of iterative refinement after a solve with a ridge.
_REFINEMENTS = 2


@dataclass
class Factor:
    """A Cholesky factorization LL'.

    Attributes
    ----------
    L
        The factor, in its lower triangle. What is above the diagonal has no meaning.
    exact
        If LL' includes a ridge, this multiplies by the true matrix, and `solve` refines against that.
    """

    L: Array
    exact: Callable[[Array], Array] | None = None

    def pivot_ratio(self) -> float:
        """Return the largest pivot over the least. Its square is at most the condition number of LL'."""
        return float(self.L.diagonal().max() / self.L.diagonal().min())

    def solve(self, rhs: Array) -> Array:
        """Return u with M u = rhs."""
        u = self._substitute(rhs)
        if self.exact:
            for _ in range(_REFINEMENTS):
                u += self._substitute(rhs - self.exact(u))
        return u

    def _substitute(self, rhs: Array) -> Array:
        forward = dtrsv(self.L, rhs, lower=1)
        solution: Array = dtrsv(self.L, forward, lower=1, trans=1, overwrite_x=1)
        return solution


def cholesky(M: Array, delta: float | Array = 0.0) -> Factor | None:
    """Factor M + diag(delta), from its lower triangle. Return None if that is not positive definite."""
    stop_if_late(len(M))
    L = np.array(M, order="F")
    L.ravel("K")[:: len(L) + 1] += delta  # the diagonal
    L, failed = dpotrf(L, lower=1, overwrite_a=1, clean=0)
    if failed or not np.isfinite(L[-1, -1]):
        return None
    return Factor(L)


def cholesky_with_ridge(
    M: Array, delta: float, ridges: Iterable[float], zero_share: float
) -> tuple[Factor, float]:
    """Factor M + delta I + ridge diag(M) for the first of the `ridges` that makes it positive definite.

    In diag(M), an entry that is not positive counts as `zero_share` times the largest. Return the factor and
    that ridge, or raise LinAlgError if none serves.
    """
    diagonal = M.diagonal()
    for ridge in ridges:
        shift: float | Array = delta
        if ridge:
            in_place_of_zero = zero_share * diagonal.max() or 1.0
            shift = delta + ridge * np.where(diagonal > 0, diagonal, in_place_of_zero)
        factor = cholesky(M, shift)
        if factor is not None:
            return factor, ridge
    raise np.linalg.LinAlgError("the normal matrix is not finite")


def rescued(M: Array, delta: float = 0.0) -> Factor:
    """Factor M + delta I with the least ridge that lets Cholesky's method finish."""
    factor, _ = cholesky_with_ridge(M, delta, _RESCUE_RIDGES, _RESCUE_ZERO_SHARE)
    return factor


def factorize(
    A_Q: Matrix, d: Array, delta: float = 0.0, rescue: bool = True, M: Array | None = None
) -> Factor:
    """Factor A_Q diag(d) A_Q' + delta I. `M` is the first term, if the caller has formed it already.

    If Cholesky's method breaks down, `rescue` adds a ridge and makes every solve refine against the true
    matrix. Without it, LinAlgError is raised.
    """
    if M is None:
        M = A_Q.gram(d)
    factor = cholesky(M, delta)
    if factor is not None:
        return factor
    if not rescue:
        raise np.linalg.LinAlgError("the Cholesky factorization of the normal matrix broke down")
    return Factor(rescued(M, delta).L, exact=lambda u: A_Q.times(d * A_Q.sweep(u)) + delta * u)


def is_well_conditioned(M: Array, limit: float) -> bool:
    """Return whether the estimated condition number of M is below `limit`."""
    factor = cholesky(M)
    if factor is None:
        return False
    reciprocal, _ = dpocon(factor.L, M.trace(), uplo="L")  # the trace stands in for the norm of M
    return bool(reciprocal * limit > 1)


def null_directions(M: Array, limit: float) -> Array:
    """Return rows that span the numerical kernel of M.

    Pivoted Cholesky stops at a pivot below 1/limit of the largest, and leaves the factor [L11; L21] of the
    permuted M. The columns of [-inverse(L11') L21'; I] span its kernel.
    """
    L, pivots, rank, _ = dpstrf(M, lower=1, tol=M.diagonal().max() / limit)
    m = len(M)
    directions = np.zeros((m - rank, m))
    if rank < m:
        L11 = np.tril(L[:rank, :rank])
        L21 = L[rank:, :rank]
        leading = -np.linalg.solve(L11.T, L21.T)
        directions[:, pivots - 1] = np.vstack([leading, np.eye(m - rank)]).T
    return directions
