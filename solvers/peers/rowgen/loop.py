"""The loop of row generation: solve the LP on some of its rows, add the most violated others, and repeat.

The LP on some of its rows is called the relaxation. It begins with `start` evenly spaced rows. In each round:

1. Solve the relaxation, starting from its last solution.
2. Compute the violation of every row outside it: a_i'y - c_i at its optimum y, or a_i'd if it is unbounded
   along a ray d.
3. Take the rows whose violation is positive and a local maximum over the index i. On a finely sampled problem
   the neighbours of such a row are nearly the same constraint.
4. Of those, take the `batch` that are farthest from y, and add each that is violated beyond the tolerance:

       a_i'y - c_i > tol (min(|a_i|, 1) + |c_i|)

   For a ray, any positive a_i'd is enough. If none passes, choose again from all the violated rows.

The loop ends when there is no row to add. Then y is optimal for the whole LP, or d is a ray of it. It also
ends when the relaxation is infeasible or its solver fails, and at the task's limits.
"""

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.compiled import kernel
from solvers.core.monitor import Step
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.linalg.matrix import Matrix, as_divisors
from solvers.linalg.ranking import smallest

# If the lengths of the first rows are within this factor of each other, rows are ranked by their violation
# and not by their distance. That saves the pass over A that finds every length.
_SIMILAR_LENGTHS = 4


class Relaxation(Protocol):
    """The LP on some of its rows, held by another solver."""

    rows: Index  # the indices of those rows, in the solver's order

    def add(self, rows: Index, entries: Matrix) -> None:
        """Add these rows, whose columns of A are `entries`. The relaxation may drop others."""

    def solve(self) -> Result:
        """Solve the relaxation, and return a result whose x has an entry for each of `rows`.

        If it is unbounded, the certificate is a ray. The iterations are those of all its solves so far.
        """


class _Violated(NamedTuple):
    """The rows that a round has found violated."""

    rows: Index  # in increasing order
    entries: Matrix  # their columns of A
    worst: float  # the largest violation among the rows that were tested, or 0


def generate_rows(task: Task, relaxation: Relaxation, start: int, batch: int) -> Result:
    """Run row generation from an empty relaxation, and return its last result with x for all n rows.

    `start` is the number of rows in the first round, and `batch` the most that a later round adds. The
    statuses `infeasible` and `unbounded` come back as the relaxation gave them, for the caller to prove.
    """
    n = task.A.n
    first_rows = np.arange(start) * n // start
    first_entries = task.A.columns(first_rows)
    search = _RowSearch(task, first_entries, batch)
    relaxation.add(first_rows, first_entries)

    while True:
        result = relaxation.solve()
        if result.status is Status.OPTIMAL and result.y is not None:
            violated = search.most_violated(result.y, task.c, relaxation.rows, task.tol)
            step = Step(result.y, None, violated.worst, len(relaxation.rows), kind="round")
            task.monitor.record(task.smooth_objective(result.y), step)
        elif result.status is Status.UNBOUNDED and result.certificate is not None:
            violated = search.most_violated(result.certificate, np.zeros(n), relaxation.rows, tol=0.0)
        else:
            break
        if len(violated.rows) == 0:
            break
        try:
            task.monitor.check_limits(result.iterations)
        except Stop as stop:
            return replace(stop.result(result.y), iterations=result.iterations)
        relaxation.add(violated.rows, violated.entries)

    if result.x is not None:
        x = np.zeros(n)
        x[relaxation.rows] = result.x
        result.x = x
    return result


class _RowSearch:
    """Steps 2 to 4, the search for the rows to add. The `sample` of rows tells whether their lengths vary."""

    def __init__(self, task: Task, sample: Matrix, batch: int) -> None:
        self._A = task.A
        self._batch = batch
        self._peaks = np.empty(task.A.n, np.intp)  # a buffer that every round uses
        self._lengths: Array | None = None
        lengths_are_similar = sample.norms.max() <= _SIMILAR_LENGTHS * sample.norms.min()
        if not lengths_are_similar:
            self._lengths = as_divisors(task.A.norms)

    def most_violated(self, y: Array, c: Array, held: Index, tol: float) -> _Violated:
        """Return up to a batch of the rows of A'y <= c that y violates, leaving out those already `held`."""
        violation = self._A.sweep(y)  # A'y, until the next line subtracts c
        count = _find_violation_peaks(violation, c, held, self._peaks)
        peaks = self._peaks[:count]
        violated = self._beyond_tolerance(self._farthest(peaks, violation), violation, c, tol)
        if count == 0 or len(violated.rows) > 0:
            return violated
        # Every chosen peak is within its tolerance. A short row has a tighter one, and may hide behind them.
        candidates = self._beyond_tolerance(np.flatnonzero(violation > 0), violation, c, tol).rows
        return self._beyond_tolerance(self._farthest(candidates, violation), violation, c, tol)

    def _farthest(self, rows: Index, violation: Array) -> Index:
        """Return the batch of these rows that y is farthest from, as a new array in increasing order."""
        if len(rows) <= self._batch:
            return rows.copy()
        distance = violation[rows]
        if self._lengths is not None:
            distance = distance / self._lengths[rows]
        return np.sort(rows[smallest(-distance, self._batch)])

    def _beyond_tolerance(self, rows: Index, violation: Array, c: Array, tol: float) -> _Violated:
        """Return those of the rows that are violated by more than their `Task.allowed_violation`."""
        entries = self._A.columns(rows)
        their_violation = violation[rows]
        allowance = tol * (np.minimum(entries.norms, 1.0) + np.abs(c[rows]))
        is_beyond = their_violation > allowance
        if not is_beyond.all():
            rows = rows[is_beyond]
            entries = self._A.columns(rows)
        return _Violated(rows, entries, worst=float(their_violation.max(initial=0.0)))


@kernel("out1 in1 index out_index")
def _find_violation_peaks(violation: Array, c: Array, held: Index, peaks: Index) -> int:
    """List the positive local maxima of the violation in `peaks`, and return their number.

    `violation` holds A'y on entry. On return it holds A'y - c, with 0 for the rows that are `held`. Of equal
    neighbours, the last counts as the maximum.
    """
    for i in range(len(violation)):
        violation[i] -= c[i]
    for i in held:
        violation[i] = 0.0
    count = 0
    last = len(violation) - 1
    for i in range(len(violation)):
        if violation[i] > 0:
            tops_previous = violation[i] >= violation[max(i - 1, 0)]
            tops_next = (i == last) | (violation[i] > violation[min(i + 1, last)])
            # To avoid a branch, each violated row is written. The next overwrites it unless it is a peak.
            peaks[count] = i
            count += tops_previous & tops_next
    return count
