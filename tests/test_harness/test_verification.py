"""The verdict on a solver's vectors for the standard form."""

import numpy as np
import pytest
from support import load, reference, solve

import harness
import solvers
from harness.verification import verify
from problems import Problem


@pytest.fixture(scope="module")
def solved():
    problem = load("random:m=8,n=300")
    return problem, solve(problem, "highs")


def test_the_true_optimum_passes(solved):
    problem, result = solved
    assert verify(problem, "optimal", result.y, result.x, None, 1e-8).verified


def test_each_kind_of_wrong_optimum_is_caught(solved):
    problem, result = solved
    y, x = result.y, result.x
    sideways = np.linalg.svd(problem.b[None])[2][-1]  # orthogonal to b, so it keeps the objective
    # This x has Ax = b and no duality gap at the interior point y0, but some of its entries are negative.
    signless_x = np.linalg.lstsq(np.vstack([problem.A, problem.c]), [*problem.b, problem.b @ problem.y0])[0]
    for wrong_y, wrong_x, reason in [
        (y + 1e-4 * sideways, x, "dual violation"),
        (0.9999 * y + 0.0001 * problem.y0, x, "gap"),
        (y, x + 1e-6, "primal residual"),
        (problem.y0, signless_x, "residual"),
        (y * np.nan, x, "finite"),
        (None, x, "missing"),
    ]:
        found = verify(problem, "optimal", wrong_y, wrong_x, None, 1e-8)
        assert not found.verified
        assert reason in found.reason


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_a_false_certificate_fails_at_any_scale(solved, scale):
    problem, result = solved
    assert not verify(problem, "infeasible", None, None, scale * (problem.c < 0), 1e-8).verified
    assert not verify(problem, "unbounded", result.y, None, scale * problem.b, 1e-8).verified


def test_a_ray_proves_nothing_without_a_feasible_point():
    problem = Problem([[1.0, -1.0], [0.0, 0.0]], [0.0, 1.0], [0.0, -1.0])
    assert not verify(problem, "unbounded", np.zeros(2), None, np.array([0.0, 1.0]), 1e-8).verified
    assert verify(problem, "infeasible", None, None, np.ones(2), 1e-8).verified


def test_a_short_row_cannot_hide_its_violation():
    problem = Problem([[1.0, 1e-9]], [1.0], [2.0, 1e-9])
    assert not verify(problem, "optimal", np.array([2.0]), np.array([1.0, 0.0]), None, 1e-8).verified


def small_integer_lp(seed):
    """Return an LP with many right-hand sides of 0, whose optimum is often the origin."""
    rng = np.random.default_rng(seed)
    m = rng.integers(1, 5)
    A = rng.integers(-3, 4, (m, rng.integers(m + 1, 14)))
    return Problem(A, rng.integers(-3, 4, m), rng.integers(0, 1 + seed % 3, A.shape[1]))


@pytest.mark.parametrize("method", ["daqp-rowgen", "piqp", "clarabel", "highs-ipm"])
def test_no_peer_is_penalised_for_noise_around_an_optimum_at_the_origin(method):
    noisy = 0
    for seed in range(60):
        problem = small_integer_lp(seed)
        status, optimum = reference(problem)
        answer = harness.solve(problem, method)
        if status == "optimal" and optimum == 0:
            assert answer.verified, (seed, answer.message)
            assert answer.objective == pytest.approx(0, abs=1e-7)
            noisy += answer.result.y.any() and not answer.variables.any()
    assert noisy >= 5


def test_a_point_near_the_origin_fails_if_the_origin_is_no_optimum():
    problem = Problem([[1.0, -1.0]], [1.0], [1.0, 0.0])
    assert not verify(problem, "optimal", np.array([1e-30]), np.array([1.0, 0.0]), None, 1e-8).verified


@pytest.mark.parametrize("method", ["highs", "clarabel"])
@pytest.mark.parametrize(
    "spec",
    [
        "random:m=20,n=2000,rescale=4",
        "tube:m=10,n=500,k=3",
        "lowpass:taps=21",
        "sparse:m=30,n=600",
        "quantile:n=40",
    ],
)
def test_a_right_y_is_verified_without_multipliers_and_a_wrong_one_is_not(spec, method):
    problem = load(spec)
    result = solve(problem, method)
    assert verify(problem, "optimal", result.y, result.x, None, 1e-8).verified
    assert verify(problem, "optimal", result.y, None, None, 1e-8).verified

    feasible = solvers.solve(problem.A, problem.A @ np.linspace(0, 1, problem.n), problem.c).y
    for step in (1e-3, -1e-3, 1):
        wrong = result.y + step * (feasible - result.y)
        assert not verify(problem, "optimal", wrong, None, None, 1e-8).verified


def test_multipliers_are_found_in_any_units_and_at_the_origin():
    found = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        plain = small_integer_lp(seed)
        result = solve(plain)
        if result.status != "optimal":
            continue
        variables = 10 ** rng.uniform(-6, 6, plain.m)
        rows = 10 ** rng.uniform(-6, 6, plain.n)
        problem = Problem(variables[:, None] * plain.A * rows, variables * plain.b, rows * plain.c)
        y = (result.y + 1e-30) / variables
        assert verify(problem, "optimal", y, None, None, 1e-8).verified, seed
        found += 1
    assert found > 50
