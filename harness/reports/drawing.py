"""Charts at the width of a journal column. Series differ in marker and dash, not in colour alone."""

import warnings
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from harness.reports.chart import Chart
from harness.reports.formats import spreadsheet
from harness.reports.formats.text import fold, printable

_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9"]  # Okabe and Ito
_MARKERS = "os^DvPX<>*"
_DASHES: list[Any] = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]
_STYLE: Any = {
    "font.size": 8,
    "legend.fontsize": 7,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "text.parse_math": False,  # a name may hold dollar signs
    "axes.formatter.useoffset": False,
}


def save(chart: Chart, folder: Path) -> None:
    """Write NAME.pdf, NAME.png and the numbers as NAME.csv."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the figure shows a box, and the CSV the name
        figure = Figure(figsize=(3.4, 2.4), layout="constrained")
        axes = figure.subplots()
        (_beam if chart.kind == "beam" else _lines)(figure, axes, chart)
        axes.set(xlabel=chart.xlabel, ylabel=chart.ylabel)
        figure.savefig(folder / f"{chart.name}.pdf", metadata={"CreationDate": None})
        figure.savefig(folder / f"{chart.name}.png", dpi=220)
    named = chart.points.rename(columns={"x": chart.xlabel, "y": chart.ylabel})
    text = spreadsheet.lines([list(named.columns), *named.itertuples(index=False)])
    (folder / f"{chart.name}.csv").write_text(text, encoding="utf-8")


def _lines(figure: Figure, axes: Axes, chart: Chart) -> None:
    handles, labels = [], []
    for i, (name, part) in enumerate(chart.points.groupby("series", sort=False)):
        style: dict[str, Any] = {"color": _COLOURS[i % 7], "linestyle": _DASHES[i % 6]}
        if chart.kind == "mask":
            style = {"color": "black", "linestyle": "--"} if i else {"color": _COLOURS[0], "linewidth": 0.8}
        elif name not in chart.levels:
            every = 1 if chart.kind == "marked" else (0.03 * i % 0.2, 0.2)
            style |= {"marker": _MARKERS[i % 10], "markerfacecolor": "none", "markevery": every}
        if name in chart.levels:
            handle = axes.axhline(part["y"].iloc[0], **style)
        else:
            steps = "steps-post" if chart.kind == "steps" else "default"
            (handle,) = axes.plot(part["x"], part["y"], drawstyle=steps, **style)
        if part["y"].notna().any() and (chart.kind != "mask" or i < 2):
            handles.append(handle)
            labels.append("mask" if chart.kind == "mask" and i else "\n".join(fold(printable(str(name)), 52)))
    for letter in chart.log:
        _logarithmic(axes, letter)
    axes.set(**chart.extras)
    axes.grid(color="0.9", linewidth=0.5)
    columns = max(1, min(3, 54 // (max(map(len, labels), default=1) + 6)))
    figure.set_figheight(2.3 + 0.145 * -(-sum(label.count("\n") + 1 for label in labels) // columns))
    # Matplotlib hides a label that starts with an underscore, so the texts are set afterwards.
    legend = figure.legend(
        handles, ["-"] * len(handles), loc="outside lower center", ncols=columns, frameon=False
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def _logarithmic(axes: Axes, letter: str) -> None:
    axes.set(**{f"{letter}scale": "log"})
    axis = axes.xaxis if letter == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    if high < 300 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 4 * low else np.arange(1, 10).tolist()))
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:g}".replace("e-0", "e-").replace("e+0", "e"))
    )
    axis.set_minor_formatter(NullFormatter())


def _beam(figure: Figure, axes: Axes, chart: Chart) -> None:
    gain = chart.points.pivot(index="y", columns="x", values="gain (dB)")
    image = axes.imshow(gain, origin="lower", extent=(-1, 1, -1, 1), cmap="cividis", vmin=-50, vmax=0)
    for x, y, radius in chart.extras["circles"]:
        axes.add_patch(Circle((x, y), radius, fill=False, color="#D55E00", linestyle="--"))
    figure.colorbar(image, label="gain (dB)")
    figure.set_figheight(2.7)
