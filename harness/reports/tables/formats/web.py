"""HTML, sortable by the script of the report."""

from html import escape

from harness.reports.tables.table import Entry, Table


def _cell(entry: Entry, padding: str, numeric: bool) -> str:
    if entry.value is None:
        return f'<td class="mark">{escape(entry.text)}</td>' if numeric else f"<td>{escape(entry.text)}</td>"
    text = f"<b>{entry.text}</b>" if entry.best else entry.text
    return f'<td class="number" data-value="{entry.value:.12g}" data-pad="{padding}">{text}</td>'


def render(table: Table) -> str:
    columns = range(len(table.headings))
    numeric, pads = [table.is_numeric(j) for j in columns], [table.padding(j) for j in columns]
    spans = table.spans(columns)
    tops = "".join(
        f'<th class="{"group" if g else "none"}" colspan="{len(own)}">{escape(g)}</th>' for g, own in spans
    )
    upper = f"<tr>{tops}</tr>" if any(group for group, _ in spans) else ""
    head = "".join(
        f'<th scope="col" class="{"number" if right else "text"}"><button>{escape(heading)}</button></th>'
        for heading, right in zip((h for _, own in spans for h in own), numeric, strict=True)
    )
    rows = (
        "".join(_cell(row[j], pads[j][i], numeric[j]) for j in columns) for i, row in enumerate(table.rows)
    )
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    caption, notes = escape(f"{table.title}. {table.about}".strip()), escape(" ".join(table.footnotes()))
    return (
        f'<h3>{caption}</h3>\n<div class="scroll"><table><thead>{upper}<tr>{head}</tr></thead>\n'
        f'<tbody>{body}</tbody></table></div>\n<p class="caption">{notes}</p>\n'
    )
