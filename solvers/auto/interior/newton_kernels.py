"""The vector arithmetic of `newton`, compiled because on a small pool NumPy's calls cost more than the work.

The vectors v = (x, z), d = (s, w), `target` = (t_x, t_z) and `residuals` = (r_d, r_u) all have one layout.
Entry i < q belongs to the pool's row i, and entry q + k to the upper bound of its row bounded[k].
"""

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.compiled import kernel


@kernel("in1 in1 index in1 in1 in1 float")
def linearise(
    v: Array, d: Array, bounded: Index, u: Array, c: Array, Gy: Array, rho: float
) -> tuple[Array, Array]:
    """Return the weights D = 1 / (s/x + w/z + rho), and the residuals."""
    q = len(c)
    D = np.empty(q)
    residuals = np.empty(len(v))
    for i in range(q):
        D[i] = d[i] / v[i] + rho
        residuals[i] = c[i] - Gy[i] - d[i]
    for k, i in enumerate(bounded):
        D[i] += d[q + k] / v[q + k]
        residuals[i] += d[q + k]
        residuals[q + k] = u[k] - v[i] - v[q + k]
    for i in range(q):
        D[i] = 1 / D[i]
    return D, residuals


@kernel("in1 in1 index in1 in1 in1")
def weighted_rhs(v: Array, d: Array, bounded: Index, D: Array, residuals: Array, target: Array) -> Array:
    """Return D h, where h = r_d - t_x/x + (t_z - w r_u)/z."""
    q = len(D)
    Dh = np.empty(q)
    for i in range(q):
        Dh[i] = D[i] * (residuals[i] - target[i] / v[i])
    for k, i in enumerate(bounded):
        Dh[i] += D[i] * (target[q + k] - d[q + k] * residuals[q + k]) / v[q + k]
    return Dh


@kernel("in1 in1 index in1 in1 in1")
def complete(
    v: Array, d: Array, bounded: Index, residuals: Array, target: Array, dx: Array
) -> tuple[Array, Array, float, float]:
    """Return dv and dd for this dx, and the steps at which v and d reach 0, or 2 if those are longer."""
    q = len(dx)
    dv = np.empty(len(v))
    dd = np.empty(len(v))
    for i in range(q):
        dv[i] = dx[i]
    for k, i in enumerate(bounded):
        dv[q + k] = residuals[q + k] - dx[i]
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
    """Return the target of predictor and corrector (1.93) together, and sigma mu.

    dv, dd, t_p and t_d are the predictor's. The target is sigma mu - v d - dv dd, where sigma is the cube
    of the share of the gap that the predictor would leave.
    """
    gap = 0.0
    predicted_gap = 0.0
    for i in range(len(v)):
        gap += v[i] * d[i]
        predicted_gap += (v[i] + t_p * dv[i]) * (d[i] + t_d * dd[i])
    share_left = min(max(predicted_gap / gap, 1e-3), 1.0)
    sigma_mu = share_left**3 * gap / len(v)

    # After a very short predictor step, the second-order term dv dd says little and can be huge.
    weight = min(1.0, 4 * min(t_p, t_d))
    target = np.empty(len(v))
    for i in range(len(v)):
        target[i] = sigma_mu - v[i] * d[i] - weight * dv[i] * dd[i]
    return target, sigma_mu


@kernel("in1 in1 in1 in1 float float float in1")
def centrality_target(
    v: Array, d: Array, dv: Array, dd: Array, t_p: float, t_d: float, mu: float, target: Array
) -> Array:
    """Return the target plus Gondzio's corrector.

    That pulls each product at the trial steps t_p and t_d into [mu / 10, 10 mu], but lowers none by more than
    10 mu.
    """
    corrected = np.empty(len(v))
    for i in range(len(v)):
        product = (v[i] + t_p * dv[i]) * (d[i] + t_d * dd[i])
        wanted = min(max(product, 0.1 * mu), 10 * mu)
        corrected[i] = target[i] + max(wanted - product, -10 * mu)
    return corrected


@kernel("in1 index in1 in1 in1")
def totals(v: Array, bounded: Index, u: Array, c: Array, Gy: Array) -> tuple[float, float, float, float]:
    """Return c'x, the sum of x, the worst violation of a hard row, and the largest x / u - 1, or 0."""
    cost = 0.0
    x_sum = 0.0
    violation = 0.0
    over_bound = 0.0
    k = 0
    for i in range(len(c)):
        cost += c[i] * v[i]
        x_sum += v[i]
        if k < len(bounded) and bounded[k] == i:
            over_bound = max(over_bound, v[i] / u[k] - 1)
            k += 1
        else:
            violation = max(violation, Gy[i] - c[i])
    return cost, x_sum, violation, over_bound
