"""The choice of a first basis, and LU factors of a basis for solves that are right in every component."""

from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetri, dgetrs

from lpbase.arrays import Array, Index
from solvers.linalg.matrix import Matrix
from solvers.linalg.refinement import REMAINS_OF_ZERO, exact_residual

# Stands in a basis for an artificial column, which is one of the identity.
ARTIFICIAL = -1

# The weight of an artificial column in the first basis, as a share of the largest weight of a row.
_ARTIFICIAL_WEIGHT = 1e-13

_MOST_REFINEMENTS = 6

# Refinement has converged when the change is this small beside the largest component, ...
_CONVERGED_OVERALL = 1e-13
# ... and each component's change is this small beside the component itself, ...
_CONVERGED_EACH = 1e-9
# ... unless it is this small beside the largest, as the change of a component that tends to 0 becomes.
_CONVERGED_ZERO = 1e-30

# Only if a component is this small beside the largest is it worth testing which are the remains of a 0.
_POSSIBLY_ZERO = 1e-13


def heaviest_basis(G: Matrix, rows: Index, weight: Array, lengths: Array) -> tuple[Index, Array]:
    """Return the independent `rows` of most weight, completed by artificial ones, and their entries R.

    They are chosen by Gaussian elimination with partial pivoting. `weight` and `lengths` belong to `rows`.
    """
    m = G.m
    R = G.columns(rows).dense().T
    weighted = R * (weight / lengths)[:, None]
    artificial_weight = _ARTIFICIAL_WEIGHT * weight.max() if len(rows) else 1.0
    _, swaps, _ = dgetrf(np.vstack([weighted, artificial_weight * np.eye(m)]))

    order = np.arange(len(rows) + m)
    for i, other in enumerate(swaps.tolist()):
        order[i], order[other] = order[other], order[i]
    chosen = order[:m]
    return np.append(rows, np.full(m, ARTIFICIAL))[chosen], np.vstack([R, np.eye(m)])[chosen]


class BasisFactors:
    """The factors of B = R', whose columns are the basic rows R. A singular B raises LinAlgError.

    Rows of R with one entry should come first. The factors then keep their exact zeros.
    """

    def __init__(self, R: Array) -> None:
        self._R = R
        self._B = np.ascontiguousarray(R.T)
        self._lu, self._pivots, is_singular = dgetrf(R.T)
        if is_singular or not np.isfinite(self._lu).all():
            raise np.linalg.LinAlgError("the basis is singular")

    def solve(self, rhs: Array, transposed: bool = False) -> Array:
        """Return v with B v = rhs, or with B'v = rhs. A component that should be 0 is exactly 0."""
        matrix = self._B if transposed else self._R  # v R = rhs is B v = rhs
        v: Array = dgetrs(self._lu, self._pivots, rhs, trans=transposed)[0]
        for _ in range(_MOST_REFINEMENTS):
            change = dgetrs(self._lu, self._pivots, exact_residual(matrix, v, rhs), trans=transposed)[0]
            v += change
            if _has_converged(v, change):
                break
        size = np.abs(v)
        if ((v != 0) & (size < _POSSIBLY_ZERO * size.max())).any():
            v[size <= REMAINS_OF_ZERO * self.sensitivity(v, np.abs(rhs), transposed)] = 0.0
        return v

    def sensitivity(self, v: Array, rhs_terms: Array, transposed: bool = False) -> Array:
        """Return Skeel's bound |inverse(B)| (|B| |v| + rhs_terms) for a solution v.

        A relative change of at most e in each entry of the data changes v by at most about e times this.
        """
        B, inverse = self._magnitudes
        if transposed:
            return np.asarray((np.abs(v) @ B + rhs_terms) @ inverse)
        return np.asarray(inverse @ (B @ np.abs(v) + rhs_terms))

    @cached_property
    def _magnitudes(self) -> tuple[Array, Array]:
        inverse, _ = dgetri(self._lu, self._pivots)
        return np.abs(self._B), np.abs(inverse)


def _has_converged(v: Array, change: Array) -> bool:
    size = np.abs(v)
    largest = size.max()
    if not np.abs(change).max() <= _CONVERGED_OVERALL * largest:
        return False
    return bool((np.abs(change) <= _CONVERGED_EACH * size + _CONVERGED_ZERO * largest).all())
