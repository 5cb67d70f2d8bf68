"""Operations on a matrix that may be dense or sparse. The solvers have their own, and share none of these."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import lsmr

from harness.verification import kernels
from lpbase.arrays import AnyMatrix, Array, Index
from lpbase.blocks import RowBlocks, row_blocks
from problems.units import Units, magnitudes

# A matrix with more entries than this is not factored.
DENSE_ENTRIES = 1 << 22


def take_rows(R: AnyMatrix, rows: Index) -> AnyMatrix:
    """Return the given rows, whose indices must increase. If that is all of them, no copy is made."""
    if len(rows) == R.shape[0] and not isinstance(R, RowBlocks):
        return R
    if sp.issparse(R):
        return sp.csr_array(R)[rows]
    return R[rows]


def products(R: AnyMatrix, v: Array) -> tuple[Array, Array]:
    """Return Rv, and |R| |v|: the size of the terms that each of its entries is summed from."""
    v = np.ascontiguousarray(v, float)
    activity = np.zeros(R.shape[0])
    terms = np.zeros(R.shape[0])
    start = 0
    for block in row_blocks(R):
        part = slice(start, start + block.shape[0])
        if sp.issparse(block):
            kernels.sparse_products(*_compressed_rows(block), v, activity, terms)
        elif block.flags.f_contiguous and not block.flags.c_contiguous:
            kernels.columns_products(block.T, v, activity[part], terms[part])
        else:
            kernels.rows_products(np.ascontiguousarray(block, float), v, activity[part], terms[part])
        start = part.stop
    return activity, terms


def row_lengths(R: AnyMatrix, rows: Index, units: Units) -> tuple[Array, Index]:
    """Return what `units.of_rows` does for the given rows, whose indices must increase, without a copy."""
    length = np.zeros(len(rows))
    variable = np.zeros(len(rows), np.intp)
    if sp.issparse(R):
        kernels.sparse_lengths(*_compressed_rows(R), rows, units.size, length, variable)
        return length, units.block[variable]
    start = 0
    for block in row_blocks(R):
        part = slice(*rows.searchsorted([start, start + len(block)]))
        kernels.dense_lengths(block, rows[part] - start, units.size, length[part], variable[part])
        start += len(block)
    return length, units.block[variable]


def _compressed_rows(R: AnyMatrix) -> tuple[Any, Any, Any]:
    """Return the three arrays that a sparse kernel takes."""
    rows = R.tocsr()
    return (
        np.ascontiguousarray(rows.indptr, np.intp),
        np.ascontiguousarray(rows.indices, np.int32),
        np.ascontiguousarray(rows.data, float),
    )


def column_terms(R: AnyMatrix, weights: Array) -> Array:
    """Return |R|'|weights|, the size of the terms that each entry of R'weights is summed from."""
    if sp.issparse(R):
        return np.asarray(np.abs(weights) @ abs(R))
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


def with_row(G: AnyMatrix, row: Array) -> AnyMatrix:
    """Return G with one more row below it."""
    if sp.issparse(G):
        return sp.vstack([G, sp.csr_array(row[None])], format="csr")
    return np.concatenate([G, row[None]])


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
