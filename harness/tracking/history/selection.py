"""The names of our benchmarks in asv, and regular expressions that select some of their cells."""

import re
from collections.abc import Collection

from harness.tracking.benchmarks.names import Parameters
from harness.tracking.benchmarks.upgrade import OUR_BENCHMARKS

TIME = f"{OUR_BENCHMARKS}track_time"
PEAK_MEMORY = f"{OUR_BENCHMARKS}track_peak_memory"
ITERATIONS = f"{OUR_BENCHMARKS}track_iterations"
FAILURES = f"{OUR_BENCHMARKS}track_failures"
PAIRED_TIME = f"{OUR_BENCHMARKS}track_paired_time"
# These benchmarks report the values of a stored run.
BENCHMARKS_OF_RUN = [TIME, PEAK_MEMORY, ITERATIONS, FAILURES]


def patterns_that_select(benchmarks: list[str], cells: Collection[Parameters]) -> list[str]:
    """Return regular expressions that match just these cells of these benchmarks.

    asv matches them with names such as `cells.Cells.track_time('tube', 'highs')`, to which it may append
    `@` and a branch. Problems that have the same methods share a pattern, which keeps the command line short.
    """
    methods_by_problem: dict[str, list[str]] = {}
    for problem, method in cells:
        methods_by_problem.setdefault(repr(problem), []).append(repr(method))
    problems_by_methods: dict[frozenset[str], list[str]] = {}
    for problem, methods in methods_by_problem.items():
        problems_by_methods.setdefault(frozenset(methods), []).append(problem)

    names = _any_of(benchmarks)
    return [
        rf"^{names}\({_any_of(problems)}, {_any_of(methods)}\)(@|$)"
        for methods, problems in problems_by_methods.items()
    ]


def _any_of(texts: Collection[str]) -> str:
    return f"({'|'.join(map(re.escape, texts))})"
