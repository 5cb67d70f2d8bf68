"""The names of the files and columns of a stored run. docs/format.md says what each holds."""

from typing import Any, TypeAlias

# Every header states this version. A run with a later one is refused.
FORMAT_VERSION = 1

# The header says what was run, where and when.
HEADER = "run.json"
# The measurements have one row for each timed solve.
MEASUREMENTS = "measurements.csv"
# The traces have one line of JSON for each solve that keeps its trace, plots or facts.
TRACES = "traces.jsonl"
# Rows that are measured again move to this file.
SUPERSEDED = "superseded.csv"
# The log holds tracebacks and whatever a method printed.
LOG = "output.log"

# These columns identify a row within its run. Without `repeat`, they identify a cell.
KEY = ("problem", "seed", "method", "rule", "size", "repeat")
Key: TypeAlias = tuple[str, int, str, str, str, int]
Row: TypeAlias = dict[str, Any]

# These are the columns of the measurements, in the order in which they are stored, with their types.
COLUMNS: dict[str, type] = {
    "problem": str,
    "family": str,
    "m": int,
    "n": int,
    "seed": int,
    "method": str,
    "rule": str,
    "size": str,
    "repeat": int,
    "status": str,
    "verified": bool,
    "objective": float,
    "iterations": int,
    "seconds": float,
    "peak_bytes": int,
    "working_set_mean": float,
    "working_set_max": int,
    "kernel_steps": int,
    "primal_residual": float,
    "dual_violation": float,
    "gap": float,
    "threads": int,
    "host": str,
    "message": str,
    "minor_cycles": int,
    "coarse_iterations": int,
    "degeneracy": float,
    "elapsed": float,
    "setup_seconds": float,
    "pass_seconds": float,
    "calibration": float,
    "time_limit": float,
    "jobs": int,
    "form": str,
    "checksum": str,
    "notices": str,
    "blas": str,
    "clock": str,
    "software": str,
    "counters": str,
    "violation": float,
}
NUMBER_COLUMNS = [name for name, kind in COLUMNS.items() if kind in (int, float)]
# The column `status` holds one of these.
STATUSES = (
    "optimal",
    "infeasible",
    "unbounded",
    "iteration_limit",
    "time_limit",
    "memory_limit",
    "numerical_error",
    "crashed",
    "not_applicable",
)

# Each experiment of a plan names one of these views, which chooses its tables and figures.
VIEWS = (
    "instances",
    "methods",
    "summary",
    "sizes",
    "kernel-steps",
    "printed",
    "speed",
    "grid",
    "scaling",
    "accuracy",
    "hessian-error",
    "trajectories",
)

# A spreadsheet may take a field that starts with one of these characters for a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(text: str) -> str:
    """Return text for a CSV field, with an apostrophe in front if it could be taken for a formula."""
    if text.lstrip(" ").startswith(FORMULA_STARTS):
        return f"'{text}"
    return text


def as_written(stored: str) -> str:
    """Return stored free text without the apostrophe that `as_text` may have put in front."""
    return stored.lstrip("'")


def key_of(row: Row) -> Key:
    """Return the key of a row, whose numbers may still be text."""
    return (row["problem"], int(row["seed"]), row["method"], row["rule"], row["size"], int(row["repeat"]))
