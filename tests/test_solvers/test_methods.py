"""Every method solves every family, and the printed iteration counts are reproduced."""

import functools

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import logsumexp
from support import SMALL, load, reference, solve, verdict

import solvers
from problems import Problem
from solvers.convex import solve_geometric
from solvers.registry import METHODS

LINEAR = [
    entry.name
    for entry in METHODS
    if entry.item.stands_alone and entry.item.linear and not entry.item.missing()
]
# docs/methods.md gives the reason for each.
MAY_FAIL = {
    ("elzinga-moore", "gps-filter:points=600"),
    ("rmpc-taw", "tube:m=10,n=200,k=3"),
    ("rmpc-taw", "mdp:states=8,controls=30"),
    ("rmpc-taw", "mdp:states=20,controls=20,basis=3"),
}


@functools.cache
def optimum(spec):
    return reference(load(spec))[1]


@pytest.mark.parametrize("spec", SMALL)
@pytest.mark.parametrize("method", LINEAR)
def test_every_method_solves_every_family(method, spec):
    problem = load(spec)
    may_fail = (method, spec) in MAY_FAIL
    rule = "smooth" if problem.grids else None
    result = solve(problem, method, rule=rule, time_limit=1 if may_fail else 60)
    if method == "shortcut-dpr" and not spec.startswith("transport"):
        assert result.status == "not_applicable"
    elif may_fail and result.status != "optimal":
        assert result.status in ("iteration_limit", "time_limit", "numerical_error")
        assert result.message
        assert result.iterations > 10
    else:
        assert verdict(problem, result).verified, result.message
        assert result.objective == pytest.approx(optimum(spec), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("method", [name for name in LINEAR if name != "shortcut-dpr"])
def test_every_method_starts_without_a_feasible_point(method):
    problem = load("random:m=8,n=300")
    assert problem.c.min() < 0
    assert verdict(problem, solve(problem, method, y0=None)).verified


@pytest.mark.parametrize(
    "method",
    [
        "auto",
        "rmpc",
        "rmpc-reg",
        "rps",
        "kelley",
        "dual-simplex",
        "highs",
        "highs-rowgen",
        "ellipsoid",
        "barrier-cuts",
        "clarkson",
    ],
)
def test_infeasible_and_unbounded_come_with_a_proof(method):
    base = load("random:m=8,n=300")
    infeasible = Problem(base.A, base.b, base.c - 2)
    unbounded = Problem(base.A * -np.sign(base.b @ base.A), base.b, np.ones(base.n))
    for problem, status in ((infeasible, "infeasible"), (unbounded, "unbounded")):
        result = solve(problem, method)
        assert result.status == status
        assert verdict(problem, result).verified


@pytest.mark.parametrize("remedy", ["doubling", "bounding", "pivoted"])
def test_each_remedy_copes_with_a_degenerate_working_set(remedy):
    problem = load("tube:m=20,n=600,k=6")
    result = solve(problem, f"rmpc:remedy={remedy}")
    assert verdict(problem, result).verified
    assert max(row.working_set for row in result.trace) > 60  # The rule alone gives 3m = 60.


def test_without_a_remedy_the_printed_algorithm_breaks_down():
    assert solve(load("tube:m=20,n=600,k=6"), "rmpc:remedy=none,rescue=false").status == "numerical_error"


@pytest.mark.parametrize(
    ("method", "printed"), [("rmpc", [10, 12, 10]), ("budas-ss", [110, 247, 441]), ("budas-ls", [17, 20, 21])]
)
def test_unreduced_iteration_counts_are_those_of_table_4_2(method, printed):
    counts = [solve(load(name), method, size="n").iterations for name in ("scsd1", "scsd6", "scsd8")]
    assert counts == pytest.approx(printed, abs=1, rel=0.02)


@pytest.mark.parametrize(("method", "printed"), [("budas-ss", 241), ("budas-ls", 19), ("rpdas", 15)])
def test_3m_most_active_and_2m_random_give_the_scsd6_rows_of_table_4_3(method, printed):
    trace = solve(load("scsd6"), method, rule="most-active:count=3m+random:count=2m").trace
    assert len(trace) == pytest.approx(printed, abs=1, rel=0.02)
    assert np.mean([row.working_set for row in trace]) == pytest.approx(639, abs=3)


@pytest.mark.parametrize("method", ["rps", "rps-pp", "kelley", "dual-simplex"])
def test_the_simplex_methods_do_not_cycle_on_beales_example(method):
    A = np.array([[0.25, -8, -1, 9, 1, 0, 0], [0.5, -12, -0.5, 3, 0, 1, 0], [0, 0, 1, 0, 0, 0, 1]])
    result = solvers.solve(A, [0, 0, 1], [-0.75, 20, -0.5, 6, 0, 0, 0], method=method, max_iterations=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-1.25))


@pytest.mark.parametrize("size", ["n", "3m"])
def test_the_convex_method_agrees_with_slsqp(size):
    program = load("geometric:m=4,n=60")

    def f(y):
        return logsumexp(program.C @ y + program.d, axis=1)

    inside = {"type": "ineq", "fun": lambda y: -f(y)[1:]}
    expected = minimize(lambda y: f(y)[0], program.y0, method="SLSQP", constraints=inside, tol=1e-12)
    result = solve_geometric(program.C, program.d, program.y0, size=size)
    assert verdict(program, result).verified
    assert result.objective == pytest.approx(expected.fun, abs=1e-6)
