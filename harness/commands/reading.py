"""Tables and figures of stored runs."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harness.reports import setup
from harness.reports.cells import Data, gather, narrowed
from harness.reports.figures.study import against
from harness.reports.sections import sections
from harness.reports.tables.formats import latex, markdown, spreadsheet, tabular, text
from harness.reports.tables.grid import grid
from harness.reports.tables.layouts import methods_as_columns, per_instance
from harness.reports.tables.summary import SHIFT, summary
from harness.reports.tables.table import Slugs, Table
from harness.store.reader import open_run
from lpbase.errors import InputError, unknown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILTERS = ("problems", "methods", "rules", "sizes")
_LAYOUTS = {
    "instances": ("columns", "metric"),
    "methods": ("metric",),
    "summary": ("baseline", "shift"),
    "grid": ("down", "across", "metric"),
}
CHOICES = ("layout", "columns", "metric", "baseline", "shift", "down", "across")
_FORMATS, _PICTURES = ("text", "latex", "markdown", "csv"), (".pdf", ".png", ".svg", ".eps", ".csv")


def _listed(given: Any, commas: bool = False) -> list[str]:
    items = [given] if isinstance(given, str | os.PathLike | int) else given or []
    return [part.strip() for item in map(str, items) for part in (item.split(",") if commas else [item])]


def _check(keywords: dict[str, Any], *known: str) -> None:
    for key in keywords.keys() - {*FILTERS, "names", *known}:
        raise unknown("keyword", key, [*FILTERS, "names", *known])


def data_of(folders: Any, keywords: dict[str, Any]) -> Data:
    if not (runs := [open_run(folder) for folder in _listed(folders)]):
        raise InputError("give the folder of a run")
    filters = {key[:-1]: _listed(keywords.get(key), key == "sizes") for key in FILTERS}
    return narrowed(gather(runs), {key: patterns for key, patterns in filters.items() if patterns})


def tables_of(data: Data, keywords: dict[str, Any], just_one: bool = False) -> list[Table]:
    flags = [flag for flag in CHOICES[1:] if keywords.get(flag)]
    if not (keywords.get("layout") or flags or just_one):
        return [table for section in sections(data) for table in section.tables]
    fitting = (name for name, own in _LAYOUTS.items() if set(own) >= set(flags))
    layout = keywords.get("layout") or next(fitting, "instances")
    if layout not in _LAYOUTS:
        raise unknown("layout", layout, _LAYOUTS)
    if stray := [flag for flag in flags if flag not in _LAYOUTS[layout]]:
        raise InputError(f"--{stray[0]} does not apply to the {layout} layout")
    metric, data = keywords.get("metric") or "seconds", data.renamed()
    if layout == "summary":
        return [summary(data, baseline=keywords.get("baseline"), shift=keywords.get("shift") or SHIFT)]
    if layout == "methods":
        return [methods_as_columns(data, metric=metric)]
    if layout == "grid":
        return [
            grid(data, _listed(keywords.get("down"), True), _listed(keywords.get("across"), True), metric)
        ]
    return [per_instance(data, columns=_listed(keywords.get("columns"), True), metric=metric)]


def _as_latex(data: Data, tables: Sequence[Table], standalone: bool) -> str:
    name = Slugs()
    fragments = [tabular.render(table, name(table.title)) for table in tables]
    if standalone:
        return latex.document([latex.prose(setup.paragraph(data)), *(f"{f}\\clearpage\n" for f in fragments)])
    return f"% needs the booktabs package\n% {latex.escape(setup.paragraph(data))}\n" + "\n".join(fragments)


def table(folders: Any, form: str, **keywords: Any) -> str:
    _check(keywords, *CHOICES, "standalone")
    if form not in _FORMATS:
        raise unknown("format", str(form), _FORMATS)
    if keywords.get("standalone") and form != "latex":
        raise InputError("--standalone goes with --format latex")
    data = data_of(folders, keywords)
    if form == "latex":
        data = data.readable(dict(keywords.get("names") or {}))
        return _as_latex(data, tables_of(data, keywords), bool(keywords.get("standalone")))
    if form == "csv":
        return spreadsheet.render(tables_of(data, keywords, just_one=True)[0])
    render = markdown.render if form == "markdown" else text.render
    return "\n".join(render(one) for one in tables_of(data, keywords))


def figure(folders: Any, x: str, y: str, **keywords: Any) -> "Figure":
    from harness.reports.figures import drawing  # matplotlib is slow to import

    _check(keywords, "out")
    if (out := keywords.get("out")) and Path(out).suffix.lower() not in _PICTURES:
        raise InputError(f"--out {out}: give a name that ends in {', '.join(_PICTURES)}")
    data = data_of(folders, keywords).readable(dict(keywords.get("names") or {}))
    chart = against(data, x, y)
    drawn = drawing.draw(chart, data.methods())
    if out:
        Path(out).parent.mkdir(parents=True, exist_ok=True)
        drawing.write(chart, drawn, Path(out))
    return drawn
