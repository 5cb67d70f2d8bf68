"""HiGHS on the whole LP."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from solvers.core.result import Result
from solvers.core.task import Task
from solvers.linalg.bounds import fold_bounds
from solvers.linalg.matrix import Sparse
from solvers.peers.highs_model import NO_OPTIMUM, Model, certify, own_scheduler
from solvers.registry import builtin

Form = Literal["suited", "primal", "dual"]


@dataclass(frozen=True)
class Defaults:
    form: Form = "suited"
    presolve: Literal["choose", "on", "off"] = "choose"


@dataclass(frozen=True)
class Simplex(Defaults):
    form: Form = "primal"
    presolve: Literal["choose", "on", "off"] = "off"
    strategy: Literal["suited", "dual", "primal"] = "suited"


@dataclass(frozen=True)
class Interior(Defaults):
    form: Form = "primal"
    presolve: Literal["choose", "on", "off"] = "off"
    crossover: Literal["choose", "on", "off"] = "choose"


def _suits_dual_simplex(task: Task) -> bool:
    """On the primal form, HiGHS's dual simplex is quick if A is sparse and its start is dual feasible."""
    with task.monitor.off_the_clock():  # choosing a peer's form is our work
        return isinstance(task.A, Sparse) and (
            task.c.min() >= 0 or fold_bounds(task.A, task.b, task.c).u is not None
        )


def _as_for_auto(task: Task) -> AbstractContextManager[None]:
    """Finding and restoring bounds is on the clock, unless `auto` would have been handed them as bounds."""
    return task.monitor.off_the_clock() if task.spelled_bounds else nullcontext()


@own_scheduler()
def _solve(task: Task, options: Defaults, note: str = "", **settings: object) -> Result:
    form = options.form
    if form == "suited":
        form = "primal" if _suits_dual_simplex(task) else "dual"
    with _as_for_auto(task):
        lp = fold_bounds(task.A, task.b, task.c) if form == "primal" else None
    with task.monitor.off_the_clock():
        model = Model(task, presolve=options.presolve, **settings)
        if lp:
            model.load_primal(lp)
        else:
            model.load_dual(task.A, task.b, task.c)
    outcome = model.run()
    values, duals = model.solution()
    if outcome in NO_OPTIMUM:
        result = certify(task, model.iterations)
    elif not len(values) or not len(duals):
        result = model.result(outcome)
    elif lp:
        with _as_for_auto(task):
            result = model.result(outcome, lp.full_y(duals, values), lp.full_x(values))
    else:
        result = model.result(outcome, values, np.negative(duals))
    return replace(result, form=f"{form} form, presolve {options.presolve}{note}")


@builtin("highs", Defaults, max_iterations=2**31 - 1, peer=True, takes_bounds=True)
def highs(task: Task, options: Defaults) -> Result:
    """HiGHS with its default choices, at our tolerance."""
    return _solve(task, options)


@builtin("highs-simplex", Simplex, max_iterations=2**31 - 1, peer=True, takes_bounds=True)
def highs_simplex(task: Task, options: Simplex) -> Result:
    """The simplex method of HiGHS."""
    suited = options.form == "dual" or _suits_dual_simplex(task)
    dual = suited if options.strategy == "suited" else options.strategy == "dual"
    note = f", {'dual' if dual else 'primal'} simplex"
    return _solve(task, options, note, solver="simplex", simplex_strategy=1 if dual else 4)


@builtin("highs-ipm", Interior, max_iterations=2**31 - 1, peer=True, takes_bounds=True)
def highs_ipm(task: Task, options: Interior) -> Result:
    """IPX, the interior-point method of HiGHS."""
    return _solve(task, options, solver="ipx", run_crossover=options.crossover)
