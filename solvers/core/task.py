"""What a method is given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpbase.arrays import Array
from solvers.core.monitor import Monitor
from solvers.linalg.matrix import Matrix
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

    @cached_property
    def allowance(self) -> Array:
        """The violation of each constraint that `tol` allows a method whose iterates may be infeasible."""
        return self.tol * (np.minimum(self.A.norms, 1.0) + np.abs(self.c))

    def slack(self, y: Array) -> Array:
        s = self.A.sweep(y)
        return np.subtract(self.c, s, out=s)
