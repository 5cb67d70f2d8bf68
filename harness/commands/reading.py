"""Tables and figures of stored runs, from the options that a user gave."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, TypeAlias

from harness.planning import values
from harness.reports import setup
from harness.reports.cells import Data, gather, narrowed
from harness.reports.cells.baseline import with_baseline
from harness.reports.figures.study import against
from harness.reports.figures.traces import along_traces
from harness.reports.quantities import full_name
from harness.reports.sections import sections
from harness.reports.statistics import SHIFT
from harness.reports.tables.formats import latex, markdown, spreadsheet, tabular, text
from harness.reports.tables.formats.tex_names import TexNames
from harness.reports.tables.grid import grid
from harness.reports.tables.layouts import methods_as_columns, per_instance
from harness.reports.tables.summary import summary
from harness.reports.tables.table import Slugs, Table
from harness.store import parameters
from harness.store.conditions import without_conditions
from harness.store.reader import open_run
from lpbase import specs
from lpbase.errors import InputError, unknown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Item: TypeAlias = str | os.PathLike[str] | int
OneOrMore: TypeAlias = _Item | Sequence[_Item] | None

# The options that each layout takes. Where no layout is named, the first that fits is chosen.
# Any layout that shows the quantity `speedup` takes `baseline` too.
_OPTIONS_OF_LAYOUT = {
    "instances": ("columns", "metric"),
    "methods": ("metric",),
    "summary": ("baseline", "shift"),
    "grid": ("down", "across", "metric"),
}
_TABLE_FORMATS = ("text", "latex", "markdown", "csv")
_FIGURE_SUFFIXES = (".pdf", ".png", ".svg", ".eps", ".csv")
# These characters are safe in a LaTeX label.
_LABEL = re.compile(r"[A-Za-z0-9:_.+/-]+")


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
        """Return the names of the options that were given, and that only some layouts take."""
        names = [own.name for own in fields(self) if own.name != "layout" and getattr(self, own.name)]
        shows_speed_ups = "speedup" in (self.metric, *_split_at_commas(self.columns))
        return [name for name in names if not (name == "baseline" and shows_speed_ups)]


@dataclass(frozen=True)
class Styling:
    """How tables are captioned, rounded and named, as `harness.table` describes it."""

    caption: str | None = None
    label: str | None = None
    digits: int | None = None
    names: dict[str, str] = field(default_factory=dict)
    tex_names: dict[str, str] = field(default_factory=dict)
    standalone: bool = False

    def check(self, table_format: str) -> None:
        """Raise InputError for a bad format or value, and for an option of LaTeX with another format."""
        if table_format not in _TABLE_FORMATS:
            raise unknown("format", str(table_format), _TABLE_FORMATS)
        only_latex = {"--standalone": self.standalone, "--label": self.label, "--tex-name": self.tex_names}
        for flag, value in only_latex.items():
            if value and table_format != "latex":
                raise InputError(f"{flag} goes with --format latex")
        if self.label is not None and not _LABEL.fullmatch(self.label):
            raise InputError(f"--label {self.label!r}: use only letters, digits and : _ . + / -")
        if self.digits is not None:
            try:
                values.digits(self.digits)
            except InputError as error:
                raise InputError(f"--digits {error}") from None

    def applied(self, tables: list[Table]) -> list[Table]:
        """Return the tables with these digits, and the first with this caption."""
        if self.digits:
            tables = [each.with_digits(int(self.digits)) for each in tables]
        if self.caption:
            tables = [tables[0].with_caption(self.caption), *tables[1:]]
        return tables


def table(
    folders: OneOrMore, table_format: str, filters: Filters, options: TableOptions, styling: Styling
) -> str:
    """Return the tables of the runs in `folders` as one string. `harness.table` describes the arguments."""
    styling.check(table_format)
    data = load_cells(folders, filters)
    if table_format == "latex":
        return _as_latex(data, options, styling)
    if table_format == "csv":
        (only,) = styling.applied([build_one_table(data, options)])
        return spreadsheet.render(only)
    render = markdown.render if table_format == "markdown" else text.render
    return "\n".join(render(each) for each in styling.applied(build_tables(data, options)))


def figure(
    folders: OneOrMore,
    x: str,
    y: str,
    filters: Filters,
    *,
    names: dict[str, str] | None,
    baseline: str | None,
    out: str | os.PathLike[str] | None,
) -> "Figure":
    """Return the figure of `y` against `x`, and write it to `out` if that is given."""
    from harness.reports.figures import drawing  # matplotlib is slow to import

    if out and Path(out).suffix.lower() not in _FIGURE_SUFFIXES:
        raise InputError(f"--out {out}: give a name that ends in {', '.join(_FIGURE_SUFFIXES)}")
    if baseline and y != "speedup":
        raise InputError("--baseline goes with --y speedup")
    data = with_baseline(load_cells(folders, filters).readable(dict(names or {})), baseline)
    is_along_traces = x == "iteration" and x not in parameters.keys_in(data.cells)
    chart = along_traces(data, y) if is_along_traces else against(data, x, full_name(y, data.cells))
    drawn = drawing.draw(chart, data.methods())
    if out:
        Path(out).parent.mkdir(parents=True, exist_ok=True)
        drawing.write(chart, drawn, Path(out))
    return drawn


def report(
    folders: OneOrMore, filters: Filters, styling: Styling, *, baseline: str | None, out: str | None
) -> Path:
    """Write the report of the runs in `folders`, and return the path of its page."""
    from harness.reports.page import write_report  # matplotlib is slow to import

    data = load_cells(folders, filters)
    tex_names = _checked_tex_names(data, styling.tex_names)
    # The baseline may be given by its readable name, but holds for the tables by spec as well.
    chosen = with_baseline(data.readable(styling.names), baseline).baseline
    folder = Path(out) if out else data.runs[0].folder / "report"
    return write_report(replace(data, baseline=chosen), folder, styling.names, tex_names)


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
    metric = full_name(options.metric or "seconds", data.cells)
    data = with_baseline(data.renamed(), options.baseline)
    if layout == "summary":
        return summary(data, shift=options.shift or SHIFT)
    if layout == "methods":
        return methods_as_columns(data, metric=metric)
    if layout == "grid":
        return grid(data, _split_at_commas(options.down), _split_at_commas(options.across), metric)
    columns = [full_name(name, data.cells) for name in _split_at_commas(options.columns)]
    return per_instance(data, columns=columns, metric=metric)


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


def _as_latex(data: Data, options: TableOptions, styling: Styling) -> str:
    """Return the tables as LaTeX after the set-up paragraph, which is a comment unless they stand alone."""
    tex_names = _checked_tex_names(data, styling.tex_names)
    data = data.readable(styling.names | tex_names.placeholders)
    tables = styling.applied(build_tables(data, options))
    fragments = list(map(tabular.render, tables, _labels(tables, styling.label)))
    definitions = tabular.definitions(fragments)
    paragraph = setup.paragraph(data)
    if styling.standalone:
        pages = [f"{fragment}\\clearpage\n" for fragment in fragments]
        source = latex.document([definitions, latex.prose(paragraph), *pages], tabular.PACKAGES)
    else:
        source = f"% {latex.escape(paragraph)}\n" + "\n".join([definitions, *fragments])
    return tex_names.filled_in(source)


def _labels(tables: list[Table], wanted: str | None) -> list[str]:
    """Return a LaTeX label for each table. If one is wanted, the tables after the first add a number."""
    if wanted:
        return [wanted, *(f"{wanted}-{number}" for number in range(2, len(tables) + 1))]
    unique_name = Slugs()
    return [f"tab:{unique_name(each.name)}" for each in tables]


def _checked_tex_names(data: Data, latex_by_spec: dict[str, str]) -> TexNames:
    """Return the user's LaTeX names. Raises InputError for a spec that nothing in the runs has."""
    cells = data.unfiltered
    whole = [
        *cells["problem"].unique(),
        *map(without_conditions, cells["method"].unique()),
        *cells["rule"].unique(),
    ]
    parts = [part for rule in cells["rule"].unique() for part in specs.rules_in(rule)]
    bare_names = [spec.partition(":")[0] for spec in [*whole, *parts]]
    file_names = [PurePosixPath(problem).name for problem in cells["problem"].unique()]
    known = dict.fromkeys(filter(None, [*bare_names, *whole, *file_names]))
    for spec in latex_by_spec:
        if spec not in known:
            raise unknown("spec for --tex-name", spec, known)
    return TexNames(latex_by_spec)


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
