"""Figures that need solves of their own, which are made after the timed one."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy.special import logsumexp

import solvers
from harness.answer.attempt import AnyProblem, Attempt
from lpbase.arrays import Array
from problems.problem import Problem
from solvers.dual.conic import hessian_errors

_MOST_POINTS = 100  # of a trajectory, each of which costs a solve; late ones are thinned


def hessian_error(problem: Problem) -> list[dict[str, Any]]:
    """Figure 7.1: stop unreduced rMPC* at four iterations, and weigh what working sets leave out.

    The printed ones are 8, 6, 4 and 2 before the last, and so are ours.
    """
    options: dict[str, Any] = {"method": "rmpc", "size": "n", "y0": problem.y0}
    last, plots = solvers.solve(problem.A, problem.b, problem.c, **options).iterations, []
    for stop in (last - early for early in (8, 6, 4, 2) if early < last):
        at = solvers.solve(problem.A, problem.b, problem.c, max_iterations=stop, **options)
        assert at.x is not None
        weights = at.x / np.maximum(problem.c - problem.A.T @ at.y, 1e-300)
        with suppress(np.linalg.LinAlgError):  # near the optimum the Hessian can be numerically singular
            plots.append({"kind": "hessian-error", "iteration": stop, **hessian_errors(problem.A, weights)})
    return plots


def trajectory(attempt: Attempt) -> dict[str, Any]:
    """Figure 7.2: the iterates of a solve in two variables, and the boundary of the feasible region."""
    problem = attempt.problem
    path = [] if problem.y0 is None else [problem.y0]
    last = max(attempt.result.iterations, 1)
    for count in np.unique(np.geomspace(1, last, _MOST_POINTS).round().astype(int)).tolist():
        options: dict[str, Any] = attempt.options | {"max_iterations": count}
        y = Attempt(problem, **options).solve().y
        path += [] if y is None else [y]
    points = np.array(path).reshape(-1, 2)
    return {"kind": "trajectory", "path": points.tolist(), "boundary": _boundary(problem, points).tolist()}


def _boundary(problem: AnyProblem, path: Array) -> Array:
    """By bisection along rays from the path's middle. NaN where none is near."""

    def feasible(Y: Array) -> Any:
        if isinstance(problem, Problem):
            return np.array([(problem.A.T @ y <= problem.c).all() for y in Y])
        return np.array([logsumexp(problem.C[1:] @ y + problem.d[1:], axis=1).max() <= 0 for y in Y])

    if not len(path):
        return path
    centre, reach = (path[0] + path[-1]) / 2, 20 * float(np.ptp(path, axis=0).max())
    angle = np.linspace(0, 2 * np.pi, 241)
    rays, inside = np.column_stack([np.cos(angle), np.sin(angle)]), np.zeros((len(angle), 1))
    for halving in range(1, 18):
        step = reach / 2**halving
        inside += step * feasible(centre + (inside + step) * rays)[:, None]
    return np.where(inside < 0.99 * reach, centre + inside * rays, np.nan)
