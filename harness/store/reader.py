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
from harness.store.schema import COLUMNS, MEASUREMENTS, TRACES, Key, key_of
from lpbase.errors import InputError, one_line


@dataclass
class Run:
    folder: Path
    header: dict[str, Any]
    rows: pd.DataFrame

    @property
    def plan(self) -> dict[str, Any]:
        return dict(self.header["plan"])

    @cached_property
    def details(self) -> dict[Key, dict[str, Any]]:
        """The trace and plots of each solve that has them. A later record replaces an earlier one."""
        path = self.folder / TRACES
        try:
            records = [json.loads(line) for line in _whole_lines(path).splitlines() if line.strip()]
            return {key_of(record): record for record in records}
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged: {one_line(error)}") from None


def _whole_lines(path: Path) -> bytes:
    data = path.read_bytes() if path.exists() else b""
    return data[: data.rfind(b"\n") + 1]


def open_run(folder: str | os.PathLike[str]) -> Run:
    path = Path(folder)
    if path.is_file() and path.suffix in (".json", ".csv"):
        path = path.parent
    header = read_header(path)
    data = sheet.plain(path / MEASUREMENTS)
    try:
        return Run(path, header, _measurements(data))
    except (ValueError, TypeError) as error:
        raise InputError(f"{path / MEASUREMENTS} is damaged: {one_line(error)}") from None


def _measurements(data: bytes) -> pd.DataFrame:
    numbers = [name for name, kind in COLUMNS.items() if kind in (int, float)]
    rows = pd.read_csv(
        io.BytesIO(data),
        dtype={name: float if name in numbers else str for name in COLUMNS},
        keep_default_na=False,
        na_values={name: ["", "nan"] for name in numbers},
        index_col=False,
    )
    rows = rows.dropna(how="all", subset=numbers).reset_index(drop=True)
    verified = rows["verified"].str.lower()
    if len(odd := verified[~verified.isin(["true", "false"])]):
        raise InputError(f"row {odd.index[0] + 1} has {odd.iloc[0]!r} under 'verified'")
    rows["verified"] = verified == "true"
    for name, kind in COLUMNS.items():
        if kind is int and (rows[name] % 1 == 0).all():
            rows[name] = rows[name].astype("int64")
    return rows
