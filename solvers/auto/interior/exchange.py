"""Rows leave and enter the pool."""

import functools

import numpy as np
from scipy.linalg.blas import dtrsm

from lpbase.arrays import Array, Index, Mask
from solvers.auto import settings as tuning
from solvers.auto.interior.pool import Pool


@functools.lru_cache(maxsize=4)
def _signs(m: int) -> Array:
    return np.random.default_rng(0).choice([-1.0, 1.0], (6, m)).T


def negligible(pool: Pool) -> Mask:
    """The rows whose leverage D_i g_i' M^-1 g_i is small, estimated from a few random projections."""
    G, q = pool.G, pool.G.n
    probes = dtrsm(1.0, pool.factor.L, _signs(G.m), lower=1, trans_a=1).T
    squares = G.sweep3(probes[:3]) ** 2 + G.sweep3(probes[3:]) ** 2
    leverage = squares.sum(axis=0) * np.maximum(pool.D, pool.x / pool.d[:q]) / 6
    spare = max(q - 3 * G.m // 2 - 1, 0)  # a pool of barely m rows would need many exchanges
    small: Mask = leverage < min(tuning.NEGLIGIBLE, np.partition(leverage, spare)[spare])
    small[pool.up[pool.v[pool.up] > tuning.PRESSED * pool.u]] = False
    return small


def exchange(pool: Pool, kept: Mask, new: Index, violation: float) -> None:
    """Drop and add rows, and back off the boundary enough to remove `violation` in a few steps."""
    q, mu = pool.G.n, pool.gap() / len(pool.v)
    old = np.zeros((4, q + len(new)))
    old[0, :q], old[1, :q] = pool.v[:q], pool.d[:q]
    old[2, pool.up], old[3, pool.up] = pool.v[q:], pool.d[q:]
    typical = float(pool.x.sum()) / pool.G.m
    rows = np.concatenate([pool.rows, new])
    order = np.flatnonzero(np.concatenate([kept, np.ones(len(new), bool)]))
    order = order[np.argsort(rows[order])]
    x, s, z, w = old[:, order]
    pool.load(rows[order])
    pool.Gy = pool.G.sweep(pool.y)
    fresh = order >= q
    shift = tuning.BACK_OFF * violation
    mu = max(mu, tuning.RAISED_MU * shift * typical)
    s[fresh] = tuning.FRESH_SLACK * np.abs(pool.c - pool.Gy)[fresh]
    s += shift
    x = np.maximum(x, np.where(fresh, 1.0, tuning.CENTRED) * mu / s)
    up = pool.up
    x[up] = np.where(fresh[up], np.minimum(x[up], pool.u / 2), x[up])
    z = np.where(fresh[up], pool.u - x[up], z[up])
    w = np.maximum(w[up] + shift, 1e-300)
    z = np.maximum(z, tuning.CENTRED * mu / w)
    pool.v, pool.d = np.concatenate([x, z]), np.concatenate([s, w])
    pool.rp = pool.b - pool.G.times(x)
