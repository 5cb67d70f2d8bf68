"""Opens a stored run, finished or not."""

import io
import json
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from harness.store import sheet
from harness.store.header import read_header
from harness.store.schema import COLUMNS, MEASUREMENTS, NUMBER_COLUMNS, STATUSES, TRACES, Key, key_of
from lpbase.errors import InputError, one_line

# These fields stand for a missing number.
_MISSING = ["", "nan"]


@dataclass
class Run:
    """A stored run that has been opened.

    Attributes
    ----------
    folder
        Where the run is stored.
    header
        The content of run.json.
    rows
        The content of measurements.csv, with one row for each timed solve.
    """

    folder: Path
    header: dict[str, Any]
    rows: pd.DataFrame

    @property
    def plan(self) -> dict[str, Any]:
        """The plan, as the header stores it."""
        return dict(self.header["plan"])

    @cached_property
    def details(self) -> dict[Key, dict[str, Any]]:
        """The trace and plots of each solve that has them. A later record replaces an earlier one."""
        path = self.folder / TRACES
        try:
            records = [json.loads(line) for line in _whole_lines(path) if line.strip()]
            return {key_of(record): record for record in records}
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged: {one_line(error)}") from None


def _whole_lines(path: Path) -> list[bytes]:
    """Return the lines of a file, without a half-written last one. A missing file has no lines."""
    if not path.exists():
        return []
    data = path.read_bytes()
    end = data.rfind(b"\n") + 1
    return data[:end].splitlines()


def open_run(folder: str | os.PathLike[str]) -> Run:
    """Return the run that is stored in a folder. A JSON or CSV file in the folder may stand for it.

    Raises InputError if there is no run, or if its header or its measurements are damaged.
    """
    path = Path(folder)
    if path.is_file() and path.suffix in (".json", ".csv"):
        path = path.parent
    header = read_header(path)
    data = sheet.read_in_own_format(path / MEASUREMENTS)
    try:
        rows = _parse_measurements(data)
    except (ValueError, TypeError) as error:
        raise InputError(f"{path / MEASUREMENTS} is damaged: {one_line(error)}") from None
    return Run(path, header, rows)


def _parse_measurements(data: bytes) -> pd.DataFrame:
    """Return the content of measurements.csv as a table. An empty number is NaN; empty text stays text."""
    try:
        rows = pd.read_csv(
            io.BytesIO(data),
            dtype={name: float if name in NUMBER_COLUMNS else str for name in COLUMNS},
            keep_default_na=False,
            na_values=dict.fromkeys(NUMBER_COLUMNS, _MISSING),
            index_col=False,
        )
    except ValueError:
        _refuse_words_among_numbers(data)  # pandas does not say where the word is
        raise
    rows = rows.dropna(how="all", subset=NUMBER_COLUMNS)
    status = rows["status"].str.lower()
    _refuse_any(rows["status"], ~status.isin(STATUSES), "a status")
    verified = rows["verified"].str.lower()
    _refuse_any(rows["verified"], ~verified.isin(["true", "false"]), "true or false")

    rows = rows.assign(status=status, verified=verified == "true").reset_index(drop=True)
    for name, kind in COLUMNS.items():
        # A column of counts stays a column of floats if any count is missing, since NaN is no integer.
        if kind is int and (rows[name] % 1 == 0).all():
            rows[name] = rows[name].astype("int64")
    return rows


def _refuse_words_among_numbers(data: bytes) -> None:
    """Raise InputError if a column of numbers holds a word, such as a spreadsheet's #DIV/0!."""
    texts = pd.read_csv(io.BytesIO(data), dtype=str, keep_default_na=False, index_col=False)
    for name in NUMBER_COLUMNS:
        is_number = pd.to_numeric(texts[name], errors="coerce").notna()
        _refuse_any(texts[name], ~is_number & ~texts[name].isin(_MISSING), "a number")


def _refuse_any(column: "pd.Series[str]", is_invalid: "pd.Series[bool]", expected: str) -> None:
    """Raise InputError with the place of the first invalid field of a column, if it has one."""
    invalid = column[is_invalid]
    if invalid.empty:
        return
    row = invalid.index[0] + 1
    place = f"row {row} (row {row + 1} in a spreadsheet, counting the heading)"
    raise InputError(
        f"{place} has {invalid.iloc[0]!r} in the column {column.name!r}, which is not {expected}"
    )
