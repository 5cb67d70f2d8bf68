"""Any quantity against any factor of a study, with its range over seeds."""

from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells import Data, factors, labelled
from harness.reports.cells.names import symbol
from harness.reports.figures.chart import Chart, points, stacked
from harness.reports.tables.layouts import label, quantity, sentence
from lpbase.errors import InputError

MOST_PANELS = 6


def _is_wide(values: "pd.Series[float]", factor: float) -> bool:
    return bool(values.min() > 0 and values.max() >= factor * values.min())


def _reduced(cells: pd.DataFrame, series: str) -> pd.DataFrame:
    """A failure on any seed leaves a gap."""
    groups = cells.groupby([series, "x"], sort=False, dropna=False)
    found = groups.agg(method=("lead", "first"), y=("y", "median"), low=("y", "min"), high=("y", "max"))
    found.loc[~groups["solved"].all(), ["y", "low", "high"]] = np.nan
    found = found.reset_index().assign(order=lambda f: f.groupby(series, sort=False).ngroup())
    found = found.sort_values(["order", "x"], kind="stable")
    return points(found[series], found["x"], found["y"], found["method"]).join(found[["low", "high"]])


def against(data: Data, x: str, y: str, title: str = "") -> Chart:
    """Whatever else differs makes series if it belongs to the method, and panels if to the problem."""
    along, unit = factors.values(data.cells, x), quantity(y).unit
    cells = labelled(factors.without(data, [x]).cells).assign(x=along, y=data.cells[y] / unit)
    if along.isna().all():
        raise InputError(f"no cell has a value of {x}")
    extras: dict[str, Any] = {}
    if not pd.api.types.is_numeric_dtype(along):
        ticks = list(along.dropna().unique())
        cells["x"] = along.map({tick: i for i, tick in enumerate(ticks)}).astype(float)
        extras = {"xticks": range(len(ticks)), "xticklabels": ticks}
    if (cells["family"] == "file").all() and x in ("m", "n"):
        cells["name"] = "the files"
    cells = cells[
        cells["x"].notna() | cells["x"].isna().groupby([cells["name"], cells["entrant"]]).transform("all")
    ]
    cells = cells[cells.groupby("name")["x"].transform("count") > 0]
    alone = cells["entrant"].nunique() == 1 and cells["name"].nunique() > 1
    parts = [("", cells)] if alone else list(cells.groupby("name", sort=False))
    if len(parts) > MOST_PANELS:
        raise InputError(f"the figure would have {len(parts)} panels; keep some problems with --problem")
    log = "x" * (not extras and _is_wide(cells["x"], 8)) + "y" * _is_wide(cells["y"], 8)
    panels = []
    for name, own in parts:
        shown = _reduced(own, "name" if alone else "entrant")
        levels = list(shown["series"][shown["x"].isna()])
        heading = {"title": name} if len(parts) > 1 else {}
        panels.append(Chart("", "", shown, symbol(x), label(y), log, levels=levels, extras=extras | heading))
    subject = f" for {cells['entrant'].iloc[0]}" if cells["entrant"].nunique() == 1 else ""
    subject += f" on {cells['name'].iloc[0]}" if cells["name"].nunique() == 1 else ""
    caption = f"{sentence(label(y))} against {symbol(x)}{subject}{_fixed_shape(cells, x)}."
    if (seeds := cells["seed"].nunique()) > 1:
        caption += f" Medians over {seeds} seeds; bars span the least and the greatest."
    caption += " A gap is a failure." * (not cells["solved"].all())
    return stacked(f"{title} {y} by {x}", caption, panels)


def _fixed_shape(cells: pd.DataFrame, x: str) -> str:
    fixed = [key for key in ("m", "n") if key != x and cells[key].nunique() == 1]
    return "".join(f", {key} = {cells[key].max():.0f}" for key in fixed)
