"""Four series for each tracked cell. asv runs this one file against every commit."""

import math
from typing import ClassVar

from harness.tracking import series

Values = dict[str, dict[str, float]]


class Cells:
    version = "1"  # raise it only when old and new values no longer compare: that cuts the history
    params: ClassVar = [series.tracked()]
    param_names: ClassVar = ["cell"]
    timeout = 1800

    def setup_cache(self) -> Values:
        return series.measure()

    def track_time(self, values: Values, cell: str) -> float:
        return values[cell].get("seconds", math.nan)

    def track_iterations(self, values: Values, cell: str) -> float:
        return values[cell].get("iterations", math.nan)

    def track_peak_memory(self, values: Values, cell: str) -> float:
        return values[cell].get("peak_bytes", math.nan)

    def track_failures(self, values: Values, cell: str) -> float:
        return values[cell].get("failures", math.nan)


vars(Cells.track_time)["unit"] = "seconds"
vars(Cells.track_iterations)["unit"] = "iterations"
vars(Cells.track_peak_memory)["unit"] = "bytes"
vars(Cells.track_failures)["unit"] = "failures"
