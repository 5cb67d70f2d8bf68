"""The report: one HTML page that needs no network, beside its figures and tables as files."""

import base64
import re
from html import escape
from pathlib import Path

from harness.reports import drawing
from harness.reports.cells import FAILURES, Data, labelled
from harness.reports.chart import Chart
from harness.reports.formats import latex, spreadsheet, web
from harness.reports.sections import sections, verdict
from harness.reports.stored_figures import stored_plots
from harness.reports.table import Entry, Table, number
from harness.store.reader import Run

_HERE = Path(__file__).parent


class _Files:
    """Writes each figure and table under a safe name of its own, and returns its HTML."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._taken: set[str] = set()
        for kind in ("figures", "tables"):
            (folder / kind).mkdir(parents=True, exist_ok=True)

    def _name(self, wanted: str) -> str:
        name = stem = re.sub(r"[^a-z0-9]+", "-", wanted.lower()).strip("-")[:90] or "untitled"
        while name in self._taken:
            name = f"{stem}-{len(self._taken)}" if name == stem else name + "x"
        self._taken.add(name)
        return name

    def figure(self, chart: Chart) -> str:
        name = chart.name = self._name(chart.name)
        drawing.save(chart, self._folder / "figures")
        image = base64.b64encode((self._folder / "figures" / f"{name}.png").read_bytes()).decode()
        links = " ".join(
            f'<a href="figures/{name}.{kind}">{kind.upper()}</a>' for kind in ("pdf", "png", "csv")
        )
        caption = escape(chart.caption)
        picture = f'<img alt="{caption}" src="data:image/png;base64,{image}">'
        return f"<figure>{picture}<figcaption>{caption} {links}</figcaption></figure>"

    def table(self, table: Table) -> str:
        name, source = self._name(table.title), latex.render(table)
        for suffix, text in (("tex", source), ("csv", spreadsheet.render(table))):
            (self._folder / "tables" / f"{name}.{suffix}").write_text(text, encoding="utf-8")
        links = f'<a href="tables/{name}.tex">TEX</a> <a href="tables/{name}.csv">CSV</a>'
        copy = f'<button class="copy">Copy</button> {links}<pre>{escape(source)}</pre>'
        return f"{web.render(table)}<details><summary>LaTeX</summary>{copy}</details>"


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


def write_report(data: Data, folder: Path) -> Path:
    parts, files = sections(data), _Files(folder)
    findings = [f"<li>{escape(verdict(data))}</li>"]
    findings += [f'<li class="warning">Warning: {escape(warning)}.</li>' for warning in data.warnings]
    findings += [
        f"<li><b>{escape(s.title)}.</b> {escape(' '.join(s.findings))}</li>" for s in parts if s.findings
    ]
    charts = [chart for section in parts for chart in section.charts()] + stored_plots(data)
    distinct = {(chart.caption, chart.points.to_csv()): chart for chart in charts}
    pictures = "".join(map(files.figure, distinct.values())) or "<p>None.</p>"
    body = {
        "Findings": f"<ul>{''.join(findings)}</ul>",
        "Figures": f'<div class="figures">{pictures}</div>',
        "Tables": "\n".join(files.table(table) for section in parts for table in section.tables),
        "Failures": _failures(data),
        "Provenance": "".join(map(_provenance, data.runs)),
    }
    title = escape(", ".join(dict.fromkeys(str(run.plan.get("name")) for run in data.runs)))
    style, script = ((_HERE / f"page.{kind}").read_text(encoding="utf-8") for kind in ("css", "js"))
    html = [
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">',
        f"<title>lp-harness: {title}</title><style>{style}</style></head><body><h1>lp-harness: {title}</h1>",
        "<nav>" + " ".join(f'<a href="#{name.lower()}">{name}</a>' for name in body) + "</nav>",
        *(f'<h2 id="{name.lower()}">{name}</h2>\n{content}' for name, content in body.items()),
        f"<script>{script}</script></body></html>\n",
    ]
    (folder / "index.html").write_text("\n".join(html), encoding="utf-8")
    return folder / "index.html"
