"""Lets Ctrl-C, SIGTERM and the time limit stop a solver that is busy in native code.

Python handles a signal only between two of its own instructions, and some solvers have no time limit. So the
command forks. The child carries on with the command, on the same terminal. The parent becomes its *guard*,
and only waits:

- After Ctrl-C, SIGTERM or SIGHUP, it asks the child to stop, and kills it if it has not done so in a moment.
- At a deadline that the child has set, it kills the child and prints the child's *last words*, which are the
  report of a time-out, written in advance. The exit status is then 0, as after any failed solve.

Otherwise the guard ends with the child's exit status.
"""

import ctypes
import json
import os
import select
import signal
import sys
from contextlib import suppress
from time import monotonic
from typing import NoReturn

import psutil

from lpbase.processes import kill_with_descendants

# After Ctrl-C, the child has this many seconds to clean up and end by itself.
_SECONDS_TO_STOP = 0.5
# The guard looks this often at whether the child has ended, in seconds.
_POLL_SECONDS = 0.05
# The option of Linux's `prctl` that has a process signalled when its parent dies.
_PR_SET_PDEATHSIG = 1


class Guard:
    """The child's line to its guard. Until `start` has forked, setting a deadline does nothing."""

    def __init__(self) -> None:
        self._pipe: int | None = None

    def start(self) -> None:
        """Fork, and return in the child alone. The parent raises KeyboardInterrupt or SystemExit in the end.

        Call this before any library has started a thread. Where the system cannot fork, it does nothing.
        """
        if not hasattr(os, "fork"):
            return
        read_end, write_end = os.pipe()
        child = os.fork()
        if child:
            os.close(write_end)
            _watch(child, read_end)
        os.close(read_end)
        self._pipe = write_end
        _obey_guard()

    def set_deadline(self, seconds: float | None, last_words: str = "") -> None:
        """Have this process killed in so many seconds, and `last_words` printed. None lifts the deadline."""
        if self._pipe is not None:
            os.write(self._pipe, json.dumps([seconds, last_words]).encode() + b"\n")


# The guard of this process.
GUARD = Guard()


def _obey_guard() -> None:
    """Have the child stop once, and silently, when the guard asks, and die if the guard is killed."""

    def stop_once(*_: object) -> NoReturn:
        signal.signal(signal.SIGTERM, lambda *_: None)
        raise SystemExit(128 + signal.SIGINT)

    # A terminal sends these to both processes. The guard passes them on as SIGTERM.
    for number in _terminal_signals():
        signal.signal(number, lambda *_: None)
    signal.signal(signal.SIGTERM, stop_once)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _terminal_signals() -> list[signal.Signals]:
    """Return the signals of Ctrl-C and of a closed terminal, less any that is ignored, as under nohup."""
    return [number for number in (signal.SIGINT, signal.SIGHUP) if signal.getsignal(number) != signal.SIG_IGN]


def _watch(child_pid: int, pipe: int) -> NoReturn:
    """Wait for the child's end, its deadline or an interrupt, and then end as the command should."""
    child = psutil.Process(child_pid)
    interrupts = [*_terminal_signals(), signal.SIGTERM]
    for number in interrupts:
        signal.signal(number, signal.default_int_handler)
    try:
        last_words = _wait_for_end_or_deadline(child, pipe)
    except KeyboardInterrupt:
        for number in interrupts:
            signal.signal(number, signal.SIG_IGN)
        _stop(child)
        raise
    if last_words is None:
        _end_like(child.wait())
    kill_with_descendants(child_pid)
    print(last_words)
    sys.exit(0)


def _stop(child: psutil.Process) -> None:
    """Ask the child to end, and then kill whatever is left of it and of all that it has started."""
    descendants = child.children(recursive=True)  # Once the child has ended, they cannot be found.
    child.terminate()
    try:
        child.wait(_SECONDS_TO_STOP)
    except psutil.TimeoutExpired:
        kill_with_descendants(child.pid)
    for process in descendants:
        with suppress(psutil.Error):
            process.kill()


def _wait_for_end_or_deadline(child: psutil.Process, pipe: int) -> str | None:
    """Return the child's last words if it reaches a deadline, or None once it has ended."""
    deadline = float("inf")
    last_words = ""
    received = b""
    # The pipe alone does not show the end, since a process that the child has forked may hold it open.
    while child.status() != psutil.STATUS_ZOMBIE:
        readable, _, _ = select.select([pipe], [], [], _POLL_SECONDS)
        if readable:
            data = os.read(pipe, 1 << 16)
            if not data:
                return None
            *lines, received = (received + data).split(b"\n")
            if lines:
                seconds, last_words = json.loads(lines[-1])
                deadline = float("inf") if seconds is None else monotonic() + seconds
        elif monotonic() > deadline:
            return last_words
    return None


def _end_like(status: int | None) -> NoReturn:
    """Exit with the child's status. If a signal killed it, say which, and exit as a shell reports that."""
    if status is not None and status < 0:
        print(f"error: the solve was killed by a signal: {signal.strsignal(-status)}", file=sys.stderr)
        sys.exit(128 - status)
    sys.exit(status)
