"""Row generation around HiGHS's warm-started dual simplex: what an expert would write for these LPs."""

from dataclasses import dataclass, replace

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.size import Size
from solvers.core.monitor import Step
from solvers.core.result import Result
from solvers.core.task import Task
from solvers.peers.highs_model import NO_OPTIMUM, Model, certify, compressed, own_scheduler
from solvers.registry import builtin
from solvers.rules.state import smallest


@dataclass(frozen=True)
class Options:
    start: Size = Size(4, "m")  # noqa: RUF009  (rows of the first grid)
    batch: Size = Size(1, "m")  # noqa: RUF009  (rows added in a round, at most)


def _worst_local_minima(excess: Array, count: int) -> Index:
    padded = np.concatenate([[np.inf], excess, [np.inf]])
    minima = np.flatnonzero((excess < 0) & (excess <= padded[:-2]) & (excess < padded[2:]))
    return np.sort(minima[smallest(excess[minima], count)])


@builtin("highs-rowgen", Options, max_iterations=2**31 - 1, peer=True)
@own_scheduler()
def highs_rowgen(task: Task, options: Options) -> Result:
    """HiGHS's simplex, warm-started on a growing set of violated rows."""
    A, c, m, n = task.A, task.c, task.A.m, task.A.n
    count = options.start.count(m, n)
    W = np.arange(count) * n // count
    lengths = np.where(A.norms > 0, A.norms, 1.0)
    with task.monitor.off_the_clock():
        model = Model(task, solver="simplex", presolve="off")
        model.load_dual(A.columns(W), task.b, c[W])
    while True:
        outcome = model.run()
        y, duals = model.solution()
        if outcome == "kOptimal":
            excess = (task.slack(y) + task.allowance) / lengths
        elif outcome in NO_OPTIMUM and outcome != "kInfeasible":
            excess = -A.sweep(np.array(model.highs.getPrimalRay()[2])) / lengths  # the rows that cut the ray
        else:
            break
        excess[W] = np.inf
        new = _worst_local_minima(excess, options.batch.count(m, n))
        task.monitor.record(float(task.b @ y), Step(y, None, max(-excess.min(), 0), len(W), kind="round"))
        if not len(new):
            break
        rows = A.columns(new)
        with task.monitor.off_the_clock():
            model.check(
                model.highs.addRows(len(new), np.full(len(new), -np.inf), c[new], *compressed(rows)), "rows"
            )
        W = np.append(W, new)
    x = np.zeros(n)
    x[W[: len(duals)]] = -duals
    result = certify(task, model.iterations) if outcome in NO_OPTIMUM else model.result(outcome, y, x)
    return replace(result, form="dual form, presolve off, warm starts")
