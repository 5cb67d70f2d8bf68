"""CSV, with numbers unrounded."""

import csv
import io
from collections.abc import Iterable

from harness.reports.tables.table import Table
from harness.store.schema import as_text


def lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    fields = ([as_text(v) if isinstance(v, str) else "" if v != v else v for v in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(fields)
    return text.getvalue()


def _plain(value: float) -> float:
    return int(value) if float(value).is_integer() else float(f"{value:.12g}")


def render(table: Table) -> str:
    return lines(
        [table.headings, *([e.text if e.value is None else _plain(e.value) for e in r] for r in table.rows)]
    )
