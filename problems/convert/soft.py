"""An LP without its private variables. Their rows become soft: each has an upper bound on its x."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Index
from problems.convert import private
from problems.convert.orientations import stored_well, variables_as_y
from problems.model import Model
from problems.problem import Origin, Problem

LEAST_PRIVATE = 20  # fewer save nothing


@dataclass(frozen=True)
class _Rises:
    """Each entry asks a private variable to rise far enough to bring a row to a side."""

    variable: Index
    row: Index
    side: Array
    effect: Array


@dataclass(frozen=True)
class SoftOrigin(Origin):
    """`shift` has the private variables at their bases, and `prices` gives the part that depends on x."""

    rises: _Rises
    direction: Array  # of every variable; 0 unless it is private
    least_rise: Array
    fixed_prices: Array

    def point(self, solution: Array) -> Array:
        return self._completed(super().point(solution), self.rises.side)

    def ray(self, direction: Array) -> Array:
        return self._completed(super().ray(direction), np.zeros(len(self.rises.row)))

    def multipliers(self, solution: Array, of_a_proof: bool) -> Array:
        return super().multipliers(solution, of_a_proof) + (0.0 if of_a_proof else self.fixed_prices)

    def _completed(self, v: Array, side: Array) -> Array:
        rise, asks = self.least_rise.copy(), self.rises
        np.maximum.at(rise, asks.variable, (side - (self.model.R @ v)[asks.row]) / asks.effect)
        return v + self.direction * rise


class _Elimination:
    """The rows that remain are `mix` times the model's. A side with a price may be passed at that price."""

    def __init__(self, model: Model, R: AnyMatrix) -> None:
        rows, count = R.shape
        self.low, self.high = model.row_lower.copy(), model.row_upper.copy()
        self.below, self.above = np.full((2, rows), np.inf)
        self.base, self.direction, self.least_rise = np.zeros((3, count))
        self.fixed_prices, self.paid = np.zeros(rows), 0.0  # the second is their worth on the sides
        self.mix = sp.eye_array(rows, format="csr")
        self.asks: list[tuple[Index, Index, Array, Array]] = []

    def take_singles(self, found: private.Singles) -> None:
        self.base[found.variable], self.direction[found.variable] = found.base, found.direction
        equal = self.low == self.high
        for way, prices, sides in (
            (found.effect > 0, self.below, self.low),
            (found.effect < 0, self.above, self.high),
        ):
            prices[:] = private.cheapest(found.row[way], found.price[way], len(prices))
            user = np.full(len(prices), -1)  # of each row, one of the cheapest
            best = np.flatnonzero(way & (found.price == prices[found.row]))
            user[found.row[best]] = best
            best = user[(user >= 0) & np.isfinite(sides)]
            self.asks.append(
                (found.variable[best], found.row[best], sides[found.row[best]], found.effect[best])
            )
        # An equality's price lies between two bounds, and is measured from one of them.
        from_top = equal & (self.below < np.inf)
        from_bottom = equal & ~from_top & (self.above < np.inf)
        self.fixed_prices[from_top], self.fixed_prices[from_bottom] = (
            self.below[from_top],
            -self.above[from_bottom],
        )
        self.paid += float(self.fixed_prices[equal] @ self.low[equal])
        self.above[from_top] += self.below[from_top]
        self.low[from_top | (self.below == 0)] = -np.inf
        self.high[from_bottom | (self.above == 0)] = np.inf

    def take_pairs(self, found: private.Pairs) -> None:
        apart, one = found.apart, ~found.apart
        self.direction[found.variable] = found.direction
        self.base[found.variable[apart]] = (found.direction * found.least)[apart]
        self.least_rise[found.variable[one]] = -np.inf
        for row, side, effect in zip(found.row, found.side, found.effect, strict=True):
            self.asks.append((found.variable, row, side, effect))
            self.below[row[apart]] = self.above[row[apart]] = (found.cost / np.abs(effect))[apart]
        # max(f, g) = f + max(g - f, 0): the first row joins the objective, and the second becomes g - f <= 0.
        (first, second), side, effect = found.row[:, one], found.side[:, one], found.effect[:, one]
        self.fixed_prices[first] = found.cost[one] / effect[0]
        self.paid += float(self.fixed_prices[first] @ side[0])
        self.low[first], self.high[first] = -np.inf, np.inf
        self.low[second], self.high[second] = -np.inf, side[0] / effect[0] - side[1] / effect[1]
        self.above[second] = found.cost[one]
        diagonal = np.ones(len(self.low))
        diagonal[first], diagonal[second] = 0.0, -1 / effect[1]
        across = sp.csr_array((1 / effect[0], (second, first)), shape=self.mix.shape)
        self.mix = sp.diags_array(diagonal, format="csr") + across


def soft_form(model: Model, least: int = LEAST_PRIVATE) -> Problem | None:
    """The LP in its real variables, if that at least halves m."""
    rows, count = model.R.shape
    if min(rows, count) < least or (model.row_lower > model.row_upper).any():
        return None
    if not sp.issparse(model.R) and 2 * (np.count_nonzero(model.R[:64], axis=0) > 2).sum() > count:
        return None
    R, sign = sp.csc_array(model.R), -1.0 if model.maximise else 1.0
    if not R.data.all():
        R = R.copy()
        R.eliminate_zeros()
    cost = sign * model.cost
    with np.errstate(all="ignore"):
        singles = private.singles(model, cost, R)
        pairs = private.pairs(model, cost, R, singles.row)
    real = np.ones(count, bool)
    real[singles.variable] = real[pairs.variable] = False
    moving = int((real & (model.lower != model.upper)).sum())
    if count - real.sum() < least or not 0 < 2 * moving <= min(rows, count):
        return None
    gone = _Elimination(model, R)
    gone.take_singles(singles)
    gone.take_pairs(pairs)
    return _reduced(model, R, cost, np.flatnonzero(real), gone)


def _reduced(model: Model, R: AnyMatrix, cost: Array, real: Index, gone: _Elimination) -> Problem | None:
    core, at_base = stored_well(R[:, real]), R @ gone.base
    moved = gone.mix @ at_base
    sides = gone.low - moved, gone.high - moved, model.lower[real], model.upper[real]
    if not any(np.isfinite(side).any() for side in sides[:2]):
        return None
    constant = float(cost @ gone.base + gone.paid - gone.fixed_prices @ at_base)
    inner = Model(
        cost[real] - gone.fixed_prices @ core, gone.mix @ core, *sides, [], False, constant, model.notices
    )
    problem = variables_as_y(inner, inner.lower != inner.upper, gone.below, gone.above)
    assert problem.origin
    spread = sp.csr_array((np.ones(len(real)), (real, np.arange(len(real)))), shape=(len(cost), len(real)))
    sign = -1.0 if model.maximise else 1.0
    origin = SoftOrigin(
        False,
        model,
        -sign,
        model.constant + sign * problem.origin.constant,
        gone.base + spread @ problem.origin.shift,
        spread @ problem.origin.lift,
        gone.mix.T @ problem.origin.prices,
        _Rises(*map(np.concatenate, zip(*gone.asks, strict=True))),
        gone.direction,
        gone.least_rise,
        gone.fixed_prices,
    )
    return replace(problem, origin=origin)
