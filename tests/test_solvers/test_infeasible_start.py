"""`rmpc-infeasible` takes Newton steps from an infeasible start, and needs no help and no interior."""

from itertools import pairwise

import numpy as np
import pytest
from support import load, reference, solve, verdict

from lpbase.size import Size
from problems import Problem
from solvers.rules.selection import Selector

METHOD = "rmpc-infeasible"
RANDOM = "random:m=8,n=300"


def assert_solves(problem, **options):
    """Assert that the answer is verified and agrees with HiGHS, and return the result."""
    result = solve(problem, METHOD, **options)
    status, optimum = reference(problem)
    assert result.status == status, result.message
    assert verdict(problem, result).verified
    if status == "optimal":
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=1e-6)
    return result


def iterates_seen_by_the_rule(monkeypatch, problem, method, count, **options):
    """Return the trace, and (x, y, s, Q) at the start of each of the first `count` iterations."""
    lengths = np.linalg.norm(problem.A, axis=0)
    select = Selector.select
    seen = []

    def watch(self, s, x, measure):
        assert min(s.min(), x.min()) > 0
        Q = select(self, s, x, measure)
        seen.append((x / lengths, s * lengths, Q))
        return Q

    with monkeypatch.context() as patch:
        patch.setattr(Selector, "select", watch)
        trace = solve(problem, method, max_iterations=count, **options).trace
    ys = [np.zeros(problem.m)]
    ys += [solve(problem, method, max_iterations=k, **options).y for k in range(1, count)]
    return trace, [(x, y, s, Q) for (x, s, Q), y in zip(seen, ys, strict=True)]


def test_a_dual_step_t_shrinks_the_residual_by_one_minus_t(monkeypatch):
    problem = load(f"{RANDOM},rescale=1")
    assert problem.c.min() < 0
    trace, iterates = iterates_seen_by_the_rule(monkeypatch, problem, METHOD, 7)
    residuals = [problem.A.T @ y + s - problem.c for _, y, s, _ in iterates]
    assert residuals[0] / np.linalg.norm(problem.A, axis=0) == pytest.approx(
        -2 * np.min(problem.c / np.linalg.norm(problem.A, axis=0))
    )
    for row, before, after in zip(trace, residuals, residuals[1:], strict=False):
        assert 0 < row.dual_step < 1
        assert after == pytest.approx((1 - row.dual_step) * before, rel=1e-8)


def newton(problem, x, y, s, Q, r, rho):
    """Solve the whole Newton system on Q for XSe = r. Return dx on Q, dy, and ds for all constraints."""
    A, m, k = problem.A[:, Q], problem.m, len(Q)
    residual = problem.c - problem.A.T @ y - s
    jacobian = np.block(
        [
            [A, rho * np.eye(m), np.zeros((m, k))],
            [np.zeros((k, k)), A.T, np.eye(k)],
            [np.diag(s[Q]), np.zeros((k, m)), np.diag(x[Q])],
        ]
    )
    d = np.linalg.solve(jacobian, np.concatenate([problem.b - A @ x[Q], residual[Q], r - x[Q] * s[Q]]))
    dy = d[k : k + m]
    return d[:k], dy, residual - problem.A.T @ dy


def longest_step(v, dv):
    return np.min(-v[dv < 0] / dv[dv < 0], initial=np.inf)


@pytest.mark.parametrize(("size", "delta"), [("3m", 0), ("n", 0), ("3m", 0.5)])
def test_a_step_solves_the_whole_newton_system_on_the_working_set(monkeypatch, size, delta):
    problem = load("random:m=4,n=60,rescale=1")
    method = f"{METHOD}:delta={delta},cycles=0"
    trace, iterates = iterates_seen_by_the_rule(monkeypatch, problem, method, 6, size=size)
    first_x, _, first_s, _ = iterates[0]
    first_z = (first_s[0] - problem.c[0]) / np.linalg.norm(problem.A[:, 0])
    mu = first_x[0] * first_s[0]
    for row, ((x, y, s, Q), (next_x, next_y, next_s, _)) in zip(trace, pairwise(iterates), strict=False):
        rho = delta * mu / (first_z + np.linalg.norm(y)) ** 2
        assert len(Q) == Size.parse(size).count(problem.m, problem.n)
        dx, _, ds = newton(problem, x, y, s, Q, 0.0, rho)
        t_a = min(1, longest_step(x[Q], dx), longest_step(s, ds))
        r = (1 - t_a) ** 3 * np.mean(x[Q] * s[Q]) - t_a * dx * ds[Q]
        dx, dy, ds = newton(problem, x, y, s, Q, r, rho)

        expected_x_Q = x[Q] + min(1, 0.95 * longest_step(x[Q], dx)) * dx
        assert next_y == pytest.approx(y + min(1, 0.95 * longest_step(s, ds)) * dy, rel=1e-8)
        assert next_x[Q] == pytest.approx(expected_x_Q, rel=1e-8)
        mu = np.mean(expected_x_Q * next_s[Q])
        assert np.delete(next_x * next_s, Q) == pytest.approx(mu)
        assert row.termcrit >= (1 - 1e-8) * mu * len(Q) / (1 + abs(row.objective))


