"""A figure as data. Drawing it is a separate, slower matter."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd


@dataclass
class Chart:
    """Lines through the `points` of each series. A series in `levels` is a horizontal line at its y."""

    name: str
    caption: str
    points: pd.DataFrame  # series, method, x, y, and perhaps low and high; for a beam x, y, gain
    xlabel: str
    ylabel: str
    log: str = ""  # which axes: "x", "y" or "xy"
    kind: str = "marked"  # or "steps", "plain", "thin", "stems", "path", "mask", "beam", "target", "ratios"
    levels: list[str] = field(default_factory=list)
    extras: dict[str, Any] = field(default_factory=dict)
    below: list["Chart"] = field(default_factory=list)  # further panels of the same figure

    def numbers(self) -> pd.DataFrame:
        """What is drawn. With several panels, each point names its own."""
        if not self.below:
            found = self.points.rename(columns={"x": self.xlabel, "y": self.ylabel})
        else:
            panels = [(p.extras.get("title", i), p) for i, p in enumerate([self, *self.below], 1)]
            found = pd.concat([p.points.assign(panel=i, xlabel=p.xlabel, ylabel=p.ylabel) for i, p in panels])
        return found.drop(columns="method", errors="ignore")


def stacked(name: str, caption: str, panels: list[Chart]) -> Chart:
    return replace(panels[0], name=name, caption=caption, below=panels[1:])


def points(series: Any, x: Any, y: Any, method: Any = "") -> pd.DataFrame:
    """A series of a `method`, which is its bare name, has that method's colour and marker."""
    return pd.DataFrame({"series": series, "method": method, "x": x, "y": y}).astype({"x": float, "y": float})
