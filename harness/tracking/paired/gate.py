"""Samples the cells of a plan on two commits until each is decided, or the budget is spent."""

import sys
from collections.abc import Collection, Sequence
from contextlib import closing
from itertools import count
from pathlib import Path
from time import monotonic

import numpy as np

from harness.planning.plan import Plan
from harness.reports.tables.table import number
from harness.tracking.changes import CellKey, Change, Comparison, Outcome, Ratio, losses
from harness.tracking.paired.decision import LEAST_PAIRS, MOST_PAIRS, decide, is_suspect
from harness.tracking.paired.repository import Repository
from harness.tracking.paired.sampling import NEW, OLD, SIDES, Broken, Pair, Tally
from lpbase.errors import InputError

_SHORT = 2 / 3  # once less than this share of the budget is left, the cells that seem slower come first


class CannotRun(InputError):
    def __init__(self, commit: str, reason: Exception) -> None:
        super().__init__(
            f"{f'commit {commit[:10]}' if commit else 'the working tree'} cannot be run: {reason}"
        )


class Gate:
    def __init__(self, repository: Repository, plan: Plan) -> None:
        self.repository, self._plan = repository, plan
        self.cells = {c.key(job.instance)[:-1]: (job.instance, c) for job in plan.jobs() for c in job.cells}

    def compare(self, old: str, new: str, cells: Collection[CellKey], budget: float) -> Comparison:
        """Every cell gets one pair, whatever the budget."""
        tallies = {key: Tally(*self.cells[key]) for key in self.cells if key in cells}
        for tally in tallies.values():
            tally.waits = self._plan.settings.threads > 1
        commits, deadline = (old, new), monotonic() + budget
        trees = list(map(self._tree, commits))
        try:
            for turn in count():
                waiting = [tally for tally in tallies.values() if self._is_open(tally)]
                if turn >= LEAST_PAIRS and deadline - monotonic() < _SHORT * budget:
                    waiting = [tally for tally in waiting if is_suspect(self._ratio(tally))] or waiting
                if not waiting or (turn and monotonic() >= deadline):
                    break
                print(f"pair {turn + 1} against {old[:10]}: {len(waiting)} cells open", file=sys.stderr)
                self._sample(trees, waiting, turn, deadline if turn else np.inf)
        except Broken as broken:
            raise CannotRun(commits[broken.side], broken) from None
        found = Comparison()
        for key, tally in tallies.items():
            self._judge(key, tally, found)
        return found

    def _tree(self, commit: str) -> Path:
        try:
            return self.repository.tree(commit)
        except InputError as error:
            raise CannotRun(commit, error) from None

    def _sample(self, trees: Sequence[Path], waiting: list[Tally], turn: int, deadline: float) -> None:
        while waiting and monotonic() < deadline:  # a cell may kill its process
            with closing(Pair(self.repository, trees, self._plan, turn)) as pair:
                pair.start()
                while waiting and pair.is_alive() and monotonic() < deadline:
                    pair.sample(waiting.pop(0))

    def _ratio(self, tally: Tally) -> Ratio:
        return decide(tally.logs(), len(self.cells), "wall" if tally.waits else "CPU")

    def _is_open(self, tally: Tally) -> bool:
        if not tally.can_be_timed() or len(tally.pairs) >= MOST_PAIRS:
            return False
        return not tally.pairs or tally.must_be_weighed() or self._ratio(tally).verdict == "too noisy"

    def _judge(self, key: CellKey, tally: Tally, found: Comparison) -> None:
        if tally.broken and tally.broken.side == OLD:
            found.unpaired[key] = str(tally.broken)
            return
        found.compared += 1
        old, new = (Outcome(), Outcome(tally.broken.status)) if tally.broken else tally.outcomes
        found.worse += losses(key, old, new)
        found.better += [gain.reversed() for gain in losses(key, new, old)]
        if tally.can_be_timed():
            ratio = found.ratios[key] = self._ratio(tally)
            times = [
                np.median(np.concatenate([tally.seconds(p[side]) for p in tally.pairs])) for side in SIDES
            ]
            change = Change(key, "time", number(times[OLD]), number(times[NEW]), ratio.value)
            if ratio.verdict in ("slower", "faster"):
                (found.worse if ratio.verdict == "slower" else found.better).append(change)
