"""A figure as data. Drawing it is a separate and slower step."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from harness.reports.words import with_one_full_stop

Kind = Literal[
    "marked",
    "plain",
    "steps",
    "thin",
    "stems",
    "path",
    "mask",
    "touched",
    "beam",
    "target",
    "ratios",
    "costs",
    "gains",
]


@dataclass
class Chart:
    """The numbers and labels of a figure. It is its own first panel, and may have others below it.

    Attributes
    ----------
    name
        The text from which the names of its files are made.
    caption
        Whole sentences that say what it shows.
    points
        For lines, the columns series, method, x and y, and perhaps low and high for a bar at each point.
        For an image, the columns x and y, and a third that is named after the quantity shown.
        For a heat map, the columns row, column and failure, and likewise a fourth.
    xlabel, ylabel
        The labels of the axes.
    log
        The axes that are logarithmic: "", "x", "y" or "xy".
    kind
        How the points are drawn. These kinds are lines:

            marked   with a marker at every point
            plain    with a few markers along each line
            steps    as `plain`, but as a staircase
            thin     thin and without markers
            stems    as a vertical stem for each point
            path     as `marked`, with the series "boundary" in heavy black
            mask     the first series as a response, and the others as the dashed mask around it
            touched  the first series as a thin line, and the second as dots on it

        These kinds are images:

            beam     an antenna's gain in dB
            target   the pattern that an antenna is fitted to
            ratios   a table of ratios, coloured by whether each is above or below 1

        These kinds are heat maps:

            costs    of times
            gains    of speed-ups
    counts
        The axes that show counts, and so get whole ticks: "", "x", "y" or "xy".
    levels
        The series that are drawn as a horizontal line at their y.
    extras
        Keywords for Matplotlib's `Axes.set`, such as title and ylim. A beam has `circles` here instead.
    below
        The further panels, whose names and captions are not used.
    """

    name: str
    caption: str
    points: pd.DataFrame
    xlabel: str
    ylabel: str
    log: str = ""
    kind: Kind = "marked"
    counts: str = ""
    levels: list[str] = field(default_factory=list)
    extras: dict[str, Any] = field(default_factory=dict)
    below: list["Chart"] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.caption = with_one_full_stop(self.caption)

    def panels(self) -> list["Chart"]:
        """Return all its panels, from top to bottom."""
        return [self, *self.below]

    def numbers(self) -> pd.DataFrame:
        """Return what is drawn, for a CSV file. With several panels, each point names its panel and axes."""
        if self.below:
            frames = []
            for position, own in enumerate(self.panels(), 1):
                title = own.extras.get("title", position)
                frames.append(own.points.assign(panel=title, xlabel=own.xlabel, ylabel=own.ylabel))
            drawn = pd.concat(frames)
        else:
            drawn = self.points.rename(columns={"x": self.xlabel, "y": self.ylabel})
        return drawn.drop(columns="method", errors="ignore")


def panel(points: pd.DataFrame, xlabel: str, ylabel: str, **fields: Any) -> Chart:
    """Return a chart without a name or a caption, for `stacked`. The keywords are its other fields."""
    return Chart("", "", points, xlabel, ylabel, **fields)


def stacked(name: str, caption: str, panels: list[Chart]) -> Chart:
    """Return one chart with these panels, from top to bottom."""
    return replace(panels[0], name=name, caption=caption, below=panels[1:])


def points(series: Any, x: Any, y: Any, method: Any = "") -> pd.DataFrame:
    """Return the points of lines. `series` and `method` are each one name, or a name for every point.

    A series that has a `method`, which is a spec's bare name, gets that method's colour and marker.
    """
    return pd.DataFrame({"series": series, "method": method, "x": x, "y": y}).astype({"x": float, "y": float})
