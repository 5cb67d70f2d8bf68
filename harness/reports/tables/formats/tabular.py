r"""A table in LaTeX, for any document class, in one column or in two.

No width is estimated here. siunitx lines up the numbers, and the commands of `fitting.tex` have TeX measure
the table and choose its type and whether it spans the page. This module decides only what can be counted:

- A key, which is a column that names the rows, may be the same in all of them. It is then stated in a note.
- A table of one quantity with many columns is transposed, if that gives it fewer.
- Columns past a number that any page can hold go into further *panels*, which continue the table.
- A table with many rows is a longtable, which TeX breaks over pages. `fitting_long.tex` is for those.
"""

import math
import re
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from harness.reports.tables.formats.latex import MOST_WAITING_FLOATS, escape
from harness.reports.tables.table import Entry, Table
from harness.reports.words import and_list

PACKAGES = ("booktabs", "graphicx", "longtable", "siunitx")

# Beside its keys, a panel has at most this many columns if their headings are names, as in a matrix.
_MOST_NAMED_COLUMNS = 6
# It has at most this many if they are quantities, whose headings are short.
_MOST_COLUMNS = 12
# A table with more rows than this is a longtable.
_MOST_ROWS_OF_A_FLOAT = 45
# A page break does not split a group of up to this many rows. A larger group has its keys in every row.
_MOST_ROWS_KEPT_TOGETHER = 16
# These texts are set as mathematics.
_SYMBOLS = ("m", "n")
# This matches a heading such as "time (s)", "max |Q|" or "rMPC* mean |Q|".
_HEADING_WITH_UNIT = re.compile(r"(?P<stem>.+?) (?P<unit>\((s|ms|%|MiB)\)|(mean )?\|Q\|(/m)?|ratio)")
# This matches a number as `table.number` writes it.
_NUMBER = re.compile(r"(?P<sign>-?)(?P<whole>\d+)\.?(?P<decimals>\d*)(e(?P<exponent>[-+]?\d+))?")


def definitions(sources: list[str]) -> str:
    """Return the commands that these rendered tables need before them. Defining them twice does no harm."""
    files = ["fitting.tex"]
    if any(r"\begin{longtable}" in source for source in sources):
        files.append("fitting_long.tex")
    lines = [rf"% needs \usepackage{{{','.join(PACKAGES)}}}"]
    for file in files:
        source = Path(__file__).with_name(file).read_text(encoding="utf-8")
        lines += [line for line in source.splitlines() if not line.lstrip().startswith("%%")]
    return "\n".join(lines) + "\n"


def render(table: Table, label: str) -> str:
    """Return the table under one number and this label. It needs `definitions` before it."""
    table = _with_fewest_columns(_without_constant_keys(table))
    panels = _panels(table)
    as_latex = _longtable if len(table.rows) > _MOST_ROWS_OF_A_FLOAT else _float
    notes = escape(" ".join(table.footnotes()))
    lines = []
    for number, columns in enumerate(panels, 1):
        caption = rf"\caption{{{escape(table.headline)}}}\label{{{label}}}" if number == 1 else ""
        lines += as_latex(table, columns, caption, label, notes if number == len(panels) else "")
        if number % MOST_WAITING_FLOATS == 0:
            lines.append(r"\clearpage")
    return "\n".join(lines) + "\n"


def _without_constant_keys(table: Table) -> Table:
    """Return the table with a note in place of each key that is the same in all of its several rows."""
    constant = [j for j in range(table.keys) if len({row[j].text for row in table.rows}) == 1]
    if not constant or len(constant) == table.keys:
        return table
    kept = [j for j in range(len(table.headings)) if j not in constant]
    phrases = []
    for j in constant:
        entry = table.rows[0][j]
        if entry.text:
            form = "the {} is {}" if entry.value is None else "{} = {}"
            phrases.append(form.format(table.headings[j], entry.text))
    keys = table.keys - len(constant)
    return replace(
        table,
        headings=[table.headings[j] for j in kept],
        rows=[[row[j] for j in kept] for row in table.rows],
        keys=keys,
        grouped=table.grouped and keys > 1,
        notes=[f"In every row, {and_list(phrases)}.", *table.notes] if phrases else table.notes,
    )


def _with_fewest_columns(table: Table) -> Table:
    """Return the table, or its transpose if it lists problems, is too wide, and then has fewer columns."""
    can_transpose = table.is_pivot and table.headings[0] == "problem" and not table.grouped
    column_count = len(table.headings) - table.keys
    if not can_transpose or column_count <= max(_MOST_NAMED_COLUMNS, len(table.rows)):
        return table
    # The other keys, m and n, become the first rows. They are words, since they line up with nothing below.
    rows = []
    for j, heading in enumerate(table.headings[1:], 1):
        entries = [Entry(row[j].text) if j < table.keys else row[j] for row in table.rows]
        rows.append([Entry(heading), *entries])
    headings = ["", *(row[0].text for row in table.rows)]
    return replace(table, headings=headings, rows=rows, keys=1, groups=[])


def _panels(table: Table) -> list[list[int]]:
    """Return the columns of each panel: the keys, and an even share of the others."""
    keys = list(range(table.keys))
    others = list(range(table.keys, len(table.headings)))
    panel_count = math.ceil(len(others) / (_MOST_NAMED_COLUMNS if table.is_pivot else _MOST_COLUMNS))
    if panel_count <= 1:
        return [keys + others]
    share = math.ceil(len(others) / panel_count)
    return [keys + others[start : start + share] for start in range(0, len(others), share)]


