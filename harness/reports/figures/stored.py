"""The charts whose numbers a run stores: designs, error curves, the reduced Hessian's error, trajectories.

A solve stores a list of *plots* in the run's traces. Each is a dictionary whose `kind` chooses a function
in `_CHART_OF_KIND`, and whose other keys are what that function reads.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harness.reports.cells import Data
from harness.reports.figures.chart import Chart, panel, points, stacked
from harness.reports.words import counted

# This is the error that section 7.4 allows in the reduced Hessian, its epsilon_2.
_ALLOWED_HESSIAN_ERROR = 0.08


class _Stored(NamedTuple):
    """A stored plot, with the cell whose solve stored it."""

    cell: Any
    plot: dict[str, Any]


def stored_plots(data: Data) -> list[Chart]:
    """Return a chart for each problem and each kind and name of plot, from the first instance that has it."""
    groups: dict[tuple[str, str, str], list[_Stored]] = {}
    for cell, plots in data.details("plots"):
        for plot in plots:
            group = groups.setdefault((cell.problem_name, plot["kind"], plot.get("name", "")), [])
            first = group[0].cell if group else cell
            if cell.seed == first.seed and cell.run == first.run:
                group.append(_Stored(cell, plot))
    return [_CHART_OF_KIND[kind](group) for (_problem, kind, _name), group in groups.items()]


def _mask(group: list[_Stored]) -> Chart:
    """Return a filter's response between its masks, above any further panels that the plot has."""
    cell, plot = group[0]
    series = {"response": "response", "upper": "upper mask", "lower": "lower mask"}
    response = panel(
        pd.concat([points(name, plot["x"], plot[key]) for key, name in series.items()]),
        xlabel=plot["xlabel"],
        ylabel=plot["ylabel"],
        log="x" if plot.get("log") else "",
        kind="mask",
        extras={"ylim": plot.get("ylim")},
    )
    below = [_panel(stored) for stored in plot.get("below", [])]
    source = f" ({plot['source']})" if "source" in plot else ""
    caption = f"The design for {cell.problem_name}, as solved by {cell.entrant}, against its mask{source}."
    return stacked(f"design {cell.problem_name}", caption, [response, *below])


def _panels(group: list[_Stored]) -> Chart:
    """Return a plot that brings its own name, caption and panels."""
    cell, plot = group[0]
    caption = f"{plot['caption']} For {cell.problem_name}, as solved by {cell.entrant}."
    panels = [_panel(stored) for stored in plot["panels"]]
    return stacked(f"{plot['name']} {cell.problem_name}", caption, panels)


def _panel(stored: dict[str, Any]) -> Chart:
    """Return one stored panel, whose series all have the same x."""
    curves = [points(name, stored["x"], values) for name, values in stored["series"].items()]
    return panel(
        pd.concat(curves),
        xlabel=stored["xlabel"],
        ylabel=stored["ylabel"],
        log="x" if stored.get("log") else "",
        kind="stems" if stored.get("stems") else "thin",
        extras={key: stored[key] for key in ("title", "ylim") if key in stored},
    )


def _error_curve(group: list[_Stored]) -> Chart:
    """Return the error or the violations of a semi-infinite LP's optimum, with its active points."""
    cell, plot = group[0]
    panels = []
    for stored in plot["panels"]:
        curve = points("some rows" if stored.get("is_sample") else "solution", stored["x"], stored["y"])
        active = points("active points", stored["active_x"], stored["active_y"])
        drawn = pd.concat([curve, active])
        extras = {"title": stored["title"]}
        panels.append(panel(drawn, stored["xlabel"], stored["ylabel"], kind="touched", extras=extras))
    caption = f"The optimum of {cell.problem_name}, as solved by {cell.entrant}, with its active points."
    if any(stored["ylabel"] != "weighted error" for stored in plot["panels"]):
        caption += " A constraint holds where its violation is at most 0."
    if plot["left_out"]:
        caption += f" Left out: {counted(int(plot['left_out']), 'further band')}."
    return stacked(f"error curve {cell.problem_name}", caption, panels)


