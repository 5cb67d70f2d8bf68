"""The gate between two stored runs. docs/nightly.md gives the reasons for its thresholds."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells import differing_conditions
from harness.reports.tables.table import number
from harness.store.reader import Run
from harness.store.schema import KEY
from harness.tracking.changes import CellKey, Change, Comparison, Outcome, losses
from lpbase.arrays import Array
from lpbase.errors import InputError

CELL = list(KEY[:-1])
_LEAST_SECONDS = 0.002
_LEAST_SCATTER = 0.08  # of log times: a few repeats can agree by chance


@dataclass(frozen=True)
class Gate:
    """A time has changed if its ratio passes `ratio`, and its logarithm so many standard errors."""

    ratio: float
    errors: float


ALARM, SUSPICION = Gate(1.2, 5.0), Gate(1.12, 2.0)


@dataclass(frozen=True)
class _Sample:
    """The repeats of one cell."""

    outcome: Outcome
    instance: str
    seconds: Array
    calibration: Array


def _samples(rows: pd.DataFrame) -> dict[CellKey, _Sample]:
    status = rows["status"].where(
        ~rows["status"].isin(["optimal", "infeasible", "unbounded"]), "wrong answer"
    )
    failure, checksum = status.where(~rows["verified"], "").to_numpy(), rows["checksum"].to_numpy()
    iterations, peak, seconds, calibration = (
        rows[c].to_numpy(float) for c in ("iterations", "peak_bytes", "seconds", "calibration")
    )
    positions: dict[Any, Any] = dict(rows.groupby(CELL, sort=False).indices)
    samples = {}
    for key, at in positions.items():
        outcome = Outcome(
            max(failure[at]), float(np.median(iterations[at])), float(np.median(peak[at])) / 2**20
        )
        samples[key] = _Sample(outcome, checksum[at[0]], seconds[at], calibration[at])
    return samples


def only(run: Run, cells: Collection[CellKey]) -> Run:
    return replace(run, rows=run.rows[pd.MultiIndex.from_frame(run.rows[CELL]).isin(list(cells))])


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
    solved = [pair for pair in pairs if not any(sample.outcome.failure for sample in pair)]
    logs = np.array([_log_ratio(*pair)[0] for pair in solved])
    return float(1.2 * np.median(np.abs(logs - np.median(logs)))) if len(logs) >= 10 else 0.0


def _slowdown(old: _Sample, new: _Sample, gate: Gate, drift: float) -> float:
    """How much slower `new` is, if the clock, the calibration and the spread all say so. Otherwise NaN."""
    if not np.median(new.seconds) > np.median(old.seconds) + _LEAST_SECONDS:
        return np.nan
    log, error = _log_ratio(old, new)
    return float(np.exp(log)) if log > max(np.log(gate.ratio), gate.errors * max(error, drift)) else np.nan


def _worsening(cell: CellKey, old: _Sample, new: _Sample, gate: Gate, drift: float) -> list[Change]:
    found = losses(cell, old.outcome, new.outcome)
    if old.outcome.failure or new.outcome.failure:
        return found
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
        found.better += [gain.reversed() for gain in gains]
    if differing := differing_conditions([old, new]):
        found.warnings.append(f"the runs differ in {', '.join(differing)}")
    found.warnings += [f"{run.folder} is unfinished" for run in (old, new) if not run.header.get("finished")]
    if found.compared:
        found.machine = new.rows["calibration"].median() / old.rows["calibration"].median()
    return found


def require_overlap(found: Comparison) -> None:
    if not found.compared and not found.replaced:
        raise InputError("the two runs have no cell in common")
