"""An exact solver: the two-phase simplex method on a tableau of fractions, with Bland's rule.

A tableau is a list of rows. Its last column is the right-hand side, and its last row holds the reduced costs.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import NamedTuple


@dataclass
class Exact:
    """An exact answer, whose vectors are those of the verifier's `Claim`."""

    status: str
    objective: Fraction | None = None
    point: list | None = None
    multipliers: list | None = None
    ray: list | None = None


class _Inequality(NamedTuple):
    """One finite bound of a constraint, as sign * (row @ v) <= rhs."""

    row: int
    sign: int
    rhs: Fraction


def solve(cost, R, row_lower, row_upper, lower, upper):
    """Minimise cost'v subject to row_lower <= Rv <= row_upper and lower <= v <= upper.

    The LP is written as max b'y subject to A'y <= c, with y = v, and is solved through its dual.
    """
    count = len(cost)
    rows = [[Fraction(entry) for entry in row] for row in R]
    rows += [[Fraction(j == k) for k in range(count)] for j in range(count)]
    lows = [*row_lower, *lower]
    highs = [*row_upper, *upper]
    inequalities = [_Inequality(i, -1, -Fraction(low)) for i, low in enumerate(lows) if low > -inf]
    inequalities += [_Inequality(i, 1, Fraction(high)) for i, high in enumerate(highs) if high < inf]
    A = [[each.sign * rows[each.row][j] for each in inequalities] for j in range(count)]
    b = [-Fraction(value) for value in cost]
    c = [each.rhs for each in inequalities]

    dual_status, x, y = _solve_standard(A, b, c)
    if dual_status == "infeasible":
        # The LP has a ray. Solving it without a cost tells whether it has a feasible point.
        ray = y
        dual_status, x, y = _solve_standard(A, [Fraction(0)] * count, c)
        if dual_status == "optimal":
            return Exact("unbounded", point=y, ray=ray)

    multipliers = [Fraction(0)] * len(rows)
    for each, weight in zip(inequalities, x, strict=True):
        multipliers[each.row] -= each.sign * weight
    if dual_status == "unbounded":
        return Exact("infeasible", multipliers=multipliers[: len(R)])
    objective = sum(Fraction(q) * v for q, v in zip(cost, y, strict=True))
    return Exact("optimal", objective, y, multipliers[: len(R)])


def _solve_standard(A, b, c):
    """Minimise c'x subject to Ax = b and x >= 0, and return the status, x and the multipliers y.

    With `infeasible`, y is a ray of the dual. With `unbounded`, x is a ray.
    """
    m = len(b)
    n = len(c)
    # Each row is signed so that its right-hand side is >= 0, and gets an artificial variable.
    signs = [-1 if value < 0 else 1 for value in b]
    tableau = []
    for i, sign in enumerate(signs):
        artificials = [Fraction(i == k) for k in range(m)]
        tableau.append([sign * entry for entry in A[i]] + artificials + [sign * b[i]])
    basis = list(range(n, n + m))

    # Phase one minimises the sum of the artificial variables.
    tableau.append(_reduced_costs(tableau, basis, [0] * n + [1] * m + [0]))
    _optimise(tableau, basis, n)
    if tableau[-1][-1] != 0:
        return "infeasible", None, [sign * (1 - tableau[-1][n + i]) for i, sign in enumerate(signs)]
    _drive_out_artificials(tableau, basis, n)

    tableau[-1] = _reduced_costs(tableau, basis, list(c) + [0] * (m + 1))
    ray_column = _optimise(tableau, basis, n)
    y = [-sign * tableau[-1][n + i] for i, sign in enumerate(signs)]
    x = [Fraction(0)] * (n + m)
    if ray_column is None:
        for i, j in enumerate(basis):
            x[j] = tableau[i][-1]
        return "optimal", x[:n], y
    x[ray_column] = Fraction(1)
    for i, j in enumerate(basis):
        x[j] = -tableau[i][ray_column]
    return "unbounded", x[:n], y


def _reduced_costs(tableau, basis, costs):
    return [cost - sum(costs[j] * tableau[i][k] for i, j in enumerate(basis)) for k, cost in enumerate(costs)]


def _optimise(tableau, basis, n):
    """Pivot among the first n columns until none improves. Return the column of a ray, or None."""
    while True:
        improving = [j for j in range(n) if tableau[-1][j] < 0]
        if not improving:
            return None
        j = improving[0]
        blocking = [i for i in range(len(basis)) if tableau[i][j] > 0]
        if not blocking:
            return j
        leaving = min(blocking, key=lambda i: (tableau[i][-1] / tableau[i][j], basis[i]))
        _pivot(tableau, basis, leaving, j)


def _drive_out_artificials(tableau, basis, n):
    """Replace each artificial variable in the basis by a real one, unless its row is redundant."""
    for i in range(len(basis)):
        candidates = [j for j in range(n) if tableau[i][j] != 0]
        if basis[i] >= n and candidates:
            _pivot(tableau, basis, i, candidates[0])


def _pivot(tableau, basis, i, j):
    """Make column j basic in row i."""
    pivot_row = [entry / tableau[i][j] for entry in tableau[i]]
    tableau[i] = pivot_row
    for k, row in enumerate(tableau):
        if k != i and row[j] != 0:
            tableau[k] = [a - row[j] * b if b else a for a, b in zip(row, pivot_row, strict=True)]
    basis[i] = j
