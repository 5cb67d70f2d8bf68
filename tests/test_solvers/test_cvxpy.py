"""The peer `cvxpy`: its answers, what each solver is told, its clocks, and its refusals."""

import numpy as np
import pytest
from support import TINY, cli, load, reference, refused, solve, verdict

import harness
from problems import Problem
from solvers.peers.through_cvxpy import calling, known, method

cvxpy = pytest.importorskip("cvxpy")

ASKED_FOR = ["GLOP", "PDLP", "GLPK"]
OTHERS = ["HIGHS", "SCIPY", "CLARABEL", "SCS"]


def spec(solver, *options):
    return ",".join([f"cvxpy:solver={solver}", *options])


@pytest.mark.parametrize("solver", ASKED_FOR + OTHERS)
@pytest.mark.parametrize("form", ["dual", "primal"])
@pytest.mark.parametrize("problem", ["random:m=8,n=300", "transport:sources=5,sinks=8"])
def test_the_optimum_comes_with_its_multipliers(solver, form, problem):
    problem = load(problem)
    result = solve(problem, spec(solver, f"form={form}"))
    assert result.x is not None
    assert verdict(problem, result).verified
    assert result.objective == pytest.approx(reference(problem)[1], rel=1e-6)


@pytest.mark.parametrize("solver", ASKED_FOR)
@pytest.mark.parametrize(
    ("status", "c"), [("infeasible", [1, -2, 1]), ("unbounded", [1, 2, 1])], ids=["infeasible", "unbounded"]
)
def test_an_lp_without_an_optimum_is_proved_so(solver, status, c):
    answer = harness.solve(Problem([[1, -1, 1], [0, 0, -1]], [1, 1], c), spec(solver))
    assert (answer.status, answer.verified) == (status, True)


def test_glop_copes_with_entries_that_are_only_rounding():
    problem = load("chebyshev:p=1000,q=9")
    assert harness.solve(problem, spec("GLOP")).verified
    assert not harness.solve(problem, spec("GLOP", "drop_magnitude=0.0")).verified


def test_glop_does_not_reject_its_own_answer_at_a_loose_tolerance():
    assert harness.solve("polynomial:m=6,n=200", spec("GLOP"), tol=1e-3).verified


@pytest.mark.parametrize("problem", [TINY, "sparse:m=12,n=300,density=0.15"])
def test_glpk_s_matrices_are_converted_off_the_clock(monkeypatch, problem):
    now = [0.0]
    original = cvxpy.interface.sparse2cvxopt

    def slow(matrix):
        now[0] += 1
        return original(matrix)

    monkeypatch.setattr("solvers.core.monitor.perf_counter", lambda: now[0])
    monkeypatch.setattr(calling, "perf_counter", lambda: now[0])
    monkeypatch.setattr(cvxpy.interface, "sparse2cvxopt", slow)
    result = solve(load(problem), spec("GLPK"))
    assert (result.status, result.seconds) == ("optimal", 0)
    assert result.setup_seconds > 0

    y = cvxpy.Variable()  # The user's own models must not get our matrices.
    assert cvxpy.Problem(cvxpy.Minimize(y), [y >= 7]).solve(solver="GLPK") == 7


def test_a_solver_without_multipliers_is_verified_and_one_that_keeps_its_tolerance_says_so():
    answer = harness.solve(TINY, spec("GLPK_MI"))
    assert answer.verified
    assert "kept its own tolerances" in answer.notices[-1]
    assert "gave no multipliers" in answer.notices[0]


@pytest.mark.parametrize("solver", ["PDLP", "CLARABEL"])
def test_the_tolerance_reaches_the_solver(solver):
    problem = load("random:m=8,n=300")
    loose, tight = (harness.solve(problem, spec(solver), tol=tol) for tol in (1e-3, 1e-9))
    assert tight.verified
    assert abs(loose.result.objective - tight.objective) > 1e-7


@pytest.mark.parametrize("solver", [*ASKED_FOR, *OTHERS, "OSQP"])
def test_the_time_limit_reaches_the_solver(solver):
    answer = harness.solve(load("random:m=30,n=3000"), spec(solver), time_limit=1e-3)
    assert answer.status == "time_limit"
    assert answer.message == f"{solver} stopped at the time limit"  # and was not just late


@pytest.mark.parametrize("solver", [*ASKED_FOR, *OTHERS, "OSQP"])
def test_the_iteration_limit_reaches_the_solver(solver):
    answer = harness.solve(load("random:m=8,n=300"), spec(solver), max_iterations=2)
    if solver in ("GLOP", "GLPK", "SCIPY"):  # whose interfaces give neither the cause nor a count
        assert "may also say at the iteration limit" in answer.message
    else:
        assert answer.status == "iteration_limit"


