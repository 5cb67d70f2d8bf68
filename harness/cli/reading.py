"""`table`, `figure` and `report`: the commands that only read stored runs."""

import shutil
import sys
import textwrap
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from harness.commands import reading
from harness.reports.cells import Data
from harness.reports.sections import verdict
from harness.reports.tables.formats import spreadsheet, text
from harness.reports.tables.table import Slugs, Table
from harness.reports.views.section import Section


def _width() -> int:
    return max(60, min(120, shutil.get_terminal_size().columns)) if sys.stdout.isatty() else 80


def print_text(tables: list[Table], longest: int | None = None) -> None:
    for table in tables:
        if longest and len(table.rows) > longest:
            cut = f"The first {longest} of {len(table.rows)} rows; the table command prints them all."
            table = replace(table, rows=table.rows[:longest], notes=[cut, *table.notes])
        print(text.render(table, _width()))


def print_findings(data: Data, parts: list[Section]) -> None:
    lines = [verdict(data), *(f"{s.title}: {finding}" for s in parts for finding in s.findings)]
    crashes = data.cells[data.cells["failure"] == "crashed"].drop_duplicates(["method", "why"]).head(5)
    lines[1:1] = [f"{c.method} crashed on {c.problem}: {c.why}" for c in crashes.itertuples()]
    print("Findings\n")
    print_wrapped(lines, "- ")


def print_wrapped(lines: list[str], bullet: str = "") -> None:
    for line in map(text.printable, lines):
        print(
            textwrap.fill(
                line, _width(), initial_indent=bullet, subsequent_indent="  ", break_on_hyphens=False
            )
        )


def _keywords(options: Namespace, *others: str) -> dict[str, Any]:
    return {key: getattr(options, key) for key in (*reading.FILTERS, "names", *others)}


def table_command(options: Namespace) -> int:
    keywords = _keywords(options, *reading.CHOICES, "standalone")
    if options.format in ("latex", "markdown") or options.standalone:
        print(reading.table(options.runs, options.format, **keywords), end="")
        return 0
    tables = reading.tables_of(reading.data_of(options.runs, keywords), keywords, options.format == "csv")
    if options.format == "csv":
        print(spreadsheet.render(tables[0]), end="")
        print(text.printable(tables[0].caption("Not marked")), file=sys.stderr)  # CSV has no place for it
    else:
        print_text(tables)
    return 0


def figure_command(options: Namespace) -> int:
    out = options.out or Path(options.runs[0], f"{Slugs()(f'{options.y} by {options.x}')}.pdf")
    reading.figure(options.runs, options.x, options.y, out=out, **_keywords(options))
    print(out)
    return 0


def report_command(options: Namespace) -> int:
    from harness.reports.page import write_report  # matplotlib is slow to import

    data = reading.data_of(options.runs, _keywords(options))
    print(write_report(data, Path(options.out or data.runs[0].folder / "report"), dict(options.names)))
    return 0
