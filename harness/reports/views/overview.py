"""A whole run in one table: which methods solve everything, at what cost, and how fast on each family.

The means and speed-ups are those of a summary of the same instances.
"""

import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.columns import FAILURES, INSTANCE
from harness.reports.cells.labels import labelled
from harness.reports.cells.times import Times
from harness.reports.tables.caption import captioned
from harness.reports.tables.entries import entries, step_note
from harness.reports.tables.table import BLANK, Entry, Table, number
from harness.reports.views import findings
from harness.reports.views.section import Section
from harness.reports.words import counted


def overview(data: Data) -> Section:
    """Return a section with one table, which has a row for each entrant, and its findings."""
    data = _main_entrants(data)
    cells = labelled(data.cells)
    times = Times(data)
    # Names that differ only in a final number, as scsd1 and scsd6 do, count as one family.
    family_of_cell = cells["family"].str.rstrip("0123456789")
    families = [] if times.baseline.is_arbitrary else list(family_of_cell.unique())
    times_by_family = [Times(data.where(family_of_cell == family)) for family in families]

    typical = _typical_iterations(cells, times)
    iteration_entries = entries(typical, "iterations", marks_best=False)
    by_entrant = cells.groupby("entrant", sort=False)
    rows = []
    for (entrant, own), iterations in zip(by_entrant, iteration_entries, strict=True):
        label = str(entrant)
        row = [
            Entry(label),
            Entry(f"{own['solved'].sum()}/{len(own)}"),
            iterations,
            number((own["working_set_mean"] / own["m"]).mean(), 2),
            number(1e3 * times.mean(label)) if own["solved"].all() else BLANK,
        ]
        for family, own_times in zip(families, times_by_family, strict=True):
            row.append(_speed_up(own_times, label, own[family_of_cell[own.index] == family]))
        rows.append(row)

    headings = ["method", "verified", "iter", "mean |Q|/m", "time (ms)"]
    headings += [f"speed-up {family}" for family in families]
    notes = [
        "Iter: the median number of iterations.",
        *step_note(typical),
        "|Q|/m: the constraints in the working set, for each variable.",
        f"Time: the geometric mean, shifted by {times.shift:g} s.",
    ]
    if families:
        notes.append(f"Speed-up: that mean of {times.baseline.label} on a family, divided by the method's.")
    if times.baseline.has_failure:
        notes += times.charge_note()
    about = f"The methods that ran on all {counted(len(cells.drop_duplicates(INSTANCE)), 'instance')}."
    table = Table("Overview", headings, rows, notes=notes, about=about, name="Overview", groups=["speed-up"])
    sentences = findings.headline(data) + findings.on_failures(data)
    return Section("Overview", [captioned(table, data, shows_medians=False)], sentences)


def _main_entrants(data: Data) -> Data:
    """Keep the entrants that ran on the most instances. That leaves out a sweep on a few of the problems."""
    instance_counts = labelled(data.cells).groupby("entrant")["seed"].transform("size")
    return data.where(instance_counts == instance_counts.max()).renamed()


def _typical_iterations(cells: pd.DataFrame, times: Times) -> pd.DataFrame:
    """Return a row for each entrant with its median iterations, in the form that `entries` takes."""
    medians = cells.groupby("entrant", sort=False)["iterations"].median()
    return times.entrants.assign(iterations=medians, failure_mark="")


def _speed_up(times: Times, entrant: str, cells: pd.DataFrame) -> Entry:
    """Return the speed-up on these cells or, if any failed, the first failure and how many did."""
    if cells.empty:
        return BLANK
    failures = cells["failure"].dropna()
    if not failures.empty:
        return Entry(f"{FAILURES[failures.iloc[0]].word} {len(failures)}/{len(cells)}")
    return number(times.speed_up(entrant).ratio)
