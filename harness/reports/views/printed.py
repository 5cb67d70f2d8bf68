"""Measurements beside the figures that a publication prints. Those come from the suite file."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells import ENTRANT, INSTANCE, Data, reduce_seeds
from harness.reports.tables.caption import captioned
from harness.reports.tables.layouts import per_instance
from harness.reports.tables.table import BLANK, Entry, Table, number
from harness.reports.views.general import common_charts
from harness.reports.views.section import Section, Topic

_PRINTED = {
    "seconds": "seconds",
    "iterations": "iterations",
    "coarse": "coarse_iterations",
    "mean": "working_set_mean",
    "max": "working_set_max",
}
COUNTS = ("coarse_iterations", "iterations")
_ROW = ["problem", *ENTRANT]
_UNGUARDED = r"(?:floor=0|rescue=false)(?:,|$)"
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


def _merged(data: Data) -> Data:
    """A bound on the optimum differs from seed to seed, but does not make another method."""
    method = data.cells["method"].str.replace(r"bound=[^,]*,?", "", regex=True).str.rstrip(":,")
    cells = data.cells.assign(method=method)
    return data if cells.duplicated([*INSTANCE, *ENTRANT]).any() else replace(data, cells=cells).renamed()


def _speed_up(table: pd.DataFrame, seconds: str) -> list[float]:
    """Over the same method at size n, or else over the problem's first unreduced one."""
    unreduced = table[(table["size"] == "n") | (table["method"] == "mpc")]
    own = {(r["name"], r["method"], r["run"]): r[seconds] for _, r in unreduced.iterrows()}
    first = unreduced.drop_duplicates(["name", "run"]).set_index(["name", "run"])[seconds].to_dict()
    return [
        np.nan
        if i in unreduced.index
        else own.get((r["name"], r["method"], r["run"]), first.get((r["name"], r["run"]), np.nan))
        / r[seconds]
        for i, r in table.iterrows()
    ]


def _outcomes(cells: pd.DataFrame) -> "pd.Series[str]":
    """For each problem and entrant: the range of its iterations over seeds, or its failures."""

    def spelled(own: pd.DataFrame) -> str:
        counts, failed = own["iterations"].dropna(), int((~own["solved"]).sum())
        if failed:
            return f"fail {failed}/{len(own)}" if len(own) > 1 else "fail"
        return "-".join(dict.fromkeys(f"{count:g}" for count in counts.agg(["min", "max"]).dropna()))

    groups = cells.groupby(_ROW)
    return pd.Series({key: spelled(own) for key, own in groups}, dtype=str)


def side_by_side(topic: Topic) -> pd.DataFrame:
    """The entrants that have printed figures, with a column `printed_NAME` beside each quantity.

    `seeds_range` spans the iterations, and so does `unguarded` for the twin without our safeguards.
    """
    cells = _merged(topic.data).cells
    is_twin = cells["method"].str.contains(_UNGUARDED)
    twins = cells[is_twin].assign(
        method=cells["method"].str.replace(_UNGUARDED, "", regex=True).str.rstrip(":,")
    )
    table = reduce_seeds(cells[~is_twin] if not is_twin.all() else cells)
    records = [next((r for r in topic.printed if _selects(r, row)), None) for _, row in table.iterrows()]
    for key, name in _PRINTED.items():
        table[f"printed_{name}"] = [(record or {}).get(key, np.nan) for record in records]
    table["speed_up"] = _speed_up(table, "seconds")
    table["printed_speed_up"] = _speed_up(table, "printed_seconds")
    keys = list(table[_ROW].itertuples(index=False, name=None))
    for name, outcomes in (
        ("seeds_range", _outcomes(cells).to_dict()),
        ("unguarded", _outcomes(twins).to_dict()),
    ):
        table[name] = [outcomes.get(key, "") for key in keys]
    return table[np.array([record is not None for record in records])]


def disagreements(row: Any) -> list[str]:
    """The counts that are not within a quarter of ours. Two failures agree, and one alone does not."""
    then, now = row["printed_iterations"], row["iterations"]
    if np.isnan(then) or np.isnan(now):
        return [] if np.isnan(then) and np.isnan(now) else ["outcome"]
    return [name for name in COUNTS if abs(row[f"printed_{name}"] - row[name]) > row[name] / 4]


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
    notes = [
        "Columns marked printed are copied from the publication and were not measured here.",
        "Speed-up: over the same method at size n, or else over the unreduced one, each on its own machine.",
    ]
    beside = {}
    if table["seeds"].max() > 1:
        beside["iter over seeds"] = table["seeds_range"].where(table["seeds"] > 1, "")
    if (table["unguarded"] != "").any():
        beside["iter unguarded"] = table["unguarded"]
        notes.append(
            "Unguarded: without floor and rescue, which are not printed; a row that differs relies on them."
        )
    columns = {"problem": list(map(Entry, table["name"])), "method": list(map(Entry, table["entrant"]))}
    for name, heading in COMPARED.items():
        if name == "working_set_max" and len(beside) > 1:  # a page has no room for it
            continue
        if name == "iterations" or table[f"printed_{name}"].notna().any():
            then, now = zip(*(_pair(row, name) for _, row in table.iterrows()), strict=True)
            columns |= {f"{heading} printed": list(then), f"{heading} ours": list(now)}
        if name == "iterations":
            columns |= {heading: list(map(Entry, texts)) for heading, texts in beside.items()}
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    shown = _merged(topic.data)
    shown = shown.where(shown.cells["method"].isin(table["method"]))
    both = Table(
        f"{topic.title}: printed and measured", list(columns), rows, 2, notes, groups=[*COMPARED.values()]
    )
    return captioned(both, shown, shapes=False)


def printed(topic: Topic) -> Section:
    topic = replace(topic, data=_merged(topic.data))
    both, shown = comparison(topic), topic.data
    if both and "iter unguarded" in both.headings:  # which is where those twins are shown
        shown = shown.where(~shown.cells["method"].str.contains(_UNGUARDED)).renamed()
    tables = [per_instance(shown, topic.title), *filter(None, [both])]
    agree = [not disagreements(row) for _, row in side_by_side(topic).iterrows()]
    finding = f"In {sum(agree)} of {len(agree)} rows, print is within a quarter of our count, or both fail."
    return Section(topic.title, tables, [finding] if agree else [], lambda: common_charts(topic))
