"""From rows to cells: one for each entrant on each instance, with its repeats reduced to a median."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells.names import Names
from harness.store.reader import Run
from lpbase.errors import InputError, unknown

INSTANCE = ["problem", "seed"]
ENTRANT = ["method", "rule", "size", "run"]
FAILURES = {
    "time_limit": ("time-out", "reached the time limit"),
    "iteration_limit": ("max-iter", "reached the iteration limit"),
    "memory_limit": ("memory", "passed the memory limit"),
    "numerical_error": ("failed", "numerical failure"),
    "crashed": ("crashed", "raised an error or died"),
    "not_applicable": ("n/a", "not applicable"),
    "inaccurate": ("inaccurate", "near the optimum, but not within the tolerance"),
    "wrong": ("wrong", "a status that its answer does not bear out"),
}
_NEAR = 1e-3  # the largest error of an optimum that is only inaccurate
# How a quantity is reduced over repeats, and then over seeds.
REDUCED = {
    "seconds": "median",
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
}
_FACTS = [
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
    "setup_seconds",
]


@dataclass
class Data:
    """Some cells, the runs that they come from, and what a reader must be warned of."""

    runs: list[Run]
    cells: pd.DataFrame
    warnings: list[str]
    labelled: bool  # whether entrants carry their run's name
    names: Names | None = None  # for readers; without it, everything goes by its spec

    def where(self, chosen: "pd.Series[bool] | np.ndarray") -> "Data":
        return replace(self, cells=self.cells[chosen])

    def readable(self, given: dict[str, str]) -> "Data":
        stored = {spec: name for run in self.runs for spec, name in run.plan.get("names", {}).items()}
        return replace(self, names=Names(stored | given)).renamed()

    def renamed(self) -> "Data":
        """With names that are just long enough to tell these cells apart."""
        return replace(self, cells=self.names.applied(self.cells)) if self.names else self

    def methods(self) -> list[str]:
        """The bare names of all in the runs, whichever cells are kept, so that each has one colour."""
        planned = (
            e[0] for run in self.runs for part in run.plan.get("experiments", []) for e in part["entrants"]
        )
        every = (*planned, *(method for run in self.runs for method in run.rows["method"].unique()))
        bare = (method.partition(":")[0] for method in every)
        return list(dict.fromkeys(map(self.names.bare, bare) if self.names else bare))

    def name_of(self, run: Run) -> str:
        return _names(self.runs)[[id(r) for r in self.runs].index(id(run))] if self.labelled else ""

    def peers(self) -> set[str]:
        return {spec for run in self.runs for spec in run.plan.get("peers", [])}


def _names(runs: Sequence[Run]) -> list[str]:
    names = [run.folder.resolve().name for run in runs]
    return names if len(set(names)) == len(names) else [f"run {i}" for i in range(1, len(runs) + 1)]


def differing_conditions(runs: Sequence[Run]) -> list[str]:
    """What keeps the times of these runs from being like for like."""

    def conditions(run: Run) -> dict[str, str]:
        columns = {"host": "host", "threads": "threads", "time limit": "time_limit", "jobs": "jobs"}
        found = {name: run.rows[column].dropna().unique() for name, column in columns.items()}
        spelled = {
            k: "/".join(sorted(v if isinstance(v, str) else f"{v:g}" for v in vs)) for k, vs in found.items()
        }
        others = {"tolerance": run.plan.get("tol"), "memory limit": run.plan.get("memory_limit")}
        others["CPU"] = run.header["environment"].get("cpu")
        return spelled | {name: str(value or "none") for name, value in others.items()}

    each = [conditions(run) for run in runs]
    values = {name: [one[name] for one in each] for name in each[0]}
    return [f"{name} ({' against '.join(v)})" for name, v in values.items() if len(set(v)) > 1]


def _warnings(runs: Sequence[Run], rows: pd.DataFrame) -> list[str]:
    found = []
    if differing := differing_conditions(runs):
        found.append(f"the runs differ in {', '.join(differing)}; their entries are kept apart")
    if (rows.groupby("problem")["checksum"].nunique() > 1).any():
        found.append("a file of one name has different contents in these rows")
    if (jobs := rows["jobs"].max()) > 1:
        found.append(f"up to {jobs:g} jobs ran side by side on one host, which disturbs timings")
    for name, run in zip(_names(runs), runs, strict=True):
        if run.rows["host"].nunique() > 1:
            split = int((run.rows.groupby(INSTANCE)["host"].nunique() > 1).sum())
            mixed = f", and {split} instances mix hosts" if split else ""
            found.append(f"{name} ran on several hosts: compare times only within an instance{mixed}")
        if run.header.get("forced"):
            found.append(f"{name} was resumed by force, although {'; '.join(run.header['forced'])}")
        if not run.header.get("finished"):
            found.append(f"{name} is unfinished")
    return found


def gather(runs: Sequence[Run]) -> Data:
    """Rows of different runs are never pooled: if they overlap or differ, each entrant names its run."""
    if empty := [run.folder for run in runs if run.rows.empty]:
        raise InputError(f"{empty[0]} holds no measurements yet")
    rows = pd.concat([run.rows.assign(run=name) for run, name in zip(runs, _names(runs), strict=True)])
    labelled = len(runs) > 1 and bool(
        differing_conditions(runs) or (rows.groupby([*INSTANCE, *ENTRANT[:-1]])["run"].nunique() > 1).any()
    )
    rows = rows.reset_index(drop=True) if labelled else rows.assign(run="").reset_index(drop=True)
    return Data(list(runs), _in_plan_order(reduce_repeats(rows), runs), _warnings(runs, rows), labelled)


def reduce_repeats(rows: pd.DataFrame) -> pd.DataFrame:
    """A cell is solved only if every repeat is verified. An unsolved one has no numbers."""
    bad = ~rows["verified"]
    errors = rows[["primal_residual", "dual_violation", "gap"]].max(axis=1, skipna=False)
    refuted = np.where((rows["status"] == "optimal") & (errors <= _NEAR), "inaccurate", "wrong")
    failure = rows["status"].where(rows["status"].isin(list(FAILURES)), refuted)
    rows = rows.assign(
        passes=rows["seconds"] / rows["pass_seconds"],
        failure=failure.where(bad),
        why=rows["message"].where(bad),
    )
    groups = rows.groupby([*INSTANCE, *ENTRANT], sort=False)
    cells = groups.agg(REDUCED | dict.fromkeys([*_FACTS, "failure", "why"], "first"))
    cells["solved"], cells["repeats"] = groups["verified"].all(), groups.size()
    half_range = (groups["seconds"].max() - groups["seconds"].min()) / 2
    cells["spread"] = (100 * half_range / cells["seconds"]).where(cells["repeats"] > 1)
    for name in (*REDUCED, "spread"):
        cells[name] = cells[name].where(cells["solved"])
    return cells.reset_index()


def _in_plan_order(cells: pd.DataFrame, runs: Sequence[Run]) -> pd.DataFrame:
    """Whatever order they were solved in."""
    experiments = [experiment for run in runs for experiment in run.plan.get("experiments", [])]
    problems = dict.fromkeys([*(p for e in experiments for p in e["instances"]), *cells["problem"].unique()])
    own: dict[str, dict[tuple[str, ...], int]] = {problem: {} for problem in problems}
    for experiment in experiments:
        for ranks in map(own.__getitem__, experiment["instances"]):
            for entrant in experiment["entrants"]:
                ranks.setdefault(tuple(entrant), len(ranks))
    keys = zip(*(cells[column].tolist() for column in ("problem", *ENTRANT[:-1])), strict=True)
    by_entrant = np.array([own[key[0]].get(key[1:], np.inf) for key in keys])
    by_problem = cells["problem"].map({problem: i for i, problem in enumerate(problems)})
    return cells.iloc[np.lexsort((by_entrant, cells["seed"].to_numpy(), by_problem.to_numpy()))]


def narrowed(data: Data, filters: dict[str, list[str]]) -> Data:
    """The cells whose problem, method, rule and size each match a spec, a bare name or a pattern."""
    for column, patterns in filters.items():
        present, kept = data.cells[column].unique(), {""} if column in ("rule", "size") else set()
        for pattern in patterns:
            matches = {v for v in present if v and _matches(v, pattern)}
            if not matches:
                raise unknown(column, pattern, sorted(v for v in present if v)[:50])
            kept |= matches
        data = data.where(data.cells[column].isin(kept))
    return data


def _matches(value: str, pattern: str) -> bool:
    return pattern in (value, value.partition(":")[0], PurePosixPath(value).name) or fnmatchcase(
        value, pattern
    )


def _spelled(entrant: tuple[str, ...], with_rule: bool) -> tuple[str, str]:
    method, rule, size, run = entrant
    series, suffix = f"{method} {rule}".strip() if with_rule else method, f" [{run}]" if run else ""
    lead, plus, rest = rule.partition("+")
    if with_rule and lead == f"most-active:count={size}":  # as in Table 4.1: 1m+grid:count=2m
        return series + suffix, f"{method} {size}{plus}{rest}{suffix}"
    return series + suffix, f"{series} {size}".strip() + suffix


def labelled(cells: pd.DataFrame) -> pd.DataFrame:
    """With short names: the problem's `name`, the `entrant`, and that without its size as `series`.

    `lead` is its bare method. Readable names, which also have a `stem` without m and n, stay as they are.
    """
    if "stem" in cells:
        return cells
    several = cells["rule"][cells["rule"] != ""].nunique() > 1
    keys = list(zip(*(cells[column].tolist() for column in ENTRANT), strict=True))
    spelled = {key: _spelled(key, several) for key in set(keys)}
    files = cells["problem"][cells["family"] == "file"].unique()
    short = {path: PurePosixPath(path).name for path in files}
    names = {problem: short.get(problem, problem) for problem in cells["problem"].unique()}
    return cells.assign(
        name=cells["problem"].map(names) if len(set(names.values())) == len(names) else cells["problem"],
        lead=cells["method"].map({method: method.partition(":")[0] for method in cells["method"].unique()}),
        series=[spelled[key][0] for key in keys],
        entrant=[spelled[key][1] for key in keys],
    )


def noise(spread: Any) -> Any:
    """The share by which two times may differ by chance: twice the spread of their repeats, within limits."""
    return np.where(np.isnan(spread), 0.1, np.clip(2 * spread / 100, 0.05, 0.25))


def reduce_seeds(cells: pd.DataFrame) -> pd.DataFrame:
    """One row for each entrant on each problem. A failure on any seed leaves it without numbers."""
    groups = labelled(cells).groupby(["name", "entrant"], sort=False)
    first = dict.fromkeys(["problem", "family", "m", "n", "series", "lead", "failure", *ENTRANT], "first")
    table = groups.agg(REDUCED | first | {"spread": "median", "degeneracy": "mean", "solved": "sum"})
    table["seeds"] = groups.size()
    complete = table["solved"] == table["seeds"]
    for name in (*REDUCED, "spread"):
        table[name] = table[name].where(complete)
    share = " " + (table["seeds"] - table["solved"]).astype(str) + "/" + table["seeds"].astype(str)
    word = (
        table["failure"].map({status: word for status, (word, _) in FAILURES.items()}).fillna("").astype(str)
    )
    table["mark"] = (word + share.where(table["seeds"] > 1, "")).where(~complete, "")
    return table.reset_index()
