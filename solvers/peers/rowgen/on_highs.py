"""Row generation around the simplex method of HiGHS."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lpbase.arrays import Index
from lpbase.size import Size
from solvers.core.result import Result, Status
from solvers.core.task import Task
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import Matrix
from solvers.peers.highs_model import NO_OPTIMUM, Model, certify, compressed, own_scheduler
from solvers.peers.rowgen.loop import generate
from solvers.registry import builtin

_PRICING = {"choose": -1, "dantzig": 0, "devex": 1, "steepest": 2}


@dataclass(frozen=True)
class Options:
    start: Size = Size(4, "m")  # noqa: RUF009  (rows of the first grid)
    batch: Size = Size(1, "m")  # noqa: RUF009  (rows added in a round, at most)
    form: Literal["dual", "primal"] = "dual"  # in the primal form they are columns
    pricing: Literal["choose", "dantzig", "devex", "steepest"] = "choose"
    scaling: bool = True

    def described(self) -> str:
        pricing = "" if self.pricing == "choose" else f", {self.pricing} pricing"
        return f"{self.form} form, presolve off, warm starts{pricing}{'' if self.scaling else ', no scaling'}"


class _Relaxation:
    def __init__(self, task: Task, options: Options) -> None:
        self._task, self._is_primal = task, options.form == "primal"
        self.rows: Index = np.empty(0, np.intp)
        with task.monitor.off_the_clock():
            self._model = Model(task, solver="simplex", presolve="off")
            weights = "primal" if self._is_primal else "dual"
            self._model.set(**{f"simplex_{weights}_edge_weight_strategy": _PRICING[options.pricing]})
            if not options.scaling:
                self._model.set(simplex_scale_strategy=0)

    def add(self, rows: Index, entries: Matrix) -> None:
        model, b, c, count = self._model, self._task.b, self._task.c[rows], len(rows)
        with self._task.monitor.off_the_clock():
            if not len(self.rows) and self._is_primal:
                model.load_primal(Bounded(entries, b, c))
                model.set(simplex_strategy=4)
            elif not len(self.rows):
                model.load_dual(entries, b, c)
            elif self._is_primal:
                bounds = np.zeros(count), np.full(count, np.inf)
                model.check(model.highs.addCols(count, c, *bounds, *compressed(entries)), "columns")
            else:
                model.check(
                    model.highs.addRows(count, np.full(count, -np.inf), c, *compressed(entries)), "rows"
                )
        self.rows = np.append(self.rows, rows)

    def solve(self) -> Result:
        model = self._model
        outcome = model.run()
        if outcome == ("kUnbounded" if self._is_primal else "kInfeasible"):
            return Result(Status.INFEASIBLE, iterations=model.iterations)
        if outcome in NO_OPTIMUM:
            ray = np.array((model.highs.getDualRay if self._is_primal else model.highs.getPrimalRay)()[2])
            if not ray.any():  # HiGHS gives none for a variable without entries
                held = self._task.A.columns(np.sort(self.rows))
                ray = self._task.b * (held.term_sums(np.ones(held.n)) == 0)
            ray *= np.sign(self._task.b @ ray)
            return Result(Status.UNBOUNDED, certificate=ray, iterations=model.iterations)
        values, duals = model.solution()
        if not len(values) or not len(duals):
            return model.result(outcome)
        return (
            model.result(outcome, duals, values) if self._is_primal else model.result(outcome, values, -duals)
        )


@builtin("highs-rowgen", Options, max_iterations=2**31 - 1, peer=True)
@own_scheduler()
def highs_rowgen(task: Task, options: Options) -> Result:
    """HiGHS's simplex, warm-started on a growing set of violated rows."""
    sizes = (size.count(task.A.m, task.A.n) for size in (options.start, options.batch))
    result = generate(task, _Relaxation(task, options), *sizes)
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        result = certify(task, result.iterations)
    return replace(result, form=options.described())
