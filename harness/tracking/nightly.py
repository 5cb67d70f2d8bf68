"""One night of tracking.

1. Run the suite on the working tree, store the run, and add it to asv's history.
2. Compare each cell with its accepted commit, by the paired gate.
3. Compare with the accepted rows for whatever the paired gate cannot judge.
4. Accept the cells that are new or have improved. A cell that is unchanged keeps its old baseline, or small
   losses would add up unseen.
5. Add the paired gate's findings to the history, and publish its site.
"""

from dataclasses import dataclass
from pathlib import Path

from harness.execution.environment import environment
from harness.execution.runner import ExecutionOptions, execute, fresh_folder
from harness.planning.expansion import Request, make_plan
from harness.planning.plan import Plan
from harness.store.header import read_header
from harness.store.reader import open_run
from harness.store.writer import Writer, stored_rows
from harness.tracking import nights, record
from harness.tracking.baseline import Baseline, Origin, cell_of, cells_of
from harness.tracking.changes import CellKey, Comparison, cells_by_text
from harness.tracking.history.levels import Levels
from harness.tracking.history.points import Points, first_points, points_of_search
from harness.tracking.history.reader import first_commit_filed_since
from harness.tracking.history.writer import History
from harness.tracking.paired.bisection import add_first_bad_commits
from harness.tracking.paired.decision import seems_slower
from harness.tracking.paired.gate import CannotRun, CommitComparer
from harness.tracking.paired.repository import WORKING_TREE, Repository
from harness.tracking.stored.gate import compare
from harness.tracking.stored.rechecks import compare_with_rechecks
from harness.tracking.summary import name_cells
from lpbase.errors import InputError

# This is the warning for a regression between two sides that git takes to be the same.
_UNTRACKED_CAUSE = (
    "a cell has regressed although no tracked file has changed. Either that is a false alarm, or the code "
    "reads an untracked file, which the accepted commit lacks; `git add` it, and accept the next night"
)


@dataclass
class Night:
    """The result of one night.

    Attributes
    ----------
    run
        The folder of its stored run.
    is_first
        Whether there was no baseline before it.
    has_uncommitted_changes
        Whether its code differs from HEAD.
    comparison
        What has changed since the baseline.
    points
        What it adds to the paired series.
    steps
        Sentences that describe lasting steps in the times of the latest nights.
    """

    run: Path
    is_first: bool
    has_uncommitted_changes: bool
    comparison: Comparison
    points: Points
    steps: list[str]


