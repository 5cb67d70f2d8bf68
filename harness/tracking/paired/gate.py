"""Samples the cells of a plan on two commits until each is decided, or the budget is spent.

In each turn, a fresh pair of processes measures every cell that is still open. A cell is open until its time
has a verdict (see `decision`) and any change in its memory is confirmed. It is closed sooner if a side fails,
or when it has had the most pairs that are allowed.
"""

import math
import sys
from collections.abc import Collection, Sequence
from contextlib import closing
from itertools import count
from pathlib import Path
from time import monotonic

from harness.planning.plan import Cell, Instance, Plan
from harness.reports.tables.table import number
from harness.tracking.changes import CellKey, Change, Comparison, Outcome, Ratio, untimed_regressions
from harness.tracking.paired.decision import MAX_PAIRS, MIN_PAIRS, decide, seems_slower
from harness.tracking.paired.forecast import budget_needed
from harness.tracking.paired.repository import WORKING_TREE, Repository
from harness.tracking.paired.sampling import Pair
from harness.tracking.paired.tally import NEW, OLD, SideFailed, Tally
from lpbase.errors import InputError

# Once less than this share of the budget is left, the cells that seem slower come first.
_SHORT_OF_TIME = 2 / 3


class CannotRun(InputError):
    """A commit cannot be checked out, or its code cannot be started."""

    def __init__(self, commit: str, reason: Exception) -> None:
        name = "the working tree" if commit == WORKING_TREE else f"commit {commit[:10]}"
        super().__init__(f"{name} cannot be run: {reason}")


class CommitComparer:
    """Compares any two commits of a repository on the cells of one plan.

    Attributes
    ----------
    repository
        The repository that the commits come from.
    cells
        For the key of each cell of the plan, its instance and how that is solved.
    """

    def __init__(self, repository: Repository, plan: Plan) -> None:
        self.repository = repository
        self._plan = plan
        self.cells: dict[CellKey, tuple[Instance, Cell]] = {}
        for job in plan.jobs():
            for cell in job.cells:
                key_without_repeat = cell.key(job.instance)[:-1]
                self.cells[key_without_repeat] = (job.instance, cell)

    def compare(self, old: str, new: str, cells: Collection[CellKey], budget: float) -> Comparison:
        """Measure some cells on two commits, and return what has changed.

        Parameters
        ----------
        old, new
            The hash of each commit, or WORKING_TREE.
        cells
            The keys of the cells to measure.
        budget
            The seconds that this may take. Whatever the budget, every cell gets one pair, and up to two
            more if its memory seems to have changed.

        Raises
        ------
        CannotRun
            If either commit cannot be run at all.
        """
        tallies = {}
        for key, (instance, cell) in self.cells.items():
            if key in cells:
                has_threads = self._plan.settings.of(cell.entrant).threads > 1
                tallies[key] = Tally(instance, cell, uses_wall_clock=has_threads)

        commits = (old, new)
        began = monotonic()
        try:
            starts = self._sample_until_decided(commits, list(tallies.values()), budget)
        except SideFailed as failure:
            raise CannotRun(commits[failure.side], failure) from None

        found = Comparison()
        for key, tally in tallies.items():
            self._add_findings(found, key, tally)
        open_cells = [tallies[key] for key in found.too_noisy() if self._is_open(tallies[key])]
        found.budget_needed = budget_needed(open_cells, len(self.cells), monotonic() - began, starts)
        return found

    def _sample_until_decided(
        self, commits: Sequence[str], tallies: list[Tally], budget: float
    ) -> list[float]:
        """Add pairs to the tallies, one turn after another, until none is open or the budget is spent.

        Returns the seconds that each pair of processes took to start.
        """
        starts: list[float] = []
        deadline = monotonic() + budget
        trees = [self._tree(commit) for commit in commits]
        for turn in count():
            open_cells = [tally for tally in tallies if self._is_open(tally)]
            seconds_left = deadline - monotonic()
            turn_deadline = deadline
            if turn == 0 or seconds_left <= 0:
                # Whatever the budget, each cell gets its first pair, and a change of memory is confirmed.
                open_cells = [tally for tally in open_cells if tally.needs_memory_measurement()]
                turn_deadline = math.inf
            elif turn >= MIN_PAIRS and seconds_left < _SHORT_OF_TIME * budget:
                suspects = [tally for tally in open_cells if seems_slower(self._ratio(tally))]
                if suspects:
                    open_cells = suspects
            if not open_cells:
                break
            progress = f"pair {turn + 1} against {commits[OLD][:10]}: {len(open_cells)} cells open"
            print(progress, file=sys.stderr)
            starts += self._sample_each_once(trees, open_cells, turn, turn_deadline)
        return starts

    def _sample_each_once(
        self, trees: list[Path], tallies: list[Tally], turn: int, deadline: float
    ) -> list[float]:
        """Give each cell one more pair. If a cell kills its process, the remaining cells get a new pair.

        Returns the seconds that each pair of processes took to start.
        """
        starts = []
        remaining = list(tallies)
        while remaining and monotonic() < deadline:
            began = monotonic()
            with closing(Pair(self.repository, trees, self._plan, turn)) as pair:
                pair.start()
                starts.append(monotonic() - began)
                while remaining and pair.is_alive() and monotonic() < deadline:
                    tally = remaining.pop(0)
                    began = monotonic()
                    pair.sample(tally)
                    tally.seconds_per_pair = monotonic() - began
        return starts

    def _tree(self, commit: str) -> Path:
        try:
            return self.repository.tree(commit)
        except InputError as error:
            raise CannotRun(commit, error) from None

    def _ratio(self, tally: Tally) -> Ratio:
        """Return a cell's estimate so far. The risk is shared among all cells of the plan."""
        clock = "wall" if tally.uses_wall_clock else "CPU"
        return decide(tally.log_ratios(), len(self.cells), clock)

    def _is_open(self, tally: Tally) -> bool:
        """Return whether a cell needs another pair, and may have one."""
        if not tally.can_be_timed() or len(tally.pairs) >= MAX_PAIRS:
            return False
        if not tally.pairs or tally.needs_memory_measurement():
            return True
        return self._ratio(tally).verdict == "too noisy"

    def _add_findings(self, found: Comparison, key: CellKey, tally: Tally) -> None:
        """Add what one cell's tally shows to the comparison."""
        if tally.failure is None:
            old, new = tally.outcomes
        elif tally.failure.side == NEW:
            old = Outcome()
            new = Outcome(failure=tally.failure.status)
        else:
            found.unpaired[key] = str(tally.failure)
            return
        found.compared += 1
        found.worse += untimed_regressions(key, old, new)
        # An improvement is a regression from the new commit to the old.
        found.better += [change.reversed() for change in untimed_regressions(key, new, old)]
        if not tally.can_be_timed():
            return

        ratio = self._ratio(tally)
        found.ratios[key] = ratio
        # The new side's own median would not agree with the ratio, since only times in one pair compare.
        old_seconds = tally.median_seconds(OLD)
        change = Change(key, "time", number(old_seconds), number(old_seconds * ratio.value))
        if ratio.verdict == "slower":
            found.worse.append(change)
        elif ratio.verdict == "faster":
            found.better.append(change)
