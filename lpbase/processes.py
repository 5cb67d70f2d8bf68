"""What is needed wherever we start a process: the limit on its threads, and when and how to end it."""

from contextlib import suppress

import psutil

# These variables set the number of threads of OpenMP and of each BLAS.
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# A method is killed only after this share of its time limit more, so that one that watches the clock can end.
_OVERRUN_SHARE = 0.1
# It gets this many seconds on top of that.
_OVERRUN_SECONDS = 0.5


def allowed_overrun(time_limit: float) -> float:
    """Return the seconds by which a program or the `solve` command may pass a limit before it is killed."""
    return _OVERRUN_SHARE * time_limit + _OVERRUN_SECONDS


def thread_variables(threads: int) -> dict[str, str]:
    """Return the environment variables that limit a process's numerical libraries to so many threads."""
    return dict.fromkeys(_THREAD_VARIABLES, str(threads))


def kill_with_descendants(pid: int) -> None:
    """Kill a process and all that it has started, unless they have ended."""
    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        for process in [parent, *parent.children(recursive=True)]:
            with suppress(psutil.Error):
                process.kill()
