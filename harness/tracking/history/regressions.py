"""Keeps noise off asv's page of regressions.

Raw times move with the machine's load, so the page goes by the paired series. Peak memory must grow as much
as the gate demands. asv knows only relative thresholds, so the gate's least rise is turned into one, by each
cell's latest peak.
"""

import re
from pathlib import Path

from harness.tracking.benchmarks.names import Parameters
from harness.tracking.changes import MEMORY_FACTOR, MEMORY_RISE
from harness.tracking.history.reader import latest_values
from harness.tracking.history.selection import PEAK_MEMORY, TIME, patterns_that_select


def settings_for_regressions(results: Path) -> dict[str, object]:
    """Return the entries of asv.conf.json that do this for the history in a folder of results."""
    peaks = latest_values(results, PEAK_MEMORY)
    too_small = []
    cells_by_threshold: dict[float, list[Parameters]] = {}
    for cell, peak_bytes in peaks.items():
        peak_before_rise = peak_bytes / 2**20 - MEMORY_RISE
        if peak_before_rise <= 0:
            too_small.append(cell)
        else:
            threshold = max(MEMORY_FACTOR - 1, MEMORY_RISE / peak_before_rise)
            cells_by_threshold.setdefault(round(threshold, 1), []).append(cell)

    thresholds: dict[str, float] = {}
    for threshold, cells in cells_by_threshold.items():
        thresholds |= dict.fromkeys(patterns_that_select([PEAK_MEMORY], cells), threshold)
    left_out = patterns_that_select([PEAK_MEMORY], too_small)
    left_out.append(re.escape(f"{TIME}("))
    # A first commit of null turns asv's search off.
    return {"regressions_thresholds": thresholds, "regressions_first_commits": dict.fromkeys(left_out)}
