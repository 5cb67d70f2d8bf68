"""The families have their known sizes, optima and structure, and bad specs are refused."""

import numpy as np
import pytest
import scipy.sparse as sp
from support import load, reference, solve, verdict

import problems
from problems.families.mdp import queue


@pytest.mark.parametrize("name", ["scsd1", "scsd6", "scsd8"])
def test_scsd_equals_netlib_entry_for_entry(name, data):
    ours = load(name)
    netlib = problems.load(data / "netlib" / f"{name}.mps.gz")
    assert (ours.A != netlib.A).nnz == 0
    assert np.array_equal(ours.b, netlib.b)
    assert np.array_equal(ours.c, netlib.c)


@pytest.mark.parametrize(
    ("name", "shape", "optimum"),
    [
        ("scsd1", (77, 760), 8.6666666743),
        ("scsd6", (147, 1350), 50.500000077),
        ("scsd8", (397, 2750), 904.99999993),
        ("chebyshev", (200, 40400), -0.2627047039),
        ("gps-filter", (65, 39372), -0.02099294261),
        ("phase-noise", (252, 163840), -0.122541664),
        ("predictor", (26, 105050), -0.005536611847),
    ],
)
def test_fixed_problems_have_their_known_size_and_optimum(name, shape, optimum):
    problem = problems.load(name)
    result = solve(problem)
    assert problem.A.shape == shape
    assert verdict(problem, result).verified
    assert result.objective == pytest.approx(optimum, abs=1e-7, rel=1e-8)


@pytest.mark.parametrize(
    "stem", ["random:m=5,n=50", "tube:m=8,n=50,k=2", "sparse:m=9,n=90", "transport:sinks=3"]
)
def test_a_seed_fixes_the_instance_and_y0_is_interior(stem):
    first, again, other = (problems.load(f"{stem},seed={seed}") for seed in (1, 1, 2))
    assert np.array_equal(first.c, again.c)
    assert not np.array_equal(first.c, other.c)
    assert (first.A.T @ first.y0 < first.c).all()


def test_a_tube_lacks_k_dimensions_and_its_box_is_not_kept():
    tube = load("tube:k=7")
    assert tube.A.shape == (50, 2600)
    assert np.linalg.matrix_rank(tube.A[:, :2500]) == 43
    assert tube.keep is None


def test_sparse_stays_sparse_and_degenerates_as_it_thins():
    thin = load("sparse:density=0.01")
    thick = load("sparse:density=0.1")
    assert sp.issparse(thin.A)
    assert thin.degeneracy > 30
    assert thick.degeneracy < 1


def test_the_full_ground_structure_has_every_pair_of_nodes():
    nodes = 4 * 6
    assert load("truss:width=4,height=6").A.shape == (2 * nodes - 3, nodes * (nodes - 1))


def policy_iteration(states, controls, discount):
    """Return the queue's least expected cost from each state."""
    p, g = queue(states, controls)
    policy = np.zeros(states, int)
    previous = None
    while not np.array_equal(policy, previous):
        rows = np.arange(states) * controls + policy
        cost = np.linalg.solve(np.eye(states) - discount * p[rows].toarray(), g[rows])
        previous = policy
        policy = (g + discount * p @ cost).reshape(states, controls).argmin(axis=1)
    return cost


def test_the_exact_mdp_agrees_with_policy_iteration_and_the_approximate_one_lies_below():
    cost = policy_iteration(states=20, controls=50, discount=0.95)
    assert solve(load("mdp:states=20,controls=50")).y == pytest.approx(cost, rel=1e-6)
    assert 0.9 * cost.mean() < solve(load("mdp:states=20,controls=50,basis=4")).objective < cost.mean()


@pytest.mark.parametrize(
    "variant", ["shuffle=true", "rescale=2", "order=C", "mapped=true", "order=C,mapped=true"]
)
def test_a_variant_is_the_same_lp(variant):
    _, optimum = reference(load("chebyshev:p=300,q=9"))
    result = solve(problems.load(f"chebyshev:p=300,q=9,{variant}"))
    assert result.objective == pytest.approx(optimum, abs=1e-7)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("tueb", "did you mean tube"),
        ("tube:k=50", "less than m"),
        ("random:m=0", "at least 1"),
        ("random:m=1.5", "whole number"),
        ("random:mm=3", "unknown parameter"),
        ("random:m=3,m=4", "twice"),
        ("random:n=1e15", "GiB"),
        ("random:m=100000,n=2", "limit of 20,000"),
    ],
)
def test_bad_specs_name_their_fault(spec, cause):
    with pytest.raises(ValueError, match=cause):
        problems.load(spec)


def test_the_polynomial_fit_approaches_bernsteins_constant():
    """The degree times the least error of |x| tends to 0.28016950 (Varga and Carpenter, 1985)."""
    degree = 60
    error = -solve(load(f"polynomial:m={degree + 2},n=40002,kink=0")).objective
    assert degree * error == pytest.approx(0.2801695, rel=2e-4)