def _beam(group: list[_Stored]) -> Chart:
    """Return the gain of an antenna in each direction."""
    cell, plot = group[0]
    caption = f"The beam pattern for {cell.problem_name}, as solved by {cell.entrant} (Figure 5.11)."
    return Chart(
        name=f"design {cell.problem_name}",
        caption=f"{caption} Circles mark the beam and the null.",
        points=_on_square("gain (dB)", plot["gain"]),
        xlabel="u_x",
        ylabel="u_y",
        kind="beam",
        extras={"circles": plot["circles"]},
    )


def _target(group: list[_Stored]) -> Chart:
    """Return the pattern that an antenna is fitted to."""
    cell, plot = group[0]
    return Chart(
        name=f"target {cell.problem_name}",
        caption=f"The target pattern for {cell.problem_name} (Figure 5.10).",
        points=_on_square("level", plot["level"]),
        xlabel="u_x",
        ylabel="u_y",
        kind="target",
    )


def _on_square(quantity: str, values: list[list[float]]) -> pd.DataFrame:
    """Return the points of an image, given values[i][j] at (x[i], y[j]) on an even mesh over [-1, 1]^2."""
    mesh = np.linspace(-1, 1, len(values)).round(6)
    x, y = np.meshgrid(mesh, mesh, indexing="ij")
    return pd.DataFrame({"x": x.ravel(), "y": y.ravel(), quantity: np.array(values, float).ravel()})


def _hessian_error(group: list[_Stored]) -> Chart:
    """Return the error of the reduced Hessian against its size, with a panel for each stored iteration."""
    series = {"true": "true error", "bound": "norm bound", "estimate": "estimate (7.20)"}
    by_iteration = {plot["iteration"]: plot for _cell, plot in group}
    panels = []
    for iteration, plot in by_iteration.items():
        curves = [points(name, plot["size"], plot[key]) for key, name in series.items()]
        curves.append(points("allowed error", [np.nan], [_ALLOWED_HESSIAN_ERROR]))
        lowest_shown = min(1e-4, 1e-3 * plot["true"][0])
        own = panel(
            pd.concat(curves),
            xlabel="size of the working set",
            ylabel="relative error",
            log="xy",
            kind="plain",
            counts="x",
            levels=["allowed error"],
            extras={"title": f"iteration {iteration:g}", "ylim": (lowest_shown, 1e3)},
        )
        panels.append(own)
    problem = group[0].cell.problem_name
    caption = f"The error of the reduced Hessian during unreduced rMPC* on {problem} (Figure 7.1)."
    return stacked(f"hessian error {problem}", caption, panels)


def _trajectories(group: list[_Stored]) -> Chart:
    """Return every entrant's iterates in the plane, with the boundary of the feasible region."""
    curves = []
    for cell, plot in group:
        label = cell.entrant
        if not np.isnan(cell.iterations):
            label += f": {cell.iterations:g} iterations"
        curves.append(_through(plot["path"], label, cell.bare_method))
    cell, plot = group[0]
    curves.append(_through(plot["boundary"], "boundary"))
    problem = cell.problem_name
    return Chart(
        name=f"trajectories {problem}",
        caption=f"The iterates on {problem}, seed {cell.seed}, thinned in a long solve (Figure 7.2).",
        points=pd.concat(curves),
        xlabel="y1",
        ylabel="y2",
        kind="path",
    )


def _through(pairs: list[list[float]], series: str, method: str = "") -> pd.DataFrame:
    """Return the points of a line through these pairs (x, y), of which there may be none."""
    x, y = np.array(pairs, float).reshape(-1, 2).T
    return points(series, x, y, method)


# Each function gets all the plots of its kind that the entrants stored on one instance.
_CHART_OF_KIND: dict[str, Callable[[list[_Stored]], Chart]] = {
    "curve": _mask,
    "panels": _panels,
    "error-curve": _error_curve,
    "beam": _beam,
    "target": _target,
    "hessian-error": _hessian_error,
    "trajectory": _trajectories,
}
