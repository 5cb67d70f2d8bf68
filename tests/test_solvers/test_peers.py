"""Row generation, and which of the work for a peer is on the clock."""

from pkgutil import resolve_name

import numpy as np
import pytest
from support import load, reference, solve, verdict

from problems import Problem
from solvers.linalg.matrix import ByRows

GENERATORS = ["daqp-rowgen", "highs-rowgen", "highs-rowgen:form=primal,pricing=devex,scaling=false"]


@pytest.mark.parametrize("method", GENERATORS)
@pytest.mark.parametrize("spec", ["random:m=12,n=9000", "random:m=6,n=5000,rescale=3", "lowpass:taps=21"])
def test_row_generation_reaches_the_optimum_on_few_rows(method, spec):
    problem = load(spec)
    result = solve(problem, method=method)
    assert verdict(problem, result).verified
    assert result.objective == pytest.approx(reference(problem)[1], rel=1e-6)
    assert len(result.trace) > 1
    assert max(row.working_set for row in result.trace) < problem.n / 10


@pytest.mark.parametrize("method", GENERATORS)
def test_the_iteration_limit_is_on_all_rounds_together(method):
    problem = load("random:m=12,n=9000")
    limit = solve(problem, method=method).iterations - 10
    result = solve(problem, method=method, max_iterations=limit)
    assert result.status == "iteration_limit"
    assert len(result.trace) > 1
    assert result.iterations <= limit + 1


@pytest.mark.parametrize("method", GENERATORS[1:])
def test_rows_that_cut_a_ray_are_added(method):
    # Only row 7 bounds the second variable. The first round lacks it, and so is unbounded.
    A = np.zeros((2, 50))
    A[0] = 1
    A[:, 7] = (0, 1)
    problem = Problem(A, [1.0, 1.0], np.arange(1.0, 51))
    assert solve(problem, method=method).objective == pytest.approx(9)


def test_daqp_widens_a_box_that_binds():
    problem = Problem([[1.0]], [1.0], [3e7])  # the first box is 1e6
    assert solve(problem, method="daqp-rowgen").objective == pytest.approx(3e7)


def test_daqp_drops_far_rows():
    sizes = [row.working_set for row in solve(load("random:m=12,n=9000"), method="daqp-rowgen").trace]
    assert sizes[-1] < sizes[0]


@pytest.mark.parametrize(("method", "pays"), [("daqp-rowgen", False), ("highs", False), ("rmpc", True)])
def test_only_our_own_methods_pay_for_the_pass_over_the_norms(monkeypatch, method, pays):
    problem = load("random:m=5,n=2000")
    survey = ByRows._survey
    clock = [0.0]  # only a pass over all of A moves it

    def slow_survey(self):
        if self.n == problem.n:
            clock[0] += 1
        return survey(self)

    monkeypatch.setattr("solvers.core.monitor.perf_counter", lambda: clock[0])
    monkeypatch.setattr(ByRows, "_survey", slow_survey)
    assert (solve(problem, method=method).seconds > 0) == pays


@pytest.mark.parametrize("work", ["highs.fold_bounds", "highs_model.Model.solution"])
def test_highs_folds_bounds_and_reads_its_solution_on_the_clock(monkeypatch, work):
    original = resolve_name(f"solvers.peers.{work}")
    clock = [0.0]  # only that work moves it

    def slow(*arguments):
        clock[0] += 1
        return original(*arguments)

    monkeypatch.setattr("solvers.core.monitor.perf_counter", lambda: clock[0])
    monkeypatch.setattr(f"solvers.peers.{work}", slow)
    assert solve(load("random:m=5,n=200"), method="highs:form=primal").seconds == 1
