"""The baseline: what was last accepted for each cell, and what a night is compared with.

It has two parts, which are stored beside the nights:

    accepted.json          the accepted commit of each cell, which the paired gate runs
    baseline/              the accepted rows of the first CPU model, as a run, for the gate on stored times
    baseline-<cpu>/        the same for each other CPU model, since times from two models do not compare
"""

import json
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from harness.store.header import read_header, replace_file, write_header
from harness.store.schema import HEADER, MEASUREMENTS, Key, Row, key_of
from harness.store.writer import csv_lines, stored_rows
from harness.tracking import nights
from harness.tracking.changes import CellKey
from lpbase.errors import InputError, one_line


class Origin(NamedTuple):
    """The code and the suite that a night measured.

    accepted.json stores the fields in this order, and night.json stores them under these names.

    Attributes
    ----------
    commit
        The commit's hash, or the empty string if it is not known.
    suite
        The name of the suite.
    plugins
        The checksum of each plug-in that is in no commit, by its file name.
    """

    commit: str
    suite: str
    plugins: dict[str, str]


def slug(cpu: object) -> str:
    """Return the name of a CPU model in a form that suits a file name."""
    return re.sub(r"[^a-z0-9]+", "-", str(cpu).lower()).strip("-")


def cell_of(row: Row) -> CellKey:
    """Return the cell that a stored row is a repeat of."""
    return key_of(row)[:-1]


def cells_of(run: Path) -> set[CellKey]:
    """Return the cells that have rows in a stored run. A missing run has none."""
    return {cell_of(row) for row in stored_rows(run)}


class Baseline:
    """The baseline that is stored in a folder of nights. Every change is written to the folder at once.

    Parameters
    ----------
    folder
        The folder that holds the nights and the baseline.
    commit_of
        Returns the commit that a stored night measured. It is called only to rebuild accepted.json, which
        the first release did not write.

    Attributes
    ----------
    accepted
        The origin of the accepted measurement of each cell.
    """

    def __init__(self, folder: Path, commit_of: Callable[[Path], str]) -> None:
        self._folder = folder
        self._accepted_file = folder / "accepted.json"
        self._first_cpu_folder = folder / "baseline"
        self.accepted: dict[CellKey, Origin] = {}
        if self._accepted_file.exists():
            self._load_accepted()
        elif (self._first_cpu_folder / HEADER).exists():
            self._rebuild_accepted(commit_of)

    def folder_for_cpu_of(self, run: Path) -> Path:
        """Return the folder of the accepted rows for the CPU model of a run. It may not exist yet."""
        first = self._first_cpu_folder
        if (first / HEADER).exists() and _cpu_of(first) != _cpu_of(run):
            return self._folder / f"baseline-{slug(_cpu_of(run))}"
        return first

    def cells_missing_from(self, cells: Collection[CellKey], suite: str) -> list[CellKey]:
        """Return the cells that were accepted from this suite, and are not among `cells`."""
        return [cell for cell, origin in self.accepted.items() if origin.suite == suite and cell not in cells]

    def accept(self, run: Path, cells: Collection[CellKey], origin: Origin) -> None:
        """Make a run the baseline of these cells.

        The rows that other CPU models have for the cells are removed, since they measured older code.
        """
        self._copy_rows(run, cells)
        if cells:
            folders = {header.parent for header in self._folder.glob(f"baseline*/{HEADER}")}
            for other in folders - {self.folder_for_cpu_of(run)}:
                _remove_rows(other, cells)
        self.accepted |= dict.fromkeys(cells, origin)
        self._save_accepted()

    def fill(self, run: Path, cells: Collection[CellKey]) -> None:
        """Store a run's rows for those of the cells that have no accepted rows on its CPU model."""
        lacking = set(cells) - cells_of(self.folder_for_cpu_of(run))
        self._copy_rows(run, lacking)

    def forget(self, cells: Collection[CellKey]) -> None:
        """Remove these cells from accepted.json. Their rows stay."""
        self.accepted = {cell: origin for cell, origin in self.accepted.items() if cell not in cells}
        self._save_accepted()

    def _copy_rows(self, run: Path, cells: Collection[CellKey]) -> None:
        """Replace the accepted rows of these cells, on the run's CPU model, with the run's own.

        The run's header is copied too, even if there are no cells.
        """
        folder = self.folder_for_cpu_of(run)
        kept = [row for row in stored_rows(folder) if cell_of(row) not in cells]
        copied = [row for row in stored_rows(run) if cell_of(row) in cells]
        _write_rows(folder, kept + copied)
        write_header(folder, read_header(run))

    def _load_accepted(self) -> None:
        try:
            for cell, origin in json.loads(self._accepted_file.read_bytes()):
                self.accepted[tuple(cell)] = Origin(*origin)
        except (ValueError, TypeError) as error:
            raise InputError(f"{self._accepted_file} is damaged: {one_line(error)}") from None

    def _save_accepted(self) -> None:
        """Write accepted.json as a list of [cell, origin], one on each line."""
        lines = ",\n".join(json.dumps([cell, origin]) for cell, origin in self.accepted.items())
        replace_file(self._accepted_file, f"[\n{lines}\n]\n".encode())

    def _rebuild_accepted(self, commit_of: Callable[[Path], str]) -> None:
        """Write accepted.json for a baseline that has only rows, and move each row to its own CPU model."""
        first = self._first_cpu_folder
        sources = self._source_of_each_cell()
        for night in set(sources.values()):
            cells = {cell for cell, source in sources.items() if source == night}
            commit = commit_of(night)
            suite = read_header(night)["plan"].get("name", "")
            self.accepted |= dict.fromkeys(cells, Origin(commit, suite, plugins={}))
            if _cpu_of(night) != _cpu_of(first):
                self._copy_rows(night, cells)
                _remove_rows(first, cells)
        self._save_accepted()

    def _source_of_each_cell(self) -> dict[CellKey, Path]:
        """Return the night that each cell's accepted rows were copied from.

        The baseline's header cannot tell, since it is that of the latest night. A cell whose night is gone
        gets the baseline's own folder.
        """
        first = self._first_cpu_folder
        accepted_rows = {_fingerprint(row) for row in stored_rows(first)}
        sources = dict.fromkeys(cells_of(first), first)
        for night in nights.finished(self._folder):
            for row in stored_rows(night):
                if _fingerprint(row) in accepted_rows:
                    sources[cell_of(row)] = night
        return sources


def _cpu_of(run: Path) -> str:
    return str(read_header(run)["environment"].get("cpu"))


def _fingerprint(row: Row) -> tuple[Key, str]:
    """Return what a copy of a row is recognised by: its key and its elapsed time."""
    return key_of(row), row["elapsed"]


def _write_rows(folder: Path, rows: list[Row]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    replace_file(folder / MEASUREMENTS, csv_lines(rows, heading=True))


def _remove_rows(folder: Path, cells: Collection[CellKey]) -> None:
    _write_rows(folder, [row for row in stored_rows(folder) if cell_of(row) not in cells])
