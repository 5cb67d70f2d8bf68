"""Quantile regression and scenario portfolios, written with slack variables as people write them.

Both families are built as arguments of SciPy's `linprog`, and converted like any user's LP. The conversion
finds that the slack variables only make constraints soft, and gives the problem a `soft` form without them.
"""

from typing import Any, Literal

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array
from lpbase.parameters import Count, Fraction, Natural, Several
from problems.convert.linprog import from_linprog
from problems.problem import Problem
from problems.registry import Footprint, sized_family

Slacks = Literal["split", "pair"]

# The portfolio's shares are worth this much in all.
_BUDGET = 1e6


def _quantile_footprint(m: int, n: int, **_: Any) -> Footprint:
    return Footprint(m, 12 * (m + 4) * n)


@sized_family("quantile", _quantile_footprint)
def quantile(
    m: Count = 10, n: Several = 10000, tau: Fraction = 0.5, slacks: Slacks = "split", seed: Natural = 0
) -> Problem:
    """Quantile regression of n observations on m heavy-tailed regressors in raw units.

    Parameters
    ----------
    m : int
        The number of coefficients, the intercept among them.
    n : int
        The number of observations.
    tau : float
        The quantile to fit; 0.5 is the median.
    slacks : "split" or "pair"
        Which of the two LPs in `quantile_arguments` is written.
    seed : int
        The seed of all random draws.
    """
    X, y = observations(m, n, seed)
    return from_linprog(**quantile_arguments(X, y, tau, slacks))


def observations(m: int, n: int, seed: int) -> tuple[Array, Array]:
    """Return an n x m matrix X of regressors, and a response y that is linear in them but for noise.

    The first regressor is the intercept. The others are heavy-tailed and in raw units: they are not centred,
    and their scales span six decades. The noise is heavy-tailed too, and its spread depends on the last one.
    """
    rng = np.random.default_rng(seed)
    units = 10 ** rng.uniform(-2, 4, m)
    centred = rng.standard_t(3, (n, m))
    means = rng.uniform(0, 20, m)
    X = (centred + means) * units
    X[:, 0] = 1.0

    spread = 1 + np.abs(centred[:, -1]) / 2
    noise = rng.standard_t(2, n) * spread
    coefficients = rng.standard_normal(m) / units
    return X, 1e3 * (X @ coefficients + noise)


def quantile_arguments(X: Array, y: Array, tau: float, slacks: Slacks) -> dict[str, Any]:
    """Return the arguments of `linprog` that fit the quantile `tau` of y by X beta, with beta free.

    "split" writes each residual as u - v in an equality, with the variables (beta, u, v):

        minimise    tau sum(u) + (1 - tau) sum(v)
        subject to  X beta + u - v = y,  u >= 0,  v >= 0

    "pair" writes each loss as one t above a pair of rows, with the variables (beta, t):

        minimise    sum(t)
        subject to  tau (y - X beta) <= t,  (1 - tau) (X beta - y) <= t,  t >= 0
    """
    n, m = X.shape
    identity = sp.eye_array(n)
    sparse_X = sp.csr_array(X)
    if slacks == "split":
        cost = np.concatenate([np.zeros(m), np.full(n, tau), np.full(n, 1 - tau)])
        A_eq = sp.hstack([sparse_X, identity, -identity], format="csr")
        constraints = {"A_eq": A_eq, "b_eq": y}
    else:
        cost = np.concatenate([np.zeros(m), np.ones(n)])
        A_ub = sp.block_array([[-tau * sparse_X, -identity], [(1 - tau) * sparse_X, -identity]], format="csr")
        b_ub = np.concatenate([-tau * y, (1 - tau) * y])
        constraints = {"A_ub": A_ub, "b_ub": b_ub}
    return {"c": cost, **constraints, "bounds": _nonnegative_bounds(len(cost), free=slice(m))}


def _cvar_footprint(assets: int, n: int, **_: Any) -> Footprint:
    return Footprint(assets + 1, 12 * (assets + 4) * n)


@sized_family("cvar", _cvar_footprint)
def cvar(assets: Count = 20, n: Several = 10000, level: Fraction = 0.95, seed: Natural = 0) -> Problem:
    """The portfolio of least conditional value at risk over n heavy-tailed scenarios.

    `cvar_arguments` states the LP.

    Parameters
    ----------
    assets : int
        The number of assets.
    n : int
        The number of scenarios, which are equally likely.
    level : float
        The confidence level. The objective is the mean loss in the worst share 1 - level of the scenarios.
    seed : int
        The seed of all random draws.
    """
    return from_linprog(**cvar_arguments(assets, n, level, seed))


def cvar_arguments(assets: int, n: int, level: float, seed: int) -> dict[str, Any]:
    """Return the arguments of `linprog` for the portfolio of least conditional value at risk.

    The variables are the numbers of shares w >= 0, the value at risk v, which is free, and each scenario's
    loss beyond v, z >= 0:

        minimise    v + sum(z) / ((1 - level) n)
        subject to  -gain_i'w - v <= z_i            in each scenario i
                    mean_gain'w >= required_gain
                    share_price'w = budget

    The required gain is the mean gain of a portfolio that puts equal money into every asset.
    """
    share_price, gain = _market(assets, n, seed)
    mean_gain = gain.mean(axis=0)
    required_gain = _BUDGET * (mean_gain / share_price).mean()

    def row_on_shares(coefficients: Array) -> Any:
        return sp.csr_array(np.append(coefficients, np.zeros(n + 1))[None])

    scenario_rows = sp.hstack([sp.csr_array(-gain), -np.ones((n, 1)), -sp.eye_array(n)])
    cost = np.concatenate([np.zeros(assets), [1.0], np.full(n, 1 / ((1 - level) * n))])
    return {
        "c": cost,
        "A_ub": sp.vstack([scenario_rows, row_on_shares(-mean_gain)], format="csr"),
        "b_ub": np.append(np.zeros(n), -required_gain),
        "A_eq": row_on_shares(share_price),
        "b_eq": [_BUDGET],
        "bounds": _nonnegative_bounds(len(cost), free=assets),  # v follows the shares
    }


def _market(assets: int, n: int, seed: int) -> tuple[Array, Array]:
    """Return the price of a share of each asset, and the n x assets gains of a share in each scenario.

    An asset moves with three common factors and with a shock of its own, all heavy-tailed, and drifts upward.
    """
    rng = np.random.default_rng(seed)
    share_price = 10 ** rng.uniform(0, 3.5, assets)
    volatility = rng.uniform(0.005, 0.03, assets)
    factors = rng.standard_t(3, (n, 3))
    loadings = rng.uniform(-0.2, 0.8, (3, assets))
    shocks = factors @ loadings + rng.standard_t(3, (n, assets))
    drift = rng.uniform(0, 0.1, assets)
    return share_price, share_price * volatility * (shocks + drift)


def _nonnegative_bounds(count: int, free: int | slice) -> Array:
    """Return the `bounds` of `linprog` for `count` variables, all at least 0 but those that are `free`."""
    bounds = np.column_stack([np.zeros(count), np.full(count, np.inf)])
    bounds[free, 0] = -np.inf
    return bounds
