"""Plain text that fits a terminal."""

import re
import textwrap

from rich.cells import cell_len

from harness.reports.tables.table import Table, panels

_GAP = 2


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)


def fold(text: str, width: int) -> list[str]:
    """Lines of a name, broken at a space or after the punctuation of a spec where that is possible."""
    if cell_len(text) <= width:
        return [text]
    lines = [""]
    for piece in re.findall(rf"[^ ,:+]{{1,{max(width - 1, 1)}}}[ ,:+]?|.", text):
        if lines[-1] and cell_len(lines[-1] + piece.rstrip()) > width:
            lines.append("")
        lines[-1] += piece
    return [line.strip() for line in lines]


def _column(table: Table, j: int) -> list[str]:
    if not table.is_numeric(j):
        return [printable(row[j].text) for row in table.rows]
    star = " " * any(row[j].best for row in table.rows)
    pairs = zip(table.rows, table.padding(j), strict=True)
    return [row[j].text + ("*" if row[j].best else star) + " " * len(pad) for row, pad in pairs]


def heading_width(heading: str) -> int:
    """The narrowest that breaks the heading only between words."""
    return min(16, max(map(cell_len, re.findall(r"[^ ,:+]+[,:+]?", heading)), default=1))


def render(table: Table, room: int = 80) -> str:
    columns = [_column(table, j) for j in range(len(table.headings))]
    headings = [printable(heading) for heading in table.headings]
    # With two keys the first becomes a line of its own, which leaves room for long specs.
    groups = columns[0] if table.keys == 2 and table.headings[0] == "problem" else None
    numeric = [table.is_numeric(j) for j in range(len(columns))]
    if groups is not None:
        columns, headings, numeric = columns[1:], headings[1:], numeric[1:]
    widths = [max([heading_width(h), *map(cell_len, set(c))]) for h, c in zip(headings, columns, strict=True)]
    indent = "" if groups is None else "  "
    room_left = room - len(indent) + _GAP
    widths[1:] = [min(width, room // 2 - 4) for width in widths[1:]]
    # Names are folded to keep the table in one piece, unless that would leave them too little room.
    spare = room_left - _GAP - sum(width + _GAP for width in widths[1:])
    longest = max([cell_len(headings[0]), *map(cell_len, set(columns[0]))])
    widths[0] = min(longest, spare if spare >= 18 else room // 3 + 4)
    lines = textwrap.wrap(printable(table.title), room)
    for panel in panels([width + _GAP for width in widths], 1, room_left):
        layout = [(widths[j], numeric[j]) for j in panel]
        rule = "-" * (len(indent) + sum(width + _GAP for width, _ in layout) - _GAP)
        lines += ["", *(indent + line for line in _lines([headings[j] for j in panel], layout)), rule]
        for i, row in enumerate(zip(*(columns[j] for j in panel), strict=True)):
            if groups and (i == 0 or groups[i] != groups[i - 1]):
                lines += fold(groups[i], room)
            lines += [indent + line for line in _lines(row, layout)]
    return "\n".join(
        [*lines, "", *textwrap.wrap(printable(table.caption("*")), room, break_on_hyphens=False), ""]
    )


def _lines(texts: "list[str] | tuple[str, ...]", layout: list[tuple[int, bool]]) -> list[str]:
    pairs = list(zip(texts, layout, strict=True))
    if all(len(text) <= width and text.isascii() for text, (width, _) in pairs):
        return ["  ".join(text.rjust(w) if right else text.ljust(w) for text, (w, right) in pairs).rstrip()]
    folded = [fold(text, width) for text, (width, _) in pairs]
    lines = []
    for k in range(max(map(len, folded))):
        parts = []
        for pieces, (width, right) in zip(folded, layout, strict=True):
            piece = pieces[k] if k < len(pieces) else ""
            space = " " * (width - cell_len(piece))
            parts.append(space + piece if right else piece + space)
        lines.append("  ".join(parts).rstrip())
    return lines
