"""Lets rows leave and enter the pool, in the notation of `pool`.

A row may leave if its *leverage* D_i g_i' inverse(G D G') g_i is small. The leverages sum to m, and say how
much each row shapes the Newton step.

An entering row is violated, and from a point near the boundary the method could remove that violation only
by tiny steps. So y stays where it is, every slack grows by about the typical violation, and the multipliers
are raised until no product x_i s_i is far below the mean. The iterate is then less feasible, but centred.
"""

import functools

import numpy as np
from scipy.linalg.blas import dtrsm

from lpbase.arrays import Array, Index, Mask
from solvers.auto.interior.pool import Pool
from solvers.auto.settings import EXCHANGE
from solvers.linalg.normal import Factor

# The random directions that estimate the leverages. They take two calls of `sweep3`.
_PROBES = 6

_TINY = 1e-300


@functools.lru_cache(maxsize=4)
def _random_signs(m: int) -> Array:
    return np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, m)).T


def negligible_rows(pool: Pool) -> Mask:
    """Return which of the pool's rows may leave."""
    q, m = pool.G.n, pool.G.m
    leverage = _estimated_leverage(pool)
    most_leaving = max(q - 3 * m // 2 - 1, 0)  # a pool of barely m rows would need many exchanges
    limit = min(EXCHANGE.negligible_leverage, np.partition(leverage, most_leaving)[most_leaving])
    negligible: Mask = leverage < limit
    must_stay = pool.x[pool.bounded] > EXCHANGE.staying_share * pool.u
    negligible[pool.bounded[must_stay]] = False
    return negligible


def _estimated_leverage(pool: Pool) -> Array:
    """With G D G' = LL' and random signs r, the mean of (g' inverse(L') r)^2 is g' inverse(G D G') g."""
    G = pool.G
    assert isinstance(pool.factor, Factor)
    probes = dtrsm(1.0, pool.factor.L, _random_signs(G.m), lower=1, trans_a=1).T
    squares = G.sweep3(probes[:3]) ** 2 + G.sweep3(probes[3:]) ** 2
    weight = np.maximum(pool.D, pool.x / pool.d[: G.n])  # D is from before the last step, and x/s from after
    return np.asarray(squares.sum(axis=0) * weight / _PROBES)


def exchange(pool: Pool, kept: Mask, entering: Index, violation: float) -> None:
    """Keep these of the pool's rows, add the `entering` ones, and recentre for their typical violation."""
    shift = EXCHANGE.slack_shift * violation
    typical_x = float(pool.x.sum()) / pool.G.m
    mu = max(pool.gap() / len(pool.v), EXCHANGE.least_mu * shift * typical_x)

    (x, s, z, w), is_new = _replace_rows(pool, kept, entering)
    pool.Gy = pool.G.sweep(pool.y)
    s[is_new] = EXCHANGE.entering_slack * np.abs(pool.c - pool.Gy)[is_new]
    s += shift
    least_product = np.where(is_new, 1.0, EXCHANGE.least_product) * mu
    x = np.maximum(x, least_product / s)

    # The same for the upper bounds. A new x starts no higher than halfway to its bound.
    bounded = pool.bounded
    x[bounded] = np.where(is_new[bounded], np.minimum(x[bounded], pool.u / 2), x[bounded])
    z = np.where(is_new[bounded], pool.u - x[bounded], z[bounded])
    w = np.maximum(w[bounded] + shift, _TINY)
    z = np.maximum(z, EXCHANGE.least_product * mu / w)

    pool.v = np.concatenate([x, z])
    pool.d = np.concatenate([s, w])
    pool.r_p = pool.b - pool.G.times(x)


def _replace_rows(pool: Pool, kept: Mask, entering: Index) -> tuple[Array, Mask]:
    """Load the new rows into the pool, and say which of them have just entered.

    The array that is returned has the rows x, s, z and w, with one column for each of the pool's new rows.
    It holds 0 where the old iterate had no such value.
    """
    q = pool.G.n
    values = np.zeros((4, q + len(entering)))
    x, s, z, w = values
    x[:q] = pool.x
    s[:q] = pool.d[:q]
    z[pool.bounded] = pool.z
    w[pool.bounded] = pool.d[q:]

    rows = np.concatenate([pool.rows, entering])
    order = np.flatnonzero(np.concatenate([kept, np.ones(len(entering), bool)]))
    order = order[np.argsort(rows[order])]
    pool.load(rows[order])
    return values[:, order], order >= q
