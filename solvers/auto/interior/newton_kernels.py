"""The vector arithmetic of one interior-point iteration, fused: on a small pool, calls cost more than flops.

v = (x, z) and d = (s, w) are the complementary pairs: q for the pool, then one for each column in `up`, which
have an upper bound x + z = u.
"""

import numpy as np

from lpbase.arrays import Array, Index
from solvers.linalg.kernels.compiled import kernel


@kernel("in1 in1 index in1 in1 in1 float")
def linearise(
    v: Array, d: Array, up: Index, u: Array, c: Array, Gy: Array, rho: float
) -> tuple[Array, Array]:
    """The weights D of the normal matrix, and the residuals of G'y + s - w = c and x + z = u."""
    q = len(c)
    D, residual = np.empty(q), np.empty(len(v))
    for i in range(q):
        D[i], residual[i] = d[i] / v[i] + rho, c[i] - Gy[i] - d[i]
    for k, i in enumerate(up):
        D[i] += d[q + k] / v[q + k]
        residual[i] += d[q + k]
        residual[q + k] = u[k] - v[i] - v[q + k]
    for i in range(q):
        D[i] = 1 / D[i]
    return D, residual


@kernel("in1 in1 index in1 in1 in1")
def right_side(v: Array, d: Array, up: Index, D: Array, residual: Array, target: Array) -> Array:
    """Dh, such that dx = D G'dy - Dh for a step that changes the products v d by `target`."""
    q = len(D)
    Dh = np.empty(q)
    for i in range(q):
        Dh[i] = D[i] * (residual[i] - target[i] / v[i])
    for k, i in enumerate(up):
        Dh[i] += D[i] * (target[q + k] - d[q + k] * residual[q + k]) / v[q + k]
    return Dh


@kernel("in1 in1 index in1 in1 in1")
def complete(
    v: Array, d: Array, up: Index, residual: Array, target: Array, dx: Array
) -> tuple[Array, Array, float, float]:
    """dv and dd from dx, and the longest primal and dual steps up to 2."""
    q = len(dx)
    dv, dd = np.empty(len(v)), np.empty(len(v))
    for i in range(q):
        dv[i] = dx[i]
    for k, i in enumerate(up):
        dv[q + k] = residual[q + k] - dx[i]
    for i in range(len(v)):
        dd[i] = (target[i] - d[i] * dv[i]) / v[i]
    t_p = t_d = 2.0
    for i in range(len(v)):
        if v[i] + t_p * dv[i] < 0:
            t_p = -v[i] / dv[i]
        if d[i] + t_d * dd[i] < 0:
            t_d = -d[i] / dd[i]
    return dv, dd, t_p, t_d


@kernel("in1 in1 in1 in1 float float")
def mehrotra_target(v: Array, d: Array, dv: Array, dd: Array, t_p: float, t_d: float) -> tuple[Array, float]:
    """The right side of (1.93) added to the predictor's, and sigma mu."""
    now = after = 0.0
    for i in range(len(v)):
        now += v[i] * d[i]
        after += (v[i] + t_p * dv[i]) * (d[i] + t_d * dd[i])
    sigma_mu = min(max(after / now, 1e-3), 1.0) ** 3 * now / len(v)
    # After a very short predictor step its second-order term says little, and can be huge.
    weight = min(1.0, 4 * min(t_p, t_d))
    target = np.empty(len(v))
    for i in range(len(v)):
        target[i] = sigma_mu - v[i] * d[i] - weight * dv[i] * dd[i]
    return target, sigma_mu


@kernel("in1 in1 in1 in1 float float float in1")
def centrality_target(
    v: Array, d: Array, dv: Array, dd: Array, t_p: float, t_d: float, mu: float, target: Array
) -> Array:
    """Gondzio's corrector: pull the products at a longer trial step into [mu / 10, 10 mu]."""
    out = np.empty(len(v))
    for i in range(len(v)):
        product = (v[i] + t_p * dv[i]) * (d[i] + t_d * dd[i])
        out[i] = target[i] + max(min(max(product, 0.1 * mu), 10 * mu) - product, -10 * mu)
    return out


@kernel("in1 index in1 in1 in1")
def totals(v: Array, up: Index, u: Array, c: Array, Gy: Array) -> tuple[float, float, float, float]:
    """c'x, the sum of x, the worst violation of a constraint, and the worst relative one of a bound on x."""
    cost = total = excess = overflow = 0.0
    k = 0
    for i in range(len(c)):
        cost += c[i] * v[i]
        total += v[i]
        if k < len(up) and up[k] == i:
            overflow = max(overflow, v[i] / u[k] - 1)
            k += 1
        else:
            excess = max(excess, Gy[i] - c[i])
    return cost, total, excess, overflow