class Nightly:
    """The tracking of the current git repository, with its nights and history stored under `results`."""

    def __init__(self, results: Path) -> None:
        self.results = results
        self.folder = results / "nightly"
        self.repository = Repository()

    def run(self, request: Request, budget: float) -> Night:
        """Carry out steps 1 to 4 of a night, and return its result. The paired gate gets `budget` seconds."""
        history = History(self.results, self.repository)
        plan = make_plan(request)
        origin = self._origin_of_working_tree(plan)
        has_uncommitted_changes = origin.commit != self.repository.head
        with Writer(self.folder):  # takes a lock, since two nights at once would spoil each other's times
            baseline = self._open_baseline()
            levels = Levels(self.folder)
            is_first = not baseline.accepted

            run = fresh_folder(self.folder, "night")
            execute(request, plan, run, ExecutionOptions())
            record.write(run, origin, ratios={}, levels={})
            history.add_run(run, may_replace=not has_uncommitted_changes)

            cells = cells_of(run)
            found = self._compare_with_accepted_commits(plan, baseline, origin, budget)
            _compare_with_accepted_rows(found, baseline, run, request, plan)
            found.added += [cell for cell in sorted(cells) if cell not in baseline.accepted]
            found.missing = baseline.cells_missing_from(cells, origin.suite)
            tonight = levels.of_night(found.ratios, new_cells=_verified_cells(run) - set(baseline.accepted))
            record.write(run, origin, found.ratios, tonight)

            points: Points = {}
            if not has_uncommitted_changes:  # or the series would blame HEAD for code that it does not have
                points = self._points(tonight, found, baseline, levels)
                levels.mark_as_drawn(tonight)

            to_accept = _cells_to_accept(found, baseline)
            levels.accept(to_accept, tonight)
            baseline.accept(run, to_accept, origin)
            baseline.fill(run, cells - set(found.regressed()))
            steps = nights.lasting_steps(self.folder)
        return Night(run, is_first, has_uncommitted_changes, found, points, steps)

    def publish(self, night: Night) -> None:
        """Add a night's points of the paired series to the history, and publish the site."""
        history = History(self.results, self.repository)
        with Writer(self.folder):
            history.add_points(night.points)
            history.publish()

    def accept_latest(self, suite: str | None = None) -> tuple[Path, list[CellKey]]:
        """Make the latest finished night the baseline of all its cells.

        If any night was run with `suite`, the latest of those is taken. Cells that its suite no longer has
        are forgotten. Returns the night's folder, and the cells whose paired series it could not continue.
        """
        runs = nights.finished(self.folder)
        if not runs:
            raise InputError(f"there is no finished nightly run in {self.folder} to accept")
        runs_of_suite = [run for run in runs if read_header(run)["request"]["suite"] == suite]
        latest = runs_of_suite[-1] if runs_of_suite else runs[-1]
        with Writer(self.folder):
            baseline = self._open_baseline()
            cells = cells_of(latest)
            origin = self._origin_of_night(latest)
            levels = Levels(self.folder)
            _, of_night = record.read(latest)
            without_level = [cell for cell in sorted(cells - set(of_night)) if levels.state(cell).is_drawn]
            levels.accept(cells, of_night)
            baseline.forget(baseline.cells_missing_from(cells, origin.suite))
            baseline.accept(latest, cells, origin)
        return latest, without_level

    def _points(
        self, tonight: dict[CellKey, float], found: Comparison, baseline: Baseline, levels: Levels
    ) -> Points:
        """Return all the points that tonight's levels add to the paired series."""
        commits = {cell: baseline.accepted[cell].commit for cell in tonight if cell in baseline.accepted}
        points = first_points(self.repository, levels, commits)
        searched = points_of_search(self.repository, levels, commits, found, self.folder)
        for commit, added in [*searched.items(), (self.repository.head, tonight)]:
            points.setdefault(commit, {}).update(added)
        return points

    def _open_baseline(self) -> Baseline:
        return Baseline(self.folder, commit_of=lambda night: self._origin_of_night(night).commit)

    def _origin_of_working_tree(self, plan: Plan) -> Origin:
        """Return the origin of tonight's run. Its commit includes any uncommitted changes."""
        untracked_plugins = [file for file in plan.plugins if not self.repository.tracks(Path(file))]
        commit = self.repository.snapshot()
        checksums = environment(untracked_plugins)["plugins"]
        return Origin(commit, plan.name, checksums)

    def _origin_of_night(self, night: Path) -> Origin:
        """Return the origin of a stored night. The first release did not record it, so it may be inferred."""
        origin, _ = record.read(night)
        if origin is not None:
            return origin
        header = read_header(night)
        commit = self.repository.find(header["environment"].get("commit"))
        if not commit and header["finished"]:
            # The header has lp-harness's own commit, and another repository is being tracked.
            commit = first_commit_filed_since(self.results / "asv", header["finished"])
        return Origin(commit, header["plan"].get("name", ""), plugins={})

    def _compare_with_accepted_commits(
        self, plan: Plan, baseline: Baseline, tonight: Origin, budget: float
    ) -> Comparison:
        """Compare each accepted cell of the plan with its own commit, and return all the findings.

        The commits share the budget in proportion to their cells.
        """
        comparer = CommitComparer(self.repository, plan)
        found = Comparison()
        accepted_commits = {}
        for cell in comparer.cells:
            if cell not in baseline.accepted:
                continue
            obstacle = _obstacle_to_pairing(baseline.accepted[cell], tonight)
            if obstacle:
                found.unpaired[cell] = obstacle
            else:
                accepted_commits[cell] = baseline.accepted[cell].commit

        for commit, cells in cells_by_text(accepted_commits).items():
            share = budget * len(cells) / len(accepted_commits)
            try:
                part = comparer.compare(commit, WORKING_TREE, cells, share)
            except CannotRun as error:
                found.unpaired |= dict.fromkeys(cells, str(error))
                continue
            part.unpaired = {
                cell: f"the accepted commit fails: {error}" for cell, error in part.unpaired.items()
            }
            part.budget_needed *= budget / share  # these cells would again get only their share of it
            if part.worse:
                self._look_for_cause(comparer, part, commit, tonight, budget)
            found.merge(part)
        return found

    def _look_for_cause(
        self,
        comparer: CommitComparer,
        found: Comparison,
        accepted_commit: str,
        tonight: Origin,
        budget: float,
    ) -> None:
        """Add to a comparison the first bad commits of its regressions, or why there may be none."""
        if self.repository.have_same_files(accepted_commit, tonight.commit):
            found.warnings.append(_UNTRACKED_CAUSE)
            return
        if not self.repository.is_ancestor(accepted_commit, self.repository.head):
            accepted = self.repository.describe(accepted_commit)
            found.warnings.append(f"the accepted commit, {accepted}, is not in the history of this branch")
        add_first_bad_commits(comparer, accepted_commit, WORKING_TREE, found, budget)


