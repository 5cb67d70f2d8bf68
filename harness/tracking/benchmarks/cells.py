"""The five series that asv keeps for each tracked cell.

A stored history finds its series by the names of this module, of the class and of its methods, by the values
of the parameters, and by `version`. Changing any of them cuts every user's history.
"""

import math
from typing import ClassVar

from . import source
from .names import PARAMETER_NAMES
from .source import Values

# asv imports this module and then lists today's parameters in the history, which must be converted by then.
source.upgrade_history_of_plain_asv()


class Cells:
    """The benchmarks. asv asks for every problem with every method, and gets NaN where there is no value."""

    # Without an explicit version, asv would cut the history at every edit of the source. Raise it only when
    # old and new values no longer compare.
    version = "1"
    params: ClassVar = source.parameter_values()
    param_names: ClassVar = PARAMETER_NAMES
    # This is asv's limit in seconds. It must allow for the whole suite, which `setup_cache` runs.
    timeout = 1800

    def setup_cache(self) -> Values:
        """Return the values of all cells. asv calls this once, and passes the result to each benchmark."""
        return source.values()

    def track_paired_time(self, values: Values, problem: str, method: str) -> float:
        """Return the cell's time as a multiple of its first, by the paired gate. Only `nightly` has it."""
        return _value(values, problem, method, "level")

    def track_time(self, values: Values, problem: str, method: str) -> float:
        """Return the cell's median time, which also moves with the load on the machine."""
        return _value(values, problem, method, "seconds")

    def track_iterations(self, values: Values, problem: str, method: str) -> float:
        """Return the cell's median number of iterations."""
        return _value(values, problem, method, "iterations")

    def track_peak_memory(self, values: Values, problem: str, method: str) -> float:
        """Return the cell's median peak memory."""
        return _value(values, problem, method, "peak_bytes")

    def track_failures(self, values: Values, problem: str, method: str) -> float:
        """Return the number of the cell's repeats that were not verified."""
        return _value(values, problem, method, "failures")


def _value(values: Values, problem: str, method: str, quantity: str) -> float:
    return values.get((problem, method), {}).get(quantity, math.nan)


# asv reads a benchmark's title and unit from attributes of its function.
vars(Cells.track_paired_time).update(pretty_name="Paired time", unit="times the first")
vars(Cells.track_time).update(pretty_name="Raw time", unit="seconds")
vars(Cells.track_iterations).update(pretty_name="Iterations", unit="iterations")
vars(Cells.track_peak_memory).update(pretty_name="Peak memory", unit="bytes")
vars(Cells.track_failures).update(pretty_name="Failures", unit="failures")
