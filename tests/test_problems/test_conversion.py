import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import harness
import problems

BOUNDS = [(0, None), (None, None), (-2, 3), (None, 1), (2, 2), (0, 1), (-1, None)]


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(0, 8), st.integers(0, 2), st.booleans())
def test_a_general_lp_gets_scipys_answer_in_its_own_terms(seed, count, inequalities, equalities, sparse):
    rng = np.random.default_rng(seed)
    G, E = (rng.integers(-3, 4, (rows, count)).astype(float) for rows in (inequalities, equalities))
    cost, h, e = (
        rng.integers(-3, 4, count),
        rng.integers(-1, 9, inequalities),
        rng.integers(-2, 3, equalities),
    )
    bounds = [BOUNDS[k] for k in rng.integers(len(BOUNDS), size=count)]
    rest = (G, h, E, e, bounds)
    found = linprog(cost, *rest, options={"presolve": False})
    expected = (
        "optimal"
        if found.status == 0
        else "unbounded"
        if linprog(0 * cost, *rest).status == 0
        else "infeasible"
    )

    problem = problems.from_linprog(cost, sp.csr_array(G) if sparse else G, h, E, e, bounds)
    answer = harness.solve(problem)
    assert (answer.status, answer.verified) == (expected, True)
    if expected == "optimal":
        v = answer.variables
        assert [answer.objective, cost @ v] == pytest.approx([found.fun] * 2, abs=1e-5, rel=1e-6)
        assert (G @ v <= h + 1e-5).all()
        assert E @ v == pytest.approx(e, abs=1e-5)


def test_the_orientation_makes_m_small():
    R = np.random.default_rng(0).random((3, 500))
    assert problems.from_linprog(np.ones(500), A_eq=R, b_eq=np.ones(3)).m == 3
    assert problems.from_linprog(-np.ones(3), A_ub=R.T, b_ub=np.ones(500)).m == 3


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
