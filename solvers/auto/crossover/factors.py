"""A basis whose solves are right in every component, and which knows what rounding of its data could do."""

from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetri, dgetrs

from lpbase.arrays import Array
from solvers.linalg.kernels.compiled import kernel

_REFINEMENTS = 6
_SPLIT = 2.0**27 + 1
_UNSEEN = 1e-25  # what refinement leaves of an exact 0, as a share of `sensitivity`


@kernel("in2 in1 in1", as_written=True)
def exact_residual(R: Array, v: Array, rhs: Array) -> Array:
    """rhs - v R in twice the precision, by the error-free products of Dekker and sums of Knuth."""
    total, lost = rhs.copy(), np.zeros(len(rhs))
    for k in range(len(v)):
        f = -v[k]
        f_high = _SPLIT * f - (_SPLIT * f - f)
        f_low, row = f - f_high, R[k]
        for j in range(len(rhs)):
            high = _SPLIT * row[j] - (_SPLIT * row[j] - row[j])
            low, product = row[j] - high, row[j] * f
            after = total[j] + product
            added = after - total[j]
            lost[j] += (total[j] - (after - added)) + (product - added)
            lost[j] += ((high * f_high - product) + high * f_low + low * f_high) + low * f_low
            total[j] = after
    for j in range(len(rhs)):
        total[j] += lost[j]
    return total


class Basis:
    """B = R'. Rows of R with one entry should come first: the factors then keep their exact zeros."""

    def __init__(self, R: Array) -> None:
        self._R, self._B = R, np.ascontiguousarray(R.T)
        self._lu, self._pivots, singular = dgetrf(R.T)
        if singular or not np.isfinite(self._lu).all():
            raise np.linalg.LinAlgError("the basis is singular")

    @cached_property
    def _magnitudes(self) -> tuple[Array, Array]:
        return np.abs(self._B), np.abs(dgetri(self._lu, self._pivots)[0])

    def sensitivity(self, v: Array, rhs_terms: Array, transposed: bool = False) -> Array:
        """Skeel's bound on the change of a solution v, for each relative change of the data."""
        B, inverse = self._magnitudes
        if transposed:
            return np.asarray((np.abs(v) @ B + rhs_terms) @ inverse)
        return np.asarray(inverse @ (B @ np.abs(v) + rhs_terms))

    def solve(self, rhs: Array, transposed: bool = False) -> Array:
        v: Array = dgetrs(self._lu, self._pivots, rhs, trans=transposed)[0]
        for _ in range(_REFINEMENTS):
            residual = exact_residual(self._B if transposed else self._R, v, rhs)
            change = dgetrs(self._lu, self._pivots, residual, trans=transposed)[0]
            v += change
            if np.abs(change).max() <= 1e-13 * (largest := np.abs(v).max()) and self._settled(
                v, change, largest
            ):
                break
        if ((v != 0) & (np.abs(v) < 1e-13 * largest)).any():
            v[np.abs(v) <= _UNSEEN * self.sensitivity(v, np.abs(rhs), transposed)] = 0.0
        return v

    @staticmethod
    def _settled(v: Array, change: Array, largest: float) -> bool:
        return bool((np.abs(change) <= 1e-9 * np.abs(v) + 1e-30 * largest).all())
