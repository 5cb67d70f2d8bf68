"""The `summary` layout: for each entrant, how many instances it solved, its mean time and its speed-up.

The last row is the *virtual best*: an imagined method that has, on each instance, the time of the fastest
entrant. `cells/times.py` computes the means and the speed-ups.
"""

import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.times import Times
from harness.reports.statistics import SHIFT, SpeedUp
from harness.reports.tables.caption import captioned
from harness.reports.tables.table import BLANK, Entry, Table, interval, number
from harness.reports.words import counted

_HEADINGS = ["method", "solved", "of", "mean (s)", "speed-up", "95% interval", "all solved (s)"]


def summary(data: Data, title: str = "", name: str = "Summary", shift: float = SHIFT) -> Table:
    """Return a table with a row for each entrant, and one for the virtual best if there are several.

    Where a study varies the tolerance or the threads, each combination has its own virtual best.
    """
    times = Times(data, shift)
    all_ran_the_same = not times.seconds.isna().any(axis=None)
    # An entrant that solved nothing has no mean, and would leave the others no instance to compare on.
    solving = times.entrants.index[times.entrants["solved"] > 0]
    is_solved_by_all = times.solved[solving].all(axis=1) & (len(solving) > 0)

    rows = []
    has_virtual_best = False
    for conditions, rivals in times.entrants.groupby("conditions", sort=False):
        entrants = list(rivals.index)
        rows += _rows(times, entrants, is_solved_by_all, marks_best=all_ran_the_same and len(entrants) > 1)
        if len(entrants) > 1:
            rows.append(_virtual_best_row(times, entrants, str(conditions), is_solved_by_all))
            has_virtual_best = True

    who = "every method" if len(solving) == len(times.entrants) else "every method with a mean"
    notes = [
        f"Mean: geometric, shifted by {shift:g} s.",
        *times.charge_note(),
        f"Speed-up: the mean of {times.baseline.label}, divided by the method's; "
        "its interval shows how much the choice of instances matters.",
        f"All solved: the mean on the {counted(int(is_solved_by_all.sum()), 'instance')} that {who} solved.",
    ]
    if not times.baseline_always_applies:
        notes.append(f"The speed-up leaves out the instances to which {times.baseline.label} does not apply.")
    if has_virtual_best:
        notes.append("Virtual best: the fastest method on each instance.")
    about = f"Instances solved, mean time, and speed-up over {times.baseline.label}."
    table = Table(title, list(_HEADINGS), rows, notes=notes, about=about, name=name)
    if not all_ran_the_same:
        table.warnings.append("the methods ran different instances, so their means do not compare")
    return captioned(table, data, explains_failures=False, shows_medians=False)


def _rows(
    times: Times, entrants: list[str], is_solved_by_all: "pd.Series[bool]", marks_best: bool
) -> list[list[Entry]]:
    """Return the rows of entrants that are rivals."""
    means = {entrant: times.mean(entrant) for entrant in entrants}
    best_threshold = min(means.values()) * (1 + times.margin)
    rows = []
    for entrant, mean in means.items():
        solved, tried = times.counts(entrant)
        row = [Entry(entrant), number(solved, 0), number(tried, 0)]
        if solved > 0:
            row.append(number(mean, best=marks_best and mean <= best_threshold))
            row += _speed_up_entries(times.speed_up(entrant), has_interval=not times.is_baseline(entrant))
            row.append(number(times.mean_of(times.seconds[entrant][is_solved_by_all].to_numpy())))
        rows.append(_padded(row))
    return rows


def _virtual_best_row(
    times: Times, entrants: list[str], conditions: str, is_solved_by_all: "pd.Series[bool]"
) -> list[Entry]:
    """Return the row of the virtual best of these entrants."""
    label = f"virtual best, {conditions}" if conditions else "virtual best"
    solved = int(times.solved[entrants].any(axis=1).sum())
    tried = int(times.seconds[entrants].notna().any(axis=1).sum())
    row = [Entry(label), number(solved, 0), number(tried, 0)]
    if solved > 0:
        seconds, gain = times.virtual_best(entrants)
        row.append(number(times.mean_of(seconds)))
        row += _speed_up_entries(gain, has_interval=True)
        row.append(number(times.mean_of(seconds[is_solved_by_all.to_numpy()])))
    return _padded(row)


def _speed_up_entries(gain: SpeedUp, has_interval: bool) -> list[Entry]:
    return [number(gain.ratio), interval(gain.low, gain.high) if has_interval else BLANK]


def _padded(row: list[Entry]) -> list[Entry]:
    return row + [BLANK] * (len(_HEADINGS) - len(row))
