"""Presolve against exact arithmetic, on LPs in the forms that a modelling tool writes."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from awkward import lps

import harness
import problems
from problems.convert.forms import standard_form
from problems.convert.presolve.local import combined_rows
from problems.convert.presolve.steps import leading_back, presolve
from problems.model import Model
from problems.variants import Variant

INF = np.inf
BOUNDS = [(-INF, INF), (-INF, INF), (0, INF), (-INF, 2), (0, 3), (-1, 4)]


def with_local_variables(rng):
    """Return a small LP in which some added variables have a few rows each, and now and then share one."""
    shared = rng.integers(2, 4)
    count = shared + rng.integers(3, 7)
    point = rng.integers(0, 3, count)
    rows, sides = [], []
    for j in range(count):
        for _ in range(rng.integers(1, 4)):
            row = np.zeros(count)
            if rng.random() < 0.75:  # otherwise the row is a bound
                row[:shared] = rng.integers(-3, 4, shared)
                row[j - 1] += rng.random() < 0.2
            row[j] = rng.choice([-3, -1, 1, 1, 2])
            below, above = [(0, 0), (2, INF), (INF, 1), (0, INF), (1, 3), (-3, INF)][rng.integers(6)]
            rows.append(row)
            sides.append(row @ point + [-below, above])
    cost = rng.integers(-3, 4, count) * (rng.random(count) < 0.6)
    lower, upper = np.array(BOUNDS)[rng.integers(len(BOUNDS), size=count)].T
    return Model(cost.astype(float), np.array(rows), *np.array(sides).T, lower, upper, [])


@pytest.mark.parametrize("method", ["auto", "highs"])
def test_the_presolved_lp_has_the_exact_answer(method):
    statuses, kinds = [], set()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        case = lps.solved(with_local_variables(rng))
        if method == "auto" and seed % 3 == 0:
            case = lps.in_units(case, *lps.factors(case.model, rng, {"rows", "variables", "objective"}))
        if seed % 2:
            case = replace(
                case, model=replace(case.model, cost=-case.model.cost, maximise=True), optimum=-case.optimum
            )
        steps = presolve(case.model, min_variables=1)
        if steps:
            problem = leading_back(standard_form(steps[-1].model), case.model, steps)
            answer = harness.solve(problem, method)
            assert answer.verified, (seed, answer.message)
            assert case.agrees(answer.status, answer.objective), seed
            if answer.status == "optimal":
                assert case.agrees("optimal", problem.origin.objective(answer.result.objective)), seed
            statuses.append(answer.status)
            kinds |= {
                (type(step).__name__, np.isscalar(getattr(step, "fixed_multipliers", 0))) for step in steps
            }
    assert min(statuses.count(status) for status in ("optimal", "infeasible", "unbounded")) > 5
    assert len(kinds) == 3


def minimax_with_own_variables(count=100):
    """Return max(abs(X b - y)) as CVXPY writes it, in the variables b, the level s, and a_i >= abs(r_i)."""
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((count, 3)), rng.standard_normal(count)
    identity = sp.eye_array(count)
    A = sp.block_array([[X, None, -identity], [-X, None, -identity], [None, -np.ones((count, 1)), identity]])
    cost = np.eye(count + 4)[3]
    return problems.from_linprog(cost, A, np.r_[y, -y, np.zeros(count)], bounds=(None, None)), X, y


@pytest.mark.parametrize("method", ["auto", "rps"])
def test_a_presolved_form_without_soft_rows_is_given_to_every_method(method):
    problem, X, y = minimax_with_own_variables()
    assert (problem.shape, problem.m) == ((4, 200), 104)
    for variant in (Variant(), Variant(shuffle=True, rescale=1)):
        answer = harness.solve(variant.apply(problem), method)
        assert (answer.verified, len(answer.result.y)) == (True, 4)
        assert answer.variables[4:] == pytest.approx(np.abs(X @ answer.variables[:3] - y))


def test_a_presolved_form_is_saved_as_the_lp_that_was_written():
    problem, _, _ = minimax_with_own_variables()
    assert problems.save(problem.soft, "lp.npz") == []
    assert problems.load("lp.npz").m == 104


@pytest.mark.parametrize(
    ("cost", "rows", "sides", "bounds", "optimum"),
    [
        ([1, 1], [[49, 49]], [49], [(-INF, INF)] * 2, 1),  # 1 - 49 (1 / 49) is not 0
        ([0, 1, 0], [[1e-17, 1, 1], [1, 1, 2]], [1, 3], [(-INF, INF), (-9, 9), (-9, 9)], -8),
    ],
)
def test_substitution_makes_no_data_of_rounding(cost, rows, sides, bounds, optimum):
    copies = 300
    A = sp.block_diag([rows] * copies)
    found = harness.linprog(cost * copies, A_eq=A, b_eq=sides * copies, bounds=bounds * copies)
    assert (found.status, found.fun) == (0, pytest.approx(copies * optimum))


def test_a_combination_of_rows_has_no_entry_that_is_rounding():
    R = sp.csr_array([[0.1 + 0.2, 1.0, 1.0], [-0.3, 2.0, -1.0]])
    combined = combined_rows(sp.csr_array([[1.0, 1.0]]), R, cancelled=np.array([False, False, True]))
    assert (combined.toarray().tolist(), combined.nnz) == ([[0, 3, 0]], 1)


def test_along_a_ray_a_floor_of_the_variables_own_counts_as_zero():
    # Minimise t - v subject to t >= w, t <= 5 and t >= 3, where w stays at 0. The ray moves v alone.
    R = np.array([[1.0, -1.0, 0.0]])
    model = Model(
        np.array([1.0, 0, -1]),
        R,
        np.zeros(1),
        np.full(1, INF),
        np.array([3.0, 0, 0]),
        np.array([5, 0, INF]),
        [],
    )
    (step, *_) = presolve(model, min_variables=1)
    assert list(step.point(np.array([0.0, 0, 1]), is_ray=True)) == [0, 0, 1]
    assert list(step.point(np.array([4.0, 0, 1]), is_ray=False)) == [3, 0, 1]
