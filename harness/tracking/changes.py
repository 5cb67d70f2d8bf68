"""What a comparison of old and new measurements finds, and the rules that need no clock.

Both gates judge everything but time in the same way. A cell has regressed in

    verification   if it was verified and no longer is
    iterations     if new > 1.05 * old  and  new - old >= 2
    memory         if new > 1.1 * old   and  new - old > 4 MiB

It has improved if the same rule holds with old and new exchanged. Iterations and memory are compared only
if both answers were verified.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from harness.reports.tables.table import Entry, number

# A cell is identified by its problem, seed, method, rule and size.
CellKey = tuple[str, int, str, str, str]
Verdict = Literal["slower", "faster", "same", "too noisy"]

# The iterations must grow by more than this factor. A smaller change can come from another BLAS.
_ITERATIONS_FACTOR = 1.05
# They must also rise by at least this many.
_ITERATIONS_RISE = 2
# The peak memory must grow by more than this factor.
MEMORY_FACTOR = 1.1
# It must also rise by more than this many MiB.
MEMORY_RISE = 4


@dataclass(frozen=True)
class Change:
    """A regression or an improvement of one quantity of one cell.

    Attributes
    ----------
    cell
        The cell that changed.
    what
        The quantity that changed.
    before, after
        Its old and new values, as a table shows them.
    calibration_ratio
        For a change of stored times, the new calibration over the old. It is NaN if there is none.
    """

    cell: CellKey
    what: Literal["verification", "iterations", "memory", "time"]
    before: Entry
    after: Entry
    calibration_ratio: float = np.nan

    @property
    def ratio(self) -> float:
        """The new value over the old, or NaN for a change in verification."""
        if self.before.value is None or self.after.value is None:
            return np.nan
        return self.after.value / self.before.value if self.before.value else np.inf

    @property
    def calibrated_ratio(self) -> float:
        """The ratio, divided by that of the calibrations if there is one."""
        return self.ratio if np.isnan(self.calibration_ratio) else self.ratio / self.calibration_ratio

    def reversed(self) -> "Change":
        """Return the change with old and new exchanged."""
        return Change(self.cell, self.what, self.after, self.before, 1 / self.calibration_ratio)


class Ratio(NamedTuple):
    """The paired gate's estimate for one cell. night.json stores the fields under these names.

    Attributes
    ----------
    value
        The new time over the old.
    low, high
        Its ordinary 95% confidence interval, which is 0 to infinity while there are too few pairs.
    pairs
        The number of pairs of processes that measured it.
    verdict
        What `paired.decision` makes of it.
    clock
        "CPU" or "wall".
    verdict_low, verdict_high
        The wider interval that the verdict uses, which is also 0 to infinity while there are too few pairs.
    is_likely_slower
        Whether the cell is undecided, and yet shows a large slowdown that noise is unlikely to explain.
    """

    value: float
    low: float
    high: float
    pairs: int
    verdict: Verdict
    clock: str
    verdict_low: float
    verdict_high: float
    is_likely_slower: bool


@dataclass
class Comparison:
    """All that a gate has found.

    Attributes
    ----------
    compared
        The number of cells that were compared.
    worse, better
        The regressions and the improvements. A cell may have several.
    added, missing
        The cells that only the new measurements have, and those that only the old ones have.
    replaced
        The cells that were not compared because their LP file has changed.
    unjudged
        The cells that neither gate could compare, although they have an accepted commit.
    warnings
        Whatever weakens the comparison, in words.
    calibration_ratio
        The median over the cells of the new calibration over the old, or NaN if none was used.
    ratios
        The estimate for each cell that the paired gate timed.
    budget_needed
        The seconds that should decide the undecided times, or 0 if there are none that more time would help.
    unpaired
        For each cell that the paired gate could not run on the old code, the reason.
    first_bad_commits
        For each regressed cell that was searched, its first bad commit or a range of commits, in words.
    ratios_by_commit
        For each commit that this search measured, the estimates of its time over that of the old commit.
    """

    compared: int = 0
    worse: list[Change] = field(default_factory=list)
    better: list[Change] = field(default_factory=list)
    added: list[CellKey] = field(default_factory=list)
    missing: list[CellKey] = field(default_factory=list)
    replaced: list[CellKey] = field(default_factory=list)
    unjudged: list[CellKey] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    calibration_ratio: float = np.nan
    ratios: dict[CellKey, Ratio] = field(default_factory=dict)
    budget_needed: float = 0.0
    unpaired: dict[CellKey, str] = field(default_factory=dict)
    first_bad_commits: dict[CellKey, str] = field(default_factory=dict)
    ratios_by_commit: dict[str, dict[CellKey, Ratio]] = field(default_factory=dict)

    def regressed(self) -> list[CellKey]:
        """Return each cell that has a regression, once."""
        return list(dict.fromkeys(change.cell for change in self.worse))

    def too_noisy(self) -> list[CellKey]:
        """Return the cells whose time the paired gate could not decide."""
        return [cell for cell, ratio in self.ratios.items() if ratio.verdict == "too noisy"]

    def undecided(self) -> list[CellKey]:
        """Return the cells on which `--strict` fails, since they may have regressed unseen."""
        return self.too_noisy() + self.unjudged

    def merge(self, other: "Comparison") -> None:
        """Add the findings of a comparison of other cells, all but its calibration ratio."""
        self.compared += other.compared
        self.worse += other.worse
        self.better += other.better
        self.added += other.added
        self.missing += other.missing
        self.replaced += other.replaced
        self.unjudged += other.unjudged
        self.warnings += other.warnings
        self.ratios |= other.ratios
        self.budget_needed = max(self.budget_needed, other.budget_needed)
        self.unpaired |= other.unpaired
        self.first_bad_commits |= other.first_bad_commits
        for commit, ratios in other.ratios_by_commit.items():
            self.ratios_by_commit.setdefault(commit, {}).update(ratios)


@dataclass(frozen=True)
class Outcome:
    """How a cell did with the old code or with the new, apart from its time.

    Attributes
    ----------
    failure
        Why its answer was not verified, or the empty string if it was.
    iterations
        Its iterations, or NaN if they are not known.
    mebibytes
        Its peak memory, or NaN if that is not known.
    """

    failure: str = ""
    iterations: float = np.nan
    mebibytes: float = np.nan


def needs_more_iterations(old: Outcome, new: Outcome) -> bool:
    """Return whether the iterations have risen by enough to count as a regression."""
    rise = new.iterations - old.iterations
    return new.iterations > _ITERATIONS_FACTOR * old.iterations and rise >= _ITERATIONS_RISE


def needs_more_memory(old: Outcome, new: Outcome) -> bool:
    """Return whether the peak memory has risen by enough to count as a regression."""
    return new.mebibytes > max(MEMORY_FACTOR * old.mebibytes, old.mebibytes + MEMORY_RISE)


def untimed_regressions(cell: CellKey, old: Outcome, new: Outcome) -> list[Change]:
    """Return the regressions of a cell in verification, iterations and memory."""
    if old.failure:
        return []
    if new.failure:
        return [Change(cell, "verification", Entry("verified"), Entry(new.failure))]
    regressions = []
    if needs_more_iterations(old, new):
        before = number(old.iterations, digits=0)
        after = number(new.iterations, digits=0)
        regressions.append(Change(cell, "iterations", before, after))
    if needs_more_memory(old, new):
        regressions.append(Change(cell, "memory", number(old.mebibytes), number(new.mebibytes)))
    return regressions


def cells_by_text(texts: dict[CellKey, str]) -> dict[str, list[CellKey]]:
    """Return the cells grouped by the text that each has, such as a reason or a commit."""
    groups: dict[str, list[CellKey]] = {}
    for cell, text in texts.items():
        groups.setdefault(text, []).append(cell)
    return groups
