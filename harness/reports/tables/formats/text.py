"""A table as plain text that fits a terminal.

Widths are counted in the terminal's columns, of which an East Asian character takes two.
"""

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.cells import cell_len

from harness.reports.tables.table import Table

# This stands between two columns.
_GAP = "  "
# This stands before every row, if each problem has a line of its own above its rows.
_INDENT = "  "
# A word of a heading makes its column at most this wide. A longer word is broken.
_WIDEST_HEADING_WORD = 16
# The first column is narrowed to keep the table in one panel, but not below this width.
_NARROWEST_NAMES = 18


class _Column(NamedTuple):
    """A column as printable text."""

    heading: str
    texts: list[str]
    is_numeric: bool  # A numeric column is aligned to the right.


def render(table: Table, room: int = 80) -> str:
    """Return the table with its headline and small print, for a terminal that is `room` columns wide.

    Long names are folded. Columns that still do not fit go into further panels, each with the names again.
    """
    columns = [_column(table, j) for j in range(len(table.headings))]
    problems = []
    indent = ""
    keys = table.keys
    if keys >= 2 and table.headings[0] == "problem":
        # Each problem gets a line of its own instead of a column, which leaves room for long specs.
        problems = columns.pop(0).texts
        indent = _INDENT
        keys -= 1
    widths = _widths(columns, room, len(indent))

    lines = textwrap.wrap(printable(table.headline), room, break_on_hyphens=False)
    # Every column is counted with a gap after it, which the last one does not need.
    widths_with_gaps = [width + len(_GAP) for width in widths]
    for panel in _panels(widths_with_gaps, keys, room=room - len(indent) + len(_GAP)):
        lines.append("")
        lines += _panel([columns[j] for j in panel], [widths[j] for j in panel], problems, indent, room)
    lines.append("")
    lines += textwrap.wrap(printable(table.small_print("*")), room, break_on_hyphens=False)
    return "\n".join(lines) + "\n"


def printable(text: str) -> str:
    """Return the text with "?" in place of each control character, which a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else "?" for character in text)


def fold(text: str, width: int) -> list[str]:
    """Return the lines of a name, broken at a space or after the punctuation of a spec where possible."""
    if cell_len(text) <= width:
        return [text]
    # A piece is a word, cut short enough to fit, with the separator that follows it; or a lone separator.
    longest_word = max(width - 1, 1)
    pieces = re.findall(rf"[^ ,:+]{{1,{longest_word}}}[ ,:+]?|.", text)
    lines = [""]
    for piece in pieces:
        if lines[-1] and cell_len(lines[-1] + piece.rstrip()) > width:
            lines.append("")
        lines[-1] += piece
    return [line.strip() for line in lines]


def _column(table: Table, j: int) -> _Column:
    """Return column j. Its numbers line up, and are followed by a star if they are best, and any mark."""
    heading = printable(table.headings[j])
    entries = [row[j] for row in table.rows]
    if not table.is_numeric(j):
        return _Column(heading, [printable(entry.text) + entry.mark for entry in entries], is_numeric=False)
    no_star = " " if any(entry.best for entry in entries) else ""
    mark_width = max(len(entry.mark) for entry in entries)
    texts = []
    for entry, padding in zip(entries, table.padding(j), strict=True):
        star = "*" if entry.best else no_star
        texts.append(entry.text + star + " " * len(padding) + entry.mark.ljust(mark_width))
    return _Column(heading, texts, is_numeric=True)


def _widths(columns: list[_Column], room: int, indent: int) -> list[int]:
    """Return the width of each column. The first holds the names, and gets the room that the others leave."""
    unfolded = [max(cell_len(column.heading), _longest_text(column)) for column in columns]
    if indent + sum(unfolded) + len(_GAP) * (len(columns) - 1) <= room:
        return unfolded
    names, *others = columns
    widest_allowed = room // 2 - 4
    widths = []
    for column in others:
        needed = max(_longest_word(column.heading), _longest_text(column))
        widths.append(min(needed, widest_allowed))

    room_for_names = room - indent - sum(width + len(_GAP) for width in widths)
    if room_for_names < _NARROWEST_NAMES:
        room_for_names = room // 3 + 4  # Names that need more than is left will split the table into panels.
    needed = max(cell_len(names.heading), _longest_text(names))
    return [min(needed, room_for_names), *widths]


def _panels(widths: Sequence[int], keys: int, room: int) -> Iterator[list[int]]:
    """Yield the columns of each panel, given the width of each column and the room across the page.

    Every panel repeats the first `keys` columns, and takes at least one other even if that does not fit.
    """
    keys_width = sum(widths[:keys])
    panel = list(range(keys))
    used = keys_width
    for column in range(keys, len(widths)):
        if used + widths[column] > room and len(panel) > keys:
            yield panel
            panel = list(range(keys))
            used = keys_width
        panel.append(column)
        used += widths[column]
    yield panel


def _longest_text(column: _Column) -> int:
    return max(map(cell_len, set(column.texts)), default=0)


def _longest_word(heading: str) -> int:
    """Return the least width at which a heading is folded only between words, up to a limit."""
    words = re.findall(r"[^ ,:+]+[,:+]?", heading)
    return min(_WIDEST_HEADING_WORD, max(map(cell_len, words), default=1))


def _panel(
    columns: list[_Column], widths: list[int], problems: list[str], indent: str, room: int
) -> list[str]:
    """Return the lines of one panel.

    `problems` has the problem of each row, which is written above the first of its rows, or is empty.
    """
    is_numeric = [column.is_numeric for column in columns]
    headings = [column.heading for column in columns]
    lines = [indent + line for line in _row(headings, widths, is_numeric)]
    lines.append("-" * (len(indent) + sum(widths) + len(_GAP) * (len(widths) - 1)))
    rows = zip(*(column.texts for column in columns), strict=True)
    for i, row in enumerate(rows):
        if problems and (i == 0 or problems[i] != problems[i - 1]):
            lines += fold(problems[i], room)
        lines += [indent + line for line in _row(row, widths, is_numeric)]
    return lines


def _row(texts: Sequence[str], widths: list[int], is_numeric: list[bool]) -> list[str]:
    """Return the lines of one row, of which there are several if a text must be folded."""
    fields = list(zip(texts, widths, is_numeric, strict=True))
    if all(len(text) <= width and text.isascii() for text, width, _ in fields):
        # Most rows need neither folding nor the slower measuring of wide characters.
        aligned = [text.rjust(width) if to_right else text.ljust(width) for text, width, to_right in fields]
        return [_GAP.join(aligned).rstrip()]

    folded = [fold(text, width) for text, width, _ in fields]
    lines = []
    for k in range(max(map(len, folded))):
        aligned = []
        for pieces, width, to_right in zip(folded, widths, is_numeric, strict=True):
            piece = pieces[k] if k < len(pieces) else ""
            space = " " * (width - cell_len(piece))
            aligned.append(space + piece if to_right else piece + space)
        lines.append(_GAP.join(aligned).rstrip())
    return lines
