"""The LP and all else that a method is given."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array
from solvers.core.monitor import Monitor
from solvers.linalg.matrix import Joined, Matrix, wrap
from solvers.rules.selection import Selector


@dataclass
class Task:
    """The request to maximise b'y subject to A'y <= c.

    Attributes
    ----------
    A, b, c
        The LP. A is m x n, and each of its columns is a constraint.
    y0
        The user's starting point, or None. It need not be feasible.
    tol
        The tolerance of the stopping test.
    threads
        The number of threads that the method may use.
    selector
        Chooses the working set, by the rule and the size that the user asked for.
    monitor
        The clock, the limits and the trace.
    upper
        The upper bounds on x, which make constraints soft. For an LP, only a method that is registered as
        `checks_itself` is given any.
    bounds_are_rows
        Whether `solve` has written the user's upper bounds into A as rows x_j + z_j = u_j, as it does for
        the other methods.
    H
        The Hessian of a quadratic program, whose objective is b'y - y'Hy / 2. It is None for an LP.
    """

    A: Matrix
    b: Array
    c: Array
    y0: Array | None
    tol: float
    threads: int
    selector: Selector
    monitor: Monitor
    upper: Array | None = None
    bounds_are_rows: bool = False
    H: Array | None = None

    @cached_property
    def allowed_violation(self) -> Array:
        """The violation of each constraint that `tol` allows a method whose iterates may be infeasible."""
        return np.asarray(self.tol * (np.minimum(self.A.norms, 1.0) + np.abs(self.c)))

    def in_box(self, radius: float, variables: int) -> "Task":
        """Return this task with |y_j| <= radius added for the first `variables` entries of y.

        The new constraints come last, and every working set keeps them.
        """
        axes = sp.eye_array(self.A.m, variables)
        A = Joined(self.A, wrap(sp.hstack([axes, -axes])))
        c = np.append(self.c, np.full(2 * variables, radius))
        return replace(self, A=A, c=c, selector=self.selector.with_added_constraints(2 * variables))

    def smooth_objective(self, y: Array) -> float:
        """Return b'y - y'Hy / 2, which is the objective without the penalties of any soft constraints."""
        value = self.b @ y
        if self.H is not None:
            value -= y @ self.H @ y / 2
        return float(value)

    def slack(self, y: Array) -> Array:
        """Return s = c - A'y."""
        s = self.A.sweep(y)
        return np.subtract(self.c, s, out=s)
