"""Draw a panel of lines."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from harness.reports.figures.chart import Chart
from harness.reports.figures.drawing.styles import Style, style_in_panel

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# Widening an axis to the next power of ten goes one decade and a little further, so that the tick shows.
_DECADE_AND_MARGIN = 1.02


def draw_lines(axes: Axes, panel: Chart, styles: dict[str, Style]) -> dict[str, Artist]:
    """Draw every series of a panel. Return the lines that the legend must name, by their labels."""
    legend_entries = {}
    for position, (name, points) in enumerate(panel.points.groupby("series", sort=False)):
        series = str(name)
        line = _draw_series(axes, panel, series, points, style_in_panel(panel, position, series, styles))
        if points["y"].notna().any():
            is_part_of_mask = panel.kind == "mask" and position > 0
            legend_entries["mask" if is_part_of_mask else series] = line
    for letter in panel.log:
        _make_logarithmic(axes, letter)
    axes.set(**panel.extras)
    axes.grid(color="0.9", linewidth=0.5)
    if panel.kind in ("thin", "stems") and len(legend_entries) == 1:
        return {}  # The label of the axis names the only series.
    return legend_entries


def _draw_series(axes: Axes, panel: Chart, series: str, points: pd.DataFrame, style: Style) -> Artist:
    """Draw one series, and return the line that stands for it in a legend."""
    x = points["x"]
    y = points["y"]
    if panel.kind == "stems":
        axes.vlines(x, 0, y, color=style["color"], linewidth=0.6)
        return axes.plot(x, y, ".", color=style["color"], markersize=2.5)[0]
    if series in panel.levels:
        marked_at_both_ends = style | {"markevery": 1, "clip_on": False}
        return axes.axhline(y.iloc[0], **marked_at_both_ends)
    drawstyle = "steps-post" if panel.kind == "steps" else "default"
    line = axes.plot(x, y, drawstyle=drawstyle, **style)[0]
    if "low" in points:
        axes.vlines(x, points["low"], points["high"], color=style["color"], linewidth=0.8)
    return line


def _make_logarithmic(axes: Axes, letter: str) -> None:
    """Make the axis "x" or "y" logarithmic. Only powers of ten are labelled, so it is widened to show two."""
    axes.set(**{f"{letter}scale": "log"})
    axis = axes.xaxis if letter == "x" else axes.yaxis
    low, high = np.log10(axis.get_view_interval())
    while np.floor(high) <= np.ceil(low):  # There are fewer than two powers of ten in view.
        next_below = np.ceil(low) - _DECADE_AND_MARGIN
        next_above = np.floor(high) + _DECADE_AND_MARGIN
        if low - next_below < next_above - high:
            low = next_below
        else:
            high = next_above
        axes.set(**{f"{letter}lim": (10**low, 10**high)})
    axis.set_major_formatter(FuncFormatter(_power_of_ten))
    axis.set_minor_formatter(NullFormatter())


def _power_of_ten(value: float, _position: int) -> str:
    exponent = round(np.log10(value))
    return "10" + str(exponent).translate(_SUPERSCRIPTS)
