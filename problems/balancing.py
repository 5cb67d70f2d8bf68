"""The least-squares problem behind `units.balance`, for a dense or a sparse matrix.

Its data are the logarithms L_ij of the magnitudes of the nonzero entries. It finds an x_j for each variable,
and an f_i for each row, that minimise the sum of (L_ij + f_i + x_j)^2. A row's best f_i makes its mean 0.
With those eliminated, and E as the matrix that has a 1 for each entry, the normal equations are

    (diag(column counts) - E' diag(1 / row counts) E) x = E' (row means of L) - (column sums of L).

They fix x only up to a constant in each block. We take the x whose mean over a block's entries is 0.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.linalg.lapack import dposv
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, cg

from lpbase.arrays import AnyMatrix, Array, Index

# For up to this many variables, the normal matrix of a dense E is formed and factored.
_MOST_FACTORED = 64

# Its diagonal is then raised by this share, which makes it regular and selects that x.
_RIDGE = 1e-9


@dataclass(frozen=True)
class DenseLogs:
    """The logarithms of a dense matrix. E is `pattern`, and `logs` is 0 wherever that is."""

    pattern: Array
    logs: Array

    @classmethod
    def of(cls, matrix: Array) -> "DenseLogs":
        """Return the logarithms of this matrix."""
        is_zero = matrix == 0
        return cls(1.0 - is_zero, np.log(np.abs(matrix) + is_zero))

    def fit(self) -> Array:
        """Return x."""
        return _solve_normal_equations(self.pattern, self.logs)

    def without_negligible(self, x: Array, negligible: float) -> "DenseLogs | None":
        """Return L_ij + x_j without those that are `negligible` below their row's largest, or else None."""
        if _span(self.logs) + _span(x) < negligible:
            return None
        balanced = np.where(self.pattern > 0, self.logs + x, -np.inf)
        is_kept = balanced > balanced.max(axis=1, keepdims=True) - negligible
        if np.count_nonzero(is_kept) == np.count_nonzero(self.pattern):
            return None
        return DenseLogs(is_kept.astype(float), np.where(is_kept, balanced, 0.0))

    def blocks(self) -> Index:
        """Return the number of each variable's block."""
        # Mostly the rows that hold the commonest variable hold all others too, and there is only one block.
        commonest = self.pattern.sum(axis=0).argmax()
        if (self.pattern[:, commonest] @ self.pattern).all():
            return np.zeros(self.pattern.shape[1], np.intp)
        return _connected_variables(sp.csr_array(self.pattern))


@dataclass(frozen=True)
class SparseLogs:
    """The logarithms of a sparse matrix in compressed rows. A logarithm of 0 is stored like any other."""

    logs: AnyMatrix

    @classmethod
    def of(cls, matrix: AnyMatrix) -> "SparseLogs":
        """Return the logarithms of this matrix, which is in compressed rows and is overwritten."""
        matrix.eliminate_zeros()
        np.log(np.abs(matrix.data, out=matrix.data), out=matrix.data)
        return cls(matrix)

    def fit(self) -> Array:
        """Return x."""
        return _solve_normal_equations(self._with_values(np.ones(self.logs.nnz)), self.logs)

    def without_negligible(self, x: Array, negligible: float) -> "SparseLogs | None":
        """Return L_ij + x_j without those that are `negligible` below their row's largest, or else None."""
        logs = self.logs
        if logs.nnz == 0 or _span(logs.data) + _span(x) < negligible:
            return None
        balanced = logs.data + x[logs.indices]
        counts = np.diff(logs.indptr)
        largest = np.maximum.reduceat(balanced, logs.indptr[:-1][counts > 0])
        is_kept = balanced > np.repeat(largest - negligible, counts[counts > 0])
        if is_kept.all():
            return None
        starts = np.append(0, is_kept.cumsum())[logs.indptr]
        return SparseLogs(sp.csr_array((balanced[is_kept], logs.indices[is_kept], starts), shape=logs.shape))

    def blocks(self) -> Index:
        """Return the number of each variable's block."""
        return _connected_variables(self.logs)

    def _with_values(self, values: Array) -> AnyMatrix:
        return sp.csr_array((values, self.logs.indices, self.logs.indptr), shape=self.logs.shape)


def _span(values: Array) -> float:
    return float(values.max() - values.min())


def _solve_normal_equations(E: AnyMatrix, L: AnyMatrix) -> Array:
    """Return x. Conjugate gradients, with the column counts as the preconditioner, also select that x."""
    E_transposed = E.T
    for_each_row = np.ones(E.shape[0])
    for_each_variable = np.ones(E.shape[1])
    row_counts = np.maximum(E @ for_each_variable, 1)
    column_counts = np.maximum(E_transposed @ for_each_row, 1)
    rhs = E_transposed @ (L @ for_each_variable / row_counts) - for_each_row @ L

    if not sp.issparse(E) and len(rhs) <= _MOST_FACTORED:
        normal = np.diag((1 + _RIDGE) * column_counts) - (E_transposed / row_counts) @ E
        return np.asarray(dposv(normal, rhs)[1])

    def normal_product(x: Array) -> Array:
        return np.asarray(column_counts * x - E_transposed @ (E @ x / row_counts))

    shape = (len(rhs), len(rhs))
    operator = LinearOperator(shape, normal_product, dtype=float)
    preconditioner = LinearOperator(shape, lambda x: x / column_counts, dtype=float)
    return np.asarray(cg(operator, rhs, M=preconditioner, rtol=0, atol=1e-5, maxiter=500)[0])


def _connected_variables(rows: AnyMatrix) -> Index:
    """Return each variable's connected component in the graph that links the stored rows to their variables.

    The nodes are the variables and then the rows. Only rows list their links, so no sort is needed.
    """
    row_count, variable_count = rows.shape
    node_count = variable_count + row_count
    starts = np.append(np.zeros(variable_count, rows.indptr.dtype), rows.indptr)
    links = sp.csr_array((np.ones(rows.nnz), rows.indices, starts), shape=(node_count, node_count))
    _, component = connected_components(links, directed=False)
    return np.asarray(component[:variable_count], dtype=np.intp)
