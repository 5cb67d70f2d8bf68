"""Ye's dual potential reduction (Algorithm 5), and Tone's variant with a working set (Algorithm 6).

The method keeps a strictly feasible y and an upper bound z_bar on the optimum, and reduces the potential

    phi(y, z_bar) = rho log(z_bar - b'y) - sum(log(s_i)).                              (1.33)

With r = (z_bar - b'y) / rho, the gradient of phi is g = A S^-1 e - b / r. An iteration finds

    dy = -H_Q^-1 g,    p = S_Q^-1 A_Q'dy,                                              (1.64)

and takes one of two steps.

- If ||p|| >= gamma, it takes a dual step: a line search on phi along dy. In Tone's variant, phi must fall by
  at least delta_star (1.61). If it does not, a minor cycle enlarges Q and the iteration tries again.
- Otherwise it takes a primal step, and y stays. With p = 0 outside Q, the multipliers

      x = r S^-1 (e + p)                                                               (1.65)

  are positive and satisfy Ax = b, so c'x is an upper bound. It becomes z_bar.

The method stops by test (4.1).

The printed algorithms need a first z_bar. If there is none, we hold r fixed and minimise the barrier function
-b'y / r - sum(log(s_i)), which has the same gradient g, until a primal step proves a bound.
"""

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
from solvers.dual.hessian import Hessian
from solvers.dual.line_search import LONGEST_STEP, minimise_barrier
from solvers.linalg.kernels.steps import ratio_test, subtract_keeping_positive
from solvers.registry import builtin

# Until there is a bound, the gap z_bar - b'y is taken to be this many times 1 + |b'y| at the start.
_ASSUMED_GAP = 10
# The user's bound is refused if, before any primal step, the gap falls to this many times tol |b'y|.
_LEAST_GAP = 1e-3
# A dual step closes at most this share of the gap.
_MOST_GAP_CLOSED = 0.999
# The fixed step and Armijo's search go at most this share of the longest step.
_DAMPING = 0.9
# Armijo's search accepts a step that gains this share of the decrease that the slope promises.
_ARMIJO_SHARE = 0.1
# Armijo's search halves the step at most this many times.
_MOST_HALVINGS = 60


@dataclass(frozen=True)
class Options:
    """The options of `dpr`. The defaults of the first three are those of 4.1.4."""

    # The weight of the gap in the potential, in multiples of n. It is raised to n + sqrt(n) if it is less,
    # so 1 gives the value of the analysis.
    rho: Positive = 5.0
    # A primal step is taken when ||p|| is below this.
    gamma: Fraction = 0.5
    # How the length of a dual step is found: by Armijo's rule, by minimising the potential, or from `beta`.
    search: Literal["armijo", "exact", "fixed"] = "armijo"
    # The length of a fixed step, in the norm of H_Q (1.39).
    beta: Fraction = 0.3
    # The first z_bar: an upper bound on the optimum, if one is known.
    bound: float = math.inf
    # Whether to perturb a Hessian that rounding has made indefinite. It is not in the dissertation.
    rescue: bool = True

    def idle(self) -> dict[str, str]:
        """Return the options that can have no effect, each with the reason."""
        return {} if self.search == "fixed" else {"beta": "it is the step of search=fixed"}


@dataclass(frozen=True)
class Tone(Options):
    """The options of `rdpr`."""

    # The least fall of the potential that a dual step must achieve (1.61). The default is that of 4.1.4.
    delta_star: Positive = 0.05


class ReducedHessian(Protocol):
    """What the method needs of H_Q. `Hessian` provides it, and so does the class for networks."""

    Q: Index
    minor_cycles: int

    def solve(self, rhs: Array) -> Array:
        """Return H_Q^-1 rhs."""

    def augment(self) -> bool:
        """Enlarge Q if that is possible, and return whether it was."""


# Takes the task, the slacks, the multipliers and the stopping measure. Chooses Q and returns its H_Q.
ChooseHessian = Callable[[Task, Array, Array, float], ReducedHessian]


