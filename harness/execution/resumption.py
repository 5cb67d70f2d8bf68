"""Whether a stored run may be continued, and what is left of it."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness.execution.environment import differences
from harness.planning.plan import Job, Plan
from harness.store.schema import MEASUREMENTS, Row, key_of
from harness.store.writer import stored_rows
from lpbase.errors import InputError


def failed(row: Row) -> bool:
    return bool(row["verified"] != "True" and row["status"] != "not_applicable")


def _cells(plan: dict[str, Any]) -> dict[tuple[Any, ...], tuple[float, ...]]:
    """The repeats and the two limits of everything planned, whatever the order."""
    cells: dict[tuple[Any, ...], tuple[float, ...]] = {}
    for experiment in plan["experiments"]:
        own = experiment["repeats"], experiment["time_limit"], experiment.get("max_iterations") or math.inf
        for problem, seeds in experiment["instances"].items():
            for key in ((problem, seed, *entrant) for seed in seeds for entrant in experiment["entrants"]):
                cells[key] = tuple(map(max, own, cells.get(key, own)))
    return cells


def changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """How the header `new` differs from `old` in anything that a measurement depends on."""

    def conditions(header: dict[str, Any]) -> dict[str, Any]:
        # The digest of the code is what counts: a commit may change only the docs.
        found = {k: v for k, v in header["environment"].items() if k not in ("commit", "dirty")}
        found |= {key: header["plan"][key] for key in ("threads", "tol", "memory_limit", "files")}
        return found | {"jobs": header["jobs"], "cluster": header["cluster"] is not None}

    found = differences(conditions(old), conditions(new))
    before, now = _cells(old["plan"]), _cells(new["plan"])
    for verb, keys in (("adds", now.keys() - before.keys()), ("drops", before.keys() - now.keys())):
        if keys:
            problem, seed, *entrant = min(keys)
            example = f"{' '.join(entrant).strip()} on {problem}, seed {seed}"
            found.append(f"the plan {verb} {len(keys)} cells, such as {example}")
    for i, name in enumerate(("repeats", "time limit", "iteration limit")):
        pairs = {(now[key][i], before[key][i]) for key in now.keys() & before.keys()}
        found += [f"{name} is {a:g}, not {b:g}" for a, b in sorted(pairs) if a != b]
    return found


class Remainder:
    """The jobs of a plan without the cells that a run holds, or the repeats of one that timed out."""

    def __init__(self, plan: Plan, folder: Path) -> None:
        self._plan = plan
        self._done, self._timed_out = set(), set()
        try:
            for row in stored_rows(folder):
                self._done.add(key_of(row))
                if row["status"] == "time_limit":
                    self._timed_out.add(key_of(row)[:-1])
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{folder / MEASUREMENTS} is damaged at row {len(self._done) + 1}") from None

    def __iter__(self) -> Iterator[Job]:
        for job in self._plan.jobs():
            keys = ((cell, cell.key(job.instance)) for cell in job.cells)
            if cells := [cell for cell, k in keys if k not in self._done and k[:-1] not in self._timed_out]:
                yield Job(job.instance, cells)
