"""The report: one HTML page that needs no network, with its tables and figures as files beside it.

The page embeds its pictures, its style (`page.css`) and the script that sorts its tables (`page.js`).
"""

import base64
from html import escape
from pathlib import Path
from typing import NamedTuple

from harness.reports import paper, setup
from harness.reports.cells import Data
from harness.reports.cells.columns import FAILURES
from harness.reports.cells.labels import labelled
from harness.reports.figures import drawing
from harness.reports.figures.chart import Chart
from harness.reports.sections import sections, verdict
from harness.reports.tables.formats import latex, spreadsheet, tabular, web
from harness.reports.tables.formats.tex_names import TexNames
from harness.reports.tables.table import Entry, Slugs, Table, number
from harness.reports.views.section import Section
from harness.store.reader import Run

_HERE = Path(__file__).parent


class _Part(NamedTuple):
    """A part of the page, with a link in its table of contents. Both fields are HTML."""

    heading: str
    content: str


class _Versions(NamedTuple):
    """One section under each of the three kinds of names that a report uses."""

    by_spec: Section  # This is for CSV.
    readable: Section  # This is for HTML and figures.
    for_latex: Section  # This has the placeholders of `TexNames`.


def write_report(by_spec: Data, folder: Path, names: dict[str, str], tex_names: TexNames) -> Path:
    """Write the report into a folder, and return the path of its page.

    Parameters
    ----------
    by_spec
        The cells, without readable names. The CSV tables show them so.
    folder
        Where to write. It is made if it does not exist.
    names
        The user's own readable names, by spec.
    tex_names
        The user's own LaTeX for names, which the tables, findings and set-up paragraph have in LaTeX.
    """
    data = by_spec.readable(names)
    data_for_latex = by_spec.readable(names | tex_names.placeholders)
    readable = sections(data)
    for_latex = sections(data_for_latex) if tex_names.placeholders else readable
    files = _Files(folder, data.methods(), tex_names)

    parts = [_Part("Set-up", f"<p>{escape(verdict(data))}</p><p>{escape(setup.paragraph(data))}</p>")]
    paper_sections = []
    for section in map(_Versions._make, zip(sections(by_spec), readable, for_latex, strict=True)):
        content, floats = files.write_section(section)
        parts.append(_Part(escape(section.readable.title), content))
        paper_sections.append(tex_names.filled_in(paper.section_source(section.for_latex, floats)))
    setup_source = tex_names.filled_in(latex.prose(setup.paragraph(data_for_latex)))
    paper.write_papers(folder, setup_source, paper_sections)

    parts.append(_Part("Failures", _failures(data)))
    parts.append(_Part("Provenance", "".join(_provenance(run) for run in data.runs)))
    plan_names = dict.fromkeys(str(run.plan.get("name")) for run in data.runs)
    page = folder / "index.html"
    page.write_text(_page(", ".join(plan_names), parts), encoding="utf-8")
    return page


