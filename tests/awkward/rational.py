"""An exact solver: the two-phase simplex method on a tableau of fractions, with Bland's rule."""

from dataclasses import dataclass
from fractions import Fraction
from math import inf


@dataclass
class Exact:
    """`prices` are the rows' multipliers, or the proof of infeasibility. They are positive on lower sides."""

    status: str
    objective: Fraction | None = None
    point: list | None = None
    prices: list | None = None
    ray: list | None = None


def _pivot(T, basis, i, j):
    T[i] = [entry / T[i][j] for entry in T[i]]
    for k, row in enumerate(T):
        if k != i and row[j]:
            T[k] = [a - row[j] * b if b else a for a, b in zip(row, T[i], strict=True)]
    basis[i] = j


def _optimise(T, basis, columns):
    """Minimise the last row. Returns the column of a ray, if there is one."""
    while (j := next((j for j in range(columns) if T[-1][j] < 0), None)) is not None:
        blocking = [(T[i][-1] / T[i][j], basis[i], i) for i in range(len(basis)) if T[i][j] > 0]
        if not blocking:
            return j
        _pivot(T, basis, min(blocking)[2], j)
    return None


def _standard(A, b, c):
    """min c'x, Ax = b, x >= 0, as (status, x, y). With `infeasible` y is a ray, and with `unbounded` x is."""
    m, n = len(b), len(c)
    signs = [-1 if value < 0 else 1 for value in b]
    T = [
        [*(s * a for a in A[i]), *(Fraction(i == k) for k in range(m)), s * b[i]] for i, s in enumerate(signs)
    ]
    basis = list(range(n, n + m))

    def price(costs):
        return [cost - sum(costs[j] * T[i][k] for i, j in enumerate(basis)) for k, cost in enumerate(costs)]

    T.append(price([0] * n + [1] * m + [0]))
    _optimise(T, basis, n)
    if T[-1][-1]:
        return "infeasible", None, [s * (1 - T[-1][n + i]) for i, s in enumerate(signs)]
    for i in range(m):
        if basis[i] >= n and (j := next((j for j in range(n) if T[i][j]), None)) is not None:
            _pivot(T, basis, i, j)
    T[-1] = price([*c, *[0] * (m + 1)])
    j = _optimise(T, basis, n)
    x = [Fraction(k == j) for k in range(n + m)]
    for i, k in enumerate(basis):
        x[k] = T[i][-1] if j is None else -T[i][j]
    return "optimal" if j is None else "unbounded", x[:n], [-s * T[-1][n + i] for i, s in enumerate(signs)]


def solve(cost, R, row_lower, row_upper, lower, upper):
    """Minimise cost'v subject to row_lower <= Rv <= row_upper and lower <= v <= upper, through its dual."""
    count = len(cost)
    rows = [[Fraction(entry) for entry in row] for row in R]
    rows += [[Fraction(j == k) for k in range(count)] for j in range(count)]
    sides = [(i, -1, -Fraction(low)) for i, low in enumerate([*row_lower, *lower]) if low > -inf]
    sides += [(i, 1, Fraction(high)) for i, high in enumerate([*row_upper, *upper]) if high < inf]
    A = [[sign * rows[i][j] for i, sign, _ in sides] for j in range(count)]
    c = [side for _, _, side in sides]
    status, x, y = _standard(A, [-Fraction(value) for value in cost], c)
    if status == "infeasible":
        ray = y
        status, x, y = _standard(A, [Fraction(0)] * count, c)
        if status == "optimal":
            return Exact("unbounded", point=y, ray=ray)
    prices = [Fraction(0)] * len(rows)
    for (i, sign, _), weight in zip(sides, x, strict=True):
        prices[i] -= sign * weight
    if status == "unbounded":
        return Exact("infeasible", prices=prices[: len(R)])
    return Exact("optimal", sum(Fraction(q) * v for q, v in zip(cost, y, strict=True)), y, prices[: len(R)])
