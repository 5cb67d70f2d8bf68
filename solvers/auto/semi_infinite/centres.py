"""A point or a ray that lies deep inside the relaxation, for when any feasible one will do.

A vertex lies on the boundary of the relaxation, and so nearly always violates a band between two of its
points. A vector that keeps a distance r from every row of a band soon violates none. For rows R y <= rhs of
length 1, the deepest is the centre of the largest ball, and solves

    maximise r   subject to   R y + r <= rhs.

The ordinary rows get no r, since two of them may be the sides of an equation.
"""

from collections.abc import Callable

import numpy as np

from lpbase.arrays import Array
from solvers.auto.dual_simplex.rows import UnitRows
from solvers.core.result import Result, Status
from solvers.core.stopping import norm

# Solves: maximise b'y subject to R y <= rhs, given b, R and rhs.
Solver = Callable[[Array, Array, Array], Result]

# A radius below this share of the centre's length is taken for 0.
_LEAST_RADIUS = 1e-9


def deep_point(rows: UnitRows, ordinary_count: int, solve: Solver) -> Array | None:
    """Return a point deep inside the rows, or None if they have no inside. The ordinary rows come first.

    The rows may leave room for any ball, so the radius is at most their typical distance from the origin.
    """
    largest_radius = typical_distance(rows.rhs[ordinary_count:])
    m = rows.R.shape[1]
    R = np.vstack([_with_radius(rows.R, ordinary_count), np.eye(m + 1)[m]])
    return _centre(R, np.append(rows.rhs, largest_radius), solve)


def typical_distance(rhs: Array) -> float:
    """Return the median distance from the origin of those unit rows that have one, or 1 if none has."""
    distances = np.abs(rhs)
    distances = distances[(distances > 0) & (distances < np.inf)]
    return float(np.median(distances)) if len(distances) else 1.0


def deep_ray(rows: UnitRows, ordinary_count: int, b: Array, solve: Solver) -> Array | None:
    """Return a direction d deep inside R d <= 0 and b'd >= 0, or None if these have no inside.

    A ray has no length of its own, so it is sought within |d_j| <= 1.
    """
    m = len(b)
    cone = _with_radius(np.vstack([rows.R, -b / norm(b)]), ordinary_count)
    sides = np.append(np.where(rows.rhs < np.inf, 0.0, np.inf), 0.0)
    box = np.vstack([np.eye(m, m + 1), -np.eye(m, m + 1)])
    return _centre(np.vstack([cone, box]), np.append(sides, np.ones(2 * m)), solve)


def _with_radius(R: Array, ordinary_count: int) -> Array:
    """Return the rows with a last column for r. A row of zeros has no boundary to keep away from."""
    keeps_distance = np.abs(R).max(axis=1) > 0
    keeps_distance[:ordinary_count] = False
    return np.column_stack([R, keeps_distance])


def _centre(R: Array, rhs: Array, solve: Solver) -> Array | None:
    result = solve(np.eye(R.shape[1])[-1], R, rhs)
    if result.status is not Status.OPTIMAL or result.y is None:
        return None
    centre, radius = result.y[:-1], result.y[-1]
    return centre if radius > _LEAST_RADIUS * norm(centre) else None
