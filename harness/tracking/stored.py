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
_LEAST_SECONDS = 0.002
_LEAST_SCATTER = 0.08  # of log times: a few repeats can agree by chance
_MORE_ITERATIONS, _LEAST_ITERATIONS = 1.05, 2


@dataclass(frozen=True)
class Gate:
    """A time has changed if its ratio passes `ratio`, and its logarithm so many standard errors."""

    ratio: float
    errors: float


ALARM, SUSPICION = Gate(1.2, 5.0), Gate(1.12, 2.0)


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


def _log_ratio(old: _Sample, new: _Sample) -> tuple[float, float]:
    """Of the times in units of the calibration, and its standard error. Both resist outliers."""
    calibrated = np.isfinite([*old.calibration, *new.calibration]).all()
    means, variance = [], 0.0
    for sample in (old, new):
        logs = np.sort(np.log(sample.seconds / (sample.calibration if calibrated else 1)))
        cut = len(logs) // 5
        middle = logs[cut : len(logs) - cut]
        means.append(middle.mean() if cut else np.median(logs))
        scatter = np.clip(logs, middle[0], middle[-1]).std() * len(logs) / len(middle)  # winsorized
        variance += max(scatter, _LEAST_SCATTER) ** 2 / len(logs)
    return float(means[1] - means[0]), float(np.sqrt(variance))


def _drift(pairs: list[tuple[_Sample, _Sample]]) -> float:
    """How much the ratios of many cells scatter: noise between runs, which no run's repeats can show."""
    logs = np.array([_log_ratio(old, new)[0] for old, new in pairs if not (old.failure or new.failure)])
    return float(1.2 * np.median(np.abs(logs - np.median(logs)))) if len(logs) >= 10 else 0.0


def _slowdown(old: _Sample, new: _Sample, gate: Gate, drift: float) -> float:
    """How much slower `new` is, if the clock, the calibration and the spread all say so. Otherwise NaN."""
    if not np.median(new.seconds) > np.median(old.seconds) + _LEAST_SECONDS:
        return np.nan
    log, error = _log_ratio(old, new)
    return float(np.exp(log)) if log > max(np.log(gate.ratio), gate.errors * max(error, drift)) else np.nan


def _worsening(cell: CellKey, old: _Sample, new: _Sample, gate: Gate, drift: float) -> list[Change]:
    if old.failure or new.failure:
        return [] if old.failure else [Change(cell, "verification", Entry("verified"), Entry(new.failure))]
    found = []
    if (
        new.iterations > _MORE_ITERATIONS * old.iterations
        and new.iterations >= old.iterations + _LEAST_ITERATIONS
    ):
        counts = number(old.iterations, 0), number(new.iterations, 0)
        found.append(Change(cell, "iterations", *counts, new.iterations / max(old.iterations, 1)))
    if (ratio := _slowdown(old, new, gate, drift)) == ratio:
        before, after = (number(float(np.median(s.seconds))) for s in (old, new))
        found.append(Change(cell, "time", before, after, ratio))
    return found


def compare(old: Run, new: Run, gate: Gate = ALARM) -> Comparison:
    before, after = _samples(old.rows), _samples(new.rows)
    found = Comparison(
        added=[c for c in after if c not in before], missing=[c for c in before if c not in after]
    )
    shared = [cell for cell in after if cell in before]
    drift = _drift([(before[cell], after[cell]) for cell in shared])
    for cell in shared:
        if before[cell].instance != after[cell].instance:
            found.replaced.append(cell)
            continue
        found.compared += 1
        found.worse += _worsening(cell, before[cell], after[cell], gate, drift)
        gains = _worsening(cell, after[cell], before[cell], gate, drift)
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
