"""The fallback on stored times, which measures its suspects again."""

import sys
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from harness.execution.runner import How, execute
from harness.planning.expansion import Request
from harness.planning.plan import Experiment, Plan
from harness.store.reader import Run, open_run
from harness.tracking.changes import CellKey, Change, Comparison
from harness.tracking.stored import ALARM, SUSPICION, compare, only

_RECHECKS = 2


def confirmed(
    baseline: Run, run: Path, cells: Collection[CellKey], request: Request, plan: Plan
) -> Comparison:
    """Keeps a change of time only if it shows again in new processes, and is large on average."""
    baseline = only(baseline, cells)
    found = compare(baseline, only(open_run(run), cells), SUSPICION)
    for attempt in range(1, _RECHECKS + 1):
        suspects = {change.cell for change in found.worse + found.better if change.what == "time"}
        if not suspects:
            break
        print(f"measuring {len(suspects)} suspect cells again", file=sys.stderr)
        folder = run / f"recheck-{attempt}"
        execute(request, _only(plan, suspects), folder, How())
        again = compare(baseline, open_run(folder), SUSPICION)
        found.worse = _averaged(found.worse, again.worse, attempt)
        found.better = _averaged(found.better, again.better, attempt)
    for changes in (found.worse, found.better):
        changes[:] = [c for c in changes if c.what != "time" or max(c.ratio, 1 / c.ratio) > ALARM.ratio]
    return found


def _averaged(changes: list[Change], repeated: list[Change], count: int) -> list[Change]:
    """Each change of time that was repeated, its mean ratio over `count` measurements taking in one more."""
    ratios = {change.cell: change.ratio for change in repeated if change.what == "time"}
    return [
        replace(c, ratio=(c.ratio**count * ratios[c.cell]) ** (1 / (count + 1))) if c.what == "time" else c
        for c in changes
        if c.what != "time" or c.cell in ratios
    ]


def _only(plan: Plan, chosen: set[CellKey]) -> Plan:
    experiments: list[Experiment] = []
    for experiment in plan.experiments:
        for instance in experiment.instances:
            if entrants := [
                e for e in experiment.entrants if (instance.problem, instance.seed, *e) in chosen
            ]:
                experiments.append(replace(experiment, instances=[instance], entrants=entrants))
    return replace(plan, experiments=experiments)
