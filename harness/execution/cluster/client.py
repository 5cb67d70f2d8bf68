"""The command's side of a Dask cluster: a slot for each worker whose software is the same as ours."""

import logging
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from harness.execution.cluster import on_worker
from harness.execution.dispatch import Slot, SlotLost
from harness.execution.environment import differences, software
from harness.execution.isolation.supervisor import Outcome
from harness.planning.plan import Cell, Instance, Plan
from lpbase.errors import InputError, one_line

# The longest wait for the scheduler to accept the connection, in seconds.
_CONNECT_SECONDS = 5
# The longest wait for the connection to close, in seconds.
_DISCONNECT_SECONDS = 2
# The seconds between two heartbeats. A worker gives a command up after `on_worker._LEASE_SECONDS`.
_HEARTBEAT_SECONDS = 3
# The seconds between two checks that a worker which is solving is still there.
_POLL_SECONDS = 1


class Cluster:
    """A connection to the Dask scheduler at `address`, on whose workers a plan is to be solved.

    Attributes
    ----------
    client : distributed.Client
        Dask's own client.
    machines : dict
        The description of each machine that has been admitted, by its host name, for run.json.
    """

    def __init__(self, address: str, plan: Plan) -> None:
        self.client = _connect(address)
        self.machines: dict[str, dict[str, Any]] = {}
        self._address = address
        self._plan = plan
        self._software = software()
        self._slots: dict[str, _RemoteSlot] = {}  # by the address of the worker
        try:
            # Admit the workers now, so that a wrong one is refused before anything is stored.
            self._first_slots = self._admit_new_workers()
        except BaseException:
            self.close()
            raise

    def new_slots(self) -> list[Slot]:
        """Return the slots that no earlier call has returned."""
        slots = self._first_slots + self._admit_new_workers()
        self._first_slots = []
        return slots

    def workers(self) -> set[str]:
        """Return the addresses of the present workers, or raise InputError if the scheduler is lost."""
        with suppress(OSError):
            if self.client.status == "running":
                return set(self.client.nthreads())
        raise InputError(f"lost the Dask scheduler at {self._address}")

    def call(self, worker: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function on one worker and return its result. This is no task, so it waits for no solve."""
        return self.client.run(function, *arguments, workers=[worker])[worker]

    def slots_on(self, host: str) -> int:
        """Return the number of open slots on a host, which solve side by side."""
        slots = list(self._slots.values())  # a copy, since the main thread may be adding one
        return sum(slot.host == host and not slot.closed.is_set() for slot in slots)

    def close(self) -> None:
        """Close every slot, and then the connection."""
        for slot in self._slots.values():
            slot.close()
        with suppress(Exception):
            self.client.close(timeout=_DISCONNECT_SECONDS)

    def _admit_new_workers(self) -> list[Slot]:
        """Return a new slot for each worker that has no open one. Raise InputError for an unfit worker."""
        admitted: list[Slot] = []
        for worker in sorted(self.workers()):
            if worker in self._slots and not self._slots[worker].closed.is_set():
                continue
            try:
                its_software, its_machine = self.call(worker, on_worker.describe)
            except Exception as error:
                if worker not in self.workers():  # it has left meanwhile
                    continue
                raise InputError(f"worker {worker} cannot run lp-harness: {one_line(error)}") from None
            mismatches = differences(self._software, its_software)
            if mismatches:
                raise InputError(f"worker {worker} is refused, since its {'; '.join(mismatches)}")
            host = its_machine["host"]
            self.machines[host] = its_machine
            self._slots[worker] = _RemoteSlot(self, worker, host, self._plan)
            admitted.append(self._slots[worker])
        return admitted


class _RemoteSlot:
    """A slot whose supervisor is on a Dask worker, under a lease that this keeps alive until it is closed."""

    def __init__(self, cluster: Cluster, worker: str, host: str, plan: Plan) -> None:
        self.host = host
        self.closed = threading.Event()
        self._cluster = cluster
        self._worker = worker
        self._token = uuid.uuid4().hex
        self._last_instance: Instance | None = None
        plugins = [_read_to_send(path) for path in plan.plugins]
        with suppress(OSError):  # its first solve then finds the worker lost
            cluster.call(worker, on_worker.open_lease, self._token, plan.settings, plugins)
        threading.Thread(target=self._send_heartbeats, daemon=True).start()

    def solve(self, instance: Instance, cell: Cell) -> Outcome:
        """Return the outcome of a cell, which is solved as one Dask task, or raise SlotLost."""
        file = None
        if instance.is_file and instance != self._last_instance:
            file = _read_to_send(instance.source)
        self._last_instance = instance
        side_by_side = self._cluster.slots_on(self.host)
        # The arguments go in a partial, so that Dask does not look inside them for the keys of other tasks.
        task = partial(on_worker.solve, self._token, instance, cell, file)
        future = self._cluster.client.submit(task, workers=[self._worker], key=f"lp-{uuid.uuid4().hex}")
        outcome = self._wait_for(future)
        if outcome is None:
            future.cancel()
            self.closed.set()
            raise SlotLost
        outcome.row["jobs"] = side_by_side
        return outcome

    def close(self) -> None:
        """Stop the heartbeats, and close the lease if the worker can still be reached."""
        if self.closed.is_set():
            return
        self.closed.set()
        with suppress(Exception):
            if self._worker_is_there():
                self._cluster.call(self._worker, on_worker.close_lease, self._token)

    def _wait_for(self, future: Any) -> Outcome | None:
        """Return the result of a task, or None if the worker or the lease is lost first."""
        while self._worker_is_there():
            try:
                outcome: Outcome | None = future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                continue
            except (CancelledError, OSError):
                return None
            except Exception:
                if self._worker_is_there():  # so the error is the task's own
                    raise
                return None
            return outcome
        return None

    def _worker_is_there(self) -> bool:
        return self._worker in self._cluster.workers()

    def _send_heartbeats(self) -> None:
        while not self.closed.wait(_HEARTBEAT_SECONDS):
            with suppress(Exception):
                self._cluster.call(self._worker, on_worker.heartbeat, self._token)


def _connect(address: str) -> Any:
    """Return a Dask client that is connected to the scheduler at `address`."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: python -m pip install distributed") from None
    # Silence Dask, since we report each fault ourselves, in one line.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {one_line(error)}") from None


def _read_to_send(path: str) -> on_worker.SentFile:
    return on_worker.SentFile(Path(path).name, Path(path).read_bytes())
