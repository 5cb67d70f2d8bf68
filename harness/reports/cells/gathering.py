"""Gather the rows of one or more runs into cells, and find what a reader must be warned of."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells.columns import INSTANCE, PLANNED_ENTRANT
from harness.reports.cells.data import Data, experiments_of, run_names
from harness.reports.cells.reduction import reduce_repeats
from harness.store.reader import Run
from lpbase.errors import InputError


def gather(runs: Sequence[Run]) -> Data:
    """Return the cells of these runs, in the order of their plans.

    Rows of different runs are never pooled. If the runs share a cell, or were measured under different
    conditions, each entrant carries the name of its run. Raises InputError if a run has no rows.
    """
    for run in runs:
        if run.rows.empty:
            raise InputError(f"{run.folder} holds no measurements yet")
    named_rows = [run.rows.assign(run=name) for run, name in zip(runs, run_names(runs), strict=True)]
    rows = pd.concat(named_rows, ignore_index=True)
    keep_apart = _must_be_kept_apart(runs, rows)
    if not keep_apart:
        rows = rows.assign(run="")
    cells = in_plan_order(reduce_repeats(rows), experiments_of(runs))
    data = Data(
        list(runs), cells, unfiltered=cells, warnings=_warnings(runs, rows), keeps_runs_apart=keep_apart
    )
    return data.with_roles_of(experiments_of(runs))


def _must_be_kept_apart(runs: Sequence[Run], rows: pd.DataFrame) -> bool:
    """Return whether the runs differ in their conditions or have a cell in common."""
    if len(runs) == 1:
        return False
    if differing_conditions(runs):
        return True
    runs_per_cell = rows.groupby([*INSTANCE, *PLANNED_ENTRANT])["run"].nunique()
    return bool((runs_per_cell > 1).any())


def in_plan_order(cells: pd.DataFrame, experiments: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """Sort the cells by problem, seed and entrant as these stored experiments list them.

    A problem or an entrant that none lists comes after the others.
    """
    entrant_ranks = _entrant_ranks(experiments)
    for problem in cells["problem"].unique():
        entrant_ranks.setdefault(problem, {})
    problem_ranks = {problem: rank for rank, problem in enumerate(entrant_ranks)}

    entrants = zip(*(cells[column].tolist() for column in PLANNED_ENTRANT), strict=True)
    by_entrant = [
        entrant_ranks[problem].get(entrant, np.inf)
        for problem, entrant in zip(cells["problem"].tolist(), entrants, strict=True)
    ]
    by_seed = cells["seed"].to_numpy()
    by_problem = cells["problem"].map(problem_ranks).to_numpy()
    order = np.lexsort((np.array(by_entrant), by_seed, by_problem))  # The last key is the main one.
    return cells.iloc[order]


def _entrant_ranks(experiments: Iterable[dict[str, Any]]) -> dict[str, dict[tuple[str, ...], int]]:
    """Return the planned problems in order, each with the position of every entrant planned for it."""
    ranks: dict[str, dict[tuple[str, ...], int]] = {}
    for experiment in experiments:
        for problem in experiment["instances"]:
            own = ranks.setdefault(problem, {})
            for entrant in experiment["entrants"]:
                own.setdefault(tuple(entrant), len(own))
    return ranks


def differing_conditions(runs: Sequence[Run]) -> list[str]:
    """Return what keeps the times of these runs from being comparable, such as "threads (1 against 2)"."""
    conditions = [_conditions(run) for run in runs]
    differing = []
    for name in conditions[0]:
        values = [own[name] for own in conditions]
        if len(set(values)) > 1:
            differing.append(f"{name} ({' against '.join(values)})")
    return differing


def _conditions(run: Run) -> dict[str, str]:
    """Return the conditions that the times of a run depend on, as text, by their names."""

    def from_rows(column: str) -> str:
        values = run.rows[column].dropna().unique()
        return "/".join(sorted(value if isinstance(value, str) else f"{value:g}" for value in values))

    def from_header(value: object) -> str:
        return str(value) if value else "none"

    return {
        "host": from_rows("host"),
        "threads": from_rows("threads"),
        "time limit": from_rows("time_limit"),
        "jobs": from_rows("jobs"),
        "tolerance": from_header(run.plan.get("tol")),
        "memory limit": from_header(run.plan.get("memory_limit")),
        "CPU": from_header(run.header["environment"].get("cpu")),
    }


def _warnings(runs: Sequence[Run], rows: pd.DataFrame) -> list[str]:
    """Return the warnings about the runs together, followed by those about each run."""
    warnings = []
    differing = differing_conditions(runs)
    if differing:
        warnings.append(f"the runs differ in {', '.join(differing)}; their entries are kept apart")
    checksums_per_problem = rows.groupby("problem")["checksum"].nunique()
    if (checksums_per_problem > 1).any():
        warnings.append("a file of one name has different contents in these rows")
    jobs = rows["jobs"].max()
    if jobs > 1:
        warnings.append(f"up to {jobs:g} jobs ran side by side on one host, which disturbs timings")
    for name, run in zip(run_names(runs), runs, strict=True):
        warnings += _warnings_about(run, name)
    return warnings


def _warnings_about(run: Run, name: str) -> list[str]:
    """Return a warning each if the run used several hosts, was resumed by force, or is unfinished."""
    warnings = []
    if run.rows["host"].nunique() > 1:
        warning = f"{name} ran on several hosts: compare times only within an instance"
        hosts_per_instance = run.rows.groupby(INSTANCE)["host"].nunique()
        mixed = int((hosts_per_instance > 1).sum())
        if mixed:
            warning += f", and {mixed} instances mix hosts"
        warnings.append(warning)
    if run.header.get("forced"):
        warnings.append(f"{name} was resumed by force, although {'; '.join(run.header['forced'])}")
    if not run.header.get("finished"):
        warnings.append(f"{name} is unfinished")
    return warnings
