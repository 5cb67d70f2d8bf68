"""The values that asv keeps of a run: for each cell, its time, iterations, peak memory and failures.

asv runs today's benchmarks against the code of old commits, so the path of this module and the signatures of
`tracked` and `measure` must not change. Nor may the names of the cells, which identify the series.
"""

import os
import statistics
import tempfile
from pathlib import Path

from harness.execution.runner import ExecutionOptions, execute
from harness.planning.expansion import Request, make_plan
from harness.store.schema import Row
from harness.store.writer import stored_rows
from harness.tracking.baseline import cell_of
from harness.tracking.changes import CellKey

# This variable names the suite that a plain asv command measures.
SUITE = "LP_HARNESS_SUITE"

# Values are looked up by the name of the cell, and then by the quantity.
Values = dict[str, dict[str, float]]


def tracked() -> list[str]:
    """Return the names of the cells that `measure` gives values for, without measuring."""
    plan = make_plan(Request(_suite()))
    names = [cell_name(cell.key(job.instance)[:-1]) for job in plan.jobs() for cell in job.cells]
    return list(dict.fromkeys(names))


def measure() -> Values:
    """Run the suite, and return the values of each cell."""
    request = Request(_suite())
    with tempfile.TemporaryDirectory() as scratch:
        execute(request, make_plan(request), Path(scratch), ExecutionOptions())
        return values_of_run(Path(scratch))


def values_of_run(folder: Path) -> Values:
    """Return the values of each cell of a stored run.

    `failures` counts its repeats that were not verified. If there are none, the cell also has the medians of
    `seconds`, `peak_bytes` and, if it reports them, `iterations`.
    """
    repeats: dict[str, list[Row]] = {}
    for row in stored_rows(folder):
        repeats.setdefault(cell_name(cell_of(row)), []).append(row)
    return {name: _values_of_cell(rows) for name, rows in repeats.items()}


def cell_name(cell: CellKey) -> str:
    """Return a cell as one string, such as "random #0 rmpc most-active 3m"."""
    problem, seed, method, rule, size = cell
    return f"{problem} #{seed} {method} {rule} {size}".strip()


def _suite() -> str:
    return os.environ.get(SUITE, "nightly")


def _values_of_cell(repeats: list[Row]) -> dict[str, float]:
    failed = [row for row in repeats if row["verified"] != "True"]
    values = {}
    if not failed:
        for column in ("seconds", "iterations", "peak_bytes"):
            if all(row[column] for row in repeats):  # a method need not report its iterations
                values[column] = statistics.median(float(row[column]) for row in repeats)
    values["failures"] = len(failed)
    return values
