"""Measurements beside the figures that a publication prints. Those come from the suite file."""

from typing import Any

import numpy as np
import pandas as pd

from harness.reports.caption import captioned
from harness.reports.cells import reduce_seeds
from harness.reports.layouts import per_instance
from harness.reports.table import BLANK, Entry, Table, number
from harness.reports.views.general import common_charts
from harness.reports.views.section import Section, Topic

_PRINTED = {
    "seconds": "seconds",
    "iterations": "iterations",
    "coarse": "coarse_iterations",
    "mean": "working_set_mean",
    "max": "working_set_max",
}
COMPARED = {
    "coarse_iterations": "iter to 1e-2",
    "iterations": "iter",
    "working_set_mean": "mean |Q|",
    "working_set_max": "max |Q|",
    "speed_up": "speed-up",
}


def _selects(record: dict[str, Any], row: Any) -> bool:
    keys = [key for key in ("problem", "method", "rule", "size") if key in record]
    return all(record[key] in (row[key], row[key].partition(":")[0]) for key in keys)


def _speed_up(table: pd.DataFrame, seconds: str) -> list[float]:
    """Over the same method at size n, or else over `mpc`."""
    unreduced = table[(table["size"] == "n") | (table["method"] == "mpc")]
    times = {(r["name"], r["method"], r["run"]): r[seconds] for _, r in unreduced.iterrows()}
    return [
        np.nan
        if r["size"] == "n" or r["method"] == "mpc"
        else times.get((r["name"], r["method"], r["run"]), times.get((r["name"], "mpc", r["run"]), np.nan))
        / r[seconds]
        for _, r in table.iterrows()
    ]


def side_by_side(topic: Topic) -> pd.DataFrame:
    """The entrants that have printed figures, with a column `printed_NAME` beside each quantity."""
    table = reduce_seeds(topic.data.cells)
    records = [next((r for r in topic.printed if _selects(r, row)), None) for _, row in table.iterrows()]
    for key, name in _PRINTED.items():
        table[f"printed_{name}"] = [(record or {}).get(key, np.nan) for record in records]
    table["speed_up"], table["printed_speed_up"] = (
        _speed_up(table, "seconds"),
        _speed_up(table, "printed_seconds"),
    )
    return table[np.array([record is not None for record in records])]


def _pair(row: Any, name: str) -> list[Entry]:
    digits = 3 if name == "speed_up" else 0
    then, now = number(row[f"printed_{name}"], digits), number(row[name], digits)
    if name != "iterations":
        return [then, now]
    return [Entry("fail") if then is BLANK else then, Entry(row["mark"]) if row["mark"] else now]


def comparison(topic: Topic) -> Table | None:
    table = side_by_side(topic)
    if table.empty:
        return None
    names = [name for name in COMPARED if name == "iterations" or table[f"printed_{name}"].notna().any()]
    headings = [
        "problem",
        "method",
        *(f"{COMPARED[name]} {source}" for name in names for source in ("printed", "ours")),
    ]
    rows = [
        [Entry(row["name"]), Entry(row["entrant"]), *(entry for name in names for entry in _pair(row, name))]
        for _, row in table.iterrows()
    ]
    notes = [
        "Columns marked printed are copied from the publication and were not measured here.",
        "Speed-up: over the same method at size n, or else over mpc, each on its own machine.",
    ]
    return captioned(Table(f"{topic.title}: printed and measured", headings, rows, 2, notes), topic.data)


def printed(topic: Topic) -> Section:
    tables = [per_instance(topic.data, topic.title), *filter(None, [comparison(topic)])]
    table = side_by_side(topic).dropna(subset=["iterations", "printed_iterations"])
    close = ((table["iterations"] / table["printed_iterations"] - 1).abs() <= 0.5).sum()
    findings = [f"{close} of {len(table)} iteration counts are within half of the printed ones."] * bool(
        len(table)
    )
    return Section(topic.title, tables, findings, lambda: common_charts(topic))
