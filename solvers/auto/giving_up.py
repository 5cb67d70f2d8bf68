"""How a route of `auto` says that it cannot go on, so that the next one can be tried."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from solvers.core.monitor import Monitor


class GaveUp(Exception):
    """A route cannot finish this LP. The message says why."""


# A route gives up by its own decision, or because a factorization has broken down.
FAILURES = (GaveUp, np.linalg.LinAlgError)


@contextmanager
def attempt(
    route: str, monitor: Monitor, failures: type[Exception] | tuple[type[Exception], ...] = FAILURES
) -> Iterator[None]:
    """Run a route. On one of the `failures`, write the reason into the trace and go on after the block."""
    try:
        yield
    except failures as reason:
        monitor.note(f"{route} gave up: {reason}")
