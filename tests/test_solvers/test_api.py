"""What `solvers.solve` accepts and refuses, and how it stops at a limit."""

import numpy as np
import pytest
import scipy.sparse as sp
from support import load, solve

import solvers
from solvers.linalg import matrix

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


@pytest.mark.parametrize("storage", [np.ascontiguousarray, np.asfortranarray, sp.csc_array])
@pytest.mark.parametrize(
    ("A", "b", "c", "optimum"),
    [
        ([[1, 1e-165]], [1], [2, 1e-165], 1),
        ([[1, 1e-165]], [1], [2, 0], 0),
        ([[1, 1e-165]], [1], [2, -1e-165], -1),
        ([[1, 1e-165]], [1], [2, 1], 2),
        ([[1, 0, 1e-170], [0, 1, 1e-170]], [1, 2], [1, 1, 1.5e-170], 2.5),
    ],
)
def test_a_constraint_whose_squares_underflow_still_holds(storage, A, b, c, optimum):
    result = solvers.solve(storage(A), b, c)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("method", ["auto", "mpc"])
def test_the_time_limit_ends_a_large_normal_matrix_between_its_blocks(method, monkeypatch):
    # The clock counts the blocks, of which a first normal matrix has nine or more.
    blocks = []
    add_block = matrix.dsyrk
    monkeypatch.setattr(matrix, "dsyrk", lambda *given, **more: blocks.append(add_block(*given, **more)))
    monkeypatch.setattr("solvers.core.monitor.perf_counter", lambda: len(blocks))
    A = np.random.default_rng(0).standard_normal((500, 3000))
    result = solvers.solve(A, A.sum(axis=1), np.ones(3000), method=method, y0=np.zeros(500), time_limit=2.5)
    assert (result.status, len(blocks)) == ("time_limit", 3)
