"""The report: one HTML page that needs no network, beside its figures and tables as files."""

import base64
from html import escape
from pathlib import Path

from harness.reports import setup
from harness.reports.cells import FAILURES, Data, labelled
from harness.reports.figures import drawing
from harness.reports.figures.chart import Chart
from harness.reports.sections import sections, verdict
from harness.reports.tables.formats import latex, spreadsheet, tabular, web
from harness.reports.tables.table import Entry, Slugs, Table, number
from harness.reports.views.section import Section
from harness.store.reader import Run

_HERE = Path(__file__).parent


class _Files:
    """Writes each figure and table under a safe name of its own, and returns its HTML."""

    def __init__(self, folder: Path, methods: list[str]) -> None:
        self._folder, self._methods, self._name = folder, methods, Slugs()
        self._drawn: set[tuple[str, str]] = set()
        self.floats: list[tuple[str, str]] = []  # the kind and name of each, since the list was last emptied
        for kind in ("figures", "tables"):
            (folder / kind).mkdir(parents=True, exist_ok=True)

    def figure(self, chart: Chart) -> str:
        if (content := (chart.name, chart.points.to_csv())) in self._drawn:  # for another experiment
            return ""
        self._drawn.add(content)
        name, drawn = self._name(chart.name), drawing.draw(chart, self._methods)
        stem = self._folder / "figures" / name
        for kind in ("pdf", "png", "csv"):
            drawing.write(chart, drawn, stem.with_suffix(f".{kind}"))
        stem.with_suffix(".tex").write_text(latex.figure(name, chart.caption), encoding="utf-8")
        self.floats.append(("figure", name))
        image = base64.b64encode(stem.with_suffix(".png").read_bytes()).decode()
        links = " ".join(
            f'<a href="figures/{name}.{k}">{k.upper()}</a>' for k in ("pdf", "png", "csv", "tex")
        )
        caption = escape(chart.caption)
        picture = f'<img alt="{caption}" src="data:image/png;base64,{image}">'
        return f"<figure>{picture}<figcaption>{caption} {links}</figcaption></figure>"

    def table(self, table: Table, by_spec: Table) -> str:
        name = self._name(table.title)
        source = tabular.render(table, name)
        for suffix, text in (("tex", source), ("csv", spreadsheet.render(by_spec))):
            (self._folder / "tables" / f"{name}.{suffix}").write_text(text, encoding="utf-8")
        self.floats.append(("table", name))
        links = f'<a href="tables/{name}.tex">TEX</a> <a href="tables/{name}.csv">CSV</a>'
        copy = f'<button class="copy">Copy</button> {links}<pre>{escape(source)}</pre>'
        return f"{web.render(table)}<details><summary>LaTeX</summary>{copy}</details>"


def _in_paper(section: Section, floats: list[tuple[str, str]]) -> str:
    cited = ", ".join(rf"{kind.capitalize()}~\ref{{{kind[:3]}:{name}}}" for kind, name in floats)
    lines = [
        rf"\section{{\raggedright {latex.escape(section.title)}}}",
        rf"{{\raggedright See {cited}.\par}}",
    ]
    lines += [latex.prose(section.prose())] if section.findings else []
    for count, (kind, name) in enumerate(floats, 1):
        lines += [rf"\input{{{kind}s/{name}}}", *[r"\clearpage"] * (count % 10 == 0)]
    return "\n".join([*lines, "\\clearpage\n"])


def _failures(data: Data) -> str:
    cells = labelled(data.cells)
    rows = [
        [
            Entry(c["name"]),
            Entry(c["entrant"]),
            number(c["seed"], 0),
            Entry(FAILURES[c["failure"]][0]),
            Entry(c["why"]),
        ]
        for _, c in cells[~cells["solved"]].iterrows()
    ]
    headings = ["problem", "method", "seed", "outcome", "message"]
    return web.render(Table("Cells that were not verified", headings, rows, 2)) if rows else "<p>None.</p>"


def _provenance(run: Run) -> str:
    header = run.header
    facts = {key: header.get(key) for key in ("command", "started", "finished", "jobs", "cluster")}
    facts |= header["environment"] | {
        key: run.plan.get(key) for key in ("threads", "tol", "memory_limit", "files")
    }
    spelled = {
        k: ", ".join(f"{a} {b}" for a, b in v.items()) if isinstance(v, dict) else v for k, v in facts.items()
    }
    items = "".join(
        f"<dt>{escape(k)}</dt><dd>{escape(str(v))}</dd>" for k, v in spelled.items() if v not in (None, "")
    )
    return f"<h3>{escape(run.folder.resolve().name)}</h3><dl>{items}</dl>"


def _write_papers(folder: Path, conditions: str, parts: list[str]) -> None:
    (folder / "setup.tex").write_text(latex.prose(conditions), encoding="utf-8")
    for name, options in (("paper", ""), ("paper-twocolumn", "twocolumn")):
        text = latex.document(["\\section{Set-up}\n\\input{setup}\n", *parts], options, "booktabs,graphicx")
        (folder / f"{name}.tex").write_text(text, encoding="utf-8")


def write_report(by_spec: Data, folder: Path, names: dict[str, str]) -> Path:
    data = by_spec.readable(names)
    files, conditions, papers = _Files(folder, data.methods()), setup.paragraph(data), []
    body = [("Set-up", f"<p>{escape(verdict(data))}</p><p>{escape(conditions)}</p>")]
    for section, plain in zip(sections(data), sections(by_spec), strict=True):
        tables = "\n".join(map(files.table, section.tables, plain.tables))
        pictures = "".join(map(files.figure, section.charts()))
        finding = f"<p>{escape(section.prose())}</p>"
        body.append((escape(section.title), f'{finding}{tables}<div class="figures">{pictures}</div>'))
        papers.append(_in_paper(section, files.floats))
        files.floats = []
    _write_papers(folder, conditions, papers)
    body += [("Failures", _failures(data)), ("Provenance", "".join(map(_provenance, data.runs)))]
    title = escape(", ".join(dict.fromkeys(str(run.plan.get("name")) for run in data.runs)))
    style, script = ((_HERE / f"page.{kind}").read_text(encoding="utf-8") for kind in ("css", "js"))
    html = [
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">',
        f"<title>lp-harness: {title}</title><style>{style}</style></head><body><h1>lp-harness: {title}</h1>",
        "<nav>" + " ".join(f'<a href="#part-{i}">{name}</a>' for i, (name, _) in enumerate(body)) + "</nav>",
        *(f'<h2 id="part-{i}">{name}</h2>\n{content}' for i, (name, content) in enumerate(body)),
        f"<script>{script}</script></body></html>\n",
    ]
    (folder / "index.html").write_text("\n".join(html), encoding="utf-8")
    return folder / "index.html"
