"""Deals jobs out to lanes, and hands each outcome to the one thread that writes."""

import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from time import monotonic
from typing import Protocol

from harness.execution.isolation.supervisor import Outcome
from harness.planning.plan import Cell, Entrant, Instance, Job
from harness.store.schema import key_of
from harness.store.writer import Writer
from lpbase.errors import InputError

_WAIT_FOR_WORKERS = 60.0
_MOST_LOSSES = 3


class LaneLost(Exception):
    """The machine behind a lane has gone. Its job goes to another."""


class Lane(Protocol):
    """Somewhere that solves one cell at a time."""

    host: str

    def solve(self, instance: Instance, cell: Cell) -> Outcome: ...
    def close(self) -> None: ...


@dataclass
class _Assignment:
    job: Job
    done: int = 0
    host: str = ""
    losses: int = 0


class Dispatcher:
    """`new_lanes` is asked every second for lanes that have become available."""

    def __init__(
        self, writer: Writer, new_lanes: Callable[[], list[Lane]], advance: Callable[..., None]
    ) -> None:
        self._writer, self._new_lanes, self._advance = writer, new_lanes, advance
        self._lanes: list[Lane] = []
        self._idle: list[queue.SimpleQueue[_Assignment | None]] = []
        self._returned: list[_Assignment] = []
        self._busy = 0
        self._timed_out: set[tuple[Instance, Entrant]] = set()
        self._events: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    def run(self, jobs: Iterator[Job]) -> None:
        waiting = next(jobs, None)
        asked, staffed = -1e9, monotonic()
        try:
            while waiting or self._returned or self._busy:
                if monotonic() - asked > 1:
                    self._open(self._new_lanes())
                    asked = monotonic()
                while self._idle and (self._returned or waiting):
                    if not self._returned and waiting:
                        self._returned.append(_Assignment(waiting))
                        waiting = next(jobs, None)
                    self._busy += 1
                    self._idle.pop(0).put(self._returned.pop())
                if self._busy:
                    staffed = monotonic()
                elif monotonic() - staffed > _WAIT_FOR_WORKERS:
                    raise InputError(f"the cluster has had no worker for {_WAIT_FOR_WORKERS:g} s")
                with suppress(queue.Empty):
                    self._events.get(timeout=0.5)()
        finally:
            for inbox in self._idle:
                inbox.put(None)
            for lane in self._lanes:
                lane.close()

    def _open(self, lanes: list[Lane]) -> None:
        for lane in lanes:
            inbox: queue.SimpleQueue[_Assignment | None] = queue.SimpleQueue()
            self._lanes.append(lane)
            self._idle.append(inbox)
            threading.Thread(target=self._serve, args=(lane, inbox), daemon=True).start()

    def _serve(self, lane: Lane, inbox: "queue.SimpleQueue[_Assignment | None]") -> None:
        """A lane's own thread. It leaves the store to the main one, by posting events."""
        while assignment := inbox.get():
            try:
                self._work(lane, assignment)
            except LaneLost:
                self._post(self._take_back, assignment)
                return
            except Exception as error:
                self._post(_raise, error)
                return
            self._post(self._finished, inbox)

    def _post(self, action: Callable[..., None], *arguments: object) -> None:
        self._events.put(lambda: action(*arguments))

    def _work(self, lane: Lane, assignment: _Assignment) -> None:
        job = assignment.job
        if assignment.done and assignment.host != lane.host:  # times of two hosts do not compare
            self._post(self._withdraw, job, assignment.done)
            assignment.done = 0
            self._timed_out.difference_update([(job.instance, cell.entrant) for cell in job.cells])
        assignment.host = lane.host
        for cell in job.cells[assignment.done :]:
            if (job.instance, cell.entrant) in self._timed_out:
                self._post(self._advance, 1)
            else:
                outcome = lane.solve(job.instance, cell)
                if outcome.row["status"] == "time_limit":
                    self._timed_out.add((job.instance, cell.entrant))
                self._post(self._store, outcome)
            assignment.done += 1

    def _store(self, outcome: Outcome) -> None:
        self._writer.add(*outcome)
        self._advance(1, outcome.row)

    def _withdraw(self, job: Job, count: int) -> None:
        keys = {cell.key(job.instance) for cell in job.cells}
        self._writer.supersede(lambda row: key_of(row) in keys)
        self._advance(-count)

    def _finished(self, inbox: "queue.SimpleQueue[_Assignment | None]") -> None:
        self._busy -= 1
        self._idle.append(inbox)

    def _take_back(self, assignment: _Assignment) -> None:
        self._busy -= 1
        assignment.losses += 1
        if assignment.losses >= _MOST_LOSSES:
            raise InputError(
                f"{_MOST_LOSSES} workers were lost while solving {assignment.job.instance.problem}"
            )
        self._returned.append(assignment)


def _raise(error: Exception) -> None:
    raise error
