"""The baseline: a run folder that holds, for each cell, the rows that were last accepted."""

from collections.abc import Collection
from pathlib import Path

from harness.reports.regression import CellKey
from harness.store.header import read_header, replace_file, write_header
from harness.store.schema import MEASUREMENTS, key_of
from harness.store.writer import csv_lines, stored_rows


def accept(run: Path, baseline: Path, kept: Collection[CellKey] = ()) -> None:
    """Make `run` the baseline, but for the cells in `kept`, which keep the rows they have."""
    rows = [row for row in stored_rows(baseline) if key_of(row)[:-1] in kept]
    rows += [row for row in stored_rows(run) if key_of(row)[:-1] not in kept]
    baseline.mkdir(parents=True, exist_ok=True)
    replace_file(baseline / MEASUREMENTS, csv_lines(rows, heading=True))
    write_header(baseline, read_header(run))


def cells(baseline: Path) -> set[CellKey]:
    return {key_of(row)[:-1] for row in stored_rows(baseline)}
