"""Text as LaTeX, and whole documents. Tables need only the booktabs package."""

import re
import unicodedata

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
    "\xa0": "~",
    "±": r"$\pm$",
}
_ESCAPES |= {
    c: rf"$\{unicodedata.name(c).split()[-1].lower().replace('lamda', 'lambda')}$"
    for c in "αβγδεζηθκλμνξπρστφχψω"
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_FIT = r"width=\ifdim\linewidth<3.4in \linewidth\else 3.4in\fi, height=0.75\textheight, keepaspectratio"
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


def figure(name: str, caption: str) -> str:
    lines = [
        r"\begin{figure}[tbp]",
        r"\centering",
        rf"\includegraphics[{_FIT}]{{figures/{name}.pdf}}",
        rf"\caption{{{escape(caption)}}}",
        rf"\label{{fig:{name}}}",
        r"\end{figure}",
    ]
    return "\n".join(lines) + "\n"


def document(fragments: list[str], options: str = "", packages: str = "booktabs") -> str:
    preamble = f"\\documentclass{options and f'[{options}]'}{{article}}\n\\usepackage{{{packages}}}\n"
    body = "\n".join(fragments)
    return f"{preamble}\\begin{{document}}\n{body}\\end{{document}}\n"


def prose(text: str) -> str:
    """A paragraph, whose versions and names would otherwise stick out of a narrow column."""
    return f"\\begin{{sloppypar}}\n{escape(text)}\n\\end{{sloppypar}}\n"
