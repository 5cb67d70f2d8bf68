"""The values that asv's benchmarks report.

Under plain `asv run`, they are measured by running a suite. Under `nightly`, they are read from the run that
the night has just stored. Environment variables choose between the two.

asv runs today's benchmarks against the code of old commits, so the path of this module and the signatures of
`tracked` and `measure` must not change. Nor may the names of the cells, which identify the series.
"""

import json
import os
import statistics
import tempfile
from pathlib import Path

from harness.store.schema import Key, Row, key_of
from harness.store.writer import stored_rows

# This variable names the suite to measure.
SUITE = "LP_HARNESS_SUITE"
# If this variable names a stored run, the values are taken from it and nothing is measured.
STORED_RUN = "LP_HARNESS_RUN"
# With a stored run, this variable may name a JSON file of the values that the history has already.
EARLIER_VALUES = "LP_HARNESS_EARLIER"

# Values are looked up by the name of the cell, and then by the quantity.
Values = dict[str, dict[str, float]]


def tracked() -> list[str]:
    """Return the names of the cells that `measure` gives values for, without measuring."""
    if os.environ.get(STORED_RUN):
        return list(measure())
    # This import is late, since asv may import this module once for every value that it reads.
    from harness.planning.expansion import Request, make_plan

    plan = make_plan(Request(_suite()))
    names = [_cell_name(cell.key(job.instance)) for job in plan.jobs() for cell in job.cells]
    return list(dict.fromkeys(names))


def measure() -> Values:
    """Return the values of each cell.

    `failures` counts its repeats that were not verified. If there are none, the cell also has the medians of
    `seconds`, `peak_bytes` and, if it reports them, `iterations`.
    """
    if os.environ.get(STORED_RUN):
        return _earlier_values() | _values_of_run(Path(os.environ[STORED_RUN]))
    from harness.execution.runner import ExecutionOptions, execute
    from harness.planning.expansion import Request, make_plan

    request = Request(_suite())
    with tempfile.TemporaryDirectory() as scratch:
        execute(request, make_plan(request), Path(scratch), ExecutionOptions())
        return _values_of_run(Path(scratch))


def _suite() -> str:
    return os.environ.get(SUITE, "nightly")


def _cell_name(key: Key) -> str:
    """Return the name that a row's cell has in asv, such as "random #0 rmpc most-active 3m"."""
    problem, seed, method, rule, size, _ = key
    return f"{problem} #{seed} {method} {rule} {size}".strip()


def _earlier_values() -> Values:
    if EARLIER_VALUES not in os.environ:
        return {}
    return dict(json.loads(Path(os.environ[EARLIER_VALUES]).read_bytes()))


def _values_of_run(folder: Path) -> Values:
    repeats: dict[str, list[Row]] = {}
    for row in stored_rows(folder):
        repeats.setdefault(_cell_name(key_of(row)), []).append(row)
    return {name: _values_of_cell(rows) for name, rows in repeats.items()}


def _values_of_cell(repeats: list[Row]) -> dict[str, float]:
    failed = [row for row in repeats if row["verified"] != "True"]
    values = {}
    if not failed:
        for column in ("seconds", "iterations", "peak_bytes"):
            if all(row[column] for row in repeats):  # a method need not report its iterations
                values[column] = statistics.median(float(row[column]) for row in repeats)
    values["failures"] = len(failed)
    return values