class _Files:
    """The folders `tables/` and `figures/` of a report. Each item gets a safe name of its own there."""

    def __init__(self, folder: Path, methods: list[str], tex_names: TexNames) -> None:
        self._tables = folder / "tables"
        self._figures = folder / "figures"
        self._methods = methods
        self._tex_names = tex_names
        self._new_name = Slugs()
        self._drawn: set[tuple[str, str]] = set()  # The name and the points of each chart so far.
        self._figures.mkdir(parents=True, exist_ok=True)
        self._tables.mkdir(parents=True, exist_ok=True)

    def write_section(self, versions: _Versions) -> tuple[str, list[paper.Float]]:
        """Write the files of a section. Return its HTML, and its floats for the paper."""
        section = versions.readable
        floats = []
        tables = []
        for by_spec, table, for_latex in zip(*(version.tables for version in versions), strict=True):
            name = self._new_name(table.name)
            tables.append(self._write_table(name, by_spec, table, for_latex))
            floats.append(paper.Float("table", name))

        figures = []
        for chart in section.charts():
            identity = (chart.name, chart.points.to_csv())
            if identity in self._drawn:  # Another experiment has the same figure.
                continue
            self._drawn.add(identity)
            name = self._new_name(chart.name)
            figures.append(self._write_figure(name, chart))
            floats.append(paper.Float("figure", name))

        html = f"<p>{escape(section.prose())}</p>"
        html += "\n".join(tables)
        html += f'<div class="figures">{"".join(figures)}</div>'
        return html, floats

    def _write_table(self, name: str, by_spec: Table, table: Table, for_latex: Table) -> str:
        """Write a table as LaTeX and CSV, and return its HTML."""
        source = self._tex_names.filled_in(tabular.render(for_latex, f"tab:{name}"))
        source = tabular.definitions([source]) + source
        (self._tables / f"{name}.tex").write_text(source, encoding="utf-8")
        (self._tables / f"{name}.csv").write_text(spreadsheet.render(by_spec), encoding="utf-8")
        links = _links(f"tables/{name}", ["tex", "csv"])
        details = f'<button class="copy">Copy</button> {links}<pre>{escape(source)}</pre>'
        return f"{web.render(table)}<details><summary>LaTeX</summary>{details}</details>"

    def _write_figure(self, name: str, chart: Chart) -> str:
        """Write a chart as PDF, PNG, CSV and LaTeX, and return its HTML."""
        figure = drawing.draw(chart, self._methods)
        for suffix in ("pdf", "png", "csv"):
            drawing.write(chart, figure, self._figures / f"{name}.{suffix}")
        (self._figures / f"{name}.tex").write_text(latex.figure(name, chart.caption), encoding="utf-8")

        png = base64.b64encode((self._figures / f"{name}.png").read_bytes()).decode()
        caption = escape(chart.caption)
        picture = f'<img alt="{caption}" src="data:image/png;base64,{png}">'
        links = _links(f"figures/{name}", ["pdf", "png", "csv", "tex"])
        return f"<figure>{picture}<figcaption>{caption} {links}</figcaption></figure>"


def _links(stem: str, suffixes: list[str]) -> str:
    return " ".join(f'<a href="{stem}.{suffix}">{suffix.upper()}</a>' for suffix in suffixes)


def _failures(data: Data) -> str:
    """Return the HTML table of the cells that were not verified, with their messages."""
    cells = labelled(data.cells)
    rows = [
        [
            Entry(cell["problem_name"]),
            Entry(cell["entrant"]),
            number(cell["seed"], 0),
            Entry(FAILURES[cell["failure"]].word),
            Entry(cell["why"]),
        ]
        for _, cell in cells[~cells["solved"]].iterrows()
    ]
    if not rows:
        return "<p>None.</p>"
    headings = ["problem", "method", "seed", "outcome", "message"]
    return web.render(Table("Cells that were not verified", headings, rows, keys=2))


def _provenance(run: Run) -> str:
    """Return the HTML list of what a run stored about its command, environment and limits."""
    facts = {key: run.header.get(key) for key in ("command", "started", "finished", "jobs", "cluster")}
    facts |= run.header["environment"]
    facts |= {key: run.plan.get(key) for key in ("threads", "tol", "memory_limit", "files")}
    items = []
    for key, value in facts.items():
        if isinstance(value, dict):
            value = ", ".join(f"{name} {detail}" for name, detail in value.items())
        if value not in (None, ""):
            items.append(f"<dt>{escape(key)}</dt><dd>{escape(str(value))}</dd>")
    return f"<h3>{escape(run.folder.resolve().name)}</h3><dl>{''.join(items)}</dl>"


def _page(name: str, parts: list[_Part]) -> str:
    """Return the whole HTML document."""
    title = f"lp-harness: {escape(name)}"
    style = (_HERE / "page.css").read_text(encoding="utf-8")
    script = (_HERE / "page.js").read_text(encoding="utf-8")
    contents = " ".join(f'<a href="#part-{i}">{part.heading}</a>' for i, part in enumerate(parts))
    lines = [
        "<!doctype html>",
        '<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">',
        f"<title>{title}</title><style>{style}</style></head><body><h1>{title}</h1>",
        f"<nav>{contents}</nav>",
    ]
    for i, part in enumerate(parts):
        lines.append(f'<h2 id="part-{i}">{part.heading}</h2>')
        lines.append(part.content)
    lines.append(f"<script>{script}</script></body></html>")
    return "\n".join(lines) + "\n"
