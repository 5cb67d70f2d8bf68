"""Quantile regression and scenario portfolios, written with slacks as people write them."""

from typing import Any, Literal

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array
from lpbase.parameters import Count, Fraction, Natural, Several
from problems.convert.linprog import from_linprog
from problems.problem import Problem
from problems.registry import sized_family

Slacks = Literal["split", "pair"]  # u - v in an equality, or one t above two rows


def observations(m: int, n: int, seed: int) -> tuple[Array, Array]:
    """An intercept and heavy-tailed regressors in raw units, and a response with heavy, uneven noise."""
    rng = np.random.default_rng(seed)
    unit, Z = 10 ** rng.uniform(-2, 4, m), rng.standard_t(3, (n, m))
    X = (Z + rng.uniform(0, 20, m)) * unit
    X[:, 0] = 1.0
    noise = rng.standard_t(2, n) * (1 + np.abs(Z[:, -1]) / 2)
    return X, 1e3 * (X @ (rng.standard_normal(m) / unit) + noise)


def quantile_arguments(X: Array, y: Array, tau: float, slacks: Slacks) -> dict[str, Any]:
    """Those of linprog."""
    (n, m), one, F = X.shape, sp.eye_array(len(y)), sp.csr_array(X)
    if slacks == "split":
        cost = np.concatenate([np.zeros(m), np.full(n, tau), np.full(n, 1 - tau)])
        rows = {"A_eq": sp.hstack([F, one, -one], format="csr"), "b_eq": y}
    else:
        cost = np.append(np.zeros(m), np.ones(n))
        A = sp.block_array([[-tau * F, -one], [(1 - tau) * F, -one]], format="csr")
        rows = {"A_ub": A, "b_ub": np.append(-tau * y, (1 - tau) * y)}
    bounds = np.column_stack([np.zeros(len(cost)), np.full(len(cost), np.inf)])
    bounds[:m, 0] = -np.inf
    return {"c": cost, **rows, "bounds": bounds}


def cvar_arguments(assets: int, n: int, level: float, seed: int) -> dict[str, Any]:
    """The least conditional value at risk of shares worth a million, with at least the assets' mean gain."""
    rng = np.random.default_rng(seed)
    price, risk = 10 ** rng.uniform(0, 3.5, assets), rng.uniform(0.005, 0.03, assets)
    shocks = rng.standard_t(3, (n, 3)) @ rng.uniform(-0.2, 0.8, (3, assets)) + rng.standard_t(3, (n, assets))
    gain = price * risk * (shocks + rng.uniform(0, 0.1, assets))  # of a share, in each scenario
    losses = sp.hstack([sp.csr_array(-gain), -np.ones((n, 1)), -sp.eye_array(n)])
    mean, none = gain.mean(axis=0), np.zeros(n + 1)
    cost = np.concatenate([np.zeros(assets), [1.0], np.full(n, 1 / ((1 - level) * n))])
    bounds = np.column_stack([np.zeros(len(cost)), np.full(len(cost), np.inf)])
    bounds[assets, 0] = -np.inf  # the value at risk
    return {
        "c": cost,
        "A_ub": sp.vstack([losses, sp.csr_array(np.append(-mean, none)[None])], format="csr"),
        "b_ub": np.append(np.zeros(n), -1e6 * (mean / price).mean()),
        "A_eq": sp.csr_array(np.append(price, none)[None]),
        "b_eq": [1e6],
        "bounds": bounds,
    }


@sized_family("quantile", lambda p: (p.m, 12 * (p.m + 4) * p.n))
def quantile(
    m: Count = 10, n: Several = 10000, tau: Fraction = 0.5, slacks: Slacks = "split", seed: Natural = 0
) -> Problem:
    """Quantile regression of n observations on m heavy-tailed regressors in raw units."""
    return from_linprog(**quantile_arguments(*observations(m, n, seed), tau, slacks))


@sized_family("cvar", lambda p: (p.assets + 1, 12 * (p.assets + 4) * p.n))
def cvar(assets: Count = 20, n: Several = 10000, level: Fraction = 0.95, seed: Natural = 0) -> Problem:
    """The portfolio of least conditional value at risk over n heavy-tailed scenarios."""
    return from_linprog(**cvar_arguments(assets, n, level, seed))
