"""A table as CSV. Its numbers are not rounded as they are for display, but keep 12 significant figures."""

import csv
import io
from collections.abc import Iterable

from harness.reports.tables.table import Entry, Table
from harness.store.schema import as_text


def render(table: Table) -> str:
    """Return the headings and the rows. CSV has no place for the title or the caption."""
    body = [[_value(entry) for entry in row] for row in table.rows]
    return lines([table.headings, *body])


def lines(rows: Iterable[Iterable[object]]) -> str:
    """Return any rows as CSV. NaN is left empty, and no text can be taken for a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_field, row) for row in rows)
    return text.getvalue()


def _value(entry: Entry) -> str | float:
    if entry.value is None:
        return entry.text
    value = float(entry.value)
    if not value.is_integer():
        value = float(f"{value:.12g}")
    return int(value) if value.is_integer() else value


def _field(value: object) -> object:
    if isinstance(value, str):
        return as_text(value)
    is_nan = value != value
    return "" if is_nan else value
