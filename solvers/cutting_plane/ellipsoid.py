"""The ellipsoid method with deep cuts. It is ours, after the description in 1.5.

The ellipsoid E = {z + B u : ||u|| <= 1} starts as a ball. It always holds those feasible points of the ball
that are as good as the best point so far. If its centre z violates g'y <= h, let

    p = B'g / ||B'g||,    alpha = (g'z - h) / ||B'g||.

The depth alpha is 0 for a cut through the centre, and 1 for one that leaves a single point. The least
ellipsoid that holds what the cut leaves has

    z+ = z - B p (1 + m alpha) / (m + 1),    B+ = across B + (along - across) B p p',
    along = m (1 - alpha) / (m + 1),         across = m sqrt((1 - alpha^2) / (m^2 - 1)).

Its volume is along x across^(m - 1) times that of E. Since B is updated, and not BB', rounding cannot make
the ellipsoid indefinite.

It takes O(m^2 log(1 / tol)) cuts, too many for each to have a pass over A. So an iteration has two steps:

1. Cut E until its centre satisfies a short list: the objective cut b'y >= b'best, the ball, and some
   constraints that were near at the last pass. The trace counts these cuts as minor cycles.
2. Make a pass over A, for the next list. If the centre is strictly feasible, it becomes the best point.

No point of the ball beats the best by more than b'z + ||B'b|| - b'best. Whenever this bound has fallen
tenfold, the method fits multipliers to the constraints that have made cuts, by nonnegative least squares. It
stops by test (4.1). If the ball holds the best point back, it starts again from there in a larger one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from lpbase.arrays import Array, Index, Mask
from lpbase.compiled import kernel
from lpbase.parameters import Positive
from lpbase.size import Size
from solvers.core.driver import drive_feasible
from solvers.core.monitor import Step
from solvers.core.result import Result, Status, Stop
from solvers.core.stopping import is_ray, norm, termcrit
from solvers.core.task import Task
from solvers.linalg.kernels.dense import rows_dot, rows_sum
from solvers.linalg.matrix import as_divisors
from solvers.linalg.ranking import smallest
from solvers.registry import builtin

# An iteration makes at most this many cuts, so that the limits are checked often.
_MOST_CUTS = 1000
# Multipliers are fitted again when the ellipsoid's bound on the gap has fallen by this factor.
_REFIT_FACTOR = 10
# In that fit, the gap has this weight beside the residual, so that Ax = b comes first.
_GAP_WEIGHT = 1e-3
# The fit may take this many steps for each of its constraints and variables.
_FIT_STEPS = 30
# The ball holds the best point back if that lies beyond this share of the radius,
_NEAR_SPHERE = 0.9
# and the measure (4.1) is over this many times the ellipsoid's relative bound on the gap.
_UNPROVED = 100
# The next ball is then this many times wider.
_BALL_GROWTH = 100


@dataclass(frozen=True)
class Options:
    """The options of `ellipsoid`."""

    # A pass over A lists this many nearest constraints, and as many of those that have made cuts.
    batch: Size = Size(2, "m")  # noqa: RUF009
    # The radius of the first ball, in multiples of 1 + ||y|| at the starting point.
    radius: Positive = 10.0


@kernel("out1 out2 in1 float")
def cut(z: Array, B: Array, g: Array, violation: float) -> bool:
    """Update z and B in place, for a cut g'y <= g'z - violation. Return False if it would leave nothing."""
    m = len(z)
    p = np.zeros(m)
    rows_sum(B, g, p)
    width = math.sqrt((p * p).sum())
    if not violation < width:
        return False
    p /= width
    alpha = violation / width
    along = m * (1 - alpha) / (m + 1)
    across = m * math.sqrt((1 - alpha**2) / (m**2 - 1)) if m > 1 else 0.0  # An interval has no other axis.

    Bp = np.empty(m)
    rows_dot(B, p, Bp, 0, m)
    for i in range(m):
        z[i] -= Bp[i] * (1 + m * alpha) / (m + 1)
        change = (along - across) * Bp[i]
        for j in range(m):
            B[i, j] = across * B[i, j] + change * p[j]
    return True


@kernel("out1 out2 in2 in1 in1 float out_mask")
def _cut_by_list(z: Array, B: Array, G: Array, h: Array, origin: Array, radius: float, has_cut: Mask) -> int:
    """Cut until z is inside G y < h and the ball. Mark the rows that cut, and return the number of cuts."""
    violations = np.empty(len(h))
    for count in range(_MOST_CUTS):
        rows_dot(G, z, violations, 0, len(h))
        violations -= h
        worst = violations.argmax()
        offset = z - origin
        distance = math.sqrt((offset * offset).sum())
        if distance > radius:
            is_made = cut(z, B, offset / distance, distance - radius)
        elif violations[worst] >= 0 or count == 0:
            # The first cut is due even if rounding hides it: the last pass found z violated, or the best.
            is_made = cut(z, B, G[worst], max(violations[worst], 0.0))
            has_cut[worst] = True
        else:
            return count
        if not is_made:
            return count
    return _MOST_CUTS


def _search_ball(options: Options, task: Task, origin: Array, radius: float) -> Iterator[Step]:
    """Yield the best point of the ball about the feasible `origin`, and end if the ball holds it back."""
    A, b, c = task.A, task.b, task.c
    lengths = as_divisors(A.norms)
    batch = options.batch.count(A.m, A.n)
    z = origin.copy()
    B = radius * np.eye(A.m)
    best = origin
    distances = task.slack(z) / lengths
    has_cut = np.zeros(A.n, bool)
    refit_below = math.inf
    while True:
        listed = _listed(distances, has_cut, batch)
        G = np.vstack([A.columns(listed).by_rows() / lengths[listed, None], -b / norm(b)])
        h = np.append(c[listed] / lengths[listed], G[-1] @ best)
        marks = np.zeros(len(h), bool)
        cuts = _cut_by_list(z, B, G, h, origin, radius, marks)
        has_cut[listed[marks[:-1]]] = True

        distances = task.slack(z) / lengths
        is_better = distances.min() > 0 and b @ z > b @ best
        if is_better:
            best = z.copy()

        bound = (float(b @ (z - best)) + norm(b @ B)) / (1 + abs(float(b @ best)))
        is_refitted = bound < refit_below or cuts == 0
        if is_refitted:
            support, x = _fit_multipliers(task, best, np.flatnonzero(has_cut))
            A_support = A.columns(support)
            refit_below = bound / _REFIT_FACTOR
        measure = termcrit(task, best, x, A_support, c[support])
        kind = "objective cut" if is_better else "feasibility cut"
        yield Step(best, x, measure, len(listed), kind=kind, minor_cycles=cuts, support=support)

        is_near_sphere = norm(best - origin) > _NEAR_SPHERE * radius
        if is_refitted and is_near_sphere and measure > _UNPROVED * bound:
            return
        if cuts == 0:
            raise np.linalg.LinAlgError("the ellipsoid has become too thin to cut")


def _listed(distances: Array, has_cut: Mask, count: int) -> Index:
    """Return the `count` nearest constraints, and the `count` nearest of those that have made cuts."""
    # On a fine mesh the nearest are all neighbours, and one cut satisfies them all.
    earlier = np.flatnonzero(has_cut)
    return np.union1d(smallest(distances, count), earlier[smallest(distances[earlier], count)])


def _fit_multipliers(task: Task, y: Array, rows: Index) -> tuple[Index, Array]:
    """Return the support and the values of the x >= 0 on these rows that best solves Ax = b and s'x = 0."""
    if not len(rows):
        return rows, np.empty(0)
    A = task.A.columns(rows)
    gap_row = _GAP_WEIGHT * norm(task.b) * (task.c[rows] - A.sweep(y)) / (1 + abs(task.b @ y))
    lengths = as_divisors(task.A.norms[rows])
    system = np.vstack([A.dense(), gap_row]) / lengths
    try:
        x, _ = scipy.optimize.nnls(system, np.append(task.b, 0.0), maxiter=_FIT_STEPS * sum(system.shape))
    except RuntimeError as error:
        raise np.linalg.LinAlgError("the fit of the multipliers did not converge") from error
    return rows[x > 0], (x / lengths)[x > 0]


def iterations(options: Options, task: Task, start: Array, _s: Array) -> Iterator[Step]:
    """Yield the best point after each pass over A, from the strictly feasible point `start`."""
    best = start
    radius = options.radius * (1 + norm(start))
    while True:
        for step in _search_ball(options, task, best, radius):
            yield step
        best = step.y
        if is_ray(task, best - start):
            raise Stop(Status.UNBOUNDED, "the best point moves along a ray", best - start)
        radius *= _BALL_GROWTH


# SciPy's optimize is slow to import. As a requirement it is imported only for this method, and off the clock.
@builtin("ellipsoid", Options, max_iterations=200_000, requires="scipy.optimize")
def ellipsoid(task: Task, options: Options) -> Result:
    """The ellipsoid method, with deep feasibility cuts and objective cuts (after 1.5)."""
    return drive_feasible(task, partial(iterations, options))
