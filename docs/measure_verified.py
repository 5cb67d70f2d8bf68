"""Prints the tables of linprog.md on what a verified answer costs. It takes about two minutes.

Run it from the repository's root, with one BLAS thread and nothing else running.
"""

import os
import runpy
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from statistics import geometric_mean, median
from time import perf_counter

import cvxpy as cp
import numpy as np
import scipy.optimize
from measure_linprog import print_row

import harness
import problems
import solvers
from harness.execution.isolation.memory import Peak, release

FREE = (None, None)
SIX_PROBLEMS = ("random", "chebyshev", "gps-filter", "phase-noise", "predictor", "antenna")
MODELS = runpy.run_path("tests/data/cases/models.py")
HIGHS_SECONDS = 20


def in_turns(cases, *functions):
    """Call the functions in turn on each case, after one warm-up, and return the median time of each."""
    seconds = [[] for _ in functions]
    for case in [cases[0], *cases]:
        for function, times in zip(functions, seconds, strict=True):
            start = perf_counter()
            function(case)
            times.append(perf_counter() - start)
    return [median(times[1:]) for times in seconds]


def ours(arguments):
    """Solve by our `linprog`, and insist on a verified answer."""
    assert harness.linprog(**arguments).status in (0, 2)


def scipys(arguments):
    """Solve by SciPy's `linprog`."""
    scipy.optimize.linprog(**arguments)


def solve_alone(arguments):
    """Solve the same arrays by `solvers.solve`, without conversion or verification."""
    assert solvers.solve(arguments["A_ub"].T, -arguments["c"], arguments["b_ub"]).status == "optimal"


def arguments_of(spec):
    """Return a built-in problem as the arguments of `linprog`."""
    problem = problems.load(spec)
    return {"c": -problem.b, "A_ub": problem.A.T, "b_ub": problem.c, "bounds": FREE}


def against_the_solve():
    """Time `linprog` and `solvers.solve` on the six problems."""
    ratios = []
    for spec in SIX_PROBLEMS:
        alone, verified = in_turns([arguments_of(spec)] * 15, solve_alone, ours)
        ratios.append(verified / alone)
        print_row(spec, alone, verified, ratios[-1])
    print_row("geometric mean", "", "", geometric_mean(ratios))


def memory():
    """Print the extra memory of `linprog` on a million rows, as a share of the matrix."""
    arguments = arguments_of("random:m=20,n=1000000")
    total = harness.linprog(**arguments).x.sum()
    budget = {"bounds": (-9, 9), "A_eq": np.ones((1, 20)), "b_eq": [total]}
    for name, changes in (("free variables", {}), ("bounds and an equation", budget)):
        release()
        with Peak() as peak:
            ours(arguments | changes)
        print_row(name, (peak.highest - peak.before) / arguments["A_ub"].nbytes)


def against_scipy():
    """Time both `linprog`s, in milliseconds, on tiny LPs and on the models of the tests."""
    for m, n in ((3, 20), (10, 100)):
        cases = [arguments_of(f"random:m={m},n={n},seed={seed}") for seed in range(200)]
        print_row(f"random, {m} x {n}", *(1e3 * time for time in in_turns(cases, ours, scipys)))
    draws = {"consistent_equations": 200, "second_stage": 200}
    draws |= dict.fromkeys(["exact_fit", "mostly_zero_response", "tied_rows", "inseparable"], 7)
    for name, count in draws.items():
        cases = [MODELS[name](np.random.default_rng(seed)) for seed in range(count)]
        print_row(name, *(1e3 * time for time in in_turns(cases, ours, scipys)))


def cvxpy_forms(count):
    """Return for each form a function of ten coefficients b and a number t that gives its problem."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((count, 10))
    y = X @ rng.standard_normal(10) + rng.standard_normal(count)
    returns = np.linspace(0.001, 0.01, 10) + X * np.linspace(0.01, 0.05, 10)
    demand = 5 + rng.random(count)

    def capped_shortfall(b, _):
        s = cp.Variable(count)
        constraints = [np.abs(X) @ b + s >= demand, s >= 0, s <= 2, b >= 0]
        return cp.Problem(cp.Minimize(cp.sum(b) + 10 * cp.sum(s) / count), constraints)

    def limit_on_cvar(b, t):
        cvar = t + cp.sum(cp.pos(-returns @ b - t)) / (0.05 * count)
        return cp.Problem(cp.Maximize(returns.mean(axis=0) @ b), [cp.sum(b) == 1, b >= 0, cvar <= 0.02])

    return {
        "`max(abs(r))`": lambda b, _: cp.Problem(cp.Minimize(cp.max(cp.abs(X @ b - y)))),
        "`abs(r) <= t`": lambda b, t: cp.Problem(cp.Minimize(t), [cp.abs(X @ b - y) <= t]),
        "a shortfall with an upper bound": capped_shortfall,
        "CVaR as a constraint": limit_on_cvar,
    }


def through_cvxpy():
    """Time CVXPY's `solve` with our solver and with HiGHS, and compare their optima."""
    warnings.simplefilter("ignore", RuntimeWarning)  # CVXPY warns as it derives bounds for HiGHS
    for count in (1000, 20_000):
        for name, build in cvxpy_forms(count).items():
            optima = []

            def solve(build, optima=optima, **options):
                optima.append(build(cp.Variable(10), cp.Variable()).solve(**options))

            by_ours = partial(solve, solver=harness.cvxpy_solver())
            by_highs = partial(solve, solver="HIGHS", time_limit=HIGHS_SECONDS, threads=1)
            print_row(name, f"{count:,}", *in_turns([build] * 5, by_ours, by_highs))
            assert np.allclose(optima, optima[0], rtol=1e-6)


def first_answer():
    """Print the time of a new process's first `linprog`, with no compiled kernels and then with them."""
    script = "import harness, problems; p = problems.load('random:m=20,n=10000'); "
    script += "assert harness.linprog(-p.b, p.A.T, p.c, bounds=(None, None)).success"
    with tempfile.TemporaryDirectory() as cache:
        for name in ("after an install", "afterwards"):
            start = perf_counter()
            subprocess.run(
                [sys.executable, "-c", script], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True
            )
            print_row(name, perf_counter() - start)


if __name__ == "__main__":
    for measure in (against_the_solve, memory, against_scipy, through_cvxpy, first_answer):
        measure()
        print()
