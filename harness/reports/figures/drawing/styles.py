"""The colour, marker and dashes of each series. Series never differ in colour alone.

A built-in method has the same colour and marker in every figure of every run, and a plug-in in every figure
of one run. A method's *variants*, which are its series with other options, rules or sizes, differ in dashes,
shade and the fill of the marker.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.colors import to_rgb

from harness.reports.figures.chart import Chart

# A style is a set of keywords for Matplotlib's `Axes.plot`.
Style = dict[str, Any]

# This is the palette of Okabe and Ito, for curves that are not methods.
_OKABE_ITO = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9"]
_MARKERS = "os^DvPX<>*h"
_DASHES: list[Any] = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]


class _Look(NamedTuple):
    """What a method is known by in every figure."""

    colour: str
    marker: Any
    dashes: int  # The position in `_DASHES` of its first variant's.


# Each built-in method has a colour of its own, and no two have the same marker and dashes, so that they also
# differ in grey. Those that meet most often have the colours of Okabe and Ito.
_BUILT_IN = {
    "auto": _Look("#0072B2", "o", 0),
    "rmpc": _Look("#D55E00", "s", 0),
    "rmpc-reg": _Look("#009E73", "^", 1),
    "rpdas": _Look("#882255", "v", 2),
    "rpdas-reg": _Look("#E69F00", "D", 2),
    "rpdas-kernel": _Look("#CC79A7", "P", 3),
    "mpc": _Look("#332288", "X", 4),
    "rmpc-taw": _Look("#B2182B", "<", 5),
    "rpdas-taw": _Look("#AA4499", ">", 1),
    "budas-ss": _Look("#117733", "p", 0),
    "budas-ls": _Look("#66A61E", "h", 3),
    "dpr": _Look("#8C510A", "d", 1),
    "rdpr": _Look("#BF812D", "o", 5),
    "shortcut-dpr": _Look("#EE6677", "v", 4),
    "rbarrier": _Look("#01665E", "<", 2),
    "inexact-conic": _Look("#7570B3", ">", 3),
    "rpd-convex": _Look("#E7298A", "h", 0),
    "rps": _Look("#44AA99", "s", 3),
    "rps-pp": _Look("#6A3D9A", "^", 4),
    "dual-simplex": _Look("#FF7F50", "p", 2),
    "kelley": _Look("#5D4037", "P", 0),
    "elzinga-moore": _Look("#C51B7D", "d", 4),
    "accpm": _Look("#4D9221", "X", 1),
    "rmpc-infeasible": _Look("#F4A582", "s", 1),
    "rmpc-qp": _Look("#A6761D", "^", 0),
    "barrier-cuts": _Look("#35978F", "P", 5),
    "ellipsoid": _Look("#762A83", "o", 3),
    "clarkson": _Look("#D6604D", "v", 0),
    "highs": _Look("#000000", "x", 1),
    "highs-simplex": _Look("#555555", "+", 2),
    "highs-ipm": _Look("#909090", "1", 0),
    "highs-rowgen": _Look("#56B4E9", "*", 2),
    "daqp-rowgen": _Look("#999933", "2", 5),
    "cvxopt": _Look("#67001F", "3", 3),
    "piqp": _Look("#9E9AC8", "4", 4),
    "clarabel": _Look("#004488", "D", 5),
}
# Plug-ins take these colours and these stars in turn. No built-in method has one of them.
_PLUGIN_COLOURS = ["#E41A1C", "#00BCD4", "#9400D3", "#7F7F00", "#FF1493", "#3050FF", "#00A000"]
_PLUGIN_MARKERS = [(6, 1, 0), (4, 1, 0), (3, 1, 0), (8, 1, 0), (3, 1, 180), (4, 1, 45)]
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
            styles[series] = _style(_look_of(method, methods), variant=earlier)
        elif shows_methods:
            styles[series] = {"color": "0.45", "linestyle": _in_turn(_REFERENCE_DASHES, earlier)}
        else:
            look = _Look(_in_turn(_OKABE_ITO, earlier), _in_turn(_MARKERS, earlier), dashes=earlier)
            styles[series] = _style(look, variant=0)
    return styles


def style_in_panel(panel: Chart, position: int, series: str, styles: dict[str, Style]) -> Style:
    """Return the style of the series at this position in a panel. Some kinds of panel have their own."""
    if panel.kind == "mask":
        if position == 0:
            return {"color": _OKABE_ITO[0], "linewidth": 0.8}
        return {"color": "black", "linestyle": "--"}
    if panel.kind == "touched":
        if series == "some rows":  # a line through a sample of numbered rows would show ripples that are none
            return {"color": _OKABE_ITO[0], "linestyle": "none", "marker": ".", "markersize": 1}
        if position == 0:
            return {"color": _OKABE_ITO[0], "linewidth": 0.6}
        return {"color": _OKABE_ITO[1], "linestyle": "none", "marker": "o", "markersize": 2}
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


def _look_of(method: str, methods: Sequence[str]) -> _Look:
    """Return the look of a method. That of a plug-in, or a solver behind CVXPY, comes from its position."""
    if method in _BUILT_IN:
        return _BUILT_IN[method]
    position = [name for name in methods if name not in _BUILT_IN].index(method)
    dashes = position + position // len(_PLUGIN_MARKERS)  # so that a marker's next use has other dashes
    return _Look(_in_turn(_PLUGIN_COLOURS, position), _in_turn(_PLUGIN_MARKERS, position), dashes)


def _style(look: _Look, variant: int) -> Style:
    """Return the style of a variant with this look. Every second variant has filled markers."""
    colour = _shade(look.colour, variant)
    return {
        "color": colour,
        "linestyle": _in_turn(_DASHES, look.dashes + variant),
        "marker": look.marker,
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
