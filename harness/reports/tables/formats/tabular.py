"""A table as one numbered LaTeX table, sized for the article class in one column or two."""

from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, groupby, pairwise, product

from harness.reports.tables.formats.latex import escape
from harness.reports.tables.formats.text import fold
from harness.reports.tables.table import Entry, Table, panels

_COLUMN, _TEXT, _HEIGHT = 225, 342, 500  # points: a column of two, the text of one, and a float's page
# The command, and the points of an em, of a line and of the gap beside a column.
_SIZES = [("small", 9.3, 11, 5), ("footnotesize", 8.55, 9.5, 4), ("scriptsize", 8.0, 8, 2.5)]
_LINE_LENGTHS = (60, 36, 26, 18)  # the characters at which a name is folded
_NARROW = (
    dict.fromkeys("ijl.,:;'![]", 0.29)
    | dict.fromkeys(" \xa0-ftrs()I", 0.39)
    | dict.fromkeys("mMW%", 0.9)
    | dict.fromkeys("w+=<>&#@", 0.8)
)
_KEPT_TOGETHER = 16  # rows of a group, at most, that a page break does not part
_SYMBOLS = ("m", "n")


@lru_cache(4096)
def _ems(text: str) -> float:
    """Its width in Computer Modern, a little generously."""
    wide = 4.3  # a character without a font is written as its code point
    return sum(_NARROW.get(c, 0.76 if c.isupper() else 0.51 if c < "\u0400" else wide) for c in text)


def _lines(text: str, width: int) -> list[str]:
    return fold(text.replace(" = ", "\xa0=\xa0"), width)


def _stacked(lines: list[str], align: str, anchor: str) -> str:
    body = r"\\".join(f"${line}$" if line in _SYMBOLS else escape(line) for line in lines)
    return (
        body if len(lines) == 1 else rf"\begin{{tabular}}[{anchor}]{{@{{}}{align}@{{}}}}{body}\end{{tabular}}"
    )


def _number(entry: Entry, padding: str) -> str:
    """A bold fraction takes the room of a plain one, so that the points still line up."""
    text = entry.text.replace("-", "$-$")
    if entry.best:
        whole, point, fraction = text.partition(".")
        text = rf"\textbf{{{whole}}}" + (rf"\rlap{{\textbf{{.{fraction}}}}}" if point else "")
        padding = point + fraction + padding
    return text + (rf"\phantom{{{padding}}}" if padding else "")


def _has_figures(table: Table, j: int) -> bool:
    """As a range does, which is text to the table."""
    return j >= table.keys and any(row[j].text[:1].isdigit() for row in table.rows)


