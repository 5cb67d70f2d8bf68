"""A pause of the garbage collector, which makes the program start sooner."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Switch the garbage collector off within a `with` block, and restore its state afterwards.

    Importing modules and loading compiled kernels make no garbage, yet looking for it takes a fifth of their
    time.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
