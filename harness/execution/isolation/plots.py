"""The data of figures that need the instance, or solves of their own.

Reports never solve, so the worker computes these after the timed solve, and they are stored with its trace.
A plot is a dictionary of plain values, whose "kind" tells the report how to draw it.
"""

from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

import solvers
from harness.answer.attempt import Attempt
from harness.execution.isolation.error_curve import error_curve
from lpbase.arrays import Array, Mask
from lpbase.convex import ConvexProgram
from problems.problem import Design, Problem
from problems.semi_infinite.problem import SemiInfinite
from solvers.auto.semi_infinite.exchange import ExchangeResult
from solvers.dual.conic import hessian_errors

Plot: TypeAlias = dict[str, Any]

# Figure 7.1 of the dissertation shows the iterates that are this many before the last, and so does ours.
_ITERATIONS_BEFORE_LAST = (8, 6, 4, 2)
# A slack is taken to be at least this, so that it can be divided by.
_SMALLEST_SLACK = 1e-300
# A trajectory has at most this many iterates, since each costs a solve.
_MAX_ITERATES = 100
# The boundary is looked for along this many rays, of which the last repeats the first to close the curve.
_RAY_COUNT = 241
# A ray is this many times as long as the trajectory is wide.
_RAY_LENGTH_FACTOR = 20
# The number of bisection steps along a ray.
_BISECTIONS = 17
# A ray that is feasible for this share of its length is taken not to meet the boundary.
_UNBOUNDED_SHARE = 0.99


class Plotter:
    """Makes the plots of one instance, and remembers which of them it has made."""

    def __init__(self) -> None:
        self._design_is_done = False
        self._hessian_error_is_done = False

    def new_plots(self, attempt: Attempt, view: str, is_first_repeat: bool) -> list[Plot]:
        """Return the plots to store with a verified optimum, in an experiment with this view.

        Each entrant has its own trajectory. The plots of a design, such as a filter's response, and those
        of the Hessian error are made once for the instance.
        """
        problem = attempt.problem
        plots = []
        if isinstance(problem, SemiInfinite):
            return self._plots_on_continuum(problem, attempt.result)
        if view == "trajectories" and is_first_repeat and problem.m == 2:
            plots.append(_trajectory(problem, attempt))
        if not isinstance(problem, Problem):
            return plots

        wants_hessian_error = view == "hessian-error"
        if problem.design and attempt.result.y is not None and not self._design_is_done:
            plots += _plots_of(problem.design(attempt.result.y))
        if wants_hessian_error and not self._hessian_error_is_done:
            plots += _hessian_error(problem)
            self._hessian_error_is_done = True
        self._design_is_done = True
        return plots

    def _plots_on_continuum(self, problem: SemiInfinite, result: solvers.Result) -> list[Plot]:
        assert isinstance(result, ExchangeResult)
        if self._design_is_done or result.y is None:
            return []
        self._design_is_done = True
        design_plots = _plots_of(problem.design(result.y)) if problem.design else []
        return [error_curve(problem, result.y, result.points), *design_plots]


def _plots_of(design: Design) -> list[Plot]:
    return [design.plot, *design.more()]


def _hessian_error(problem: Problem) -> list[Plot]:
    """Return Figure 7.1: the error of a Hessian that is built from a working set only, near the optimum.

    Unreduced rMPC* is stopped at four late iterations, and each gives a plot for its weights x / s.
    """
    options: dict[str, Any] = {"method": "rmpc", "size": "n", "y0": problem.y0}
    last = solvers.solve(problem.A, problem.b, problem.c, **options).iterations
    stops = [last - before for before in _ITERATIONS_BEFORE_LAST if before < last]
    plots = []
    for stop in stops:
        iterate = solvers.solve(problem.A, problem.b, problem.c, max_iterations=stop, **options)
        assert iterate.x is not None
        slacks = problem.c - problem.A.T @ iterate.y
        weights = iterate.x / np.maximum(slacks, _SMALLEST_SLACK)
        with suppress(np.linalg.LinAlgError):  # near the optimum the Hessian can be numerically singular
            plots.append({"kind": "hessian-error", "iteration": stop, **hessian_errors(problem.A, weights)})
    return plots


def _trajectory(problem: Problem | ConvexProgram, attempt: Attempt) -> Plot:
    """Return Figure 7.2: the iterates of a solve in two variables, and the boundary of the feasible region.

    A trace does not hold y, so iterate k is found by solving again with a limit of k iterations. The values
    of k are spaced geometrically, which thins the late iterates of a long solve.
    """
    last = max(attempt.result.iterations, 1)
    limits = np.unique(np.geomspace(1, last, _MAX_ITERATES).round().astype(int))
    iterates = []
    if problem.y0 is not None:
        iterates.append(problem.y0)
    for limit in limits.tolist():
        options: dict[str, Any] = attempt.options | {"max_iterations": limit}
        y = Attempt(problem, **options).solve().y
        if y is not None:
            iterates.append(y)
    path = np.array(iterates).reshape(-1, 2)
    return {"kind": "trajectory", "path": path.tolist(), "boundary": _boundary(problem, path).tolist()}


def _boundary(problem: Problem | ConvexProgram, path: Array) -> Array:
    """Return points around the boundary of the feasible region, one in each row.

    They are found by bisection along rays that start midway between the two ends of the path. A ray that
    meets no boundary nearby gives NaN.
    """
    if len(path) == 0:
        return path
    centre = (path[0] + path[-1]) / 2
    ray_length = _RAY_LENGTH_FACTOR * float(np.ptp(path, axis=0).max())
    angles = np.linspace(0, 2 * np.pi, _RAY_COUNT)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    distances = np.zeros((_RAY_COUNT, 1))  # how far along each ray is known to be feasible
    for bisection in range(1, _BISECTIONS + 1):
        step = ray_length / 2**bisection
        can_step = _are_feasible(problem, centre + (distances + step) * directions)
        distances[can_step] += step
    meets_boundary = distances < _UNBOUNDED_SHARE * ray_length
    return np.where(meets_boundary, centre + distances * directions, np.nan)


def _are_feasible(problem: Problem | ConvexProgram, points: Array) -> Mask:
    """Return whether each row of `points` satisfies all the constraints."""
    if isinstance(problem, Problem):
        return np.array([(problem.A.T @ y <= problem.c).all() for y in points])
    return np.array([problem.satisfied(y).all() for y in points])
