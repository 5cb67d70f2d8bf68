"""DAQP on a quadratic program with soft constraints, which it gets all at once.

Every constraint that is violated at the optimum needs a pivot, in each round that has to find it again. So
on `svm`, row generation took DAQP two to five times as long as the whole program does.
"""

import numpy as np

from solvers.core.result import Result, Status
from solvers.core.task import Task
from solvers.peers.rowgen.daqp_calls import failure, settings_for

# DAQP's code for a soft constraint.
_SOFT = 8


def solve_with_soft_rows(task: Task) -> Result:
    """Solve the whole program with DAQP's own soft constraints."""
    import daqp

    assert task.upper is not None
    n = task.A.n
    with task.monitor.off_the_clock():
        model = daqp.Model()
        model.settings = settings_for(task, task.monitor.max_iterations)
        G = task.A.by_rows()
    model.setup(task.H, -task.b, G, task.c, np.full(n, -np.inf), np.full(n, _SOFT, np.int32))
    # A violation xi costs DAQP w xi + xi^2 / (2 rho). It needs the second term, so that is made negligible.
    model.soft_weights(w_u=task.upper, rho_u=1 / (task.tol * task.upper))
    y, _objective, flag, info = model.solve()
    if flag <= 0:
        return failure(flag, info["iterations"])
    return Result(Status.OPTIMAL, np.array(y), np.array(info["lam"]), iterations=info["iterations"])
