"""The pool of unit-length constraints, and the primal-dual iterate on it."""

import numpy as np
import scipy.linalg

from lpbase.arrays import Array, Index
from solvers.auto import settings as tuning
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import ByRows, check_entries
from solvers.linalg.normal import Factor, cholesky

_NO_BOUNDS = np.empty(0, np.intp)


class Pool:
    """min c'x subject to Gx = b, x + z = u and x, z >= 0, whose dual has G'y + s - w = c.

    v = (x, z) and d = (s, w). If the LP's variables are nearly dependent, y is in others that are not.
    """

    D: Array  # the weights of the last normal matrix
    factor: Factor

    def __init__(self, lp: Bounded, rows: Index, damping: tuning.Damping) -> None:
        self.lp, self.b, self._damping = lp, lp.b, damping
        self._ridge = self.rho = self.delta = 0.0
        self._change: Array | None = None
        self.load(rows)
        self.restart()

    def load(self, rows: Index) -> None:
        lp = self.lp
        self.rows = rows
        self.G, self.lengths = lp.A.unit_columns(rows)
        check_entries(lp.A, self.lengths)
        if self._change is not None:
            changed = ByRows(self.G.dense().T @ self._change.T)
            lengths = np.where(changed.norms > 0, changed.norms, 1.0)
            self.G, self.lengths = ByRows(changed.R / lengths[:, None]), self.lengths * lengths
        self.c = lp.c[rows] / self.lengths
        self.up = _NO_BOUNDS if lp.u is None else np.flatnonzero(lp.u[rows] < np.inf)
        self.u = np.empty(0) if lp.u is None else lp.u[rows[self.up]] * self.lengths[self.up]

    @property
    def x(self) -> Array:
        return self.v[: self.G.n]

    def point(self) -> Array:
        """y, in the LP's variables."""
        return self.y if self._change is None else self.y @ self._change

    def restart(self) -> None:
        """Mehrotra's starting point: least-squares solutions, shifted into the positive orthant."""
        M = self.G.gram(np.ones(self.G.n))
        self.factor = self.factorize(M, tuning.START_RIDGE)
        if self._change is None and self._parted(M, self.factor):
            self.factor = self.factorize(self.G.gram(np.ones(self.G.n)), tuning.START_RIDGE)
        G = self.G
        # The scales of the right-hand sides, against which errors are measured.
        self.b_size = norm(self.b) or float(self.u.min(initial=np.inf) if len(self.u) else 1.0)
        self.c_size = float(np.abs(self.c).mean()) or 1.0
        x = G.sweep(self.factor.solve(self.b))
        self.y = self.factor.solve(G.times(self.c))
        self.Gy = G.sweep(self.y)
        s = self.c - self.Gy
        self.spread = float(np.sort(np.abs(s))[len(s) // 2])  # the size of c without any offset of y
        s[self.up] /= 2
        v, d = np.concatenate([x, self.u - x[self.up]]), np.concatenate([s, -s[self.up]])
        for vector, size in ((v, np.abs(self.b).max()), (d, np.abs(self.c).mean())):
            vector += max(-1.5 * vector.min(), 0.0, 1e-3 * np.abs(vector).max(), 1e-4 * size) or 1.0
        half = 0.5 * float(v @ d)
        self.v: Array = v + half / d.sum()
        self.d: Array = d + half / v.sum()
        self.rp = self.b - G.times(self.x)
        ratio = self.d.mean() / self.v.mean()
        self.rho, self.delta = self._damping.primal * ratio, self._damping.dual / ratio

    def _parted(self, M: Array, factor: Factor) -> bool:
        """Change to variables in which the pool's rows are orthogonal, if they are nearly dependent."""
        G = self.G
        stays_sparse = G.entries_per_column() is not None and G.m > tuning.DENSE_POOL
        if (
            stays_sparse
            or G.n < G.m
            or (factor.L.diagonal() ** 2 >= tuning.DEPENDENT**2 * M.diagonal()).all()
        ):
            return False
        _, sigma, Vt = scipy.linalg.svd(G.dense().T, full_matrices=False, lapack_driver="gesvd")
        sigma = np.where(sigma > tuning.NULL * sigma[0], sigma, sigma[0])
        if not sigma.min() < tuning.DEPENDENT * sigma[0]:
            return False
        self._change = Vt * (np.sqrt(G.n / G.m) / sigma)[:, None]  # rows keep a length of about 1
        self.b = self._change @ self.b
        self.load(self.rows)
        return True

    def factorize(self, M: Array, least: float = 0.0) -> Factor:
        """Cholesky, with the diagonal raised by a share that grows when it fails and then decays."""
        diagonal = M.diagonal()
        self._ridge = self._ridge / 100 if self._ridge > 1e-15 else self._ridge
        while True:
            share = max(self._ridge, least)
            ridge = share * np.where(diagonal > 0, diagonal, diagonal.max() or 1.0) if share else 0.0
            if factor := cholesky(M, ridge + self.delta):
                return factor
            self._ridge = max(100 * share, 1e-15)
            if self._ridge > 1:
                raise np.linalg.LinAlgError("the normal matrix is not finite")

    def objective(self) -> float:
        penalty = self.u @ np.maximum(self.Gy[self.up] - self.c[self.up], 0) if len(self.up) else 0.0
        return float(self.b @ self.y - penalty)

    def gap(self) -> float:
        return float(self.v.dot(self.d))

    def size(self) -> float:
        """A scale for y."""
        return norm(self.y) + float(self.d.mean())

    def at_upper_bounds(self) -> int:
        return int((self.x[self.up] > self.u / 2).sum()) if len(self.up) else 0
