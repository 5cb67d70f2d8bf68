"""The defining invariants of `ellipsoid`, `barrier-cuts` and `clarkson`, and their awkward cases."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog
from support import load, reference, solve, verdict

from problems import Problem
from solvers.cutting_plane import barrier_cuts, ellipsoid
from solvers.simplex import clarkson

METHODS = ["ellipsoid", "barrier-cuts", "clarkson"]


def by_highs(problem):
    """Return the optimal y and the constraints of the optimal basis, for an LP that is not degenerate."""
    found = linprog(-problem.b, A_ub=problem.A.T, b_ub=problem.c, bounds=(None, None))
    return found.x, set(np.flatnonzero(found.ineqlin.marginals))


def log_volume(B):
    return np.linalg.slogdet(B)[1]


def log_volume_ratio(m, alpha):
    """Return the logarithm of the share of the volume that a cut of depth alpha leaves, for m > 1."""
    return (m - 1) / 2 * np.log(m**2 * (1 - alpha**2) / (m**2 - 1)) + np.log(m * (1 - alpha) / (m + 1))


@pytest.mark.parametrize("m", [2, 5])
@pytest.mark.parametrize("alpha", [0.0, 0.3, 0.9])
def test_a_cut_gives_the_least_ellipsoid_around_what_it_leaves(m, alpha):
    rng = np.random.default_rng(m)
    z, g = rng.normal(size=(2, m))
    B = rng.normal(size=(m, m))
    width = np.linalg.norm(g @ B)
    # The least ellipsoid passes through the pole of the cap that is left, and through all of its rim.
    pole = -g @ B / width
    sideways = rng.normal(size=(20, m)) @ (np.eye(m) - np.outer(pole, pole))
    sideways /= np.linalg.norm(sideways, axis=1, keepdims=True)
    touching = z + np.vstack([pole, alpha * pole + np.sqrt(1 - alpha**2) * sideways]) @ B.T
    before = log_volume(B)

    assert ellipsoid.cut(z, B, g, alpha * width)
    assert np.linalg.norm(np.linalg.solve(B, (touching - z).T), axis=0) == pytest.approx(1)
    assert log_volume(B) - before == pytest.approx(log_volume_ratio(m, alpha))


def test_a_cut_of_an_interval_is_exact():
    z, B = np.zeros(1), np.ones((1, 1))
    assert ellipsoid.cut(z, B, np.ones(1), 0.5)
    assert (z[0], abs(B[0, 0])) == (-0.75, 0.25)
    assert not ellipsoid.cut(z, B, np.ones(1), 0.5)


@pytest.mark.parametrize("seed", range(3))
def test_each_ellipsoid_holds_the_optimum_and_shrinks_faster_than_by_central_cuts(seed, monkeypatch):
    problem = load(f"random:m=5,n=400,seed={seed}")
    optimum, _ = by_highs(problem)
    cut_by_list = ellipsoid._cut_by_list
    shrinkages = []

    def checked(z, B, *rest):
        before = log_volume(B)
        count = cut_by_list(z, B, *rest)
        assert np.linalg.norm(np.linalg.solve(B, optimum - z)) <= 1 + 1e-6
        shrinkages.append(log_volume(B) - before)
        return count

    monkeypatch.setattr(ellipsoid, "_cut_by_list", checked)
    result = solve(problem, "ellipsoid")
    assert result.x is not None
    assert verdict(problem, result).verified
    cuts = sum(row.minor_cycles for row in result.trace)
    assert sum(shrinkages) < 1.2 * cuts * log_volume_ratio(problem.m, 0.0)  # Central cuts would give 1.
    assert cuts > 2 * result.iterations  # Most cuts need no pass over A.


@pytest.mark.parametrize("seed", range(3))
def test_barrier_cuts_follows_the_path_of_a_model_that_only_violated_constraints_join(seed, monkeypatch):
    problem = load(f"random:m=6,n=2000,seed={seed}")
    find_centre = barrier_cuts._find_centre
    calls = []

    def recorded(P, objective_weight, y):
        centre = find_centre(P, objective_weight, y)
        assert (problem.A.T @ y < problem.c).all()
        # On the central path of G y <= h, the weights have w s = e and G'w = b / mu.
        G, h, w = P.G[1:], P.h[1:], centre.weights[1:]
        assert np.linalg.norm(w * (h - G @ centre.y) - 1) < 0.26
        assert w @ G / objective_weight == pytest.approx(problem.b / np.linalg.norm(problem.b), abs=1e-7)
        calls.append((set(P.W), set(np.flatnonzero(problem.A.T @ centre.y >= problem.c))))
        return centre

    monkeypatch.setattr(barrier_cuts, "_find_centre", recorded)
    assert verdict(problem, solve(problem, "barrier-cuts")).verified
    assert not calls[0][0]
    for (model, violated), (next_model, _) in itertools.pairwise(calls):
        assert model <= next_model <= model | violated
    last_model, _ = calls[-1]
    assert by_highs(problem)[1] <= last_model
    assert len(last_model) < 8 * problem.m


def test_cuts_that_crowd_the_centre_towards_the_box_do_not_widen_it():
    problem = load("gps-filter:points=600")
    assert verdict(problem, solve(problem, "barrier-cuts:cuts=0.25m")).verified


@pytest.mark.parametrize("seed", range(3))
def test_each_round_of_clarkson_gains_a_constraint_of_the_optimal_basis(seed, monkeypatch):
    problem = load(f"random:m=6,n=5000,seed={seed}")
    _, basis = by_highs(problem)
    draw, keep_if_few = clarkson.Sampler.draw, clarkson.Sampler.keep_if_few
    samples, violations = [], []

    def recorded_draw(sampler):
        rows = draw(sampler)
        samples.append(set(rows))
        return rows

    def recorded_keep(sampler, violated):
        violations.append(set(violated))
        keep_if_few(sampler, violated)

    monkeypatch.setattr(clarkson.Sampler, "draw", recorded_draw)
    monkeypatch.setattr(clarkson.Sampler, "keep_if_few", recorded_keep)
    result = solve(problem, "clarkson")
    assert verdict(problem, result).verified
    assert not any(row.note for row in result.trace)
    assert 2 <= result.iterations == len(samples) <= problem.m + 1
    assert max(map(len, samples)) < problem.n / 8
    for done, violated in enumerate(violations):
        assert violated & basis
        assert not violated & samples[done]
        assert all(violated <= sample for sample in samples[done + 1 :])
    assert not samples[0] <= samples[1]


def test_clarkson_does_not_keep_violated_constraints_that_are_many():
    sampler = clarkson.Sampler(4, 10_000, None)
    sampler.keep_if_few(np.arange(5000))
    assert len(sampler.draw()) <= 400


def test_clarkson_says_when_the_primal_simplex_method_takes_over_and_still_samples():
    base = load("random:m=4,n=3000")
    problem = Problem(base.A, np.zeros(base.m), base.c)
    result = solve(problem, "clarkson")
    assert verdict(problem, result).verified
    assert "gave up" in result.trace[0].note
    assert all(row.working_set < problem.n / 4 for row in result.trace)


def awkward(name):
    """Return an LP without a starting point, made from a random one."""
    base = load("random:m=4,n=200,seed=2")
    A, b, c = base.A, base.b, base.c
    if name == "one variable":
        return Problem(A[:1].copy(), np.ones(1), np.abs(c))
    if name == "far optimum":
        return Problem(A, b, 1e5 * (c - A.T @ base.y0))
    if name == "dependent rows":
        return Problem(np.vstack([A, A[0] + A[1]]), np.append(b, b[0] + b[1]), c)
    open_A = A * -np.sign(b @ A)
    return Problem(open_A, open_A[:, 0].copy(), np.ones(base.n))


@pytest.mark.parametrize("name", ["one variable", "far optimum", "dependent rows", "unbounded optimal face"])
@pytest.mark.parametrize("method", METHODS)
def test_awkward_lps_are_solved(method, name):
    problem = awkward(name)
    result = solve(problem, method)
    assert verdict(problem, result).verified, result.message
    assert result.objective == pytest.approx(reference(problem)[1], rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_the_limits_hold_and_counts_repeat(method):
    problem = load("random:m=6,n=5000,seed=0")
    early = solve(problem, method, max_iterations=1)
    assert (early.status, early.iterations) == ("iteration_limit", 1)
    assert solve(problem, method, time_limit=1e-9).status == "time_limit"
    first, second = ([row.minor_cycles for row in solve(problem, method).trace] for _ in range(2))
    assert first == second
