"""One night: measure, record, compare, and measure the suspects again."""

import sys
from dataclasses import replace
from pathlib import Path

from harness.execution.runner import How, execute, fresh_folder
from harness.planning.expansion import Request, make_plan
from harness.planning.plan import Experiment, Plan
from harness.reports.regression import ALARM, SUSPICION, CellKey, Change, Comparison, compare
from harness.store.reader import open_run
from harness.store.schema import HEADER
from harness.store.writer import Writer
from harness.tracking import baseline
from harness.tracking.history import History
from lpbase.errors import InputError

_RECHECKS = 2


class Nightly:
    def __init__(self, results: Path) -> None:
        self.results, self.folder = results, results / "nightly"
        self.baseline = self.folder / "baseline"

    def accept_latest(self) -> Path:
        runs = [open_run(header.parent) for header in self.folder.glob(f"night-*/{HEADER}")]
        finished = sorted(run.folder for run in runs if run.header["finished"])
        if not finished:
            raise InputError(f"there is no finished nightly run in {self.folder} to accept")
        with Writer(self.folder):
            baseline.accept(finished[-1], self.baseline)
        return finished[-1]

    def run(self, request: Request) -> tuple[Path, Comparison | None]:
        """The stored run, and its comparison unless it is the first."""
        history, plan = History(self.results), make_plan(request)
        with Writer(self.folder):  # two nights at once would spoil each other's times
            run = fresh_folder(self.folder, "night")
            execute(request, plan, run, How())
            history.add(run)
            if not (self.baseline / HEADER).exists():
                baseline.accept(run, self.baseline)
                return run, None
            found = compare(open_run(self.baseline), open_run(run), SUSPICION)
            self._confirm(found, request, plan, run)
            # Only a new or better cell moves the baseline, or small losses would add up unseen.
            renewed = {change.cell for change in found.better} - {change.cell for change in found.worse}
            baseline.accept(run, self.baseline, baseline.cells(self.baseline) - renewed - set(found.replaced))
        return run, found

    def _confirm(self, found: Comparison, request: Request, plan: Plan, run: Path) -> None:
        """Keep a change of time only if it shows again in new processes, and is large on average."""
        for attempt in range(1, _RECHECKS + 1):
            suspects = {change.cell for change in found.worse + found.better if change.what == "time"}
            if not suspects:
                return
            print(f"measuring {len(suspects)} suspect cells again", file=sys.stderr)
            folder = run / f"recheck-{attempt}"
            execute(request, _only(plan, suspects), folder, How())
            again = compare(open_run(self.baseline), open_run(folder), SUSPICION)
            found.worse = _averaged(found.worse, again.worse, attempt)
            found.better = _averaged(found.better, again.better, attempt)
        for changes in (found.worse, found.better):
            changes[:] = [c for c in changes if c.what != "time" or max(c.ratio, 1 / c.ratio) > ALARM.ratio]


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
