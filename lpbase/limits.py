"""Sizes past which input is refused at once. docs/limits.md lists them."""

import psutil

from lpbase.errors import InputError

MAX_FILE_BYTES = 2**30  # of an MPS or LP file, after decompression
MAX_INSTANCE_BYTES = 64 * 2**30
MAX_ORDER = 20_000  # of a dense m x m matrix: 3.2 GB
MAX_CELLS = 1_000_000


def check_memory(what: str, size: float) -> None:
    """Refuse data of `size` bytes before it is allocated."""
    limit = min(MAX_INSTANCE_BYTES, psutil.virtual_memory().total)
    if size > limit:
        raise InputError(f"{what} needs {size / 2**30:,.0f} GiB; the limit here is {limit / 2**30:.0f} GiB")


def check_order(m: int) -> None:
    """Refuse a dense A whose normal matrix would be too large."""
    if m > MAX_ORDER:
        raise InputError(
            f"m = {m:,} passes the limit of {MAX_ORDER:,} variables; A must be m x n, one column a constraint"
        )
