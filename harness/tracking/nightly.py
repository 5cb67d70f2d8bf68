"""One night: measure and record tonight's code, and then measure it in turns with the accepted code."""

import json
from dataclasses import dataclass
from pathlib import Path

from harness.execution.environment import environment
from harness.execution.runner import How, execute, fresh_folder
from harness.planning.expansion import Request, make_plan
from harness.planning.plan import Plan
from harness.store.header import read_header, replace_file
from harness.store.reader import open_run
from harness.store.writer import Writer
from harness.tracking import nights, rechecks, stored
from harness.tracking.baseline import Accepted, Baseline, cells_of
from harness.tracking.changes import CellKey, Comparison
from harness.tracking.history import History
from harness.tracking.paired.bisection import culprits
from harness.tracking.paired.gate import CannotRun, Gate
from harness.tracking.paired.repository import WORKING_TREE, Repository
from harness.tracking.summary import listed
from lpbase.errors import InputError

_RECORD = "night.json"  # beside a night's run: its code, and its ratios


@dataclass
class Night:
    run: Path
    found: Comparison | None  # None on the first
    steps: list[str]


class Nightly:
    def __init__(self, results: Path) -> None:
        self.results, self.folder, self.repository = results, results / "nightly", Repository()

    def _origin(self, night: Path) -> Accepted:
        if (night / _RECORD).exists():
            return Accepted(**json.loads((night / _RECORD).read_bytes())["origin"])
        header = read_header(night)
        commit = self.repository.find(header["environment"].get("commit"))
        if not commit and header["finished"]:  # the repository is not lp-harness's own
            commit = History(self.results, self.repository).filed_after(header["finished"])
        return Accepted(commit, header["plan"].get("name", ""), {})

    def _baseline(self) -> Baseline:
        return Baseline(self.folder, lambda night: self._origin(night).commit)

    def accept_latest(self, suite: str | None = None) -> Path:
        if not (runs := nights.finished(self.folder)):
            raise InputError(f"there is no finished nightly run in {self.folder} to accept")
        runs = [run for run in runs if read_header(run)["request"]["suite"] == suite] or runs
        with Writer(self.folder):
            baseline, cells, origin = self._baseline(), cells_of(runs[-1]), self._origin(runs[-1])
            baseline.forget(_missing(baseline, origin.suite, cells))
            baseline.accept(runs[-1], cells, origin)
        return runs[-1]

    def run(self, request: Request, budget: float) -> Night:
        history, plan = History(self.results, self.repository), make_plan(request)
        outside = [file for file in plan.plugins if not self.repository.tracks(Path(file))]
        origin = Accepted(self.repository.snapshot(), plan.name, environment(outside)["plugins"])
        with Writer(self.folder):  # two nights at once would spoil each other's times
            baseline, run = self._baseline(), fresh_folder(self.folder, "night")
            execute(request, plan, run, How())
            _record(run, origin, Comparison())
            history.add(run)
            cells, is_first = cells_of(run), not baseline.accepted
            found = self._paired(plan, baseline, origin, budget)
            _consult_rows(found, baseline, run, request, plan)
            found.added += [cell for cell in sorted(cells) if cell not in baseline.accepted]
            found.missing = _missing(baseline, origin.suite, cells)
            _record(run, origin, found)
            # Only a new or better cell moves the baseline, or small losses would add up unseen.
            renewed = {change.cell for change in found.better} | {*found.added, *found.replaced}
            unknown = {cell for cell in found.unpaired if not baseline.accepted[cell].commit}
            baseline.accept(run, (renewed | unknown) - set(found.regressed()), origin)
            baseline.fill(run, cells - set(found.regressed()))
            return Night(run, None if is_first else found, nights.lasting_steps(self.folder))

    def _paired(self, plan: Plan, baseline: Baseline, tonight: Accepted, budget: float) -> Comparison:
        gate, found = Gate(self.repository, plan), Comparison()
        groups: dict[str, list[CellKey]] = {}
        for cell in filter(baseline.accepted.__contains__, gate.cells):
            commit, _, plugins = baseline.accepted[cell]
            if changed := [
                name for name in plugins if tonight.plugins.get(name, plugins[name]) != plugins[name]
            ]:
                found.unpaired[cell] = f"{changed[0]} has changed, and is in no commit"
            elif not commit:
                found.unpaired[cell] = "the baseline's commit is not known"
            else:
                groups.setdefault(commit, []).append(cell)
        for commit, cells in groups.items():
            share = budget * len(cells) / sum(map(len, groups.values()))
            try:
                part = gate.compare(commit, WORKING_TREE, cells, share)
            except CannotRun as error:
                found.unpaired |= dict.fromkeys(cells, str(error))
                continue
            part.culprits = culprits(gate, commit, WORKING_TREE, part, budget)
            found.take_in(part)
        return found


def _missing(baseline: Baseline, suite: str, cells: set[CellKey]) -> list[CellKey]:
    return [cell for cell, origin in baseline.accepted.items() if origin.suite == suite and cell not in cells]


def _consult_rows(found: Comparison, baseline: Baseline, run: Path, request: Request, plan: Plan) -> None:
    """For the cells that could not be paired, and for a failure that a new package gives both sides."""
    folder = baseline.rows_like(run)
    known = cells_of(folder)
    for reason in dict.fromkeys(found.unpaired.values()):
        cells = [cell for cell, own in found.unpaired.items() if own == reason]
        instead = (
            "compared with stored times"
            if known & set(cells)
            else "not compared: this CPU has no stored times"
        )
        found.warnings.append(f"{listed(cells)}: {instead}, which see only large changes, since {reason}")
    if not known:
        return
    rows = open_run(folder)
    plain = stored.compare(rows, open_run(run))
    fresh = {*found.unpaired, *found.regressed()}
    found.worse += [c for c in plain.worse if c.what == "verification" and c.cell not in fresh]
    found.replaced += [cell for cell in plain.replaced if cell not in found.unpaired]
    if cells := [cell for cell in found.unpaired if cell in known]:
        found.take_in(rechecks.confirmed(rows, run, cells, request, plan))


def _record(run: Path, origin: Accepted, found: Comparison) -> None:
    ratios = [
        {"cell": cell, **ratio._asdict(), "high": ratio.high if ratio.low else None}
        for cell, ratio in found.ratios.items()
    ]
    replace_file(run / _RECORD, json.dumps({"origin": origin._asdict(), "ratios": ratios}).encode() + b"\n")
