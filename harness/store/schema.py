"""The names in a stored run."""

from typing import Any, TypeAlias

FORMAT_VERSION = 1
HEADER, MEASUREMENTS, TRACES, SUPERSEDED = "run.json", "measurements.csv", "traces.jsonl", "superseded.csv"
LOG = "output.log"

KEY = ("problem", "seed", "method", "rule", "size", "repeat")
Key: TypeAlias = tuple[str, int, str, str, str, int]
Row: TypeAlias = dict[str, Any]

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
}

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
    "hessian-error",
    "trajectories",
)
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(text: str) -> str:
    """For a CSV field, so that a spreadsheet does not take it for a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(FORMULA_STARTS) else text


def key_of(row: Row) -> Key:
    return (row["problem"], int(row["seed"]), row["method"], row["rule"], row["size"], int(row["repeat"]))
