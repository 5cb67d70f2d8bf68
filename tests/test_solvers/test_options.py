"""Every option of our methods changes what they do, or gets a notice that it has no effect."""

import pytest
from support import load, solve

from solvers.convex import solve_convex
from solvers.registry import METHODS, idle_options

OURS = [entry for entry in METHODS if not (entry.item.peer or entry.item.plugin)]
# For each option, a value other than its default.
OTHER_VALUES = {
    "backtrack": "0.3",
    "batch": "1m",
    "beta": "0.6",
    "bound": "1000",
    "cg_tol": "0.1",
    "chi": "1e-3",
    "chi_low": "1e-2",
    "cuts": "5",
    "cycles": "0",
    "delta": "1e-2",
    "delta_star": "50",
    "drop": "1e3",
    "eps1": "1e3",
    "eps2": "1e-9",
    "floor": "0.5",
    "gamma": "0.05",
    "gradient": "exact",
    "lam": "2",
    "nu": "8",
    "psi": "0.1",
    "radius": "0.1",
    "rank_tol": "0.5",
    "rate": "0.9",
    "remedy": "bounding",
    "rho": "20",
    "search": "exact",
    "sigma": "0.01",
    "step": "boundary",
    "tau": "0.99",
    "theta": "0.97",
    "weight": "0",
    "xi_max": "1",
    "zeta": "0.99",
    "pi": "3",
}
# These options have an effect only together with another.
NEEDS = {"nu": "xi_max=inf", "pi": "remedy=bounding"}
PROBLEMS = ["random:m=4,n=60", "tube:m=6,n=80,k=3", "chebyshev:p=60,q=3", "transport:sources=4,sinks=5"]
CONVEX_PROGRAMS = {"rpd-convex": "geometric:m=10,n=300", "rmpc-qp": "svm:m=5,n=200"}


def objectives(name, options, spec):
    """Return the objective after each iteration of the method with this list of options."""
    method = f"{name}:{','.join(options)}".rstrip(":")
    if name in CONVEX_PROGRAMS:
        result = solve_convex(load(CONVEX_PROGRAMS[name]), method=method)
    else:
        result = solve(load(spec), method, max_iterations=400)
    return [row.objective for row in result.trace]


@pytest.mark.parametrize(
    ("name", "key"), [(entry.name, key) for entry in OURS for key in entry.parameters if key != "rescue"]
)
def test_an_option_changes_the_iterates_unless_it_gets_a_notice(name, key):
    without = [NEEDS[key]] if key in NEEDS else []
    with_option = [*without, f"{key}={OTHER_VALUES[key]}"]
    changes = any(objectives(name, without, p) != objectives(name, with_option, p) for p in PROBLEMS)
    gets_notice = bool(idle_options(METHODS.choose(f"{name}:{','.join(with_option)}")))
    assert changes != gets_notice


@pytest.mark.parametrize("method", ["rpdas:theta=0.5", "rdpr:beta=0.5", "mpc:remedy=pivoted", "rmpc:pi=5"])
def test_an_idle_option_is_accepted_with_a_notice(method):
    result = solve(load(PROBLEMS[0]), method)
    assert result.status == "optimal"
    name, key = method.partition("=")[0].split(":")
    assert [notice.split(" has no effect")[0] for notice in result.notices] == [f"{name}: {key}"]


@pytest.mark.parametrize("method", ["rmpc:remedy=none", "rpdas:remedy=none", "rmpc-taw:remedy=none"])
def test_rescue_carries_a_singular_normal_matrix_past_the_first_step(method):
    problem = load("tube:m=20,n=600,k=6")
    printed = solve(problem, f"{method},rescue=false")
    rescued = solve(problem, f"{method},rescue=true")
    assert printed.status == "numerical_error"
    assert rescued.iterations > printed.iterations
