"""A table in HTML, for the report.

The report's `page.js` sorts a column by each entry's `data-value`. Its `page.css` lines up the decimal
points by leaving room for each entry's `data-pad`.
"""

from html import escape

from harness.reports.tables.table import Entry, Table


def render(table: Table) -> str:
    """Return the table with its headline above it and its footnotes below."""
    is_numeric = [table.is_numeric(column) for column in range(len(table.headings))]
    footnotes = " ".join(table.footnotes())
    return (
        f"<h3>{escape(table.headline)}</h3>\n"
        f'<div class="scroll"><table><thead>{_head(table, is_numeric)}</thead>\n'
        f"<tbody>{_body(table, is_numeric)}</tbody></table></div>\n"
        f'<p class="caption">{escape(footnotes)}</p>\n'
    )


def _head(table: Table, is_numeric: list[bool]) -> str:
    """Return the row of headings, below a row of upper headings if any columns share one."""
    spans = table.spans(range(len(table.headings)))
    upper = ""
    headings = []
    for span in spans:
        css_class = "group" if span.group else "none"
        upper += f'<th class="{css_class}" colspan="{len(span.headings)}">{escape(span.group)}</th>'
        headings += span.headings

    lower = ""
    for heading, has_numbers in zip(headings, is_numeric, strict=True):
        css_class = "number" if has_numbers else "text"
        lower += f'<th scope="col" class="{css_class}"><button>{escape(heading)}</button></th>'

    if any(span.group for span in spans):
        return f"<tr>{upper}</tr><tr>{lower}</tr>"
    return f"<tr>{lower}</tr>"


def _body(table: Table, is_numeric: list[bool]) -> str:
    columns = range(len(table.headings))
    padding = [table.padding(j) for j in columns]
    rows = []
    for i, row in enumerate(table.rows):
        fields = "".join(_entry(row[j], padding[j][i], is_numeric[j]) for j in columns)
        rows.append(f"<tr>{fields}</tr>")
    return "\n".join(rows)


def _entry(entry: Entry, padding: str, is_among_numbers: bool) -> str:
    """Return one `td` element. A word among numbers, such as a failure, gets the class `mark`."""
    mark = f"<sup>{entry.mark}</sup>" if entry.mark else ""
    if entry.value is not None:
        text = f"<b>{entry.text}</b>" if entry.best else entry.text
        return f'<td class="number" data-value="{entry.value:.12g}" data-pad="{padding}">{text}{mark}</td>'
    if is_among_numbers:
        return f'<td class="mark">{escape(entry.text)}</td>'
    return f"<td>{escape(entry.text)}{mark}</td>"
