"""Whether a stored run may be continued or extended, and what is left of it."""

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from harness.execution.environment import differences
from harness.planning.plan import Job, Plan
from harness.store.schema import MEASUREMENTS, Key, Row, key_of
from harness.store.writer import stored_rows
from lpbase.errors import InputError

# Varying a new parameter rewrites the specs that the run has, so that the plan drops their cells.
_ADVICE_ON_VARY = (
    "Give --vary only parameters that the run varies or sets already, with their present values too"
)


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


def resumed_header(old: dict[str, Any], new: dict[str, Any], force: bool) -> dict[str, Any]:
    """Return the header under which a run goes on, or raise InputError if it may not.

    If nothing that matters has changed, that is the old header. After a forced change it is the new one,
    with the old command and start, and with a record of what changed.
    """
    changes = _changes(old, new)
    if not changes:
        return old
    if not force:
        remedy = "--force resumes all the same"
        if not _changes(old, new, allows_additions=True):
            remedy = "--extend adds to a finished run"
        raise InputError(f"cannot resume, since {'; '.join(changes)}. {remedy}")
    return _with_history(old, new, changes)


def extended_header(old: dict[str, Any], new: dict[str, Any], force: bool) -> dict[str, Any]:
    """Return the header under which a run is extended, or raise InputError if it may not be.

    That is the new header, with a record of what is added and when. If nothing is, it is as on resuming.
    """
    changes = _changes(old, new, allows_additions=True)
    if changes and not force:
        drops_cells = _allowances(old["plan"]).keys() - _allowances(new["plan"]).keys()
        advice = _ADVICE_ON_VARY if drops_cells else "--force extends it all the same"
        raise InputError(f"cannot extend the run, since {'; '.join(changes)}. {advice}")
    added = _additions(old["plan"], new["plan"])
    if not added:
        print("notice: the run's plan has all of these cells already", file=sys.stderr)
        has_new_names_or_roles = json.dumps(old["plan"]) != json.dumps(new["plan"])
        return _with_history(old, new, changes) if changes or has_new_names_or_roles else old
    if not old["finished"]:
        raise InputError("cannot extend the run, since it is unfinished. Finish it with --resume first")
    header = _with_history(old, new, changes)
    record = {"command": new["command"], "started": new["started"], **added}
    return header | {"extended": [*header["extended"], record]}


def _with_history(old: dict[str, Any], new: dict[str, Any], forced_changes: list[str]) -> dict[str, Any]:
    """Return the new header, with what the old one says of the run so far."""
    history = {
        "command": old["command"],
        "started": old["started"],
        "forced": [*old["forced"], *forced_changes],
        "extended": old.get("extended", []),
    }
    if old["cluster"] and new["cluster"]:
        history["cluster"] = old["cluster"] | new["cluster"]
    return new | history


def _changes(old: dict[str, Any], new: dict[str, Any], *, allows_additions: bool = False) -> list[str]:
    """Return a phrase for each way in which two headers differ in something that a measurement depends on.

    With `allows_additions`, further cells are no change, nor are the plug-ins, packages and LP files that
    they bring.
    """
    before = _conditions(old)
    now = _conditions(new)
    if allows_additions:
        for key in ("plugins", "packages", "files"):
            now[key] = {name: value for name, value in now[key].items() if name in before[key]}
    return differences(before, now) + _plan_changes(old["plan"], new["plan"], allows_additions)


def _additions(old_plan: dict[str, Any], new_plan: dict[str, Any]) -> dict[str, Any]:
    """Return what a stored plan gains, as run.json records it, or an empty dictionary if it gains no cell.

    `cells` is the number of new cells. `problems`, `seeds`, `methods`, `rules` and `sizes` list the values
    that only new cells have.
    """
    old = _allowances(old_plan)
    new_cells = [cell for cell in _allowances(new_plan) if cell not in old]
    if not new_cells:
        return {}
    added: dict[str, Any] = {"cells": len(new_cells)}
    for field in _CellKey._fields:
        known = {getattr(cell, field) for cell in old} | {""}
        values = dict.fromkeys(getattr(cell, field) for cell in new_cells)
        added[f"{field}s"] = [value for value in values if value not in known]
    return added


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


def _plan_changes(old_plan: dict[str, Any], new_plan: dict[str, Any], allows_additions: bool) -> list[str]:
    """Return phrases for the cells that a stored plan gains or loses, and for changed repeats and limits."""
    old = _allowances(old_plan)
    new = _allowances(new_plan)
    phrases = []
    gained = set() if allows_additions else new.keys() - old.keys()
    for verb, cells in (("adds", gained), ("drops", old.keys() - new.keys())):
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
