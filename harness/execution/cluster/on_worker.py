"""What runs inside a Dask worker: the same supervisor as on one machine, held for one driver."""

import tempfile
import threading
from pathlib import Path
from time import monotonic, sleep
from typing import Any

from harness.execution.environment import machine, software
from harness.execution.isolation.supervisor import Outcome, Supervisor
from harness.planning.plan import Cell, Instance, Settings

_SILENCE = 15.0  # seconds without a heartbeat, after which the driver is taken for dead
_one_at_a_time = threading.Lock()  # even for two drivers that share this worker
_visits: dict[str, "_Visit"] = {}


class _Visit:
    def __init__(self, token: str, settings: Settings, plugins: list[tuple[str, bytes]]) -> None:
        self.folder = tempfile.TemporaryDirectory(prefix="lp-harness-")
        paths = [self.save(f"plugin-{i}", *plugin) for i, plugin in enumerate(plugins)]
        self.supervisor, self.heard = Supervisor(settings, paths), monotonic()
        self.file = ""
        threading.Thread(target=self._watch, args=[token], daemon=True).start()

    def save(self, role: str, name: str, content: bytes) -> str:
        path = Path(self.folder.name, role, name)
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
        return str(path)

    def _watch(self, token: str) -> None:
        while monotonic() - self.heard < _SILENCE:
            sleep(1)
        leave(token)


def describe() -> tuple[dict[str, Any], dict[str, Any]]:
    return software(), machine()


def enter(token: str, settings: Settings, plugins: list[tuple[str, bytes]]) -> None:
    _visits[token] = _Visit(token, settings, plugins)


def heartbeat(token: str) -> None:
    if visit := _visits.get(token):
        visit.heard = monotonic()


def solve(token: str, instance: Instance, cell: Cell, file: tuple[str, bytes] | None) -> Outcome | None:
    """`file` comes with the first cell of an instance that is one. None if the visit has been ended."""
    with _one_at_a_time:
        if not (visit := _visits.get(token)):
            return None
        if file:
            if visit.file:
                Path(visit.file).unlink()
            visit.file = visit.save("instance", *file)
        outcome = visit.supervisor.solve(
            instance._replace(source=visit.file) if instance.checksum else instance, cell
        )
    return outcome if token in _visits else None


def leave(token: str) -> None:
    if visit := _visits.pop(token, None):
        visit.supervisor.close()
        visit.folder.cleanup()
