"""Quadratic programs: `rmpc-qp` and its peers, against closed forms, SLSQP and Newton's equations."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from support import load

import harness
from lpbase.convex import QuadraticProgram
from lpbase.kinds import Kind
from solvers.convex import solve_convex
from solvers.convex.pairs import Pairs, next_pairs
from solvers.convex.soft import Penalties
from solvers.linalg.matrix import wrap
from solvers.registry import METHODS
from solvers.rules.registry import RULES

HARD = "svm:m=6,n=600,margin=hard,separation=0.3"
SOFT = "svm:m=6,n=600,separation=1"
RANDOM = "random-qp:m=6,n=600"
SOLVERS = ["rmpc-qp", "highs", "highs:form=primal", "piqp", "clarabel", "daqp-rowgen"]


def by_slsqp(program):
    """Return the optimum that SLSQP finds, with a variable for each violation of a soft constraint."""
    m, n = program.shape
    costs = np.empty(0) if program.upper is None else program.upper
    G = np.hstack([program.A.T, -np.eye(n, len(costs))])
    found = minimize(
        lambda v: v[:m] @ program.H @ v[:m] / 2 - program.b @ v[:m] + costs @ v[m:],
        np.zeros(G.shape[1]),
        jac=lambda v: np.append(program.H @ v[:m] - program.b, costs),
        bounds=[(None, None)] * m + [(0, None)] * len(costs),
        constraints={"type": "ineq", "fun": lambda v: program.c - G @ v, "jac": lambda v: -G},
        method="SLSQP",
        tol=1e-12,
    )
    return -found.fun


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.parametrize(
    "spec", ["svm:m=4,n=60,separation=1,penalty=0.3", "svm:m=4,n=60,margin=hard", "random-qp:m=4,n=400"]
)
def test_each_solver_agrees_with_slsqp(method, spec):
    answer = harness.solve(spec, method)
    assert answer.verified, answer.message
    assert answer.sense == "maximise"
    assert answer.objective == pytest.approx(by_slsqp(load(spec)), rel=1e-6)
    assert answer.result.objective == pytest.approx(answer.objective, rel=1e-12)
    assert answer.result.iterations > 0


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.parametrize(("penalty", "y", "objective"), [(None, 2, -2), (5, 2, -2), (0.5, 0.5, -0.875)])
def test_a_soft_constraint_gives_way_once_its_multiplier_would_pass_the_penalty(
    method, penalty, y, objective
):
    """The program is to maximise -y^2 / 2 subject to y >= 2, whose multiplier is 2."""
    upper = None if penalty is None else np.array([float(penalty)])
    program = QuadraticProgram(np.eye(1), -np.eye(1), np.zeros(1), np.array([-2.0]), upper)
    answer = harness.solve(program, method)
    assert answer.verified
    assert (answer.variables[0], answer.objective) == pytest.approx((y, objective), rel=1e-6)


@settings(max_examples=40)
@given(st.sampled_from([HARD, SOFT, RANDOM]), st.integers(0, 999), st.sampled_from(["2m", "5m", "n"]))
def test_unseen_instances_are_verified(spec, seed, size):
    assert harness.solve(f"{spec},seed={seed}", "rmpc-qp", size=size).verified


@pytest.mark.parametrize(
    "rule", [entry.name for entry in RULES if entry.definition.module.startswith("solvers")]
)
@pytest.mark.parametrize("spec", [HARD, SOFT, RANDOM])
def test_every_rule_serves(spec, rule):
    answer = harness.solve(spec, "rmpc-qp", rule=rule)
    assert answer.verified
    assert answer.result.iterations < 60


@pytest.mark.parametrize(
    "spec", ["svm:m=20,n=10000", "svm:m=20,n=10000,margin=hard", "random-qp:m=20,n=10000"]
)
def test_reduction_keeps_the_working_set_small_and_costs_few_iterations(spec):
    reduced = solve_convex(load(spec), method="rmpc-qp")
    unreduced = solve_convex(load(spec), method="rmpc-qp", size="n")
    assert {row.working_set for row in reduced.trace} == {60}
    assert {row.working_set for row in unreduced.trace} == {10000}
    assert reduced.iterations <= 1.6 * unreduced.iterations <= 50
    assert reduced.objective == pytest.approx(unreduced.objective, rel=1e-7)
    assert reduced.trace[-1].objective == pytest.approx(reduced.objective, rel=1e-10)


def test_a_step_solves_newtons_equations_on_the_working_set():
    """The first step is written out here as one linear system in dy, ds and dx."""
    program = load(RANDOM)
    H, b, m = program.H, program.b, program.m
    shift = -10 * program.c.min()
    r = program.c + shift
    Q = np.argsort(r)[:18]
    A, s = program.A[:, Q], r[Q]
    mu = 2 * s[:12].mean()
    x = mu / s
    system = np.block(
        [
            [H, np.zeros((m, 18)), A],
            [A.T, np.eye(18), np.zeros((18, 18))],
            [np.zeros((18, m)), np.diag(x), np.diag(s)],
        ]
    )

    def newton(p):
        return np.split(np.linalg.solve(system, [*(b - A @ x), *np.full(18, -shift), *p]), [m, m + 18])

    def longest(v, dv):
        return (-v / dv)[dv < 0].min(initial=np.inf)

    _, ds, dx = newton(-x * s)
    t_a = min(1, longest(s, ds), longest(x, dx))
    sigma = (np.mean((s + t_a * ds) * (x + t_a * dx)) / mu) ** 3
    dy, _, dx = newton(sigma * mu - x * s - t_a * ds * dx)
    t = min(1, 0.99 * longest(x, dx), 0.99 * longest(r, -dy @ program.A - shift))

    first = solve_convex(program, method="rmpc-qp", max_iterations=1)
    assert first.y == pytest.approx(t * dy, rel=1e-9)
    assert first.x[Q] == pytest.approx(x + t * dx, rel=1e-9)
    assert np.count_nonzero(first.x) == 18


def test_each_step_shrinks_the_violation_of_all_hard_constraints():
    program = load(HARD)
    shift = 10.0
    for row in solve_convex(program, method="rmpc-qp").trace:
        shift *= 1 - row.dual_step
        y = solve_convex(program, method="rmpc-qp", max_iterations=row.iteration).y
        assert (y @ program.A - program.c).max() < shift + 1e-13
    assert shift < 1e-7


def test_long_steps_raise_the_objective_and_only_soft_constraints_have_them():
    trace = solve_convex(load("svm:m=6,n=6000"), method="rmpc-qp").trace
    objectives = [-6000, *(row.objective for row in trace)]  # At y = 0, every constraint is violated by 1.
    rises = [rise for rise, row in zip(np.diff(objectives), trace, strict=True) if row.kind == "long"]
    assert len(rises) >= 3
    assert min(rises) > 0
    assert {row.kind for row in solve_convex(load(HARD), method="rmpc-qp").trace} == {"regular"}


@pytest.mark.parametrize("rule", ["grid", "random"])
def test_distant_soft_constraints_in_the_working_set_do_not_make_the_steps_cycle(rule):
    for spec in (
        "svm:m=30,n=3000,separation=0.35,penalty=8.8,seed=885",
        "svm:m=3,n=3000,separation=0.29,seed=264",
    ):
        assert harness.solve(spec, "rmpc-qp", rule=rule, max_iterations=60).verified


@pytest.mark.parametrize(
    ("slope", "curvature", "best", "count"),
    [(5.5, 5, 0.4, 4), (4.75, 5, 0.35, 3), (9.95, 1, 0.95, 9), (20, 0, 1, 9), (-1, 0, 0, 0)],
)
def test_the_line_search_finds_the_peak_and_the_kinks_up_to_it(slope, curvature, best, count):
    """The kinks are at 0.1, 0.2, ..., 0.9, and each takes 1 from the slope."""
    r = np.arange(1, 10) / 10
    t, crossed = Penalties(wrap(np.ones((1, 9))), np.ones(9), r).line_search(r, np.ones(9), slope, curvature)
    assert t == pytest.approx(best)
    assert list(crossed) == list(range(count))


def test_a_rule_sees_a_soft_constraint_from_the_side_that_y_is_on():
    seen = {}

    def select(s, x, _measure):
        seen.update(s=s, x=x)
        return np.array([0, 1])

    task = SimpleNamespace(selector=SimpleNamespace(select=select))
    last = Pairs(np.array([0, 1]), z=np.array([[4, 1], [1, 4.0]]), w=np.array([[0.2, 0.8], [0.8, 0.2]]))
    next_pairs(task, np.array([3, -3, -8, 0.0]), last, 1.0)
    assert seen["s"][:3] == pytest.approx([3, 3, 8])
    assert seen["x"][:3] == pytest.approx([0.2, 0.2, 0.1])
    assert seen["s"][3] > 0


def test_daqp_is_held_to_the_tolerance_on_a_singular_hessian():
    assert harness.solve("svm:m=30,n=5,margin=hard,separation=0.081,seed=19", "daqp-rowgen").verified


def test_a_starting_point_is_refused_and_not_ignored():
    with pytest.raises(ValueError, match="y0 is for LPs, not for quadratic programs"):
        harness.solve(load(RANDOM), "rmpc-qp", y0=np.zeros(6))


def test_all_other_methods_are_not_applicable():
    for entry in METHODS:
        if Kind.QUADRATIC not in entry.item.kinds and entry.item.stands_alone and not entry.item.missing():
            answer = harness.solve(load(RANDOM), entry.name)
            assert (answer.status, answer.verified) == ("not_applicable", False)
            assert "rmpc-qp, highs" in answer.message
    for spec in ("random:m=3,n=50", "geometric:m=3,n=50"):
        assert harness.solve(spec, "rmpc-qp").status == "not_applicable"
