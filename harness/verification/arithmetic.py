"""What rounding excuses, and the linear algebra of the checks."""

from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.linalg import lsmr

from lpbase.arrays import AnyMatrix, Array, Index
from problems.units import magnitudes

ROUNDING = 1e-14  # the share of a sum's terms that storing an exact answer and adding it up may cost
_MOST_EXCUSED = 1e-4  # of a quantity's scale, or huge terms that cancel could hide any error
_DENSE_ENTRIES = 1 << 22  # the largest matrix that is factored
_WEAKEST, _LENIENCE = 1e-10, 1e3  # see `amplified`


def relative(error: Any, scale: Any, terms: Any, ceiling: Any, limit: float) -> float:
    """The worst error over its scale, where rounding in `terms` is excused up to a share of `ceiling`."""
    most = _MOST_EXCUSED * ceiling
    error = np.maximum(error + np.maximum(np.finfo(float).eps * terms - most, 0), 0)
    shares = np.where(error == 0, 0.0, np.divide(error, scale + np.minimum(ROUNDING * terms, most) / limit))
    return float(np.max(shares, initial=0.0))


def pick(R: AnyMatrix, rows: Index) -> AnyMatrix:
    """Some rows, in increasing order. If that is all of them, there is no copy."""
    if len(rows) == R.shape[0]:
        return R
    return sp.csr_array(R)[rows] if sp.issparse(R) else R[rows]


def row_terms(R: AnyMatrix, v: Array) -> Array:
    """abs(R) abs(v)."""
    return np.concatenate([np.empty(0), *(part @ np.abs(v) for part in magnitudes(R))])


def column_terms(R: AnyMatrix, weights: Array) -> Array:
    """abs(weights) abs(R)."""
    total, start = np.zeros(R.shape[1]), 0
    for part in magnitudes(R):
        total += np.abs(weights[start : start + part.shape[0]]) @ part
        start += part.shape[0]
    return total


def scaled(R: AnyMatrix, left: Array, right: Array) -> AnyMatrix:
    if sp.issparse(R):
        return sp.csr_array(sp.diags_array(left) @ R @ sp.diags_array(right))
    return R * left[:, None] * right


def unit_rows(G: AnyMatrix) -> AnyMatrix:
    lengths = np.sqrt((G * G).sum(axis=1))
    return scaled(G, 1 / np.where(lengths > 0, lengths, 1.0), np.ones(G.shape[1]))


def _dense(G: AnyMatrix) -> Array:
    return np.asarray(G.toarray() if sp.issparse(G) else G)


def least_squares(G: AnyMatrix, target: Array) -> Array:
    """The shortest u that brings Gu nearest to the target."""
    if G.shape[0] * G.shape[1] <= _DENSE_ENTRIES:
        return np.asarray(np.linalg.lstsq(_dense(G), target, rcond=1e-13)[0])
    return np.asarray(lsmr(G, target, atol=1e-12, btol=1e-12, conlim=1e13, maxiter=10 * min(G.shape))[0])


def can_factor(rows: int, count: int) -> bool:
    return (rows + count) * count <= _DENSE_ENTRIES


def amplified(G: AnyMatrix, error: Array, noise: Array) -> float:
    """An error in G'u, measured by the change of u that would make up for it.

    Where G's columns are nearly dependent, as an intercept and a timestamp are, that is far more than the
    error itself. It counts a thousandth, so that a matrix of ordinary condition is not affected.
    """
    rows, count = G.shape
    if not (np.abs(error) > noise).any() or not can_factor(rows, count):
        return 0.0
    T = scipy.linalg.qr(np.vstack([_dense(G), _WEAKEST * np.eye(count)]), mode="r", check_finite=False)[0][
        :count
    ]
    change = np.linalg.norm(scipy.linalg.solve_triangular(T, error, trans="T", check_finite=False))
    return float(np.maximum(change - np.linalg.norm(noise) / _WEAKEST, 0)) / _LENIENCE
