"""`table`, `figure` and `report`, which only read stored runs, and the printing of tables on a terminal."""

import shutil
import sys
import textwrap
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from harness.commands import reading
from harness.reports.tables.formats import spreadsheet, text
from harness.reports.tables.table import Slugs, Table

# Text is as wide as the terminal, within these limits.
_MIN_WIDTH = 60
_MAX_WIDTH = 120
# The width of text that goes to a file or a pipe.
_PIPE_WIDTH = 80


def table_command(options: Namespace) -> int:
    """Print the tables of stored runs, and return the exit status."""
    filters = _filters(options)
    table_options = reading.TableOptions(
        layout=options.layout,
        columns=options.columns,
        metric=options.metric,
        baseline=options.baseline,
        shift=options.shift,
        down=options.down,
        across=options.across,
    )
    styling = reading.Styling(
        caption=options.caption,
        label=options.label,
        digits=options.digits,
        names=dict(options.names),
        tex_names=dict(options.tex_names),
        standalone=options.standalone,
    )
    if options.format in ("latex", "markdown"):
        print(reading.table(options.runs, options.format, filters, table_options, styling), end="")
        return 0

    # Text and CSV differ from those of `harness.table`: text fits the terminal, and CSV gets its caption.
    styling.check(options.format)
    data = reading.load_cells(options.runs, filters)
    if options.format == "csv":
        (table,) = styling.applied([reading.build_one_table(data, table_options)])
        print(spreadsheet.render(table), end="")
        caption = f"{table.headline} {table.small_print('Not marked')}"
        print(text.printable(caption), file=sys.stderr)  # CSV has no place for it
    else:
        print_text(styling.applied(reading.build_tables(data, table_options)))
    return 0


def figure_command(options: Namespace) -> int:
    """Write a figure of stored runs, print its path, and return the exit status."""
    out = options.out
    if not out:
        stem = Slugs()(f"{options.y} by {options.x}")
        out = Path(options.runs[0], f"{stem}.pdf")
    reading.figure(
        options.runs,
        options.x,
        options.y,
        _filters(options),
        names=dict(options.names),
        baseline=options.baseline,
        out=out,
    )
    print(out)
    return 0


def report_command(options: Namespace) -> int:
    """Write the HTML report of stored runs, print its path, and return the exit status."""
    styling = reading.Styling(names=dict(options.names), tex_names=dict(options.tex_names))
    print(
        reading.report(options.runs, _filters(options), styling, baseline=options.baseline, out=options.out)
    )
    return 0


def _filters(options: Namespace) -> reading.Filters:
    return reading.Filters(options.problems, options.methods, options.rules, options.sizes)


def print_text(tables: list[Table], max_rows: int | None = None) -> None:
    """Print tables as text. One with more than `max_rows` rows is cut short, with a note that says so."""
    for table in tables:
        if max_rows and len(table.rows) > max_rows:
            note = f"The first {max_rows} of {len(table.rows)} rows; the table command prints them all."
            table = replace(table, rows=table.rows[:max_rows], notes=[note, *table.notes])
        print(text.render(table, _width()))


def print_wrapped(lines: list[str], bullet: str = "") -> None:
    """Print each line as a paragraph that starts with `bullet` and has a hanging indent."""
    wrapper = textwrap.TextWrapper(
        _width(), initial_indent=bullet, subsequent_indent="  ", break_on_hyphens=False
    )
    for line in lines:
        print(wrapper.fill(text.printable(line)))


def _width() -> int:
    """Return the number of characters that a line of output may have."""
    if not sys.stdout.isatty():
        return _PIPE_WIDTH
    return max(_MIN_WIDTH, min(_MAX_WIDTH, shutil.get_terminal_size().columns))
