"""The general LP: an LP as its user wrote it, before any conversion.

File readers and `from_linprog` produce one, `problems.convert` puts it in the standard form, and the
verifier checks answers against it.
"""

from dataclasses import dataclass, field

import numpy as np

from lpbase.arrays import AnyMatrix, Array

# In a file, and for `harness.linprog`, a bound of this magnitude or more stands for infinity.
INFINITE = 1e20


@dataclass
class Model:
    """A general LP, with bounds on its rows and on its variables v.

        minimise or maximise   cost'v + constant
        subject to             row_lower <= R v <= row_upper
                               lower <= v <= upper

    A bound that is absent is infinite. A row with two equal bounds is an equality, and a variable with two
    equal bounds is fixed.

    Attributes
    ----------
    cost : ndarray
        The objective's coefficient of each variable.
    R : ndarray or sparse array
        The matrix, with a row for each constraint and a column for each variable.
    row_lower, row_upper : ndarray
        The bounds on each row of R v.
    lower, upper : ndarray
        The bounds on each variable.
    names : list of str
        The name of each variable, or an empty list if they have none.
    maximise : bool
        Whether the objective is maximised.
    constant : float
        The objective's constant term.
    notices : list of str
        What the user should know about how the input was read, such as that integers were relaxed.
    """

    cost: Array
    R: AnyMatrix
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    names: list[str]
    maximise: bool = False
    constant: float = 0.0
    notices: list[str] = field(default_factory=list)

    @property
    def minimised_cost(self) -> Array:
        """The cost of the objective as minimised, to which all multipliers belong."""
        return -self.cost if self.maximise else self.cost


def count_huge_bounds(model: Model) -> int:
    """Return how many bounds, of variables and of rows, are finite but stand for infinity."""
    count = 0
    for bounds in (model.lower, model.upper, model.row_lower, model.row_upper):
        is_huge = (bounds >= INFINITE) | (bounds <= -INFINITE)
        if is_huge.any():
            count += int(np.count_nonzero(is_huge & np.isfinite(bounds)))
    return count


def make_huge_bounds_infinite(model: Model) -> None:
    """Make those bounds infinite, with a notice. The model gets new arrays, as its own may be a caller's."""
    huge_count = count_huge_bounds(model)
    if huge_count:
        model.lower = _infinite_if_huge(model.lower)
        model.upper = _infinite_if_huge(model.upper)
        model.row_lower = _infinite_if_huge(model.row_lower)
        model.row_upper = _infinite_if_huge(model.row_upper)
        model.notices.append(f"{huge_count} bounds or sides of 1e20 or more were taken as infinite")


def _infinite_if_huge(bounds: Array) -> Array:
    return np.where(np.abs(bounds) >= INFINITE, np.copysign(np.inf, bounds), bounds)
