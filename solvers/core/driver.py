"""The loop around a method's iterations, and phase one.

Each of the dissertation's LP methods is a generator that yields a `Step` after every iteration and never
returns. `drive` records the steps and decides when to stop.

Most of these methods need a strictly feasible y. If the user gives none and y = 0 is not one,
`drive_feasible` first runs the same method on the phase-one problem

    minimise t subject to A'y - t e <= c,                                              (2.17)

from the strictly feasible point y = 0, t = max(-c, 0) + 1. Phase one ends as soon as t < -tol, since its y is
then strictly feasible for the LP. If it ends at an optimum with t > 0, its multipliers satisfy Ax = 0 and
c'x = -t < 0, which proves the LP infeasible. At an optimum with t = 0, the LP has no interior.
"""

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

# A method that needs a strictly feasible point. It takes a task and such a point (y, s), and yields steps.
Iterations = Callable[[Task, Array, Array], Iterator[Step]]

# Steps are tested for being rays once the objective passes this many times 1 + |b'y| at the start.
_RAY_TEST_GROWTH = 1e4
# The first box of phase one has this many times 1 + max|c| as its radius.
_FIRST_BOX = 100.0
# Each later box is this many times wider than the last.
_BOX_GROWTH = 100.0
# Phase one has reached its box when an entry of y passes this share of the radius.
_AT_BOX = 0.99
# Phase one proves infeasibility if t, relative to 1 + |c|'x, ends above this many times the tolerance.
_INFEASIBILITY_MARGIN = 100


def check_order(m: int) -> None:
    """End the solve as not applicable if a dense m x m matrix would be too large."""
    if m > MAX_ORDER:
        message = f"m = {m:,} passes the limit of {MAX_ORDER:,} for a dense m x m matrix"
        raise Stop(Status.NOT_APPLICABLE, message)


def drive(task: Task, steps: Iterator[Step], start: Array | None = None, goal: float = math.inf) -> Result:
    """Take steps until the stopping test passes, a limit is reached or the method fails.

    Parameters
    ----------
    task
        The LP that the steps are for.
    steps
        The method's generator.
    start
        The feasible point that the method starts from, if it has one.
    goal
        The loop also ends, with the status `optimal`, once b'y is above this.

    Returns
    -------
    Result
        The status with the last iterate. If the LP is unbounded, y is `start` where that is given.
    """
    if start is None:
        last = Step(np.zeros(task.A.m), None, termcrit=math.inf, working_set=0)
        test_rays_above = math.inf
    else:
        last = Step(start, None, termcrit=math.inf, working_set=0)
        test_rays_above = _RAY_TEST_GROWTH * (1 + abs(float(task.b @ start)))

    result = Result(Status.OPTIMAL)
    try:
        for step in steps:
            objective = float(task.b @ step.y) if step.objective is None else step.objective
            if not math.isfinite(objective) or math.isnan(step.termcrit):
                raise Stop(Status.NUMERICAL_ERROR, "the iterate is no longer finite")
            previous, last = last, step
            task.monitor.record(objective, step)
            if step.termcrit < task.tol or objective > goal:
                break
            if objective > test_rays_above and is_ray(task, step.y - previous.y):
                raise Stop(Status.UNBOUNDED, "the objective rises without bound", step.y - previous.y)
            task.monitor.check_limits()
    except Stop as stop:
        result = stop.result()
    except (np.linalg.LinAlgError, ArithmeticError) as error:
        result = Result(Status.NUMERICAL_ERROR, message=str(error))

    if result.status is Status.UNBOUNDED and start is not None:
        result.y = start
    else:
        result.y = last.y
    result.x = _all_multipliers(last, task.A.n)
    return result


def _all_multipliers(step: Step, n: int) -> Array:
    """Return the step's multipliers for all n constraints, with 0 where it reports none."""
    x = np.zeros(n)
    if step.x is None:
        return x
    if step.support is None:
        x[:] = step.x
    else:
        x[step.support] = step.x
    return x


def drive_feasible(task: Task, iterations: Iterations, centres: bool = False) -> Result:
    """Run a method that needs a strictly feasible point, after its own phase one if it has none.

    Set `centres` for a method that seeks the centre of a level set. Such a method drifts for ever where the
    level sets are unbounded, as those of (2.17) often are, so its phase one is confined to a box.
    """
    check_order(task.A.m)
    if task.y0 is None:
        y = np.zeros(task.A.m)
        s = task.c.copy()
    else:
        y = task.y0.copy()
        s = task.slack(y)
    is_start_given = task.y0 is not None and s.min() > 0

    if s.min() <= 0:
        box = _FIRST_BOX * (1 + np.abs(task.c).max()) if centres else None
        phase_one = _phase_one(task, iterations, box)
        assert phase_one.y is not None
        y = phase_one.y
        s = task.slack(y)
        if s.min() <= 0:
            return phase_one

    if not task.b.any():  # Every feasible point is optimal, with x = 0 (footnote 2 of chapter 1).
        return Result(Status.OPTIMAL, y, np.zeros(task.A.n))
    result = drive(task, iterations(task, y, s), start=y)
    if is_start_given:
        result.form = GIVEN_START
    return result


def _phase_one(task: Task, iterations: Iterations, box: float | None) -> Result:
    """Solve (2.17), within |y_j| <= box if there is a box, and return the y at which it ends.

    The status matters only if that y is not strictly feasible, and then says why it is not.
    """
    found, point = _minimise_violation(task, iterations, box)
    assert found.x is not None
    y = point[:-1].copy()
    t = point[-1]
    x = found.x[: task.A.n]

    if found.status not in (Status.OPTIMAL, Status.UNBOUNDED):
        return Result(found.status, y, x, message=f"in phase one: {found.message}")
    if box is not None and t > 0 and np.abs(y).max() > _AT_BOX * box:
        return _phase_one(task, iterations, _BOX_GROWTH * box)
    if t > _INFEASIBILITY_MARGIN * task.tol * (1 + np.abs(task.c) @ x):
        return Result(Status.INFEASIBLE, y, x, certificate=x, message=f"phase one ended at t = {t:.3g} > 0")
    reason = f"the method needs a strictly feasible point, and phase one found none: it ended at t = {t:.1g}"
    return Result(Status.NOT_APPLICABLE, y, x, message=reason)


def _minimise_violation(task: Task, iterations: Iterations, box: float | None) -> tuple[Result, Array]:
    """Run the method on (2.17). Return its result, and the point that it found as y followed by t."""
    m = task.A.m
    b = np.zeros(m + 1)
    b[-1] = -1.0
    start = np.zeros(m + 1)
    start[-1] = max(-task.c.min(), 0.0) + 1
    relaxed = replace(task, A=Bordered(task.A), b=b, y0=start)
    if box is not None:
        relaxed = relaxed.in_box(box, m)

    task.monitor.phase = 1
    found = drive(relaxed, iterations(relaxed, start, relaxed.slack(start)), start, goal=task.tol)
    task.monitor.phase = 2

    ray = found.certificate
    if ray is None:
        assert found.y is not None
        return found, found.y
    # Along this ray t falls without bound. Follow it until t is minus its first value.
    return found, start + 2 * start[-1] / -ray[-1] * ray
