"""What was last accepted: a commit for each cell, and for each CPU model a run folder with its rows."""

import json
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, NamedTuple

from harness.store.header import read_header, replace_file, write_header
from harness.store.schema import HEADER, MEASUREMENTS, Row, key_of
from harness.store.writer import csv_lines, stored_rows
from harness.tracking import nights
from harness.tracking.changes import CellKey
from lpbase.errors import InputError, one_line


class Accepted(NamedTuple):
    commit: str  # empty if it is not known
    suite: str
    plugins: dict[str, str]  # the checksums of those that no commit holds


def slug(cpu: object) -> str:
    return re.sub(r"[^a-z0-9]+", "-", str(cpu).lower()).strip("-")


def _cpu(run: Path) -> str:
    return str(read_header(run)["environment"].get("cpu"))


def _cell(row: Row) -> CellKey:
    return key_of(row)[:-1]


def cells_of(run: Path) -> set[CellKey]:
    return set(map(_cell, stored_rows(run)))


class Baseline:
    def __init__(self, folder: Path, commit_of: Callable[[Path], str]) -> None:
        """`commit_of` a night is needed for a baseline from before accepted.json."""
        self._folder, self._file = folder, folder / "accepted.json"
        self.accepted: dict[CellKey, Accepted] = {}
        if self._file.exists():
            try:
                self.accepted = {tuple(k): Accepted(*v) for k, v in json.loads(self._file.read_bytes())}
            except (ValueError, TypeError) as error:
                raise InputError(f"{self._file} is damaged: {one_line(error)}") from None
        elif (folder / "baseline" / HEADER).exists():
            self._trace_rows(folder / "baseline", commit_of)

    def _trace_rows(self, first: Path, commit_of: Callable[[Path], str]) -> None:
        """Its header is that of the latest night, so find the night that each cell's rows came from."""
        wanted = {(key_of(row), row["elapsed"]) for row in stored_rows(first)}
        sources = dict.fromkeys(cells_of(first), first)
        for night in nights.finished(self._folder):
            sources |= {_cell(r): night for r in stored_rows(night) if (key_of(r), r["elapsed"]) in wanted}
        for night in set(sources.values()):
            cells = {cell for cell, source in sources.items() if source == night}
            origin = Accepted(commit_of(night), read_header(night)["plan"].get("name", ""), {})
            self.accepted |= dict.fromkeys(cells, origin)
            if _cpu(night) != _cpu(first):
                self._store(night, cells)
                self._write(first, [row for row in stored_rows(first) if _cell(row) not in cells])
        self._save()

    def rows_like(self, run: Path) -> Path:
        """The folder for the CPU of this run. It may not exist yet."""
        first = self._folder / "baseline"
        is_other = (first / HEADER).exists() and _cpu(first) != _cpu(run)
        return self._folder / f"baseline-{slug(_cpu(run))}" if is_other else first

    def accept(self, run: Path, cells: Collection[CellKey], origin: Accepted) -> None:
        """The rows that other CPUs have for these cells are those of older code, and go."""
        self._store(run, cells)
        for other in {header.parent for header in self._folder.glob(f"baseline*/{HEADER}")}:
            if other != self.rows_like(run) and cells:
                self._write(other, [row for row in stored_rows(other) if _cell(row) not in cells])
        self.accepted |= dict.fromkeys(cells, origin)
        self._save()

    def fill(self, run: Path, cells: Collection[CellKey]) -> None:
        """Give this CPU rows for those of the cells that it lacks."""
        self._store(run, set(cells) - cells_of(self.rows_like(run)))

    def forget(self, cells: Collection[CellKey]) -> None:
        self.accepted = {cell: origin for cell, origin in self.accepted.items() if cell not in cells}
        self._save()

    def _store(self, run: Path, cells: Collection[CellKey]) -> None:
        folder = self.rows_like(run)
        rows = [row for row in stored_rows(folder) if _cell(row) not in cells]
        self._write(folder, rows + [row for row in stored_rows(run) if _cell(row) in cells])
        write_header(folder, read_header(run))

    def _write(self, folder: Path, rows: list[Any]) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        replace_file(folder / MEASUREMENTS, csv_lines(rows, heading=True))

    def _save(self) -> None:
        lines = ",\n".join(json.dumps(item) for item in self.accepted.items())
        replace_file(self._file, f"[\n{lines}\n]\n".encode())
