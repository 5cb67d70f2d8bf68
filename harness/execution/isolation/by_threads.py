"""One worker for each number of threads that a run uses, which is one worker unless it varies them.

A numerical library reads its number of threads when its process starts. So each number gets a process of its
own, and is measured exactly as in a run with `--threads`. Only one of the workers solves at a time.
"""

import threading
from dataclasses import replace

from harness.execution.environment import host
from harness.execution.isolation.supervisor import Outcome, Supervisor
from harness.planning.plan import Cell, Instance, Settings


class SupervisorsByThreads:
    """Passes each cell to the supervisor for its number of threads. The arguments are a `Supervisor`'s."""

    def __init__(self, settings: Settings, plugins: list[str], jobs: int = 1) -> None:
        self.host = host()
        self._settings = settings
        self._plugins = plugins
        self._jobs = jobs
        self._supervisors: dict[int, Supervisor] = {}
        self._closed = False
        self._lock = threading.Lock()  # so that `close` misses no supervisor

    def solve(self, instance: Instance, cell: Cell) -> Outcome:
        """Return the outcome of a cell."""
        threads = self._settings.of(cell.entrant).threads
        return self._supervisor_for(threads).solve(instance, cell)

    def close(self) -> None:
        """Kill the workers. Another thread may call this while a cell is being solved."""
        with self._lock:
            self._closed = True
            for supervisor in self._supervisors.values():
                supervisor.close()

    def _supervisor_for(self, threads: int) -> Supervisor:
        with self._lock:
            if threads not in self._supervisors:
                settings = replace(self._settings, threads=threads)
                self._supervisors[threads] = Supervisor(settings, self._plugins, self._jobs)
                if self._closed:
                    self._supervisors[threads].close()
            return self._supervisors[threads]
