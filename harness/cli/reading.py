"""`table` and `report`: the commands that only read stored runs."""

import shutil
import sys
import textwrap
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from harness.reports.cells import Data, gather, narrowed
from harness.reports.formats import latex, markdown, spreadsheet, text
from harness.reports.layouts import methods_as_columns, per_instance
from harness.reports.sections import sections, verdict
from harness.reports.summary import SHIFT, summary
from harness.reports.table import Table
from harness.reports.views.section import Section
from harness.store.reader import open_run
from lpbase.errors import InputError

_LAYOUT_FLAGS = {"instances": ("columns", "metric"), "methods": ("metric",), "summary": ("baseline", "shift")}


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
    print("Findings\n")
    print_wrapped(lines, "- ")


def print_wrapped(lines: list[str], bullet: str = "") -> None:
    for line in map(text.printable, lines):
        print(
            textwrap.fill(
                line, _width(), initial_indent=bullet, subsequent_indent="  ", break_on_hyphens=False
            )
        )


def _data(options: Namespace) -> Data:
    filters = {key: getattr(options, f"{key}s") for key in ("problem", "method", "rule", "size")}
    filters["size"] = [size for listed in filters["size"] or [] for size in listed.split(",")]
    return narrowed(gather([open_run(run) for run in options.runs]), {k: v for k, v in filters.items() if v})


def _tables(data: Data, options: Namespace) -> list[Table]:
    flags = [flag for flag in ("columns", "metric", "baseline", "shift") if getattr(options, flag)]
    if not (options.layout or flags or options.format == "csv"):
        return [table for section in sections(data) for table in section.tables]
    layout = options.layout or next(
        (k for k, own in _LAYOUT_FLAGS.items() if set(own) & set(flags)), "instances"
    )
    if stray := [flag for flag in flags if flag not in _LAYOUT_FLAGS[layout]]:
        raise InputError(f"--{stray[0]} does not apply to the {layout} layout")
    if layout == "summary":
        return [summary(data, baseline=options.baseline, shift=options.shift or SHIFT)]
    if layout == "methods":
        return [methods_as_columns(data, metric=options.metric or "seconds")]
    columns = [name.strip() for name in options.columns.split(",")] if options.columns else []
    return [per_instance(data, columns=columns, metric=options.metric or "seconds")]


def table_command(options: Namespace) -> int:
    if options.standalone and options.format != "latex":
        raise InputError("--standalone goes with --format latex")
    tables = _tables(_data(options), options)
    if options.format == "text":
        print_text(tables)
    elif options.format == "csv":
        print(spreadsheet.render(tables[0]), end="")
        print(text.printable(tables[0].caption("Not marked")), file=sys.stderr)  # CSV has no place for it
    elif options.format == "markdown":
        print("\n".join(map(markdown.render, tables)), end="")
    else:
        fragments = list(map(latex.render, tables))
        needs = "% needs the booktabs package\n"
        print(latex.document(fragments) if options.standalone else needs + "\n".join(fragments), end="")
    return 0


def report_command(options: Namespace) -> int:
    from harness.reports.page import write_report  # matplotlib is slow to import, and only needed here

    data = _data(options)
    print(write_report(data, Path(options.out) if options.out else data.runs[0].folder / "report"))
    return 0
