"""`Data`, from which every table and figure is made."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells.labels import labelled
from harness.reports.cells.names import Names
from harness.store.reader import Run


@dataclass
class Data:
    """Some cells, the runs that they come from, and what a reader must be warned of."""

    runs: list[Run]
    cells: pd.DataFrame  # See `columns.py`.
    warnings: list[str]
    keeps_runs_apart: bool  # Whether each entrant carries the name of its run.
    names: Names | None = None  # Without readable names, everything is labelled by its spec.

    def where(self, chosen: "pd.Series[bool] | np.ndarray") -> "Data":
        """Return a copy with only the chosen cells. Their labels stay as they are."""
        return replace(self, cells=self.cells[chosen])

    def readable(self, given: dict[str, str]) -> "Data":
        """Return a copy with readable names. Those `given`, by spec, override those that the runs store."""
        stored: dict[str, str] = {}
        for run in self.runs:
            stored.update(run.plan.get("names", {}))
        return replace(self, names=Names(stored | given)).renamed()

    def renamed(self) -> "Data":
        """Return a copy whose readable names, if it has any, are just long enough to tell its cells apart."""
        if self.names is None:
            return self
        return replace(self, cells=self.names.applied(self.cells))

    def methods(self) -> list[str]:
        """Return the name of every method in the runs, without its options.

        The list does not depend on which cells are kept, so a method has one colour in all figures.
        """
        method_specs = []
        for experiment in experiments_of(self.runs):
            method_specs += [method for method, _rule, _size in experiment["entrants"]]
        for run in self.runs:
            method_specs += list(run.rows["method"].unique())
        names = [spec.partition(":")[0] for spec in method_specs]
        if self.names is not None:
            names = [self.names.bare(name) for name in names]
        return list(dict.fromkeys(names))

    def peers(self) -> set[str]:
        """Return the specs of the methods that the runs' plans list as peers."""
        return {spec for run in self.runs for spec in run.plan.get("peers", [])}

    def details(self, kind: str) -> Iterator[tuple[Any, Any]]:
        """Yield each cell for which a run stored a "trace", "plots" or "facts", together with that detail.

        The cell is a named tuple of its columns, labels included.
        """
        cells = labelled(self.cells)
        for run, name in zip(self.runs, run_names(self.runs), strict=True):
            stored: dict[tuple[Any, ...], Any] = {}
            for (problem, seed, method, rule, size, _repeat), record in run.details.items():
                if kind in record:
                    stored[problem, seed, method, rule, size] = record[kind]
            own_cells = cells[cells["run"] == name] if self.keeps_runs_apart else cells
            for cell in own_cells.itertuples():
                detail = stored.get((cell.problem, cell.seed, cell.method, cell.rule, cell.size))
                if detail:
                    yield cell, detail


def experiments_of(runs: Sequence[Run]) -> Iterator[dict[str, Any]]:
    """Yield the experiments in the plans of these runs, as they are stored."""
    for run in runs:
        yield from run.plan.get("experiments", [])


def run_names(runs: Sequence[Run]) -> list[str]:
    """Return the names of the runs' folders, or "run 1", "run 2" and so on if two are the same."""
    names = [run.folder.resolve().name for run in runs]
    if len(set(names)) == len(names):
        return names
    return [f"run {i}" for i in range(1, len(runs) + 1)]
