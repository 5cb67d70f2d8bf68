"""What runs inside a Dask worker: the same supervisor as on one machine.

A command opens a lease on the worker, under a random token of its own. The lease holds a supervisor, and a
temporary folder for the files that the command sends. It lasts until the command closes it or stops sending
heartbeats, so a command that is killed leaves no solve running.
"""

import tempfile
import threading
from pathlib import Path
from time import monotonic, sleep
from typing import Any, NamedTuple

from harness.execution.environment import machine, software
from harness.execution.isolation.by_threads import SupervisorsByThreads
from harness.execution.isolation.supervisor import Outcome
from harness.planning.plan import Cell, Instance, Settings

# After this many seconds without a heartbeat, the command is taken for dead.
_LEASE_SECONDS = 15.0


class SentFile(NamedTuple):
    """A plug-in or an LP file on its way to a worker, which need not share the command's disk."""

    name: str
    content: bytes


class _Lease:
    """What a worker holds for one command."""

    def __init__(self, token: str, settings: Settings, plugins: list[SentFile]) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="lp-harness-")
        plugin_paths = [self._save(f"plugin-{number}", plugin) for number, plugin in enumerate(plugins)]
        self._supervisor = SupervisorsByThreads(settings, plugin_paths)
        self._instance_path = ""  # of the latest LP file
        self.last_heartbeat = monotonic()
        threading.Thread(target=self._close_when_silent, args=[token], daemon=True).start()

    def solve(self, instance: Instance, cell: Cell, file: SentFile | None) -> Outcome:
        """Return the outcome of a cell. A file that comes with it replaces the last one."""
        if file:
            if self._instance_path:
                Path(self._instance_path).unlink()
            self._instance_path = self._save("instance", file)
        if instance.is_file:
            instance = instance._replace(source=self._instance_path)
        return self._supervisor.solve(instance, cell)

    def close(self) -> None:
        """End any solve, and delete the files."""
        self._supervisor.close()
        self._folder.cleanup()

    def _save(self, subfolder: str, file: SentFile) -> str:
        """Write a file under its own name in a subfolder, and return its path."""
        path = Path(self._folder.name, subfolder, file.name)
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(file.content)
        return str(path)

    def _close_when_silent(self, token: str) -> None:
        while monotonic() - self.last_heartbeat < _LEASE_SECONDS:
            sleep(1)
        close_lease(token)


# The open leases, by their tokens.
_leases: dict[str, _Lease] = {}
# Held during a solve, so that even two commands that share this worker take turns.
_solving = threading.Lock()


def describe() -> tuple[dict[str, Any], dict[str, Any]]:
    """Return this worker's software and its machine."""
    return software(), machine()


def open_lease(token: str, settings: Settings, plugins: list[SentFile]) -> None:
    """Get ready to solve for a command."""
    _leases[token] = _Lease(token, settings, plugins)


def heartbeat(token: str) -> None:
    """Note that a command is still alive."""
    lease = _leases.get(token)
    if lease is not None:
        lease.last_heartbeat = monotonic()


def solve(token: str, instance: Instance, cell: Cell, file: SentFile | None) -> Outcome | None:
    """Return the outcome of a cell, or None if the lease has ended before or during the solve.

    If the instance is a file, `file` comes with its first cell.
    """
    with _solving:
        lease = _leases.get(token)
        if lease is None:
            return None
        outcome = lease.solve(instance, cell, file)
    if token not in _leases:  # closing the lease killed the solve, which is not the solver's fault
        return None
    return outcome


def close_lease(token: str) -> None:
    """End a command's solves and delete its files, unless that has been done."""
    lease = _leases.pop(token, None)
    if lease is not None:
        lease.close()
