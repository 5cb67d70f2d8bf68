"""Reads what asv has stored in a folder of results."""

import importlib.util
import math
from ast import literal_eval
from collections.abc import Collection
from datetime import datetime
from itertools import product
from pathlib import Path
from typing import Any

from harness.tracking.benchmarks.names import Parameters, problems_and_methods
from harness.tracking.benchmarks.upgrade import OUR_BENCHMARKS
from harness.tracking.history.selection import FAILURES
from lpbase.errors import InputError


def require_asv() -> None:
    """Raise InputError if asv is not installed."""
    if importlib.util.find_spec("asv") is None:
        raise InputError("nightly needs asv: python -m pip install asv")


def first_commit_filed_since(results: Path, moment: str) -> str:
    """Return the commit of the first result since an ISO time, or the empty string if there is none."""
    since = 1000 * datetime.fromisoformat(moment).timestamp()  # asv counts in milliseconds
    later = []
    for result in _stored_results(results):
        later += [(start, result.commit_hash) for start in result.started_at.values() if start >= since]
    if not later:
        return ""
    _, commit = min(later)
    return str(commit)


def parameter_values(results: Path, cells: Collection[Parameters]) -> list[list[str]]:
    """Return the problems and the methods of the whole history, followed by those of new cells.

    The site draws only those that were listed last, so all are listed, whichever suite they came from.
    """
    stored_lists = []
    for result in _stored_results(results):
        ours = [name for name in result.get_all_result_keys() if name.startswith(OUR_BENCHMARKS)]
        stored_lists += [result.get_result_params(name) for name in ours]

    values = []
    for axis, new_values in enumerate(problems_and_methods(cells)):
        literals = dict.fromkeys(literal for lists in stored_lists for literal in lists[axis])
        values.append(list(dict.fromkeys([*map(literal_eval, literals), *new_values])))
    return values


def latest_values(results: Path, benchmark: str) -> dict[Parameters, float]:
    """Return the latest value that a benchmark has for each cell."""
    latest: dict[Parameters, float] = {}
    for result in _stored_results(results):
        latest |= _values_in(result, benchmark)
    return latest


def cells_filed_under(results: Path, commit: str, machine: str) -> set[Parameters]:
    """Return the cells for which a run on this machine has been filed under a commit."""
    cells: set[Parameters] = set()
    for result in _stored_results(results):
        if result.commit_hash == commit and result.params["machine"] == machine:
            cells.update(_values_in(result, FAILURES))  # every cell of a run has this value
    return cells


def _values_in(result: Any, benchmark: str) -> dict[Parameters, float]:
    """Return a benchmark's value for each cell that has one in a result of asv."""
    if benchmark not in result.get_all_result_keys():
        return {}
    literals = result.get_result_params(benchmark)
    cells = product(*([literal_eval(literal) for literal in axis] for axis in literals))
    values = {}
    for (problem, method), value in zip(cells, result.get_result_value(benchmark, literals), strict=True):
        if value is not None and not math.isnan(value):
            values[problem, method] = value
    return values


def _stored_results(results: Path) -> list[Any]:
    """Return asv's results for each commit and machine, in the order of the commits' dates."""
    require_asv()
    from asv.results import iter_results

    return sorted(iter_results(str(results)), key=lambda result: result.date)
