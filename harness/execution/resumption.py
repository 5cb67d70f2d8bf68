"""Whether a stored run may be continued, and what is left of it."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from harness.execution.environment import differences
from harness.planning.plan import Job, Plan
from harness.store.schema import MEASUREMENTS, Key, Row, key_of
from harness.store.writer import stored_rows
from lpbase.errors import InputError


class _CellKey(NamedTuple):
    """An entrant on an instance. This is the key of a row without its repeat."""

    problem: str
    seed: int
    method: str
    rule: str
    size: str


class _Allowance(NamedTuple):
    """How often a plan solves a cell, and under which limits. No iteration limit is an infinite one."""

    repeats: float
    time_limit: float
    iteration_limit: float


def changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """Return a phrase for each way in which two headers differ in something that a measurement depends on."""
    return differences(_conditions(old), _conditions(new)) + _plan_changes(old["plan"], new["plan"])


def _conditions(header: dict[str, Any]) -> dict[str, Any]:
    """Return what a header says about the software, the machine and the settings of the whole run."""
    # The digest of the code is what counts, since a commit may change only the docs.
    conditions = {
        key: value for key, value in header["environment"].items() if key not in ("commit", "dirty")
    }
    for key in ("threads", "tol", "memory_limit", "files"):
        conditions[key] = header["plan"][key]
    conditions["jobs"] = header["jobs"]
    conditions["cluster"] = header["cluster"] is not None
    return conditions


def _plan_changes(old_plan: dict[str, Any], new_plan: dict[str, Any]) -> list[str]:
    """Return phrases for the cells that a stored plan gains or loses, and for changed repeats and limits."""
    old = _allowances(old_plan)
    new = _allowances(new_plan)
    phrases = []
    for verb, cells in (("adds", new.keys() - old.keys()), ("drops", old.keys() - new.keys())):
        if cells:
            example = min(cells)
            entrant = f"{example.method} {example.rule} {example.size}".strip()
            instance = f"{example.problem}, seed {example.seed}"
            phrases.append(f"the plan {verb} {len(cells)} cells, such as {entrant} on {instance}")

    shared = old.keys() & new.keys()
    for field in _Allowance._fields:
        distinct_pairs = {(getattr(new[cell], field), getattr(old[cell], field)) for cell in shared}
        for now, before in sorted(distinct_pairs):
            if now != before:
                phrases.append(f"{field.replace('_', ' ')} is {now:g}, not {before:g}")
    return phrases


def _allowances(plan: dict[str, Any]) -> dict[_CellKey, _Allowance]:
    """Return the allowance of every cell of a stored plan, so that plans compare whatever their order.

    A cell that several experiments have gets the largest value of each field.
    """
    allowances: dict[_CellKey, _Allowance] = {}
    for experiment in plan["experiments"]:
        iteration_limit = experiment.get("max_iterations") or math.inf
        own = _Allowance(experiment["repeats"], experiment["time_limit"], iteration_limit)
        for cell in _cells_of(experiment):
            if cell in allowances:
                allowances[cell] = _Allowance._make(map(max, own, allowances[cell]))
            else:
                allowances[cell] = own
    return allowances


def _cells_of(experiment: dict[str, Any]) -> Iterator[_CellKey]:
    for problem, seeds in experiment["instances"].items():
        for seed in seeds:
            for method, rule, size in experiment["entrants"]:
                yield _CellKey(problem, seed, method, rule, size)


def is_failure(row: Row) -> bool:
    """Return whether --retry-failed solves a stored row again. The fields of a stored row are text."""
    return bool(row["verified"] != "True" and row["status"] != "not_applicable")


class RemainingJobs:
    """The jobs of a plan, without what the run in a folder holds already. It can be iterated repeatedly.

    The further repeats of an entrant that has reached the time limit on an instance are left out too.
    """

    def __init__(self, plan: Plan, folder: Path) -> None:
        self._plan = plan
        self._stored: set[Key] = set()
        self._timed_out: set[tuple[object, ...]] = set()  # keys without their last field, the repeat
        try:
            for row in stored_rows(folder):
                key = key_of(row)
                self._stored.add(key)
                if row["status"] == "time_limit":
                    self._timed_out.add(key[:-1])
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{folder / MEASUREMENTS} is damaged at row {len(self._stored) + 1}") from None

    def __iter__(self) -> Iterator[Job]:
        for job in self._plan.jobs():
            cells = [cell for cell in job.cells if self._is_left(cell.key(job.instance))]
            if cells:
                yield Job(job.instance, cells)

    def _is_left(self, key: Key) -> bool:
        return key not in self._stored and key[:-1] not in self._timed_out
