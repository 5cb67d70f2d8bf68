"""HiGHS on the whole LP."""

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
    return isinstance(task.A, Sparse) and (
        task.c.min() >= 0 or fold_bounds(task.A, task.b, task.c).u is not None
    )


@own_scheduler()
def _solve(task: Task, options: Defaults, note: str = "", **settings: object) -> Result:
    with task.monitor.off_the_clock():
        form = options.form
        if form == "suited":
            form = "primal" if _suits_dual_simplex(task) else "dual"
        model = Model(task, presolve=options.presolve, **settings)
        if form == "primal":
            lp = fold_bounds(task.A, task.b, task.c)
            model.load_primal(lp)
        else:
            model.load_dual(task.A, task.b, task.c)
    outcome = model.run()
    if outcome in NO_OPTIMUM:
        result = certify(task, model.iterations)
    else:
        with task.monitor.off_the_clock():
            values, duals = model.solution()
            if not len(values) or not len(duals):
                result = model.result(outcome)
            elif form == "primal":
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
    with task.monitor.off_the_clock():
        suited = options.form == "dual" or _suits_dual_simplex(task)
    dual = suited if options.strategy == "suited" else options.strategy == "dual"
    note = f", {'dual' if dual else 'primal'} simplex"
    return _solve(task, options, note, solver="simplex", simplex_strategy=1 if dual else 4)


@builtin("highs-ipm", Interior, max_iterations=2**31 - 1, peer=True, takes_bounds=True)
def highs_ipm(task: Task, options: Interior) -> Result:
    """IPX, the interior-point method of HiGHS."""
    return _solve(task, options, solver="ipx", run_crossover=options.crossover)