def _float(table: Table, columns: list[int], caption: str, label: str, notes: str) -> list[str]:
    """Return the lines of a panel that is a float. Only the first panel has a caption."""
    return [
        rf"\fittedtable{{{caption or _continued(label)}}}{{%",
        rf"\begin{{tabular}}{{{_column_types(table, columns)}}}",
        *_head(table, columns),
        *_body(table, columns, breaks_pages=False),
        r"\bottomrule",
        rf"\end{{tabular}}}}{{{notes}}}",
    ]


def _longtable(table: Table, columns: list[int], caption: str, label: str, notes: str) -> list[str]:
    """Return the lines of a panel that goes over pages, with its headings on each."""
    continued = rf"\multicolumn{{{len(columns)}}}{{c}}{{{_continued(label)}}} \\"
    # Every longtable takes the next number, which a further panel must not.
    same_number = [] if caption else [r"\addtocounter{table}{-1}"]
    return [
        *same_number,
        r"\fittedlongtable{%",
        rf"\begin{{longtable}}{{{_column_types(table, columns)}}}",
        rf"{caption} \\" if caption else continued,
        *_head(table, columns),
        r"\endfirsthead",
        continued,
        *_head(table, columns),
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
        *_body(table, columns, breaks_pages=True),
        rf"\end{{longtable}}}}{{{notes}}}",
    ]


def _continued(label: str) -> str:
    return rf"{{\footnotesize\tablename~\ref{{{label}}}, continued.}}"


def _column_types(table: Table, columns: list[int]) -> str:
    return "@{}" + " ".join(_column_type(table, j) for j in columns) + "@{}"


def _column_type(table: Table, j: int) -> str:
    """Return siunitx's type S with the digits that column j needs or, if it holds no number, l or r."""
    entries = [row[j] for row in table.rows]
    numbers = [parts for parts in map(_parts_of_number, entries) if parts]
    if not numbers:
        is_like_numbers = j >= table.keys and any(entry.text[:1].isdigit() for entry in entries)
        return "r" if is_like_numbers else "l"

    sign = "-" if any(parts["sign"] for parts in numbers) else ""
    whole = max(len(parts["whole"]) for parts in numbers)
    decimals = max(len(parts["decimals"]) for parts in numbers)
    options = f"table-format={sign}{whole}.{decimals}"
    exponents = [int(parts["exponent"]) for parts in numbers if parts["exponent"]]
    if exponents:
        options += f"e-{max(len(str(abs(exponent))) for exponent in exponents)}"
    if any(entry.mark for entry in entries):
        options += r",table-space-text-post=\textsuperscript{m}"
    return f"S[{options}]"


def _parts_of_number(entry: Entry) -> re.Match[str] | None:
    return None if entry.value is None else _NUMBER.fullmatch(entry.text)


def _head(table: Table, columns: list[int]) -> list[str]:
    """Return the lines from the top rule to the rule below the headings."""
    upper_fields = []
    upper_rules = []
    fields: list[str] = []
    for group, headings in table.spans(columns):
        first = len(fields) + 1
        fields += [f"{{{_heading(heading, may_stack=not table.is_pivot)}}}" for heading in headings]
        if group:
            upper_fields.append(rf"\multicolumn{{{len(headings)}}}{{c}}{{{_words(group)}}}")
            trimmed_ends = "lr" if len(fields) < len(columns) else "l"
            upper_rules.append(rf"\cmidrule({trimmed_ends}){{{first}-{len(fields)}}}")
        else:
            upper_fields.append("")
    upper = [" & ".join(upper_fields) + r" \\", " ".join(upper_rules)] if upper_rules else []
    return [r"\toprule", *upper, " & ".join(fields) + r" \\", r"\midrule"]


def _heading(heading: str, may_stack: bool) -> str:
    """Return a column's heading. A unit stands on a second line, but a name is never broken."""
    parts = _HEADING_WITH_UNIT.fullmatch(heading)
    if not (may_stack and parts):
        return _words(heading)
    return rf"\shortstack{{\strut {_words(parts['stem'])}\\\strut {_words(parts['unit'])}}}"


def _body(table: Table, columns: list[int], breaks_pages: bool) -> list[str]:
    """Return the lines of the rows. Those that share all keys but the last are set apart as a group."""
    is_numeric = {j: _column_type(table, j).startswith("S") for j in columns}
    shared_keys = table.keys - 1 if table.grouped else 0
    lines: list[str] = []
    groups = [list(rows) for _, rows in groupby(table.rows, lambda row: row[:shared_keys])]
    for rows in groups:
        stays_together = not breaks_pages or len(rows) <= _MOST_ROWS_KEPT_TOGETHER
        if lines and len(groups) < len(table.rows):
            lines.append(r"\addlinespace")
        for i, row in enumerate(rows):
            fields = [_field(row[j], is_numeric[j]) for j in columns]
            if i > 0 and stays_together:
                fields[:shared_keys] = [""] * shared_keys
            forbids_break = breaks_pages and stays_together and i < len(rows) - 1
            lines.append(" & ".join(fields) + (r" \\*" if forbids_break else r" \\"))
    return lines


def _field(entry: Entry, is_among_numbers: bool) -> str:
    """Return an entry as LaTeX. Among numbers, braces tell siunitx that a word is none."""
    mark = rf"\textsuperscript{{{escape(entry.mark)}}}" if entry.mark else ""
    if _parts_of_number(entry):
        bold = r"\bfseries " if entry.best else ""
        return bold + entry.text + (f"{{{mark}}}" if mark else "")
    words = _words(entry.text) + mark
    return f"{{{words}}}" if is_among_numbers and words else words


def _words(text: str) -> str:
    return f"${text}$" if text in _SYMBOLS else escape(text)
