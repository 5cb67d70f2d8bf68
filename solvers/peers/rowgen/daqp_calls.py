"""What every call of DAQP shares: its settings, and the meaning of its exit flags."""

from solvers.core.result import Result, Status
from solvers.core.task import Task

# DAQP is given at most this time limit in seconds, which stands in for none.
_MAX_SECONDS = 1e9
# These are DAQP's exit flags for the failures that have a status of their own. A positive flag is a success.
_STATUS_OF_FLAG = {-1: Status.INFEASIBLE, -4: Status.ITERATION_LIMIT, -7: Status.TIME_LIMIT}


def settings_for(task: Task, iteration_limit: int) -> dict[str, float]:
    """Return DAQP's settings for the task's tolerance and the time that it has left."""
    settings = {
        "primal_tol": task.tol / 10,
        "iter_limit": iteration_limit,
        "time_limit": min(task.monitor.remaining(), _MAX_SECONDS),
    }
    if task.H is not None:
        # On a singular Hessian, DAQP's own choice would end its proximal steps too soon.
        settings["eta_prox"] = task.tol / 10
    return settings


def failure(flag: int, iterations: int) -> Result:
    """Return the result of a call of DAQP that ended with this flag, which is not positive."""
    status = _STATUS_OF_FLAG.get(flag, Status.NUMERICAL_ERROR)
    return Result(status, iterations=iterations, message=f"DAQP ended with the flag {flag}")
