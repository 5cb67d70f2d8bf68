"""The columns of a frame of cells.

The key of a cell is `INSTANCE` followed by `ENTRANT`. Beside the key, `MEASURED` and `FACTS`, a cell has:

    solved    whether every repeat was verified
    repeats   the number of repeats
    spread    half the range of the repeats' times, as a percentage of their median
    failure   a key of `FAILURES`, or missing if the cell is solved
    why       the message of the first repeat that failed

A cell has a column such as `own.mu` for each number of a method's own, as `harness.store.counters` has them.

It also has two parts of its method's spec:

    bare_method   the name without options
    conditions    any varied tolerance and threads, as in "tol = 0.0001, threads = 2", or else ""

`labels.labelled` or `names.Names.applied` adds the labels that tables and figures show:

    problem_name   the problem
    problem_stem   the problem without the parameters that set m and n (with readable names only)
    method_name    the method without its options
    entrant        the entrant
    series         the entrant without its size, which names a curve over sizes
"""

from typing import NamedTuple

INSTANCE = ["problem", "seed"]
# These columns name an entrant as the plan of a run does.
PLANNED_ENTRANT = ["method", "rule", "size"]
# The column `run` is empty unless several runs must be kept apart.
ENTRANT = [*PLANNED_ENTRANT, "run"]

# These are the measured quantities, each with the way that it is reduced over repeats and over seeds.
MEASURED = {
    "seconds": "median",
    "setup_seconds": "median",
    "iterations": "median",
    "coarse_iterations": "median",
    "objective": "median",
    "passes": "median",
    "kernel_steps": "mean",
    "minor_cycles": "mean",
    "working_set_mean": "mean",
    "working_set_max": "max",
    "peak_bytes": "max",
    "primal_residual": "max",
    "dual_violation": "max",
    "gap": "max",
    "violation": "max",
}
# A cell takes each of these stored columns from the first repeat that has a value.
FACTS = [
    "family",
    "m",
    "n",
    "degeneracy",
    "time_limit",
    "form",
    "host",
    "status",
    "notices",
    "blas",
    "clock",
    "software",
    "threads",
]


class Failure(NamedTuple):
    """How a kind of failure is shown."""

    word: str  # This stands in a table in place of a number.
    meaning: str  # This explains the word in the table's notes.


# The last two are for an answer that the verifier rejected. The others are stored statuses.
FAILURES = {
    "time_limit": Failure("time-out", "reached the time limit"),
    "iteration_limit": Failure("max-iter", "reached the iteration limit"),
    "memory_limit": Failure("memory", "passed the memory limit"),
    "numerical_error": Failure("failed", "numerical failure"),
    "crashed": Failure("crashed", "raised an error or died"),
    "not_applicable": Failure("n/a", "not applicable"),
    "inaccurate": Failure("inaccurate", "near the optimum, but not within the tolerance"),
    "wrong": Failure("wrong", "a status that its answer does not bear out"),
}
