"""Why cells were not verified, in a few lines for the end of a run."""

import re

import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.columns import FAILURES
from harness.store.schema import MEASUREMENTS, as_written

# One method gets a line for each of at most this many reasons.
_MOST_REASONS = 3
# Messages that differ only in what this matches, which is their numbers, give the same reason.
_NUMBER = re.compile(r"[-+]?\d[\d.]*(e[-+]?\d+)?|\binf\b|\bnan\b")
# What a method did, for each key of `FAILURES`.
_VERBS = {
    "time_limit": "timed out",
    "iteration_limit": "ran out of iterations",
    "memory_limit": "ran out of memory",
    "numerical_error": "failed",
    "crashed": "crashed",
    "not_applicable": "was not applicable",
    "inaccurate": "was inaccurate",
    "wrong": "was wrong",
}


def reasons_for_failures(data: Data) -> list[str]:
    """Return a line for each method and each of its reasons, with the message of the first such cell."""
    failed = data.cells[~data.cells["solved"]]
    failed = failed.assign(reason=failed["why"].fillna("").astype(str).str.replace(_NUMBER, "", regex=True))
    lines = []
    for method, own in failed.groupby("method", sort=False):
        alike = [cells for _, cells in own.groupby(["failure", "reason"], sort=False)]
        lines += [_line(cells) for cells in alike[:_MOST_REASONS]]
        others = sum(len(cells) for cells in alike[_MOST_REASONS:])
        if others:
            lines.append(f"{method} failed in {others} more for other reasons, which {MEASUREMENTS} gives.")
    return lines


def _line(cells: pd.DataFrame) -> str:
    """Return a line such as "mine was wrong on tube (and 2 more): gap 1.0e-02"."""
    first = cells.iloc[0]
    where = first["problem"]
    if len(cells) > 1:
        where += f" (and {len(cells) - 1} more)"
    message = as_written(first["why"]).removeprefix("not verified: ")
    if not message:
        message = FAILURES[first["failure"]].meaning
    return f"{first['method']} {_VERBS[first['failure']]} on {where}: {message}"
