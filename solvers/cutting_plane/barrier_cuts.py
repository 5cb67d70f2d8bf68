"""A logarithmic-barrier cutting-plane method. It is ours, after the description in 1.10.3.

The *model* G y <= h is a box about the starting point, and the constraints that have been cuts so far. Its
central path is made of the minimisers of the barrier function

    f(y, mu) = -b'y / mu - sum(log(s_i)),    where s = h - G y.

An iteration finds that centre for the present mu, by Newton's method from the last feasible point:

    p = (G' S^-2 G)^-1 (b / mu - G' S^-1 e),    with the decrement ||S^-1 G p||.

Only then does it look at the LP, in one pass over A:

- If the centre is strictly feasible, it becomes the iterate, and mu is multiplied by 1 - theta. But if it
  presses against the box, the box grows and mu stays.
- If not, the path has left the feasible region. The constraints that the centre violates by the greatest
  distance join the model, and the iterate and mu stay.

The weights w = S^-1 (e + S^-1 G p) satisfy G'w = b / mu. So mu w are multipliers with Ax = b, but for the
part of the box, which vanishes with mu. The method stops by test (4.1).

`rbarrier` (Algorithm 7) starts from a rule's working set, watches all n slacks at every Newton step, and adds
and deletes constraints by their nearness. This method takes no rule, learns of a constraint only when a
centre violates it, and never deletes one. Its Newton steps may leave the feasible region.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array
from lpbase.parameters import Fraction, Positive
from lpbase.size import Size
from solvers.core.driver import drive_feasible
from solvers.core.monitor import Step
from solvers.core.result import Result
from solvers.core.stopping import norm, termcrit
from solvers.core.task import Task
from solvers.cutting_plane.localisation import Polyhedron, most_violated
from solvers.dual.line_search import LONGEST_STEP, minimise_barrier
from solvers.linalg.kernels.steps import subtract_keeping_positive
from solvers.linalg.matrix import ByRows, as_divisors
from solvers.linalg.normal import factorize
from solvers.registry import builtin

# A point is taken as the centre when its Newton decrement is at most this. Below 1, the weights are positive.
_CENTRED = 0.25
# With N rows, the other rows alone can push a centre to about radius / N from a face of the box. It presses
# against the face if it is within this share of that distance.
_PRESSED = 0.1
# The search for one centre may take this many Newton steps.
_MOST_NEWTON_STEPS = 500


@dataclass(frozen=True)
class Options:
    """The options of `barrier-cuts`. The dissertation gives no values."""

    # The share by which mu falls at a feasible centre.
    theta: Fraction = 0.8
    # The largest number of violated constraints that an infeasible centre adds to the model.
    cuts: Size = Size(1, "")  # noqa: RUF009
    # The radius of the first box, in multiples of 1 + ||y|| at the starting point.
    radius: Positive = 10.0


class _Centre(NamedTuple):
    """A point near the model's central path, the weights of the polyhedron's rows, and the steps to it."""

    y: Array
    weights: Array
    newton_steps: int


def iterations(options: Options, task: Task, y: Array, _s: Array) -> Iterator[Step]:
    """Yield the last feasible centre after each pass over A, from the strictly feasible point y."""
    A = task.A
    lengths = as_divisors(A.norms)
    cuts = options.cuts.count(A.m, A.n)
    radius = options.radius * (1 + norm(y))
    P = Polyhedron(task, y, radius)
    mu = radius * norm(task.b)  # The objective then adds less than 1 to the first Newton decrement.
    while True:
        centre = _find_centre(P, norm(task.b) / mu, y)
        x = P.multipliers(centre.weights)
        distances = task.slack(centre.y) / lengths
        if distances.min() > 0:
            kind = "centred"
            y = centre.y
            has_grown = P.widen_box_if_reached(y, centre.weights, near=_PRESSED / len(P.h))
            if not has_grown:
                mu *= 1 - options.theta
        else:
            kind = "feasibility cut"
            P.add_constraints(most_violated(distances, P.W, cuts))
        measure = termcrit(task, y, x, A, task.c)
        yield Step(y, x, measure, len(P.W), kind=kind, minor_cycles=centre.newton_steps)


def _find_centre(P: Polyhedron, objective_weight: float, y: Array) -> _Centre:
    """Minimise the model's barrier function from y, for the mu with ||b|| / mu = `objective_weight`."""
    # Row 0 of the polyhedron is -b / ||b||. It serves as the objective here, and not as a cut.
    ascent = -objective_weight * P.G[0]
    model = ByRows(P.G[1:])  # Its `sweep` multiplies by G, and its `times` by G'.
    s = P.h[1:] - model.sweep(y)
    if s.min() <= 0:
        raise np.linalg.LinAlgError("a slack of the model has fallen to rounding level")

    for steps in range(_MOST_NEWTON_STEPS):
        p = factorize(model, s**-2.0).solve(ascent - model.times(1 / s))
        minus_ds = model.sweep(p)
        if norm(minus_ds / s) <= _CENTRED:
            weights = (1 + minus_ds / s) / s
            return _Centre(y, np.append(objective_weight, weights), steps)
        t = minimise_barrier(s, minus_ds, float(ascent @ p), LONGEST_STEP)
        y = y + t * p
        subtract_keeping_positive(s, minus_ds, t)
    raise np.linalg.LinAlgError("Newton's method did not reach the central path")


@builtin("barrier-cuts", Options, max_iterations=50_000)
def barrier_cuts(task: Task, options: Options) -> Result:
    """Path following on a cutting-plane model, with cuts where the path is infeasible (after 1.10.3)."""
    return drive_feasible(task, partial(iterations, options))
