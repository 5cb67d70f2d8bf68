"""LaTeX that needs only the booktabs package."""

import re
import unicodedata

from harness.reports.formats.text import fold, heading_width
from harness.reports.table import Entry, Table, panels

_ROOM, _ROWS = 84, 38  # characters and rows that fit a page of the article class at \footnotesize
_ESCAPES = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # these two would be read as arguments of a line break
    "]": "{]}",
    "*": "{*}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "æ": r"\ae{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_ORDINARY = re.compile(r"[A-Za-z0-9 .,:;=+()/-]*").fullmatch


def _character(c: str) -> str:
    if c in _ESCAPES or " " <= c <= "~":
        return _ESCAPES.get(c, c)
    base, *accents = list(unicodedata.normalize("NFD", c))
    if base.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return f"(U+{ord(c):04X})"  # pdflatex has no font for it


def escape(text: str) -> str:
    if not _ORDINARY(text):
        text = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return text.replace("--", "-{}-").replace("--", "-{}-")


def _stacked(text: str, width: int, align: str, anchor: str) -> str:
    lines = list(map(escape, fold(text, width)))
    body = r"\\".join(lines)
    return (
        body if len(lines) == 1 else rf"\begin{{tabular}}[{anchor}]{{@{{}}{align}@{{}}}}{body}\end{{tabular}}"
    )


def _entry(entry: Entry, padding: str, width: int) -> str:
    if entry.value is None:
        return _stacked(entry.text, width, "l", "t")
    text = entry.text.replace("-", "$-$")
    return (rf"\textbf{{{text}}}" if entry.best else text) + (rf"\phantom{{{padding}}}" if padding else "")


def render(table: Table) -> str:
    """One float, or several if the table would not fit a page."""
    count = len(table.headings)
    pads = [table.padding(j) for j in range(count)]
    cap = 22 if table.keys == 2 else 30
    widths = [
        min(
            cap,
            max(
                [
                    heading_width(h),
                    *(len(row[j].text + p) for row, p in zip(table.rows, pads[j], strict=True)),
                ]
            ),
        )
        for j, h in enumerate(table.headings)
    ]
    align = ["r" if table.is_numeric(j) else "l" for j in range(count)]
    floats: list[list[str]] = []
    for panel in panels([width + 2 for width in widths], table.keys, _ROOM):
        heading = " & ".join(_stacked(table.headings[j], widths[j], align[j], "b") for j in panel)
        head = [
            rf"\begin{{tabular}}{{@{{}}{''.join(align[j] for j in panel)}@{{}}}}",
            r"\toprule",
            heading + r" \\",
        ]
        pages: list[list[str]] = []
        used = _ROWS
        for i, row in enumerate(table.rows):
            if used >= _ROWS:
                pages.append([])
                used = len(table.caption()) // 70 if len(pages) == 1 and not floats else 0
            fields = [_entry(row[j], pads[j][i], widths[j]) for j in panel]
            continues = table.keys == 2 and pages[-1] and row[0] == table.rows[i - 1][0]
            if continues:
                fields[0] = ""
            elif table.keys == 2 and pages[-1]:
                pages[-1].append(r"\addlinespace")
            pages[-1].append(" & ".join(fields) + r" \\")
            used += 1 + sum(field.count(r"\\") for field in fields)
        floats += [[*head, r"\midrule", *page, r"\bottomrule", r"\end{tabular}"] for page in pages]
    return "\n".join(_float(table, body, k) for k, body in enumerate(floats))


def _float(table: Table, body: list[str], position: int) -> str:
    caption = f"{table.title}, continued." if position else f"{table.title}. {table.caption()}"
    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        rf"\caption{{{escape(caption)}}}",
        r"\medskip\footnotesize\setlength{\tabcolsep}{4pt}",
        r"\renewcommand{\bfdefault}{b}% bold digits as wide as the others",
        *body,
        r"\end{table}",
        *([r"\clearpage"] if position % 10 == 9 else []),  # LaTeX holds back only so many floats
    ]
    return "\n".join(lines) + "\n"


def document(fragments: list[str]) -> str:
    body = "\\clearpage\n".join(fragments)
    preamble = "\\documentclass{article}\n\\usepackage{booktabs}\n"
    return f"{preamble}\\begin{{document}}\n{body}\\end{{document}}\n"
