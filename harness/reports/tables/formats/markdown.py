"""A table in GitHub's Markdown."""

import re

from harness.reports.tables.formats.text import printable
from harness.reports.tables.table import Entry, Table

# Markdown gives these characters a meaning, unless a backslash precedes them.
_SPECIAL = re.compile(r"[\\`*_\[\]|~$#]")


def render(table: Table) -> str:
    """Return the table with its headline above it and its small print below."""
    return f"**{escape(table.headline)}**\n\n{grid(table)}\n{escape(table.small_print())}\n"


def grid(table: Table) -> str:
    """Return only the headings and the rows. Numbers are aligned to the right, and the best are bold."""
    headings = [escape(heading) for heading in table.headings]
    alignments = ["--:" if table.is_numeric(column) else ":--" for column in range(len(headings))]
    body = [[_entry(entry) for entry in row] for row in table.rows]
    return "".join(f"| {' | '.join(row)} |\n" for row in [headings, alignments, *body])


def escape(text: str) -> str:
    """Return the text so that Markdown shows it as it is, and finds no HTML in it."""
    text = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _SPECIAL.sub(r"\\\g<0>", text)


def _entry(entry: Entry) -> str:
    text = escape(entry.text) if entry.value is None else entry.text
    text = f"**{text}**" if entry.best else text
    return f"{text} {entry.mark}" if entry.mark else text
