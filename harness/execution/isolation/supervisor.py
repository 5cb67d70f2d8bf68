"""Turning a cell into a row, whatever the solver does.

For each cell the supervisor asks its worker to load the instance and to warm the method up, unless that has
been done, and then to solve and to judge. Each request has a deadline, at which the worker is killed:

    start                     _START_SECONDS
    load, warm_up and judge   `_untimed_deadline`, which is generous
    solve                     `_solve_deadline`, which is a little past the cell's time limit
"""

from dataclasses import asdict
from time import monotonic
from typing import Any, NamedTuple

from harness.execution.environment import host
from harness.execution.isolation.process import Failure, Process
from harness.planning.plan import Cell, Entrant, Instance, Settings
from harness.store.schema import KEY, Row
from lpbase.errors import InputError

# The seconds that a worker may take to start. The first start after an install compiles the kernels.
_START_SECONDS = 600
# Work that is not timed may take this many times the cell's time limit.
_UNTIMED_FACTOR = 10
# It may always take this many seconds, however short the time limit is.
_UNTIMED_MIN_SECONDS = 60.0
# A solve is killed only after this multiple of its time limit, so that a method that watches the clock can
# return its last iterate.
_OVERRUN_FACTOR = 1.1
# It gets this many seconds on top of that.
_OVERRUN_SECONDS = 1
# It also gets this many seconds for each entry of A, since a peer's model is built off the clock.
_SECONDS_PER_ENTRY = 2e-7
# A method that works off the clock, as ours do for their traces, gets this many time limits more.
_OFF_CLOCK_FACTOR = 2
# It gets this many seconds on top of that.
_OFF_CLOCK_SECONDS = 10
# A method that builds its model in Python gets this many seconds more for each entry of A.
_MODELLING_SECONDS_PER_ENTRY = 2e-5
# A warm-up that has failed before gets only this many seconds more than a solve.
_REPEATED_WARM_UP_SECONDS = 3


class Outcome(NamedTuple):
    """What is stored of one cell: its row, and details with any of "trace", "facts", "plots" and "log"."""

    row: Row
    details: dict[str, Any]


class _WarmUp(NamedTuple):
    """What one warm-up is good for: a method and its rule at any size, on a dense A or on a sparse one."""

    entrant: Entrant  # without its size
    sparse: bool | None  # None if there is no stored A


class _FailedLoad(NamedTuple):
    instance: Instance
    failure: Failure


