"""LPs whose data were computed in floating point, and LPs whose optimum is 0."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from data.cases import models
from support import ROOT

import harness
import problems
import solvers
from harness.verification import Claim, judge
from harness.verification.special import weak_directions
from problems.rounded import as_meant

NOISE = 0.1 + 0.2 - 0.3
FREE = (None, None)


def sides_of(E, z):
    """Return E z, with every product and sum rounded."""
    return (E * z).sum(axis=1)


def large_equations(rng):
    E = rng.integers(-4, 5, (150, 4))
    return {"c": np.ones(4), "A_eq": E, "b_eq": sides_of(E, rng.integers(1, 4, 4) * 1e5 / 7)}


def equations_with_zeros(rng):
    E = rng.standard_normal((60, 5)) * (rng.random((60, 5)) < 0.5)
    return {"c": rng.random(5), "A_eq": E, "b_eq": E @ (rng.random(5) * (rng.random(5) < 0.7))}


def one_feasible_point(rng):
    G = rng.integers(-3, 4, (200, 5))
    sides = sides_of(G, rng.integers(-3, 4, 5) / 10)
    return {"c": rng.standard_normal(5), "A_ub": G, "b_ub": sides, "bounds": FREE}


def opposite_rows(rng):
    G = rng.integers(-3, 4, (4, 8))
    G = np.vstack([G, -3 * G, rng.integers(-3, 4, (30, 8))])
    sides = sides_of(G, rng.integers(0, 4, 8) / 10) + (np.arange(38) >= 8)
    return {"c": rng.standard_normal(8), "A_ub": G, "b_ub": sides, "bounds": (-5, 5)}


def redundant_wide(rng):
    E = rng.integers(-2, 3, (5, 30))
    E = np.vstack([E, rng.integers(-2, 3, (4, 5)) @ E])
    bounds = [(0, None), (0, 1), (-1, 1)][rng.integers(3)]
    return {
        "c": rng.random(30),
        "A_eq": E,
        "b_eq": sides_of(E, rng.integers(0, 4, 30) / 10),
        "bounds": bounds,
    }


def network(rng):
    """The supplies are those of a flow along at most one path and some cycles, so most are 0 or noise."""
    nodes = np.eye(8)
    arcs = [(i, j) for i in range(8) for j in range(8) if i != j]
    flow = np.zeros(len(arcs))
    for is_cycle in [rng.random() < 0.5] + [True] * 6:
        walk = list(rng.permutation(8)[:4])
        for arc in zip(walk, walk[1:] + walk[:1] * is_cycle, strict=False):
            flow[arcs.index(arc)] += walk[0] / 10 + 0.1
    E = np.array([nodes[i] - nodes[j] for i, j in arcs]).T
    return {"c": rng.integers(1, 9, len(arcs)), "A_eq": E, "b_eq": sides_of(E, flow)}


def exact_minimax_fit(rng):
    X = np.vander(np.linspace(0, 1, 200), 6)
    y = X @ rng.integers(-3, 4, 6)
    error = -np.ones((200, 1))
    return {
        "c": np.eye(7)[6],
        "A_ub": np.block([[X, error], [-X, error]]),
        "b_ub": np.r_[y, -y],
        "bounds": FREE,
    }


def split_fit(X, y, penalty=0.0):
    """Return a median fit as scikit-learn writes it, in which each coefficient is a difference."""
    count, width = X.shape
    costs = np.r_[0, np.full(width - 1, penalty)]
    A = sp.hstack([X, -X, sp.eye_array(count), -sp.eye_array(count)])
    return {"c": np.r_[costs, costs, np.full(2 * count, 0.5)], "A_eq": A, "b_eq": y}


def regression(rng, count, width, noise):
    """Return X with an intercept, and a y that only the first three columns explain."""
    X = np.c_[np.ones(count), rng.standard_normal((count, width - 1))]
    return X, X[:, :3] @ rng.uniform(20, 100, 3) + noise * rng.standard_normal(count)


def exact_split_fit(rng):
    return split_fit(*regression(rng, 200, 6, noise=0))


def centred_fit(rng):
    """Each regressor sums to 0 but for rounding, and those sums are the objective of the soft form."""
    X = rng.standard_normal((100, 3))
    X += 10.0 ** -rng.integers(13, 18) - X.mean(axis=0)
    return models.median_fit(X, X @ rng.random(3) + rng.standard_normal(100))


def transport_between_bells(rng):
    """The masses go down to 1e-40, far below the rounding by which the two totals differ."""
    places = np.linspace(0, 1, 12)
    bells = np.exp(-((places - rng.random((2, 1))) ** 2) / [[0.01], [0.02]])
    E = np.vstack([np.kron(np.eye(12), np.ones(12)), np.kron(np.ones(12), np.eye(12))])
    masses = bells / bells.sum(axis=1, keepdims=True)
    return {"c": ((places[:, None] - places) ** 2).ravel(), "A_eq": E, "b_eq": masses.ravel()}


KINDS = [
    models.consistent_equations,
    models.second_stage,
    large_equations,
    equations_with_zeros,
    one_feasible_point,
    opposite_rows,
    redundant_wide,
    network,
    exact_minimax_fit,
    exact_split_fit,
    centred_fit,
    transport_between_bells,
]


@pytest.mark.parametrize("kind", KINDS)
def test_computed_sides_give_the_optimum_that_was_meant(kind):
    for seed in range(12):
        arguments = kind(np.random.default_rng(seed))
        found = harness.linprog(**arguments)
        assert found.status == 0, (seed, found.message)
        assert found.fun == pytest.approx(scipy.optimize.linprog(**arguments).fun, rel=1e-7, abs=1e-6)
        assert min(found.lower.residual.min(), found.upper.residual.min()) >= 0


@pytest.mark.parametrize("seed", [139, 311, 412, 423, 1079])
def test_a_second_stage_with_large_multipliers_or_a_rough_score_has_the_optimum_zero(seed):
    found = harness.linprog(**models.second_stage(np.random.default_rng(seed)))
    assert (found.status, found.fun) == (0, pytest.approx(0, abs=1e-7))


@pytest.mark.parametrize("method", ["auto", "highs", "rps"])
@pytest.mark.parametrize(("name", "optimum"), [("equalities", 6), ("inequalities", 6), ("boxed", -10)])
def test_the_answer_says_that_it_holds_to_rounding(name, optimum, method):
    answer = harness.solve(ROOT / "tests" / "data" / "cases" / f"noise-{name}.lp", method)
    assert (answer.status, answer.verified, answer.objective) == ("optimal", True, pytest.approx(optimum))
    assert answer.notices == [
        "the answer holds to rounding: it takes 1 right-hand side of at most 5.6e-17 for 0"
    ]


def test_an_lp_that_is_infeasible_only_as_written_is_solved_again():
    # The optimum is the origin, where the conflict is as large as the point.
    rows = {"A_ub": [[1, -1], [-1, 1], [1, 1]], "b_ub": [0, -NOISE, 5]}
    found = harness.linprog([1, 1], **rows)
    assert (found.status, found.fun, "holds to rounding" in found.message) == (0, 0, True)
    assert harness.linprog([-1, 0], [[1, -1], [-1, 1]], [0, -NOISE]).status == 3

    answer = harness.solve(problems.Problem([[1, -1, 1], [-1, 1, 1]], [0, 0], [0, -NOISE, 5]))
    assert (answer.status, answer.verified) == ("optimal", True)


@pytest.mark.parametrize(
    ("conflict", "box"), [(1, 1e17), (1e-6, 1e12), (1e-9, 5), (1e-16, 1e-15), (1e-8, 1e3), (1e-10, 1e-9)]
)
def test_a_conflict_that_is_not_tiny_or_not_far_below_the_other_numbers_is_real(conflict, box):
    found = harness.linprog([1, 1], A_eq=[[1, -1], [3, -3]], b_eq=[0, conflict], bounds=(-box, box))
    assert found.status == 2


def test_a_tiny_side_that_can_be_met_is_met():
    found = harness.linprog([1], [[-1], [1]], [-1e-15, 1])
    assert (found.fun, "rounding" in found.message) == (1e-15, False)


def test_a_tiny_bound_on_a_variable_shows_that_tiny_sides_are_data():
    model = problems.from_linprog(
        [1, 1], A_eq=[[1, -1], [3, -3]], b_eq=[0, NOISE], bounds=(-5, 5)
    ).origin.model
    assert list(as_meant(model).row_upper) == [0, 0]
    assert as_meant(replace(model, lower=np.array([-5, 2 * NOISE]))) is None


@pytest.mark.parametrize("noise", [0, 1e-13, 1e-12, 1e-11, 1e-10, 1e-8])
def test_a_fit_to_almost_exact_data_has_its_optimum_to_rounding(noise):
    X, y = regression(np.random.default_rng(0), 150, 4, noise)
    found = harness.linprog(**split_fit(X, y))
    # What is left of y after any exact fit has the same optimum, and is not small.
    leftover = y - X @ np.linalg.lstsq(X, y)[0]
    optimum = scipy.optimize.linprog(**split_fit(X, 1e9 * leftover)).fun / 1e9
    assert found.status == 0
    assert found.fun == pytest.approx(optimum, rel=1e-3, abs=1e-14 * np.abs(y).sum())


@pytest.mark.parametrize("model", [models.exact_fit, models.mostly_zero_response])
def test_a_fit_through_thousands_of_points_needs_no_pivots(model):
    arguments = model(np.random.default_rng(0), 3000)
    answer = harness.solve(problems.from_linprog(**arguments))
    assert answer.verified
    assert "pivot" not in {row.kind for row in answer.result.trace}
    residuals = answer.variables[-6000:]
    assert np.count_nonzero(residuals) < 1500
    assert not ((residuals != 0) & (residuals < 1e-9)).any()


@pytest.mark.parametrize(("count", "width", "noise"), [(400, 9, 0), (400, 9, 5), (500, 70, 5)])
def test_an_l1_penalty_gives_exact_zeros(count, width, noise):
    X, y = regression(np.random.default_rng(1), count, width, noise)
    x = harness.linprog(**split_fit(X, y, penalty=count / 10)).x
    coefficients = x[:width] - x[width : 2 * width]
    assert list(np.flatnonzero(coefficients)) == [0, 1, 2]


def test_a_split_variable_ends_at_a_vertex_where_the_fit_is_exact():
    x = harness.linprog(**exact_split_fit(np.random.default_rng(0))).x
    assert not (x[:6] * x[6:12]).any()


def test_an_objective_that_is_noise_beside_the_penalties_needs_no_fallback():
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((2000, 3)), rng.standard_normal(2000)
    X -= X.mean(axis=0)
    result = solvers.solve(X.T, X.sum(axis=0), y, upper=np.full(2000, 2.0))
    assert (result.status, [row.note for row in result.trace if row.note]) == ("optimal", [])
    assert -result.objective - np.abs(y - X @ result.y).sum() == pytest.approx(-y.sum())


def test_a_real_conflict_in_a_huge_box_is_found():
    statuses = []
    for seed in range(10):
        arguments = opposite_rows(np.random.default_rng(seed))
        arguments["b_ub"][0] -= 1e-3
        arguments["A_ub"], arguments["b_ub"] = arguments["A_ub"][:8], arguments["b_ub"][:8]
        statuses.append(harness.linprog(**arguments | {"bounds": (-1e11, 1e11)}).status)
    assert set(statuses) == {2}


def test_a_verified_point_that_is_just_outside_its_bounds_is_moved_onto_them():
    model = problems.from_linprog([1, 1], [[-1, -1]], [-1]).origin.model
    claim, verdict = judge(model, Claim("optimal", np.array([1, -1e-12]), np.array([-1.0])), 1e-8)
    assert (verdict.verified, list(claim.point)) == (True, [1, 0])


@pytest.mark.parametrize("weakest", [1e-2, 1e-7])
def test_the_quick_factor_for_weak_directions_serves_only_where_it_is_accurate(weakest):
    rng = np.random.default_rng(0)
    left, _, right = np.linalg.svd(rng.standard_normal((30, 5)), full_matrices=False)
    U = weak_directions._triangle(left * [1, 1, 1, 1, weakest] @ right)
    assert np.linalg.svd(U, compute_uv=False)[-1] == pytest.approx(weakest, rel=1e-5, abs=0)
