"""The matrix operations that the conversions share."""

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Mask
from lpbase.limits import MAX_ORDER

# A sparse matrix with no more entries than this, zeros included, stays sparse.
_SMALL_MATRIX = 2000
# A larger one is made dense if more than this share of its entries is stored.
_DENSE_SHARE = 0.4
# A difference is only rounding if it is at most this share of the terms that were subtracted.
_ROUNDING = 1e-15


def dense_if_filled(R: AnyMatrix) -> AnyMatrix:
    """Return R as a dense matrix if it is large and well filled, and otherwise as it is."""
    if not sp.issparse(R):
        return R
    entries = R.shape[0] * R.shape[1]
    is_filled = entries > _SMALL_MATRIX and R.nnz > _DENSE_SHARE * entries
    # A Problem refuses a dense A whose m is over MAX_ORDER.
    if is_filled and min(R.shape) <= MAX_ORDER:
        return R.toarray(order="C")
    return R


def identity_columns(chosen: Mask) -> AnyMatrix:
    """Return the columns of the sparse identity matrix that `chosen` marks.

    Multiplying a vector by them puts its entries in the chosen places, with zeros between.
    """
    rows = np.flatnonzero(chosen)
    return sp.csc_array((np.ones(len(rows)), rows, np.arange(len(rows) + 1)), shape=(len(chosen), len(rows)))


def without_stored_zeros(R: AnyMatrix) -> AnyMatrix:
    """Return a compressed sparse matrix with no stored zeros, and leave the caller's as it is."""
    if R.data.all():
        return R
    copy = R.copy()
    copy.eliminate_zeros()
    return copy


def net_cost(cost: Array, multipliers: Array, R: AnyMatrix) -> Array:
    """Return cost - multipliers @ R, with 0 for what is only rounding, as a centred column's sum is."""
    difference = cost - multipliers @ R
    size_of_terms = np.abs(multipliers) @ abs(R)
    return np.where(np.abs(difference) <= _ROUNDING * size_of_terms, 0.0, difference)


def shifted_bounds(bounds: Array, R: AnyMatrix, shift: Array) -> Array:
    """Return bounds - R shift, which bound the rows once the variables are measured from `shift`.

    A difference that is only rounding is set to 0, because a solver would take it for data.
    """
    shifted = np.flatnonzero(shift)
    if len(shifted) == 0:
        return bounds
    difference = bounds - R[:, shifted] @ shift[shifted]
    size_of_terms = abs(R[:, shifted]) @ np.abs(shift[shifted])
    return np.where(np.abs(difference) <= _ROUNDING * size_of_terms, 0.0, difference)
