"""The night's fallback on stored times, which measures its suspects again before it reports them.

A cell is a suspect if its time differs from the baseline's by the threshold SUSPICION. The suspects are
measured twice more, in new processes. A change of time is reported only if

    it passes SUSPICION in all three measurements, in the same direction, and
    the geometric mean of the three ratios is above ALARM.ratio, or below 1 / ALARM.ratio.

Changes in verification, iterations and memory are reported from the first measurement.
"""

import math
import sys
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from harness.execution.runner import ExecutionOptions, execute
from harness.planning.expansion import Request
from harness.planning.plan import Experiment, Plan
from harness.reports.tables.table import number
from harness.store.reader import Run, open_run
from harness.tracking.changes import CellKey, Change, Comparison
from harness.tracking.stored.gate import ALARM, SUSPICION, compare

# A suspect is measured again so many times.
_RECHECKS = 2


def compare_with_rechecks(
    baseline: Run, night: Path, cells: Collection[CellKey], request: Request, plan: Plan
) -> Comparison:
    """Compare some cells of a night with the baseline's rows, and return the changes that are confirmed.

    Parameters
    ----------
    baseline
        The rows that were accepted on this CPU model.
    night
        The folder of tonight's run. The further measurements are stored in it, as runs named `recheck-*`.
    cells
        The cells to compare.
    request, plan
        What tonight's run was made from.
    """
    found = compare(baseline, open_run(night), SUSPICION, cells)
    for recheck in range(1, _RECHECKS + 1):
        suspects = {change.cell for change in found.worse + found.better if change.what == "time"}
        if not suspects:
            break
        print(f"measuring {len(suspects)} suspect cells again", file=sys.stderr)
        folder = night / f"recheck-{recheck}"
        execute(request, _plan_for(plan, suspects), folder, ExecutionOptions())
        again = compare(baseline, open_run(folder), SUSPICION, cells)
        found.worse = _confirmed(found.worse, again.worse, measurements=recheck)
        found.better = _confirmed(found.better, again.better, measurements=recheck)
    found.worse = [change for change in found.worse if _is_large_enough(change)]
    found.better = [change for change in found.better if _is_large_enough(change)]
    return found


def _confirmed(changes: list[Change], seen_again: list[Change], measurements: int) -> list[Change]:
    """Return the changes, without those changes of time that were not seen again.

    A change of time holds the geometric means of so many `measurements`. One that was seen again gets the
    geometric means of those and the new one.
    """
    repeated = {change.cell: change for change in seen_again if change.what == "time"}
    confirmed = []
    for change in changes:
        if change.what != "time":
            confirmed.append(change)
        elif change.cell in repeated:
            confirmed.append(_averaged(change, repeated[change.cell], measurements))
    return confirmed


def _averaged(earlier: Change, latest: Change, measurements: int) -> Change:
    """Return a change of time whose new time and calibration are the geometric means of all measurements."""

    def mean(earlier_mean: float, latest_value: float) -> float:
        return float((earlier_mean**measurements * latest_value) ** (1 / (measurements + 1)))

    ratio = mean(earlier.ratio, latest.ratio)
    calibration_ratio = ratio / mean(earlier.calibrated_ratio, latest.calibrated_ratio)
    if math.isnan(earlier.calibration_ratio) and math.isnan(latest.calibration_ratio):
        calibration_ratio = math.nan
    assert earlier.before.value is not None
    return replace(earlier, after=number(earlier.before.value * ratio), calibration_ratio=calibration_ratio)


def _is_large_enough(change: Change) -> bool:
    """Return whether a confirmed change is to be reported. Only a change of time can be too small."""
    if change.what != "time":
        return True
    return max(change.calibrated_ratio, 1 / change.calibrated_ratio) > ALARM.ratio


def _plan_for(plan: Plan, cells: set[CellKey]) -> Plan:
    """Return the plan cut down to these cells."""
    experiments: list[Experiment] = []
    for experiment in plan.experiments:
        for instance in experiment.instances:
            chosen = [
                entrant
                for entrant in experiment.entrants
                if (instance.problem, instance.seed, entrant.method, entrant.rule, entrant.size) in cells
            ]
            if chosen:
                experiments.append(replace(experiment, instances=[instance], entrants=chosen))
    return replace(plan, experiments=experiments)
