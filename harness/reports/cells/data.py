"""`Data`, from which every table and figure is made."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells.labels import labelled
from harness.reports.cells.names import Names
from harness.store.reader import Run
from lpbase import specs


@dataclass
class Data:
    """Some cells, the runs that they come from, and what a reader must be warned of."""

    runs: list[Run]
    cells: pd.DataFrame  # See `columns.py`.
    unfiltered: pd.DataFrame  # All the cells of the runs, among which a baseline may be.
    warnings: list[str]
    keeps_runs_apart: bool  # Whether each entrant carries the name of its run.
    names: Names | None = None  # Without readable names, everything is labelled by its spec.
    subject: list[str] = field(default_factory=list)  # The specs of the method under study, if there is one.
    peers: list[str] = field(default_factory=list)  # The specs of the methods that it is held against.
    baseline: list[tuple[str, ...]] = field(default_factory=list)  # The entrants that --baseline names.

    def where(self, chosen: "pd.Series[bool] | np.ndarray") -> "Data":
        """Return a copy with only the chosen cells. Their labels stay as they are."""
        return replace(self, cells=self.cells[chosen])

    def readable(self, given: dict[str, str]) -> "Data":
        """Return a copy with readable names. Those `given`, by spec, override those that the runs store."""
        return replace(self, names=Names(self._stored_names() | given, self.unfiltered)).renamed()

    def own_names(self) -> Names:
        """Return the names for sentences: its readable ones or, if it has none, those of the runs."""
        if self.names is not None:
            return self.names
        return Names(self._stored_names(), self.unfiltered)

    def _stored_names(self) -> dict[str, str]:
        stored: dict[str, str] = {}
        for run in self.runs:
            stored.update(run.plan.get("names", {}))
        return stored

    def with_roles_of(self, experiments: Iterable[dict[str, Any]]) -> "Data":
        """Return a copy with the peers of these stored experiments, and the first subject that they name."""
        subjects: list[str] = []
        peers = []
        for experiment in experiments:
            peers += experiment.get("peers", [])
            if experiment.get("subject"):
                # A run of an earlier release has only the subject's first variant.
                subjects += [experiment["subject"], *experiment.get("subject_variants", [])]
        # The first subject's variants are the specs with its bare name.
        variants = [spec for spec in subjects if specs.bare_method(spec) == specs.bare_method(subjects[0])]
        return replace(self, subject=variants, peers=list(dict.fromkeys(peers)))

    def by_conditions(self) -> list[tuple[str, "Data"]]:
        """Split the cells by a varied tolerance and threads, since only times under the same ones are rivals.

        Each part comes with its description, such as "threads = 2". If neither is varied, there is one
        part, and its description is empty.
        """
        conditions = self.cells["conditions"]
        return [(own, self.where(conditions == own)) for own in conditions.unique()]

    def is_subject(self, methods: "pd.Series[str]") -> "pd.Series[bool]":
        """Return whether each of these specs is one of the subject's."""
        return methods.isin(self.subject)

    def renamed(self) -> "Data":
        """Return a copy whose readable names, if it has any, are just long enough to tell its cells apart."""
        if self.names is None:
            return self
        return replace(self, cells=self.names.applied(self.cells))

    def methods(self) -> list[str]:
        """Return the bare name of every method in the runs.

        The list does not depend on which cells are kept, so a plug-in has one colour in all figures.
        """
        method_specs = []
        for experiment in experiments_of(self.runs):
            method_specs += [method for method, _rule, _size in experiment["entrants"]]
        for run in self.runs:
            method_specs += list(run.rows["method"].unique())
        return list(dict.fromkeys(map(specs.bare_method, method_specs)))

    def rivals(self) -> set[str]:
        """Return the specs of the subject's peers or, if there are none, those of other people's solvers."""
        return set(self.peers) if self.peers else self.other_solvers()

    def other_solvers(self) -> set[str]:
        """Return the specs of the methods in the runs that are other people's solvers, such as HiGHS."""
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
