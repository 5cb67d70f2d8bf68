"""The loop around a method's iterations, and phase one (2.17)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from lpbase.arrays import Array
from lpbase.limits import MAX_ORDER
from solvers.core.monitor import Step
from solvers.core.result import GIVEN_START, Result, Status, Stop
from solvers.core.stopping import is_ray
from solvers.core.task import Task
from solvers.linalg.extended import Bordered

# A feasible method: from a task and a strictly feasible (y, s), its iterations without end.
Iterations = Callable[[Task, Array, Array], Iterator[Step]]
_FIRST_BOX = 100.0


def check_order(m: int) -> None:
    if m > MAX_ORDER:
        raise Stop(
            Status.NOT_APPLICABLE, f"m = {m:,} passes the limit of {MAX_ORDER:,} for a dense m x m matrix"
        )


def drive(task: Task, steps: Iterator[Step], start: Array | None = None, goal: float = math.inf) -> Result:
    """Iterate until the stopping test, a limit or b'y > goal. `start` is the feasible point, if any."""
    last = Step(np.zeros(task.A.m) if start is None else start, None, math.inf, 0)
    far = math.inf if start is None else 1e4 * (1 + abs(task.b @ start))
    result = Result(Status.OPTIMAL)
    try:
        for step in steps:
            objective = float(task.b @ step.y)
            if not math.isfinite(objective) or math.isnan(step.termcrit):
                raise Stop(Status.NUMERICAL_ERROR, "the iterate is no longer finite")
            previous, last = last, step
            task.monitor.record(objective, step)
            if step.termcrit < task.tol or objective > goal:
                break
            if objective > far and is_ray(task, step.y - previous.y):
                raise Stop(Status.UNBOUNDED, "the objective rises without bound", step.y - previous.y)
            task.monitor.check_limits()
    except Stop as stop:
        result = stop.result()
    except (np.linalg.LinAlgError, ArithmeticError) as error:
        result = Result(Status.NUMERICAL_ERROR, message=str(error))
    result.y = start if result.status is Status.UNBOUNDED and start is not None else last.y
    result.x = np.zeros(task.A.n)
    if last.x is not None:
        result.x[slice(None) if last.support is None else last.support] = last.x
    return result


def drive_feasible(task: Task, iterations: Iterations, centres: bool = False) -> Result:
    """Run a method that needs a strictly feasible point, after its own phase one if y0 is not one.

    A method that `centres` drifts for ever where level sets are unbounded, as those of (2.17) often are, so
    its phase one is confined to a box.
    """
    check_order(task.A.m)
    y = np.zeros(task.A.m) if task.y0 is None else task.y0.copy()
    s = task.c.copy() if task.y0 is None else task.slack(y)
    helped = task.y0 is not None and s.min() > 0
    if s.min() <= 0:
        found = _phase_one(task, iterations, _FIRST_BOX * (1 + np.abs(task.c).max()) if centres else None)
        assert found.y is not None
        y, s = found.y, task.slack(found.y)
        if s.min() <= 0:
            return found
    if not task.b.any():  # footnote 2 of chapter 1
        return Result(Status.OPTIMAL, y, np.zeros(task.A.n))
    return replace(drive(task, iterations(task, y, s), y), form=GIVEN_START if helped else "")


def _phase_one(task: Task, iterations: Iterations, box: float | None) -> Result:
    """Minimise t subject to A'y - t <= c. The status says why, should the y it returns not be interior."""
    b, start = np.zeros((2, task.A.m + 1))
    b[-1], start[-1] = -1.0, max(-task.c.min(), 0.0) + 1
    relaxed = replace(task, A=Bordered(task.A), b=b, y0=start)
    if box:
        relaxed = relaxed.in_box(box, task.A.m)
    task.monitor.phase = 1
    found = drive(relaxed, iterations(relaxed, start, relaxed.slack(start)), start, goal=task.tol)
    task.monitor.phase = 2
    assert found.y is not None
    assert found.x is not None
    point = found.y
    if found.certificate is not None:  # a ray along which t falls
        point = start + 2 * start[-1] / -found.certificate[-1] * found.certificate
    y, t, x = point[:-1].copy(), point[-1], found.x[: task.A.n]
    if found.status not in (Status.OPTIMAL, Status.UNBOUNDED):
        return Result(found.status, y, x, message=f"in phase one: {found.message}")
    if box and t > 0 and np.abs(y).max() > 0.99 * box:
        return _phase_one(task, iterations, _FIRST_BOX * box)
    if t > 100 * task.tol * (1 + np.abs(task.c) @ x):
        return Result(Status.INFEASIBLE, y, x, certificate=x, message=f"phase one ended at t = {t:.3g} > 0")
    reason = f"the method needs a strictly feasible point, and phase one found none: it ended at t = {t:.1g}"
    return Result(Status.NOT_APPLICABLE, y, x, message=reason)
