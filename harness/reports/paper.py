r"""The LaTeX half of the report: two papers that only `\input` its set-up, tables and figures."""

from pathlib import Path
from typing import NamedTuple

from harness.reports.tables.formats import latex, tabular
from harness.reports.views.section import Section


class Float(NamedTuple):
    """A table or a figure that has been written to `tables/NAME.tex` or `figures/NAME.tex`."""

    kind: str  # This is "table" or "figure".
    name: str

    def citation(self) -> str:
        r"""Return a reference to it, as in `Table~\ref{tab:NAME}`."""
        prefix = "tab" if self.kind == "table" else "fig"
        return rf"{self.kind.capitalize()}~\ref{{{prefix}:{self.name}}}"


def section_source(section: Section, floats: list[Float]) -> str:
    """Return the LaTeX of a section: its title, references to its floats, its findings, and the floats."""
    citations = ", ".join(item.citation() for item in floats)
    lines = [
        rf"\section{{\raggedright {latex.escape(section.title)}}}",
        rf"{{\raggedright See {citations}.\par}}",
    ]
    if section.findings:
        lines.append(latex.prose(section.prose()))
    for count, item in enumerate(floats, 1):
        lines.append(rf"\input{{{item.kind}s/{item.name}}}")
        if count % latex.MOST_WAITING_FLOATS == 0:
            lines.append(r"\clearpage")
    lines.append(r"\clearpage")
    return "\n".join(lines) + "\n"


def write_papers(folder: Path, setup_source: str, section_sources: list[str]) -> None:
    """Write setup.tex, and the same paper in one column and in two."""
    (folder / "setup.tex").write_text(setup_source, encoding="utf-8")
    parts = ["\\section{Set-up}\n\\input{setup}\n", *section_sources]
    for file_name, class_options in (("paper.tex", ""), ("paper-twocolumn.tex", "twocolumn")):
        source = latex.document(parts, tabular.PACKAGES, class_options)
        (folder / file_name).write_text(source, encoding="utf-8")
