"""Quadratic programs with far more constraints than variables (1.14). They are convex, but they are not LPs.

Each is: maximise b'y - y'Hy / 2 subject to A'y <= c. Every instance has an optimum, and none comes with a
starting point.
"""

from typing import Any, Literal

import numpy as np

from lpbase.convex import QuadraticProgram
from lpbase.kinds import Kind
from lpbase.parameters import Count, Natural, Positive, Several
from problems.families.gaussian import random
from problems.registry import Footprint, sized_family


def _footprint(m: int, n: int, **_: Any) -> Footprint:
    return Footprint(m, m * (n + m))


@sized_family("svm", _footprint, Kind.QUADRATIC)
def svm(
    m: Several = 200,
    n: Several = 20000,
    margin: Literal["soft", "hard"] = "soft",
    separation: Positive = 2.0,
    penalty: Positive = 1.0,
    seed: Natural = 0,
) -> QuadraticProgram:
    """A linear support vector machine with a soft or a hard margin; a QP (1.14).

    There are n points p_i with m - 1 features each, and with the labels l_i = 1 and -1 in turn. The variables
    y are the weights w, and then the offset w0. The program is

        maximise -w'w / 2   subject to   l_i (w'p_i + w0) >= 1  for each i.

    With a soft margin, a constraint may be violated at a cost of `penalty` for each unit. Since we maximise,
    the objective is minus the usual one.

    The points are standard normal, and each is then moved by l_i `separation` along a random unit vector. For
    a hard margin, a point is first reflected if it starts on the wrong side of the plane across that vector.
    The two classes are then at least twice `separation` apart.

    Parameters
    ----------
    m, n : int
        The numbers of variables and of points.
    margin : "soft" or "hard"
        Whether the constraints may be violated.
    separation : float
        How far each class is moved. With a soft margin, the default leaves 2.3% of the points on the wrong
        side of that plane.
    penalty : float
        The cost of a unit of violation, usually called C. It has no effect on a hard margin.
    seed : int
        The seed of all random draws.
    """
    rng = np.random.default_rng(seed)
    direction = rng.standard_normal(m - 1)
    direction /= np.linalg.norm(direction)
    labels = np.resize([1.0, -1.0], n)
    points = rng.standard_normal((n, m - 1))

    heights = points @ direction
    if margin == "hard":
        new_heights = labels * (np.abs(heights) + separation)
    else:
        new_heights = heights + labels * separation
    points += np.outer(new_heights - heights, direction)

    rows = np.column_stack([points, np.ones(n)])
    rows *= -labels[:, None]
    H = np.diag(np.append(np.ones(m - 1), 0.0))
    upper = np.full(n, penalty) if margin == "soft" else None
    return QuadraticProgram(H, rows.T, b=np.zeros(m), c=np.full(n, -1.0), upper=upper)


@sized_family("random-qp", _footprint, Kind.QUADRATIC)
def random_qp(
    m: Count = 200, n: Count = 40000, curvature: Positive = 1.0, seed: Natural = 0
) -> QuadraticProgram:
    """The LP `random` with a dense, positive definite Hessian; a QP (1.14).

    A, b and c are those of `random`. The Hessian is `curvature` G'G / (2m), where G is a standard normal
    2m x m matrix. So its mean is `curvature` times the identity.

    Parameters
    ----------
    m, n : int
        The numbers of variables and of constraints.
    curvature : float
        The size of the Hessian. The smaller it is, the nearer the program is to the LP.
    seed : int
        The seed of all random draws.
    """
    lp = random(m, n, seed)
    G = np.random.default_rng([seed, 1]).standard_normal((2 * m, m))  # a stream apart from that of the LP
    H = curvature / (2 * m) * (G.T @ G)
    return QuadraticProgram(H, np.asarray(lp.A), lp.b, lp.c)
