"""Lets the time limit end one long operation, such as forming a large normal matrix.

A method looks at the clock between its iterations. With m in the thousands, one iteration takes seconds.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Below this m, a normal matrix is formed so quickly that the method may as well finish its iteration.
_LEAST_M = 500

_check: ContextVar[Callable[[], None] | None] = ContextVar("deadline_check", default=None)


@contextmanager
def enforced_by(check: Callable[[], None]) -> Iterator[None]:
    """Have long operations call `check`, which raises an exception once the time is up."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def stop_if_late(m: int) -> None:
    """Make that call, from an operation on m variables. It raises only once, so the method can tidy up."""
    check = _check.get()
    if m >= _LEAST_M and check is not None:
        _check.set(None)
        check()
        _check.set(check)
