"""The gate between two runs. docs/nightly.md gives the reasons for its thresholds."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells import differing_conditions
from harness.reports.table import Entry, Table, number
from harness.store.reader import Run
from harness.store.schema import KEY
from lpbase.arrays import Array
from lpbase.errors import InputError

CELL = list(KEY[:-1])
CellKey = tuple[str, int, str, str, str]
_SLOWER, _SLOWER_WITH_FEW_REPEATS = 1.15, 1.75
_LEAST_SECONDS = 0.001
_MORE_ITERATIONS, _LEAST_ITERATIONS = 1.05, 2


@dataclass(frozen=True)
class Change:
    cell: CellKey
    what: str  # "verification", "iterations" or "time"
    before: Entry
    after: Entry
    ratio: float = np.nan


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


@dataclass(frozen=True)
class _Sample:
    """The repeats of one cell."""

    failure: str
    instance: str
    iterations: float
    seconds: Array
    calibration: Array


def _samples(rows: pd.DataFrame) -> dict[CellKey, _Sample]:
    status = rows["status"].where(
        ~rows["status"].isin(["optimal", "infeasible", "unbounded"]), "wrong answer"
    )
    failure, checksum = status.where(~rows["verified"], "").to_numpy(), rows["checksum"].to_numpy()
    iterations, seconds, calibration = (
        rows[c].to_numpy(float) for c in ("iterations", "seconds", "calibration")
    )
    positions: dict[Any, Any] = dict(rows.groupby(CELL, sort=False).indices)
    return {
        key: _Sample(
            max(failure[at]), checksum[at[0]], float(np.median(iterations[at])), seconds[at], calibration[at]
        )
        for key, at in positions.items()
    }


def _slowdown(old: _Sample, new: _Sample) -> float:
    """How much slower `new` is, if the clock, the calibration and the spread all say so. Otherwise NaN."""
    few = min(len(old.seconds), len(new.seconds)) < 3
    threshold = _SLOWER_WITH_FEW_REPEATS if few else _SLOWER
    # Interference only ever adds time, so the fast end of each sample is the steadiest.
    before, after = np.quantile(old.seconds, 0.25), np.quantile(new.seconds, 0.25)
    if not (after > threshold * before and after - before > _LEAST_SECONDS):
        return np.nan
    a, b = (
        s.seconds / (s.calibration if np.isfinite([*old.calibration, *new.calibration]).all() else 1)
        for s in (old, new)
    )
    ratio = float(np.median(b) / np.median(a))
    apart = np.quantile(b, 0.25) > np.quantile(a, 0.75) and new.seconds.min() > np.median(old.seconds)
    return min(ratio, float(after / before)) if ratio > threshold and apart else np.nan


def _worsening(cell: CellKey, old: _Sample, new: _Sample) -> list[Change]:
    if old.failure or new.failure:
        return [] if old.failure else [Change(cell, "verification", Entry("verified"), Entry(new.failure))]
    found = []
    if (
        new.iterations > _MORE_ITERATIONS * old.iterations
        and new.iterations >= old.iterations + _LEAST_ITERATIONS
    ):
        counts = number(old.iterations, 0), number(new.iterations, 0)
        found.append(Change(cell, "iterations", *counts, new.iterations / max(old.iterations, 1)))
    if (ratio := _slowdown(old, new)) == ratio:
        before, after = (number(float(np.median(s.seconds))) for s in (old, new))
        found.append(Change(cell, "time", before, after, ratio))
    return found


def compare(old: Run, new: Run) -> Comparison:
    before, after = _samples(old.rows), _samples(new.rows)
    found = Comparison(
        added=[c for c in after if c not in before], missing=[c for c in before if c not in after]
    )
    for cell in (cell for cell in after if cell in before):
        if before[cell].instance != after[cell].instance:
            found.replaced.append(cell)
            continue
        found.compared += 1
        found.worse += _worsening(cell, before[cell], after[cell])
        gains = _worsening(cell, after[cell], before[cell])
        found.better += [Change(cell, g.what, g.after, g.before, 1 / g.ratio) for g in gains]
    if differing := differing_conditions([old, new]):
        found.warnings.append(f"the runs differ in {', '.join(differing)}")
    found.warnings += [f"{run.folder} is unfinished" for run in (old, new) if not run.header.get("finished")]
    if found.compared:
        found.machine = new.rows["calibration"].median() / old.rows["calibration"].median()
    return found


def require_overlap(found: Comparison) -> None:
    if not found.compared and not found.replaced:
        raise InputError("the two runs have no cell in common")


def _names(cell: CellKey) -> list[Entry]:
    return [Entry(f"{cell[0]}, seed {cell[1]}"), Entry(" ".join(cell[2:]).strip())]


def tables(found: Comparison) -> list[Table]:
    shown = []
    for title, changes in (("Regressions", found.worse), ("Improvements", found.better)):
        rows = [[*_names(c.cell), Entry(c.what), c.before, c.after, number(c.ratio)] for c in changes]
        notes = ["Times are medians in seconds; their ratio allows for the calibration."]
        shown.append(Table(title, ["problem", "method", "what", "old", "new", "ratio"], rows, 2, notes))
    groups = (("added", found.added), ("missing", found.missing), ("file changed (checksum)", found.replaced))
    rows = [[*_names(cell), Entry(why)] for why, cells in groups for cell in cells]
    shown.append(Table("Cells that were not compared", ["problem", "method", "why"], rows, 2))
    return [table for table in shown if table.rows]


def conclusion(found: Comparison) -> str:
    count = len({change.cell for change in found.worse})
    lines = [f"Warning: {warning}." for warning in found.warnings]
    if found.machine == found.machine:
        lines.append(f"The calibration took {found.machine:.2f} times as long as before.")
    return "\n".join([*lines, f"{count or 'None'} of {found.compared} compared cells regressed."])
