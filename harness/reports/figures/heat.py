"""A matrix as a heat map, with its failures marked. It shows the very entries of the matrix's table."""

import math

import pandas as pd

from harness.reports.figures.chart import Chart, Kind
from harness.reports.quantities import quantity
from harness.reports.tables.table import Entry, Table

# Only this many of an experiment's matrices are drawn.
_MOST_MATRICES = 6
# A heat map has at most this many rows, so that it fits a page. A longer matrix is drawn in parts.
_MOST_ROWS = 48
# It is drawn in at most this many parts.
_MOST_PARTS = 3


def heat_maps(matrices: list[Table], metric: str, name: str) -> list[Chart]:
    """Return the heat maps of those matrices of `metric` that have several rows and several columns."""
    matrices = [table for table in matrices if len(table.rows) > 1 and len(_columns(table)) > 1]
    charts = []
    for table in matrices[:_MOST_MATRICES]:
        charts += _parts(table, metric, name)
    if len(matrices) > _MOST_MATRICES:
        charts[-1].caption += f" Left out: the other {len(matrices) - _MOST_MATRICES} problems."
    return charts


def _columns(table: Table) -> list[int]:
    """Return the columns that hold the quantity. A table may end with one for the problems' statuses."""
    return [j for j in range(table.keys, len(table.headings)) if table.headings[j] != "status"]


def _parts(table: Table, metric: str, name: str) -> list[Chart]:
    """Return one heat map of a matrix, or several if it is long."""
    part_count = math.ceil(len(table.rows) / _MOST_ROWS)
    rows_each = math.ceil(len(table.rows) / part_count)
    charts = []
    for part in range(min(part_count, _MOST_PARTS)):
        rows = table.rows[part * rows_each : (part + 1) * rows_each]
        points = _points(table, rows, metric)
        if points.iloc[:, -1].isna().all() and (points["failure"] == "").all():
            continue
        caption = " ".join([table.headline, *_explanations(table, points, metric)])
        if part_count > 1:
            caption += f" Rows {part * rows_each + 1} to {part * rows_each + len(rows)} of {len(table.rows)}."
        kind: Kind = "gains" if metric == "speedup" else "costs"
        charts.append(Chart(f"{name} heat map", caption, points, xlabel="", ylabel="", kind=kind))
    if charts and part_count > _MOST_PARTS:
        charts[-1].caption += " Left out: the rows after these."
    return charts


def _points(table: Table, rows: list[list[Entry]], metric: str) -> pd.DataFrame:
    """Return a point for each entry: its row, its column, any failure, and its value."""
    records = []
    for row in rows:
        label = ", ".join(filter(None, map(_key_in_words, table.headings, row[: table.keys])))
        for j in _columns(table):
            entry = row[j]
            is_number = entry.value is not None
            failure = "" if is_number else entry.text
            records.append((label, table.headings[j], failure, entry.value if is_number else math.nan))
    return pd.DataFrame(records, columns=["row", "column", "failure", quantity(metric).label])


def _key_in_words(heading: str, key: Entry) -> str:
    """Return a key as a part of a row's label. A name or a size speaks for itself, but a value does not."""
    if heading in ("problem", "method", "rule", "size") or not key.text:
        return key.text
    return f"{heading} = {key.text}"


def _explanations(table: Table, points: pd.DataFrame, metric: str) -> list[str]:
    sentences = [note for note in table.notes if note.startswith("Speed-up:")]
    sentences.append("Blue is faster, and red slower." if metric == "speedup" else "Darker is slower.")
    if (points["failure"] != "").any():
        sentences.append("A cross on grey marks a cell without a verified answer.")
    return sentences
