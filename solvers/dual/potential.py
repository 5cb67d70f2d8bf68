"""Ye's dual potential reduction (Algorithm 5) and Tone's active-set variant (Algorithm 6)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Protocol

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.parameters import Fraction, Positive
from solvers.core.driver import drive_feasible
from solvers.core.monitor import Step
from solvers.core.result import Result, Status, Stop
from solvers.core.stopping import norm, termcrit
from solvers.core.task import Task
from solvers.dual.hessian import Hessian, minimise_barrier
from solvers.linalg.kernels.steps import ratio_test, retreat
from solvers.registry import builtin


@dataclass(frozen=True)
class Options:
    """The defaults are those of 4.1.4."""

    rho: Positive = 5.0  # in multiples of n, and at least n + sqrt(n): 1 gives the value of the analysis
    gamma: Fraction = 0.5
    search: Literal["armijo", "exact", "fixed"] = "armijo"
    beta: Fraction = 0.3  # the length of a fixed step, (1.39)
    bound: float = math.inf  # an upper bound on the optimum, if one is known
    rescue: bool = True

    def idle(self) -> dict[str, str]:
        return {} if self.search == "fixed" else {"beta": "it is the step of search=fixed"}


@dataclass(frozen=True)
class Tone(Options):
    delta_star: Positive = 0.05


class Metric(Protocol):
    """H_Q, as the method uses it."""

    Q: Index
    cycles: int

    def solve(self, rhs: Array) -> Array: ...
    def augment(self) -> bool: ...


def iterations(
    options: Options, metric: Callable[[Task, Array, Array, float], Metric], task: Task, y: Array, s: Array
) -> Iterator[Step]:
    A, b, n = task.A, task.b, task.A.n
    rho = max(options.rho * n, n + math.sqrt(n))
    x, measure, primal_found = np.ones(n), np.inf, False
    # Without a bound, centre for a fixed r until a primal step proves one. Phase one never has a bound.
    z_bar = options.bound if task.monitor.phase == 2 else math.inf
    reach = 10 * (1 + abs(b @ y))
    while True:
        gap = z_bar - b @ y if z_bar < math.inf else reach
        if gap <= 1e-3 * task.tol * abs(b @ y) and not primal_found:
            raise Stop(Status.NUMERICAL_ERROR, f"bound = {options.bound:g} is not above the optimum")
        r = gap / rho
        gradient = A.times(1 / s) - b / r
        H = metric(task, s, x, measure)
        while True:
            dy = -H.solve(gradient)
            fall = A.sweep(dy)
            p = fall[H.Q] / s[H.Q]  # (1.64)
            if norm(p) < options.gamma:
                x = r / s
                x[H.Q] *= 1 + p  # (1.65)
                z_bar, t, primal_found = float(b @ y + x @ s), 0.0, True  # c'x, without its cancellation
                break
            potential = _Line(s, fall, float(b @ dy / gap), rho, z_bar < math.inf)
            if potential.is_ray():
                raise Stop(Status.UNBOUNDED, "no constraint blocks the step", dy)
            t = potential.search(options, norm(p))
            if (
                not isinstance(options, Tone) or -potential(t) >= options.delta_star or not H.augment()
            ):  # (1.61)
                y = y + t * dy
                retreat(s, fall, t)
                break
        measure = termcrit(task, y, x, A, task.c)
        yield Step(y, x, measure, len(H.Q), float(not t), t, "dual" if t else "primal", H.cycles)


@dataclass
class _Line:
    """The change of the potential (1.33) along a direction that closes `share` of the gap at t = 1."""

    s: Array
    fall: Array
    share: float
    rho: float
    bounded: bool  # if not, the first term is linear: the barrier function for r

    def is_ray(self) -> bool:
        return not self.bounded and self.share > 0 and self.fall.max() <= 0

    def __call__(self, t: float) -> float:
        first = math.log1p(-t * self.share) if self.bounded else -t * self.share
        return self.rho * first - float(np.log1p(-t * self.fall / self.s).sum())

    def search(self, options: Options, p_length: float) -> float:
        limit = 0.999 / self.share if self.bounded and self.share > 0 else 1e6
        if options.search == "exact":
            return minimise_barrier(
                self.s, self.fall, self.rho * self.share, limit, self.share * self.bounded
            )
        t = 0.9 * ratio_test(self.s, self.fall, limit)
        if options.search == "fixed":
            return min(t, options.beta / p_length)
        for _ in range(60):
            if self(t) <= -0.1 * t * p_length**2:
                break
            t /= 2
        return t


def _selected(options: Options, task: Task, s: Array, x: Array, measure: float) -> Metric:
    return Hessian(task.A, s, task.selector.select(s, x, measure), options.rescue)


@builtin("rdpr", Tone, working_set=True, max_iterations=5000)
def rdpr(task: Task, options: Options) -> Result:
    """Tone's active-set dual potential reduction (Algorithm 6)."""
    return drive_feasible(task, partial(iterations, options, partial(_selected, options)), centres=True)


@builtin("dpr", Options, max_iterations=5000)
def dpr(task: Task, options: Options) -> Result:
    """Ye's dual potential reduction on all constraints (Algorithm 5)."""
    return rdpr(replace(task, selector=task.selector.unreduced()), options)
