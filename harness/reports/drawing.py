"""Charts at the width of a journal column. Series differ in marker and dash, not in colour alone."""

import warnings
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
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
    "axes.titlesize": 7,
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
        panels = [chart, *chart.below]
        named: dict[str, Artist] = {}
        for axes, panel in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True):
            if panel.kind in ("beam", "target"):
                _image(figure, axes, panel)
            else:
                named = named | _lines(axes, panel)
            axes.set(xlabel=panel.xlabel, ylabel=panel.ylabel)
        figure.set_figheight(2.3 if len(panels) == 1 else 1.6 * len(panels))
        _legend(figure, named)
        figure.savefig(folder / f"{chart.name}.pdf", metadata={"CreationDate": None})
        figure.savefig(folder / f"{chart.name}.png", dpi=220)
    numbers = chart.numbers()
    text = spreadsheet.lines([list(numbers.columns), *numbers.itertuples(index=False)])
    (folder / f"{chart.name}.csv").write_text(text, encoding="utf-8")


def _style(chart: Chart, i: int, name: str) -> dict[str, Any]:
    style: dict[str, Any] = {"color": _COLOURS[i % 7], "linestyle": _DASHES[i % 6]}
    if chart.kind == "mask":
        return {"color": "black", "linestyle": "--"} if i else {"color": _COLOURS[0], "linewidth": 0.8}
    if chart.kind == "thin":
        return style | {"linewidth": 0.7}
    if chart.kind == "path" and name == "boundary":
        return {"color": "black", "linewidth": 1.8}
    if name in chart.levels:
        return style
    every = 1 if chart.kind in ("marked", "path") else (0.03 * i % 0.2, 0.2)
    return style | {"marker": _MARKERS[i % 10], "markerfacecolor": "none", "markevery": every}


def _lines(axes: Axes, chart: Chart) -> dict[str, Artist]:
    """Draw the series. Returns those that the legend must name."""
    named: dict[str, Artist] = {}
    for i, (name, part) in enumerate(chart.points.groupby("series", sort=False)):
        style = _style(chart, i, str(name))
        if chart.kind == "stems":
            axes.vlines(part["x"], 0, part["y"], color=style["color"], linewidth=0.6)
            (handle,) = axes.plot(part["x"], part["y"], ".", color=style["color"], markersize=2.5)
        elif name in chart.levels:
            handle = axes.axhline(part["y"].iloc[0], **style)
        else:
            steps = "steps-post" if chart.kind == "steps" else "default"
            (handle,) = axes.plot(part["x"], part["y"], drawstyle=steps, **style)
        if part["y"].notna().any():
            named["mask" if chart.kind == "mask" and i else str(name)] = handle
    for letter in chart.log:
        _logarithmic(axes, letter)
    axes.set(**chart.extras)
    axes.grid(color="0.9", linewidth=0.5)
    return {} if chart.kind in ("thin", "stems") and len(named) == 1 else named  # its axis names it


def _legend(figure: Figure, named: dict[str, Artist]) -> None:
    if not named:
        return
    handles, labels = list(named.values()), ["\n".join(fold(printable(name), 52)) for name in named]
    columns = max(1, min(3, 54 // (max(map(len, labels)) + 6)))
    rows = -(-sum(label.count("\n") + 1 for label in labels) // columns)
    figure.set_figheight(figure.get_figheight() + 0.145 * rows)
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


def _image(figure: Figure, axes: Axes, chart: Chart) -> None:
    quantity = chart.points.columns[-1]
    values = chart.points.pivot(index="y", columns="x", values=quantity)
    low, high = (-50, 0) if chart.kind == "beam" else (-0.2, 0.3)
    image = axes.imshow(values, origin="lower", extent=(-1, 1, -1, 1), cmap="cividis", vmin=low, vmax=high)
    for x, y, radius in chart.extras.get("circles", []):
        axes.add_patch(Circle((x, y), radius, fill=False, color="#D55E00", linestyle="--"))
    bar = figure.colorbar(image, label=quantity if chart.kind == "beam" else "")
    if chart.kind == "target":
        bar.set_ticks([-0.2, -0.1, 0, 0.3], labels=["null", "don't care", "gain 0", "gain 1"])
