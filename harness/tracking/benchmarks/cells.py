"""The four series that asv keeps for each tracked cell.

asv runs this one file against every commit, so it may use only what `series` has in every release. A stored
history finds its series by the names of this module, of the class, of its methods and of the parameter, and
by `version`. Changing any of them cuts every user's history.
"""

import math
from typing import ClassVar

from harness.tracking import series

Values = dict[str, dict[str, float]]


class Cells:
    """The benchmarks. A value that a cell does not have is reported as NaN."""

    # Without an explicit version, asv would cut the history at every edit of the source. Raise it only when
    # old and new values no longer compare.
    version = "1"
    params: ClassVar = [series.tracked()]
    param_names: ClassVar = ["cell"]
    # This is asv's limit in seconds. It must allow for the whole suite, which `setup_cache` runs.
    timeout = 1800

    def setup_cache(self) -> Values:
        """Return the values of all cells. asv calls this once, and passes the result to each benchmark."""
        return series.measure()

    def track_time(self, values: Values, cell: str) -> float:
        """Return the cell's median time."""
        return values[cell].get("seconds", math.nan)

    def track_iterations(self, values: Values, cell: str) -> float:
        """Return the cell's median number of iterations."""
        return values[cell].get("iterations", math.nan)

    def track_peak_memory(self, values: Values, cell: str) -> float:
        """Return the cell's median peak memory."""
        return values[cell].get("peak_bytes", math.nan)

    def track_failures(self, values: Values, cell: str) -> float:
        """Return the number of the cell's repeats that were not verified."""
        return values[cell].get("failures", math.nan)


# asv reads a benchmark's unit from an attribute of its function.
vars(Cells.track_time)["unit"] = "seconds"
vars(Cells.track_iterations)["unit"] = "iterations"
vars(Cells.track_peak_memory)["unit"] = "bytes"
vars(Cells.track_failures)["unit"] = "failures"
