"""The figures whose numbers a run stores: designs, the Hessian's error, and trajectories."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells import Data
from harness.reports.figures.chart import Chart, points, stacked
from harness.reports.figures.general import records

Plots = list[tuple[Any, dict[str, Any]]]  # each with its cell


def stored_plots(data: Data) -> list[Chart]:
    """Each once for a problem, from the first instance that has it."""
    groups: dict[tuple[str, str, str], Plots] = {}
    for cell, plots in records(data, "plots"):
        for plot in plots:
            group = groups.setdefault((cell.name, plot["kind"], plot.get("name", "")), [])
            if not group or (group[0][0].seed, group[0][0].run) == (cell.seed, cell.run):
                group.append((cell, plot))
    return [_KINDS[kind](group) for (_, kind, _), group in groups.items()]


def _panel(panel: dict[str, Any]) -> Chart:
    curves = pd.concat([points(name, panel["x"], values) for name, values in panel["series"].items()])
    labels = panel["xlabel"], panel["ylabel"], "x" if panel.get("log") else ""
    extras: dict[str, Any] = {key: panel[key] for key in ("title", "ylim") if key in panel}
    return Chart("", "", curves, *labels, "stems" if panel.get("stems") else "thin", extras=extras)


def _panels(plots: Plots) -> Chart:
    cell, plot = plots[0]
    caption = f"{plot['caption']} For {cell.name}, as solved by {cell.entrant}."
    return stacked(f"{plot['name']} {cell.name}", caption, list(map(_panel, plot["panels"])))


def _mask(plots: Plots) -> Chart:
    cell, plot = plots[0]
    names = {"response": "response", "upper": "upper mask", "lower": "lower mask"}
    curves = pd.concat([points(name, plot["x"], plot[key]) for key, name in names.items()])
    source = f" ({plot['source']})" if "source" in plot else ""
    caption = f"The design for {cell.name}, as solved by {cell.entrant}, against its mask{source}."
    labels = plot["xlabel"], plot["ylabel"], "x" if plot.get("log") else ""
    top = Chart("", "", curves, *labels, "mask", [], {"ylim": plot.get("ylim")})
    return stacked(f"design {cell.name}", caption, [top, *map(_panel, plot.get("below", []))])


def _square(quantity: str, values: list[list[float]]) -> pd.DataFrame:
    x, y = np.meshgrid(*[np.linspace(-1, 1, len(values)).round(6)] * 2, indexing="ij")
    return pd.DataFrame({"x": x.ravel(), "y": y.ravel(), quantity: np.array(values, float).ravel()})


def _beam(plots: Plots) -> Chart:
    cell, plot = plots[0]
    caption = f"The beam pattern for {cell.name}, as solved by {cell.entrant} (Figure 5.11)."
    caption += " Circles mark the beam and the null."
    grid, circles = _square("gain (dB)", plot["gain"]), {"circles": plot["circles"]}
    return Chart(f"design {cell.name}", caption, grid, "u_x", "u_y", kind="beam", extras=circles)


def _target(plots: Plots) -> Chart:
    cell, plot = plots[0]
    caption = f"The target pattern for {cell.name} (Figure 5.10)."
    return Chart(f"target {cell.name}", caption, _square("level", plot["level"]), "u_x", "u_y", kind="target")


def _hessian(plots: Plots) -> Chart:
    names = {"true": "true error", "bound": "norm bound", "estimate": "estimate (7.20)"}
    labels, panels = ("size of the working set", "relative error"), []
    for iteration, plot in {plot["iteration"]: plot for _, plot in plots}.items():
        curves = [points(name, plot["size"], plot[key]) for key, name in names.items()]
        shown = pd.concat([*curves, points("allowed error", [np.nan], [0.08])])
        extras = {"title": f"iteration {iteration:g}", "ylim": (min(1e-4, 1e-3 * plot["true"][0]), 1e3)}
        panels.append(Chart("", "", shown, *labels, "xy", "plain", ["allowed error"], extras))
    name = plots[0][0].name
    caption = f"The error of the reduced Hessian during unreduced rMPC* on {name} (Figure 7.1)."
    return stacked(f"hessian error {name}", caption, panels)


def _trajectories(plots: Plots) -> Chart:
    def curve(name: str, pairs: list[list[float]], method: str = "") -> pd.DataFrame:
        x, y = np.array(pairs, float).reshape(-1, 2).T
        return points(name, x, y, method)

    cell, first = plots[0]
    paths = [curve(f"{c.entrant}: {c.iterations:g} iterations", plot["path"], c.lead) for c, plot in plots]
    shown = pd.concat([*paths, curve("boundary", first["boundary"])])
    caption = f"The iterates on {cell.name}, seed {cell.seed}, thinned in a long solve (Figure 7.2)."
    return Chart(f"trajectories {cell.name}", caption, shown, "y1", "y2", kind="path")


_KINDS: dict[str, Callable[[Plots], Chart]] = {
    "curve": _mask,
    "panels": _panels,
    "beam": _beam,
    "target": _target,
    "hessian-error": _hessian,
    "trajectory": _trajectories,
}
