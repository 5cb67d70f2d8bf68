"""Appends to a run. Every record is one line, so whatever stops the writer can spoil only the last."""

import csv
import io
import json
import math
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from time import monotonic
from typing import Any, Self

from filelock import FileLock, Timeout

from harness.store import sheet
from harness.store.header import replace_file
from harness.store.schema import COLUMNS, KEY, LOG, MEASUREMENTS, SUPERSEDED, TRACES, Row, as_text
from lpbase.errors import InputError

_EXACT = ("objective", "time_limit")


def _field(name: str, value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value) if name in _EXACT else f"{value:.6g}"
    return as_text(" ".join(value.split())) if name in ("message", "form", "notices") and value else value


def csv_lines(rows: Iterable[Row], heading: bool = False) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if heading:
        writer.writerow(COLUMNS)
    writer.writerows([_field(name, row.get(name)) for name in COLUMNS] for row in rows)
    return text.getvalue().replace("\0", "").encode(errors="backslashreplace")


def stored_rows(folder: Path) -> Iterator[Row]:
    """The whole rows of a run, with every field as text."""
    yield from csv.DictReader(io.StringIO(sheet.plain(folder / MEASUREMENTS).decode()))


def _drop_half_line(path: Path) -> None:
    with path.open("a+b") as file:
        end = file.seek(0, os.SEEK_END)
        while end:
            start = file.seek(max(0, end - 65536))
            if (newline := file.read(end - start).rfind(b"\n")) >= 0:
                end = start + newline + 1
                break
            end = start
        file.truncate(end)


class Writer:
    """The one writer of a run folder, for as long as its `with` block lasts."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._held, self._open = ExitStack(), ExitStack()
        self._files: dict[str, io.FileIO] = {}
        self._synced = monotonic()

    def __enter__(self) -> Self:
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            self._held.enter_context(FileLock(self.folder / ".lock", timeout=0))
        except Timeout:
            raise InputError(f"another process is writing to {self.folder}") from None
        return self

    def __exit__(self, *_: object) -> None:
        with self._held:
            self._close_files()

    def _close_files(self) -> None:
        self._files = {}
        self._open.close()

    def _append(self, name: str, data: bytes) -> None:
        if name not in self._files:
            _drop_half_line(self.folder / name)
            self._files[name] = self._open.enter_context(io.FileIO(self.folder / name, "a"))
            if name.endswith(".csv") and not self._files[name].tell():
                data = csv_lines([], heading=True) + data
        while data:
            data = data[self._files[name].write(data) :]

    def normalise(self) -> None:
        """So that our rows fit files that an earlier release wrote, or that a spreadsheet saved."""
        for path in (self.folder / MEASUREMENTS, self.folder / SUPERSEDED):
            if not sheet.is_plain(path):
                replace_file(path, sheet.plain(path))

    def begin(self) -> None:
        self._append(MEASUREMENTS, b"")
        self._append(TRACES, b"")

    def add(self, row: Row, details: dict[str, Any]) -> None:
        """The row goes last: once it is there, so are its trace and plots."""
        if log := details.pop("log", ""):
            cell = " ".join(str(row[name]) for name in ("method", "rule", "size") if row[name])
            title = f"== {cell} on {row['problem']}, seed {row['seed']}, repeat {row['repeat']}"
            self._append(LOG, f"{title}\n{log}".encode(errors="backslashreplace"))
        if details:
            record = {name: row[name] for name in KEY} | details
            self._append(TRACES, json.dumps(record, separators=(",", ":")).encode() + b"\n")
        self._append(MEASUREMENTS, csv_lines([row]))
        if monotonic() - self._synced > 5:  # against a power cut, without a wait for the disk at every row
            for file in self._files.values():
                os.fsync(file.fileno())
            self._synced = monotonic()

    def supersede(self, chosen: Callable[[Row], bool]) -> None:
        """Move rows that will be measured again to a file of their own."""
        rows = list(stored_rows(self.folder))
        if moved := [row for row in rows if chosen(row)]:
            self._append(SUPERSEDED, csv_lines(moved))
            self._close_files()
            replace_file(
                self.folder / MEASUREMENTS, csv_lines((r for r in rows if not chosen(r)), heading=True)
            )
