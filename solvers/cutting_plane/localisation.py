"""The loop of a cutting-plane method (1.5), and the polyhedron P in which it looks for the optimum.

The method keeps the best strictly feasible point that it has seen. P is made of the objective cut
b'y >= b'best, a box about the starting point, and the constraints W that have been found violated so far. An
iteration asks for a centre y of P, and cuts P down there:

- If y is strictly feasible, it makes an objective cut: y becomes the best point.
- If not, it makes a feasibility cut: the constraints that y violates by the greatest distance join W.

The first box need not hold the optimum, so it grows whenever a feasible centre comes near it.

Write P as G y <= h. A centre comes with weights w >= 0 on the rows, with G'w = 0. Divided by the weight of
the objective cut, these are multipliers with Ax = b, but for the part of the box. The method stops when they
and the best point pass test (4.1).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.parameters import Positive
from lpbase.size import Size
from solvers.core.monitor import Step
from solvers.core.stopping import norm, termcrit
from solvers.core.task import Task
from solvers.linalg.matrix import as_divisors
from solvers.linalg.ranking import smallest

# A face of the box holds the centre back if its weight is above this share of the objective cut's.
_LEAST_FACE_WEIGHT = 1e-6
# The box grows when a feasible centre is within this share of the radius from such a face.
_NEAR_FACE = 0.1
# The box then becomes this many times wider.
_BOX_GROWTH = 10


@dataclass(frozen=True)
class Options:
    """The options of `elzinga-moore`, which `accpm` has too."""

    # The largest number of violated constraints that a feasibility cut adds.
    cuts: Size = Size(1, "")  # noqa: RUF009
    # The radius of the first box, in multiples of 1 + ||y|| at the starting point.
    radius: Positive = 10.0


class Polyhedron:
    """The polyhedron G y <= h. It starts as the box of this radius about y, with the objective cut at y.

    Attributes
    ----------
    G, h
        The rows, each of length 1, and their right-hand sides. Row 0 is the objective cut, the next 2m rows
        are the box, and the rest are the constraints W.
    W
        The indices of the LP's constraints that have been added, in the order of their rows.
    """

    def __init__(self, task: Task, y: Array, radius: float) -> None:
        m = task.A.m
        self._task = task
        self._radius = radius
        self._box = slice(1, 2 * m + 1)
        self.G = np.vstack([-task.b / norm(task.b), np.eye(m), -np.eye(m)])
        self.h = self.G @ y
        self.h[self._box] += radius
        self.W: Index = np.empty(0, np.intp)

    def move_objective_cut(self, y: Array) -> None:
        """Cut off the points whose objective is worse than that of y."""
        self.h[0] = self.G[0] @ y

    def add_constraints(self, added: Index) -> None:
        """Add these constraints of the LP as the last rows."""
        A, c = self._task.A, self._task.c
        self.G = np.vstack([self.G, (A.columns(added).dense() / A.norms[added]).T])
        self.h = np.append(self.h, c[added] / A.norms[added])
        self.W = np.append(self.W, added)

    def widen_box_if_reached(self, y: Array, weights: Array, near: float = _NEAR_FACE) -> bool:
        """Widen the box if the centre y, which has these weights, is near a face that holds it back.

        Near means within this share of the radius. Return whether the box was widened.
        """
        box = self._box
        holds_back = weights[box] > _LEAST_FACE_WEIGHT * weights[0]
        distances = self.h[box] - self.G[box] @ y
        if distances[holds_back].min(initial=np.inf) < near * self._radius:
            self.h[box] += (_BOX_GROWTH - 1) * self._radius
            self._radius *= _BOX_GROWTH
            return True
        return False

    def multipliers(self, weights: Array) -> Array:
        """Return the multipliers of the LP's n constraints that the weights of a centre give."""
        A, b = self._task.A, self._task.b
        x = np.zeros(A.n)
        if weights[0] > 0:
            x[self.W] = weights[self._box.stop :] / A.norms[self.W] * (norm(b) / weights[0])
        return x


# Takes a polyhedron, and returns its centre and the weights of its rows. It may keep state between calls.
FindCentre = Callable[[Polyhedron], tuple[Array, Array]]


def iterations(options: Options, find_centre: FindCentre, task: Task, start: Array) -> Iterator[Step]:
    """Yield the best point after each cut, from the strictly feasible point `start`."""
    A = task.A
    lengths = as_divisors(A.norms)
    cuts = options.cuts.count(A.m, A.n)
    best = start
    P = Polyhedron(task, start, options.radius * (1 + norm(start)))
    while True:
        y, weights = find_centre(P)
        x = P.multipliers(weights)
        distances = task.slack(y) / lengths
        if distances.min() > 0:
            kind = "objective cut"
            if task.b @ y > task.b @ best:
                best = y
                P.move_objective_cut(y)
            P.widen_box_if_reached(y, weights)
        else:
            kind = "feasibility cut"
            P.add_constraints(most_violated(distances, P.W, cuts))
        measure = termcrit(task, best, x, A, task.c)
        yield Step(best, x, measure, len(P.W), kind=kind)


def most_violated(distances: Array, W: Index, count: int) -> Index:
    """Return up to `count` constraints outside W whose signed distance from the centre is most negative."""
    distances[W] = np.inf
    if distances.min() > 0:  # The centre violates only constraints of the polyhedron itself.
        raise np.linalg.LinAlgError("the polyhedron has become too thin to centre in")
    worst = np.sort(smallest(distances, count))
    return worst[distances[worst] <= 0]
