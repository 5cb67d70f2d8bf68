"""Each method takes the steps, and applies the safeguards, that its algorithm prescribes."""

from itertools import islice

import numpy as np
import pytest
import textbook
from scipy.optimize import linprog, minimize
from support import load, solve, verdict

from lpbase.size import Size
from solvers.convex import geometric, solve_convex
from solvers.cutting_plane import analytic, chebyshev
from solvers.dual import barrier, conic, shortcut
from solvers.linalg.matrix import ByRows
from solvers.primal_dual.remedies import Remedies, reduced_system
from solvers.registry import METHODS

RANDOM = "random:m=4,n=60"
TUBE = "tube:m=6,n=80,k=3"
ROOMY = "random:m=4,n=60,margin=90,seed=2"  # It starts far from every constraint.
# The options with which potential reduction takes the fixed steps of `textbook.algorithm_6`.
FIXED = "search=fixed,rho=1.5,bound=30"


@pytest.mark.parametrize(
    ("method", "printed", "spec", "size", "count", "safeguards"),
    [
        ("rmpc", textbook.algorithm_10, RANDOM, "3m", 4, []),
        ("rmpc:theta=0.9,lam=2", textbook.algorithm_10, RANDOM, "n", 6, ["(2.6)"]),
        ("rmpc:psi=0.05", textbook.algorithm_10, RANDOM, "n", 6, ["(2.8) on dy", "(2.8) on dx"]),
        ("rmpc:psi=0.05,lam=0.01", textbook.algorithm_10, ROOMY, "2m", 4, ["(2.8) on mu"]),
        ("rmpc:zeta=0.95", textbook.algorithm_10, RANDOM, "n", 5, ["(2.10)"]),
        ("rmpc:xi_max=inf,chi=0.01", textbook.algorithm_10, RANDOM, "2m", 4, ["(2.35)", "(2.38)"]),
        ("rmpc-reg:delta=0.1", textbook.algorithm_10, TUBE, "3m", 8, ["(3.23)"]),
        ("rpdas:floor=0", textbook.algorithm_10, RANDOM, "3m", 8, []),
        ("rpdas-reg:floor=0,delta=0.01", textbook.algorithm_10, TUBE, "3m", 10, ["(2.35)"]),
        ("rpdas-kernel:floor=0", textbook.algorithm_12, TUBE, "3m", 10, ["(3.44)"]),
        ("rpdas-taw:floor=0,chi_low=0.3", textbook.algorithm_8, RANDOM, "3m", 5, ["(1.88)"]),
        ("rpdas-taw:floor=0,chi=0.5", textbook.algorithm_8, RANDOM, "3m", 6, ["(1.87)"]),
        ("rmpc-taw", textbook.algorithm_9, RANDOM, "5m", 6, []),
        ("mpc", textbook.algorithm_9, RANDOM, "n", 6, []),
        ("budas-ss", textbook.algorithm_4, RANDOM, "1m", 10, ["minor cycle"]),
        ("budas-ls", textbook.algorithm_4, RANDOM, "1m", 6, ["minor cycle"]),
        ("budas-ls:step=boundary", textbook.algorithm_4, RANDOM, "2m", 6, []),
        (f"rdpr:{FIXED},delta_star=0.2", textbook.algorithm_6, RANDOM, "2m", 60, ["(1.61)", "(1.65)"]),
        (f"dpr:{FIXED}", textbook.algorithm_6, RANDOM, "n", 60, ["(1.65)"]),
    ],
)
def test_the_iterates_are_those_of_the_printed_algorithm(method, printed, spec, size, count, safeguards):
    """Compare the first `count` iterations, in which each of the `safeguards` must change a step."""
    problem = load(spec)
    choice = METHODS.choose(method)
    options = choice.entry.item.options(**choice.given)
    M = Size.parse(size).count(problem.m, problem.n)
    applied = set()
    expected = islice(printed(problem.A, problem.b, problem.c, problem.y0, M, options, applied), count)
    trace = solve(problem, method, size=size, max_iterations=count, tol=1e-14).trace
    assert [row.objective for row in trace] == pytest.approx([problem.b @ y for y in expected], rel=1e-8)
    assert applied >= set(safeguards), "the case no longer reaches its safeguard"


@pytest.mark.parametrize("method", ["rmpc", "rpdas", "rpdas-kernel", "mpc", "budas-ls", "rdpr", "accpm"])
def test_the_traced_measure_is_test_4_1(method):
    problem = load("chebyshev:p=200,q=7")
    A, b, c = problem.A, problem.b, problem.c
    for count in (1, 3, 8):
        result = solve(problem, method, max_iterations=count)
        gap = abs(c @ result.x - b @ result.y) / (1 + abs(b @ result.y))
        residual = np.linalg.norm(b - A @ result.x) / (1 + np.linalg.norm(result.x))
        assert result.trace[-1].termcrit == pytest.approx(max(gap, residual))


def test_the_barrier_method_deletes_far_constraints_and_keeps_near_ones():
    problem = load("chebyshev:p=200,q=7")
    sizes = {}
    for drop in (1e-9, 4, 1e30):
        result = solve(problem, f"rbarrier:drop={drop}", size="2m")
        assert verdict(problem, result).verified
        sizes[drop] = [row.working_set for row in result.trace]
    assert min(np.diff(sizes[4])) < 0 <= min(np.diff(sizes[1e30]))
    assert sizes[4] != sizes[1e-9]
    # On the central path, the gains in the objective shrink as mu does.
    centred = [row.objective for row in result.trace if row.kind == "centred"]
    gains = np.diff(centred)
    assert gains[-3:] / gains[-4:-1] == pytest.approx(1 - barrier.Options().theta, rel=0.5)


