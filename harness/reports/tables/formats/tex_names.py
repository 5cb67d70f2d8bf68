"""Names that are LaTeX on purpose, which the user gives with --tex-name.

All other text is escaped on its way into LaTeX, wherever it stands: in a heading, a note or a finding. So
that these names can pass the same way, each is replaced by a character that no text has, from Unicode's
private use area. `filled_in` then puts the user's LaTeX where that character was written.
"""

from harness.reports.tables.formats.latex import escape
from lpbase.errors import InputError

_FIRST_PRIVATE_CHARACTER = 0x100000


class TexNames:
    """The user's LaTeX for some specs. Raises InputError if the braces in one do not pair up.

    Attributes
    ----------
    placeholders : dict
        The character that stands for each spec, to be used as its readable name.
    """

    def __init__(self, latex_by_spec: dict[str, str]) -> None:
        self.placeholders = {spec: chr(_FIRST_PRIVATE_CHARACTER + i) for i, spec in enumerate(latex_by_spec)}
        # A name stays on one line, since the set-up paragraph may be written as a comment.
        self._latex = {spec: " ".join(latex.split()) for spec, latex in latex_by_spec.items()}
        for spec, latex in self._latex.items():
            unescaped = latex.replace(r"\\", "").replace(r"\{", "").replace(r"\}", "")
            if unescaped.count("{") != unescaped.count("}"):
                raise InputError(f"--tex-name {spec}: the braces in {latex} do not pair up")

    def filled_in(self, source: str) -> str:
        """Return LaTeX source with the user's LaTeX in place of each placeholder."""
        for spec, placeholder in self.placeholders.items():
            source = source.replace(escape(placeholder), f"{{{self._latex[spec]}}}")
        return source
