"""Finds the stored nights, and lasting steps in their times.

A slower package slows both commits of a pair alike, so the paired gate cannot see it. It shows as a step in
the times of successive nights. A cell's time in a night is that of its fastest repeat.

Split the nights into the latest 3 to 7, `after`, and the 3 to 7 that precede them, `before`. There is a step
at the split if

    min(after) > max(before)   and   median(after) / median(before) > threshold

The threshold is 1.1 if a package, the CPU or the BLAS changed at the split, and 1.3 otherwise. A step is
reported, but does not fail the night.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from harness.execution.environment import differences
from harness.store.header import read_header
from harness.store.reader import Run, open_run
from harness.store.schema import HEADER
from harness.tracking.changes import CellKey
from harness.tracking.stored.gate import CELL_COLUMNS
from harness.tracking.summary import name_cells

# A step needs at least so many nights before it, and as many after it.
_MIN_NIGHTS = 3
# At most so many nights count on each side, so a step is no longer reported once more have followed it.
_MAX_NIGHTS = 7
# Only so many of the latest nights are read.
_NIGHTS_READ = 60
# A step must be larger than this ratio if a package, the CPU or the BLAS changed with it.
_EXPLAINED_STEP = 1.1
# A step must be larger than this ratio if none of them changed.
_UNEXPLAINED_STEP = 1.3


class _Step(NamedTuple):
    """A step in the times of one cell. Steps are ordered by their separation.

    Attributes
    ----------
    separation
        min(after) / max(before).
    start
        The first slow night and what changed on it, in words.
    ratio
        median(after) / median(before).
    """

    separation: float
    start: str
    ratio: float


def finished(folder: Path) -> list[Path]:
    """Return the folders of the finished nights in `folder`, oldest first."""
    nights = [header.parent for header in folder.glob(f"night-*/{HEADER}")]
    return sorted(night for night in nights if read_header(night)["finished"])


def lasting_steps(folder: Path) -> list[str]:
    """Return sentences that describe the steps in the cells of the latest night.

    A cell's step is sought among the nights of the latest night's CPU model first, and then among all.
    """
    nights = [open_run(night) for night in finished(folder)[-_NIGHTS_READ:]]
    # This table has a row for each night and a column for each cell.
    times = pd.DataFrame([night.rows.groupby(CELL_COLUMNS)["seconds"].min().to_dict() for night in nights])
    cpus = np.array([night.header["environment"].get("cpu") for night in nights])
    is_latest_cpu = cpus == cpus[-1]

    ratios_by_start: dict[str, dict[CellKey, float]] = {}
    for cell in times.iloc[-1].dropna().index:
        step = _clearest_step(nights, times[cell].where(is_latest_cpu).dropna())
        if step is None:
            step = _clearest_step(nights, times[cell].dropna())
        if step is not None:
            ratios_by_start.setdefault(step.start, {})[cell] = step.ratio

    sentences = []
    for start, ratios in ratios_by_start.items():
        slowdown = np.median(list(ratios.values())) - 1
        sentences.append(f"Slower by {slowdown:.0%} every night since {start}: {name_cells(list(ratios))}.")
    return sentences


def _clearest_step(nights: list[Run], seconds: "pd.Series[float]") -> _Step | None:
    """Return the step with the largest separation in one cell's times, or None if there is no step.

    The index of `seconds` gives the position in `nights` of the night that each time comes from.
    """
    times = seconds.to_numpy()
    runs = [nights[position] for position in seconds.index]
    earliest_split = max(_MIN_NIGHTS, len(times) - _MAX_NIGHTS)
    latest_split = len(times) - _MIN_NIGHTS
    steps = []
    for split in range(earliest_split, latest_split + 1):
        before = times[max(0, split - _MAX_NIGHTS) : split]
        after = times[split:]
        last_before = runs[split - 1]
        first_after = runs[split]
        causes = _environment_changes(last_before, first_after, ("packages", "cpu", "blas"))
        threshold = _EXPLAINED_STEP if causes else _UNEXPLAINED_STEP
        ratio = float(np.median(after) / np.median(before))
        if after.min() > before.max() and ratio > threshold:
            start = _describe_start(last_before, first_after, causes)
            steps.append(_Step(after.min() / before.max(), start, ratio))
    return max(steps, default=None)


def _describe_start(last_before: Run, first_after: Run, causes: list[str]) -> str:
    """Return the name of the first slow night, followed by what changed on it."""
    description = "; ".join(causes) if causes else "no package or CPU changed"
    if _environment_changes(last_before, first_after, ("code", "plugins")):
        description += "; the code changed"
    return f"{first_after.folder.name} ({description})"


def _environment_changes(before: Run, after: Run, keys: tuple[str, ...]) -> list[str]:
    """Return, in words, how these entries of the environment differ between two nights."""
    old = {key: before.header["environment"].get(key) for key in keys}
    new = {key: after.header["environment"].get(key) for key in keys}
    return [text.removeprefix("packages: ") for text in differences(old, new)]
