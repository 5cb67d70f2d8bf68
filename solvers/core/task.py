"""What a method is given."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array
from solvers.core.monitor import Monitor
from solvers.linalg.extended import Joined
from solvers.linalg.matrix import Matrix, wrap
from solvers.rules.selection import Selector


@dataclass
class Task:
    """Maximise b'y subject to A'y <= c."""

    A: Matrix
    b: Array
    c: Array
    y0: Array | None
    tol: float
    threads: int
    selector: Selector
    monitor: Monitor
    upper: Array | None = None  # bounds on x, which only a self-reliant method is given
    spelled_bounds: bool = False  # whether it was `solve` that wrote them as rows

    @cached_property
    def allowance(self) -> Array:
        """The violation of each constraint that `tol` allows a method whose iterates may be infeasible."""
        return np.asarray(self.tol * (np.minimum(self.A.norms, 1.0) + np.abs(self.c)))

    def in_box(self, radius: float, variables: int) -> "Task":
        """With |y_j| <= radius for the first `variables` of y, as rows that every working set keeps."""
        sides = sp.eye_array(self.A.m, variables)
        A = Joined(self.A, wrap(sp.hstack([sides, -sides])))
        c = np.append(self.c, np.full(2 * variables, radius))
        return replace(self, A=A, c=c, selector=self.selector.keeping(2 * variables))

    def slack(self, y: Array) -> Array:
        s = self.A.sweep(y)
        return np.subtract(self.c, s, out=s)
