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
    """Return whether the answer has the status and the objective that a row of the index lists."""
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


def truth_of(model, **changes):
    """Return the exact answer to the LP with these fields changed."""
    return lps.solved(replace(model, **changes)).truth


def falsehoods(case, rng):
    """Yield claims that the exact answer refutes, with the best evidence that a solver could offer."""
    model, truth = case.model, case.truth
    rows, count = model.R.shape
    for_another_cost = truth_of(model, cost=rng.integers(-3, 4, count) * 1.0)
    huge = 10.0 ** rng.integers(0, 17)

    if truth.status != "infeasible":
        yield Claim("infeasible", multipliers=huge * rng.integers(-3, 4, rows))
        shifted = truth_of(model, row_upper=model.row_upper - 9, row_lower=model.row_lower - 9)
        if shifted.status == "infeasible":
            yield shifted

    if truth.status != "unbounded":
        start = np.zeros(count) if truth.point is None else truth.point
        yield Claim("unbounded", start, ray=-huge * model.cost)
        without_rows = truth_of(model, row_lower=np.full(rows, -INF), row_upper=np.full(rows, INF))
        if without_rows.status == "unbounded":
            yield without_rows if truth.point is None else replace(without_rows, point=truth.point)

    if truth.status == "infeasible":
        yield truth_of(model, row_upper=model.row_upper + 30, row_lower=model.row_lower - 30)
    elif truth.status == "unbounded":
        yield Claim("optimal", truth.point, np.zeros(rows))
        yield Claim("optimal", truth.point + huge * truth.ray, for_another_cost.multipliers)
    else:
        step = for_another_cost.point - truth.point
        is_clearly_worse = model.cost @ step > 0.5 + 1e-3 * abs(case.optimum)
        if is_clearly_worse:
            yield Claim("optimal", for_another_cost.point, for_another_cost.multipliers)
            yield Claim("optimal", truth.point + 1e-3 * step, truth.multipliers)
            yield Claim("optimal", truth.point - 1e-3 * step, truth.multipliers)


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_the_verdict_is_right_whatever_the_units_and_far_bounds(first):
    falsely_claimed = set()
    for seed in range(first, first + 50):
        rng = np.random.default_rng(seed)
        model = lps.plain(rng, seed % 2)
        case = lps.solved(lps.offset(model, rng, 2) if seed % 3 == 0 else model)
        lies = list(falsehoods(case, rng))
        falsely_claimed |= {lie.status for lie in lies}
        for variant in (case, lps.far(case, rng)):
            for changes in ((), lps.CHANGES, lps.CHANGES):
                factors = lps.factors(model, rng, changes)
                changed = lps.in_units(variant, *factors)
                assert check(changed.model, changed.truth, 1e-8).verified, seed
                for lie in lies:
                    verdict = check(changed.model, lps.claim_in_units(lie, *factors), 1e-8)
                    assert not verdict.verified, (seed, lie)
    assert falsely_claimed == set(CLAIMS)


def test_the_errors_themselves_do_not_move_with_the_units():
    rng = np.random.default_rng(0)
    cases = (lps.solved(lps.plain(rng, tall=True)) for _ in range(50))
    case = next(case for case in cases if abs(case.optimum) > 1)
    truth = case.truth
    noisy = Claim(
        "optimal", truth.point + 1e-5 * rng.random(len(truth.point)), truth.multipliers * (1 + 1e-5)
    )
    errors = []
    for changes in ((), *[lps.CHANGES] * 5):
        factors = lps.factors(case.model, rng, changes)
        found = check(lps.in_units(case, *factors).model, lps.claim_in_units(noisy, *factors), 1e-8)
        errors.append([found.primal_residual, found.dual_violation, found.gap])
    assert max(errors[0]) > 1e-7
    assert np.array(errors) == pytest.approx(np.array(errors[:1] * 6), rel=1e-3)


def minimax(F, readings):
    """Return the LP that minimises t subject to |F v - readings| <= t. Its last variable is t."""
    ones = np.ones((len(F), 1))
    R = np.block([[F, -ones], [-F, -ones]])
    free = np.full(R.shape[1], INF)
    cost = np.eye(len(free))[-1]
    return Model(cost, R, np.full(len(R), -INF), np.append(readings, -readings), -free, free, [])


