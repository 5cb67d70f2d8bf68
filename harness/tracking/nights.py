"""The stored nights, and lasting steps in their times, which measuring in turns cannot see."""

from pathlib import Path

import numpy as np
import pandas as pd

from harness.execution.environment import differences
from harness.store.header import read_header
from harness.store.reader import Run, open_run
from harness.store.schema import HEADER
from harness.tracking.changes import CellKey
from harness.tracking.stored import CELL
from harness.tracking.summary import listed

_LEAST, _MOST = 3, 7  # nights on each side of a step
_LOOK_BACK = 60  # nights
_EXPLAINED, _UNEXPLAINED = 1.1, 1.3  # the least step, where a package or the CPU changed and where none did


def finished(folder: Path) -> list[Path]:
    """Oldest first."""
    return sorted(
        path.parent for path in folder.glob(f"night-*/{HEADER}") if read_header(path.parent)["finished"]
    )


def _changes(before: Run, after: Run, keys: tuple[str, ...]) -> list[str]:
    old, new = ({key: run.header["environment"].get(key) for key in keys} for run in (before, after))
    return [text.removeprefix("packages: ") for text in differences(old, new)]


def _step(nights: list[Run], seconds: "pd.Series[float]") -> tuple[str, float] | None:
    """The largest step after which every night is slower than every one before, in words, and its size."""
    times, runs, steps = seconds.to_numpy(), [nights[i] for i in seconds.index], []
    for at in range(max(_LEAST, len(times) - _MOST), len(times) - _LEAST + 1):
        before, after = times[max(0, at - _MOST) : at], times[at:]
        changed = _changes(runs[at - 1], runs[at], ("packages", "cpu", "blas"))
        ratio = float(np.median(after) / np.median(before))
        if after.min() > before.max() and ratio > (_EXPLAINED if changed else _UNEXPLAINED):
            code = ["the code changed"] if _changes(runs[at - 1], runs[at], ("code", "plugins")) else []
            cause = "; ".join([*(changed or ["no package or CPU changed"]), *code])
            steps.append((after.min() / before.max(), f"{runs[at].folder.name} ({cause})", ratio))
    return max(steps)[1:] if steps else None


def lasting_steps(folder: Path) -> list[str]:
    """For the cells of the latest night: among the nights of its CPU, or else among all."""
    nights = [open_run(night) for night in finished(folder)[-_LOOK_BACK:]]
    least = pd.DataFrame([night.rows.groupby(CELL)["seconds"].min().to_dict() for night in nights])
    cpus = np.array([night.header["environment"].get("cpu") for night in nights])
    found: dict[str, dict[CellKey, float]] = {}
    for cell in least.iloc[-1].dropna().index:
        own = least[cell].where(cpus == cpus[-1])
        if step := _step(nights, own.dropna()) or _step(nights, least[cell].dropna()):
            found.setdefault(step[0], {})[cell] = step[1]
    return [
        f"Slower by {np.median([*cells.values()]) - 1:.0%} every night since {since}: {listed([*cells])}."
        for since, cells in found.items()
    ]
