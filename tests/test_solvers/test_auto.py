import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from support import load, reference, solve, verdict

import problems
from problems import Problem
from solvers.auto.settings import NEWTON
from solvers.linalg.matrix import ByRows

FEATURES = [
    "low rank",
    "duplicates",
    "zeros",
    "tight",
    "no interior",
    "cut",
    "b = 0",
    "any b",
    "open",
    "sparse",
]


def awkward(seed, m, ratio, features):
    """Small integers, so that the reference's verdict does not hang on rounding."""
    rng = np.random.default_rng(seed)
    n = max(2, round(ratio * m))
    A = rng.integers(-4, 5, (m, n)).astype(float)
    if "low rank" in features:
        A[-1] = A[0] - A[m // 2]
    if "duplicates" in features:
        A = A[:, rng.integers(0, n // 2, n)]
    if "zeros" in features:
        A[:, rng.random(n) < 0.2] = 0
    if "open" in features:
        A[0] = -abs(A[0])
    slack = rng.integers(0 if "tight" in features else 1, 9, n)
    if "no interior" in features:
        A[:, 1], slack[:2] = -A[:, 0], 0
    if "cut" in features:
        slack[rng.random(n) < 0.2] = -3
    b = rng.integers(-3, 4, m) if "any b" in features else A @ (rng.random(n) < m / n)
    c = A.T @ rng.integers(-3, 4, m) + slack
    return Problem(sp.csc_array(A) if "sparse" in features else A, b * ("b = 0" not in features), c)


@settings(max_examples=250)
@given(
    st.integers(0, 10**6),
    st.integers(1, 9),
    st.sampled_from([0.5, 1, 3, 20, 400]),
    st.sets(st.sampled_from(FEATURES), max_size=4),
    st.sampled_from([0, 5]),
)
def test_auto_agrees_with_highs_and_proves_its_answer(either_route, seed, m, ratio, features, decades):
    plain = awkward(seed, m, ratio, features)
    status, optimum = reference(plain)
    scale = 10 ** np.random.default_rng(seed).uniform(-decades, decades, plain.n)
    problem = Problem(plain.A @ sp.diags_array(scale), plain.b, plain.c * scale)
    result = solve(problem)
    assert result.status == status
    assert verdict(problem, result).verified
    if status == "optimal":
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=1e-5)


def test_the_generator_reaches_all_three_outcomes():
    outcomes = {
        reference(awkward(1, 4, 20, features))[0]
        for features in ([], ["cut"], ["open", "any b"], ["low rank", "any b"])
    }
    assert outcomes == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize(
    "spec", ["random:m=60,n=100000", "random:m=60,n=100000,order=C", "sparse:m=300,n=100000"]
)
def test_the_pool_stays_small_and_a_is_not_copied(spec, either_route):
    problem = problems.load(spec)
    tracemalloc.start()
    result = solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert verdict(problem, result).verified
    assert max(row.working_set for row in result.trace) < problem.n / 10
    assert peak < 0.4 * 8 * problem.m * problem.n


def test_two_threads_give_the_same_optimum(either_route):
    problem = load("random:m=40,n=30000")
    assert solve(problem, threads=2).objective == pytest.approx(solve(problem).objective, rel=1e-7)


def test_it_uses_no_other_solver_and_no_hint(monkeypatch, either_route):
    monkeypatch.setattr("highspy.Highs", None)
    problem = load("chebyshev:p=2000,q=9")
    assert np.array_equal(solve(problem).y, solve(problem, y0=None, grids=(), keep=None).y)


def test_bounded_columns_cost_no_rows_of_the_normal_matrix():
    rng = np.random.default_rng(0)
    R = rng.standard_normal((4, 25000))
    problem = problems.from_linprog(
        rng.standard_normal(25000), A_eq=R, b_eq=R @ rng.random(25000), bounds=(0, 1)
    )
    assert problem.m > 20000  # past the limit on a dense m x m matrix
    assert verdict(problem, solve(problem)).verified


def test_early_normal_matrices_in_single_precision_cost_no_iterations(monkeypatch, tune, interior):
    problem, gram_in_single, errors = load("random:m=210,n=700"), ByRows.single_precision_gram, []

    def checked(G, d):
        M, exact = gram_in_single(G, d), G.gram(d)
        errors.append(np.abs(M - exact).max() / exact.max())
        return M

    monkeypatch.setattr(ByRows, "single_precision_gram", checked)
    result = solve(problem)
    assert 3 < len(errors) < result.iterations
    assert max(errors) < 1e-5
    assert verdict(problem, result).verified
    tune(NEWTON, least_m_single=1000)
    assert result.iterations == solve(problem).iterations


def test_a_normal_matrix_too_ill_conditioned_for_single_precision_is_formed_again(tune, interior):
    problem = load("polynomial:m=210,n=700,kink=0.2")
    usual = solve(problem).iterations
    tune(NEWTON, try_single_below=np.inf)
    assert solve(problem).iterations <= usual + 1
