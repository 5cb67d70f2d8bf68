"""A ray or a certificate proves nothing if its margin rests on an entry that rounding hides."""

import numpy as np
import pytest
from support import solve, verdict

from problems import Problem
from solvers import Result, Status
from solvers.core.proofs import exact_certificate, exact_ray
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import wrap


def bounded(problem):
    return Bounded(wrap(problem.A), problem.b, problem.c)


def test_a_ray_along_a_line_of_optima_does_not_gain_by_rounding():
    """The constraints are y3 + |y1 - y2| <= 1. The false ray violates both by 1e-16, which rounds away."""
    problem = Problem(np.array([[1.0, -1], [-1, 1], [1, 1]]), np.array([0, 0, 1.0]), np.ones(2))
    ray = np.array([1, 1, 1e-16])
    assert solve(problem).objective == pytest.approx(1)
    assert exact_ray(bounded(problem), ray) is None
    assert not verdict(problem, Result(Status.UNBOUNDED, np.zeros(3), certificate=ray)).verified


def test_the_two_sides_of_an_equation_do_not_conflict_by_rounding():
    """Two constraints make y1 + y2 = 0. With a weight of 1e-16 on the third, Ax still rounds to 0."""
    problem = Problem(np.array([[1.0, -1, 1], [1, -1, -1]]), np.array([1.0, 0]), np.array([0, 0, -1.0]))
    weights = np.array([1, 1, 1e-16])
    assert solve(problem).objective == pytest.approx(-0.5)
    assert exact_certificate(bounded(problem), weights) is None
    assert not verdict(problem, Result(Status.INFEASIBLE, certificate=weights)).verified


def test_a_tiny_entry_counts_where_its_terms_are_not_tiny():
    """Here the entry of 1e-16 meets a coefficient of 1e16, so both proofs are true."""
    A = np.array([[1.0, -1], [-1e16, 1e16]])
    ray = exact_ray(bounded(Problem(A, np.array([0, 1.0]), np.ones(2))), np.array([1, 1e-16]))
    assert ray == pytest.approx([1, 1e-16], rel=1e-12, abs=0)
    conflict = Problem(np.array([[1.0, -1e16]]), np.ones(1), np.array([0, -1.0]))
    weights = exact_certificate(bounded(conflict), np.array([1, 1e-16]))
    assert weights == pytest.approx([1, 1e-16], rel=1e-12, abs=0)