def _obstacle_to_pairing(accepted: Origin, tonight: Origin) -> str | None:
    """Return the reason why the accepted code cannot be run again, or None if none is known."""
    for name, checksum in accepted.plugins.items():
        if name in tonight.plugins and tonight.plugins[name] != checksum:
            return f"{name} has changed, and is in no commit"
    if not accepted.commit:
        return "the baseline's commit is not known"
    return None


def _compare_with_accepted_rows(
    found: Comparison, baseline: Baseline, run: Path, request: Request, plan: Plan
) -> None:
    """Add to the paired gate's findings what only the accepted rows of this CPU model can show."""
    folder = baseline.folder_for_cpu_of(run)
    cells_with_rows = cells_of(folder)
    found.warnings += _warnings_of_fallback(found.unpaired, cells_with_rows)
    found.unjudged = [cell for cell in found.unpaired if cell not in cells_with_rows]
    if not cells_with_rows:
        return
    accepted_rows = open_run(folder)

    # A new package or a changed LP file affects both commits of a pair alike, so the pair shows no change.
    by_rows = compare(accepted_rows, open_run(run))
    judged_elsewhere = set(found.unpaired) | set(found.regressed())
    for change in by_rows.worse:
        if change.what == "verification" and change.cell not in judged_elsewhere:
            found.worse.append(change)
    found.replaced += [cell for cell in by_rows.replaced if cell not in found.unpaired]

    fallback_cells = [cell for cell in found.unpaired if cell in cells_with_rows]
    if fallback_cells:
        found.merge(compare_with_rechecks(accepted_rows, run, fallback_cells, request, plan))


def _warnings_of_fallback(unpaired: dict[CellKey, str], cells_with_rows: set[CellKey]) -> list[str]:
    """Return a warning for each reason why cells could not be paired, which says what is done instead."""
    warnings = []
    for reason, cells in cells_by_text(unpaired).items():
        if cells_with_rows.intersection(cells):
            instead = "compared with stored times"
        else:
            instead = "not compared: this CPU has no stored times"
        warnings.append(f"{name_cells(cells)}: {instead}, which see only large changes, since {reason}")
    return warnings


def _cells_to_accept(found: Comparison, baseline: Baseline) -> set[CellKey]:
    """Return the cells whose baseline moves to tonight. A cell with any regression is never among them."""
    # Accepting a cell that saves memory, say, would hide for good a slowdown that is still undecided.
    suspects = {cell for cell in found.too_noisy() if seems_slower(found.ratios[cell])}
    improved = {change.cell for change in found.better} - suspects
    new = set(found.added + found.replaced)
    without_commit = {cell for cell in found.unpaired if not baseline.accepted[cell].commit}
    return (improved | new | without_commit) - set(found.regressed())


def _verified_cells(run: Path) -> set[CellKey]:
    """Return the cells of a stored run whose repeats were all verified."""
    failed = {cell_of(row) for row in stored_rows(run) if row["verified"] != "True"}
    return cells_of(run) - failed
