"""The measurements of one cell on both commits, and the ratio of times that each pair gives.

A pair solves the cell in blocks, and in each block each side solves it twice. A process's second solve in a
row is faster by a tenth, so only whole blocks compare. For each block,

    r = log(sum of the new side's two times / sum of the old side's two times)

The pair's log ratio is the trimmed mean of r over its blocks, with a quarter set aside at each end.
"""

from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

import numpy as np

from harness.execution.isolation.process import Failure
from harness.planning.plan import Cell, Instance
from harness.tracking.changes import Outcome, needs_more_memory
from harness.tracking.trimmed import TrimmedSample
from lpbase.arrays import Array

# A list with an entry for each side has the old commit's at this index.
OLD = 0
# It has the new commit's at this index.
NEW = 1
SIDES = (OLD, NEW)

# Each side solves the cell so many times in a block.
SOLVES_PER_BLOCK = 2
# One block in so many is set aside at each end.
_TRIM_ONE_IN = 4
# A change of memory counts only if it still shows after so many measurements, each by another pair.
_MEMORY_MEASUREMENTS = 3


class SideFailed(Exception):
    """One side could not answer a request: it raised an error, crashed or ran out of time."""

    def __init__(self, side: int, failure: Failure) -> None:
        super().__init__(str(failure))
        self.side = side
        self.status = failure.status


class Timing(NamedTuple):
    """The times of one solve, as the probe reports them.

    Attributes
    ----------
    cpu_seconds
        The CPU time of the process.
    wall_seconds
        The time by the wall clock, less any wait for a free core.
    timed_share
        The share of the call that the solver's own clock counts. That clock leaves out what a run does not
        time, such as building a peer's model.
    waited
        Whether the solve slept, waited for another process, or used other threads.
    """

    cpu_seconds: float
    wall_seconds: float
    timed_share: float
    waited: bool


# The timings of one pair are a list for each side, in the order of the solves.
PairTimings = list[list[Timing]]


@dataclass
class Tally:
    """All that has been measured of one cell so far.

    Attributes
    ----------
    instance, cell
        What is solved, and how.
    uses_wall_clock
        Whether the cell sleeps, or uses threads or other processes, so that its CPU time would mislead.
    is_long
        Whether its solves are so long that both sides solve at once, on one core.
    outcomes
        The outcome of each side. It is empty until the first pair has checked the answers.
    memory_measurements
        How often the peak memory has been measured. The outcomes hold the least that was seen.
    pairs
        The timings of each pair.
    seconds_per_pair
        How long the latest pair took over this cell, with all its requests.
    failure
        The request that a side could not answer, if there was one.
    """

    instance: Instance
    cell: Cell
    uses_wall_clock: bool = False
    is_long: bool = False
    outcomes: list[Outcome] = field(default_factory=list)
    memory_measurements: int = 0
    pairs: list[PairTimings] = field(default_factory=list)
    seconds_per_pair: float = 0.0
    failure: SideFailed | None = None

    def can_be_timed(self) -> bool:
        """Return whether neither side has failed or given a wrong answer."""
        if self.failure is not None:
            return False
        return not any(outcome.failure for outcome in self.outcomes)

    def needs_memory_measurement(self) -> bool:
        """Return whether the peak memory is unknown, or shows a change that is not yet confirmed."""
        if self.memory_measurements == 0:
            return True
        old, new = self.outcomes
        has_changed = needs_more_memory(old, new) or needs_more_memory(new, old)
        return has_changed and self.memory_measurements < _MEMORY_MEASUREMENTS

    def log_ratios(self) -> list[float]:
        """Return log(new time / old time) for each pair."""
        log_ratios = []
        for timings in self.pairs:
            old_blocks = self._seconds_by_block(timings[OLD])
            new_blocks = self._seconds_by_block(timings[NEW])
            log_ratios.append(TrimmedSample(np.log(new_blocks / old_blocks), _TRIM_ONE_IN).mean())
        return log_ratios

    def median_seconds(self, side: int) -> float:
        """Return the median time of all solves of one side."""
        seconds = np.concatenate([self._seconds(timings[side]) for timings in self.pairs])
        return float(np.median(seconds))

    def _seconds_by_block(self, timings: list[Timing]) -> Array:
        totals: Array = self._seconds(timings).reshape(-1, SOLVES_PER_BLOCK).sum(axis=1)
        return totals

    def _seconds(self, timings: list[Timing]) -> Array:
        """Return the time of each solve by this cell's clock, scaled to the share that a run would time."""
        if self.uses_wall_clock:
            seconds = [timing.wall_seconds for timing in timings]
        else:
            seconds = [timing.cpu_seconds for timing in timings]
        timed_share = median(timing.timed_share for timing in timings)
        scaled: Array = timed_share * np.array(seconds)
        return scaled
