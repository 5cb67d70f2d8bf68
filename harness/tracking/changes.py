"""What a comparison finds, and the gates that need no clock. docs/nightly.md gives their reasons."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from harness.reports.tables.table import Entry, number

CellKey = tuple[str, int, str, str, str]
_MORE_ITERATIONS, _LEAST_ITERATIONS = 1.05, 2
_MORE_MEMORY, _LEAST_MEBIBYTES = 1.1, 4


@dataclass(frozen=True)
class Change:
    cell: CellKey
    what: str  # "verification", "iterations", "memory" or "time"
    before: Entry
    after: Entry
    ratio: float = np.nan

    def reversed(self) -> "Change":
        return Change(self.cell, self.what, self.after, self.before, 1 / self.ratio)


class Ratio(NamedTuple):
    """The new time over the old, as measured in turns, with its 95% interval."""

    value: float
    low: float
    high: float
    pairs: int
    verdict: str  # "slower", "faster", "same" or "too noisy"
    clock: str


@dataclass
class Comparison:
    compared: int = 0
    worse: list[Change] = field(default_factory=list)
    better: list[Change] = field(default_factory=list)
    added: list[CellKey] = field(default_factory=list)
    missing: list[CellKey] = field(default_factory=list)
    replaced: list[CellKey] = field(default_factory=list)  # the instance's file has changed
    warnings: list[str] = field(default_factory=list)
    machine: float = np.nan  # the new calibration over the old
    ratios: dict[CellKey, Ratio] = field(default_factory=dict)
    unpaired: dict[CellKey, str] = field(default_factory=dict)  # why the old code could not run a cell
    culprits: dict[CellKey, str] = field(default_factory=dict)  # the first bad commit, in words

    def regressed(self) -> list[CellKey]:
        return list(dict.fromkeys(change.cell for change in self.worse))

    def take_in(self, other: "Comparison") -> None:
        self.compared += other.compared
        for name in ("worse", "better", "added", "missing", "replaced", "warnings"):
            getattr(self, name).extend(getattr(other, name))
        for name in ("ratios", "unpaired", "culprits"):
            getattr(self, name).update(getattr(other, name))


@dataclass(frozen=True)
class Outcome:
    """Of a cell on one side, but for its time."""

    failure: str = ""
    iterations: float = np.nan
    mebibytes: float = np.nan


def needs_more_memory(old: Outcome, new: Outcome) -> bool:
    return new.mebibytes > max(_MORE_MEMORY * old.mebibytes, old.mebibytes + _LEAST_MEBIBYTES)


def losses(cell: CellKey, old: Outcome, new: Outcome) -> list[Change]:
    if old.failure or new.failure:
        return [] if old.failure else [Change(cell, "verification", Entry("verified"), Entry(new.failure))]
    found = []
    rise = new.iterations - old.iterations
    if new.iterations > _MORE_ITERATIONS * old.iterations and rise >= _LEAST_ITERATIONS:
        counts = number(old.iterations, 0), number(new.iterations, 0)
        found.append(Change(cell, "iterations", *counts, new.iterations / max(old.iterations, 1)))
    if needs_more_memory(old, new):
        peaks = number(old.mebibytes), number(new.mebibytes)
        found.append(Change(cell, "memory", *peaks, new.mebibytes / max(old.mebibytes, 0.1)))
    return found
