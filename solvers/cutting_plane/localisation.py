"""The polyhedron P^k that holds the optimum, and the loop that cuts it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.parameters import Positive
from lpbase.size import Size
from solvers.core.monitor import Step
from solvers.core.stopping import norm, termcrit
from solvers.core.task import Task
from solvers.rules.state import smallest


@dataclass(frozen=True)
class Options:
    cuts: Size = Size(1, "")  # noqa: RUF009  (violated constraints that the oracle returns at once)
    radius: Positive = 10.0  # of the first box about y0, which grows when the best point nears its side


class Polyhedron:
    """G y <= h with unit rows: the objective cut, then a box, then the constraints W."""

    def __init__(self, task: Task, y: Array, radius: float) -> None:
        m = task.A.m
        self.G = np.vstack([-task.b / norm(task.b), np.eye(m), -np.eye(m)])
        self.h = self.G @ y
        self.box = slice(1, 2 * m + 1)
        self.h[self.box] += radius
        self.W: Index = np.empty(0, np.intp)

    def cut(self, task: Task, new: Index) -> None:
        self.G = np.vstack([self.G, (task.A.columns(new).dense() / task.A.norms[new]).T])
        self.h = np.append(self.h, task.c[new] / task.A.norms[new])
        self.W = np.append(self.W, new)


# Of a polyhedron: its centre, and weights w >= 0 of its rows with G'w = 0. It may keep state between calls.
Centre = Callable[[Polyhedron], tuple[Array, Array]]


def iterations(
    options: Options, centring: Callable[[Task, Array], Centre], task: Task, best: Array, _: Array
) -> Iterator[Step]:
    A, radius = task.A, options.radius * (1 + norm(best))
    P, centre = Polyhedron(task, best, radius), centring(task, best)
    while True:
        y, weights = centre(P)
        W = P.W
        distance = task.slack(y) / np.where(A.norms > 0, A.norms, 1.0)
        feasible = distance.min() > 0
        if feasible:
            if task.b @ y > task.b @ best:
                best, P.h[0] = y, P.G[0] @ y
            pressed = weights[P.box] > 1e-6 * weights[0]
            if (P.h[P.box] - P.G[P.box] @ y)[pressed].min(initial=np.inf) < 0.1 * radius:
                P.h[P.box] += 9 * radius
                radius *= 10
        else:
            distance[W] = np.inf
            worst = np.sort(smallest(distance, options.cuts.count(A.m, A.n)))
            if distance.min() > 0:
                raise np.linalg.LinAlgError("the polyhedron has become too thin to centre in")
            P.cut(task, worst[distance[worst] <= 0])
        # Dividing G'w = 0 by the objective cut's weight gives Ax = b, but for the box.
        x = np.zeros(A.n)
        if weights[0] > 0:
            x[W] = weights[P.box.stop :] / A.norms[W] * (norm(task.b) / weights[0])
        measure = termcrit(task, best, x, A, task.c)
        yield Step(best, x, measure, len(P.W), kind="objective cut" if feasible else "feasibility cut")
