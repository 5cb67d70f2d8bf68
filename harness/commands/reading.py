"""Tables and figures of stored runs, from the options that a user gave."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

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

_Item: TypeAlias = str | os.PathLike[str] | int
OneOrMore: TypeAlias = _Item | Sequence[_Item] | None

# The options that each layout takes. Where no layout is named, the first that fits is chosen.
_OPTIONS_OF_LAYOUT = {
    "instances": ("columns", "metric"),
    "methods": ("metric",),
    "summary": ("baseline", "shift"),
    "grid": ("down", "across", "metric"),
}
_TABLE_FORMATS = ("text", "latex", "markdown", "csv")
_FIGURE_SUFFIXES = (".pdf", ".png", ".svg", ".eps", ".csv")


@dataclass(frozen=True)
class Filters:
    """Which cells to keep. Each field holds specs, bare names or patterns; an empty one keeps all."""

    problems: OneOrMore = None
    methods: OneOrMore = None
    rules: OneOrMore = None
    sizes: OneOrMore = None


@dataclass(frozen=True)
class TableOptions:
    """The layout of a table and the options of that layout, as `harness.table` describes them."""

    layout: str | None = None
    columns: OneOrMore = None
    metric: str | None = None
    baseline: str | None = None
    shift: float | None = None
    down: OneOrMore = None
    across: OneOrMore = None

    def given(self) -> list[str]:
        """Return the names of the options that were given, other than the layout."""
        return [field.name for field in fields(self) if field.name != "layout" and getattr(self, field.name)]


def table(
    folders: OneOrMore,
    table_format: str,
    filters: Filters,
    options: TableOptions,
    *,
    names: dict[str, str] | None,
    standalone: bool,
) -> str:
    """Return the tables of the runs in `folders` as one string. `harness.table` describes the arguments."""
    if table_format not in _TABLE_FORMATS:
        raise unknown("format", str(table_format), _TABLE_FORMATS)
    if standalone and table_format != "latex":
        raise InputError("--standalone goes with --format latex")
    data = load_cells(folders, filters)
    if table_format == "latex":
        data = data.readable(dict(names or {}))
        return _as_latex(data, build_tables(data, options), standalone)
    if table_format == "csv":
        return spreadsheet.render(build_one_table(data, options))
    render = markdown.render if table_format == "markdown" else text.render
    return "\n".join(render(each) for each in build_tables(data, options))


def figure(
    folders: OneOrMore,
    x: str,
    y: str,
    filters: Filters,
    *,
    names: dict[str, str] | None,
    out: str | os.PathLike[str] | None,
) -> "Figure":
    """Return the figure of `y` against `x`, and write it to `out` if that is given."""
    from harness.reports.figures import drawing  # matplotlib is slow to import

    if out and Path(out).suffix.lower() not in _FIGURE_SUFFIXES:
        raise InputError(f"--out {out}: give a name that ends in {', '.join(_FIGURE_SUFFIXES)}")
    data = load_cells(folders, filters).readable(dict(names or {}))
    chart = against(data, x, y)
    drawn = drawing.draw(chart, data.methods())
    if out:
        Path(out).parent.mkdir(parents=True, exist_ok=True)
        drawing.write(chart, drawn, Path(out))
    return drawn


def load_cells(folders: OneOrMore, filters: Filters) -> Data:
    """Open the runs in `folders`, and return those of their cells that pass the filters."""
    runs = [open_run(folder) for folder in _as_list(folders)]
    if not runs:
        raise InputError("give the folder of a run")
    # A spec may hold commas of its own, so only the sizes are split at them.
    patterns_by_column = {
        "problem": _as_list(filters.problems),
        "method": _as_list(filters.methods),
        "rule": _as_list(filters.rules),
        "size": _split_at_commas(filters.sizes),
    }
    given = {column: patterns for column, patterns in patterns_by_column.items() if patterns}
    return narrowed(gather(runs), given)


def build_tables(data: Data, options: TableOptions) -> list[Table]:
    """Return the one table that the options ask for or, if there are none, the tables of the runs' views."""
    if options.layout or options.given():
        return [build_one_table(data, options)]
    return [each for section in sections(data) for each in section.tables]


def build_one_table(data: Data, options: TableOptions) -> Table:
    """Return the table that the options ask for, which by default has the instances layout."""
    layout = _choose_layout(options)
    metric = options.metric or "seconds"
    data = data.renamed()
    if layout == "summary":
        return summary(data, baseline=options.baseline, shift=options.shift or SHIFT)
    if layout == "methods":
        return methods_as_columns(data, metric=metric)
    if layout == "grid":
        return grid(data, _split_at_commas(options.down), _split_at_commas(options.across), metric)
    return per_instance(data, columns=_split_at_commas(options.columns), metric=metric)


def _choose_layout(options: TableOptions) -> str:
    """Return the layout that was named, or else the first that takes all the given options."""
    given = options.given()
    layout = options.layout
    if not layout:
        fitting = [name for name, taken in _OPTIONS_OF_LAYOUT.items() if set(given) <= set(taken)]
        layout = fitting[0] if fitting else "instances"
    if layout not in _OPTIONS_OF_LAYOUT:
        raise unknown("layout", layout, _OPTIONS_OF_LAYOUT)
    for option in given:
        if option not in _OPTIONS_OF_LAYOUT[layout]:
            raise InputError(f"--{option} does not apply to the {layout} layout")
    return layout


def _as_latex(data: Data, tables: Sequence[Table], standalone: bool) -> str:
    """Return the tables as LaTeX after the set-up paragraph, which is a comment unless `standalone`."""
    unique_label = Slugs()
    fragments = [tabular.render(each, unique_label(each.title)) for each in tables]
    paragraph = setup.paragraph(data)
    if standalone:
        pages = [f"{fragment}\\clearpage\n" for fragment in fragments]
        return latex.document([latex.prose(paragraph), *pages])
    return f"% needs the booktabs package\n% {latex.escape(paragraph)}\n" + "\n".join(fragments)


def _as_list(given: OneOrMore) -> list[str]:
    """Return None, one item or several as a list of stripped strings."""
    if isinstance(given, str | os.PathLike | int):
        return [str(given).strip()]
    if not given:
        return []
    return [str(item).strip() for item in given]


def _split_at_commas(given: OneOrMore) -> list[str]:
    """Return the same as `_as_list`, with an item such as "a,b" taken for two."""
    return [part.strip() for item in _as_list(given) for part in item.split(",")]
