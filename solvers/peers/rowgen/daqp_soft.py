"""DAQP on a quadratic program with soft constraints, which it gets all at once.

Every constraint that is violated at the optimum needs a pivot, in each round that has to find it again. So
on `svm`, row generation took DAQP two to five times as long as the whole program does.
"""

import numpy as np

from solvers.core.result import Result, Status
from solvers.core.task import Task

# DAQP is given at most this time limit in seconds, which stands in for none.
MAX_SECONDS = 1e9
# These are DAQP's exit flags for the failures that have a status of their own. A positive flag is a success.
_STATUS_OF_FLAG = {-1: Status.INFEASIBLE, -4: Status.ITERATION_LIMIT, -7: Status.TIME_LIMIT}
# DAQP's code for a soft constraint.
_SOFT = 8


def failure(flag: int, iterations: int) -> Result:
    """Return the result of a call of DAQP that ended with this flag, which is not positive."""
    status = _STATUS_OF_FLAG.get(flag, Status.NUMERICAL_ERROR)
    return Result(status, iterations=iterations, message=f"DAQP ended with the flag {flag}")


def proximal_settings(task: Task) -> dict[str, float]:
    """Return when DAQP ends its proximal steps. On a singular Hessian, its own choice ends them too soon."""
    return {} if task.H is None else {"eta_prox": task.tol / 10}


def solve_with_soft_rows(task: Task) -> Result:
    """Solve the whole program with DAQP's own soft constraints."""
    import daqp

    assert task.upper is not None
    n = task.A.n
    with task.monitor.off_the_clock():
        model = daqp.Model()
        model.settings = proximal_settings(task) | {
            "primal_tol": task.tol / 10,
            "iter_limit": task.monitor.max_iterations,
            "time_limit": min(task.monitor.remaining(), MAX_SECONDS),
        }
        G = task.A.by_rows()
    model.setup(task.H, -task.b, G, task.c, np.full(n, -np.inf), np.full(n, _SOFT, np.int32))
    # A violation xi costs DAQP w xi + xi^2 / (2 rho). It needs the second term, so that is made negligible.
    model.soft_weights(w_u=task.upper, rho_u=1 / (task.tol * task.upper))
    y, _objective, flag, info = model.solve()
    if flag <= 0:
        return failure(flag, info["iterations"])
    return Result(Status.OPTIMAL, np.array(y), np.array(info["lam"]), iterations=info["iterations"])