def iterations(
    options: Options, choose_hessian: ChooseHessian, task: Task, y: Array, s: Array
) -> Iterator[Step]:
    """Yield the iterates of Algorithm 5 or 6 from the strictly feasible point (y, s)."""
    A, b = task.A, task.b
    rho = max(options.rho * A.n, A.n + math.sqrt(A.n))
    x = np.ones(A.n)
    measure = np.inf
    # The user's bound is on the LP's objective, and says nothing about that of phase one.
    z_bar = options.bound if task.monitor.phase == 2 else math.inf
    is_bound_proved = False
    assumed_gap = _ASSUMED_GAP * (1 + abs(b @ y))
    while True:
        has_bound = z_bar < math.inf
        gap = z_bar - b @ y if has_bound else assumed_gap
        if gap <= _LEAST_GAP * task.tol * abs(b @ y) and not is_bound_proved:
            raise Stop(Status.NUMERICAL_ERROR, f"bound = {options.bound:g} is not above the optimum")
        r = gap / rho
        gradient = A.times(1 / s) - b / r
        H = choose_hessian(task, s, x, measure)

        while True:  # The minor cycles.
            dy = -H.solve(gradient)
            minus_ds = A.sweep(dy)
            p = minus_ds[H.Q] / s[H.Q]  # (1.64)
            if norm(p) < options.gamma:  # A primal step.
                x = r / s
                x[H.Q] *= 1 + p  # (1.65)
                z_bar = float(b @ y + x @ s)  # This is c'x, without its cancellation.
                is_bound_proved = True
                t = 0.0
                break

            line = _Line(s, minus_ds, float(b @ dy / gap), rho, has_bound)
            if line.is_ray():
                raise Stop(Status.UNBOUNDED, "no constraint blocks the step", dy)
            t = line.search(options, norm(p))
            if _gains_enough(line, t, options) or not H.augment():  # A dual step.
                y = y + t * dy
                subtract_keeping_positive(s, minus_ds, t)
                break

        measure = termcrit(task, y, x, A, task.c)
        if t == 0:
            yield Step(y, x, measure, len(H.Q), 1.0, t, "primal", H.minor_cycles)
        else:
            yield Step(y, x, measure, len(H.Q), 0.0, t, "dual", H.minor_cycles)


@dataclass
class _Line:
    """The potential (1.33) along a direction dy.

    Attributes
    ----------
    s, minus_ds
        The slacks, and A'dy.
    gap_share
        The share of the gap z_bar - b'y that a step of 1 closes.
    rho
        The weight of the gap.
    has_bound
        Whether z_bar is finite. If not, the first term is linear, which gives the barrier function for r.
    """

    s: Array
    minus_ds: Array
    gap_share: float
    rho: float
    has_bound: bool

    def is_ray(self) -> bool:
        """Return whether the objective rises along the line with no bound and no constraint to stop it."""
        return not self.has_bound and self.gap_share > 0 and self.minus_ds.max() <= 0

    def change(self, t: float) -> float:
        """Return the change of the potential after a step of t."""
        gap_term = math.log1p(-t * self.gap_share) if self.has_bound else -t * self.gap_share
        return self.rho * gap_term - float(np.log1p(-t * self.minus_ds / self.s).sum())

    def search(self, options: Options, p_length: float) -> float:
        """Return the length of the dual step. The slope of the potential at t = 0 is -p_length^2."""
        limit = LONGEST_STEP
        if self.has_bound and self.gap_share > 0:
            limit = _MOST_GAP_CLOSED / self.gap_share

        if options.search == "exact":
            ascent = self.rho * self.gap_share
            gap_share = self.gap_share if self.has_bound else 0.0
            return minimise_barrier(self.s, self.minus_ds, ascent, limit, gap_share)

        t = _DAMPING * ratio_test(self.s, self.minus_ds, limit)
        if options.search == "fixed":
            return min(t, options.beta / p_length)  # (1.39)
        for _ in range(_MOST_HALVINGS):
            if self.change(t) <= -_ARMIJO_SHARE * t * p_length**2:
                break
            t /= 2
        return t


def _gains_enough(line: _Line, t: float, options: Options) -> bool:
    """Return whether a dual step of t passes test (1.61), which only Tone's variant makes."""
    if not isinstance(options, Tone):
        return True
    return -line.change(t) >= options.delta_star


def _hessian_by_rule(options: Options, task: Task, s: Array, x: Array, measure: float) -> ReducedHessian:
    """Return H_Q for the working set that the user's rule chooses."""
    return Hessian(task.A, s, task.selector.select(s, x, measure), options.rescue)


@builtin("rdpr", Tone, working_set=True, max_iterations=5000)
def rdpr(task: Task, options: Options) -> Result:
    """Tone's active-set dual potential reduction (Algorithm 6)."""
    choose_hessian = partial(_hessian_by_rule, options)
    return drive_feasible(task, partial(iterations, options, choose_hessian), centres=True)


@builtin("dpr", Options, max_iterations=5000)
def dpr(task: Task, options: Options) -> Result:
    """Ye's dual potential reduction on all constraints (Algorithm 5)."""
    return rdpr(replace(task, selector=task.selector.unreduced()), options)