READINGS = np.array([11, 14, 12.5, 17, 16, 21, 19.5, 24])
# This fits a line to one reading a second, against the Unix time.
EVERY_SECOND = minimax(np.column_stack([np.ones(8), 1.75e9 + np.arange(8)]), READINGS)


def test_a_flat_line_is_not_verified_because_a_timestamp_resembles_the_intercept():
    multipliers = np.zeros(16)
    multipliers[[0, 15]] = -0.5  # optimal if the slope were held at 0
    assert not check(EVERY_SECOND, Claim("optimal", np.array([17.5, 0, 6.5]), multipliers), 1e-8).verified
    within_two = replace(EVERY_SECOND, upper=np.array([INF, INF, 2.0]))
    assert not check(within_two, Claim("infeasible", multipliers=multipliers), 1e-8).verified
    assert check(EVERY_SECOND, lps.solved(EVERY_SECOND).truth, 1e-8).verified


def test_nearly_dependent_equations_must_hold_beyond_their_common_part():
    times = 1.75e9 + np.arange(8)
    rhs = np.array([1, 1.75e9 + 5])
    model = Model(READINGS, np.array([np.ones(8), times]), rhs, rhs, np.zeros(8), np.full(8, INF), [])
    assert not check(model, Claim("optimal", np.eye(8)[0], np.array([11.0, 0])), 1e-8).verified
    assert check(model, lps.solved(model).truth, 1e-8).verified


@pytest.mark.parametrize(("conflict", "verified"), [(1.0, False), (0.0, True)])
def test_a_conflict_is_not_hidden_by_an_offset(conflict, verified):
    """The rows ask for 1e8 + conflict <= u + v <= 1e8."""
    R = np.ones((2, 2))
    row_lower = np.array([1e8 + conflict, -INF])
    row_upper = np.array([INF, 1e8])
    model = Model(np.ones(2), R, row_lower, row_upper, np.full(2, 5e7 - 9), np.full(2, INF), ["u", "v"])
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
    R = np.array([[1.0, -1, 0], [-1, 1, 0], [-1, 0, 0], [0, 1, 1]])
    free = np.full(3, INF)
    model = Model(np.array([0.0, 0, -1]), R, np.full(4, -INF), np.array([0.0, 0, -1, 0]), -free, free, [])
    assert not check(model, Claim("infeasible", multipliers=-np.array([size, size, 1, 0])), 1e-8).verified
    suboptimal = Claim("optimal", np.array([2.0, 2, -2]), -np.array([size, size, 0, 1]))
    assert not check(model, suboptimal, 1e-8).verified
    # With the rows apart by 1 no point is feasible, however far out one looks.
    apart = replace(model, cost=-np.eye(3)[0], row_upper=np.array([0.0, -1, -1, 0]))
    ray = np.array([1.0, 1, -1])
    assert not check(apart, Claim("unbounded", size * ray, ray=ray), 1e-8).verified


def test_a_certificate_with_an_interior_methods_noise_is_repaired():
    rng = np.random.default_rng(0)
    cases = [lps.solved(lps.plain(rng, seed % 2)) for seed in range(40)]
    for case in (case for case in cases if case.truth.status != "optimal"):
        key = "multipliers" if case.truth.status == "infeasible" else "ray"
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
    rows = [[-1, -1]] + [[1, 1]] * spare_rows
    rhs = [-3] + [bound] * spare_rows
    answer = harness.solve(problems.from_linprog([1, 2], rows, rhs, bounds=[(-bound, bound), (0, bound)]))
    assert (answer.verified, answer.objective, list(answer.variables)) == (True, 3, [3, 0])


@pytest.mark.parametrize("method", ["auto", "highs", "rmpc", "rps", "clarabel"])
@pytest.mark.parametrize("store", [np.array, sp.csc_array])
def test_plus_infinity_is_no_constraint(method, store):
    problem = Problem(store([[1.0, 1, 0, -1], [1, 0, 1, -1]]), [1, 2], [INF, 1, 2, 5])
    answer = harness.solve(problem, method)
    assert (answer.verified, answer.objective, answer.result.x[0]) == (True, pytest.approx(5), 0)
    converted = problems.from_linprog([-1], [[1], [2]], [INF, 4])
    assert harness.solve(converted, method).objective == pytest.approx(-2)


def test_only_infinite_right_hand_sides_leave_the_lp_unbounded():
    answer = harness.solve(Problem([[1.0, 2.0]], [1.0], [INF, INF]))
    assert (answer.status, answer.verified) == ("unbounded", True)


