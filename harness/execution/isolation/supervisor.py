"""Turns a cell into a row, whatever the solver does."""

from dataclasses import asdict
from time import monotonic
from typing import Any, NamedTuple

from harness.execution.environment import host
from harness.execution.isolation.process import Failure, Process
from harness.planning.plan import Cell, Entrant, Instance, Settings
from harness.store.schema import KEY, Row
from lpbase.errors import InputError

_START_SECONDS = 600  # the first start compiles the kernels


class Outcome(NamedTuple):
    row: Row
    details: dict[str, Any]


class Supervisor:
    """Owns one worker process, and replaces it when it has died or been killed."""

    def __init__(self, settings: Settings, plugins: list[str], jobs: int = 1) -> None:
        self.host, self.jobs = host(), jobs
        self._settings, self._plugins = settings, plugins
        self._process: Process | None = None
        self._closed = False
        self._loaded: Instance | None = None
        self._facts: Row = {}
        self._unbuildable: tuple[Instance, Failure] | None = None
        self._warm: dict[tuple[Entrant, object], bool] = {}
        self._hung: set[Entrant] = set()
        self._log = ""

    def solve(self, instance: Instance, cell: Cell) -> Outcome:
        row: Row = dict(zip(KEY, cell.key(instance), strict=True))
        row |= {"family": instance.family, "checksum": instance.checksum, "time_limit": cell.time_limit}
        row |= {"threads": self._settings.threads, "host": self.host, "jobs": self.jobs}
        process, self._log = self._started(), ""
        try:
            row |= self._load(process, instance, cell.time_limit)
            details = self._measure(process, cell, row)
        except Failure as failure:
            if failure.status == "memory_limit":
                process.close()  # what it still holds would count against the next solve
            row, details = row | {"status": failure.status, "verified": False, "message": str(failure)}, {}
        is_news = self._log and (cell.repeat == 0 or not row["verified"])
        return Outcome(row, details | ({"log": self._log} if is_news else {}))

    def _ask(self, process: Process, request: list[Any], seconds: float) -> dict[str, Any]:
        try:
            return process.ask(request, seconds)
        finally:
            self._log += process.output()

    def _started(self) -> Process:
        if self._process is None or not self._process.alive:
            process = self._process = Process(self._settings.threads)
            self._loaded, self._warm = None, {}
            if self._closed:  # by another thread, meanwhile
                process.close()
            try:
                reply = process.ask(["start", asdict(self._settings), self._plugins], _START_SECONDS)
            except Failure as failure:
                raise InputError(f"a worker process could not start: {failure}") from None
            if self._settings.memory_limit:
                process.memory_ceiling = reply["idle_bytes"] + self._settings.memory_limit
        return self._process

    def _load(self, process: Process, instance: Instance, time_limit: float) -> Row:
        if self._unbuildable and self._unbuildable[0] == instance:
            raise self._unbuildable[1]
        if self._loaded != instance:
            self._loaded = None
            try:
                self._facts = self._ask(process, ["load", instance.source], _patience(time_limit))
            except Failure as failure:
                self._unbuildable = (
                    instance,
                    Failure(failure.status, f"while building the instance: {failure}"),
                )
                raise self._unbuildable[1] from None
            self._loaded = instance
        return self._facts

    def _warmed(self, process: Process, cell: Cell, allowed: float) -> bool:
        """Whether the method works off the clock too. The first call may compile, unless it hung before."""
        kind = cell.entrant._replace(size=""), self._facts.get("sparse")
        if kind not in self._warm:
            seconds = allowed + 3 if kind[0] in self._hung else _patience(cell.time_limit)
            try:
                self._warm[kind] = process.ask(["warm_up", cell.entrant], seconds)["off_the_clock"]
            except Failure as failure:
                self._hung.add(kind[0])
                self._log += process.output()
                raise Failure(failure.status, f"in its first call, on a tiny LP: {failure}") from None
        return self._warm[kind]

    def _measure(self, process: Process, cell: Cell, row: Row) -> dict[str, Any]:
        # A method that watches the clock returns its last iterate, and a peer's model is built off the clock.
        allowed = 1.1 * cell.time_limit + 1 + 2e-7 * row.get("entries", 0)
        if self._warmed(process, cell, allowed):
            allowed += 2 * cell.time_limit + 10
        start = monotonic()
        try:
            row |= self._ask(process, ["solve", cell.entrant, cell.time_limit, cell.max_iterations], allowed)
        finally:
            row.setdefault("elapsed", monotonic() - start)
        if process.memory_ceiling and row["highest_bytes"] > process.memory_ceiling:
            raise Failure("memory_limit", "passed the memory limit")
        judged = self._ask(process, ["judge", cell.repeat == 0, cell.view], _patience(cell.time_limit))
        row |= judged["row"]
        if row["elapsed"] > cell.time_limit and row["status"] != "time_limit":
            message = f"ended as {row['status']} after the limit of {cell.time_limit:g} s"
            row |= {"status": "time_limit", "verified": False, "message": message}
        if row["verified"]:
            row["seconds"] = row["elapsed"]
        return dict(judged["details"])

    def close(self) -> None:
        self._closed = True
        if self._process:
            self._process.close()


def _patience(time_limit: float) -> float:
    """The limit on work that is not timed."""
    return max(60.0, 10 * time_limit)