def test_our_settings_and_the_user_s_reach_cvxpy(monkeypatch):
    given = []
    original = calling.Call.solve
    monkeypatch.setattr(calling.Call, "solve", lambda call, own: given.append(own) or original(call, own))

    def options_of(*words, **settings):
        solve(load(TINY), spec(*words), **settings)
        return given[-1]

    assert options_of("PDLP", threads=2)["parameters_proto"].num_threads == 2
    glop = options_of("glop", "use_dual_simplex=true", "dual_feasibility_tolerance=1e-7", tol=1e-5)
    parameters = glop["parameters_proto"]
    assert parameters.use_dual_simplex
    assert (parameters.primal_feasibility_tolerance, parameters.dual_feasibility_tolerance) == (1e-5, 1e-7)
    assert options_of("GLPK", tol=1e-5)["glpk"]["tol_bnd"] == 1e-5
    assert options_of("HIGHS", "option.solver=ipm")["solver"] == "ipm"


@pytest.mark.parametrize(
    ("solver", "clock", "seconds"), [("GLOP", "interface", 7.0), ("CLARABEL", "solver", 3.0)]
)
def test_modelling_is_off_the_clock_and_a_solver_s_own_time_is_used(monkeypatch, solver, clock, seconds):
    solve(load(TINY), spec(solver))  # for its trial
    now = [0.0]

    def taking(duration, function):
        def slow(*arguments, **keywords):
            now[0] += duration
            return function(*arguments, **keywords)

        return slow

    chain = cvxpy.reductions.solvers.solving_chain.SolvingChain
    monkeypatch.setattr("solvers.core.monitor.perf_counter", lambda: now[0])
    monkeypatch.setattr(calling, "perf_counter", lambda: now[0])
    monkeypatch.setattr(cvxpy.Problem, "get_problem_data", taking(100, cvxpy.Problem.get_problem_data))
    monkeypatch.setattr(chain, "solve_via_data", taking(7, chain.solve_via_data))
    monkeypatch.setattr(calling, "_own_seconds", lambda found: 3.0 if found.get("solve_time") else None)
    result = solve(load(TINY), spec(solver))
    assert (result.clock, result.seconds, result.setup_seconds) == (clock, seconds, 107 - seconds)
    assert result.reports_iterations == (solver == "CLARABEL")


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ("cvxpy", "name a solver"),
        (spec("GLOPP"), "knows no solver GLOPP"),
        (spec("NAG"), "NAG is not installed"),
        (spec("GLOP", "use_duel_simplex=true"), "use_duel_simplex"),
        (spec("GLPK", "presolv=1"), "did you mean presolve"),
        (spec("GLPK", "meth=GLP_PRIMLA"), "would ignore an option"),
        (spec("SCIPY", "foo=1"), "would ignore an option"),
        (spec("GLPK_MI", "form=primal"), "needs form=dual"),
        (spec("HIGHS", "threads=2"), "--threads"),
    ],
)
def test_a_solver_that_cannot_run_is_refused_before_the_run(wrong, words, tmp_path):
    refused(cli("run", "--problem", TINY, "--method", "auto", "--method", wrong, "--out", "r"), words)
    assert not (tmp_path / "r").exists()


def test_a_missing_licence_is_refused_before_the_run(monkeypatch):
    def without_licence(*_):
        raise RuntimeError("License cannot be located")

    monkeypatch.setattr(calling.Call, "solve", without_licence)
    method._try_solver.cache_clear()
    refused(cli("run", "--problem", TINY, "--method", spec("SCS")), "SCS", "License cannot be located")


def test_each_solver_is_a_method_of_its_own_in_a_report():
    vary = {"solver": ["glop", "PDLP", "CLARABEL", "SCS"]}
    folder = harness.run(problems=TINY, methods="cvxpy", vary=vary, subject="cvxpy:solver=PDLP", out="r")
    rows = harness.load_run(folder)
    assert rows["verified"].all()
    assert list(np.isnan(rows["iterations"])) == [True, True, False, False]
    latex = harness.table(folder, "latex", columns="iterations", metric="iterations")
    assert "GLOP and PDLP were timed around CVXPY's call" in latex
    assert "Clarabel via CVXPY and SCS were timed by the solver's own clock" in latex
    assert f"The software of SCS was scs {pytest.importorskip('scs').__version__}, through CVXPY" in latex
    assert "Bold" not in latex  # their counts are of different kinds
    assert "0.3.15" not in latex  # the BLAS that CVXPY's solvers load is not NumPy's
    assert "time of cvxpy:solver=SCS" in " ".join(
        harness.table(folder, metric="speedup", baseline="cvxpy:solver=scs").split()
    )
    assert "time of cvxpy:solver=GLOP" in " ".join(harness.table(folder, metric="speedup").split())


def test_every_known_solver_has_cvxpy_s_name():
    assert set(known.KNOWN) <= set(cvxpy.settings.SOLVERS)