@pytest.mark.parametrize("rhs", [-INF, np.nan])
def test_a_right_hand_side_may_not_be_minus_infinity_or_nan(rhs):
    with pytest.raises(ValueError, match=r"c\[1\]"):
        solvers.solve([[1.0, 1.0]], [1.0], [INF, rhs])


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_tiny_coefficient_in_a_file_is_kept(tmp_path, suffix):
    text = {
        "lp": "Maximize\n x + y\nSubject To\n a: 2e-15 x + y <= 4\n b: y + 0.0000000000001 z >= 1\nEnd\n",
        "mps": "OBJSENSE MAX\nROWS\n N o\n L a\nCOLUMNS\n x o 1 a 2e-15\n y o 1 a 1\nRHS\n r a 4\nENDATA\n",
    }
    path = tmp_path / f"m.{suffix}"
    path.write_text(text[suffix])
    answer = harness.solve(path)
    assert (answer.verified, answer.objective, answer.notices) == (True, pytest.approx(2e15), [])


@pytest.mark.parametrize(
    "spec", ["random:m=40,n=20000", "random:m=40,n=20000,order=C", "sparse", "transport"]
)
def test_a_large_lp_in_awkward_units_needs_no_more_work(spec, either_route):
    problem = load(spec)
    rng = np.random.default_rng(0)
    variables = 10 ** rng.uniform(-9, 9, problem.m)
    rows = 10 ** rng.uniform(-9, 9, problem.n)
    A = sp.diags_array(variables) @ problem.A @ sp.diags_array(rows)
    if not sp.issparse(A):
        A = np.array(A, order="C" if "order" in spec else "F")
    plain = harness.solve(problem)
    answer = harness.solve(Problem(A, 1e-11 * variables * problem.b, rows * problem.c))
    assert answer.verified
    assert answer.objective == pytest.approx(1e-11 * plain.objective, rel=1e-7, abs=0)
    assert answer.result.iterations < 1.5 * plain.result.iterations


def test_many_timestamps_are_fitted_by_interior_steps(interior):
    rng = np.random.default_rng(0)
    seconds = np.arange(20000.0)
    readings = seconds / 4000 + rng.standard_normal(len(seconds))

    def fit(times):
        model = minimax(np.column_stack([np.ones(len(times)), times]), readings)
        return harness.solve(Problem(model.R.T, -model.cost, model.row_upper))

    plain = fit(seconds)
    answer = fit(1.75e9 + seconds)
    assert answer.verified
    assert answer.objective == pytest.approx(plain.objective, rel=1e-12)
    assert answer.result.iterations < 1.5 * plain.result.iterations


@pytest.mark.parametrize("tall", [True, False])
def test_far_bounds_cost_a_large_lp_no_iterations(tall, interior):
    rng = np.random.default_rng(0)
    R = rng.standard_normal((3000, 30))
    answers = []
    for far in (INF, 1e30):
        if tall:
            every_other_far = np.where(np.arange(3000) % 2, 1, far)
            problem = problems.from_linprog(R[0], R, every_other_far, bounds=(-far, far))
        else:
            rows = {"A_ub": np.ones((1, 3000)), "b_ub": [far], "A_eq": R.T, "b_eq": R[:40].sum(axis=0)}
            problem = problems.from_linprog(1 + R[:, 0] ** 2, **rows, bounds=(0, far))
        answers.append(harness.solve(problem))
    assert answers[1].verified
    assert answers[1].objective == pytest.approx(answers[0].objective, rel=1e-9)
    assert answers[1].result.iterations < 1.5 * answers[0].result.iterations


def test_a_well_defined_vertex_of_a_large_lp_is_exact(either_route):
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
def test_a_conflict_is_not_hidden_at_a_far_bound(bound, spare_rows):
    rows = [[1, -1, 0], [-1, 1, 0]] + [[0, 0, -1]] * spare_rows
    rhs = [1, -2] + [5] * spare_rows
    problem = problems.from_linprog([-1, -1, -1], rows, rhs, bounds=(0, bound))
    answer = harness.solve(problem)
    assert (answer.status, answer.verified) == ("infeasible", True)
    at_the_bound = Claim("optimal", np.full(3, bound), np.zeros(len(rows)))
    assert not check(problem.origin.model, at_the_bound, 1e-8).verified
