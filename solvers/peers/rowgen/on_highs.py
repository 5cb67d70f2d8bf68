"""Row generation around the simplex method of HiGHS.

One HiGHS model, without presolve, grows from round to round, so each solve starts from the last basis. No row
is ever dropped. There are two forms:

- In the dual form, a new constraint is a row. The basis stays dual feasible, which suits the dual simplex
  method, HiGHS's default.
- In the primal form, it is a column. The basis stays primal feasible, so the primal simplex method is chosen.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.size import Size
from solvers.core.result import Result, Status
from solvers.core.task import Task
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import Matrix
from solvers.peers.highs_model import (
    MAX_ITERATIONS,
    NO_OPTIMUM,
    PRIMAL_SIMPLEX,
    Model,
    find_certificate_with_highs,
    own_scheduler,
)
from solvers.peers.rowgen.loop import generate_rows
from solvers.registry import builtin

# HiGHS's code for each pricing rule.
_EDGE_WEIGHT_STRATEGY = {"choose": -1, "dantzig": 0, "devex": 1, "steepest": 2}


@dataclass(frozen=True)
class Options:
    """The options of `highs-rowgen`."""

    # The number of evenly spaced rows in the first round.
    start: Size = Size(4, "m")  # noqa: RUF009  (a Size is immutable)
    # The most rows that a round adds.
    batch: Size = Size(1, "m")  # noqa: RUF009
    # The form of the LP that HiGHS holds.
    form: Literal["dual", "primal"] = "dual"
    # The pricing rule of the simplex method. "choose" leaves it to HiGHS.
    pricing: Literal["choose", "dantzig", "devex", "steepest"] = "choose"
    # Whether HiGHS scales the model.
    scaling: bool = True

    def description(self) -> str:
        """Return what HiGHS is given, as a caption states it."""
        parts = [f"{self.form} form", "presolve off", "warm starts"]
        if self.pricing != "choose":
            parts.append(f"{self.pricing} pricing")
        if not self.scaling:
            parts.append("no scaling")
        return ", ".join(parts)


@builtin("highs-rowgen", Options, max_iterations=MAX_ITERATIONS, peer=True)
@own_scheduler()
def highs_rowgen(task: Task, options: Options) -> Result:
    """HiGHS's simplex, warm-started on a growing set of violated rows."""
    start = options.start.count(task.A.m, task.A.n)
    batch = options.batch.count(task.A.m, task.A.n)
    result = generate_rows(task, _Relaxation(task, options), start, batch)
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        result = find_certificate_with_highs(task, result.iterations)
    return replace(result, form=options.description())


class _Relaxation:
    """The LP on the rows added so far, as a HiGHS model in either form."""

    def __init__(self, task: Task, options: Options) -> None:
        self._task = task
        self._is_primal = options.form == "primal"
        self.rows: Index = np.empty(0, np.intp)
        with task.monitor.off_the_clock():
            self._model = Model(task, solver="simplex", presolve="off")
            pricing = _EDGE_WEIGHT_STRATEGY[options.pricing]
            if self._is_primal:
                self._model.set(simplex_strategy=PRIMAL_SIMPLEX, simplex_primal_edge_weight_strategy=pricing)
            else:
                self._model.set(simplex_dual_edge_weight_strategy=pricing)
            if not options.scaling:
                self._model.set(simplex_scale_strategy=0)

    def add(self, rows: Index, entries: Matrix) -> None:
        """Add these rows. Handing them to HiGHS is off the clock, as building any peer's model is."""
        c = self._task.c[rows]
        with self._task.monitor.off_the_clock():
            if len(self.rows) == 0:
                self._load(entries, c)
            elif self._is_primal:
                self._model.add_to_primal(entries, c)
            else:
                self._model.add_to_dual(entries, c)
        self.rows = np.append(self.rows, rows)

    def _load(self, entries: Matrix, c: Array) -> None:
        if self._is_primal:
            self._model.load_primal(Bounded(entries, self._task.b, c))
        else:
            self._model.load_dual(entries, self._task.b, c)

    def solve(self) -> Result:
        """Solve the relaxation, and return the result in terms of y whichever form HiGHS holds."""
        model = self._model
        outcome = model.run()
        outcome_if_infeasible = "kUnbounded" if self._is_primal else "kInfeasible"
        if outcome == outcome_if_infeasible:
            return Result(Status.INFEASIBLE, iterations=model.iterations)
        if outcome in NO_OPTIMUM:
            return Result(Status.UNBOUNDED, certificate=self._ray(), iterations=model.iterations)
        solution = model.solution()
        if solution.is_missing:
            return model.result(outcome)
        if self._is_primal:
            return model.result(outcome, y=solution.duals, x=solution.values)
        return model.result(outcome, y=solution.values, x=-solution.duals)

    def _ray(self) -> Array:
        """Return a direction of y in which the relaxation is unbounded, signed so that b'y rises along it."""
        b = self._task.b
        ray = self._model.dual_ray() if self._is_primal else self._model.primal_ray()
        if not ray.any():
            # HiGHS gives no ray for a variable that has no entries in the model. Such variables are the ray.
            held = self._task.A.columns(np.sort(self.rows))
            has_no_entries = held.term_sums(np.ones(held.n)) == 0
            ray = b * has_no_entries
        ray *= np.sign(b @ ray)
        return ray
