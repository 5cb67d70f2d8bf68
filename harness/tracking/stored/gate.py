"""The gate between two stored runs.

The runs were made at different times, so the machine's speed may have changed between them. A cell's time is
therefore measured in units of its calibration c, the time of a fixed piece of work (see `calibration`). If
either run has no calibration for the cell, c_new / c_old is taken as 1.

The estimate. In each run, a cell has n repeats, each with a time t and a sample of the calibration. The
values log(t / sample) have the scatter s of `trimmed`, with a fifth set aside at each end. So s is large if
the calibration does not follow the solves. A sample that is off from c by more than a factor of 2 was
disturbed, and c stands in for it. Then

    d  = log(median(t_new) / median(t_old)) - log(c_new / c_old)             (the log of the ratio)
    se = sqrt(max(s_old, 0.08)^2 / n_old + max(s_new, 0.08)^2 / n_new)       (its standard error)

The repeats of one run cannot show the noise between two runs. That is estimated from all cells that both
runs verified, and is taken as 0 if there are fewer than 10:

    noise = 1.2 * median over the cells of |d - median(d)|

The verdict. Under a threshold (ratio, errors), a cell is slower if all three of these hold:

    median(t_new) > median(t_old) + 2 ms
    d > log(ratio)
    d > errors * max(se, noise)

It is faster if they hold with the runs exchanged. `changes` has the rules for everything but time.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harness.reports.cells import differing_conditions
from harness.reports.cells.reduction import reported_iterations
from harness.reports.tables.table import number
from harness.store.reader import Run
from harness.store.schema import KEY
from harness.tracking.changes import CellKey, Change, Comparison, Outcome, untimed_regressions
from harness.tracking.stored.calibration import calibrations
from harness.tracking.trimmed import TrimmedSample
from lpbase.arrays import Array
from lpbase.errors import InputError

# These columns identify a cell: they are the key of a row without its repeat.
CELL_COLUMNS = list(KEY[:-1])


@dataclass(frozen=True)
class TimeThreshold:
    """How large a change of time must be to count.

    Attributes
    ----------
    ratio
        The new time over the old must exceed this.
    standard_errors
        The logarithm of that ratio must exceed so many of its standard errors.
    """

    ratio: float
    standard_errors: float


# A change above this threshold is reported from one measurement.
ALARM = TimeThreshold(ratio=1.2, standard_errors=5.0)
# A change above this threshold is worth measuring again, which `rechecks` does.
SUSPICION = TimeThreshold(ratio=1.12, standard_errors=2.0)
# The median time must also rise by more than this many seconds.
_MIN_RISE_SECONDS = 0.002
# One repeat in so many is set aside at each end.
_TRIM_ONE_IN = 5
# The log times are taken to scatter by at least this much, since a few repeats can agree by chance.
_MIN_SCATTER = 0.08
# A sample of the calibration was disturbed if it is off from the cell's by more than this factor.
_DISTURBED_FACTOR = 2
# The noise between two runs is this multiple of the median absolute deviation of the cells' log ratios.
_NOISE_FACTOR = 1.2
# That noise is estimated only from at least so many cells.
_MIN_CELLS_FOR_NOISE = 10


@dataclass(frozen=True)
class _Repeats:
    """The repeats of one cell in one run. The arrays have an entry for each repeat."""

    outcome: Outcome
    checksum: str
    seconds: Array
    samples: Array
    calibration: float


class _LogRatio(NamedTuple):
    """The estimate d of the module's docstring, and its standard error."""

    value: float
    standard_error: float


def compare(
    old: Run, new: Run, threshold: TimeThreshold = ALARM, cells: Collection[CellKey] | None = None
) -> Comparison:
    """Return what has changed from the old run to the new, in all their cells or only in `cells`."""
    before = _repeats_by_cell(old.rows, cells)
    after = _repeats_by_cell(new.rows, cells)
    found = Comparison()
    found.added = [cell for cell in after if cell not in before]
    found.missing = [cell for cell in before if cell not in after]
    shared = [cell for cell in after if cell in before]
    noise = _noise_between_runs([(before[cell], after[cell]) for cell in shared])

    for cell in shared:
        if before[cell].checksum != after[cell].checksum:
            found.replaced.append(cell)
            continue
        found.compared += 1
        found.worse += _regressions(cell, before[cell], after[cell], threshold, noise)
        # An improvement is a regression from the new run to the old.
        backwards = _regressions(cell, after[cell], before[cell], threshold, noise)
        found.better += [change.reversed() for change in backwards]

    found.warnings = _warnings(old, new)
    timed = [cell for cell in shared if _both_verified(before[cell], after[cell])]
    calibration_ratios = np.array([after[cell].calibration / before[cell].calibration for cell in timed])
    is_known = np.isfinite(calibration_ratios)
    if is_known.any():
        found.calibration_ratio = float(np.median(calibration_ratios[is_known]))
    if not is_known.all():
        found.warnings.append("a run has too few calibrations to allow for a change in the machine's speed")
    return found


