"""A chart of any quantity against any factor of a study, with its range over seeds."""

from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells import Data, factors
from harness.reports.cells.labels import labelled
from harness.reports.cells.names import symbol
from harness.reports.cells.reduction import speed_ups_by
from harness.reports.cells.times import with_speed_ups
from harness.reports.figures.chart import Chart, panel, points, stacked
from harness.reports.quantities import ITERATION_COUNTS, capitalised, quantity
from harness.reports.tables.entries import steps_caption
from harness.reports.tables.formats.text import fold
from harness.reports.words import short_list
from lpbase.errors import InputError

# A chart has at most this many panels.
_MOST_PANELS = 6
# The name of a rule on an axis is folded at this many characters.
_LONGEST_TICK_LINE = 16
# An axis is logarithmic if its values are positive, and the largest is at least this multiple of the least.
_LOGARITHMIC_RATIO = 8


def against(data: Data, x: str, y: str, name: str = "", *, may_leave_out: bool = False) -> Chart:
    """Return the chart of the quantity `y` against the factor `x`.

    Entrants that differ in more than x become series, and problems that do become panels. With one
    entrant only, the problems become the series of a single panel. An entrant that has no value of x is
    drawn as a horizontal line.

    Raises InputError if no cell has a value of x, or if there would be too many panels. With
    `may_leave_out`, the first panels are drawn instead, and the caption names the problems of the others.
    """
    baseline = ""
    if y == "speedup":
        data, baseline = with_speed_ups(data)
    cells, ticks = _with_coordinates(data, x, y)
    cells = _drawable(cells)
    reports_y = (cells["y"].notna() | ~cells["solved"]).groupby(cells["entrant"]).transform("any")
    silent = cells["entrant"][~reports_y]
    cells = cells[reports_y]
    if cells["x"].isna().all():
        raise InputError(f"no method here reported {quantity(y).label} for any value of {x}")
    if cells["entrant"].nunique() == 1 and cells["problem_name"].nunique() > 1:
        series_column = "problem_name"
        cells_by_panel: list[tuple[Any, pd.DataFrame]] = [("", cells)]
    else:
        series_column = "entrant"
        cells_by_panel = list(cells.groupby("problem_name", sort=False))
    left_out = [problem for problem, _ in cells_by_panel[_MOST_PANELS:]]
    if left_out and not may_leave_out:
        raise InputError(
            f"the figure would have {len(cells_by_panel)} panels; keep some problems with --problem"
        )

    log = ""
    if not ticks and suits_a_logarithmic_axis(cells["x"]):
        log += "x"
    if suits_a_logarithmic_axis(cells["y"]):
        log += "y"

    counts = "x" if (cells["x"].dropna() % 1 == 0).all() else ""
    if quantity(y).is_count:
        counts += "y"

    panels = []
    for problem, own in cells_by_panel[:_MOST_PANELS]:
        curves = _over_seeds(own, series_column, y)
        levels = list(curves["series"][curves["x"].isna()])
        extras = dict(ticks)
        if len(cells_by_panel) > 1:
            extras["title"] = problem
        panels.append(
            panel(curves, symbol(x), quantity(y).label, log=log, counts=counts, levels=levels, extras=extras)
        )
    caption = _caption(cells, x, y, baseline)
    if not silent.empty:
        caption += f" It was not reported by {short_list(silent)}."
    if left_out:
        caption += f" Left out: {short_list(left_out)}."
    return stacked(f"{name} {y} by {x}", caption, panels)


