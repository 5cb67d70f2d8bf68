"""The three errors of a claimed optimum. None depends on the units, or on a side that is far away."""

import numpy as np
import scipy.sparse as sp

from harness.verification import arithmetic
from harness.verification.arithmetic import ROUNDING, pick, relative, scaled
from harness.verification.point import Point
from lpbase.arrays import AnyMatrix, Array, Mask
from problems.model import Model
from problems.units import magnitudes, spread

_OWN = 1e4  # the floor of a cost that is not 0 is at most this many times its variable's own terms
_DWARFS = 5  # times the largest residual: a price that the residual cannot account for
_CANCELLING = 0.01  # the gap is excused less rounding than a constraint: it is the number that is reported
_MOVE = 0.01
_ROUNDS = 6
_DIGITS = 1e4  # errors count against at most this many times the objective, unless the optimum is 0


def optimality_errors(model: Model, v: Array, prices: Array, limit: float) -> tuple[float, float, float]:
    """The violation of the constraints, the part of the cost that no price explains, and the gap."""
    cost = -model.cost if model.maximise else model.cost
    point = Point(model, v, prices != 0)
    k = len(point.rows)
    prices, row_gap = _pressing(point, slice(k), prices[point.rows])
    reduced = cost - prices @ point.R
    on_bounds, bound_gap = _pressing(point, slice(k, None), reduced)
    residual, terms = reduced - on_bounds, np.abs(cost) + arithmetic.column_terms(point.R, prices)

    objective = float(model.cost @ v)
    paid = 2 * float(np.abs(prices * point.value[:k]).sum())  # on each row, for its value and for its side
    size = abs(objective) + max(float(np.abs(cost * point.unit).max()), min(paid, _DIGITS * abs(objective)))
    if not size:  # any feasible point is optimal
        return point.violation(limit), 0.0, 0.0
    strictness = min(1.0, _DIGITS * abs(objective + model.constant) / size)
    bulk, all_prices = float(terms @ np.abs(v)), np.append(prices, on_bounds)
    if strictness < 1 and bulk <= _DIGITS * size and _can_be_zero(model, point, all_prices, size, 10 * limit):
        strictness = 1.0

    # A residual matters as much as its variable could move: its unit, or a share of its own size.
    floor = size / np.clip(_MOVE * np.abs(v), point.unit, point.ceiling[k:])
    scale = np.minimum(np.abs(cost) + floor, np.where(cost != 0, _OWN * terms, np.inf))
    unexplained = relative(
        np.abs(residual), strictness * scale, terms, np.abs(cost) + size / point.unit, limit
    )
    if (np.abs(residual) > ROUNDING * terms).any():
        hidden = _along_weak_directions(model, point, prices, reduced, residual, terms, size)
        unexplained = float(np.maximum(unexplained, hidden))
    gap = row_gap + bound_gap + abs(float(residual @ v))
    return (
        point.violation(limit, strictness),
        unexplained,
        relative(gap, strictness * size, bulk, _CANCELLING * size * strictness, limit),
    )


def _pressing(point: Point, part: slice, prices: Array) -> tuple[Array, float]:
    """The prices whose side is near, and their share of the gap. The others then show in the residual."""
    value = point.value[part]
    slack = np.where(prices > 0, value - point.low[part], point.high[part] - value)
    near = slack <= np.abs(value) + point.floor[part]
    return np.where(near, prices, 0.0), float(np.abs(prices[near] * slack[near]).sum())


def _along_weak_directions(
    model: Model, point: Point, prices: Array, reduced: Array, residual: Array, terms: Array, size: float
) -> float:
    """What the reduced costs could gain along a direction that hardly moves any row.

    A bound would make its variable look independent, so it counts only if its price dwarfs the residual.
    """
    floor, most = size / point.unit, 4 * len(residual) + 200
    slight = _DWARFS * float(np.abs(residual / floor).max())
    free = np.flatnonzero(np.abs((reduced - residual) / floor) <= slight)
    if not arithmetic.can_factor(0, len(free)):
        return 0.0
    weights = np.abs(prices) * point.floor[: len(prices)] / size
    idle = (weights <= slight) & _are_bounds(point.R)
    reduced, weights = reduced + (prices * idle) @ point.R, weights * ~idle
    sample, heaviest = spread(model.R.shape[0], most), np.argsort(-weights)[:most]
    rows = np.union1d(
        sample[~_are_bounds(pick(model.R, sample))], point.rows[heaviest[weights[heaviest] > 0]]
    )
    G = scaled(pick(model.R, rows), np.ones(len(rows)), point.unit)
    G = arithmetic.unit_rows(G)[:, free]
    return arithmetic.amplified(G, (reduced / floor)[free], ROUNDING * (terms / floor)[free])


def _are_bounds(R: AnyMatrix) -> Mask:
    return np.concatenate([[], *((part != 0).sum(axis=1) for part in magnitudes(R))]) <= 1


def _can_be_zero(model: Model, point: Point, prices: Array, size: float, near: float) -> bool:
    """Whether the constraints that hold the point can all be met exactly where the objective is 0.

    An optimum of 0 has no digits to get right. One that is only small fails this test, and must have some.
    """
    v = point.value[len(point.rows) :]
    scale = np.where(point.floor > 0, point.scale + point.terms, np.inf)
    rows = sp.vstack(
        [sp.csr_array(point.R), sp.eye_array(len(v)), sp.csr_array(model.cost[None])], format="csr"
    )
    scale = np.append(scale, size + np.abs(model.cost) @ np.abs(v))
    G = scaled(rows, 1 / scale, point.unit)
    objective = model.cost @ v + model.constant
    low, high = (np.append(side - point.value, -objective) / scale for side in (point.low, point.high))
    held = np.append((prices != 0) & (point.excess > -near * point.scale), True)
    target, change = np.append(point.side - point.value, -objective) / scale, np.zeros(len(scale))
    for _ in range(_ROUNDS):
        outside = (change < low - ROUNDING) | (change > high + ROUNDING)
        if (np.abs(change - target)[held] <= ROUNDING).all() and not outside.any():
            return True
        held |= outside
        change = G @ arithmetic.least_squares(G[held], target[held])
        if np.abs(change - target)[held].max() > ROUNDING:
            break
    return False