class Supervisor:
    """Owns one worker process, and replaces it when it has died or been killed.

    Parameters
    ----------
    settings : Settings
        The settings of the run.
    plugins : list of str
        The absolute paths of the plug-in files that each worker loads.
    jobs : int
        The number of supervisors that run side by side on this host, which each row records.
    """

    def __init__(self, settings: Settings, plugins: list[str], jobs: int = 1) -> None:
        self._jobs = jobs
        self._settings = settings
        self._plugins = plugins
        self._closed = False
        self._log = ""  # what the worker has printed during the current cell

        # What the current worker holds.
        self._process: Process | None = None
        self._loaded: Instance | None = None
        self._instance_facts: Row = {}  # the reply to loading that instance
        self._warm_ups: dict[_WarmUp, Row] = {}  # the reply to each warm-up

        # What has failed in any worker, and is not waited for again.
        self._failed_load: _FailedLoad | None = None
        self._failed_warm_ups: set[Entrant] = set()

    def solve(self, instance: Instance, cell: Cell) -> Outcome:
        """Return the outcome of a cell. A failure is an outcome too, unless no worker can be started."""
        row = self._new_row(instance, cell)
        process = self._running_process()
        self._log = ""
        try:
            row |= self._load(process, instance, cell.time_limit)
            self._time_solve(process, cell, row)
            details = self._judge(process, cell, row)
        except Failure as failure:
            if failure.status == "memory_limit":
                process.close()  # what it still holds would count against the next solve
            row |= {"status": failure.status, "verified": False, "message": str(failure)}
            details = {}
        # What a later repeat prints is news only if it fails.
        if self._log and (cell.repeat == 0 or not row["verified"]):
            details["log"] = self._log
        return Outcome(row, details)

    def close(self) -> None:
        """Kill the worker. Another thread may call this while a cell is being solved."""
        self._closed = True
        if self._process:
            self._process.close()

    def _new_row(self, instance: Instance, cell: Cell) -> Row:
        """Return the columns that are known before anything is solved."""
        key = dict(zip(KEY, cell.key(instance), strict=True))
        return {
            **key,
            "family": instance.family,
            "checksum": instance.checksum,
            "time_limit": cell.time_limit,
            "threads": self._settings.threads,
            "host": host(),
            "jobs": self._jobs,
        }

    def _running_process(self) -> Process:
        """Return the worker, after starting a new one if there is none alive."""
        if self._process is not None and self._process.alive:
            return self._process
        process = Process(self._settings.threads)
        self._process = process
        self._loaded = None
        self._warm_ups = {}
        if self._closed:  # by another thread, which could not see this process yet
            process.close()
        try:
            reply = process.ask(["start", asdict(self._settings), self._plugins], _START_SECONDS)
        except Failure as failure:
            raise InputError(f"a worker process could not start: {failure}") from None
        if self._settings.memory_limit:
            process.memory_ceiling = reply["idle_bytes"] + self._settings.memory_limit
        return process

    def _load(self, process: Process, instance: Instance, time_limit: float) -> Row:
        """Have the worker build the instance unless it holds it already, and return the facts about it.

        If that fails, the instance's other cells fail in the same way without another try.
        """
        if self._failed_load and self._failed_load.instance == instance:
            raise self._failed_load.failure
        if self._loaded != instance:
            self._loaded = None
            request = ["load", instance.source]
            try:
                self._instance_facts = self._ask_and_log(process, request, _untimed_deadline(time_limit))
            except Failure as cause:
                failure = Failure(cause.status, f"while building the instance: {cause}")
                self._failed_load = _FailedLoad(instance, failure)
                raise failure from None
            self._loaded = instance
        return self._instance_facts

    def _warm_up(self, process: Process, cell: Cell, solve_seconds: float) -> Row:
        """Have the method solve a tiny LP unless it has, and return what work it does off the clock.

        That first call may compile, so it gets a long time, unless it has failed before. What it prints is
        logged only if it fails.
        """
        entrant = cell.entrant._replace(size="")
        warm_up = _WarmUp(entrant, self._instance_facts.get("sparse"))
        if warm_up not in self._warm_ups:
            if entrant in self._failed_warm_ups:
                seconds = solve_seconds + _REPEATED_WARM_UP_SECONDS
            else:
                seconds = _untimed_deadline(cell.time_limit)
            try:
                reply = process.ask(["warm_up", cell.entrant], seconds)
            except Failure as failure:
                self._failed_warm_ups.add(entrant)
                self._log += process.output()
                raise Failure(failure.status, f"in its first call, on a tiny LP: {failure}") from None
            self._warm_ups[warm_up] = reply
        return self._warm_ups[warm_up]

    def _time_solve(self, process: Process, cell: Cell, row: Row) -> None:
        """Have the cell solved, and add its measurements to `row`. A failed solve still adds `elapsed`."""
        entries = self._instance_facts.get("entries", 0)
        seconds = _solve_deadline(cell.time_limit, entries)
        traits = self._warm_up(process, cell, seconds)
        if traits["off_the_clock"]:
            seconds += _OFF_CLOCK_FACTOR * cell.time_limit + _OFF_CLOCK_SECONDS
        if traits["builds_model"]:
            seconds += _MODELLING_SECONDS_PER_ENTRY * entries
        request = ["solve", cell.entrant, cell.time_limit, cell.max_iterations]
        start = monotonic()
        try:
            row |= process.ask_with_memory(request, seconds)
        except Failure:
            row["elapsed"] = monotonic() - start
            raise
        finally:
            self._log += process.output()
        # A short peak can fall between two of the checks that were made while waiting.
        if process.memory_ceiling and row["highest_bytes"] > process.memory_ceiling:
            raise Failure("memory_limit", "passed the memory limit")

    def _judge(self, process: Process, cell: Cell, row: Row) -> dict[str, Any]:
        """Have the latest solve verified, add the verdict to `row`, and return the details.

        Only an answer that is verified, and that came within the time limit, gets `seconds`.
        """
        is_first_repeat = cell.repeat == 0
        request = ["judge", is_first_repeat, cell.view]
        reply = self._ask_and_log(process, request, _untimed_deadline(cell.time_limit))
        row |= reply["row"]
        if row["elapsed"] > cell.time_limit and row["status"] != "time_limit":
            message = f"ended as {row['status']} after the limit of {cell.time_limit:g} s"
            row |= {"status": "time_limit", "verified": False, "message": message}
        if row["verified"]:
            row["seconds"] = row["elapsed"]
        return dict(reply["details"])

    def _ask_and_log(self, process: Process, request: list[Any], seconds: float) -> dict[str, Any]:
        """Return the reply to a request, and keep what the worker printed, even if the request fails."""
        try:
            return process.ask(request, seconds)
        finally:
            self._log += process.output()


def _solve_deadline(time_limit: float, entries: int) -> float:
    """Return the seconds after which a solve is killed, for an A with so many stored entries."""
    return _OVERRUN_FACTOR * time_limit + _OVERRUN_SECONDS + _SECONDS_PER_ENTRY * entries


def _untimed_deadline(time_limit: float) -> float:
    """Return the seconds after which work that is not timed is killed."""
    return max(_UNTIMED_MIN_SECONDS, _UNTIMED_FACTOR * time_limit)
