"""Lanes on the workers of a Dask cluster."""

import logging
import threading
import uuid
from collections import Counter
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from harness.execution.cluster import on_worker
from harness.execution.dispatch import Lane, LaneLost
from harness.execution.environment import differences, software
from harness.execution.isolation.supervisor import Outcome
from harness.planning.plan import Cell, Instance, Plan
from lpbase.errors import InputError, one_line


def _file(path: str) -> tuple[str, bytes]:
    return Path(path).name, Path(path).read_bytes()


class Cluster:
    def __init__(self, address: str, plan: Plan) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: python -m pip install distributed") from None
        logging.getLogger("distributed").setLevel(
            logging.CRITICAL
        )  # each fault is reported here, in one line
        try:
            self.client: Any = distributed.Client(address, timeout=5, set_as_default=False)
        except Exception as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {one_line(error)}") from None
        self.address, self.plan, self._software = address, plan, software()
        self.machines: dict[str, dict[str, Any]] = {}
        self.lanes: dict[str, _RemoteLane] = {}
        try:
            self._fresh = self._admit()  # so that a wrong worker is refused before anything is stored
        except BaseException:
            self.close()
            raise

    def workers(self) -> set[str]:
        try:
            if self.client.status == "running":
                return set(self.client.nthreads())
        except OSError:
            pass
        raise InputError(f"lost the Dask scheduler at {self.address}")

    def call(self, worker: str, function: Any, *arguments: Any) -> Any:
        return self.client.run(function, *arguments, workers=[worker])[worker]

    def _admit(self) -> list[Lane]:
        fresh: list[Lane] = []
        for worker in sorted(self.workers()):
            if worker in self.lanes and not self.lanes[worker].closed.is_set():
                continue
            try:
                installed, machine = self.call(worker, on_worker.describe)
            except Exception as error:
                if worker not in self.workers():
                    continue
                raise InputError(f"worker {worker} cannot run lp-harness: {one_line(error)}") from None
            if found := differences(self._software, installed):
                raise InputError(f"worker {worker} is refused, since its {'; '.join(found)}")
            self.machines[machine["host"]] = machine
            self.lanes[worker] = _RemoteLane(self, worker, machine["host"])
            fresh.append(self.lanes[worker])
        return fresh

    def new_lanes(self) -> list[Lane]:
        fresh, self._fresh = self._fresh + self._admit(), []
        return fresh

    def side_by_side(self, host: str) -> int:
        return Counter(lane.host for lane in list(self.lanes.values()) if not lane.closed.is_set())[host]

    def close(self) -> None:
        for lane in self.lanes.values():
            lane.close()
        with suppress(Exception):
            self.client.close(timeout=2)


class _RemoteLane:
    def __init__(self, cluster: Cluster, worker: str, host: str) -> None:
        self.host, self.closed = host, threading.Event()
        self._cluster, self._worker, self._token = cluster, worker, uuid.uuid4().hex
        self._sent: Instance | None = None
        plugins = [_file(path) for path in cluster.plan.plugins]
        with suppress(OSError):  # then its first solve finds it lost
            cluster.call(worker, on_worker.enter, self._token, cluster.plan.settings, plugins)
        threading.Thread(target=self._beat, daemon=True).start()

    def _beat(self) -> None:
        while not self.closed.wait(3):
            with suppress(Exception):
                self._cluster.call(self._worker, on_worker.heartbeat, self._token)

    def solve(self, instance: Instance, cell: Cell) -> Outcome:
        file = _file(instance.source) if instance.checksum and instance != self._sent else None
        self._sent, jobs = instance, self._cluster.side_by_side(self.host)
        # In a partial, so that Dask does not look inside the arguments for keys.
        task = partial(on_worker.solve, self._token, instance, cell, file)
        future = self._cluster.client.submit(task, workers=[self._worker], key=f"lp-{uuid.uuid4().hex}")
        outcome = self._wait(future)
        if outcome is None:
            future.cancel()
            self.closed.set()
            raise LaneLost
        outcome.row["jobs"] = jobs
        return outcome

    def _wait(self, future: Any) -> Outcome | None:
        while self._worker in self._cluster.workers():
            try:
                outcome: Outcome | None = future.result(timeout=1)
            except TimeoutError:
                continue
            except (CancelledError, OSError):
                return None
            except Exception:
                if self._worker in self._cluster.workers():
                    raise
                return None
            return outcome
        return None

    def close(self) -> None:
        if not self.closed.is_set():
            self.closed.set()
            with suppress(Exception):
                if self._worker in self._cluster.workers():
                    self._cluster.call(self._worker, on_worker.leave, self._token)
