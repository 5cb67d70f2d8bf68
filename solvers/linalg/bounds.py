"""An LP with upper bounds on x, and the search for such bounds among the rows of Ax = b.

The primal and the dual are

    minimise c'x  subject to  Ax = b,  0 <= x <= u
    maximise b'y - sum_i u_i max(a_i'y - c_i, 0).

So a finite u_i makes constraint i *soft*: y may violate it, at a penalty of u_i for each unit. A constraint
with u_i = inf is *hard*, and one with c_i = inf is absent.
"""

from dataclasses import KW_ONLY, dataclass

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array, Index, Mask
from solvers.linalg.matrix import Matrix, Sparse, wrap

# A penalty below this share of |c|'x is too small to matter.
_NEGLIGIBLE_PENALTY = 1e-8

# The rounding error of a product a_i'y, as a share of its terms |a_i|'|y|.
_ROUNDING = 4e-15


@dataclass
class Bounded:
    """The LP above.

    Attributes
    ----------
    A, b, c
        Its data.
    u
        The upper bounds on x, or None if every constraint is hard.
    needs_all_rows
        Whether so many x are at their upper bounds that `auto` gains nothing by leaving constraints out.
    is_private
        Which variables are private, if the normal matrix is to be factored as an `arrow`.
    """

    A: Matrix
    b: Array
    c: Array
    u: Array | None = None
    _: KW_ONLY
    needs_all_rows: bool = False
    is_private: Mask | None = None

    def hard(self) -> Mask:
        """Return which constraints y must satisfy."""
        present = self.c < np.inf
        return present if self.u is None else present & (self.u == np.inf)

    def paying(self, x: Array, slack: Array) -> Mask:
        """Return which constraints are violated and count as paying their penalty.

        Those are the ones whose x is nearer to u than to 0, or whose penalty is negligible. The others are
        violated by rounding, which a huge u would turn into a large and false penalty.
        """
        if self.u is None:
            return np.zeros(len(x), bool)
        used = x > 0
        is_negligible = -slack * self.u <= _NEGLIGIBLE_PENALTY * (np.abs(self.c[used]) @ x[used])
        return (slack < 0) & ((x > self.u / 2) | is_negligible)

    def on(self, rows: Index) -> "Bounded":
        """Return the LP with only these constraints."""
        u = None if self.u is None else self.u[rows]
        return Bounded(self.A.restrict(rows), self.b, self.c[rows], u, is_private=self.is_private)

    def full_y(self, y: Array, x: Array | None = None, ray: bool = False) -> Array:
        """Return y, or a `ray` for it, for the LP that `fold_bounds` was given. x are y's multipliers."""
        return y

    def full_x(self, x: Array, ray: bool = False) -> Array:
        """Return x, or a `ray` for it, for the LP that `fold_bounds` was given."""
        return x


@dataclass(kw_only=True)
class _Folded(Bounded):
    """An LP in which rows p x_j + q z = b_r of a larger one have become the bounds x_j <= b_r / p."""

    u: Array
    kept_rows: Index  # the rows of the larger Ax = b that remain
    kept_columns: Index  # its columns that remain, which are all but the slack variables z
    bound_rows: Index  # r, for each bound
    slack_columns: Index  # the column of z in the larger LP, for each bound
    bounded_columns: Index  # j, for each bound, as a column of this LP
    p: Array
    q: Array

    def full_y(self, y: Array, x: Array | None = None, ray: bool = False) -> Array:
        # y_r is the largest value that satisfies the constraints of both z and x_j.
        slack = (0.0 if ray else self.c) - self.A.sweep(y)
        violation = -slack[self.bounded_columns]
        if x is not None:
            violation[~self.paying(x, slack)[self.bounded_columns]] = 0.0
        elif ray:
            violation[violation <= _ROUNDING * self.A.terms_at(self.bounded_columns, y)] = 0.0
        full = np.empty(len(self.kept_rows) + len(self.bound_rows))
        full[self.kept_rows] = y
        full[self.bound_rows] = -np.maximum(violation, 0) / self.p
        return full

    def full_x(self, x: Array, ray: bool = False) -> Array:
        full = np.empty(len(self.kept_columns) + len(self.slack_columns))
        full[self.kept_columns] = x
        if ray:
            full[self.slack_columns] = 0.0
        else:
            room = np.maximum(self.u[self.bounded_columns] - x[self.bounded_columns], 0)
            full[self.slack_columns] = room * self.p / self.q
        return full


def fold_bounds(A: Matrix, b: Array, c: Array) -> Bounded:
    """Return the LP in which each row of a sparse Ax = b that only bounds a variable has become that bound.

    Such a row reads p x_j + q z = b_r. Here p, q and b_r have the same sign, and z is a slack variable: it
    has no cost and is in no other row. If there is no such row, the result's `u` is None.
    """
    if not isinstance(A, Sparse):
        return Bounded(A, b, c)
    ptr, row_of_entry, _ = A.parts
    rows = np.flatnonzero(np.bincount(row_of_entry, minlength=A.m) == 2)
    if not len(rows):
        return Bounded(A, b, c)

    # The two entries of each such row, with that of a slack variable first.
    by_rows = sp.csr_array(A.array())
    is_slack = (np.diff(ptr) == 1) & (c == 0)
    places = by_rows.indptr[rows] + np.array([[0], [1]])
    places = np.where(is_slack[by_rows.indices[places[1]]], places[::-1], places)
    slack_columns, columns = by_rows.indices[places]
    q, p = by_rows.data[places]

    found = np.flatnonzero(is_slack[slack_columns] & (q * b[rows] > 0) & (p * b[rows] > 0))
    _, first_of_column = np.unique(columns[found], return_index=True)
    found = found[first_of_column][: A.m - 1]  # one bound for each variable, and one row must remain
    if not len(found):
        return Bounded(A, b, c)

    kept_rows = np.delete(np.arange(A.m), rows[found])
    kept_columns = np.delete(np.arange(A.n), slack_columns[found])
    bounded_columns = np.searchsorted(kept_columns, columns[found])
    u = np.full(len(kept_columns), np.inf)
    u[bounded_columns] = b[rows[found]] / p[found]
    return _Folded(
        A=wrap(by_rows[kept_rows][:, kept_columns]),
        b=b[kept_rows],
        c=c[kept_columns],
        u=u,
        kept_rows=kept_rows,
        kept_columns=kept_columns,
        bound_rows=rows[found],
        slack_columns=slack_columns[found],
        bounded_columns=bounded_columns,
        p=p[found],
        q=q[found],
    )
