"""The memory of the processes that a worker starts, such as an executable or a pool of helpers.

The worker is the process that solves, and the supervisor is what sends it requests. The system keeps no peak
for a worker's children that could be reset, so the supervisor samples them, and can miss a short peak. A
thread in the worker would take turns with the solver at the interpreter's lock, and so disturb its time.
"""

import os
from contextlib import suppress
from pathlib import Path

import psutil

# Whether the system lists each thread's children, which is far quicker than a search of all processes.
_HAS_LISTS_OF_CHILDREN = Path(f"/proc/self/task/{os.getpid()}/children").exists()

# The seconds between two samples.
SAMPLE_SECONDS = 0.005 if _HAS_LISTS_OF_CHILDREN else 0.05


class ChildrenMemory:
    """Samples the resident bytes of a worker's descendants during one request. Make one as that begins.

    Attributes
    ----------
    before : int
        Their bytes at the start, which are 0 unless an earlier request left some of them running.
    highest : int
        The most bytes of the worker and its descendants together, or 0 if it was never seen to have any.
    """

    def __init__(self, worker_pid: int) -> None:
        self._worker_pid = worker_pid
        self._inherited: dict[int, int] = {}  # by the ID of a forked process: what it shares with its parent
        self.before = self._bytes_of_descendants(worker_pid)
        self.highest = 0

    def sample(self) -> None:
        """Take one sample."""
        of_descendants = self._bytes_of_descendants(self._worker_pid)
        if of_descendants:
            self.highest = max(self.highest, resident_bytes(self._worker_pid) + of_descendants)

    def rise(self, worker_before: int) -> int:
        """Return how far the worker and its descendants together rose, given the worker's bytes before.

        It is 0 if no descendant was seen. The worker measures its own peak, and the larger of the two counts.
        """
        return max(self.highest - self.before - worker_before, 0)

    def _bytes_of_descendants(self, pid: int) -> int:
        total = 0
        for child in _children_of(pid):
            with suppress(psutil.Error):  # it has just ended
                total += self._own_bytes(psutil.Process(child), psutil.Process(pid))
            total += self._bytes_of_descendants(child)
        return total

    def _own_bytes(self, child: psutil.Process, parent: psutil.Process) -> int:
        """Return a child's resident bytes. A fork counts only what it holds beyond its parent's memory.

        That is the parent's memory when the fork was first seen. Pages that the fork overwrites are missed.
        """
        is_fork = child.cmdline() == parent.cmdline()
        if not is_fork:
            return int(child.memory_info().rss)
        if child.pid not in self._inherited:
            self._inherited[child.pid] = _bytes_without_files(parent)
        return max(_bytes_without_files(child) - self._inherited[child.pid], 0)


def resident_bytes(pid: int) -> int:
    """Return the resident memory of a process, or 0 if it has ended."""
    with suppress(psutil.Error):
        return int(psutil.Process(pid).memory_info().rss)
    return 0


def _bytes_without_files(process: psutil.Process) -> int:
    """Return the resident bytes less those of libraries and other files, which a fork maps only on use."""
    memory = process.memory_info()
    return int(memory.rss - getattr(memory, "shared", 0))


def _children_of(pid: int) -> list[int]:
    """Return the IDs of the children of a process, or none if it has ended."""
    if not _HAS_LISTS_OF_CHILDREN:
        with suppress(psutil.Error):
            return [child.pid for child in psutil.Process(pid).children()]
        return []
    children: list[int] = []
    with suppress(OSError):
        for thread in os.listdir(f"/proc/{pid}/task"):
            with suppress(OSError), open(f"/proc/{pid}/task/{thread}/children", "rb") as listing:
                children += map(int, listing.read().split())
    return children
