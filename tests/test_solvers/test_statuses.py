"""Even without the verifier, `solvers.solve` returns no status that its vectors do not bear out."""

import numpy as np
import pytest
from awkward import lps
from support import load, solve, verdict

from problems import Problem


@pytest.mark.parametrize(
    "method", ["piqp", "cvxopt", "clarabel", "highs-ipm", "daqp-rowgen", "highs-rowgen:form=primal"]
)
def test_a_peers_verdict_comes_with_its_proof(method):
    base = load("random:m=8,n=300")
    infeasible = Problem(base.A, base.b, base.c - 2)
    unbounded = Problem(base.A * -np.sign(base.b @ base.A), base.b, np.ones(base.n))
    for problem, status in ((infeasible, "infeasible"), (unbounded, "unbounded")):
        result = solve(problem, method)
        assert result.status == status
        assert verdict(problem, result).verified


def test_clarabel_cut_short_says_so():
    problem = load("random:m=8,n=300")
    needed = solve(problem, "clarabel").iterations
    statuses = {solve(problem, "clarabel", max_iterations=k).status for k in range(1, needed)}
    assert statuses == {"iteration_limit"}


def test_a_stopping_test_that_a_tiny_objective_meets_at_once_is_not_believed():
    base = load("random:m=8,n=300")
    result = solve(Problem(base.A, 1e-13 * base.b, base.c, base.y0), "rmpc")
    assert result.status == "numerical_error"
    assert "ended as optimal, but with a relative" in result.message


@pytest.mark.parametrize("method", ["rmpc", "rmpc-reg", "budas-ls", "rps", "highs"])
def test_a_claim_of_no_optimum_is_true_and_proved_in_any_units(method):
    claimed = 0
    for seed in range(0, 160, 2):
        case, _ = lps.case_of(seed)
        problem = case.problem()
        result = solve(problem, method, max_iterations=200)
        if not problem.variables_are_x and result.status in ("infeasible", "unbounded"):
            claimed += 1
            assert result.status == case.truth.status, seed
            assert verdict(problem, result).verified, seed
    assert claimed >= 5
