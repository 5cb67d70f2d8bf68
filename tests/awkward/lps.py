"""Seeded LPs of small integers, and changes of them that keep their exact answer."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import scipy.sparse as sp

from awkward import rational
from harness.verification import Claim
from problems.convert.forms import standard_form
from problems.model import Model

BOUNDS = np.array([(0, np.inf), (-np.inf, np.inf), (-2, 3), (-np.inf, 1), (0, 4), (-1, np.inf), (2, 2)])
CHANGES = ("variables", "rows", "objective", "sides", "offset", "shear", "far")


@dataclass
class Case:
    """A model, its true claim, and its optimum with the size of one unit of the plain LP's objective."""

    model: Model
    truth: Claim
    optimum: float
    unit: float = 1.0

    def problem(self):
        return standard_form(self.model)

    def agrees(self, status, objective):
        if status != self.truth.status:
            return False
        if status != "optimal":
            return True
        rounding = 1e-14 * np.abs(self.model.cost) @ np.abs(self.truth.point)
        return abs(objective - self.optimum) <= 1e-6 * (abs(self.optimum) or self.unit) + rounding


def _floats(vector):
    return None if vector is None else np.array(vector, float)


def solved(model):
    exact = rational.solve(model.cost, model.R, model.row_lower, model.row_upper, model.lower, model.upper)
    optimum = np.nan if exact.objective is None else float(exact.objective + Fraction(model.constant))
    return Case(model, Claim(exact.status, *map(_floats, (exact.point, exact.prices, exact.ray))), optimum)


def plain(rng, tall):
    """With more rows than variables, or fewer. Many are degenerate, and each status is common."""
    few, many = rng.integers(2, 6), rng.integers(6, 15)
    count, rows = (few, many) if tall else (many, few)
    R = (rng.integers(-5, 6, (rows, count)) * (rng.random((rows, count)) < 0.8)).astype(float)
    lower, upper = BOUNDS[rng.choice(len(BOUNDS), count, p=[0.35, 0.25, 0.1, 0.1, 0.1, 0.07, 0.03])].T
    kind = rng.choice(["optimal", "infeasible", "unbounded"], p=[0.5, 0.25, 0.25])
    side = rng.choice(
        4, rows, p=[0.5, 0.35, 0.1, 0.05] if tall else [0.25, 0.2, 0.1, 0.45]
    )  # <=, >=, both, =
    if kind == "unbounded":
        R[:, 0], upper[0] = np.select([side == 0, side == 1], [-abs(R[:, 0]), abs(R[:, 0])]), np.inf
    if kind == "infeasible":
        R[-1], side[[0, 1, -1]] = -R[0] - R[1] * (rows > 2), 0
    at = R @ np.clip(rng.integers(-4, 5, count), lower, upper)
    room = rng.integers(0, 7, (2, rows)) * (side != 3)
    low, high = np.where(side == 0, -np.inf, at - room[0]), np.where(side == 1, np.inf, at + room[1])
    if kind == "infeasible":
        high[-1] -= rng.integers(8, 20)
    cost = rng.integers(-5, 6, count).astype(float)
    if kind == "optimal":
        cost = (rng.integers(0, 3, rows) * np.where(side == 0, -1, 1)) @ R + (lower > -np.inf) * abs(cost)
    return Model(cost, R, low, high, lower, upper, [f"v{j}" for j in range(count)])


def offset(model, rng, decades=6):
    """Variables are measured from far away. The numbers stay whole, and so exact."""
    shift = rng.integers(-9, 10, len(model.cost)) * 10.0 ** rng.integers(0, decades + 1)
    moved = {key: getattr(model, key) + model.R @ shift for key in ("row_lower", "row_upper")}
    constant = -float(model.cost @ shift) * (rng.random() < 0.5)
    return replace(model, lower=model.lower + shift, upper=model.upper + shift, constant=constant, **moved)


def shear(model, rng):
    """One column gains up to 1e9 times another, as a timestamp does an intercept; or one row another."""
    R, cost, factor = model.R.copy(), model.cost.copy(), 10.0 ** rng.integers(3, 10)
    free, equal = (
        np.flatnonzero(model.upper - model.lower == np.inf),
        np.flatnonzero(model.row_lower == model.row_upper),
    )
    free = free[(model.lower[free] == -np.inf) & (model.upper[free] == np.inf)]
    if len(free):
        j = (free[0] + 1) % len(cost)
        R[:, j] += factor * R[:, free[0]]
        cost[j] += factor * cost[free[0]]
        return replace(model, R=R, cost=cost)
    if len(equal):
        i, moved = (equal[0] + 1) % len(R), np.zeros(len(R))
        R[i] += factor * R[equal[0]]
        moved[i] = factor * model.row_lower[equal[0]]
        return replace(model, R=R, row_lower=model.row_lower + moved, row_upper=model.row_upper + moved)
    return model


def far(case, rng):
    """Stand-ins for infinity, 1e6 to 1e30 times the answer's size, wherever they leave the truth alone."""
    model, truth = case.model, case.truth
    v = np.zeros(len(model.cost)) if truth.point is None else truth.point
    ray = np.zeros(len(v)) if truth.ray is None else truth.ray
    sides = {}
    for key, value, move in (("row_", model.R @ v, model.R @ ray), ("", v, ray)):
        for name, sign in ((f"{key}lower", -1), (f"{key}upper", 1)):
            side = getattr(model, name)
            chosen = np.isinf(side) & (sign * move < 1e-9) & (rng.random(len(side)) < 0.5)
            if truth.ray is not None:
                chosen &= sign * move <= 0
            size = np.maximum(1, np.abs(value)) * 10.0 ** rng.choice([6, 9, 12, 15, 20, 30], len(side))
            sides[name] = np.where(chosen, sign * size, side)
    return replace(case, model=replace(model, **sides))


def in_units(case, variables, rows, objective):
    """Each variable is multiplied by its factor, and so is each row, and the objective."""
    model, truth = case.model, case.truth
    model = replace(
        model,
        cost=model.cost * objective / variables,
        constant=model.constant * objective,
        R=model.R * rows[:, None] / variables,
        row_lower=model.row_lower * rows,
        row_upper=model.row_upper * rows,
        lower=model.lower * variables,
        upper=model.upper * variables,
    )
    return Case(
        model,
        claim_in_units(truth, variables, rows, objective),
        case.optimum * objective,
        case.unit * objective,
    )


def claim_in_units(claim, variables, rows, objective):
    point, ray = (None if vector is None else vector * variables for vector in (claim.point, claim.ray))
    return Claim(claim.status, point, None if claim.prices is None else claim.prices * objective / rows, ray)


def factors(model, rng, changes):
    """Up to 1e12 either way. Changing the `sides` multiplies all variables and rows alike."""

    def drawn(change, count):
        decades = rng.choice([3, 6, 12])
        factor = 10 ** (
            rng.uniform(-decades, decades, count) * (change in changes) * (rng.random(count) < 0.7)
        )
        # Rounding the entries of a sheared LP would change its answer.
        return 2 ** np.round(np.log2(factor)) if "shear" in changes else factor

    common = drawn("sides", 1)
    return (
        common * drawn("variables", len(model.cost)),
        common * drawn("rows", len(model.R)),
        drawn("objective", 1)[0],
    )


def case_of(seed):
    """Even seeds have more rows than variables. Each gets some of the changes."""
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
