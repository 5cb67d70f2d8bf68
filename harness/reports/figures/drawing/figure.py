"""Draw a chart as a Matplotlib figure, and write it to a file. Lengths are in inches."""

import io
import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from harness.reports.figures.chart import Chart
from harness.reports.figures.drawing.heat import draw_heat_map, height_of
from harness.reports.figures.drawing.images import draw_pattern, draw_ratios
from harness.reports.figures.drawing.lines import draw_lines
from harness.reports.figures.drawing.styles import series_styles
from harness.reports.tables.formats import spreadsheet
from harness.reports.tables.formats.text import fold, printable

# A figure is as wide as a journal's column.
_WIDTH = 3.4
# This is the height of a figure with one panel, without its legend.
_HEIGHT = 2.3
# This is the height of each panel when there are several.
_PANEL_HEIGHT = 1.7
# Each row of the legend makes the figure taller by this much.
_LEGEND_ROW_HEIGHT = 0.145
# The legend has room for about this many characters across.
_LEGEND_CHARACTERS = 54
# The sample of a line, with the space around it, takes as much room as this many characters.
_SAMPLE_CHARACTERS = 6
# A label in the legend is folded at this many characters.
_LONGEST_LABEL = 52
_MOST_LEGEND_COLUMNS = 3

# These labels of axes are set as mathematics. All other text is shown as it is.
_MATH_LABELS = {
    "m": "$m$",
    "n": "$n$",
    "u_x": "$u_x$",
    "u_y": "$u_y$",
    "y1": "$y_1$",
    "y2": "$y_2$",
    "size / n": "working set / $n$",
    "frequency / pi": r"frequency $\omega/\pi$",
}
_MATPLOTLIB_SETTINGS: Any = {
    "font.size": 8,
    "legend.fontsize": 7,
    "axes.titlesize": 7,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,  # This is TrueType. Publishers refuse the default, Type 3.
    "text.parse_math": False,  # A name may hold dollar signs.
    "axes.formatter.useoffset": False,
}


class _StyledFigure(Figure):
    """A figure that keeps our settings wherever a script saves it or a notebook shows it."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with mpl.rc_context(_MATPLOTLIB_SETTINGS), warnings.catch_warnings():
            # A character that the font lacks is drawn as a box, and the CSV file has the true name.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=160)
        return picture.getvalue()


def draw(chart: Chart, methods: Sequence[str]) -> Figure:
    """Return the figure of a chart. `methods` has the bare names of all the methods in its runs."""
    panels = chart.panels()
    styles = series_styles(chart, methods)
    height = _HEIGHT if len(panels) == 1 else _PANEL_HEIGHT * len(panels)
    is_heat_map = chart.kind in ("costs", "gains")
    if is_heat_map:
        height = height_of(chart)
    with mpl.rc_context(_MATPLOTLIB_SETTINGS):
        figure = _StyledFigure(figsize=(_WIDTH, height), layout="constrained")
        all_axes = figure.subplots(len(panels), squeeze=False)[:, 0]
        legend_entries: dict[str, Artist] = {}
        for axes, panel in zip(all_axes, panels, strict=True):
            if is_heat_map:
                draw_heat_map(figure, axes, panel)
            elif panel.kind in ("beam", "target"):
                draw_pattern(figure, axes, panel)
            elif panel.kind == "ratios":
                draw_ratios(axes, panel)
            else:
                legend_entries |= draw_lines(axes, panel, styles)
            for set_label, label in ((axes.set_xlabel, panel.xlabel), (axes.set_ylabel, panel.ylabel)):
                set_label(_MATH_LABELS.get(label, label), parse_math=label in _MATH_LABELS)
        if legend_entries:
            _add_legend(figure, legend_entries)
    return figure


def _add_legend(figure: Figure, entries: dict[str, Artist]) -> None:
    """Put a legend below the panels, in as many columns as fit, and make the figure taller for it."""
    labels = ["\n".join(fold(printable(name), _LONGEST_LABEL)) for name in entries]
    column_characters = max(map(len, labels)) + _SAMPLE_CHARACTERS
    columns = max(1, min(_MOST_LEGEND_COLUMNS, _LEGEND_CHARACTERS // column_characters))
    line_count = sum(label.count("\n") + 1 for label in labels)
    rows = math.ceil(line_count / columns)
    figure.set_figheight(figure.get_figheight() + _LEGEND_ROW_HEIGHT * rows)

    # Matplotlib hides a label that starts with an underscore, so the texts are set afterwards.
    placeholders = ["-"] * len(entries)
    legend = figure.legend(
        list(entries.values()), placeholders, loc="outside lower center", ncols=columns, frameon=False
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def write(chart: Chart, figure: Figure, path: Path) -> None:
    """Write the figure in the format of the path's suffix. A CSV file gets the chart's numbers."""
    if path.suffix.lower() == ".csv":
        numbers = chart.numbers()
        rows = [list(numbers.columns), *numbers.itertuples(index=False)]
        path.write_text(spreadsheet.lines(rows), encoding="utf-8")
    else:
        metadata = {"CreationDate": None} if path.suffix == ".pdf" else None
        figure.savefig(path, dpi=220, metadata=metadata)
