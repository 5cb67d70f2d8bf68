"""One pair of fresh processes, one for each commit, which solve the same cells in turns.

Both processes are kept on one core, since cores differ in their load. A cell is then timed in one of two
ways, and each makes the two sides meet the same noise:

- Short solves alternate in blocks of the order ABBA, which cancels a steady drift in the machine's speed.
- Long solves run at the same time, so that the scheduler takes the turns, in much shorter slices.

A cell that sleeps, or uses threads or other processes, gets all cores and always alternates.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar

import numpy as np

from harness.execution.isolation.process import Failure, Process
from harness.planning.plan import Cell, Instance, Plan
from harness.tracking.changes import Outcome
from harness.tracking.paired.repository import Repository
from harness.tracking.paired.tally import (
    NEW,
    OLD,
    SIDES,
    SOLVES_PER_BLOCK,
    PairTimings,
    SideFailed,
    Tally,
    Timing,
)
from solvers.registry import METHODS

# A process may take so many seconds to start, which can mean compiling, or to build an instance.
_SETUP_SECONDS = 600
# For any other request, it may take this multiple of the cell's time limit, plus the grace below.
_TIME_LIMIT_FACTOR = 3
# That grace is so many seconds.
_GRACE_SECONDS = 60
# A pair starts no further block once it has spent so many seconds on a cell.
_SECONDS_PER_CELL = 0.4
# A pair gives a cell at most so many blocks.
_MAX_BLOCKS = 12
# A solve is long above so many seconds: the machine's speed then changes between one solve and the next.
_LONG_SECONDS = 0.06
# Two solves share a core only if each takes less than this share of the time limit. The limit is on the
# wall clock, which also runs during the other's slices.
_MAX_SHARE_OF_TIME_LIMIT = 1 / 8

T = TypeVar("T")


class Pair:
    """Two processes that run probe.py, one on each commit's code.

    Parameters
    ----------
    repository
        The tracked repository.
    trees
        The folder with the files of each side.
    plan
        The plan that the cells come from.
    turn
        The number of this pair, from 0. The side that leads changes with every pair, and the core with every
        second pair.
    """

    def __init__(self, repository: Repository, trees: Sequence[Path], plan: Plan, turn: int) -> None:
        self._settings = plan.settings
        self._top = repository.top
        self._trees = trees
        self._plugins = [str(Path(file).resolve()) for file in plan.plugins]
        self._untracked_plugins = [file for file in self._plugins if not repository.tracks(Path(file))]
        self._order = (OLD, NEW) if turn % 2 == 0 else (NEW, OLD)
        self._core = _core_for(turn) if plan.most_threads() == 1 else None
        self._loaded: Instance | None = None
        script = str(Path(__file__).with_name("probe.py"))
        self._processes = {side: Process(plan.most_threads(), [script]) for side in self._order}

    def start(self) -> None:
        """Have each process import its commit's code. Raises SideFailed if one cannot."""

        def start_side(side: int) -> None:
            tree = str(self._trees[side])
            request = ["start", str(self._top), tree, self._plugins, self._untracked_plugins]
            self._ask(side, request, _SETUP_SECONDS)

        self._on_both_at_once(start_side)

    def is_alive(self) -> bool:
        """Return whether both processes can still take requests."""
        return all(process.alive for process in self._processes.values())

    def close(self) -> None:
        """End both processes."""
        for process in self._processes.values():
            process.close()

    def sample(self, tally: Tally) -> None:
        """Measure a cell on both sides, and add the measurements, or a side's failure, to its tally."""
        try:
            self._load(tally.instance)
            self._choose_method(tally.cell)
            if not tally.outcomes:
                tally.outcomes = [self._check_answer(side, tally.cell) for side in SIDES]
            if not tally.can_be_timed():
                return
            self._measure_time(tally)
            if tally.needs_memory_measurement():
                self._measure_memory(tally)
        except SideFailed as failure:
            tally.failure = failure

    def _load(self, instance: Instance) -> None:
        """Have both sides build an instance, unless they hold it already."""
        if self._loaded == instance:
            return
        self._loaded = None  # if a side fails, neither instance can be relied on
        self._on_both_at_once(lambda side: self._ask(side, ["load", instance.source], _SETUP_SECONDS))
        self._loaded = instance

    def _choose_method(self, cell: Cell) -> None:
        """Tell both sides how to solve the loaded instance from now on."""
        settings = self._settings.of(cell.entrant)
        options = {
            "method": cell.entrant.solver,
            "rule": cell.entrant.rule or None,
            "size": cell.entrant.size or None,
            "time_limit": cell.time_limit,
            "max_iterations": cell.max_iterations,
            "tol": settings.tol,
            "threads": settings.threads,
        }
        method = METHODS.choose(cell.entrant.solver).entry.item
        for side in SIDES:
            self._ask(side, ["choose", options, method.plugin, method.takes_bounds], _allowed_seconds(cell))

    def _check_answer(self, side: int, cell: Cell) -> Outcome:
        """Return whether a side's answer is verified, and its iterations."""
        reply = self._ask(side, ["check"], _allowed_seconds(cell))
        return Outcome(failure=reply["fault"], iterations=reply.get("iterations", np.nan))

    def _measure_memory(self, tally: Tally) -> None:
        """Measure each side's peak memory, and keep the least that it has shown."""
        for side in SIDES:
            reply = self._ask(side, ["measure_memory"], _allowed_seconds(tally.cell))
            mebibytes = reply["peak_bytes"] / 2**20
            outcome = tally.outcomes[side]
            least = np.fmin(outcome.mebibytes, mebibytes)  # fmin ignores the NaN of the first time
            tally.outcomes[side] = replace(outcome, mebibytes=float(least))
        tally.memory_measurements += 1

    def _measure_time(self, tally: Tally) -> None:
        """Add this pair's timings to the tally. If the cell turns out to wait, start its timings afresh."""
        timings = self._timings(tally)
        if not tally.uses_wall_clock and _one_side_always_waited(timings):
            tally.uses_wall_clock = True
            tally.is_long = False
            tally.pairs = []
            timings = self._timings(tally)
        tally.pairs.append(timings)

    def _timings(self, tally: Tally) -> PairTimings:
        """Time a cell in the way that suits it. Unless it is known to be long, warm up first to find out."""
        core = None if tally.uses_wall_clock else self._core

        def solve(side: int) -> Timing:
            return Timing(**self._ask(side, ["time", core], _allowed_seconds(tally.cell)))

        deadline = monotonic() + _SECONDS_PER_CELL
        if not tally.is_long:
            warm_ups = [solve(side) for side in reversed(self._order)]  # in the order BA, as a block ends
            tally.is_long = core is not None and _should_solve_at_once(warm_ups, tally.cell)
        if tally.is_long:
            return self._solve_at_once(solve)
        return self._solve_in_blocks(solve, deadline)

    def _solve_in_blocks(self, solve: Callable[[int], Timing], deadline: float) -> PairTimings:
        """Return the timings of one or more blocks in the order ABBA."""
        leader, follower = self._order
        timings: PairTimings = [[], []]
        for _ in range(_MAX_BLOCKS):
            for side in (leader, follower, follower, leader):
                timings[side].append(solve(side))
            if monotonic() > deadline:
                break
        return timings

    def _solve_at_once(self, solve: Callable[[int], Timing]) -> PairTimings:
        """Return the timings of one block, in which both sides solve at the same time."""

        def solve_block(side: int) -> list[Timing]:
            timings = [solve(side) for _ in range(SOLVES_PER_BLOCK)]
            solve(side)  # is not counted, and only keeps the core shared while the other side finishes
            return timings

        return self._on_both_at_once(solve_block)

    def _ask(self, side: int, request: list[Any], seconds: float) -> dict[str, Any]:
        """Return a side's reply to a request, which is the name of a method of `Probe` and its arguments."""
        process = self._processes[side]
        ask = process.ask_with_memory if request[0] == "measure_memory" else process.ask
        try:
            return ask(request, seconds)
        except Failure as failure:
            raise SideFailed(side, failure) from None

    def _on_both_at_once(self, work: Callable[[int], T]) -> list[T]:
        """Call `work` for both sides at the same time, and return its result for each."""
        threads = ThreadPoolExecutor(len(SIDES))
        try:
            running = {side: threads.submit(work, side) for side in self._order}
            wait(running.values())
            return [running[side].result() for side in SIDES]
        finally:
            threads.shutdown(wait=False)  # or Ctrl-C would wait for the compiler


def _core_for(turn: int) -> int | None:
    """Return the core for a pair, or None on a system that cannot keep a process on one core."""
    if not hasattr(os, "sched_getaffinity"):
        return None
    cores = sorted(os.sched_getaffinity(0))
    return cores[turn // 2 % len(cores)]


def _allowed_seconds(cell: Cell) -> float:
    """Return how long a process may take over one request about this cell before it is killed."""
    return _TIME_LIMIT_FACTOR * cell.time_limit + _GRACE_SECONDS


def _should_solve_at_once(warm_ups: list[Timing], cell: Cell) -> bool:
    """Return whether both sides' solves are long, and yet far enough from the time limit to share a core."""
    shorter, longer = sorted(timing.cpu_seconds for timing in warm_ups)
    return shorter > _LONG_SECONDS and longer < _MAX_SHARE_OF_TIME_LIMIT * cell.time_limit


def _one_side_always_waited(timings: PairTimings) -> bool:
    return any(all(timing.waited for timing in timings[side]) for side in SIDES)
