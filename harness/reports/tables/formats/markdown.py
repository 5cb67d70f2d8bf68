"""GitHub's Markdown."""

import re

from harness.reports.tables.formats.text import printable
from harness.reports.tables.table import Entry, Table

_SPECIAL = re.compile(r"[\\`*_\[\]|~$#]")


def escape(text: str) -> str:
    text = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _SPECIAL.sub(r"\\\g<0>", text)


def _entry(entry: Entry) -> str:
    text = escape(entry.text) if entry.value is None else entry.text
    return f"**{text}**" if entry.best else text


def grid(table: Table) -> str:
    rule = ["--:" if table.is_numeric(j) else ":--" for j in range(len(table.headings))]
    rows = [list(map(escape, table.headings)), rule, *(list(map(_entry, row)) for row in table.rows)]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def render(table: Table) -> str:
    return f"**{escape(table.title)}**\n\n{grid(table)}\n{escape(table.caption())}\n"
