"""Appends to a stored run.

Every record is one line, so whatever stops the writer can spoil only the last line of a file. A reader
ignores such a half-written line, and the next writer removes it.
"""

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
from harness.store.schema import COLUMNS, HEADER, KEY, LOG, MEASUREMENTS, SUPERSEDED, TRACES, Row, as_text
from lpbase.errors import InputError

# These columns are stored with all their digits. Other floats keep six significant digits.
_EXACT_COLUMNS = ("objective", "time_limit")
# These columns hold free text, which is put on one line and kept from looking like a formula.
_FREE_TEXT_COLUMNS = ("message", "form", "notices", "software")
# The files are forced to the disk when so many seconds have passed. That guards against a power cut without
# a wait for the disk at every row.
_SYNC_SECONDS = 5
# The search for a file's last newline reads backwards, so many bytes at a time.
_CHUNK_BYTES = 65536


def _field(name: str, value: Any) -> Any:
    """Return a value as it is stored in the column `name`."""
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        if name in _EXACT_COLUMNS:
            return repr(value)
        return f"{value:.6g}"
    if name in _FREE_TEXT_COLUMNS and value:
        return as_text(" ".join(value.split()))
    return value


def csv_lines(rows: Iterable[Row], heading: bool = False) -> bytes:
    """Return rows as lines of measurements.csv, after the line of column names if `heading` is set."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if heading:
        writer.writerow(COLUMNS)
    for row in rows:
        writer.writerow([_field(name, row.get(name)) for name in COLUMNS])
    return text.getvalue().replace("\0", "").encode(errors="backslashreplace")


def stored_rows(folder: Path) -> Iterator[Row]:
    """Yield the whole rows of the run in `folder`, with every field as text. A missing run has none."""
    text = sheet.read_in_own_format(folder / MEASUREMENTS).decode()
    yield from csv.DictReader(io.StringIO(text))


def _drop_half_line(path: Path) -> None:
    """Cut a file off after its last newline. A missing file is created."""
    with path.open("a+b") as file:
        end = file.seek(0, os.SEEK_END)
        while end > 0:
            start = file.seek(max(0, end - _CHUNK_BYTES))
            newline = file.read(end - start).rfind(b"\n")
            if newline >= 0:
                end = start + newline + 1
                break
            end = start
        file.truncate(end)


class Writer:
    """The only writer of a run folder, for as long as its `with` block lasts.

    Entering the block creates and locks the folder. It raises InputError if another process has the lock.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = ExitStack()
        self._file_closer = ExitStack()
        self._files: dict[str, io.FileIO] = {}
        self._last_sync = monotonic()

    def __enter__(self) -> Self:
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            self._lock.enter_context(FileLock(self.folder / ".lock", timeout=0))
        except Timeout:
            raise InputError(f"another process is writing to {self.folder}") from None
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:  # releases the lock even if a file fails to close
            self._close_files()

    def normalise(self) -> None:
        """Convert CSV files that an earlier release wrote or a spreadsheet saved, so that our rows fit."""
        for name in (MEASUREMENTS, SUPERSEDED):
            path = self.folder / name
            if not sheet.can_append_to(path):
                replace_file(path, sheet.read_in_own_format(path))

    def begin(self) -> None:
        """Open the files of measurements and traces, and create them if the run is new."""
        self._append(MEASUREMENTS, b"")
        self._append(TRACES, b"")

    def add(self, row: Row, details: dict[str, Any]) -> None:
        """Store one solve.

        Parameters
        ----------
        row
            Its measurements. They are written last, so that a stored row always has its trace and plots.
        details
            Its trace, plots and facts, if it has any. The entry `log` is removed, and goes to the log.
        """
        output = details.pop("log", "")
        if output:
            self._append_to_log(row, output)
        if details:
            record = {name: row[name] for name in KEY} | details
            self._append(TRACES, json.dumps(record, separators=(",", ":")).encode() + b"\n")
        self._append(MEASUREMENTS, csv_lines([row]))
        if monotonic() - self._last_sync > _SYNC_SECONDS:
            self._sync()

    def supersede(self, chosen: Callable[[Row], bool]) -> None:
        """Move the chosen rows, which will be measured again, from the measurements to superseded.csv."""
        rows = list(stored_rows(self.folder))
        moved = [row for row in rows if chosen(row)]
        if not moved:
            return
        self._append(SUPERSEDED, csv_lines(moved))
        self._close_files()
        kept = [row for row in rows if not chosen(row)]
        replace_file(self.folder / MEASUREMENTS, csv_lines(kept, heading=True))

    def discard_if_without_rows(self) -> None:
        """Delete the files of a run that has stored no row, so that its folder can be used again."""
        if any(stored_rows(self.folder)):
            return
        self._close_files()
        for name in (HEADER, MEASUREMENTS, TRACES):
            (self.folder / name).unlink(missing_ok=True)

    def _append_to_log(self, row: Row, output: str) -> None:
        """Append what a solve printed to the log, under a title that names the solve."""
        solver = " ".join(str(row[name]) for name in ("method", "rule", "size") if row[name])
        title = f"== {solver} on {row['problem']}, seed {row['seed']}, repeat {row['repeat']}"
        self._append(LOG, f"{title}\n{output}".encode(errors="backslashreplace"))

    def _append(self, name: str, data: bytes) -> None:
        """Append to a file of the run, which then stays open. An empty CSV file gets its heading first."""
        if name not in self._files:
            path = self.folder / name
            _drop_half_line(path)
            self._files[name] = self._file_closer.enter_context(io.FileIO(path, "a"))
            is_empty = self._files[name].tell() == 0
            if is_empty and name.endswith(".csv"):
                data = csv_lines([], heading=True) + data
        while data:  # an unbuffered write may take only a part
            written = self._files[name].write(data)
            data = data[written:]

    def _sync(self) -> None:
        for file in self._files.values():
            os.fsync(file.fileno())
        self._last_sync = monotonic()

    def _close_files(self) -> None:
        self._files = {}
        self._file_closer.close()