class _Setting:
    """A table at one size of type. Its `first` keys stand in rows across it, not in columns."""

    def __init__(self, table: Table, size: tuple[str, float, float, float], cap: int, first: int) -> None:
        self.table, (self.font, self._em, self.line, self.gap), self._cap = table, size, cap
        self.first = first
        columns = range(len(table.headings))
        self._pads = [table.padding(j) for j in columns]
        self._align = ["r" if table.is_numeric(j) or _has_figures(table, j) else "l" for j in columns]
        self.widths = [self._body_width(j) for j in columns]
        at = 0
        for group, headings in table.spans(columns):
            own = range(at, at := at + len(headings))
            for j, heading in zip(own, headings, strict=True):
                self.widths[j] = max(self.widths[j], *map(self._width, self._folded(heading, self.widths[j])))
            lacking = max(map(self._width, self._folded(group, sum(self.widths[j] for j in own))))
            self.widths[own[-1]] += max(0, lacking - sum(self.widths[j] for j in own))

    @property
    def width(self) -> float:
        return sum(self.widths[self.first :]) - 2 * self.gap

    def band(self, i: int, panel: list[int]) -> str:
        name, *others = (entry.text for entry in self.table.rows[i][: self.first])
        pairs = zip(self.table.headings[1:], others, strict=False)
        shape = "".join(f", {_stacked([key], 'l', 't')} = {escape(value)}" for key, value in pairs if value)
        lines = _lines(name, 45)
        return rf"\multicolumn{{{len(panel)}}}{{@{{}}l}}{{\textit{{{_stacked(lines, 'l', 'b')}}}{shape}}} \\"

    def _width(self, text: str) -> float:
        return _ems(text) * self._em + 2 * self.gap

    def _body_width(self, j: int) -> float:
        texts = {row[j].text + pad for row, pad in zip(self.table.rows, self._pads[j], strict=True)}
        return max((self._width(line) for text in texts for line in _lines(text, self._cap)), default=0) + 1

    def _folded(self, heading: str, room: float) -> list[str]:
        """Between words, on about two lines, or three where room is short."""
        word = min(16, max(map(len, heading.replace(" = ", "_=_").split()), default=1) + 1)
        least = max(word, len(heading) // (2 if self._cap > _LINE_LENGTHS[2] else 3) + 2)
        return [heading] if self._width(heading) <= room else _lines(heading, min(least, self._cap))

    def head(self, panel: list[int]) -> list[str]:
        tops, rules, names, at = [], [], [], 0
        for group, headings in self.table.spans(panel):
            own = panel[at : (at := at + len(headings))]
            for j, heading in zip(own, headings, strict=True):
                lines = self._folded(heading, self.widths[j])
                names.append(_stacked(lines, self._align[j], "b"))
            name = _stacked(self._folded(group, sum(self.widths[j] for j in own)), "c", "b")
            tops.append(rf"\multicolumn{{{len(own)}}}{{c}}{{{name}}}" if group else "")
            rules += [rf"\cmidrule(l{'r' * (at < len(panel))}){{{at - len(own) + 1}-{at}}}"] if group else []
        upper = [" & ".join(tops) + r" \\", " ".join(rules)] if rules else []
        opening = rf"\begin{{tabular}}{{@{{}}{''.join(self._align[j] for j in panel)}@{{}}}}"
        return [opening, r"\toprule", *upper, " & ".join(names) + r" \\", r"\midrule"]

    def row(self, i: int, panel: list[int], continues: bool) -> str:
        fields = []
        for j in panel:
            entry = self.table.rows[i][j]
            if continues and j < self.table.keys - 1:
                fields.append("")
            elif entry.value is None:
                fields.append(_stacked(_lines(entry.text, self._cap), "l", "t"))
            else:
                fields.append(_number(entry, self._pads[j][i]))
        return " & ".join(fields) + r" \\"


def _turned(table: Table) -> Table:
    """With the methods down the page. m and n become its first rows."""
    rows = [
        [Entry(heading), *(Entry(row[j].text) if j < table.keys else row[j] for row in table.rows)]
        for j, heading in enumerate(table.headings)
    ]
    return replace(
        table, headings=["", *(row[0].text for row in table.rows)], rows=rows[1:], keys=1, groups=[]
    )


def _group_sizes(table: Table) -> dict[int, int]:
    """By the row at which each starts."""
    sizes = [len(list(rows)) for _, rows in groupby(table.rows, lambda row: row[: table.keys - 1])]
    return dict(zip(accumulate([0, *sizes]), sizes, strict=False)) if table.grouped else {}


def _fitted(table: Table) -> _Setting:
    """The first that fits: with long lines before short ones, and large type before small."""
    ways = [(table, 0)]
    if table.is_pivot and len(table.rows) < len(table.headings):
        ways.append((_turned(table), 0))
    by_problem = table.headings[0] == "problem"
    can_band = by_problem and table.grouped
    if can_band and len(_group_sizes(table)) < len(table.rows):
        ways.append((table, table.keys - 1))
    tries = list(product(_LINE_LENGTHS, _SIZES, ways))
    if by_problem and table.is_pivot and not table.grouped:  # last, as it doubles the rows
        tries += product(_LINE_LENGTHS, _SIZES, [(table, table.keys)])
    for cap, size, (way, first) in tries:
        if (setting := _Setting(way, size, cap, first)).width <= _TEXT:
            return setting
    return _Setting(table, _SIZES[-1], _LINE_LENGTHS[-1], table.keys - 1 if can_band else 0)


def _pages(setting: _Setting, notes: str) -> list[list[str]]:
    """The lines of each float. Columns that fit no page stand below the others, under the same caption."""
    pages: list[list[str]] = [[]]
    table, used = setting.table, 45 + 9.5 * len(notes) / 60
    first = setting.first
    whole = {i: size for i, size in _group_sizes(table).items() if size <= _KEPT_TOGETHER}
    for columns in panels(setting.widths[first:], table.keys - first, _TEXT + 2 * setting.gap):
        panel, is_open = [first + j for j in columns], False
        for i, (before, row) in enumerate(pairwise([[], *table.rows])):
            if used > _HEIGHT - (whole.get(i, 0) if is_open else 8) * setting.line:
                pages[-1] += [r"\bottomrule", r"\end{tabular}"] if is_open else []
                pages.append([])
                used, is_open = 30 + 9.5 * len(notes) / 60, False
            continues = is_open and table.grouped and row[: table.keys - 1] == before[: table.keys - 1]
            if not is_open:
                pages[-1] += [*([r"\par\medskip"] if pages[-1] else []), *setting.head(panel)]
                used, is_open = used + 6 * setting.line, True
            elif table.grouped and not continues:
                pages[-1].append(r"\addlinespace")
                used += 5
            if first and not continues:
                pages[-1].append(setting.band(i, panel))
                used += setting.line
            pages[-1].append(line := setting.row(i, panel, continues))
            used += setting.line * max(field.count(r"\\") + 1 for field in line[:-3].split(" & "))
        pages[-1] += [r"\bottomrule", r"\end{tabular}"] if is_open else []
    return pages


def render(table: Table, name: str) -> str:
    """With the label tab:NAME. A long table goes on in further floats, which have no number of their own."""
    setting, notes = _fitted(table), " ".join(table.footnotes())
    width = min(setting.width, _TEXT)
    kind, pages = "table" if width <= _COLUMN else "table*", _pages(setting, notes)
    caption = escape(f"{table.title}. {table.about}".strip())
    lines = []
    for number, page in enumerate(pages):
        continued = rf"\tablename~\ref{{tab:{name}}}, continued.\par"
        lines += [rf"\begin{{{kind}}}[{'tbp' if len(pages) == 1 else 'p'}]", r"\centering"]
        lines += [continued] if number else [rf"\caption{{{caption}}}", rf"\label{{tab:{name}}}"]
        lines += [rf"\medskip\{setting.font}\setlength{{\tabcolsep}}{{{setting.gap:g}pt}}", *page]
        if notes and number == len(pages) - 1:
            room = max(width, _COLUMN - 10)
            lines.append(
                rf"\par\smallskip\parbox{{{room:.0f}pt}}{{\raggedright\footnotesize {escape(notes)}}}"
            )
        lines += [
            rf"\end{{{kind}}}",
            *([r"\clearpage"] if number % 10 == 9 else []),
        ]  # LaTeX holds only so many
    return "\n".join(lines) + "\n"
