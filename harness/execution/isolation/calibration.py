"""Fixed work that is timed beside the solves, to show how fast the machine is just then.

The two times are stored in the columns `pass_seconds` and `calibration`.
"""

import statistics
from collections.abc import Callable
from time import perf_counter

import numpy as np

from lpbase.arrays import AnyMatrix

# The time of a pass is the median of this many.
_PASS_REPEATS = 5
# The time of the calibration is the median of this many.
_CALIBRATION_REPEATS = 3
# A calibration is used again for this many seconds, so that tiny solves stay cheap.
CALIBRATION_LIFETIME_SECONDS = 0.02


def pass_seconds(A: AnyMatrix) -> float:
    """Return the time of NumPy's A.T @ y. Every solver must read A, so none can undercut it by much."""
    y = np.ones(A.shape[0])
    return _median_seconds(lambda: A.T @ y, _PASS_REPEATS)


class Calibration:
    """Times many small NumPy calls and some BLAS, as in a solve, but none of our solvers' code.

    A tight loop would not do, since a busy neighbour slows varied code far more than it slows such a loop.
    """

    def __init__(self) -> None:
        self._block = np.random.default_rng(0).random((600, 100))
        self._seconds = np.nan
        self._measured_at = -np.inf

    def seconds(self) -> float:
        """Return the time of the fixed work, which is measured again unless the last value is fresh."""
        if perf_counter() - self._measured_at > CALIBRATION_LIFETIME_SECONDS:
            self._seconds = _median_seconds(self._work, _CALIBRATION_REPEATS)
            self._measured_at = perf_counter()
        return self._seconds

    def _work(self) -> None:
        """Imitate a few iterations of a solve: choose some rows, weight them and solve normal equations.

        The numbers mean nothing. They must not change, since stored runs compare their times of this work.
        """
        for slacks in self._block[:12]:
            smallest = np.argpartition(slacks, 30)[:30]
            chosen = np.setdiff1d(smallest, np.flatnonzero(slacks > 0.9))
            rows = self._block[chosen, :10] * np.sqrt(np.clip(slacks[chosen], 0.1, 1))[:, None]
            step = np.linalg.solve(rows.T @ rows + np.eye(10), np.mean(rows, axis=0))
            np.linalg.norm(step)
        self._block.T @ self._block


def _median_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = perf_counter()
        work()
        times.append(perf_counter() - start)
    return statistics.median(times)
