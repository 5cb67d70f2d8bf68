"""Seeded LPs of small integers, and changes that make them awkward while their exact answer stays known.

`case_of` puts the steps together. Tests name cases by their seeds, so the order of the random draws matters.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from awkward import rational
from harness.verification import Claim
from problems.convert.forms import standard_form
from problems.model import Model

# A variable gets one of these pairs of bounds, with these probabilities.
BOUNDS = np.array([(0, np.inf), (-np.inf, np.inf), (-2, 3), (-np.inf, 1), (0, 4), (-1, np.inf), (2, 2)])
BOUND_PROBABILITIES = [0.35, 0.25, 0.1, 0.1, 0.1, 0.07, 0.03]

# These are the kinds of row.
AT_MOST, AT_LEAST, RANGE, EQUATION = range(4)

# The first four are changes of units (see `factors`), and the others are the functions of those names.
CHANGES = ("variables", "rows", "objective", "sides", "offset", "shear", "far")


@dataclass
class Case:
    """An LP with its exact answer."""

    model: Model
    truth: Claim
    optimum: float  # NaN unless the LP has one
    unit: float = 1.0  # what one unit of the plain LP's objective has become

    @property
    def objective_scale(self):
        """What an error in the objective is measured against."""
        return abs(self.optimum) if self.optimum != 0 else self.unit

    def problem(self):
        """Return the LP in the standard form."""
        return standard_form(self.model)

    def agrees(self, status, objective):
        """Return whether this is the exact status and, for an optimum, the objective to 1e-6."""
        if status != self.truth.status:
            return False
        if status != "optimal":
            return True
        rounding = 1e-14 * np.abs(self.model.cost) @ np.abs(self.truth.point)
        return abs(objective - self.optimum) <= 1e-6 * self.objective_scale + rounding


class Factors(NamedTuple):
    """A change of units: what each variable, each row and the objective are multiplied by."""

    variables: np.ndarray
    rows: np.ndarray
    objective: float


def case_of(seed):
    """Return a case and the set of CHANGES that it got. Even seeds have more rows than variables."""
    rng = np.random.default_rng(seed)
    changes = {change for change in CHANGES if rng.random() < 0.4}
    model = plain(rng, tall=seed % 2 == 0)
    if "shear" in changes:
        model = shear(model, rng)
    elif "offset" in changes:
        model = offset(model, rng)
    case = solved(model)
    if "far" in changes:
        case = far(case, rng)
    case = in_units(case, *factors(model, rng, changes))
    if rng.random() < 0.5:
        case.model.R = sp.csr_array(case.model.R)
    return case, changes


def solved(model):
    """Solve a dense LP that is to be minimised, in exact arithmetic, and return it as a case."""
    exact = rational.solve(model.cost, model.R, model.row_lower, model.row_upper, model.lower, model.upper)
    optimum = np.nan if exact.objective is None else float(exact.objective + Fraction(model.constant))
    truth = Claim(exact.status, _floats(exact.point), _floats(exact.multipliers), _floats(exact.ray))
    return Case(model, truth, optimum)


def _floats(vector):
    return None if vector is None else np.array(vector, float)


def plain(rng, tall):
    """Return an LP of small integers, with more rows than variables if `tall` and otherwise fewer.

    Many are degenerate. Each is steered towards one of the three statuses, so that all are common.
    """
    few = rng.integers(2, 6)
    many = rng.integers(6, 15)
    rows, count = (many, few) if tall else (few, many)
    R = (rng.integers(-5, 6, (rows, count)) * (rng.random((rows, count)) < 0.8)).astype(float)
    lower, upper = BOUNDS[rng.choice(len(BOUNDS), count, p=BOUND_PROBABILITIES)].T
    aim = rng.choice(["optimal", "infeasible", "unbounded"], p=[0.5, 0.25, 0.25])
    kind = rng.choice(4, rows, p=[0.5, 0.35, 0.1, 0.05] if tall else [0.25, 0.2, 0.1, 0.45])

    if aim == "unbounded":
        # Nothing stops the first variable from growing.
        R[:, 0] = np.select([kind == AT_MOST, kind == AT_LEAST], [-abs(R[:, 0]), abs(R[:, 0])])
        upper[0] = np.inf
    if aim == "infeasible":
        # The last row opposes the first one or two, and its bound is tightened below.
        R[-1] = -R[0] - R[1] * (rows > 2)
        kind[[0, 1, -1]] = AT_MOST

    # The rows' bounds are set around a point, which is thus feasible.
    activity = R @ np.clip(rng.integers(-4, 5, count), lower, upper)
    room_below, room_above = rng.integers(0, 7, (2, rows)) * (kind != EQUATION)
    row_lower = np.where(kind == AT_MOST, -np.inf, activity - room_below)
    row_upper = np.where(kind == AT_LEAST, np.inf, activity + room_above)
    if aim == "infeasible":
        row_upper[-1] -= rng.integers(8, 20)

    cost = rng.integers(-5, 6, count).astype(float)
    if aim == "optimal":
        # A cost that is built from multipliers of the right signs is bounded below.
        multipliers = rng.integers(0, 3, rows) * np.where(kind == AT_MOST, -1, 1)
        cost = multipliers @ R + (lower > -np.inf) * abs(cost)
    return Model(cost, R, row_lower, row_upper, lower, upper, [f"v{j}" for j in range(count)])


def offset(model, rng, decades=6):
    """Return the LP with its variables measured from far away. The numbers stay whole, and so exact.

    Half the time, a constant cancels what that adds to the objective.
    """
    shift = rng.integers(-9, 10, len(model.cost)) * 10.0 ** rng.integers(0, decades + 1)
    cancels = rng.random() < 0.5
    return replace(
        model,
        lower=model.lower + shift,
        upper=model.upper + shift,
        row_lower=model.row_lower + model.R @ shift,
        row_upper=model.row_upper + model.R @ shift,
        constant=-float(model.cost @ shift) if cancels else 0.0,
    )


def shear(model, rng):
    """Return the LP with up to 1e9 times a free variable's column added to the next column.

    The two then resemble an intercept and a timestamp. Without a free variable, a multiple of an equation is
    added to the next row. Without either, the LP stays as it is.
    """
    factor = 10.0 ** rng.integers(3, 10)
    R = model.R.copy()
    free = np.flatnonzero((model.lower == -np.inf) & (model.upper == np.inf))
    equations = np.flatnonzero(model.row_lower == model.row_upper)
    if len(free):
        cost = model.cost.copy()
        j = (free[0] + 1) % len(cost)
        R[:, j] += factor * R[:, free[0]]
        cost[j] += factor * cost[free[0]]
        return replace(model, R=R, cost=cost)
    if len(equations):
        i = (equations[0] + 1) % len(R)
        R[i] += factor * R[equations[0]]
        added = np.zeros(len(R))
        added[i] = factor * model.row_lower[equations[0]]
        return replace(model, R=R, row_lower=model.row_lower + added, row_upper=model.row_upper + added)
    return model


def far(case, rng):
    """Return the case with stand-ins for about half its infinite bounds, where they leave the truth alone.

    A stand-in is 1e6 to 1e30 times the size of the answer.
    """
    model = case.model
    zeros = np.zeros(len(model.cost))
    point = zeros if case.truth.point is None else case.truth.point
    ray = zeros if case.truth.ray is None else case.truth.ray

    def with_stand_ins(bounds, sign, activity, along_ray):
        chosen = np.isinf(bounds) & (sign * along_ray <= 0) & (rng.random(len(bounds)) < 0.5)
        size = np.maximum(1, np.abs(activity)) * 10.0 ** rng.choice([6, 9, 12, 15, 20, 30], len(bounds))
        return np.where(chosen, sign * size, bounds)

    changed = replace(
        model,
        row_lower=with_stand_ins(model.row_lower, -1, model.R @ point, model.R @ ray),
        row_upper=with_stand_ins(model.row_upper, 1, model.R @ point, model.R @ ray),
        lower=with_stand_ins(model.lower, -1, point, ray),
        upper=with_stand_ins(model.upper, 1, point, ray),
    )
    return replace(case, model=changed)


def factors(model, rng, changes):
    """Return random factors of up to 1e12 either way, for the changes of units that are named.

    The change `sides` multiplies all variables and rows alike, so that only the bounds grow and not R.
    """

    def drawn(change, count):
        decades = rng.choice([3, 6, 12])
        exponents = rng.uniform(-decades, decades, count)
        applies = (rng.random(count) < 0.7) & (change in changes)
        factor = 10 ** np.where(applies, exponents, 0.0)
        if "shear" in changes:
            # Powers of 2 are exact. Rounding the entries of a sheared LP would change its answer.
            return 2 ** np.round(np.log2(factor))
        return factor

    common = drawn("sides", 1)
    return Factors(
        variables=common * drawn("variables", len(model.cost)),
        rows=common * drawn("rows", len(model.R)),
        objective=drawn("objective", 1)[0],
    )


def in_units(case, variables, rows, objective):
    """Return the case with each variable, each row and the objective multiplied by its factor."""
    model = case.model
    changed = replace(
        model,
        cost=model.cost * objective / variables,
        constant=model.constant * objective,
        R=model.R * rows[:, None] / variables,
        row_lower=model.row_lower * rows,
        row_upper=model.row_upper * rows,
        lower=model.lower * variables,
        upper=model.upper * variables,
    )
    truth = claim_in_units(case.truth, variables, rows, objective)
    return Case(changed, truth, case.optimum * objective, case.unit * objective)


def claim_in_units(claim, variables, rows, objective):
    """Return the same claim about the LP that `in_units` makes with these factors."""
    return Claim(
        claim.status,
        point=None if claim.point is None else claim.point * variables,
        multipliers=None if claim.multipliers is None else claim.multipliers * objective / rows,
        ray=None if claim.ray is None else claim.ray * variables,
    )