def test_the_starting_point_is_ignored_and_there_is_no_phase_one():
    problem = load(RANDOM)
    helped = assert_solves(problem)
    alone = solve(problem, METHOD, y0=None)
    assert [row.objective for row in helped.trace] == [row.objective for row in alone.trace]
    assert not helped.form
    assert {row.phase for row in alone.trace} == {2}


def test_the_stopping_measure_covers_the_violation():
    base = load(RANDOM)
    # With so small an objective, the gap and the residual of Ax = b pass from the start.
    problem = Problem(base.A, 1e-12 * base.b, base.c)
    result = solve(problem, METHOD, max_iterations=2)
    violation = np.max((problem.A.T @ result.y - problem.c) / (1 + np.abs(problem.c)))
    assert violation > 1e-3
    assert result.trace[-1].termcrit == pytest.approx(violation)


def test_rescaling_the_constraints_changes_no_step():
    base = load(RANDOM)
    factors = 10 ** np.random.default_rng(0).uniform(-3, 3, base.n)
    plain = solve(base, METHOD).trace[:8]
    rescaled = assert_solves(Problem(base.A * factors, base.b, base.c * factors)).trace[:8]
    assert [row.objective for row in rescaled] == pytest.approx([row.objective for row in plain])


def test_the_working_set_grows_only_by_counted_minor_cycles():
    problem = load("tube:m=20,n=600,k=6")
    trace = assert_solves(problem).trace
    assert any(row.minor_cycles for row in trace)
    for row in trace:
        assert row.minor_cycles <= row.working_set - 60 <= row.minor_cycles * problem.m
    unenlarged = solve(problem, f"{METHOD}:cycles=0").trace
    assert {(row.working_set, row.minor_cycles) for row in unenlarged} == {(60, 0)}
    assert len(trace) < len(unenlarged)


def with_slab(problem, width):
    """Return the LP with 0 <= e'(y - y0) <= width added, as two inequalities."""
    e = np.ones((problem.m, 1))
    level = problem.y0.sum()
    return Problem(np.hstack([problem.A, e, -e]), problem.b, np.append(problem.c, [level + width, -level]))


@pytest.mark.parametrize("seed", range(3))
def test_an_lp_without_an_interior_is_solved(seed):
    problem = with_slab(load(f"{RANDOM},seed={seed}"), 0.0)
    assert solve(problem, "rmpc").status == "not_applicable"
    assert_solves(problem)


def test_edge_cases_are_solved():
    base = load(RANDOM)
    assert_solves(load("random:m=1,n=50"))
    assert not assert_solves(Problem(base.A, np.zeros(base.m), base.c)).x.any()
    repeated_variable = Problem(np.vstack([base.A, base.A[0]]), np.append(base.b, base.b[0]), base.c)
    assert_solves(repeated_variable)
    empty_constraint = Problem(np.hstack([base.A, np.zeros((base.m, 1))]), base.b, np.append(base.c, 0.0))
    assert_solves(empty_constraint)
    cone = Problem(np.eye(3), np.ones(3), np.zeros(3))
    assert_solves(cone)


@pytest.mark.parametrize("width", [-1.0, -1e-4])
def test_an_infeasible_lp_ends_with_a_certificate(width):
    assert assert_solves(with_slab(load(RANDOM), width)).status == "infeasible"


def with_free_variable(problem):
    """Return the LP with one more variable, which raises the objective and is in no constraint."""
    return Problem(np.vstack([problem.A, np.zeros(problem.n)]), np.append(problem.b, 1.0), problem.c)


def test_an_unbounded_lp_ends_with_a_ray_and_a_feasible_point():
    base = load(RANDOM)
    receding = base.b @ base.A < 0
    for problem in (Problem(base.A[:, receding], base.b, base.c[receding]), with_free_variable(base)):
        assert assert_solves(problem).status == "unbounded"


def test_an_infeasible_lp_with_a_ray_is_not_called_unbounded():
    assert assert_solves(with_free_variable(with_slab(load(RANDOM), -1e-3))).status == "infeasible"
