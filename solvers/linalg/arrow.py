"""The normal equations of an LP in which most variables are each of a few rows' own.

A limit on CVaR is the example. Each scenario has a variable for its shortfall, which stands in its own rows
and in the one row that sums all shortfalls. So m, the number of variables, is about that of the
scenarios. As everywhere in `auto`, a *row* is a constraint of the LP, and so a column of its matrix A.

Split the variables into such *private* ones z and the few *shared* ones v, and the rows into a few *long*
ones and the *short* ones, none of which has two private variables. The normal matrix of the short rows is
then shaped like an arrow:

    [ Delta  B ]
    [ B'     C ],    where Delta is diagonal.

Each long row, times the root of its weight, is a column of W in z and of U in v. Together they add
(W; U)(W; U)' to that matrix. With t = W'z + U'v, the normal equations are

    Delta z + B v + W t = r_z
    B'z     + C v + U t = r_v
    W'z     + U'v -   t = 0.

Eliminating z, and then t, leaves a dense system in v alone. With E = U - B' inverse(Delta) W and
K = I + W' inverse(Delta) W, its matrix is C - B' inverse(Delta) B + E inverse(K) E'.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.linalg import cho_factor, cho_solve

from lpbase.arrays import AnyMatrix, Array, Mask
from solvers.linalg.matrix import Matrix, Sparse, wrap
from solvers.linalg.normal import Factor, rescued

# While the private variables are chosen, a row counts as long if it has more than m / divisor entries. Each
# divisor is tried, and the best choice is kept. Afterwards a row is long if it has two or more private ones.
_LONG_DIVISORS = (4, 32, 256)

# An arrow is used only if the shared variables and long rows together are at most this share of m, ...
_MOST_DENSE_SHARE = 0.2
# ... and if B and W together have at most this many entries.
_MOST_DENSE_ENTRIES = 1 << 27

# Each entry of Delta is at least this share of what the long rows add to it. Otherwise eliminating z would
# lose all digits. The caller's iterative refinement makes up for the change.
_LEAST_PIVOT = 1e-9

# The diagonal of K is raised by this share, since long rows may be opposite and dwarf its identity.
_RIDGE = 1e-14

# The shared variables' entries are held as a dense matrix if more than this share of them is filled.
_FILLED = 0.2


def private_variables(A: Matrix) -> Mask | None:
    """Return the private variables of an arrow for A, or None if no arrow is much smaller than m."""
    if not isinstance(A, Sparse):
        return None
    best = None
    best_order = min(_MOST_DENSE_SHARE * A.m, _MOST_DENSE_ENTRIES / A.m)
    entry_counts = np.diff(A.parts[0])
    for divisor in _LONG_DIVISORS:
        is_long = entry_counts > A.m / divisor
        if is_long.sum() < best_order:
            is_private = _alone_in_short_rows(A, is_long)
            order = A.m - is_private.sum() + is_long.sum()
            if order < best_order:
                best, best_order = is_private, order
    return best


def _alone_in_short_rows(A: Sparse, is_long: Mask) -> Mask:
    """Mark the variables that have the fewest entries of any variable in each of their short rows."""
    ptr, variable, _ = A.parts
    entry_counts = np.diff(ptr)
    has_entries = entry_counts > 0
    rank = (np.bincount(variable, minlength=A.m) * A.m + np.arange(A.m))[variable]  # no two variables tie
    least_rank = np.repeat(np.minimum.reduceat(rank, ptr[:-1][has_entries]), entry_counts[has_entries])
    in_short_row = np.repeat(~is_long, entry_counts)

    is_private = np.zeros(A.m, bool)
    is_private[variable[in_short_row]] = True
    is_private[variable[in_short_row & (rank > least_rank)]] = False
    if is_private.all():  # the dense system needs a variable
        is_private[0] = False
    return is_private


def dense_order(A: Matrix, is_private: Mask) -> int:
    """Return the number of shared variables and long rows, which is the size of the dense work."""
    return int((~is_private).sum() + _is_long(sp.csc_array(A.array())[is_private]).sum())


def rescued_normal(G: Matrix, weight: Array, is_private: Mask | None) -> "Factor | ArrowFactor":
    """Factor G diag(weight) G' as `normal.rescued` does, and as an arrow if there are private variables."""
    if is_private is None:
        return rescued(G.gram(weight))
    return Arrow(G, is_private).factor(weight, 0.0, rescued)


