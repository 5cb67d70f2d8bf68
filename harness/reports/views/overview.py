"""A whole run on one screen: which methods solve everything, at what cost, and how they compare with HiGHS.

The speed-up of a cell is the time of HiGHS on its instance over its own time. A table entry is the
geometric mean of those speed-ups over the instances of one family.
"""

import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.columns import FAILURES, INSTANCE
from harness.reports.cells.labels import labelled
from harness.reports.statistics import geometric_mean_of_known
from harness.reports.tables.caption import captioned
from harness.reports.tables.summary import first_highs_entrant
from harness.reports.tables.table import BLANK, Entry, Table, number
from harness.reports.views.section import Section


def overview(data: Data) -> Section:
    """Return a section with one table, which has a row for each entrant, and one finding."""
    data = _main_entrants(data)
    cells = labelled(data.cells)
    peer = first_highs_entrant(cells)
    cells = _with_speed_ups(cells, peer)
    # Names that differ only in a final number, as scsd1 and scsd6 do, count as one family.
    cells = cells.assign(family=cells["family"].str.rstrip("0123456789"))
    families = list(cells["family"].unique()) if peer else []

    headings = ["method", "verified", "iter", "mean |Q|/m", "time (ms)"]
    headings += [f"speed-up {family}" for family in families]
    rows = [_row(str(entrant), own, families) for entrant, own in cells.groupby("entrant", sort=False)]
    averaged = f"Times and speed-ups over {peer}" if peer else "Times"
    notes = [f"{averaged} are geometric means over instances."]
    table = Table("Overview", headings, rows, notes=notes, groups=["speed-up"])
    return Section("Overview", [captioned(table, data)], [_finding(cells, peer)])


def _main_entrants(data: Data) -> Data:
    """Keep the entrants that ran on the most instances. That leaves out a sweep of sizes on one problem."""
    instance_counts = labelled(data.cells).groupby("entrant")["seed"].transform("size")
    return data.where(instance_counts == instance_counts.max()).renamed()


def _with_speed_ups(cells: pd.DataFrame, peer: str | None) -> pd.DataFrame:
    """Return the cells with a column `speed_up`, which is NaN where the cell or the peer has no time."""
    peer_cells = cells[cells["entrant"] == peer]
    peer_seconds = peer_cells.set_index(INSTANCE)["seconds"].rename("peer_seconds")
    cells = cells.join(peer_seconds, on=INSTANCE)
    return cells.assign(speed_up=cells["peer_seconds"] / cells["seconds"])


def _row(entrant: str, cells: pd.DataFrame, families: list[str]) -> list[Entry]:
    """Return the row for the cells of one entrant. It has a time only if all of them are solved."""
    milliseconds = BLANK
    if cells["solved"].all():
        milliseconds = number(1e3 * geometric_mean_of_known(cells["seconds"]))
    working_set_per_variable = cells["working_set_mean"] / cells["m"]
    row = [
        Entry(entrant),
        Entry(f"{cells['solved'].sum()}/{len(cells)}"),
        number(cells["iterations"].median(), 0),
        number(working_set_per_variable.mean(), 2),
        milliseconds,
    ]
    return row + [_speed_up_entry(cells[cells["family"] == family]) for family in families]


def _speed_up_entry(cells: pd.DataFrame) -> Entry:
    """Return the mean speed-up of these cells or, if any failed, the first failure and how many did."""
    if cells.empty:
        return BLANK
    failures = cells["failure"].dropna()
    if not failures.empty:
        return Entry(f"{FAILURES[failures.iloc[0]].word} {len(failures)}/{len(cells)}")
    return number(geometric_mean_of_known(cells["speed_up"]), 2)


def _finding(cells: pd.DataFrame, peer: str | None) -> str:
    """Return sentences on who failed, and on the least and the greatest speed-up of those who did not."""
    solves_all = cells.groupby("entrant", sort=False)["solved"].all()
    instance_count = len(cells.drop_duplicates(INSTANCE))
    if solves_all.all():
        outcome = f"Every method solves all of these {instance_count} instances."
    else:
        failing = ", ".join(solves_all.index[~solves_all])
        outcome = f"{failing} failed on some of these {instance_count} instances."

    is_compared = cells["entrant"].map(solves_all) & (cells["entrant"] != peer)
    compared = cells[is_compared].dropna(subset="speed_up")
    if compared.empty:
        return outcome
    speed_ups = compared.groupby("entrant")["speed_up"].agg(geometric_mean_of_known).sort_values()
    phrases = [f"{number(ratio, 2).text} for {entrant}" for entrant, ratio in speed_ups.items()]
    extent = phrases[0] if len(phrases) == 1 else f"{phrases[0]} up to {phrases[-1]}"
    return f"{outcome} The speed-up over {peer} is {extent}."
