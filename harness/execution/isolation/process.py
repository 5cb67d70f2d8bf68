"""A worker process that can be timed out, and that cannot outlive its parent."""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from time import monotonic
from typing import IO, Any

import psutil

from harness.execution.environment import ROOT
from harness.execution.isolation.serving import END

# A worker stuck in native code cannot notice that its parent has died, so a third process does.
_REAPER = "import os, sys; sys.stdin.read(); getattr(os, 'killpg', os.kill)(int(sys.argv[1]), 9)"
# -P keeps the user's folder from shadowing modules; the worker must be this very copy of the code.
_WORKER = (
    "import sys; sys.path[:0] = set(sys.argv[1:]) - set(sys.path); "
    "import harness.execution.isolation.worker as worker; worker.main()"
)
# glibc would otherwise adapt these to earlier solves, and make a time depend on what ran before it.
# They override the environment, where Dask's nanny leaves a low threshold of its own.
_ALLOCATOR = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(1 << 30)}
_KEPT_LINES = 200
_POOLS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Failure(Exception):
    """A request that gave no answer, with the status for its row."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status


class Process:
    def __init__(self, threads: int, program: Sequence[str] = ("-c", _WORKER, str(ROOT))) -> None:
        pipe = subprocess.PIPE
        self._worker = subprocess.Popen(
            [sys.executable, "-P", *program],
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            env=os.environ | _ALLOCATOR | dict.fromkeys(_POOLS, str(threads)),
            start_new_session=True,
        )
        self._reaper = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _REAPER, str(self._worker.pid)],
            stdin=pipe,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self.memory_ceiling: int | None = None
        self.alive = True
        self._closing = threading.Lock()
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._output: deque[bytes] = deque(maxlen=_KEPT_LINES)
        self._output_ended = threading.Event()
        threading.Thread(target=self._read_replies, args=[self._worker.stdout], daemon=True).start()
        self._listener = threading.Thread(target=self._read_output, args=[self._worker.stderr], daemon=True)
        self._listener.start()

    def _read_replies(self, stream: IO[bytes]) -> None:
        with stream:
            for line in stream:
                self._replies.put(line)
        self._replies.put(b"")

    def _read_output(self, stream: IO[bytes]) -> None:
        with stream:
            while line := stream.readline(4000):
                if line.removesuffix(END).strip():
                    self._output.append(line.removesuffix(END))
                if line.endswith(END):
                    self._output_ended.set()

    def output(self) -> str:
        """The last lines that were printed during the latest request."""
        return "".join(line.decode(errors="replace").rstrip() + "\n" for line in list(self._output))

    def ask(self, request: list[Any], seconds: float) -> dict[str, Any]:
        """The reply, or a Failure. The process is ended if it passes a limit."""
        assert self._worker.stdin is not None
        self._output.clear()
        self._output_ended.clear()
        with suppress(OSError, ValueError):  # a dead worker shows in its reply
            self._worker.stdin.write(json.dumps(request).encode() + b"\n")
            self._worker.stdin.flush()
        line = self._wait(monotonic() + seconds)
        if not line.endswith(b"\n"):
            raise Failure("crashed", self._cause_of_death())
        self._output_ended.wait(1)
        reply: dict[str, Any] = json.loads(line)
        if "failure" in reply:
            raise Failure(reply["failure"], reply["message"])
        return reply

    def _wait(self, deadline: float) -> bytes:
        while True:
            with suppress(queue.Empty):
                return self._replies.get(timeout=0.02 if self.memory_ceiling else 0.2)
            if self._worker.poll() is not None:  # its own children may still hold the pipe open
                return b""
            if self.memory_ceiling and self._resident() > self.memory_ceiling:
                self.close()
                raise Failure("memory_limit", "killed at the memory limit")
            if monotonic() > deadline:
                self.close()
                raise Failure("time_limit", "killed at the time limit")

    def _resident(self) -> int:
        with suppress(psutil.Error):
            worker = psutil.Process(self._worker.pid)
            return sum(process.memory_info().rss for process in (worker, *worker.children(recursive=True)))
        return 0

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._worker.wait(2)
        self.close()
        self._listener.join(1)
        code = self._worker.returncode
        cause = f"exited with status {code}"
        with suppress(ValueError):
            cause = f"was killed by {signal.Signals(-code).name}"
        said = "".join(f": {line.strip()[:500]}" for line in self.output().splitlines()[-1:])
        return f"the worker {cause}{said}"

    def close(self) -> None:
        with self._closing:
            if not self.alive:
                return
            self.alive = False
            with suppress(OSError, AttributeError):
                os.killpg(self._worker.pid, signal.SIGKILL)  # with whatever a plug-in has started
            for process in (self._worker, self._reaper):
                process.kill()
                process.wait()
                assert process.stdin is not None
                with suppress(OSError):
                    process.stdin.close()