def _is_long(private_part: AnyMatrix) -> Mask:
    return np.asarray(np.diff(private_part.indptr) > 1)


class Arrow:
    """Some rows of an LP, as the columns of a sparse G, split as above for these private variables."""

    def __init__(self, G: Matrix, is_private: Mask) -> None:
        columns = sp.csc_array(G.array())
        private_part, shared_part = columns[is_private], columns[~is_private]
        self.is_private = is_private
        self._is_long = _is_long(private_part)
        self._W = private_part[:, self._is_long].toarray()
        self._U = shared_part[:, self._is_long].toarray()

        # Times the rows' weights, this matrix gives the diagonal of Delta.
        self._squares = sp.csr_array(private_part.power(2).multiply(~self._is_long))

        # A short row is *mixed* if it has a shared variable. Only such rows contribute to B and C.
        has_shared_entry = np.diff(shared_part.indptr) > 0
        self._mixed = np.flatnonzero(~self._is_long & has_shared_entry)
        self._private_entries = sp.csr_array(private_part[:, self._mixed])
        shared_entries = shared_part[:, self._mixed]
        if shared_entries.nnz > _FILLED * np.prod(shared_entries.shape):
            shared_entries = shared_entries.toarray(order="F")
        self._shared_entries = shared_entries
        self._shared = wrap(shared_entries)

    def factor(self, weight: Array, shift: float, factorize: Callable[[Array], Factor]) -> "ArrowFactor":
        """Factor G diag(weight) G' + shift I. `factorize` is given the matrix in v, and adds its shift."""
        roots = np.sqrt(weight[self._is_long])
        W = self._W * roots
        Delta = np.maximum(self._squares @ weight + shift, _LEAST_PIVOT * np.einsum("ij,ij->i", W, W))
        Delta[Delta == 0] = 1.0  # the variable is in none of these rows

        weighted = self._private_entries.copy()
        weighted.data *= weight[self._mixed][weighted.indices]
        B = weighted @ self._shared_entries.T
        B = B.toarray() if sp.issparse(B) else B

        # Divided by the root of Delta, B and W give all the products that eliminating z needs.
        root = np.sqrt(Delta)
        B /= root[:, None]
        W /= root[:, None]
        E = self._U * roots - B.T @ W
        K = cho_factor(np.diag(1 + _RIDGE * np.einsum("ij,ij->j", W, W)) + W.T @ W, check_finite=False)
        dense = self._shared.gram(weight[self._mixed]) - B.T @ B + E @ cho_solve(K, E.T, check_finite=False)
        return ArrowFactor(self.is_private, root, B, W, E, K, factorize(dense))


@dataclass
class ArrowFactor:
    """The factors of a normal matrix. B and W have been divided by `root`, the root of Delta."""

    is_private: Mask
    root: Array
    B: Array
    W: Array
    E: Array
    K: tuple[Array, bool]
    of_shared: Factor

    def solve(self, rhs: Array) -> Array:
        """Solve the normal equations, as they are with the least pivots and the ridge."""
        r_z = rhs[self.is_private] / self.root
        from_z = r_z @ self.W
        v = self.of_shared.solve(rhs[~self.is_private] - r_z @ self.B - self.E @ self._over_K(from_z))
        t = self._over_K(v @ self.E + from_z)
        u = np.empty(len(rhs))
        u[~self.is_private] = v
        u[self.is_private] = (r_z - self.B @ v - self.W @ t) / self.root
        return u

    def _over_K(self, vector: Array) -> Array:
        return np.asarray(cho_solve(self.K, vector, check_finite=False))
