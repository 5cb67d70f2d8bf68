"""Checks of the numbers that a suite file and the command line both give."""

import math
import re
from collections.abc import Callable
from typing import Any

from lpbase.errors import InputError


def _number(value: object) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan


def count(value: object) -> int:
    if not (_number(value) >= 1 and _number(value).is_integer()):
        raise InputError(f"must be a whole number of at least 1, not {value!r}")
    return int(_number(value))


def threads(value: object) -> int:
    if count(value) > 1024:
        raise InputError(f"must be at most 1024, not {value!r}")
    return count(value)


def seconds(value: object) -> float:
    if not 0 < _number(value) < math.inf:
        raise InputError(f"must be a positive number of seconds, not {value!r}")
    return _number(value)


def tolerance(value: object) -> float:
    if not 0 < _number(value) < 1:
        raise InputError(f"must lie strictly between 0 and 1, not {value!r}")
    return _number(value)


def memory(value: object) -> int:
    """Bytes, from a figure such as 512M or 4G."""
    match = re.fullmatch(r"(\d{1,18}\.?\d*)\s*([kmgt]?)(i?b)?", str(value).strip().lower())
    size = int(float(match[1]) * 1024 ** "_kmgt".index(match[2] or "_")) if match else 0
    if size < 2**20:
        raise InputError(f"must be a size of at least 1M, such as 512M or 4G, not {value!r}")
    return size


NUMBERS: dict[str, Callable[[Any], Any]] = {
    "seeds": count,
    "repeats": count,
    "time_limit": seconds,
    "max_iterations": count,
    "threads": threads,
    "tol": tolerance,
    "memory_limit": memory,
}
