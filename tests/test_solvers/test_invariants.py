"""The methods have the properties that the dissertation proves or observes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import load, solve, verdict

from solvers.dual.conic import hessian_errors

# The methods whose objective never falls.
ASCENDING = ["rmpc", "rmpc-reg", "rpdas", "rpdas-reg", "rpdas-kernel", "rpdas-taw", "budas-ss", "budas-ls"]


@settings(max_examples=60)
@given(st.sampled_from(ASCENDING), st.integers(0, 500), st.sampled_from(["2m", "5m", "n"]))
def test_iterates_are_strictly_feasible_and_the_objective_rises(method, seed, size):
    problem = load(f"random:m=6,n=150,seed={seed}")
    objectives = [problem.b @ problem.y0, *(row.objective for row in solve(problem, method, size=size).trace)]
    assert (np.diff(objectives) > -1e-12).all()
    for count in (1, 2, 4):
        early = solve(problem, method, size=size, max_iterations=count)
        assert early.status == "iteration_limit"
        assert early.objective == pytest.approx(objectives[count])
        assert (problem.A.T @ early.y < problem.c).all()


@pytest.mark.parametrize("method", ["rmpc", "rmpc-reg", "rpdas:floor=0"])
@pytest.mark.parametrize("seed", range(3))
def test_final_convergence_is_faster_than_any_damped_step_allows(method, seed):
    result = solve(load(f"random:m=10,n=500,seed={seed}"), method, tol=1e-9)
    *_, earlier, before, last = (row.termcrit for row in result.trace)
    assert result.status == "optimal"
    assert last / before < 0.005  # a step damped by beta = 0.95 gains at most a factor of 20
    assert last / earlier < 1e-4


@pytest.mark.parametrize("method", ["rmpc-reg", "rpdas-reg", "rpdas-kernel"])
@pytest.mark.parametrize("k", [0, 10, 25])
def test_kernel_like_steps_count_the_tube_dimension(method, k):
    counts = []
    for seed in range(10):
        problem = load(f"tube:k={k},seed={seed}")
        result = solve(problem, method)
        assert verdict(problem, result).verified
        assert {row.working_set for row in result.trace} == {150}
        counts.append(sum(row.kind == "kernel" for row in result.trace))
    assert np.mean(counts) == pytest.approx(k, rel=0.2)


@pytest.mark.parametrize("method", ["rpdas-reg", "rpdas-kernel"])
def test_the_floor_does_not_pin_affine_scaling_to_a_wrong_vertex(method):
    problem = load("tube:m=100,n=10000,k=10,seed=9")
    assert verdict(problem, solve(problem, method, size="n", max_iterations=300)).verified


def test_reduction_costs_the_large_random_problem_no_iterations():
    problem = load("random")
    result = solve(problem, "rmpc", size="2m")
    assert verdict(problem, result).verified
    assert result.iterations <= 20


@pytest.mark.parametrize("method", ["budas-ls", "rdpr", "rbarrier"])
def test_minor_cycles_are_counted(method):
    trace = solve(load("chebyshev:p=200,q=7"), method, size="1m").trace
    assert sum(row.minor_cycles for row in trace) > 0


def test_the_shortcut_spans_the_network_with_few_arcs_and_no_minor_cycles():
    problem = load("transport:sources=20,sinks=20")
    trace = solve(problem, "shortcut-dpr").trace
    assert all(problem.m <= row.working_set < problem.n / 2 and not row.minor_cycles for row in trace)


def test_the_norm_bound_on_the_hessian_error_is_a_bound():
    problem = load("random:m=8,n=300")
    curves = hessian_errors(problem.A, (problem.c - problem.A.T @ problem.y0) ** -2.0)
    assert (np.array(curves["true"]) <= curves["bound"]).all()
    assert (np.diff(curves["true"]) < 0).all()