def require_overlap(found: Comparison) -> None:
    """Raise InputError if the two runs that were compared have no cell in common."""
    if not found.compared and not found.replaced:
        raise InputError("the two runs have no cell in common")


def _repeats_by_cell(rows: pd.DataFrame, cells: Collection[CellKey] | None) -> dict[CellKey, _Repeats]:
    """Group a run's rows by cell, for all cells or only for `cells`. A cell has failed if any repeat has."""
    failures = _failures(rows).to_numpy()
    checksums = rows["checksum"].to_numpy()
    iterations = reported_iterations(rows).to_numpy(float)
    peak_bytes = rows["peak_bytes"].to_numpy(float)
    seconds = rows["seconds"].to_numpy(float)
    samples = rows["calibration"].to_numpy(float)

    positions_by_cell: dict[Any, Any] = dict(rows.groupby(CELL_COLUMNS, sort=False).indices)
    if cells is not None:
        wanted = set(cells)
        positions_by_cell = {
            cell: positions for cell, positions in positions_by_cell.items() if cell in wanted
        }
    calibration = calibrations(rows, positions_by_cell)

    repeats = {}
    for cell, positions in positions_by_cell.items():
        outcome = Outcome(
            failure=max(failures[positions]),  # any failure sorts after the empty string
            iterations=float(np.median(iterations[positions])),
            mebibytes=float(np.median(peak_bytes[positions])) / 2**20,
        )
        repeats[cell] = _Repeats(
            outcome, checksums[positions[0]], seconds[positions], samples[positions], calibration[cell]
        )
    return repeats


def _failures(rows: pd.DataFrame) -> "pd.Series[str]":
    """Return why each row was not verified, or the empty string for a row that was."""
    gave_an_answer = rows["status"].isin(["optimal", "infeasible", "unbounded"])
    reasons = rows["status"].mask(gave_an_answer, "wrong answer")
    return reasons.mask(rows["verified"], "")


def _both_verified(old: _Repeats, new: _Repeats) -> bool:
    return not old.outcome.failure and not new.outcome.failure


def _log_ratio(old: _Repeats, new: _Repeats) -> _LogRatio:
    """Return the logarithm of the new time over the old, in units of the calibration."""
    ratio = np.median(new.seconds) / np.median(old.seconds)
    calibration_ratio = new.calibration / old.calibration
    if not math.isnan(calibration_ratio):
        ratio /= calibration_ratio
    variance = _variance_of_log_time(old) + _variance_of_log_time(new)
    return _LogRatio(float(np.log(ratio)), math.sqrt(variance))


def _variance_of_log_time(repeats: _Repeats) -> float:
    """Return one run's term under the root of the standard error."""
    relative = repeats.samples / repeats.calibration  # is NaN if either is missing
    is_undisturbed = (relative >= 1 / _DISTURBED_FACTOR) & (relative <= _DISTURBED_FACTOR)
    calibrated_seconds = repeats.seconds / np.where(is_undisturbed, relative, 1.0)
    scatter = TrimmedSample(np.log(calibrated_seconds), _TRIM_ONE_IN).scatter(ddof=0)
    return max(scatter, _MIN_SCATTER) ** 2 / len(repeats.seconds)


def _noise_between_runs(cells: list[tuple[_Repeats, _Repeats]]) -> float:
    """Return how much the log ratios scatter from cell to cell, given the old and new repeats of each."""
    log_ratios = np.array([_log_ratio(old, new).value for old, new in cells if _both_verified(old, new)])
    if len(log_ratios) < _MIN_CELLS_FOR_NOISE:
        return 0.0
    deviations = np.abs(log_ratios - np.median(log_ratios))
    return float(_NOISE_FACTOR * np.median(deviations))


def _regressions(
    cell: CellKey, old: _Repeats, new: _Repeats, threshold: TimeThreshold, noise: float
) -> list[Change]:
    """Return all regressions of one cell, in time and otherwise."""
    regressions = untimed_regressions(cell, old.outcome, new.outcome)
    if not _both_verified(old, new):
        return regressions
    old_median = float(np.median(old.seconds))
    new_median = float(np.median(new.seconds))
    if new_median > old_median + _MIN_RISE_SECONDS:
        log_ratio = _log_ratio(old, new)
        if _exceeds(log_ratio, threshold, noise):
            calibration_ratio = new.calibration / old.calibration
            regressions.append(
                Change(cell, "time", number(old_median), number(new_median), calibration_ratio)
            )
    return regressions


def _exceeds(log_ratio: _LogRatio, threshold: TimeThreshold, noise: float) -> bool:
    """Return whether a slowdown is both large enough and too large to be noise."""
    error = max(log_ratio.standard_error, noise)
    return bool(log_ratio.value > max(np.log(threshold.ratio), threshold.standard_errors * error))


def _warnings(old: Run, new: Run) -> list[str]:
    """Return the reasons, if any, why the two runs are not like for like."""
    warnings = []
    differing = differing_conditions([old, new])
    if differing:
        warnings.append(f"the runs differ in {', '.join(differing)}")
    for run in (old, new):
        if not run.header.get("finished"):
            warnings.append(f"{run.folder} is unfinished")
    return warnings
