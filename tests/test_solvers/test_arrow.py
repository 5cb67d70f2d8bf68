"""The arrow factorization against a dense one, and `auto` on LPs that have that shape."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp

import harness
from solvers.linalg import arrow
from solvers.linalg.matrix import wrap


def arrow_rows(rng, private, shared, long):
    """Return rows of which each private variable has two, with `long` rows that sum all of them."""
    own = sp.diags_array(rng.uniform(1, 2, private))
    short = [[rng.standard_normal((private, shared)), own], [None, -own], [np.eye(shared), None]]
    sums = [rng.standard_normal((long, shared)), rng.random((long, private))]
    return sp.block_array([*short, sums], format="csr")


@pytest.mark.parametrize(("shared", "long"), [(1, 0), (3, 0), (4, 1), (5, 3)])
def test_it_solves_the_normal_equations(shared, long):
    rng = np.random.default_rng(0)
    A = arrow_rows(rng, 80, shared, long).T
    is_private = arrow.private_variables(wrap(A))
    assert list(is_private) == [False] * shared + [True] * 80
    assert arrow.dense_order(wrap(A), is_private) == shared + long

    weight = 10 ** rng.uniform(-2, 2, A.shape[1])
    u = rng.standard_normal(A.shape[0])
    factor = arrow.rescued_normal(wrap(A), weight, is_private)
    assert factor.solve(A @ (weight * (u @ A))) == pytest.approx(u, rel=1e-6, abs=1e-8)


def test_a_band_is_no_arrow():
    band = sp.diags_array([1.0, 2.0, 1.0], offsets=[-1, 0, 1], shape=(400, 400))
    assert arrow.private_variables(wrap(band)) is None


@pytest.mark.parametrize("limit", [0.03, 0.0])
def test_a_limit_on_cvar_is_solved_in_the_orientation_of_few_rows_too(limit, monkeypatch):
    monkeypatch.setattr("solvers.core.driver.MAX_ORDER", 50)
    monkeypatch.setattr(
        "solvers.core.proofs._cancelling_factors", None
    )  # a proof needs no dense matrix either
    rng = np.random.default_rng(0)
    count = 600
    returns = np.linspace(0.002, 0.01, 5) + rng.standard_normal((count, 5)) * np.linspace(0.01, 0.05, 5)
    scenarios = [-returns, -np.ones((count, 1)), -sp.eye_array(count)]
    arguments = {
        "c": np.r_[-returns.mean(axis=0), np.zeros(count + 1)],
        "A_ub": sp.block_array([scenarios, [None, [[1]], np.full((1, count), 10 / count)]]),
        "b_ub": np.r_[np.zeros(count), limit],
        "A_eq": [np.r_[np.ones(5), np.zeros(count + 1)]],
        "b_eq": [1],
        "bounds": [(0, None)] * 5 + [(None, None)] + [(0, None)] * count,
    }
    ours, theirs = harness.linprog(**arguments), scipy.optimize.linprog(**arguments)
    assert ours.status == theirs.status == (0 if limit else 2)
    assert (ours.fun or 0) == pytest.approx(theirs.fun or 0, rel=1e-7)
    assert ours.nit < 60  # one search is enough
