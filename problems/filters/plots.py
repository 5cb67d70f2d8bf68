"""The figures of a design, as dictionaries of plain lists and labels.

Nothing is drawn here. A run stores these dictionaries, and its report draws them later.
"""

from typing import Any, TypeAlias

import numpy as np

from lpbase.arrays import Array

Plot: TypeAlias = dict[str, Any]

# A response is plotted at this many frequencies, however fine the LP's own mesh is.
PLOTTED_POINTS = 601
# The values of a curve are stored to this many decimals.
_DECIMALS = 5


def curve(x: Array, y: Array, upper: Array, lower: Array | None = None, **style: Any) -> Plot:
    """Return the plot of a response y between its upper and lower limits, which are NaN where none applies.

    `style` holds `xlabel` and `ylabel`. It may also hold `ylim`, `log=True` for a logarithmic x, the
    dissertation's figure as `source`, and a list of panels to draw `below`.
    """
    if lower is None:
        lower = np.full(len(x), np.nan)
    series = {"x": x, "response": y, "upper": upper, "lower": lower}
    rounded = {name: np.round(values, _DECIMALS).tolist() for name, values in series.items()}
    return {"kind": "curve", **rounded, **style}


def panel(x: Array, series: dict[str, Array], xlabel: str, ylabel: str, **style: Any) -> Plot:
    """Return a panel that shows some named series over one x.

    `style` may hold a `title`, `ylim`, `log=True` for a logarithmic x, and `stems=True` for a stem plot.
    """
    lists = {name: values.tolist() for name, values in series.items()}
    return {"x": x.tolist(), "series": lists, "xlabel": xlabel, "ylabel": ylabel, **style}


def taps_panel(name: str, taps: Array, ylabel: str) -> Plot:
    """Return a panel that shows a filter's taps as stems."""
    return panel(np.arange(len(taps), dtype=float), {name: taps}, "tap", ylabel, stems=True)


def figure(name: str, caption: str, panels: list[Plot]) -> Plot:
    """Return a figure made of these panels."""
    return {"kind": "panels", "name": name, "caption": caption, "panels": panels}
