"""Operations on a matrix that may be dense or sparse. The solvers have their own, and share none of these."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import lsmr

from lpbase.arrays import AnyMatrix, Array, Index
from problems.units import magnitudes

# A matrix with more entries than this is not factored.
DENSE_ENTRIES = 1 << 22


def take_rows(R: AnyMatrix, rows: Index) -> AnyMatrix:
    """Return the given rows, whose indices must increase. If that is all of them, no copy is made."""
    if len(rows) == R.shape[0]:
        return R
    if sp.issparse(R):
        return sp.csr_array(R)[rows]
    return R[rows]


def row_terms(R: AnyMatrix, v: Array) -> Array:
    """Return |R| |v|, the size of the terms that each entry of Rv is summed from."""
    parts = [part @ np.abs(v) for part in magnitudes(R)]
    return np.concatenate([np.empty(0), *parts])


def column_terms(R: AnyMatrix, weights: Array) -> Array:
    """Return |R|'|weights|, the size of the terms that each entry of R'weights is summed from."""
    total = np.zeros(R.shape[1])
    start = 0
    for part in magnitudes(R):
        stop = start + part.shape[0]
        total += np.abs(weights[start:stop]) @ part
        start = stop
    return total


def scaled(R: AnyMatrix, row_factors: Array, column_factors: Array) -> AnyMatrix:
    """Return R with each row and each column multiplied by its factor."""
    if sp.issparse(R):
        return sp.csr_array(sp.diags_array(row_factors) @ R @ sp.diags_array(column_factors))
    return R * row_factors[:, None] * column_factors


def normalised_rows(G: AnyMatrix) -> AnyMatrix:
    """Return G with each row scaled to Euclidean norm 1. A row of zeros stays as it is."""
    norms = np.sqrt((G * G).sum(axis=1))
    return scaled(G, 1 / np.where(norms > 0, norms, 1.0), np.ones(G.shape[1]))


def dense(G: AnyMatrix) -> Array:
    """Return G as a NumPy array."""
    return np.asarray(G.toarray() if sp.issparse(G) else G)


def least_squares(G: AnyMatrix, target: Array) -> Array:
    """Return the shortest x that brings Gx nearest to the target."""
    if G.shape[0] * G.shape[1] <= DENSE_ENTRIES:
        return np.asarray(np.linalg.lstsq(dense(G), target, rcond=1e-13)[0])
    return np.asarray(lsmr(G, target, atol=1e-12, btol=1e-12, conlim=1e13, maxiter=10 * min(G.shape))[0])
