"""Multipliers for an optimum that came without any: (V39) in docs/verification.md.

The LP is: maximise b'y subject to A'y <= c. Many solvers give only y. It is optimal if it is feasible and
some x >= 0 has

    A x = b    and    s'x = 0,    where s = c - A'y.

The second equation allows weight only on the active constraints. We solve both together by nonnegative least
squares, so no tolerance has to decide which are active. Any x that comes out is then checked like a
solver's own, so a poor search can fail a right y, but can never pass a wrong one.
"""

import numpy as np

from harness.verification.matrices import dense, take_rows
from harness.verification.special.near_origin import zero_blocks_near_origin
from lpbase.arrays import Array, Index
from problems.model import Model
from problems.units import balance

# The search starts with this many constraints for each variable, and a round adds at most as many.
_BATCH = 2
# It makes at most this many rounds.
_ROUNDS = 50
# SciPy's solver is allowed this many steps for each constraint that it holds.
_STEPS = 30
# A constraint is added if it would reduce the residual at more than this rate. The target has the length 1.
_LEAST_GAIN = 1e-14


def find_multipliers(standard: Model, y: Array, limit: float) -> Array:
    """Return an x >= 0 that proves y optimal if we can find one, and otherwise the nearest that we found.

    `standard` is the standard form as a model: its cost is b, its R is A', and its `row_upper` is c. `limit`
    is the error that the verifier accepts. A y within it of the origin is taken for the origin.

    The least-squares problem starts with the constraints that are nearest to y. Each round adds those that
    would reduce its residual fastest, so only a few of the n columns are ever copied.
    """
    from scipy.optimize import nnls  # slow to import, and most answers bring their multipliers

    x = np.zeros(len(standard.row_upper))
    if not standard.cost.any():
        return x
    system = _System(standard, zero_blocks_near_origin(standard, y, limit))
    batch = _BATCH * len(y)
    held = np.sort(np.argsort(system.distance)[:batch])
    for _ in range(_ROUNDS):
        columns = system.columns(held)
        try:
            weights, _ = nnls(columns, system.target, maxiter=_STEPS * len(held))
        except (RuntimeError, ValueError):  # It reached its limit, or an entry overflowed.
            break
        x = system.multipliers(held, weights)

        gains = system.gains(system.target - columns @ weights)
        gains[held] = 0.0
        helpful = np.flatnonzero(gains > _LEAST_GAIN)
        if len(helpful) == 0:
            break
        added = helpful[np.argsort(-gains[helpful])[:batch]]
        held = np.union1d(held[weights > 0], added)
    return x


class _System:
    """The equations A x = b and s'x = 0, scaled so that the user's units do not matter.

    `problems.units` gives each variable a unit d_j, and calls variables that constraints link a block. Let
    l_i = max |d_j a_ij| be the length of constraint i, and Y = max |y_j| / d_j the extent of y in its block:

        column i = (d a_i, |s_i| / Y) / l_i        and        target = (d b, 0) / ||d b||.

    Attributes
    ----------
    distance : array
        The last entry of each column, which is the relative distance from y to the constraint's boundary.
    target : array
        The right-hand side.
    """

    def __init__(self, standard: Model, y: Array) -> None:
        self._R = standard.R
        units = balance(standard.R, standard.cost)
        self._units = units.size
        lengths, block = units.of_rows(standard.R)

        slack = np.abs(standard.row_upper - standard.R @ y)
        extent = units.peak(np.abs(y) / units.size, units.block)
        with np.errstate(all="ignore"):  # At the origin, a slack that is not 0 is infinitely far.
            self.distance = np.where(slack == 0, 0.0, slack / (lengths * extent[block]))

        # A constraint whose distance from y exceeds the extent of y is clearly not active. Its column is 0.
        may_be_active = (self.distance <= 1) & (lengths > 0)
        self._lengths = np.where(may_be_active, lengths, np.inf)
        self._last_row = np.where(may_be_active, self.distance, 0.0)

        cost = units.size * standard.cost
        self._cost_length = float(np.linalg.norm(cost))
        self.target = np.append(cost / self._cost_length, 0.0)

    def columns(self, held: Index) -> Array:
        """Return the columns of these constraints, whose indices must increase."""
        rows = dense(take_rows(self._R, held)) * self._units / self._lengths[held, None]
        return np.vstack([rows.T, self._last_row[held]])

    def gains(self, residual: Array) -> Array:
        """Return the product of every column with the residual."""
        of_rows = self._R @ (self._units * residual[:-1]) / self._lengths
        return np.asarray(of_rows + self._last_row * residual[-1])

    def multipliers(self, held: Index, weights: Array) -> Array:
        """Return the x that these weights of the held columns stand for."""
        x = np.zeros(len(self._lengths))
        x[held] = self._cost_length * weights / self._lengths[held]
        return x
