"""General LPs in the standard form: against SciPy, and against the examples in problems/convert."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import harness
import problems
from problems.convert.forms import standard_form
from problems.convert.soft import soft_form
from problems.model import Model

BOUNDS = [(0, None), (None, None), (-2, 3), (None, 1), (2, 2), (0, 1), (-1, None)]
INF = np.inf


def scipys_answer(cost, *constraints):
    """Return the status and the optimum. Without an optimum, a solve with no cost decides the status."""
    found = linprog(cost, *constraints, options={"presolve": False})
    if found.status == 0:
        return "optimal", found.fun
    is_feasible = linprog(0 * cost, *constraints).status == 0
    return ("unbounded" if is_feasible else "infeasible"), None


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(0, 8), st.integers(0, 2), st.booleans())
def test_a_general_lp_gets_scipys_answer_in_its_own_terms(seed, count, inequalities, equalities, sparse):
    rng = np.random.default_rng(seed)
    A_ub = rng.integers(-3, 4, (inequalities, count)).astype(float)
    A_eq = rng.integers(-3, 4, (equalities, count)).astype(float)
    cost = rng.integers(-3, 4, count)
    b_ub = rng.integers(-1, 9, inequalities)
    b_eq = rng.integers(-2, 3, equalities)
    bounds = [BOUNDS[k] for k in rng.integers(len(BOUNDS), size=count)]
    status, optimum = scipys_answer(cost, A_ub, b_ub, A_eq, b_eq, bounds)

    problem = problems.from_linprog(cost, sp.csr_array(A_ub) if sparse else A_ub, b_ub, A_eq, b_eq, bounds)
    answer = harness.solve(problem)
    assert (answer.status, answer.verified) == (status, True)
    if status == "optimal":
        v = answer.variables
        assert [answer.objective, cost @ v] == pytest.approx([optimum] * 2, abs=1e-5, rel=1e-6)
        assert (A_ub @ v <= b_ub + 1e-5).all()
        assert A_eq @ v == pytest.approx(b_eq, abs=1e-5)


def test_the_orientation_makes_m_small():
    R = np.random.default_rng(0).random((3, 500))
    assert problems.from_linprog(np.ones(500), A_eq=R, b_eq=np.ones(3)).m == 3
    assert problems.from_linprog(-np.ones(3), A_ub=R.T, b_ub=np.ones(500)).m == 3


def model_of(cost, R, row_bounds, bounds):
    row_lower, row_upper = np.array(row_bounds, float).T
    lower, upper = np.array(bounds, float).T
    return Model(np.array(cost, float), np.array(R, float), row_lower, row_upper, lower, upper, [])


def test_the_example_in_which_the_variables_become_y():
    model = model_of([1, 2], [[1, 1], [1, -1]], [(1, 4), (-INF, 2)], [(-INF, INF), (0, INF)])
    problem = standard_form(model)
    assert problem.A.T.tolist() == [[1, 1], [1, -1], [-1, -1], [0, -1]]
    assert (problem.b.tolist(), problem.c.tolist()) == ([-1, -2], [4, 2, -1, 0])
    assert problem.origin.prices.toarray().tolist() == [[-1, 0, 1, 0], [0, -1, 0, 0]]


def test_the_example_in_which_the_variables_become_x():
    problem = standard_form(model_of([1, 2], [[1, 1]], [(4, INF)], [(1, 3), (-INF, INF)]))
    assert problem.A.toarray().tolist() == [[1, 1, -1, -1, 0], [1, 0, 0, 0, 1]]
    assert (problem.b.tolist(), problem.c.tolist()) == ([3, 2], [1, 2, 0, -2, 0])
    assert problem.origin.constant == 1


# In each, the first variable is r, and the others are private. A soft form needs two rows for each variable
# that remains, so the patterns of one row get a second that constrains nothing.
PATTERNS = {
    "shortfall": model_of([0, 3], [[1, 1], [1, 0]], [(5, INF), (-INF, INF)], [(-INF, INF), (0, INF)]),
    "difference": model_of(
        [0, 3, 1], [[1, 1, -1], [1, 0, 0]], [(5, 5), (-INF, INF)], [(-INF, INF), (0, INF), (0, INF)]
    ),
    "merged pair": model_of([0, 3], [[-1, 1], [1, 1]], [(-5, INF), (5, INF)], [(-INF, INF), (-INF, INF)]),
    "dead zone": model_of([0, 3], [[-1, 1], [1, 1]], [(-6, INF), (4, INF)], [(-INF, INF), (0, INF)]),
}


@pytest.mark.parametrize(
    ("pattern", "slope", "constant", "constraints", "private_at_2"),
    [
        ("shortfall", 0, 0, [(-1, -5, 3)], [3]),
        ("difference", -3, 15, [(1, 5, 4)], [3, 0]),
        ("merged pair", 3, -15, [(-2, -10, 3)], [3]),
        ("dead zone", 0, 0, [(1, 6, 3), (-1, -4, 3)], [2]),
    ],
)
def test_the_example_of_each_pattern_of_private_variables(
    pattern, slope, constant, constraints, private_at_2
):
    """The objective becomes slope * r + constant, and each constraint (a, c, penalty) says a * r <= c."""
    soft = soft_form(PATTERNS[pattern], least=1)
    assert (-soft.b[0], soft.origin.constant) == (slope, constant)
    assert list(zip(soft.A.toarray()[0], soft.c, soft.upper, strict=True)) == constraints
    assert soft.origin.point(np.array([2.0])).tolist() == [2, *private_at_2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, np.nan],), "finite"),
        (([1, 2], [[1, 2, 3]], [1]), "3 columns"),
        (([1, 2], [[1, 2]], [1, 2]), "2 entries"),
        (([1, 2], None, None, None, None, [(0, 1)] * 3), "bounds"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        problems.from_linprog(*arguments)
