"""A worker process that can be killed at a limit, and that cannot outlive its parent.

`serving` is the other side, and describes the requests and replies.
"""

import json
import os
import queue
import shutil
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from time import monotonic
from typing import IO, Any

from harness.executables import scratch
from harness.execution.environment import ROOT
from harness.execution.isolation.children import SAMPLE_SECONDS, ChildrenMemory, resident_bytes
from harness.execution.isolation.serving import END_OF_OUTPUT
from lpbase.processes import thread_variables

# The worker's program. Its argument is the folder of our packages, since it must run this very copy of them.
_WORKER_PROGRAM = """
import sys
if sys.argv[1] not in sys.path:
    sys.path.insert(0, sys.argv[1])
import harness.execution.isolation.worker as worker
worker.main()
"""
# The watchdog's program. A worker stuck in native code cannot notice that its parent has died, so this
# third process does: its input ends then. Its arguments are the worker's process ID and scratch folder.
_WATCHDOG_PROGRAM = """
import os, sys
sys.stdin.read()
kill = getattr(os, "killpg", os.kill)  # the whole process group, where the system has groups
try:
    kill(int(sys.argv[1]), 9)
finally:
    import shutil
    shutil.rmtree(sys.argv[2], ignore_errors=True)
"""

# glibc would otherwise adapt these thresholds to earlier solves, and make a time depend on what ran before
# it. They override the environment, where Dask's nanny leaves a low threshold of its own.
_ALLOCATOR_VARIABLES = {"MALLOC_MMAP_THRESHOLD_": str(32 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(2**30)}

# Of what the worker prints during a request, this many last lines are kept.
_KEPT_LINES = 200
# A printed line of more bytes than this is split.
_MAX_LINE_BYTES = 4000
# The message about a dead worker quotes at most this many characters of its last line.
_MAX_QUOTED_LENGTH = 500
# The seconds between two checks on a worker that has not replied yet, unless its memory is watched.
_POLL_SECONDS = 0.2
# The longest wait for the rest of what a worker has printed, in seconds.
_OUTPUT_WAIT_SECONDS = 1
# The longest wait for a dying worker's own exit status before it is killed, in seconds.
_EXIT_WAIT_SECONDS = 2


class Failure(Exception):
    """A request that got no answer. `status` is "crashed", "time_limit" or "memory_limit"."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status


class Process:
    """A worker process and its watchdog, both of which start at once.

    Parameters
    ----------
    threads : int
        The number of threads that the worker's numerical libraries may use.
    program : sequence of str
        The arguments of the Python interpreter. The default runs `worker.main`.

    Attributes
    ----------
    memory_ceiling : int or None
        The resident bytes of the worker and its children above which it is killed. The owner may set it.
    alive : bool
        False once the process has been closed, which it also is when it dies or passes a limit.
    """

    def __init__(self, threads: int, program: Sequence[str] = ("-c", _WORKER_PROGRAM, str(ROOT))) -> None:
        self._scratch = scratch.new_name()
        self._worker = _start_worker(threads, program, self._scratch)
        self._watchdog = _start_watchdog(self._worker.pid, self._scratch)
        self.memory_ceiling: int | None = None
        self.alive = True
        self._closing = threading.Lock()
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._output: deque[bytes] = deque(maxlen=_KEPT_LINES)
        self._output_ended = threading.Event()
        threading.Thread(target=self._read_replies, args=[self._worker.stdout], daemon=True).start()
        self._output_reader = threading.Thread(
            target=self._read_output, args=[self._worker.stderr], daemon=True
        )
        self._output_reader.start()

    def ask(self, request: list[Any], seconds: float) -> dict[str, Any]:
        """Send a request and return its reply.

        Raise Failure if the request raises an exception in the worker, if the worker dies, or if it is killed
        for taking more than `seconds` or passing the memory ceiling. Only in the first case does it live on.
        """
        children = ChildrenMemory(self._worker.pid) if self.memory_ceiling else None
        return self._ask(request, seconds, children)

    def ask_with_memory(self, request: list[Any], seconds: float) -> dict[str, Any]:
        """Do as `ask` does, for a request whose reply has the worker's `peak_bytes` and `highest_bytes`.

        Both are raised to include the processes that the worker has started.
        """
        children = ChildrenMemory(self._worker.pid)
        reply = self._ask(request, seconds, children)
        worker_before = reply["highest_bytes"] - reply["peak_bytes"]
        reply["peak_bytes"] = max(reply["peak_bytes"], children.rise(worker_before))
        reply["highest_bytes"] = max(reply["highest_bytes"], children.highest)
        return reply

    def _ask(self, request: list[Any], seconds: float, children: ChildrenMemory | None) -> dict[str, Any]:
        assert self._worker.stdin is not None
        self._output.clear()
        self._output_ended.clear()
        with suppress(OSError, ValueError):  # a dead worker shows below, by its missing reply
            self._worker.stdin.write(json.dumps(request).encode() + b"\n")
            self._worker.stdin.flush()
        line = self._wait_for_reply(monotonic() + seconds, children)
        if not line.endswith(b"\n"):
            raise Failure("crashed", self._close_and_explain_death())
        self._output_ended.wait(_OUTPUT_WAIT_SECONDS)
        reply: dict[str, Any] = json.loads(line)
        if "failure" in reply:
            raise Failure(reply["failure"], reply["message"])
        return reply

    def output(self) -> str:
        """Return the last lines that the worker printed during the latest request."""
        lines = list(self._output)  # a copy, since another thread may be appending
        return "".join(line.decode(errors="replace").rstrip() + "\n" for line in lines)

    def close(self) -> None:
        """Kill the worker, all that it has started, and the watchdog, unless that has been done."""
        with self._closing:  # since two threads may close it at once
            if not self.alive:
                return
            self.alive = False
            with suppress(OSError, AttributeError):  # the group may be gone, and Windows has no killpg
                os.killpg(self._worker.pid, signal.SIGKILL)
            for process in (self._worker, self._watchdog):
                process.kill()
                process.wait()
                assert process.stdin is not None
                with suppress(OSError):
                    process.stdin.close()
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _read_replies(self, stream: IO[bytes]) -> None:
        """Queue each line of the worker's standard output, and then an empty one. This is a thread's work."""
        with stream:
            for line in stream:
                self._replies.put(line)
        self._replies.put(b"")

    def _read_output(self, stream: IO[bytes]) -> None:
        """Keep the lines of the worker's standard error that are not blank. This is a thread's work."""
        with stream:
            while True:
                line = stream.readline(_MAX_LINE_BYTES)
                if not line:
                    return
                printed = line.removesuffix(END_OF_OUTPUT)
                if printed.strip():
                    self._output.append(printed)
                if line.endswith(END_OF_OUTPUT):
                    self._output_ended.set()

    def _wait_for_reply(self, deadline: float, children: ChildrenMemory | None) -> bytes:
        """Return the next reply, which lacks its newline if the worker has died.

        Meanwhile, enforce the limits, and sample `children` if that is given.
        """
        poll_seconds = SAMPLE_SECONDS if children else _POLL_SECONDS
        while True:
            with suppress(queue.Empty):
                return self._replies.get(timeout=poll_seconds)
            # The pipe does not always show a death, since the worker's own children may hold it open.
            if self._worker.poll() is not None:
                return b""
            if children:
                children.sample()
                self._enforce_memory_ceiling(children)
            if monotonic() > deadline:
                self.close()
                raise Failure("time_limit", "killed at the time limit")

    def _enforce_memory_ceiling(self, children: ChildrenMemory) -> None:
        if not self.memory_ceiling:
            return
        highest = max(resident_bytes(self._worker.pid), children.highest)
        if highest > self.memory_ceiling:
            self.close()
            raise Failure("memory_limit", "killed at the memory limit")

    def _close_and_explain_death(self) -> str:
        """Clean up after a worker that has died, and return how it ended and the last line it printed."""
        with suppress(subprocess.TimeoutExpired):
            self._worker.wait(_EXIT_WAIT_SECONDS)
        self.close()
        self._output_reader.join(_OUTPUT_WAIT_SECONDS)
        code = self._worker.returncode
        try:
            message = f"the worker was killed by {signal.Signals(-code).name}"  # a signal's code is negative
        except ValueError:
            message = f"the worker exited with status {code}"
        lines = self.output().splitlines()
        if lines:
            message += f": {lines[-1].strip()[:_MAX_QUOTED_LENGTH]}"
        return message


def _start_worker(threads: int, program: Sequence[str], scratch_folder: str) -> subprocess.Popen[bytes]:
    """Start a worker at the head of a new process group, which can be killed as a whole."""
    return subprocess.Popen(
        [sys.executable, "-P", *program],  # -P keeps files in the user's folder from hiding modules
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ
        | _ALLOCATOR_VARIABLES
        | thread_variables(threads)
        | {scratch.VARIABLE: scratch_folder},
        start_new_session=True,
    )


def _start_watchdog(worker_pid: int, scratch_folder: str) -> subprocess.Popen[bytes]:
    """Start a watchdog, in a process group of its own so that a signal to the parent's group misses it."""
    return subprocess.Popen(
        [sys.executable, "-I", "-S", "-c", _WATCHDOG_PROGRAM, str(worker_pid), scratch_folder],
        stdin=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
