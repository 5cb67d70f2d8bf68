"""A whole run on one screen: which methods solve everything, at what cost, against HiGHS."""

import numpy as np
import pandas as pd

from harness.reports.cells import FAILURES, INSTANCE, Data, labelled
from harness.reports.tables.caption import captioned
from harness.reports.tables.table import BLANK, Entry, Table, number
from harness.reports.views.section import Section


def _geometric(values: "pd.Series[float]") -> float:
    return float(np.exp(np.log(values).mean()))


def _speed_up(cells: pd.DataFrame) -> Entry:
    if len(failures := cells["failure"].dropna()):
        return Entry(f"{FAILURES[failures.iloc[0]][0]} {len(failures)}/{len(cells)}")
    return number(_geometric(cells["speed_up"]), 2) if len(cells) else BLANK


def overview(data: Data) -> Section:
    """On the entrants that ran on the most instances, so that a sweep of sizes on one does not count."""
    counts = (cells := labelled(data.cells)).groupby("entrant")["seed"].transform("size")
    data = data.where(counts == counts.max()).renamed()
    cells = labelled(data.cells)
    peer = next(iter(cells["entrant"][cells["method"].str.startswith("highs")]), None)
    baseline = cells[cells["entrant"] == peer].set_index(INSTANCE)["seconds"].rename("baseline")
    cells = cells.join(baseline, on=INSTANCE).assign(group=cells["family"].str.rstrip("0123456789"))
    cells = cells.assign(
        speed_up=cells["baseline"] / cells["seconds"], rows=cells["working_set_mean"] / cells["m"]
    )
    groups, rows = list(cells["group"].unique()) if peer else [], []
    for entrant, own in cells.groupby("entrant", sort=False):
        verified = Entry(f"{own['solved'].sum()}/{len(own)}")
        costs = [number(own["iterations"].median(), 0), number(own["rows"].mean(), 2)]
        time = number(1e3 * _geometric(own["seconds"])) if own["solved"].all() else BLANK
        ratios = [_speed_up(own[own["group"] == group]) for group in groups]
        rows.append([Entry(str(entrant)), verified, *costs, time, *ratios])
    headings = ["method", "verified", "iter", "mean |Q|/m", "time (ms)", *(f"speed-up {g}" for g in groups)]
    against = f" and speed-ups over {peer}" if peer else ""
    table = Table("Overview", headings, rows, 1, [f"Times{against} are geometric means over instances."])
    table.groups = ["speed-up"]
    return Section("Overview", [captioned(table, data)], [_finding(cells, peer)])


def _finding(cells: pd.DataFrame, peer: str | None) -> str:
    survives = cells.groupby("entrant", sort=False)["solved"].all()
    found = (
        f"{', '.join(survives.index[~survives])} failed on some"
        if not survives.all()
        else "Every method solves all"
    )
    found += f" of these {len(cells.drop_duplicates(INSTANCE))} instances"
    rivals = cells[cells["entrant"].map(survives) & (cells["entrant"] != peer)].dropna(subset="speed_up")
    if rivals.empty:
        return f"{found}."
    ratios = rivals.groupby("entrant")["speed_up"].agg(_geometric).sort_values()
    ends = (f"{number(ratios.iloc[i], 2).text} for {ratios.index[i]}" for i in sorted({0, len(ratios) - 1}))
    return f"{found}. The speed-up over {peer} is {' up to '.join(ends)}."
