"""What is needed wherever we start a process: the limit on its threads, and a way to end it."""

from contextlib import suppress

import psutil

# These variables set the number of threads of OpenMP and of each BLAS.
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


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
