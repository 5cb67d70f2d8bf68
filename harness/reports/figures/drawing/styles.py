"""The colour, marker and dashes of each series. Series never differ in colour alone.

A method has the same colour and marker in every figure. Its *variants*, which are its series with other
options, rules or sizes, differ in dashes, shade and the fill of the marker.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from matplotlib.colors import to_rgb

from harness.reports.figures.chart import Chart

# A style is a set of keywords for Matplotlib's `Axes.plot`.
Style = dict[str, Any]

# These are the palette of Okabe and Ito, and three more colours from Tol's.
_OKABE_ITO = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9"]
_COLOURS = [*_OKABE_ITO, "#882255", "#999933", "#332288"]
_MARKERS = "os^DvPX<>*h"
_DASHES: list[Any] = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]
# Beside methods, the curves that are not methods take these dashes in turn.
_REFERENCE_DASHES = [_DASHES[3], _DASHES[1], _DASHES[5]]
# Each pair of variants is mixed with this much more white or black than the pair before it.
_SHADE_STEP = 0.25
# No variant is mixed with more white or black than this.
_STRONGEST_SHADE = 0.6


def series_styles(chart: Chart, methods: Sequence[str]) -> dict[str, Style]:
    """Return the style of each series in any panel of a chart.

    A series that is not a method's is grey if the chart also shows methods, and otherwise gets a colour.
    """
    method_of: dict[str, str] = {}
    for panel in chart.panels():
        if "series" in panel.points:
            method_of.update(zip(panel.points["series"], panel.points["method"], strict=True))
    shows_methods = any(method_of.values())

    styles = {}
    seen = Counter[str]()
    for series, method in method_of.items():
        earlier = seen[method]  # This counts the earlier series of the same method, or of none.
        seen[method] += 1
        if method:
            styles[series] = _coloured(methods.index(method), variant=earlier)
        elif shows_methods:
            styles[series] = {"color": "0.45", "linestyle": _in_turn(_REFERENCE_DASHES, earlier)}
        else:
            styles[series] = _coloured(earlier, variant=0)
    return styles


def style_in_panel(panel: Chart, position: int, series: str, styles: dict[str, Style]) -> Style:
    """Return the style of the series at this position in a panel. Some kinds of panel have their own."""
    if panel.kind == "mask":
        if position == 0:
            return {"color": _OKABE_ITO[0], "linewidth": 0.8}
        return {"color": "black", "linestyle": "--"}
    if panel.kind in ("thin", "stems"):
        colour = _in_turn(_OKABE_ITO, position)
        return {"color": colour, "linestyle": _in_turn(_DASHES, position), "linewidth": 0.7}
    if panel.kind == "path" and series == "boundary":
        return {"color": "black", "linewidth": 1.8}
    if panel.kind in ("marked", "path"):
        return styles[series] | {"markevery": 1}
    # Markers stand a fifth of the panel's diagonal apart, and each series starts them at another offset.
    spacing = 0.2
    offset = (0.03 * position) % spacing
    return styles[series] | {"markevery": (offset, spacing)}


def _coloured(position: int, variant: int) -> Style:
    """Return the style at this position of the palette. Every second variant has filled markers."""
    colour = _shade(_in_turn(_COLOURS, position), variant)
    return {
        "color": colour,
        "linestyle": _in_turn(_DASHES, position + variant),
        "marker": _in_turn(_MARKERS, position),
        "markerfacecolor": colour if variant % 2 == 1 else "none",
    }


def _shade(colour: str, variant: int) -> tuple[float, ...]:
    """Return the colour itself for variant 0, a lighter one for an odd variant, and else a darker one."""
    share = min(_SHADE_STEP * ((variant + 1) // 2), _STRONGEST_SHADE)
    white_or_black = 1 if variant % 2 == 1 else 0
    return tuple((1 - share) * channel + share * white_or_black for channel in to_rgb(colour))


def _in_turn(choices: Sequence[Any], position: int) -> Any:
    """Return the choice at this position, starting again from the first when they run out."""
    return choices[position % len(choices)]
