"""What `solvers.solve` accepts and refuses, and how it stops at a limit."""

import numpy as np
import pytest
import scipy.sparse as sp
from support import load, solve

import solvers

GOOD = {"A": [[1.0, -1.0, 0.0], [0.0, 0.0, 1.0]], "b": [1.0, 1.0], "c": [1.0, 1.0, 2.0]}


@pytest.mark.parametrize("method", ["auto", "highs", "rmpc"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"A": [[1, np.nan, 0], [0, 0, 1]]}, r"A\[0, 1\] is nan"),
        ({"A": sp.csr_array([[1, 0, 0], [0, 0, np.inf]])}, r"A\[1, 2\] is inf"),
        ({"A": np.zeros((0, 3))}, "empty"),
        ({"A": [1, 2, 3]}, "matrix"),
        ({"A": np.ones((2, 3)) * 1j}, "real"),
        ({"b": [1, np.nan]}, r"b\[1\]"),
        ({"c": [1, 2]}, "c has 2 entries"),
        ({"y0": [0]}, "y0"),
        ({"tol": 0}, "tol"),
        ({"size": "3x"}, "bad size"),
        ({"rule": "smoth"}, "smooth"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_input_is_refused_before_any_solver_sees_it(method, change, cause):
    with pytest.raises(ValueError, match=cause):
        solvers.solve(**(GOOD | change), method=method)


def test_the_arrays_may_be_plain_lists():
    result = solvers.solve(**GOOD)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3))


@pytest.mark.parametrize("method", ["auto", "rmpc", "rps", "dpr"])
@pytest.mark.parametrize(
    ("limit", "status"), [({"max_iterations": 2}, "iteration_limit"), ({"time_limit": 1e-9}, "time_limit")]
)
def test_a_solve_that_stops_early_says_why_and_keeps_its_iterate(method, limit, status):
    result = solve(load("random:m=8,n=300"), method, **limit)
    assert result.status == status
    assert "limit" in result.message
    assert result.y.shape == (8,)


@pytest.mark.parametrize("method", ["auto", "rmpc", "rpdas-kernel", "budas-ls", "rps"])
def test_a_solve_repeats_exactly_and_leaves_its_input_alone(method):
    problem = load("tube:m=10,n=2000,k=3")
    before = [array.copy() for array in (problem.A, problem.b, problem.c, problem.y0)]
    first, second = (solve(problem, method, rule="random") for _ in range(2))
    assert [row.objective for row in first.trace] == [row.objective for row in second.trace]
    assert all(map(np.array_equal, before, (problem.A, problem.b, problem.c, problem.y0)))
