"""`harness.cvxpy_solver` against Clarabel, on the forms that CVXPY's users write."""

import cvxpy as cp
import numpy as np
import pytest

import harness
from harness.answer import general

COUNT = 400
RNG = np.random.default_rng(0)
X = RNG.standard_normal((COUNT, 4))
Y = X @ [1, -2, 0, 0] + RNG.standard_normal(COUNT)
RETURNS = np.linspace(0.002, 0.01, 4) + RNG.standard_normal((COUNT, 4)) * np.linspace(0.01, 0.05, 4)


def cvar(loss, level):
    return level + cp.sum(cp.pos(loss - level)) / (0.1 * COUNT)


# Each is given four coefficients b, a number t, and a vector s. It returns what to minimise, and constraints.
FORMS = {
    "max of abs": lambda b, t, s: (cp.max(cp.abs(X @ b - Y)), []),
    "abs under a level": lambda b, t, s: (t, [cp.abs(X @ b - Y) <= t]),
    "abs under a vector": lambda b, t, s: (cp.sum(s), [cp.abs(X @ b - Y) <= s]),
    "abs under a constant": lambda b, t, s: (cp.sum(b), [cp.abs(X @ b - Y) <= 4]),
    "capped shortfall": lambda b, t, s: (
        cp.sum(b) + cp.sum(s) / 50,
        [abs(X) @ b + s >= 5, s >= 0, s <= 2, b >= 0],
    ),
    "dead zone": lambda b, t, s: (cp.sum(cp.pos(cp.abs(X @ b - Y) - 0.5)), []),
    "named residual": lambda b, t, s: (cp.sum(0.5 * cp.abs(s) + 0.2 * s), [s == Y - X @ b]),
    "named residual in two norms": lambda b, t, s: (cp.norm1(s) + 9 * cp.norm_inf(s), [s == Y - X @ b]),
    "mean absolute deviation": lambda b, t, s: (cp.norm1((X - X.mean(axis=0)) @ b), [cp.sum(b) == 1]),
    "three pieces": lambda b, t, s: (cp.sum(cp.maximum(Y - X @ b, (X @ b - Y) / 2, 2 * (X @ b - Y) - 1)), []),
    "limit on the error": lambda b, t, s: (cp.norm1(b), [cp.norm1(X @ b - Y) <= COUNT]),
    "limit on a dead zone": lambda b, t, s: (
        cp.norm1(b),
        [cp.sum(cp.pos(cp.abs(X @ b - Y) - 1)) <= COUNT / 3],
    ),
    "limit on CVaR": lambda b, t, s: (
        -cp.sum(RETURNS @ b),
        [cp.sum(b) == 1, b >= 0, cvar(-RETURNS @ b, t) <= 0.03],
    ),
    "few rows": lambda b, t, s: (np.abs(Y) @ s, [X.T @ s == 1, s >= 0, s <= 0.5]),
}


def problem_of(form):
    objective, constraints = form(cp.Variable(4), cp.Variable(), cp.Variable(COUNT))
    return cp.Problem(cp.Minimize(objective + 7), constraints)


@pytest.mark.parametrize("name", FORMS)
def test_an_ordinary_form_has_a_small_m_and_the_optimum_and_duals_of_another_solver(name, monkeypatch):
    monkeypatch.setattr(general, "_LARGEST_SUITED_M", 12)
    ours, theirs = problem_of(FORMS[name]), problem_of(FORMS[name])
    ours.solve(solver=harness.cvxpy_solver())
    theirs.solve(solver="CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
    assert (ours.status, ours.solver_stats.solver_name) == ("optimal", "LP_HARNESS")
    assert "does not suit" not in ours.solver_stats.extra_stats["message"]
    assert ours.value == pytest.approx(theirs.value, rel=1e-7)
    assert ours.solution.opt_val == pytest.approx(ours.value)
    for constraint, other in zip(ours.constraints, theirs.constraints, strict=True):
        assert np.max(constraint.violation()) < 1e-7
        assert constraint.dual_value == pytest.approx(other.dual_value, rel=1e-3, abs=1e-4)


def test_a_limit_on_the_error_gives_exact_zeros():
    problem = problem_of(FORMS["limit on the error"])
    problem.solve(solver=harness.cvxpy_solver())
    assert list(problem.variables()[0].value != 0) == [True, True, False, False]


@pytest.mark.parametrize(
    ("form", "status"),
    [
        (lambda b, t, s: (t, [t >= 1, t <= 0]), "infeasible"),
        (lambda b, t, s: (t, [t <= 0]), "unbounded"),
        (lambda b, t, s: (cp.sum(b), []), "unbounded"),
        (lambda b, t, s: (0, [cp.abs(X @ b - Y) <= 1]), "infeasible"),
        (lambda b, t, s: (cp.max(cp.abs(X @ b - Y)) - 9 * b[0], []), "unbounded"),
        (lambda b, t, s: (cp.norm1(b), [cp.norm1(X @ b - Y) <= 1]), "infeasible"),
        (lambda b, t, s: (b[0], [cp.sum(b) == 1, b >= 0, cvar(-RETURNS @ b, t) <= 0]), "infeasible"),
        (lambda b, t, s: (-cp.sum(b), [b >= 0, cvar(-(RETURNS + 0.05) @ b, t) <= 1]), "unbounded"),
    ],
)
def test_an_lp_without_an_optimum_gets_its_status(form, status):
    problem = problem_of(form)
    problem.solve(solver=harness.cvxpy_solver())
    assert problem.status == status


def test_a_maximum_with_a_parameter_is_solved_again_by_the_same_solver():
    solver = harness.cvxpy_solver()
    budget = cp.Parameter(nonneg=True)
    x = cp.Variable(2, bounds=[0, 3])
    limit = cp.sum(x) <= budget
    problem = cp.Problem(cp.Maximize(x[0] + 2 * x[1]), [limit])
    for budget.value, optimum, price in [(4, 7, 1), (2, 4, 2)]:
        assert (problem.solve(solver=solver), limit.dual_value) == pytest.approx((optimum, price))


def test_what_it_cannot_do_is_said():
    solver = harness.cvxpy_solver()
    x = cp.Variable(2)
    whole = cp.Variable(integer=True)
    for problem in (
        cp.Problem(cp.Minimize(cp.sum_squares(x))),
        cp.Problem(cp.Minimize(whole), [whole >= 0.5]),
    ):
        with pytest.raises(cp.SolverError):
            problem.solve(solver=solver)
    with pytest.raises(cp.SolverError, match="limit of 2 iterations"):
        problem_of(FORMS["limit on CVaR"]).solve(solver=solver, max_iterations=2)
    with pytest.raises(ValueError, match="time_limit"):
        problem_of(FORMS["max of abs"]).solve(solver=solver, timelimit=2)
