"""Checks of the numbers that a suite file and the command line both give.

Each takes a number or its text, and returns the number. The message of its InputError has no subject
("must be ..."), since the caller puts the name of the key or the flag before it.
"""

import math
import re
from collections.abc import Callable
from typing import Any

from lpbase.errors import InputError

# The most threads, or jobs, that may be asked for.
_MAX_THREADS = 1024
# The most significant figures that a table may be asked for. A double has no more.
_MAX_DIGITS = 17
# The bytes in each unit of memory.
_UNIT_BYTES = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}
# An amount of memory in lower case, such as 512m, 1.5 gb or 4gib.
_MEMORY = r"(?P<amount>\d{1,18}\.?\d*)\s*(?P<unit>[kmgt]?)(i?b)?"


def count(value: object) -> int:
    """Return a whole number of at least 1."""
    number = _as_float(value)
    if not (number >= 1 and number.is_integer()):
        raise InputError(f"must be a whole number of at least 1, not {value!r}")
    return int(number)


def threads(value: object) -> int:
    """Return a number of threads or of jobs."""
    number = count(value)
    if number > _MAX_THREADS:
        raise InputError(f"must be at most {_MAX_THREADS}, not {value!r}")
    return number


def digits(value: object) -> int:
    """Return a number of significant figures."""
    number = count(value)
    if number > _MAX_DIGITS:
        raise InputError(f"must be at most {_MAX_DIGITS}, not {value!r}")
    return number


def seconds(value: object) -> float:
    """Return a time that is positive and finite."""
    number = _as_float(value)
    if not 0 < number < math.inf:
        raise InputError(f"must be a positive number of seconds, not {value!r}")
    return number


def tolerance(value: object) -> float:
    """Return a number strictly between 0 and 1."""
    number = _as_float(value)
    if not 0 < number < 1:
        raise InputError(f"must lie strictly between 0 and 1, not {value!r}")
    return number


def memory(value: object) -> int:
    """Return the bytes in an amount such as 512M or 4G, which must be at least 1M."""
    match = re.fullmatch(_MEMORY, str(value).strip().lower())
    if match:
        size = int(float(match["amount"]) * _UNIT_BYTES[match["unit"]])
        if size >= _UNIT_BYTES["m"]:
            return size
    raise InputError(f"must be a size of at least 1M, such as 512M or 4G, not {value!r}")


def _as_float(value: Any) -> float:
    """Return the value as a float or, if it is no number, NaN, which fails every comparison."""
    if isinstance(value, bool):
        return math.nan
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


# The check of each number that is both a key of a suite and a flag of `run`.
NUMBERS: dict[str, Callable[[Any], Any]] = {
    "seeds": count,
    "repeats": count,
    "time_limit": seconds,
    "max_iterations": count,
    "threads": threads,
    "tol": tolerance,
    "memory_limit": memory,
}
