"""What asv's benchmarks call. Old commits are measured through it, so its signatures must stay."""

import json
import os
import statistics
import tempfile
from collections.abc import Sequence
from pathlib import Path

from harness.store.schema import key_of
from harness.store.writer import stored_rows

STORED_RUN = "LP_HARNESS_RUN"  # a run to take the values from, instead of measuring
EARLIER = "LP_HARNESS_EARLIER"  # with it, a JSON file of the values that the history has already
SUITE = "LP_HARNESS_SUITE"


def _name(key: Sequence[object]) -> str:
    problem, seed, *entrant, _ = map(str, key)
    return f"{problem} #{seed} {' '.join(entrant)}".strip()


def tracked() -> list[str]:
    if os.environ.get(STORED_RUN):
        return list(measure())
    # Imported late, since asv may import this module once for every value that it reads.
    from harness.planning.expansion import Request, make_plan

    jobs = make_plan(Request(os.environ.get(SUITE, "nightly"))).jobs()
    return list(dict.fromkeys(_name(cell.key(job.instance)) for job in jobs for cell in job.cells))


def measure() -> dict[str, dict[str, float]]:
    """For each cell, its failed repeats, and its medians if there are none."""
    if folder := os.environ.get(STORED_RUN):
        earlier = json.loads(Path(os.environ[EARLIER]).read_bytes()) if EARLIER in os.environ else {}
        return dict(earlier) | _values(Path(folder))
    from harness.execution.runner import How, execute
    from harness.planning.expansion import Request, make_plan

    request = Request(os.environ.get(SUITE, "nightly"))
    with tempfile.TemporaryDirectory() as scratch:
        execute(request, make_plan(request), Path(scratch), How())
        return _values(Path(scratch))


def _values(folder: Path) -> dict[str, dict[str, float]]:
    repeats: dict[str, list[dict[str, str]]] = {}
    for row in stored_rows(folder):
        repeats.setdefault(_name(key_of(row)), []).append(row)
    values = {}
    for name, rows in repeats.items():
        failures = sum(row["verified"] != "True" for row in rows)
        columns = () if failures else ("seconds", "iterations", "peak_bytes")
        values[name] = {c: statistics.median(float(row[c]) for row in rows) for c in columns} | {
            "failures": failures
        }
    return values
