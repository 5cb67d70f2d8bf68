"""The two forms in which a peer gets a quadratic program, as sparse matrices.

The program is to maximise b'y - y'Hy / 2 subject to A'y <= c. If the constraints are soft, each unit by which
one is violated costs u_i, and the dual form needs a variable xi_i for that violation.

    the dual form     minimise y'Hy / 2 - b'y + u'xi   subject to   A'y - xi <= c  and  -xi <= 0
    the primal form   minimise c'x + v'Hv / 2          subject to   Ax + Hv = b    and  0 <= x <= u

With H = 0 these are the two forms of an LP. The multipliers of the primal form's m rows are y.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array
from lpbase.kinds import Kind
from solvers.core.task import Task

# The `kinds` of a peer that solves both.
LINEAR_AND_QUADRATIC = (Kind.LINEAR, Kind.QUADRATIC)


class DualForm(NamedTuple):
    """Minimise z'(hessian)z / 2 + cost'z subject to G z <= h. The variables z are y, and then any xi."""

    hessian: AnyMatrix
    cost: Array
    G: AnyMatrix
    h: Array


class PrimalForm(NamedTuple):
    """Minimise z'(hessian)z / 2 + cost'z subject to (matrix)z = b and lower <= z <= upper.

    The variables z are x, and then v.
    """

    hessian: AnyMatrix
    cost: Array
    matrix: AnyMatrix
    lower: Array
    upper: Array


def dual_form(task: Task) -> DualForm:
    """Return the dual form of a quadratic program or of an LP."""
    m, n = task.A.m, task.A.n
    H = sp.csc_matrix((m, m) if task.H is None else task.H)
    G = sp.csc_matrix(task.A.array().T)
    if task.upper is None:
        return DualForm(H, -task.b, G, task.c)
    minus_identity = -sp.identity(n)
    return DualForm(
        hessian=sp.block_diag([H, sp.csc_matrix((n, n))], format="csc"),
        cost=np.append(-task.b, task.upper),
        G=sp.bmat([[G, minus_identity], [None, minus_identity]], format="csc"),
        h=np.append(task.c, np.zeros(n)),
    )


def primal_form(task: Task) -> PrimalForm:
    """Return the primal form of a quadratic program."""
    m, n = task.A.m, task.A.n
    H = sp.csc_matrix(task.H)
    u = np.full(n, np.inf) if task.upper is None else task.upper
    return PrimalForm(
        hessian=sp.block_diag([sp.csc_matrix((n, n)), H], format="csc"),
        cost=np.append(task.c, np.zeros(m)),
        matrix=sp.hstack([sp.csc_matrix(task.A.array()), H], format="csc"),
        lower=np.append(np.zeros(n), np.full(m, -np.inf)),
        upper=np.append(u, np.full(m, np.inf)),
    )