@pytest.mark.parametrize("options", ["eps1=1e9", "eps2=1e9", "gradient=exact"])
def test_algorithm_13_keeps_each_error_within_its_limit(options, monkeypatch):
    problem = load("random:m=4,n=400")
    A = problem.A
    inexact_derivatives = conic._inexact_derivatives
    shares_of_limits = []
    sizes = []

    def checked(task, s, size, options):
        F_2, F_1 = inexact_derivatives(task, s, size, options)
        Q = F_2.Q
        gradient_error = A @ (1 / s) - F_1
        e_1 = np.sqrt(gradient_error @ np.linalg.solve(A / s**2 @ A.T, gradient_error))
        left_out = np.delete(s, Q) ** -2.0
        least_eigenvalue = np.linalg.eigvalsh(A[:, Q] / s[Q] ** 2 @ A[:, Q].T)[0]
        e_2 = left_out.sum() / np.sqrt(max(len(left_out), 1)) / least_eigenvalue  # (7.20)
        shares_of_limits.extend([e_1 / options.eps1, e_2 / options.eps2])
        sizes.append(len(Q))
        return F_2, F_1

    monkeypatch.setattr(conic, "_inexact_derivatives", checked)
    solve(problem, f"inexact-conic:{options}", max_iterations=400)
    assert 0.3 < np.max(shares_of_limits) <= 1 + 1e-6
    assert min(sizes) < problem.n


def test_partial_pricing_reads_a_few_columns_drawn_anew_for_each_pivot(monkeypatch):
    problem = load("random:m=6,n=3000")
    sweep_at = ByRows.sweep_at
    batches = []

    def noted(self, rows, y):
        batches.append(frozenset(rows.tolist()))
        return sweep_at(self, rows, y)

    monkeypatch.setattr(ByRows, "sweep_at", noted)
    result = solve(problem, "rps-pp:batch=20")
    assert verdict(problem, result).verified
    assert {len(batch) for batch in batches[:10]} == {20}
    assert len(set(batches)) == len(batches) > problem.n / 20  # a fixed partition would repeat
    assert result.iterations > solve(problem, "rps").iterations


def _first_centres(method, centring, monkeypatch):
    """Return G, h and the centre y of each of the method's first 12 polyhedra G y <= h."""
    call = centring.__call__
    seen = []

    def noted(self, P):
        y, weights = call(self, P)
        seen.append((P.G.copy(), P.h.copy(), y))
        return y, weights

    monkeypatch.setattr(centring, "__call__", noted)
    solve(load(RANDOM), method, max_iterations=12)
    assert len(seen) == 12
    return seen


def test_elzinga_and_moore_query_the_centre_of_the_largest_ball(monkeypatch):
    for G, h, y in _first_centres("elzinga-moore", chebyshev._ChebyshevCentre, monkeypatch):
        rows = np.column_stack([G, np.linalg.norm(G, axis=1)])
        radius = -linprog(-np.eye(5)[4], rows, h, bounds=(None, None)).fun
        assert (h - G @ y).min() == pytest.approx(radius, rel=2e-3)


def test_accpm_queries_the_analytic_centre(monkeypatch):
    for G, h, y in _first_centres("accpm:weight=0", analytic._AnalyticCentre, monkeypatch):

        def barrier_at(point, G=G, h=h):
            return -np.log(np.maximum(h - G @ point, 1e-300)).sum()

        assert barrier_at(y) < minimize(barrier_at, y, method="Nelder-Mead").fun + 0.05


def test_the_convex_method_takes_newton_steps_and_centres_the_other_multipliers():
    program = load("geometric:m=10,n=300")
    expected = islice(textbook.convex_method(program.C, program.d, program.y0, 6, geometric.Options()), 6)
    trace = solve_convex(program, method="rpd-convex", size="6", max_iterations=6).trace
    assert [row.objective for row in trace] == pytest.approx(list(expected), rel=1e-8)


def test_the_spanning_tree_shortens_the_conjugate_gradients(monkeypatch):
    cg = shortcut.cg
    steps = {"preconditioned": [], "plain": []}

    def counted(H, rhs, **options):
        cg(H, rhs, rtol=options["rtol"], callback=steps["plain"].append)
        return cg(H, rhs, callback=steps["preconditioned"].append, **options)

    monkeypatch.setattr(shortcut, "cg", counted)
    solve(load("transport:sources=15,sinks=15"), "shortcut-dpr")
    assert len(steps["preconditioned"]) < 0.7 * len(steps["plain"])


def test_the_pivoted_remedy_adds_the_constraint_that_is_nearest_along_the_missing_direction():
    """Constraint 0 misses the direction (0, 1). Along it 2 is the nearest, although 3 has less slack."""
    A = ByRows(np.array([[1.0, 0], [0, 1], [0.8, 0.6], [1, 1e-3]]))
    s = np.array([1.0, 9, 2, 1.1])
    system = reduced_system(A, np.array([0]), np.ones(4), s, Remedies(remedy="pivoted"))
    assert list(system.Q) == [0, 2]
