"""One fresh pair of processes, one for each commit, that solve the same cells in turns."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median
from time import monotonic
from typing import Any, TypeVar

import numpy as np

from harness.execution.isolation.process import Failure, Process
from harness.planning.plan import Cell, Instance, Plan
from harness.tracking.changes import Outcome, needs_more_memory
from harness.tracking.paired.repository import Repository
from solvers.registry import METHODS

OLD, NEW = SIDES = (0, 1)
_PATIENCE = 600  # seconds, for compiling or for building an instance
_SECONDS, _MOST_BLOCKS = 0.4, 12  # that a cell gets of one pair, in blocks of four solves
_LONG = 0.06  # seconds of a solve, past which the machine's speed changes between one and the next
_WEIGHINGS = 3  # that must all show a change of memory
Timing = dict[str, float]
T = TypeVar("T")


class Broken(Exception):
    """A request that one side could not answer."""

    def __init__(self, side: int, failure: Failure) -> None:
        super().__init__(str(failure))
        self.side, self.status = side, failure.status


@dataclass
class Tally:
    """All that is known of one cell. Lists of two hold the old side and the new."""

    instance: Instance
    cell: Cell
    outcomes: list[Outcome] = field(default_factory=list)
    weighings: int = 0
    pairs: list[list[list[Timing]]] = field(default_factory=list)
    waits: bool = False  # whether it sleeps, or uses threads or processes, so that CPU time would mislead
    is_long: bool = False
    broken: Broken | None = None

    def can_be_timed(self) -> bool:
        return not (self.broken or any(outcome.failure for outcome in self.outcomes))

    def must_be_weighed(self) -> bool:
        differs = needs_more_memory(*self.outcomes) or needs_more_memory(*self.outcomes[::-1])
        return not self.weighings or (differs and self.weighings < _WEIGHINGS)

    def seconds(self, timings: list[Timing]) -> Any:
        """Of the share that the solver's own clock counts, which leaves out building a peer's model."""
        timed = median(timing["timed"] for timing in timings)
        return timed * np.array([timing["wall" if self.waits else "cpu"] for timing in timings])

    def logs(self) -> list[float]:
        """For each pair, the trimmed mean over its blocks.

        A process's second solve in a row is faster by a tenth, so only whole blocks compare.
        """
        blocks = ([self.seconds(side).reshape(-1, 2).sum(axis=1) for side in pair] for pair in self.pairs)
        ratios = (np.sort(np.log(new / old)) for old, new in blocks)
        return [float(own[len(own) // 4 : len(own) - len(own) // 4].mean()) for own in ratios]


class Pair:
    def __init__(self, repository: Repository, trees: Sequence[Path], plan: Plan, turn: int) -> None:
        """The `turn` decides which side leads, and on which core."""
        self._settings, self._order = plan.settings, SIDES[::-1] if turn % 2 else SIDES
        cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
        self._core = cores[turn // 2 % len(cores)] if cores and plan.settings.threads == 1 else None
        plugins = [str(Path(file).resolve()) for file in plan.plugins]
        unchanging = [file for file in plugins if not repository.tracks(Path(file))]
        self._starts = [["start", str(repository.top), str(tree), plugins, unchanging] for tree in trees]
        script = [str(Path(__file__).with_name("probe.py"))]
        self._processes = {side: Process(plan.settings.threads, script) for side in self._order}
        self._loaded: Instance | None = None

    def _ask(self, side: int, request: list[Any], seconds: float) -> dict[str, Any]:
        try:
            return self._processes[side].ask(request, seconds)
        except Failure as failure:
            raise Broken(side, failure) from None

    def _at_once(self, work: Callable[[int], T]) -> list[T]:
        threads = ThreadPoolExecutor(2)
        try:
            running = {side: threads.submit(work, side) for side in self._order}
            wait(running.values())
            return [running[side].result() for side in SIDES]
        finally:
            threads.shutdown(wait=False)  # or Ctrl-C would wait for the compiler

    def start(self) -> None:
        self._at_once(lambda side: self._ask(side, self._starts[side], _PATIENCE))

    def is_alive(self) -> bool:
        return all(process.alive for process in self._processes.values())

    def close(self) -> None:
        for process in self._processes.values():
            process.close()

    def sample(self, tally: Tally) -> None:
        try:
            self._sample(tally)
        except Broken as broken:
            tally.broken = broken

    def _sample(self, tally: Tally) -> None:
        if self._loaded != tally.instance:
            self._loaded = None
            self._at_once(lambda side: self._ask(side, ["load", tally.instance.source], _PATIENCE))
            self._loaded = tally.instance
        cell, allowed = tally.cell, 3 * tally.cell.time_limit + 60
        options = {key: value or None for key, value in cell.entrant._asdict().items()}
        limits = {"time_limit": cell.time_limit, "max_iterations": cell.max_iterations}
        settings = {"tol": self._settings.tol, "threads": self._settings.threads}
        method = METHODS.choose(cell.entrant.method).entry.item
        for side in SIDES:
            self._ask(
                side, ["choose", options | limits | settings, method.plugin, method.takes_bounds], allowed
            )
        if not tally.outcomes:
            checked = [self._ask(side, ["check"], allowed) for side in SIDES]
            tally.outcomes = [Outcome(found["fault"], found.get("iterations", np.nan)) for found in checked]
        if not tally.can_be_timed():
            return
        self._time(tally, allowed)
        if tally.must_be_weighed():
            for side, outcome in enumerate(tally.outcomes):
                least = np.fmin(outcome.mebibytes, self._ask(side, ["weigh"], allowed)["mebibytes"])
                tally.outcomes[side] = replace(outcome, mebibytes=float(least))
            tally.weighings += 1

    def _time(self, tally: Tally, allowed: float) -> None:
        """On one core, since cores differ in their load."""
        core = None if tally.waits else self._core

        def solve(side: int) -> Timing:
            return self._ask(side, ["time", core], allowed)

        end = monotonic() + _SECONDS
        if not tally.is_long:
            warm_ups = [solve(side) for side in self._order[::-1]]  # which end as a block does
            least, most = sorted(timing["cpu"] for timing in warm_ups)
            can_share = core is not None and most < tally.cell.time_limit / 8  # which the wall clock counts
            tally.is_long = can_share and least > _LONG
        timings = self._in_slices(solve) if tally.is_long else self._in_blocks(solve, end)
        if not tally.waits and any(all(timing["waited"] for timing in side) for side in timings):
            tally.waits, tally.is_long, tally.pairs = True, False, []
            self._time(tally, allowed)  # again, with all the cores
        else:
            tally.pairs.append(timings)

    def _in_blocks(self, solve: Callable[[int], Timing], end: float) -> list[list[Timing]]:
        """In the order ABBA, which cancels a steady drift."""
        timings: list[list[Timing]] = [[], []]
        for _ in range(_MOST_BLOCKS):
            for side in (*self._order, *self._order[::-1]):
                timings[side].append(solve(side))
            if monotonic() > end:
                break
        return timings

    def _in_slices(self, solve: Callable[[int], Timing]) -> list[list[Timing]]:
        """Both at once, so that the scheduler takes the turns. A third solve only keeps the other company."""
        return self._at_once(lambda side: [solve(side) for _ in range(3)][:2])
