"""How fast the machine was while each cell of a stored run was solved.

Each row has a sample of the calibration: the time of a fixed piece of work just before the solve. One sample
lasts about a millisecond, so a brief disturbance can multiply it and leave the solve alone. A cell's
calibration is therefore the median of its samples. If it has fewer than five, it
borrows those that were stored nearest to them, from the same host.

A host that has fewer than three samples in the whole run gives no calibration, since no median of one or two
values can outvote a disturbed one.
"""

import numpy as np
import pandas as pd

from harness.execution.isolation.calibration import CALIBRATION_LIFETIME_SECONDS
from harness.tracking.changes import CellKey
from lpbase.arrays import Index, Mask

# A cell borrows samples from its neighbours until it has so many.
_WANTED_SAMPLES = 5
# A cell has no calibration with fewer samples than this.
_MIN_SAMPLES = 3


def calibrations(rows: pd.DataFrame, positions_by_cell: dict[CellKey, Index]) -> dict[CellKey, float]:
    """Return the calibration of each cell in seconds, or NaN if there are too few samples.

    `rows` are those of a whole run, in the order in which they were stored. `positions_by_cell` tells where
    each cell's repeats are among them.
    """
    seconds = rows["calibration"].to_numpy(float)
    hosts = rows["host"].to_numpy()
    is_sample = np.isfinite(seconds) & (seconds > 0) & ~_repeats_an_earlier_sample(rows)
    samples_by_host = {host: np.flatnonzero(is_sample & (hosts == host)) for host in set(hosts)}

    by_cell = {}
    for cell, positions in positions_by_cell.items():
        samples = _nearest_samples(samples_by_host[hosts[positions[0]]], positions)
        has_enough = len(samples) >= _MIN_SAMPLES
        by_cell[cell] = float(np.median(seconds[samples])) if has_enough else np.nan
    return by_cell


def _repeats_an_earlier_sample(rows: pd.DataFrame) -> Mask:
    """Return whether each row has only a copy of a sample. After a short solve, a worker takes no new one."""
    previous_solve_seconds = rows.groupby("calibration")["seconds"].shift()
    # After a longer solve the worker takes a new sample, which counts even if its value is the same.
    must_be_new = previous_solve_seconds >= CALIBRATION_LIFETIME_SECONDS
    return (rows["calibration"].duplicated() & ~must_be_new).to_numpy()


def _nearest_samples(samples: Index, positions: Index) -> Index:
    """Return those of the sorted `samples` that are at `positions`, and then the nearest, if they are few."""
    # Only the few samples on either side of each position can be among the nearest.
    offsets = np.arange(-_WANTED_SAMPLES, _WANTED_SAMPLES)
    around = np.unique(np.searchsorted(samples, positions)[:, None] + offsets)
    candidates = samples[around[(around >= 0) & (around < len(samples))]]

    distances = np.abs(candidates[:, None] - positions).min(axis=1)
    count = max(_WANTED_SAMPLES, int(np.sum(distances == 0)))
    nearest: Index = candidates[np.argsort(distances, kind="stable")[:count]]
    return nearest
