"""Draw a panel of lines."""

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from harness.reports.figures.chart import Chart
from harness.reports.figures.drawing.styles import Style, style_in_panel
from harness.reports.figures.drawing.ticks import set_ticks

# Words along the x axis are slanted if they have more characters than this in all.
_MOST_UPRIGHT_CHARACTERS = 36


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
        axes.set(**{f"{letter}scale": "log"})
    axes.set(**panel.extras)
    if sum(map(len, panel.extras.get("xticklabels", []))) > _MOST_UPRIGHT_CHARACTERS:
        for label in axes.get_xticklabels():
            label.set(rotation=30, ha="right", size="x-small", rotation_mode="anchor")
    for letter in "xy":
        if f"{letter}ticks" not in panel.extras:
            set_ticks(axes, letter, is_logarithmic=letter in panel.log, is_count=letter in panel.counts)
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
