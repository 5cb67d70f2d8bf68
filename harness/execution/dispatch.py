"""Dealing jobs out to slots, and storing what comes back.

Each slot has a thread of its own, which waits while the slot solves. Only the main thread touches the store,
the progress bar and the lists of idle slots and pending jobs. A slot's thread that needs any of these changed
posts an action to a queue, and the main thread carries the actions out in order.
"""

import math
import queue
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from time import monotonic
from typing import Protocol, TypeAlias

from harness.execution.isolation.supervisor import Outcome
from harness.execution.progress import Progress
from harness.planning.plan import Cell, Entrant, Instance, Job
from harness.store.schema import key_of
from harness.store.writer import Writer
from lpbase.errors import InputError

# The seconds between one look for new slots and the next.
_LOOK_FOR_SLOTS_SECONDS = 1.0
# The longest that the main thread waits for an action before it goes round its loop again, in seconds.
_ACTION_WAIT_SECONDS = 0.5
# The run stops if there has been work but no slot to do it for this many seconds.
_NO_SLOT_SECONDS = 60.0
# The run stops when this many slots have been lost on one job.
_MAX_LOSSES = 3


class SlotLost(Exception):
    """The machine behind a slot has gone, so its job must go to another."""


class Slot(Protocol):
    """A place that solves one cell at a time: a supervisor on this machine, or one on a Dask worker."""

    host: str

    def solve(self, instance: Instance, cell: Cell) -> Outcome:
        """Return the outcome of one cell, whatever the solver does, or raise SlotLost."""

    def close(self) -> None:
        """End the slot's processes. The main thread may call this during a solve."""


@dataclass
class _Assignment:
    """A job, and how far it has got. It passes to another slot if its slot is lost."""

    job: Job
    cells_done: int = 0
    host: str = ""  # on which those cells were solved
    slots_lost: int = 0


# How a slot's thread is given work. None tells it to end.
_Inbox: TypeAlias = queue.SimpleQueue[_Assignment | None]


class Dispatcher:
    """Has jobs solved by whichever slots there are, and stores each outcome as it arrives.

    Parameters
    ----------
    writer : Writer
        The store of the run.
    new_slots : callable
        Returns the slots that have become available since it was last called. It is called every second.
    progress : Progress
        Is told of every cell that is done.
    """

    def __init__(self, writer: Writer, new_slots: Callable[[], list[Slot]], progress: Progress) -> None:
        self._writer = writer
        self._new_slots = new_slots
        self._progress = progress
        self._slots: list[Slot] = []
        self._idle: list[_Inbox] = []  # the inboxes of the slots that have no job
        self._busy_count = 0
        self._next_job: Job | None = None
        self._unfinished: list[_Assignment] = []  # those whose slots were lost
        self._actions: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        # An entrant that has reached the time limit on an instance is not repeated. The slots' threads
        # share this set.
        self._timed_out: set[tuple[Instance, Entrant]] = set()

    # The main thread.

    def run(self, jobs: Iterator[Job]) -> None:
        """Solve and store all the jobs, and close the slots, even after an error."""
        self._next_job = next(jobs, None)
        last_look = -math.inf
        last_busy = monotonic()
        try:
            while self._next_job or self._unfinished or self._busy_count:
                if monotonic() - last_look > _LOOK_FOR_SLOTS_SECONDS:
                    self._start_new_slots()
                    last_look = monotonic()
                self._assign_to_idle_slots(jobs)
                if self._busy_count:
                    last_busy = monotonic()
                elif monotonic() - last_busy > _NO_SLOT_SECONDS:
                    raise InputError(f"the cluster has had no worker for {_NO_SLOT_SECONDS:g} s")
                self._carry_out_one_action()
        finally:
            for inbox in self._idle:
                inbox.put(None)
            for slot in self._slots:
                slot.close()

    def _start_new_slots(self) -> None:
        for slot in self._new_slots():
            inbox: _Inbox = queue.SimpleQueue()
            self._slots.append(slot)
            self._idle.append(inbox)
            threading.Thread(target=self._serve, args=(slot, inbox), daemon=True).start()

    def _assign_to_idle_slots(self, jobs: Iterator[Job]) -> None:
        """Give each idle slot a job while there are any, those of lost slots first."""
        while self._idle:
            if self._unfinished:
                assignment = self._unfinished.pop()
            elif self._next_job:
                assignment = _Assignment(self._next_job)
                self._next_job = next(jobs, None)
            else:
                return
            self._busy_count += 1
            self._idle.pop(0).put(assignment)

    def _carry_out_one_action(self) -> None:
        try:
            action = self._actions.get(timeout=_ACTION_WAIT_SECONDS)
        except queue.Empty:
            return
        action()

    # A slot's own thread.

    def _serve(self, slot: Slot, inbox: _Inbox) -> None:
        """Work through the assignments that arrive, until told to end or until something goes wrong."""
        while True:
            assignment = inbox.get()
            if assignment is None:
                return
            try:
                self._solve_cells(slot, assignment)
            except SlotLost:
                self._post(self._take_back, assignment)
                return
            except Exception as error:
                self._post(self._stop_run, error)
                return
            self._post(self._mark_idle, inbox)

    def _solve_cells(self, slot: Slot, assignment: _Assignment) -> None:
        """Solve the cells that a job still lacks, and post each outcome."""
        job = assignment.job
        if assignment.cells_done and assignment.host != slot.host:
            # Times on two hosts do not compare, so the job starts again.
            self._post(self._discard_rows, job, assignment.cells_done)
            assignment.cells_done = 0
            self._timed_out.difference_update([(job.instance, cell.entrant) for cell in job.cells])
        assignment.host = slot.host
        for cell in job.cells[assignment.cells_done :]:
            if (job.instance, cell.entrant) in self._timed_out:
                self._post(self._progress.advance, 1)
            else:
                outcome = slot.solve(job.instance, cell)
                if outcome.row["status"] == "time_limit":
                    self._timed_out.add((job.instance, cell.entrant))
                self._post(self._store, outcome)
            assignment.cells_done += 1

    def _post(self, action: Callable[..., None], *arguments: object) -> None:
        """Have the main thread call `action` with these arguments."""
        self._actions.put(partial(action, *arguments))

    # The actions, which the main thread carries out.

    def _store(self, outcome: Outcome) -> None:
        self._writer.add(outcome.row, outcome.details)
        self._progress.advance(1, outcome.row)

    def _discard_rows(self, job: Job, cells_done: int) -> None:
        """Move a job's stored rows to superseded.csv, and take them off the progress bar."""
        keys = {cell.key(job.instance) for cell in job.cells}
        self._writer.supersede(lambda row: key_of(row) in keys)
        self._progress.advance(-cells_done)

    def _mark_idle(self, inbox: _Inbox) -> None:
        self._busy_count -= 1
        self._idle.append(inbox)

    def _take_back(self, assignment: _Assignment) -> None:
        """Keep the job of a lost slot for the next idle one."""
        self._busy_count -= 1
        assignment.slots_lost += 1
        if assignment.slots_lost >= _MAX_LOSSES:
            problem = assignment.job.instance.problem
            raise InputError(f"{_MAX_LOSSES} workers were lost while solving {problem}")
        self._unfinished.append(assignment)

    def _stop_run(self, error: Exception) -> None:
        """Raise the error of a slot's thread in the main one."""
        raise error
