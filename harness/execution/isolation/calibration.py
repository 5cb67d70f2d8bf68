"""Fixed work, timed beside the solves to show how fast the machine is just then."""

import statistics
from collections.abc import Callable
from time import perf_counter

import numpy as np

from lpbase.arrays import AnyMatrix


def _seconds(work: Callable[[], object]) -> float:
    start = perf_counter()
    work()
    return perf_counter() - start


def pass_seconds(A: AnyMatrix) -> float:
    """The time of NumPy's A.T @ y, which no solver can undercut by much."""
    y = np.ones(A.shape[0])
    return statistics.median(_seconds(lambda: A.T @ y) for _ in range(5))


class Calibration:
    """Many small NumPy calls and some BLAS, as in a solve, but none of our solvers' code.

    A tight loop would not do: a busy neighbour slows varied code far more than it slows that.
    """

    def __init__(self) -> None:
        self._block = np.random.default_rng(0).random((600, 100))
        self._last, self._value = -np.inf, np.nan

    def _work(self) -> None:
        for v in self._block[:12]:
            near = np.setdiff1d(np.argpartition(v, 30)[:30], np.flatnonzero(v > 0.9))
            rows = self._block[near, :10] * np.sqrt(np.clip(v[near], 0.1, 1))[:, None]
            np.linalg.norm(np.linalg.solve(rows.T @ rows + np.eye(10), np.mean(rows, axis=0)))
        self._block.T @ self._block

    def seconds(self) -> float:
        """Measured again unless the last value is fresh, so that tiny solves stay cheap."""
        if perf_counter() - self._last > 0.02:
            self._value = statistics.median(_seconds(self._work) for _ in range(3))
            self._last = perf_counter()
        return self._value
