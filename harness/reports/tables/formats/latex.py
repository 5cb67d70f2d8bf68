"""LaTeX apart from tables: escaped text, paragraphs, figures and whole documents.

All of it compiles with pdflatex. Figures need the package graphicx.
"""

import re
import unicodedata
from collections.abc import Sequence

# LaTeX can hold only so many floats that wait for a place, so the page is cleared after this many.
MOST_WAITING_FLOATS = 10


def _greek_command(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].lower()
    return rf"$\{name.replace('lamda', 'lambda')}$"  # Unicode spells it without the b.


_ESCAPES = {character: "\\" + character for character in "&%$#_{}"}
_ESCAPES |= {letter: _greek_command(letter) for letter in "αβγδεζηθκλμνξπρστφχψω"}
_ESCAPES |= {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # After a line break, a bare [ or * would be read as its argument.
    "]": "{]}",
    "*": "{*}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "æ": r"\ae{}",
    "\xa0": "~",
    "±": r"$\pm$",
    "†": r"\dag{}",
}
# These are the names of LaTeX's commands for Unicode's combining accents.
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": "`",
    "\N{COMBINING ACUTE ACCENT}": "'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "^",
    "\N{COMBINING TILDE}": "~",
    "\N{COMBINING DIAERESIS}": '"',
    "\N{COMBINING RING ABOVE}": "r",
    "\N{COMBINING CARON}": "v",
    "\N{COMBINING CEDILLA}": "c",
}
# Text that matches this has no character to escape.
_ORDINARY_TEXT = re.compile(r"[A-Za-z0-9 .,:;=+()/-]*")
# A figure is included at the width that it was drawn for, unless the column or the page is too small.
_FIGURE_SIZE = (
    r"width=\ifdim\linewidth<3.4in \linewidth\else 3.4in\fi, height=0.75\textheight, keepaspectratio"
)


def escape(text: str) -> str:
    """Return LaTeX that prints the text as it is. A character without a font becomes its code point."""
    if not _ORDINARY_TEXT.fullmatch(text):
        text = "".join(map(_escape_character, unicodedata.normalize("NFC", text)))
    # LaTeX joins hyphens into a dash. Three in a row need the second replacement.
    return text.replace("--", "-{}-").replace("--", "-{}-")


def _escape_character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if " " <= character <= "~":  # It is printable ASCII.
        return character
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"


def prose(text: str) -> str:
    """Return a paragraph with loose spacing, lest its versions and names stick out of a narrow column."""
    return f"\\begin{{sloppypar}}\n{escape(text)}\n\\end{{sloppypar}}\n"


def figure(name: str, caption: str) -> str:
    """Return a float that shows figures/NAME.pdf, with the label fig:NAME."""
    lines = [
        r"\begin{figure}[tbp]",
        r"\centering",
        rf"\includegraphics[{_FIGURE_SIZE}]{{figures/{name}.pdf}}",
        rf"\caption{{{escape(caption)}}}",
        rf"\label{{fig:{name}}}",
        r"\end{figure}",
    ]
    return "\n".join(lines) + "\n"


def document(fragments: list[str], packages: Sequence[str], options: str = "") -> str:
    """Return a whole document of the class article, with these packages and class options."""
    class_options = f"[{options}]" if options else ""
    preamble = f"\\documentclass{class_options}{{article}}\n\\usepackage{{{','.join(packages)}}}\n"
    body = "\n".join(fragments)
    return f"{preamble}\\begin{{document}}\n{body}\\end{{document}}\n"
