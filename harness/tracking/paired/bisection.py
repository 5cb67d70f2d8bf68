"""Finds the first bad commit of each cell that has regressed, by bisection.

The commit in the middle of a range is compared with the old commit. The cells that show their regression
there go on to the first half of the range, and those that do not go on to the second half. Where the budget,
noise or a commit that fails ends the search, the answer is the range that is left.
"""

import math
from time import monotonic

from harness.tracking.changes import CellKey, Change, Comparison, Ratio
from harness.tracking.paired.gate import CannotRun, CommitComparer

# Only so many of the worst cells are searched, since each may lead to other commits.
_MAX_CELLS = 4


def add_first_bad_commits(
    comparer: CommitComparer, old: str, new: str, found: Comparison, budget: float
) -> None:
    """Search for the first bad commit of each of the worst cells, and add the result to a comparison.

    Parameters
    ----------
    comparer
        Measures the commits in between.
    old, new
        The commits that were compared. `new` may be WORKING_TREE.
    found
        Their comparison. Its `first_bad_commits` and `ratios_by_commit` are filled in.
    budget
        The seconds that the search may take.
    """
    commits = comparer.repository.commits_after(old, new)
    if not commits:
        return
    worst_first = sorted(found.worse, key=_severity, reverse=True)
    cells = list(dict.fromkeys(change.cell for change in worst_first))
    if len(commits) > 1:  # a single commit needs no search, and is named for every cell
        cells = cells[:_MAX_CELLS]
    bisection = _Bisection(comparer, old, found.worse, deadline=monotonic() + budget)
    bisection.search(cells, commits)
    found.first_bad_commits = bisection.answers
    found.ratios_by_commit = bisection.ratios_by_commit


def _severity(change: Change) -> float:
    """Return how bad a regression is. A failed verification has no ratio, and is the worst."""
    return change.ratio if change.ratio > 0 else math.inf


class _Bisection:
    """One search. `answers` holds the narrowest range that is known so far for each cell, in words."""

    def __init__(
        self, comparer: CommitComparer, old: str, regressions: list[Change], deadline: float
    ) -> None:
        self._comparer = comparer
        self._old = old
        self._sought = {(change.cell, change.what) for change in regressions}
        self._deadline = deadline
        self.answers: dict[CellKey, str] = {}
        self.ratios_by_commit: dict[str, dict[CellKey, Ratio]] = {}

    def search(self, cells: list[CellKey], commits: list[str]) -> None:
        """Narrow the range for cells that were good before the first of `commits` and are bad at the last."""
        if not cells:
            return
        self.answers |= dict.fromkeys(cells, self._describe(commits))
        seconds_left = self._deadline - monotonic()
        if len(commits) == 1 or seconds_left <= 0:
            return

        middle = (len(commits) - 1) // 2
        try:
            at_middle = self._comparer.compare(self._old, commits[middle], cells, seconds_left / 2)
        except CannotRun:
            return
        self.ratios_by_commit[commits[middle]] = at_middle.ratios
        seen = {(change.cell, change.what) for change in at_middle.worse}
        bad = sorted({cell for cell, _ in seen & self._sought})
        # A commit on which a cell fails cannot tell whether it had become slower.
        undecided = [cell for cell in cells if (cell, "verification") in seen or cell in at_middle.unpaired]
        undecided += [cell for cell in at_middle.too_noisy() if (cell, "time") in self._sought]
        good = [cell for cell in cells if cell not in bad and cell not in undecided]
        self.search(bad, commits[: middle + 1])
        self.search(good, commits[middle + 1 :])

    def _describe(self, commits: list[str]) -> str:
        describe = self._comparer.repository.describe
        if len(commits) == 1:
            return describe(commits[0])
        return f"one of the {len(commits)} commits from {describe(commits[0])} to {describe(commits[-1])}"
