"""Draw a panel that is an image: the pattern of an antenna, or a table of ratios."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from harness.reports.figures.chart import Chart

# The colours of a beam span these gains, in dB.
_GAIN_RANGE = (-50, 0)
# A target pattern is coloured by these levels. The stored level of the beam, 1, is cut off at the last.
_TARGET_LEVELS = {-0.2: "null", -0.1: "don't care", 0: "gain 0", 0.3: "gain 1"}
# Ratios use the colour map only this far from its middle, since darker colours would hide the text.
_DARKEST_SHADE = 0.5


def draw_pattern(figure: Figure, axes: Axes, panel: Chart) -> None:
    """Draw a beam or its target over the square of directions, with a colour bar and any circles."""
    is_beam = panel.kind == "beam"
    low, high = _GAIN_RANGE if is_beam else (min(_TARGET_LEVELS), max(_TARGET_LEVELS))
    values = _as_matrix(panel)
    image = axes.imshow(values, origin="lower", extent=(-1, 1, -1, 1), cmap="cividis", vmin=low, vmax=high)
    for x, y, radius in panel.extras.get("circles", []):
        axes.add_patch(Circle((x, y), radius, fill=False, color="#D55E00", linestyle="--"))
    if is_beam:
        figure.colorbar(image, label=_quantity(panel))
    else:
        bar = figure.colorbar(image, label="")
        bar.set_ticks(list(_TARGET_LEVELS), labels=list(_TARGET_LEVELS.values()))


def draw_ratios(axes: Axes, panel: Chart) -> None:
    """Write each ratio in its box, on blue if it is above 1 and on red if below. A missing one is a dash."""
    ratios = _as_matrix(panel)
    shade = np.clip(np.log10(ratios.to_numpy(float)), -_DARKEST_SHADE, _DARKEST_SHADE)
    axes.imshow(shade, origin="lower", aspect="auto", cmap="RdBu", vmin=-1, vmax=1)
    for x, y, ratio in panel.points.itertuples(index=False):
        place: Any = (ratios.columns.get_loc(x), ratios.index.get_loc(y))
        text = "\N{EN DASH}" if np.isnan(ratio) else f"{ratio:.2f}"
        axes.annotate(text, place, ha="center", va="center")
    for axis, values in ((axes.xaxis, ratios.columns), (axes.yaxis, ratios.index)):
        axis.set_ticks(range(len(values)), [f"{value:,.0f}" for value in values])
    axes.set(**panel.extras)


def _quantity(panel: Chart) -> str:
    """Return the name of what an image shows, which is that of its points' last column."""
    return str(panel.points.columns[-1])


def _as_matrix(panel: Chart) -> pd.DataFrame:
    """Return the values of an image, with a row for each y and a column for each x."""
    return panel.points.pivot(index="y", columns="x", values=_quantity(panel))
