"""The pool of unit-length constraints, and the primal-dual iterate on it."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dtrsm

from lpbase.arrays import Array, Index, Mask
from solvers.auto import newton_kernels as kernels
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.normal import Factor, cholesky

_NO_BOUNDS = np.empty(0, np.intp)
_NEGLIGIBLE = 0.013  # a leverage; they sum to m
_CENTRED = 0.15  # the share of mu that every product is raised to when rows are exchanged


@functools.lru_cache(maxsize=4)
def _signs(m: int) -> Array:
    return np.random.default_rng(0).choice([-1.0, 1.0], (6, m)).T


@dataclass(slots=True)
class _Direction:
    target: Array
    dy: Array
    Gdy: Array
    dv: Array
    dd: Array
    t_p: float
    t_d: float


@dataclass(frozen=True)
class Damping:
    """Proximal terms on x and y, relative to the starting point. They do not move the solution."""

    primal: float = 1e-14
    dual: float = 0.0


# Tried in turn after a stall. The first is the fastest; the others tame an unbounded set of optima.
DAMPINGS = (
    Damping(),
    Damping(1e-12, 1e-12),
    Damping(1e-9, 1e-9),
    Damping(1e-18, 1e-16),
    Damping(1e-16, 1e-7),
)


class Pool:
    """min c'x subject to Gx = b, x + z = u and x, z >= 0, whose dual has G'y + s - w = c."""

    def __init__(self, lp: Bounded, rows: Index, tol: float, damping: Damping) -> None:
        self.lp, self.b, self.tol, self._damping = lp, lp.b, tol, damping
        self._ridge, self._b_size = 0.0, 1 + norm(lp.b)
        self._load(rows)
        self._delta = 0.0
        self.restart()

    def _load(self, rows: Index) -> None:
        lp = self.lp
        self.rows = rows
        self.lengths = lp.A.norms[rows]
        self.lengths[self.lengths == 0] = 1.0
        self.G = lp.A.scaled_columns(rows, 1 / self.lengths)
        self.c = lp.c[rows] / self.lengths
        self.up = _NO_BOUNDS if lp.u is None else np.flatnonzero(lp.u[rows] < np.inf)
        self.u = np.empty(0) if lp.u is None else lp.u[rows[self.up]] * self.lengths[self.up]
        self._scale = np.minimum(1 / self.lengths, 1) + np.abs(self.c)

    @property
    def x(self) -> Array:
        return self.v[: self.G.n]

    def restart(self) -> None:
        """Mehrotra's starting point: least-squares solutions, shifted into the positive orthant."""
        G = self.G
        M = G.gram(np.ones(G.n))
        factor = self._factorize(M, 1e-10)
        x = G.sweep(factor.solve(self.b))
        self.y = factor.solve(G.times(self.c))
        self.Gy = G.sweep(self.y)
        s = self.c - self.Gy
        s[self.up] /= 2
        v, d = np.concatenate([x, self.u - x[self.up]]), np.concatenate([s, -s[self.up]])
        for vector, size in ((v, np.abs(self.b).max()), (d, np.abs(self.c).mean())):
            vector += max(-1.5 * vector.min(), 0.0, 1e-3 * np.abs(vector).max(), 1e-4 * size) or 1.0
        half = 0.5 * float(v @ d)
        self.v: Array = v + half / d.sum()
        self.d: Array = d + half / v.sum()
        self.rp = self.b - G.times(self.x)
        ratio = self.d.mean() / self.v.mean()
        self._rho, self._delta = self._damping.primal * ratio, self._damping.dual / ratio

    def _factorize(self, M: Array, least: float = 0.0) -> Factor:
        """Cholesky, with the diagonal raised by a share that grows when it fails and then decays."""
        diagonal = M.diagonal()
        self._ridge = self._ridge / 100 if self._ridge > 1e-15 else self._ridge
        while True:
            share = max(self._ridge, least)
            ridge = share * np.where(diagonal > 0, diagonal, diagonal.max() or 1.0) if share else 0.0
            if factor := cholesky(M, ridge + self._delta):
                return factor
            self._ridge = max(100 * share, 1e-15)
            if self._ridge > 1:
                raise np.linalg.LinAlgError("the normal matrix is not finite")

    def step(self) -> tuple[float, float]:
        """One predictor-corrector iteration. Returns the step lengths."""
        v, d = self.v, self.d
        self.D, self._residual = kernels.linearise(v, d, self.up, self.u, self.c, self.Gy, self._rho)
        self.factor = self._factorize(self.G.gram(self.D))
        best = self._direction(-v * d)
        target, mu = kernels.mehrotra_target(v, d, best.dv, best.dd, min(best.t_p, 1.0), min(best.t_d, 1.0))
        best = self._direction(target)
        # A centrality corrector pays only where the factorization costs far more than a solve.
        for _ in range(0 if self.G.m <= 50 else 1 if self.G.m <= 300 else 2):
            if min(best.t_p, best.t_d) > 0.9:
                break
            longer = min(1.0, 1.5 * best.t_p + 0.2), min(1.0, 1.5 * best.t_d + 0.2)
            trial = self._direction(
                kernels.centrality_target(v, d, best.dv, best.dd, *longer, mu, best.target)
            )
            if min(trial.t_p, 1.0) + min(trial.t_d, 1.0) < 1.01 * (min(best.t_p, 1.0) + min(best.t_d, 1.0)):
                break
            best = trial
        best, error = self._refined(best)
        t_p, t_d = (min(1.0, max(0.9, min(t, 0.99)) * t) for t in (best.t_p, best.t_d))
        self.v, self.d = v + t_p * best.dv, d + t_d * best.dd
        self.y, self.Gy = self.y + t_d * best.dy, self.Gy + t_d * best.Gdy
        self.rp = (1 - t_p) * self.rp + t_p * error
        return t_p, t_d

    def _direction(self, target: Array) -> _Direction:
        Dh = kernels.right_side(self.v, self.d, self.up, self.D, self._residual, target)
        dy = self.factor.solve(self.rp + self.G.times(Dh))
        Gdy = self.G.sweep(dy)
        steps = kernels.complete(self.v, self.d, self.up, self._residual, target, self.D * Gdy - Dh)
        return _Direction(target, dy, Gdy, *steps)

    def _refined(self, direction: _Direction) -> tuple[_Direction, Array]:
        """With G dx = rp restored by conjugate gradients if rounding spoils it; and the error left."""
        G = self.G
        dx, dy, Gdy = direction.dv[: G.n], direction.dy, direction.Gdy
        least = error = self.rp - G.times(dx) - self._delta * dy
        enough = max(0.01 * norm(self.rp), 0.01 * self.tol * self._b_size)
        if norm(error) <= enough:
            return direction, error + self._delta * dy
        best, p, product = (dx, dy, Gdy), np.zeros(G.m), 1.0
        for _ in range(8):
            z = self.factor.solve(error)
            p, product = z + (error @ z) / product * p, float(error @ z)
            Gp = G.sweep(p)
            alpha = product / (Gp @ (self.D * Gp) + self._delta * (p @ p))
            dx, dy, Gdy = dx + alpha * self.D * Gp, dy + alpha * p, Gdy + alpha * Gp
            error = self.rp - G.times(dx) - self._delta * dy
            if norm(error) < 0.5 * norm(least):
                best, least = (dx, dy, Gdy), error
            if not norm(error) > enough:
                break
        steps = kernels.complete(self.v, self.d, self.up, self._residual, direction.target, best[0])
        return _Direction(direction.target, best[1], best[2], *steps), least + self._delta * best[1]

    def objective(self) -> float:
        penalty = self.u @ np.maximum(self.Gy[self.up] - self.c[self.up], 0) if len(self.up) else 0.0
        return float(self.b @ self.y - penalty)

    def gap(self) -> float:
        return float(self.v @ self.d)

    def size(self) -> float:
        """A scale for y."""
        return norm(self.y) + float(self.d.mean())

    def violation(self) -> float:
        """The worst relative excess of G'y over c, on rows with a bound on x too."""
        return float(((self.Gy - self.c) / self._scale).max())

    def proof_of_infeasibility(self, tol: float) -> Array | None:
        """x, for all of A, if Gx = 0 and c'x < 0 hold to `tol`."""
        x = self.x
        if not (self.c @ x < 0 and norm(self.b - self.rp) <= 10 * tol * x.sum()):
            return None
        x = np.where(self.lp.A.norms[self.rows] > 0, x, 0.0)
        x /= x.max()
        margin, terms = -float(self.c @ x), float(np.abs(self.c) @ x)
        if not (margin > 1e-11 * terms and norm(self.G.times(x)) * terms <= tol * margin * x.sum()):
            return None
        proof = np.zeros(self.lp.A.n)
        proof[self.rows] = x / self.lengths
        return proof

    def at_upper_bounds(self) -> int:
        return int((self.x[self.up] > self.u / 2).sum()) if len(self.up) else 0

    def error(self) -> float:
        """The worst of the relative gap, primal residual and violation, on the pool alone."""
        if (error := self._error(self._scale + 1e-7 * norm(self.y))) >= 10 * self.tol:
            return error
        self.Gy, self.rp = (
            self.G.sweep(self.y),
            self.b - self.G.times(self.x),
        )  # not as the steps updated them
        scale, doubtful = self._scale.copy(), np.flatnonzero(self.Gy - self.c > self.tol * self._scale)
        if len(doubtful):  # allow for the rounding of a product whose terms cancel
            scale[doubtful] += 1e-6 * (abs(self.G.columns(doubtful).array()).T @ np.abs(self.y))
        return self._error(scale)

    def _error(self, scale: Array) -> float:
        objective = self.objective()
        cost, total, excess = kernels.totals(self.v, self.up, self.u, self.c, self.Gy, scale)
        gap = max(abs(cost - objective), self.gap()) / (1 + abs(objective))
        return max(gap, norm(self.rp) / (self._b_size + 1e-7 * total), excess)

    def negligible(self) -> Mask:
        """The rows whose leverage D_i g_i' M^-1 g_i is small, estimated from a few random projections."""
        probes = dtrsm(1.0, self.factor.L, _signs(self.G.m), lower=1, trans_a=1).T
        squares = self.G.sweep3(probes[:3]) ** 2 + self.G.sweep3(probes[3:]) ** 2
        q = self.G.n
        leverage = squares.sum(axis=0) * np.maximum(self.D, self.x / self.d[:q]) / 6
        spare = max(q - 3 * self.G.m // 2 - 1, 0)  # a pool of barely m rows would need many exchanges
        small: Mask = leverage < min(_NEGLIGIBLE, np.partition(leverage, spare)[spare])
        small[self.up[self.v[self.up] > 0.01 * self.u]] = False
        return small

    def exchange(self, kept: Mask, new: Index, violation: float) -> None:
        """Drop and add rows, and back off the boundary enough to remove `violation` in a few steps."""
        q, mu = self.G.n, float(self.v @ self.d) / len(self.v)
        old = np.zeros((4, q + len(new)))
        old[0, :q], old[1, :q] = self.v[:q], self.d[:q]
        old[2, self.up], old[3, self.up] = self.v[q:], self.d[q:]
        typical = float(self.x.sum()) / self.G.m
        rows = np.concatenate([self.rows, new])
        order = np.flatnonzero(np.concatenate([kept, np.ones(len(new), bool)]))
        order = order[np.argsort(rows[order])]
        x, s, z, w = old[:, order]
        self._load(rows[order])
        self.Gy = self.G.sweep(self.y)
        fresh = order >= q
        shift = 0.85 * violation
        mu = max(mu, 0.45 * shift * typical)
        s[fresh] = 0.06 * np.abs(self.c - self.Gy)[fresh]
        s += shift
        x = np.maximum(x, np.where(fresh, 1.0, _CENTRED) * mu / s)
        up = self.up
        x[up] = np.where(fresh[up], np.minimum(x[up], self.u / 2), x[up])
        z = np.where(fresh[up], self.u - x[up], z[up])
        w = np.maximum(w[up] + shift, 1e-300)
        z = np.maximum(z, _CENTRED * mu / w)
        self.v, self.d = np.concatenate([x, z]), np.concatenate([s, w])
        self.rp = self.b - self.G.times(x)
