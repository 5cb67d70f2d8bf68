"""Compiled loops for a step along a direction."""

from lpbase.arrays import Array
from lpbase.compiled import kernel


@kernel("in1 in1 float")
def ratio_test(v: Array, rate: Array, limit: float) -> float:
    """Return the largest t <= limit with v - t rate >= 0, as in (2.42) and (2.43)."""
    t = limit
    for i in range(len(v)):
        if t * rate[i] > v[i]:
            t = v[i] / rate[i]
    return t


@kernel("out1 in1 float")
def subtract_keeping_positive(v: Array, rate: Array, t: float) -> None:
    """Subtract t rate from v. It stays positive where a step just short of the boundary would round to 0."""
    for i in range(len(v)):
        v[i] = max(v[i] - t * rate[i], 1e-15 * v[i])


@kernel("in2 in1 out1")
def combine3(P: Array, weights: Array, out: Array) -> None:
    """Set `out` to the sum of the three rows of P, each times its weight."""
    w0, w1, w2 = weights[0], weights[1], weights[2]
    for i in range(len(out)):
        out[i] = w0 * P[0, i] + w1 * P[1, i] + w2 * P[2, i]
