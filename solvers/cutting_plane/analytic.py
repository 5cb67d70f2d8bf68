"""The analytic-centre cutting-plane method: query the minimiser of the log barrier (1.13)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from lpbase.arrays import Array
from lpbase.parameters import NonNegative
from solvers.core.driver import drive_feasible
from solvers.core.result import Result
from solvers.core.task import Task
from solvers.cutting_plane import localisation
from solvers.linalg.kernels.steps import ratio_test
from solvers.linalg.matrix import ByRows
from solvers.linalg.normal import factorize
from solvers.registry import builtin


@dataclass(frozen=True)
class Options(localisation.Options):
    weight: NonNegative = 1.0  # not printed: the objective cut counts 1 + weight x (number of rows) times


class _AnalyticCentre:
    """Newton's method on G'w = 0, G y + s = h, w s = weights, from the centre that was just cut off."""

    def __init__(self, weight: float, _: Task, y: Array) -> None:
        self._weight, self._y = weight, y
        self._s = np.empty(0)

    def __call__(self, P: localisation.Polyhedron) -> tuple[Array, Array]:
        G, y = ByRows(P.G), self._y
        target = np.ones(G.n)
        target[0] += self._weight * G.n
        s = P.h - G.sweep(y)
        known = len(self._s)
        s[:known] = np.maximum(s[:known], self._s)
        s[known:] = np.where(
            s[known:] > 0, s[known:], np.maximum(-s[known:], self._s.min() if known else 1.0)
        )
        w, inside = target / s, False
        for _ in range(200):
            outside = P.h - G.sweep(y) - s if not inside else np.zeros(G.n)
            dy = factorize(G, w / s).solve(G.times((w * outside - target) / s))
            ds = outside - G.sweep(dy)
            dw = (target - w * ds) / s - w
            t_p, t_d = (min(1.0, 0.9 * ratio_test(v, -dv, 2.0)) for v, dv in ((w, dw), (s, ds)))
            y, s, w = y + t_d * dy, s + t_d * ds, w + t_p * dw
            inside = inside or t_d == 1
            if t_p == t_d == 1 and np.abs(w * s / target - 1).max() < 0.1:
                self._y, self._s = y, s
                return y, w
        raise np.linalg.LinAlgError("Newton's method did not reach the analytic centre")


@builtin("accpm", Options, max_iterations=50_000)
def accpm(task: Task, options: Options) -> Result:
    """Cutting planes through analytic centres, with objective cuts (1.5)."""
    return drive_feasible(
        task, partial(localisation.iterations, options, partial(_AnalyticCentre, options.weight))
    )
