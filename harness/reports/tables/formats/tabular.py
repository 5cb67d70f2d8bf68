"""A table as one numbered LaTeX table, sized for the article class in one column or two.

LaTeX is not run, so all widths and heights here are estimates, in points. There are three steps:

1. `_fitted` tries sizes of type, lengths of line and arrangements until the table fits the text's width.
   One arrangement is the transpose. Another has *bands*: the leading key columns are left out, and each
   problem gets a line across the table above its rows.
2. `_pages` breaks the rows into floats, and puts columns that still do not fit below the others.
3. `render` gives the floats their caption, label and notes.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, groupby, pairwise, product
from typing import NamedTuple

from harness.reports.tables.formats.latex import MOST_WAITING_FLOATS, escape
from harness.reports.tables.formats.panels import panels
from harness.reports.tables.formats.text import fold
from harness.reports.tables.table import Entry, Table


class _Font(NamedTuple):
    """A size of type."""

    command: str
    em: float
    line_height: float
    gap: float  # The space on either side of a column.


# This is the width of one column of two.
_COLUMN_WIDTH = 225
# This is the width of the text in one column.
_TEXT_WIDTH = 342
# This is the height of a page of floats.
_PAGE_HEIGHT = 500
_FONTS = [_Font("small", 9.3, 11, 5), _Font("footnotesize", 8.55, 9.5, 4), _Font("scriptsize", 8.0, 8, 2.5)]
# A name is folded at one of these numbers of characters.
_LINE_LENGTHS = (60, 36, 26, 18)
# These are the widths, in ems, of the characters that are unusually narrow or wide.
_CHARACTER_WIDTHS = (
    dict.fromkeys("ijl.,:;'![]", 0.29)
    | dict.fromkeys(" \xa0-ftrs()I", 0.39)
    | dict.fromkeys("mMW%", 0.9)
    | dict.fromkeys("w+=<>&#@", 0.8)
)
# A page break does not split a group of up to this many rows.
_MOST_ROWS_KEPT_TOGETHER = 16
# These texts are set as mathematics.
_SYMBOLS = ("m", "n")
_END_OF_TABULAR = (r"\bottomrule", r"\end{tabular}")


def _character_width(character: str) -> float:
    if character in _CHARACTER_WIDTHS:
        return _CHARACTER_WIDTHS[character]
    if character.isupper():
        return 0.76
    return 0.51 if character < "\u0400" else 4.3  # One without a font is written as its code point.


@lru_cache(4096)
def _width_in_ems(text: str) -> float:
    """Return the width of a text in Computer Modern, a little generously."""
    return sum(map(_character_width, text))


def _folded(text: str, length: int) -> list[str]:
    """Return the lines of a text, none of which is broken at the spaces around an equals sign."""
    return fold(text.replace(" = ", "\xa0=\xa0"), length)


def _stacked(lines: list[str], align: str, anchor: str) -> str:
    """Return these lines as one field, aligned to l, c or r, and anchored at its top (t) or bottom (b)."""
    body = r"\\".join(f"${line}$" if line in _SYMBOLS else escape(line) for line in lines)
    if len(lines) == 1:
        return body
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{align}@{{}}}}{body}\end{{tabular}}"


def _number(entry: Entry, padding: str) -> str:
    """Return a number with its padding. Bold decimals take the room of plain ones, so the points line up."""
    text = entry.text.replace("-", "$-$")
    if entry.best:
        whole, point, decimals = text.partition(".")
        text = rf"\textbf{{{whole}}}" + (rf"\rlap{{\textbf{{.{decimals}}}}}" if point else "")
        padding = point + decimals + padding
    return text + (rf"\phantom{{{padding}}}" if padding else "")


def _has_numbers_as_text(table: Table, j: int) -> bool:
    """Return whether column j is no key and has a text that starts with a digit, as a range does."""
    return j >= table.keys and any(row[j].text[:1].isdigit() for row in table.rows)


class _Layout:
    """A table in one size of type, with the estimated width of each column.

    Names are folded at `line_length` characters. The first `banded_keys` columns stand in bands.
    """

    def __init__(self, table: Table, font: _Font, line_length: int, banded_keys: int) -> None:
        self.table = table
        self.font = font
        self.banded_keys = banded_keys
        self._line_length = line_length
        columns = range(len(table.headings))
        self._padding = [table.padding(j) for j in columns]
        self._align = ["r" if table.is_numeric(j) or _has_numbers_as_text(table, j) else "l" for j in columns]
        self.widths = [self._body_width(j) for j in columns]
        self._widen_for_headings()

    def _widen_for_headings(self) -> None:
        """Widen each column to fit its heading, and the last column of a group to fit the upper heading."""
        end = 0
        for group, headings in self.table.spans(range(len(self.widths))):
            columns = range(end, end + len(headings))
            end += len(headings)
            for j, heading in zip(columns, headings, strict=True):
                lines = self._heading_lines(heading, self.widths[j])
                self.widths[j] = max(self.widths[j], *map(self._text_width, lines))
            room = sum(self.widths[j] for j in columns)
            needed = max(map(self._text_width, self._heading_lines(group, room)))
            self.widths[columns[-1]] += max(0, needed - room)

    @property
    def width(self) -> float:
        """The width of the whole table, which has no gap at either edge."""
        return sum(self.widths[self.banded_keys :]) - 2 * self.font.gap

    def _text_width(self, text: str) -> float:
        return _width_in_ems(text) * self.font.em + 2 * self.font.gap

    def _body_width(self, j: int) -> float:
        texts = {row[j].text + pad for row, pad in zip(self.table.rows, self._padding[j], strict=True)}
        lines = (line for text in texts for line in _folded(text, self._line_length))
        return max(map(self._text_width, lines), default=0) + 1

    def _heading_lines(self, heading: str, room: float) -> list[str]:
        """Return a heading whole if it fits, and else folded onto about two lines, or three short ones."""
        if self._text_width(heading) <= room:
            return [heading]
        longest_word = min(16, max(map(len, heading.replace(" = ", "_=_").split()), default=1) + 1)
        line_count = 2 if self._line_length > _LINE_LENGTHS[2] else 3
        length = max(longest_word, len(heading) // line_count + 2)
        return _folded(heading, min(length, self._line_length))

    def head(self, panel: list[int]) -> list[str]:
        """Return the lines that open a tabular with these columns, down to the rule below the headings."""
        upper_fields = []
        upper_rules = []
        fields = []
        end = 0
        for group, headings in self.table.spans(panel):
            start = end
            end += len(headings)
            columns = panel[start:end]
            for j, heading in zip(columns, headings, strict=True):
                fields.append(_stacked(self._heading_lines(heading, self.widths[j]), self._align[j], "b"))
            if group:
                name = _stacked(self._heading_lines(group, sum(self.widths[j] for j in columns)), "c", "b")
                upper_fields.append(rf"\multicolumn{{{len(columns)}}}{{c}}{{{name}}}")
                trimmed_ends = "lr" if end < len(panel) else "l"
                upper_rules.append(rf"\cmidrule({trimmed_ends}){{{start + 1}-{end}}}")
            else:
                upper_fields.append("")
        upper = [" & ".join(upper_fields) + r" \\", " ".join(upper_rules)] if upper_rules else []
        opening = rf"\begin{{tabular}}{{@{{}}{''.join(self._align[j] for j in panel)}@{{}}}}"
        return [opening, r"\toprule", *upper, " & ".join(fields) + r" \\", r"\midrule"]

    def band(self, i: int, panel: list[int]) -> str:
        """Return the line across a panel that names the problem of row i, with its m and n."""
        name, *others = (entry.text for entry in self.table.rows[i][: self.banded_keys])
        pairs = zip(self.table.headings[1:], others, strict=False)
        shape = "".join(f", {_stacked([key], 'l', 't')} = {escape(value)}" for key, value in pairs if value)
        problem = _stacked(_folded(name, 45), "l", "b")
        return rf"\multicolumn{{{len(panel)}}}{{@{{}}l}}{{\textit{{{problem}}}{shape}}} \\"

    def row(self, i: int, panel: list[int], continues_group: bool) -> str:
        """Return the line of row i. Within a group, the keys that its rows share are not repeated."""
        fields = []
        for j in panel:
            entry = self.table.rows[i][j]
            if continues_group and j < self.table.keys - 1:
                fields.append("")
            elif entry.value is None:
                fields.append(_stacked(_folded(entry.text, self._line_length), "l", "t"))
            else:
                fields.append(_number(entry, self._padding[j][i]))
        return " & ".join(fields) + r" \\"


def _transposed(table: Table) -> Table:
    """Return the table with its methods down the page. m and n become its first rows."""
    rows = [
        [Entry(heading), *(Entry(row[j].text) if j < table.keys else row[j] for row in table.rows)]
        for j, heading in enumerate(table.headings)
    ]
    headings = ["", *(row[0].text for row in table.rows)]
    return replace(table, headings=headings, rows=rows[1:], keys=1, groups=[])


def _group_sizes(table: Table) -> dict[int, int]:
    """Return the size of each group of rows that share all keys but the last, by the row that starts it."""
    if not table.grouped:
        return {}
    sizes = [len(list(rows)) for _, rows in groupby(table.rows, lambda row: row[: table.keys - 1])]
    return dict(zip(accumulate([0, *sizes]), sizes, strict=False))


def _fitted(table: Table) -> _Layout:
    """Return the first layout that fits, or else the narrowest.

    Long lines are tried before short ones, and large type before small.
    """
    arrangements = [(table, 0)]  # Each is a table and the number of its keys that stand in bands.
    if table.is_pivot and len(table.rows) < len(table.headings):
        arrangements.append((_transposed(table), 0))
    lists_problems = table.headings[0] == "problem"
    can_band = lists_problems and table.grouped
    if can_band and len(_group_sizes(table)) < len(table.rows):
        arrangements.append((table, table.keys - 1))
    candidates = list(product(_LINE_LENGTHS, _FONTS, arrangements))
    if lists_problems and table.is_pivot and not table.grouped:
        # A band above every row is tried last, because it doubles the number of lines.
        candidates += product(_LINE_LENGTHS, _FONTS, [(table, table.keys)])
    for line_length, font, (arranged, banded_keys) in candidates:
        layout = _Layout(arranged, font, line_length, banded_keys)
        if layout.width <= _TEXT_WIDTH:
            return layout
    return _Layout(table, _FONTS[-1], _LINE_LENGTHS[-1], table.keys - 1 if can_band else 0)


def _pages(layout: _Layout, notes: str) -> list[list[str]]:
    """Return the lines of each float. Columns that fit no page stand below the others, as further panels."""
    table = layout.table
    banded = layout.banded_keys
    line_height = layout.font.line_height
    notes_height = 9.5 * len(notes) / 60
    kept_together = {i: size for i, size in _group_sizes(table).items() if size <= _MOST_ROWS_KEPT_TOGETHER}

    pages: list[list[str]] = [[]]
    height = 45 + notes_height
    for columns in panels(layout.widths[banded:], table.keys - banded, _TEXT_WIDTH + 2 * layout.font.gap):
        panel = [banded + j for j in columns]
        in_tabular = False
        for i, (previous, row) in enumerate(pairwise([[], *table.rows])):
            lines_needed = kept_together.get(i, 0) if in_tabular else 8
            if height > _PAGE_HEIGHT - lines_needed * line_height:
                if in_tabular:
                    pages[-1] += _END_OF_TABULAR
                pages.append([])
                height = 30 + notes_height
                in_tabular = False
            page = pages[-1]
            has_same_keys = row[: table.keys - 1] == previous[: table.keys - 1]
            continues_group = in_tabular and table.grouped and has_same_keys
            if not in_tabular:
                if page:
                    page.append(r"\par\medskip")
                page += layout.head(panel)
                height += 6 * line_height
                in_tabular = True
            elif table.grouped and not continues_group:
                page.append(r"\addlinespace")
                height += 5
            if banded and not continues_group:
                page.append(layout.band(i, panel))
                height += line_height
            line = layout.row(i, panel, continues_group)
            page.append(line)
            fields = line.removesuffix(r" \\").split(" & ")
            height += line_height * max(field.count(r"\\") + 1 for field in fields)
        if in_tabular:
            pages[-1] += _END_OF_TABULAR
    return pages


def render(table: Table, name: str) -> str:
    """Return the table with the label tab:NAME. A long one goes on in further, unnumbered floats."""
    layout = _fitted(table)
    notes = " ".join(table.footnotes())
    pages = _pages(layout, notes)
    width = min(layout.width, _TEXT_WIDTH)
    environment = "table" if width <= _COLUMN_WIDTH else "table*"
    placement = "tbp" if len(pages) == 1 else "p"
    caption = escape(f"{table.title}. {table.about}".strip())

    lines = []
    for number, page in enumerate(pages, 1):
        lines += [rf"\begin{{{environment}}}[{placement}]", r"\centering"]
        if number == 1:
            lines += [rf"\caption{{{caption}}}", rf"\label{{tab:{name}}}"]
        else:
            lines.append(rf"\tablename~\ref{{tab:{name}}}, continued.\par")
        lines.append(rf"\medskip\{layout.font.command}\setlength{{\tabcolsep}}{{{layout.font.gap:g}pt}}")
        lines += page
        if notes and number == len(pages):
            notes_width = max(width, _COLUMN_WIDTH - 10)
            lines.append(
                rf"\par\smallskip\parbox{{{notes_width:.0f}pt}}{{\raggedright\footnotesize {escape(notes)}}}"
            )
        lines.append(rf"\end{{{environment}}}")
        if number % MOST_WAITING_FLOATS == 0:
            lines.append(r"\clearpage")
    return "\n".join(lines) + "\n"
