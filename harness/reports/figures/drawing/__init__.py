"""Charts at the width of a journal column. Series differ in marker and dash, not in colour alone."""

import io
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import FuncFormatter, NullFormatter

from harness.reports.figures.chart import Chart
from harness.reports.tables.formats import spreadsheet
from harness.reports.tables.formats.text import fold, printable

_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9"]  # Okabe and Ito
_COLOURS += ["#882255", "#999933", "#332288"]  # Tol
_MARKERS = "os^DvPX<>*h"
_DASHES: list[Any] = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SYMBOLS = {
    "m": "$m$",
    "n": "$n$",
    "u_x": "$u_x$",
    "u_y": "$u_y$",
    "y1": "$y_1$",
    "y2": "$y_2$",
    "size / n": "working set / $n$",
    "frequency / pi": r"frequency $\omega/\pi$",
}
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


class _Styled(Figure):
    """It keeps our style wherever a script saves or shows it."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with mpl.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # it shows a box, and the CSV the name
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png", dpi=160)
        return picture.getvalue()


def draw(chart: Chart, methods: Sequence[str]) -> Figure:
    """A method's place among `methods` gives it its colour and marker."""
    with mpl.rc_context(_STYLE):
        figure = _Styled(figsize=(3.4, 2.4), layout="constrained")
        panels, styles = [chart, *chart.below], _styles(chart, methods)
        named: dict[str, Artist] = {}
        for axes, panel in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True):
            if panel.kind in ("beam", "target"):
                _image(figure, axes, panel)
            elif panel.kind == "ratios":
                _ratios(axes, panel)
            else:
                named = named | _lines(axes, panel, styles)
            for set_label, label in ((axes.set_xlabel, panel.xlabel), (axes.set_ylabel, panel.ylabel)):
                set_label(_SYMBOLS.get(label, label), parse_math=label in _SYMBOLS)
        figure.set_figheight(2.3 if len(panels) == 1 else 1.7 * len(panels))
        _legend(figure, named)
    return figure


def write(chart: Chart, figure: Figure, path: Path) -> None:
    """In the format of the path's suffix. A CSV file gets the numbers."""
    if path.suffix.lower() == ".csv":
        numbers = chart.numbers()
        path.write_text(spreadsheet.lines([list(numbers.columns), *numbers.itertuples(index=False)]), "utf-8")
    else:
        figure.savefig(path, dpi=220, metadata={"CreationDate": None} if path.suffix == ".pdf" else None)


def _shade(colour: str, variant: int) -> tuple[float, ...]:
    """Lighter and darker in turn."""
    share = min(0.25 * ((variant + 1) // 2), 0.6)
    return tuple((1 - share) * part + share * (variant % 2) for part in to_rgb(colour))


def _styles(chart: Chart, methods: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Variants of a method differ in dash, shade and fill. Beside methods, any other curve is grey."""
    lines = [panel.points for panel in (chart, *chart.below) if "series" in panel.points]
    owners = {s: m for frame in lines for s, m in zip(frame["series"], frame["method"], strict=True)}
    seen, styles = Counter[str](), {}
    for series, method in owners.items():
        variant, seen[method] = seen[method], seen[method] + 1
        if method or not any(owners.values()):
            i = methods.index(method) if method else variant
            colour = _shade(_COLOURS[i % len(_COLOURS)], variant if method else 0)
            marker, dash = _MARKERS[i % len(_MARKERS)], _DASHES[(i + variant * bool(method)) % 6]
            fill = colour if method and variant % 2 else "none"
            styles[series] = {"color": colour, "linestyle": dash, "marker": marker, "markerfacecolor": fill}
        else:
            styles[series] = {"color": "0.45", "linestyle": _DASHES[(3 - 2 * variant) % 6]}
    return styles


def _style(chart: Chart, i: int, name: str, style: dict[str, Any]) -> dict[str, Any]:
    if chart.kind == "mask":
        return {"color": "black", "linestyle": "--"} if i else {"color": _COLOURS[0], "linewidth": 0.8}
    if chart.kind in ("thin", "stems"):
        return {"color": _COLOURS[i % 7], "linestyle": _DASHES[i % 6], "linewidth": 0.7}
    if chart.kind == "path" and name == "boundary":
        return {"color": "black", "linewidth": 1.8}
    return style | {"markevery": 1 if chart.kind in ("marked", "path") else (0.03 * i % 0.2, 0.2)}


def _lines(axes: Axes, chart: Chart, styles: dict[str, dict[str, Any]]) -> dict[str, Artist]:
    """Draw the series. Returns those that the legend must name."""
    named: dict[str, Artist] = {}
    for i, (name, part) in enumerate(chart.points.groupby("series", sort=False)):
        style = _style(chart, i, str(name), styles[str(name)])
        if chart.kind == "stems":
            axes.vlines(part["x"], 0, part["y"], color=style["color"], linewidth=0.6)
            (handle,) = axes.plot(part["x"], part["y"], ".", color=style["color"], markersize=2.5)
        elif name in chart.levels:
            handle = axes.axhline(part["y"].iloc[0], **style | {"markevery": 1, "clip_on": False})
        else:
            steps = "steps-post" if chart.kind == "steps" else "default"
            (handle,) = axes.plot(part["x"], part["y"], drawstyle=steps, **style)
            if "low" in part:
                axes.vlines(part["x"], part["low"], part["high"], color=style["color"], linewidth=0.8)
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
    """Only powers of ten are named, and there are always two."""
    axes.set(**{f"{letter}scale": "log"})
    axis = axes.xaxis if letter == "x" else axes.yaxis
    low, high = np.log10(axis.get_view_interval())
    while np.floor(high) <= np.ceil(low):
        below, above = np.ceil(low) - 1.02, np.floor(high) + 1.02
        low, high = (below, high) if low - below < above - high else (low, above)
        axes.set(**{f"{letter}lim": (10**low, 10**high)})
    axis.set_major_formatter(FuncFormatter(lambda v, _: "10" + str(round(np.log10(v))).translate(_RAISED)))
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


def _ratios(axes: Axes, chart: Chart) -> None:
    """Each is written in its cell, on blue if it is over 1 and on red if it is under."""
    quantity = chart.points.columns[-1]
    values = chart.points.pivot(index="y", columns="x", values=quantity)
    shade = np.clip(np.log10(values.to_numpy(float)), -0.5, 0.5)  # paler than would hide the text
    axes.imshow(shade, origin="lower", aspect="auto", cmap="RdBu", vmin=-1, vmax=1)
    for x, y, ratio in chart.points.itertuples(index=False):
        place: Any = values.columns.get_loc(x), values.index.get_loc(y)
        axes.annotate(f"{ratio:.2f}" if ratio == ratio else "\N{EN DASH}", place, ha="center", va="center")
    for axis, labels in ((axes.xaxis, values.columns), (axes.yaxis, values.index)):
        axis.set_ticks(range(len(labels)), [f"{label:,.0f}" for label in labels])
    axes.set(**chart.extras)
