"""The sizes past which input is refused at once. docs/limits.md lists them."""

import psutil

from lpbase.errors import InputError

_GIB = 2**30

# The largest MPS or LP file that is read, measured after decompression.
MAX_FILE_BYTES = _GIB
# The largest instance that is built or read. A machine with less memory than this has a lower limit.
MAX_INSTANCE_BYTES = 64 * _GIB
# The largest m for which a dense m x m matrix is formed. At this order the matrix takes 3.2 GB.
MAX_ORDER = 20_000
# The largest number of solves in one plan.
MAX_SOLVES = 1_000_000


def check_memory(what: str, size: float) -> None:
    """Refuse data of `size` bytes, before it is allocated, if it is too large. The error calls it `what`."""
    limit = min(MAX_INSTANCE_BYTES, psutil.virtual_memory().total)
    if size > limit:
        raise InputError(f"{what} needs {size / _GIB:,.0f} GiB; the limit here is {limit / _GIB:.0f} GiB")


def check_order(m: int) -> None:
    """Refuse an LP in m variables if its dense m x m normal matrix would be too large."""
    if m > MAX_ORDER:
        raise InputError(
            f"m = {m:,} passes the limit of {MAX_ORDER:,} variables; A must be m x n, one column a constraint"
        )
