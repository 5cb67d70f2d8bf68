"""Draw a panel that is a heat map: a box for each entry of a matrix, and a cross for each failure."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from harness.reports.figures.chart import Chart
from harness.reports.figures.drawing.ticks import set_ticks
from harness.reports.tables.formats.text import fold, printable
from harness.reports.tables.table import number
from lpbase.arrays import Array

# A row is this many inches high, and more if the rows are few.
_ROW_HEIGHT = 0.105
# The rows together are at least this many inches high.
_LEAST_HEIGHT = 0.9
# The colour bar takes this many inches.
_BAR_HEIGHT = 0.6
# A character of a label is about this many inches wide.
_CHARACTER_WIDTH = 0.05
# With up to this many columns, each box has room for its number.
_MOST_COLUMNS_WITH_NUMBERS = 4
# This many characters fit across the boxes.
_CHARACTERS_ACROSS = 32
# The labels of the columns are folded if each then has this many characters a line, and else are turned.
_FEWEST_UPRIGHT_CHARACTERS = 8
# A longer label is cut, lest it leave no room for the boxes. The chart's CSV file has it whole.
_LONGEST_LABEL = 44
# The colours span at least this ratio on either side of their middle, so that noise stays pale.
_LEAST_SPAN = 2.0
# A number is written in white on a colour that is darker than this, on a scale from 0 to 1.
_DARK = 0.5
_FAILURE_GREY = "0.8"
_FONT_SIZE = 6


def height_of(panel: Chart) -> float:
    """Return the inches that the figure of a heat map needs."""
    labels, rotation = _column_labels(list(panel.points["column"].unique()))
    if rotation:
        labels_height = _CHARACTER_WIDTH * max(map(len, labels))
    else:
        labels_height = _ROW_HEIGHT * max(label.count("\n") + 1 for label in labels)
    return max(_ROW_HEIGHT * panel.points["row"].nunique(), _LEAST_HEIGHT) + labels_height + _BAR_HEIGHT


def draw_heat_map(figure: Figure, axes: Axes, panel: Chart) -> None:
    """Draw the boxes on a logarithmic scale of colour. Speed-ups are blue above 1, and red below."""
    points = panel.points
    label = str(points.columns[-1])
    columns = list(points["column"].unique())
    rows = list(points["row"][:: len(columns)])
    values = points[label].to_numpy(float).reshape(len(rows), len(columns))
    has_failed = (points["failure"] != "").to_numpy().reshape(values.shape)

    colours = mpl.colormaps["RdBu" if panel.kind == "gains" else "YlGnBu"]
    scale = _scale(values, is_centred_on_1=panel.kind == "gains")
    x = np.arange(len(columns) + 1) - 0.5
    y = np.arange(len(rows) + 1) - 0.5
    boxes = axes.pcolormesh(x, y, values, cmap=colours, norm=scale, edgecolors="white", linewidth=0.3)
    for i, j in np.argwhere(has_failed):
        axes.fill_between(
            x[j : j + 2], y[i], y[i + 1], facecolor=_FAILURE_GREY, edgecolor="white", linewidth=0.3
        )
        axes.plot(j, i, marker="x", color="black", markersize=3.5, markeredgewidth=0.8)
    if len(columns) <= _MOST_COLUMNS_WITH_NUMBERS:
        for i, j in np.argwhere(~np.isnan(values)):
            is_dark = np.mean(colours(scale(values[i, j]))[:3]) < _DARK
            text = number(values[i, j]).text
            axes.text(
                j, i, text, ha="center", va="center", size=_FONT_SIZE, color="white" if is_dark else "black"
            )

    _label_boxes(axes, rows, columns)
    bar = figure.colorbar(boxes, label=label, location="bottom", aspect=30, pad=0.03 / height_of(panel))
    set_ticks(bar.ax, "x", is_logarithmic=True, is_count=False)
    bar.ax.tick_params(labelsize=_FONT_SIZE)


def _scale(values: Array, is_centred_on_1: bool) -> LogNorm:
    """Return the scale of the colours, which holds every value."""
    known = values[values > 0]
    if len(known) == 0:
        return LogNorm(1 / _LEAST_SPAN, _LEAST_SPAN)
    middle = 1.0 if is_centred_on_1 else float(np.sqrt(known.min() * known.max()))
    span = max(known.max() / middle, middle / known.min(), _LEAST_SPAN)
    return LogNorm(middle / span, middle * span)


def _label_boxes(axes: Axes, rows: list[str], columns: list[str]) -> None:
    """Write the labels as a table has them: the first row on top, and the columns' above it."""
    axes.set(xlim=(-0.5, len(columns) - 0.5), ylim=(len(rows) - 0.5, -0.5))
    axes.xaxis.tick_top()
    labels, rotation = _column_labels(columns)
    axes.set_xticks(range(len(columns)), labels, rotation=rotation)
    axes.set_yticks(range(len(rows)), map(_shortened, rows))
    axes.tick_params(length=0, labelsize=_FONT_SIZE)
    axes.spines[:].set_visible(False)


def _column_labels(columns: list[str]) -> tuple[list[str], int]:
    """Return the labels of the columns as they are drawn, and the degrees by which they are turned."""
    room = _CHARACTERS_ACROSS // len(columns)
    labels = [_shortened(column) for column in columns]
    if room >= _FEWEST_UPRIGHT_CHARACTERS or max(map(len, labels)) <= room:
        return ["\n".join(fold(label, max(room, _FEWEST_UPRIGHT_CHARACTERS))) for label in labels], 0
    return labels, 90


def _shortened(label: str) -> str:
    """Return a label with its middle left out, if it is too long."""
    label = printable(label)
    if len(label) <= _LONGEST_LABEL:
        return label
    half = _LONGEST_LABEL // 2
    return f"{label[: half - 1]}\N{HORIZONTAL ELLIPSIS}{label[-half:]}"
