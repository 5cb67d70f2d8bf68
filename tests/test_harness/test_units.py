"""Answers and verdicts on LPs in awkward units, against exact arithmetic."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from awkward import lps
from support import ROOT, load

import harness
import problems
import solvers
from harness.verification import Claim, check
from problems import Problem
from problems.model import Model

CASES = ROOT / "tests" / "data" / "cases"
LISTED = [
    row for row in csv.DictReader((CASES / "index.csv").read_text().splitlines()) if row["kind"] != "reading"
]
CLAIMS = ("optimal", "infeasible", "unbounded")
INF = np.inf
FAR_AND_OFFSET = [2115, 2319, 4125, 4809, 8273]  # seeds whose constant cancels most of the objective


def is_right(answer, row):
    accuracy = 1e-2 if row["kind"] == "small optimum" else 1e-6
    optimum = pytest.approx(float(row["objective"] or "nan"), rel=accuracy, abs=0, nan_ok=True)
    return (answer.status, answer.objective) == (row["status"], optimum)


@pytest.mark.parametrize("row", LISTED, ids=lambda row: row["file"])
def test_the_listed_cases_come_out_right(row):
    answer = harness.solve(CASES / row["file"])
    assert answer.verified
    assert is_right(answer, row)


@pytest.mark.parametrize(
    "method",
    ["highs", "highs-ipm", "highs-rowgen", "daqp-rowgen", "cvxopt", "piqp", "clarabel", "rmpc", "rps"],
)
def test_no_method_is_verified_on_a_listed_case_unless_it_is_right(method):
    answers = [(harness.solve(CASES / row["file"], method, time_limit=5), row) for row in LISTED]
    assert [row["file"] for answer, row in answers if answer.verified and not is_right(answer, row)] == []
    assert [row["file"] for answer, row in answers if answer.status in set(CLAIMS) - {row["status"]}] == []
    assert any(answer.verified for answer, _ in answers)


def test_the_exact_solver_agrees_with_highs_on_plain_lps():
    cases = [lps.solved(lps.plain(np.random.default_rng(seed), seed % 2)) for seed in range(60)]
    assert {case.truth.status for case in cases} == set(CLAIMS)
    for case in cases:
        answer = harness.solve(case.problem(), "highs")
        assert case.agrees(answer.status, answer.objective)


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_auto_is_right_in_any_units(first, either_route):
    for seed in [*range(first, first + 100), *(FAR_AND_OFFSET if not first else [])]:
        case, changes = lps.case_of(seed)
        answer = harness.solve(case.problem())
        assert answer.verified, (seed, changes, answer)
        assert case.agrees(answer.status, answer.objective), (seed, changes, answer, case.optimum)


def falsehoods(case, rng):
    """Claims that the exact answer refutes, with the best evidence that a solver could offer for them."""
    model, truth = case.model, case.truth
    rows, count = model.R.shape
    inside = lps.solved(replace(model, cost=rng.integers(-3, 4, count) * 1.0)).truth
    huge = 10.0 ** rng.integers(0, 17)
    if truth.status != "infeasible":
        yield Claim("infeasible", prices=huge * rng.integers(-3, 4, rows))
        tighter = lps.solved(
            replace(model, row_upper=model.row_upper - 9, row_lower=model.row_lower - 9)
        ).truth
        if tighter.status == "infeasible":
            yield tighter
    if truth.status != "unbounded":
        yield Claim(
            "unbounded", truth.point if truth.point is not None else np.zeros(count), ray=-huge * model.cost
        )
        looser = lps.solved(replace(model, row_lower=np.full(rows, -INF), row_upper=np.full(rows, INF))).truth
        if looser.status == "unbounded":
            yield replace(looser, point=looser.point if truth.point is None else truth.point)
    if truth.status == "infeasible":
        relaxed = lps.solved(
            replace(model, row_upper=model.row_upper + 30, row_lower=model.row_lower - 30)
        ).truth
        yield relaxed
    elif truth.status == "unbounded":
        yield Claim("optimal", truth.point, np.zeros(rows))
        yield Claim("optimal", truth.point + huge * truth.ray, inside.prices)
    elif model.cost @ (inside.point - truth.point) > 0.5 + 1e-3 * abs(case.optimum):
        yield Claim("optimal", inside.point, inside.prices)
        yield Claim("optimal", truth.point + 1e-3 * (inside.point - truth.point), truth.prices)
        yield Claim("optimal", truth.point - 1e-3 * (inside.point - truth.point), truth.prices)


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_the_verdict_is_right_whatever_the_units_and_far_bounds(first):
    planted = set()
    for seed in range(first, first + 50):
        rng = np.random.default_rng(seed)
        model = lps.plain(rng, seed % 2)
        case = lps.solved(lps.offset(model, rng, 2) if seed % 3 == 0 else model)
        lies = list(falsehoods(case, rng))
        planted |= {lie.status for lie in lies}
        for distant in (case, lps.far(case, rng)):
            for changes in ((), lps.CHANGES, lps.CHANGES):
                factors = lps.factors(model, rng, changes)
                changed = lps.in_units(distant, *factors)
                assert check(changed.model, changed.truth, 1e-8).verified, seed
                for lie in lies:
                    assert not check(changed.model, lps.claim_in_units(lie, *factors), 1e-8).verified, (
                        seed,
                        lie,
                    )
    assert planted == set(CLAIMS)


def test_the_errors_themselves_do_not_move_with_the_units():
    rng = np.random.default_rng(0)
    case = next(c for c in (lps.solved(lps.plain(rng, True)) for _ in range(50)) if abs(c.optimum) > 1)
    truth = case.truth
    noisy = Claim("optimal", truth.point + 1e-5 * rng.random(len(truth.point)), truth.prices * (1 + 1e-5))
    errors = []
    for changes in ((), *[lps.CHANGES] * 5):
        factors = lps.factors(case.model, rng, changes)
        found = check(lps.in_units(case, *factors).model, lps.claim_in_units(noisy, *factors), 1e-8)
        errors.append([found.primal_residual, found.dual_violation, found.gap])
    assert max(errors[0]) > 1e-7
    assert np.array(errors) == pytest.approx(np.array(errors[:1] * 6), rel=1e-3)


def minimax(F, readings):
    ones, free = np.ones((len(F), 1)), np.full(F.shape[1] + 1, INF)
    R, sides = np.block([[F, -ones], [-F, -ones]]), np.append(readings, -readings)
    return Model(np.eye(len(free))[-1], R, np.full(len(R), -INF), sides, -free, free, [])


READINGS = np.array([11, 14, 12.5, 17, 16, 21, 19.5, 24])
EVERY_SECOND = minimax(np.column_stack([np.ones(8), 1.75e9 + np.arange(8)]), READINGS)


def test_a_flat_line_is_not_verified_because_a_timestamp_resembles_the_intercept():
    prices = np.zeros(16)
    prices[[0, 15]] = -0.5  # optimal if the slope were held at 0
    assert not check(EVERY_SECOND, Claim("optimal", np.array([17.5, 0, 6.5]), prices), 1e-8).verified
    within_two = replace(EVERY_SECOND, upper=np.array([INF, INF, 2.0]))
    assert not check(within_two, Claim("infeasible", prices=prices), 1e-8).verified
    assert check(EVERY_SECOND, lps.solved(EVERY_SECOND).truth, 1e-8).verified


def test_nearly_dependent_equations_must_hold_beyond_their_common_part():
    times, sides = 1.75e9 + np.arange(8), np.array([1, 1.75e9 + 5])
    model = Model(READINGS, np.array([np.ones(8), times]), sides, sides, np.zeros(8), np.full(8, INF), [])
    assert not check(model, Claim("optimal", np.eye(8)[0], np.array([11.0, 0])), 1e-8).verified
    assert check(model, lps.solved(model).truth, 1e-8).verified


@pytest.mark.parametrize(("conflict", "verified"), [(1.0, False), (0.0, True)])
def test_a_conflict_is_not_hidden_by_an_offset(conflict, verified):
    R, sides = np.array([[1.0, 1], [1, 1]]), np.array([[1e8 + conflict, -INF], [INF, 1e8]])
    model = Model(np.ones(2), R, *sides, np.full(2, 5e7 - 9), np.full(2, INF), ["u", "v"])
    claim = Claim("optimal", np.full(2, 5e7 + 0.5), np.array([1.0, 0]))
    assert check(model, claim, 1e-8).verified == verified


def test_a_small_optimum_needs_digits_and_an_optimum_of_zero_does_not():
    F = np.vander(np.arange(6.0), 2)
    for error in (0.0, 2.0**-35):
        model = minimax(F, F @ [1, 2] + error * (-1) ** np.arange(6))
        truth = lps.solved(model).truth
        rough = replace(truth, point=truth.point + np.array([0, 0, 1e-9]))
        assert check(model, truth, 1e-8).verified
        assert check(model, rough, 1e-8).verified == (error == 0)


@pytest.mark.parametrize("size", [1e6, 1e10, 1e13, 1e16, 1e20])
def test_huge_terms_that_cancel_prove_nothing(size):
    """v0 = v1 as two rows, v0 >= 1 and v1 + v2 <= 0: feasible, with v2 at most -1."""
    R, free = np.array([[1.0, -1, 0], [-1, 1, 0], [-1, 0, 0], [0, 1, 1]]), np.full(3, INF)
    model = Model(np.array([0.0, 0, -1]), R, np.full(4, -INF), np.array([0.0, 0, -1, 0]), -free, free, [])
    assert not check(model, Claim("infeasible", prices=-np.array([size, size, 1, 0])), 1e-8).verified
    suboptimal = Claim("optimal", np.array([2.0, 2, -2]), -np.array([size, size, 0, 1]))
    assert not check(model, suboptimal, 1e-8).verified
    # With the rows apart by 1 no point is feasible, however far out one looks.
    apart = replace(model, cost=-np.eye(3)[0], row_upper=np.array([0.0, -1, -1, 0]))
    ray = np.array([1.0, 1, -1])
    assert not check(apart, Claim("unbounded", size * ray, ray=ray), 1e-8).verified


def test_a_certificate_with_an_interior_methods_noise_is_mended():
    rng = np.random.default_rng(0)
    cases = [lps.solved(lps.plain(rng, seed % 2)) for seed in range(40)]
    for case in (case for case in cases if case.truth.status != "optimal"):
        key = "prices" if case.truth.status == "infeasible" else "ray"
        exact = getattr(case.truth, key)
        noisy = exact + 1e-10 * np.abs(exact).max() * rng.standard_normal(len(exact))
        assert check(case.model, replace(case.truth, **{key: noisy}), 1e-8).verified


def test_a_fault_in_the_conversion_shows():
    problem = problems.from_linprog([1, 2], [[-1, -1], [1, -1], [1, 0]], [-3, 7, 9])
    assert harness.solve(problem).verified
    problem.c[0] += 0.5
    assert not harness.solve(problem).verified


@pytest.mark.parametrize("bound", [1e6, 1e12, 1e20, 1e30])
@pytest.mark.parametrize("spare_rows", [0, 3])
def test_a_far_bound_leaves_the_vertex_exact(bound, spare_rows):
    rows, sides = [[-1, -1], *[[1, 1]] * spare_rows], [-3, *[bound] * spare_rows]
    answer = harness.solve(problems.from_linprog([1, 2], rows, sides, bounds=[(-bound, bound), (0, bound)]))
    assert (answer.verified, answer.objective, list(answer.variables)) == (True, 3, [3, 0])


@pytest.mark.parametrize("method", ["auto", "highs", "rmpc", "rps", "clarabel"])
@pytest.mark.parametrize("store", [np.array, sp.csc_array])
def test_plus_infinity_is_no_constraint(method, store):
    problem = Problem(store([[1.0, 1, 0, -1], [1, 0, 1, -1]]), [1, 2], [INF, 1, 2, 5])
    answer = harness.solve(problem, method)
    assert (answer.verified, answer.objective, answer.result.x[0]) == (True, pytest.approx(5), 0)
    assert harness.solve(
        problems.from_linprog([-1], [[1], [2]], [INF, 4]), method
    ).objective == pytest.approx(-2)


def test_only_infinite_sides_leave_the_lp_unbounded():
    answer = harness.solve(Problem([[1.0, 2.0]], [1.0], [INF, INF]))
    assert (answer.status, answer.verified) == ("unbounded", True)


@pytest.mark.parametrize("side", [-INF, np.nan])
def test_no_other_side_may_be_infinite(side):
    with pytest.raises(ValueError, match=r"c\[1\]"):
        solvers.solve([[1.0, 1.0]], [1.0], [INF, side])


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_tiny_coefficient_in_a_file_is_kept(tmp_path, suffix):
    text = {
        "lp": "Maximize\n x + y\nSubject To\n a: 2e-15 x + y <= 4\n b: y + 0.0000000000001 z >= 1\nEnd\n",
        "mps": "OBJSENSE MAX\nROWS\n N o\n L a\nCOLUMNS\n x o 1 a 2e-15\n y o 1 a 1\nRHS\n r a 4\nENDATA\n",
    }
    (path := tmp_path / f"m.{suffix}").write_text(text[suffix])
    answer = harness.solve(path)
    assert (answer.verified, answer.objective, answer.notices) == (True, pytest.approx(2e15), [])


@pytest.mark.parametrize(
    "spec", ["random:m=40,n=20000", "random:m=40,n=20000,order=C", "sparse", "transport"]
)
def test_a_large_lp_in_awkward_units_needs_no_more_work(spec, either_route):
    problem, rng = load(spec), np.random.default_rng(0)
    variables, rows = 10 ** rng.uniform(-9, 9, problem.m), 10 ** rng.uniform(-9, 9, problem.n)
    A = sp.diags_array(variables) @ problem.A @ sp.diags_array(rows)
    A = A if sp.issparse(A) else np.array(A, order="C" if "order" in spec else "F")
    plain, answer = (
        harness.solve(problem),
        harness.solve(Problem(A, 1e-11 * variables * problem.b, rows * problem.c)),
    )
    assert answer.verified
    assert answer.objective == pytest.approx(1e-11 * plain.objective, rel=1e-7, abs=0)
    assert answer.result.iterations < 1.5 * plain.result.iterations


def test_many_timestamps_are_fitted_by_interior_steps(interior):
    rng, seconds = np.random.default_rng(0), np.arange(20000.0)
    readings = seconds / 4000 + rng.standard_normal(len(seconds))
    models = (minimax(np.column_stack([1 + 0 * t, t]), readings) for t in (seconds, 1.75e9 + seconds))
    plain, answer = (harness.solve(Problem(model.R.T, -model.cost, model.row_upper)) for model in models)
    assert answer.verified
    assert answer.objective == pytest.approx(plain.objective, rel=1e-12)
    assert answer.result.iterations < 1.5 * plain.result.iterations


@pytest.mark.parametrize("tall", [True, False])
def test_far_sides_cost_a_large_lp_no_iterations(tall, interior):
    rng = np.random.default_rng(0)
    R = rng.standard_normal((3000, 30))
    answers = []
    for far in (INF, 1e30):
        if tall:
            problem = problems.from_linprog(
                R[0], R, np.where(np.arange(3000) % 2, 1, far), bounds=(-far, far)
            )
        else:
            rest = np.ones((1, 3000)), [far], R.T, R[:40].sum(axis=0)
            problem = problems.from_linprog(1 + R[:, 0] ** 2, *rest, bounds=(0, far))
        answers.append(harness.solve(problem))
    assert answers[1].verified
    assert answers[1].objective == pytest.approx(answers[0].objective, rel=1e-9)
    assert answers[1].result.iterations < 1.5 * answers[0].result.iterations


def test_a_clear_vertex_of_a_large_lp_is_exact(either_route):
    problem = load("random:m=60,n=20000")
    answer = harness.solve(problem)
    active = np.flatnonzero(answer.result.x)
    assert answer.variables == pytest.approx(
        np.linalg.solve(problem.A[:, active].T, problem.c[active]), abs=1e-12
    )


@pytest.mark.parametrize("decades", [0, 2.5, 12])
@pytest.mark.parametrize("name", ["klein1", "klein3"])
def test_the_klein_problems_are_proved_infeasible(data, name, decades):
    problem = problems.load(data / "infeas" / f"{name}.mps.gz")
    scale = 10 ** np.random.default_rng(1).uniform(-decades, decades, problem.n)
    answer = harness.solve(Problem(problem.A @ sp.diags_array(scale), problem.b, problem.c * scale))
    assert (answer.status, answer.verified) == ("infeasible", True)


@pytest.mark.parametrize("bound", [1e9, 1e15, 1e30])
@pytest.mark.parametrize("spare_rows", [0, 3])
def test_a_conflict_is_not_lost_at_a_far_bound(bound, spare_rows):
    rows, sides = [[1, -1, 0], [-1, 1, 0], *[[0, 0, -1]] * spare_rows], [1, -2, *[5] * spare_rows]
    problem = problems.from_linprog([-1, -1, -1], rows, sides, bounds=(0, bound))
    answer = harness.solve(problem)
    assert (answer.status, answer.verified) == ("infeasible", True)
    assert not check(
        problem.origin.model, Claim("optimal", np.full(3, bound), np.zeros(len(rows))), 1e-8
    ).verified