def _with_coordinates(data: Data, x: str, y: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the cells with the columns `x` and `y`, and with labels from which the factor is taken out.

    A factor whose values are words is placed at 0, 1, 2 and so on. The second result then has the ticks
    for those places, as keywords of `Axes.set`, and is otherwise empty.
    """
    x_values = factors.values(data.cells, x)
    unit = quantity(y).unit
    if x_values.isna().all():
        raise InputError(f"no cell has a value of {x}")
    ticks: dict[str, Any] = {}
    if not pd.api.types.is_numeric_dtype(x_values):
        words = list(x_values.dropna().unique())
        x_values = x_values.map({word: place for place, word in enumerate(words)}).astype(float)
        if x == "rule":
            names = data.own_names()
            words = ["\n".join(fold(names.rule(rule), _LONGEST_TICK_LINE)) for rule in words]
        ticks = {"xticks": range(len(words)), "xticklabels": words}

    cells = labelled(factors.without(data, [x]).cells).assign(x=x_values, y=data.cells[y] / unit)
    if x in ("m", "n") and (cells["family"] == "file").all():
        cells["problem_name"] = "the files"  # A file has one shape, so only together do they make a curve.
    return cells, ticks


def _drawable(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the cells that have a place in the chart.

    A cell without an x stays only if its entrant has none on that problem, and so is a horizontal line.
    A problem on which no cell has an x is left out.
    """
    lacks_x = cells["x"].isna()
    is_horizontal_line = lacks_x.groupby([cells["problem_name"], cells["entrant"]]).transform("all")
    cells = cells[~lacks_x | is_horizontal_line]
    problem_has_x = cells.groupby("problem_name")["x"].transform("count") > 0
    return cells[problem_has_x]


def suits_a_logarithmic_axis(values: "pd.Series[float]") -> bool:
    """Return whether the values are positive, and span enough for a logarithmic axis."""
    return bool(values.min() > 0 and values.max() >= _LOGARITHMIC_RATIO * values.min())


def _over_seeds(cells: pd.DataFrame, series_column: str, y: str) -> pd.DataFrame:
    """Return the points of one panel, sorted by x within each series.

    Each has the median of y over the seeds, with the least as `low` and the greatest as `high`. A failure
    on any seed leaves a gap. A speed-up over the seeds is no median, but the one that tables show.
    """
    seeds = cells.groupby([series_column, "x"], sort=False, dropna=False)
    medians = seeds.agg(
        method=("bare_method", "first"), y=("y", "median"), low=("y", "min"), high=("y", "max")
    )
    if y == "speedup":
        medians["y"] = speed_ups_by(cells, [series_column, "x"]).to_numpy()
    if series_column != "entrant":  # The series are problems, which a method's colour would not tell apart.
        medians["method"] = ""
    has_failure = ~seeds["solved"].all()
    medians.loc[has_failure, ["y", "low", "high"]] = np.nan

    medians = medians.reset_index()
    medians["series_rank"] = medians.groupby(series_column, sort=False).ngroup()
    medians = medians.sort_values(["series_rank", "x"], kind="stable")
    curves = points(medians[series_column], medians["x"], medians["y"], medians["method"])
    return curves.join(medians[["low", "high"]])


def _caption(cells: pd.DataFrame, x: str, y: str, baseline: str) -> str:
    """Return the caption. It names the entrant, the problem, m and n wherever all cells share them."""
    caption = capitalised(quantity(y).in_words)
    if baseline:
        caption += f" over {baseline},"
    caption += f" against {symbol(x)}"
    if cells["entrant"].nunique() == 1:
        caption += f" for {cells['entrant'].iloc[0]}"
    if cells["problem_name"].nunique() == 1:
        caption += f" on {cells['problem_name'].iloc[0]}"
    for dimension in ("m", "n"):
        if dimension != x and cells[dimension].nunique() == 1:
            caption += f", {dimension} = {cells[dimension].max():.0f}"
    caption += "."

    seeds = cells["seed"].nunique()
    if seeds > 1:
        points_are = "Ratios of mean times" if baseline else "Medians"
        caption += f" {points_are} over {seeds} seeds; bars span the least and the greatest."
    if not cells["solved"].all():
        caption += " A gap is a failure."
    if y in ITERATION_COUNTS:
        caption = " ".join([caption, *steps_caption(cells)])
    return caption
