"""Finds the first bad commit of each cell that regressed."""

from time import monotonic

from harness.tracking.changes import CellKey, Comparison
from harness.tracking.paired.gate import CannotRun, Gate

_MOST_CELLS = 4  # the worst, since each may lead to other commits


def culprits(gate: Gate, old: str, new: str, found: Comparison, budget: float) -> dict[CellKey, str]:
    """In words. Where the budget, noise or a broken commit ends the search, it gives the range."""
    commits, describe = gate.repository.after(old, new), gate.repository.describe
    deadline, named = monotonic() + budget, {}

    def search(cells: list[CellKey], first: int, last: int) -> None:
        """These cells are bad at commits[last], and were good before commits[first]."""
        if not cells:
            return
        span = f"one of the {last - first + 1} commits from {describe(commits[first])} to "
        named.update(dict.fromkeys(cells, span * (first < last) + describe(commits[last])))
        middle, left = (first + last) // 2, deadline - monotonic()
        if first == last or left <= 0:
            return
        try:
            at = gate.compare(old, commits[middle], cells, left / 2)
        except CannotRun:
            return
        noisy = [cell for cell, ratio in at.ratios.items() if ratio.verdict == "too noisy"]
        search(at.regressed(), first, middle)
        search(
            [cell for cell in cells if cell not in (*at.regressed(), *noisy, *at.unpaired)], middle + 1, last
        )

    if commits:
        worst = sorted(found.worse, key=lambda change: -change.ratio if change.ratio > 0 else -1e9)
        cells = list(dict.fromkeys(change.cell for change in worst))
        search(cells if len(commits) == 1 else cells[:_MOST_CELLS], 0, len(commits) - 1)
    return named
