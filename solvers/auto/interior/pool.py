"""The pool of rows, and the primal-dual iterate on it.

G holds the pool's q rows as its columns, each divided by its length, and c, x and u are scaled to match. The
pool's LP and its dual are

    minimise c'x         subject to  Gx = b,  x + z = u,  x, z >= 0
    maximise b'y - u'w   subject to  G'y + s - w = c,     s, w >= 0,

where z and w exist only for the rows whose x has an upper bound. The iterate keeps v = (x, z) and d = (s, w)
positive, but need not satisfy the equations. At the optimum it does, and the gap v'd is 0.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.linalg

from lpbase.arrays import Array, Index
from solvers.auto.settings import FIRST_POOL, Damping
from solvers.core.stopping import norm
from solvers.linalg.arrow import Arrow, ArrowFactor
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import ByRows, as_divisors, check_entries
from solvers.linalg.normal import Factor, cholesky_with_ridge

# The least ridge that is added to a normal matrix, and the factor by which it grows and decays.
_LEAST_RIDGE = 1e-15
_RIDGE_FACTOR = 100

# b is negligible if its length is at most this share of every upper bound on x.
_NEGLIGIBLE_B = 1e-6


class Pool:
    """Some rows of an LP, with an iterate. A step replaces the arrays here and never writes into them.

    If the LP's variables are nearly dependent, G, b and y are in other variables that are not. `point`
    translates y back.

    Attributes
    ----------
    rows, lengths
        The numbers of the rows in the LP, in increasing order, and the lengths that they were divided by.
    G, b, c
        The data of the pool's LP.
    bounded, u
        The positions of the rows whose x has an upper bound, and those bounds.
    v, d, y
        The iterate. The first q entries of v and d are x and s, and the others are z and w.
    Gy, r_p
        G'y and the residual b - Gx. A step updates them, so they gather rounding error.
    D, factor
        The weights of the last normal matrix G diag(D) G', and its Cholesky factor.
    rho, delta
        The weights of the proximal terms on x and on y.
    b_size, c_size
        The sizes of b and of an entry of c, against which errors are measured.
    slack_size
        A typical slack at the least-squares y. Unlike `c_size`, it does not grow with an offset of y.
    """

    v: Array
    d: Array
    D: Array
    factor: Factor | ArrowFactor

    def __init__(self, lp: Bounded, rows: Index, damping: Damping) -> None:
        self.lp = lp
        self.b = lp.b
        self.rho = 0.0
        self.delta = 0.0
        self._damping = damping
        self._ridge = 0.0
        self._change_of_variables: Array | None = None  # the LP's y is this matrix transposed times ours
        self.load(rows)
        self.restart()

    @property
    def x(self) -> Array:
        """The multipliers of the pool's rows."""
        return self.v[: self.G.n]

    @property
    def z(self) -> Array:
        """The distances of the bounded multipliers from their upper bounds."""
        return self.v[self.G.n :]

    def point(self) -> Array:
        """Return y in the LP's own variables."""
        if self._change_of_variables is None:
            return self.y
        return self.y @ self._change_of_variables

    def objective(self) -> float:
        """Return b'y, less the penalties of the soft rows that y violates."""
        penalty = 0.0
        if len(self.bounded):
            penalty = float(self.u @ np.maximum(self.Gy[self.bounded] - self.c[self.bounded], 0))
        return float(self.b @ self.y - penalty)

    def gap(self) -> float:
        """Return v'd."""
        return float(self.v.dot(self.d))

    def y_size(self) -> float:
        """Return a scale for y, which is positive even if y is 0."""
        return norm(self.y) + float(self.d.mean())

    def near_upper_bound(self) -> Index:
        """Return the positions of the rows whose x is nearer to its upper bound than to 0."""
        return self.bounded[self.x[self.bounded] > self.u / 2]

    def load(self, rows: Index) -> None:
        """Take these rows as the pool's. The caller must then set an iterate that fits them."""
        lp = self.lp
        self.rows = rows
        self.G, self.lengths = lp.A.unit_columns(rows)
        check_entries(lp.A, self.lengths)
        if self._change_of_variables is not None:
            changed = ByRows(self.G.dense().T @ self._change_of_variables.T)
            lengths = as_divisors(changed.norms)
            self.G = ByRows(changed.R / lengths[:, None])
            self.lengths = self.lengths * lengths
        self._arrow = None if lp.is_private is None else Arrow(self.G, lp.is_private)
        self.c = lp.c[rows] / self.lengths
        if lp.u is None:
            self.bounded = np.empty(0, np.intp)
            self.u = np.empty(0)
        else:
            self.bounded = np.flatnonzero(lp.u[rows] < np.inf)
            self.u = lp.u[rows[self.bounded]] * self.lengths[self.bounded]

    def restart(self) -> None:
        """Set the iterate to Mehrotra's starting point.

        That is the least-norm x with Gx = b and the least-squares y for G'y = c, with v and d shifted until
        they are well inside the positive orthant.
        """
        self._factor_unweighted()
        G = self.G
        x = G.sweep(self.factor.solve(self.b))
        self.y = self.factor.solve(G.times(self.c))
        self.Gy = G.sweep(self.y)
        s = self.c - self.Gy
        self._measure_sizes(s)

        s[self.bounded] /= 2  # there the slack is s - w, so each takes half
        v = _made_positive(np.concatenate([x, self.u - x[self.bounded]]), np.abs(self.b).max())
        d = _made_positive(np.concatenate([s, -s[self.bounded]]), np.abs(self.c).mean())
        half_gap = 0.5 * float(v @ d)
        self.v = v + half_gap / d.sum()
        self.d = d + half_gap / v.sum()
        self.r_p = self.b - G.times(self.x)

        ratio = self.d.mean() / self.v.mean()
        self.rho = self._damping.primal * ratio
        self.delta = self._damping.dual / ratio

    def _factor_unweighted(self) -> None:
        """Set `factor` to that of GG', after a change of variables if that needs one."""
        if self._arrow is not None:
            self.factor = self.factor_normal(np.ones(self.G.n), FIRST_POOL.ridge)
            return
        M = self.G.gram(np.ones(self.G.n))
        self.factor = factor = self._factorize(M, FIRST_POOL.ridge)
        if self._change_of_variables is None and self._orthogonalise_if_ill_conditioned(M, factor):
            self._factor_unweighted()

    def _measure_sizes(self, slack: Array) -> None:
        self.b_size = norm(self.b)
        least_bound = float(self.u.min()) if len(self.u) else 0.0
        if self.b_size <= _NEGLIGIBLE_B * least_bound:  # only the upper bounds then give x a size
            self.b_size = least_bound or 1.0
        self.c_size = float(np.abs(self.c).mean()) or 1.0
        self.slack_size = float(np.sort(np.abs(slack))[len(slack) // 2])

    def _orthogonalise_if_ill_conditioned(self, M: Array, factor: Factor) -> bool:
        """Change the variables so that G has orthogonal rows, if they are nearly dependent.

        M is GG', whose factor gives a quick first test. Return whether the variables were changed.
        """
        G = self.G
        must_stay_sparse = G.entries_per_column() is not None and G.m > FIRST_POOL.largest_m_made_dense
        if must_stay_sparse or G.n < G.m:
            return False
        pivots = factor.L.diagonal()
        if (pivots**2 >= FIRST_POOL.ill_conditioned**2 * M.diagonal()).all():
            return False

        _, sigma, Vt = scipy.linalg.svd(G.dense().T, full_matrices=False, lapack_driver="gesvd")
        largest = sigma[0]
        sigma = np.where(sigma > FIRST_POOL.singular * largest, sigma, largest)
        if not sigma.min() < FIRST_POOL.ill_conditioned * largest:
            return False
        stretch = np.sqrt(G.n / G.m) / sigma  # with the root, the pool's rows keep a length of about 1
        self._change_of_variables = Vt * stretch[:, None]
        self.b = self._change_of_variables @ self.b
        self.load(self.rows)
        return True

    def factor_normal(self, weight: Array, least_ridge: float = 0.0) -> Factor | ArrowFactor:
        """Factor G diag(weight) G' + delta I."""
        if self._arrow is not None:
            return self._arrow.factor(weight, self.delta, partial(self._factorize, least_ridge=least_ridge))
        return self._factorize(self.G.gram(weight), least_ridge)

    def _factorize(self, M: Array, least_ridge: float) -> Factor:
        """Factor M + delta I, with a ridge that grows when Cholesky's method fails and decays afterwards."""
        if self._ridge > _LEAST_RIDGE:
            self._ridge /= _RIDGE_FACTOR
        first = max(self._ridge, least_ridge)
        factor, ridge = cholesky_with_ridge(M, self.delta, _growing_ridges(first), zero_share=1.0)
        if ridge != first:
            self._ridge = ridge
        return factor


def _growing_ridges(ridge: float) -> Iterator[float]:
    while ridge <= 1:
        yield ridge
        ridge = max(_RIDGE_FACTOR * ridge, _LEAST_RIDGE)


def _made_positive(vector: Array, size: float) -> Array:
    """Add Mehrotra's shift, or more if that is tiny beside the vector or the `size` of its data."""
    shift = max(-1.5 * vector.min(), 0.0, 1e-3 * np.abs(vector).max(), 1e-4 * size)
    return vector + (shift or 1.0)
