"""The `summary` layout: for each entrant, how many instances it solved, its mean time and its speed-up.

`statistics.py` has the formulas.
"""

import numpy as np
import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.labels import labelled, labelled_by_spec
from harness.reports.cells.reduction import times_by_entrant
from harness.reports.statistics import SpeedUp, noise_margin, shifted_geometric_mean, speed_up
from harness.reports.tables.caption import captioned
from harness.reports.tables.table import BLANK, Entry, Table, number
from lpbase.arrays import Array
from lpbase.errors import InputError, unknown

# This is the default shift of the geometric mean, in seconds.
SHIFT = 0.01


def summary(data: Data, title: str = "Summary", baseline: str | None = None, shift: float = SHIFT) -> Table:
    """Return a table with a row for each entrant.

    `baseline` names the entrant that speed-ups are measured against, by its label or by its method's spec.
    The default is the first HiGHS entrant, or else the first of all.
    """
    cells = labelled(data.cells)
    charged = charged_times(cells)
    baseline = _baseline(cells, baseline)
    times = {str(entrant): charged[entrant].to_numpy() for entrant in charged.columns}
    means = {entrant: _mean_of_those_run(own, shift) for entrant, own in times.items()}
    solved = cells.groupby("entrant")["solved"].sum()
    tried = cells.groupby("entrant").size()

    all_ran_the_same = not charged.isna().any(axis=None)
    marks_best = all_ran_the_same and len(means) > 1
    best_threshold = min(means.values()) * (1 + float(noise_margin(cells["spread"].median())))

    rows = []
    for entrant, mean in means.items():
        row = [Entry(entrant), number(solved[entrant], 0), number(tried[entrant], 0)]
        if solved[entrant] > 0:
            gain = speed_up(times[baseline], times[entrant], shift)
            row.append(number(mean, best=marks_best and mean <= best_threshold))
            row.append(number(gain.ratio))
            row.append(BLANK if entrant == baseline else _interval(gain))
        else:
            row += [BLANK, BLANK, BLANK]
        rows.append(row)

    headings = ["method", "solved", "of", "mean (s)", "speed-up", "95% interval"]
    notes = [
        f"Mean: geometric, shifted by {shift:g} s, with each failure charged at the time limit.",
        f"Speed-up: the ratio of means against {baseline}; its interval is a bootstrap over instances.",
    ]
    table = Table(title, headings, rows, notes=notes)
    if not all_ran_the_same:
        table.warnings.append(
            "entrants ran different instances, so only the speed-ups, on shared ones, compare"
        )
    return captioned(table, data, explains_failures=False)


def charged_times(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the times as instances by entrants, with each failure charged at its time limit."""
    return times_by_entrant(cells, time_of_failure=cells["time_limit"])


def first_highs_entrant(cells: pd.DataFrame) -> str | None:
    """Return the label of the first entrant whose method is one of HiGHS's, if there is any."""
    entrants = cells["entrant"][cells["method"].str.startswith("highs")]
    return None if entrants.empty else str(entrants.iloc[0])


def _baseline(cells: pd.DataFrame, wanted: str | None) -> str:
    """Return the label of the baseline. Raises InputError unless `wanted` fits exactly one entrant."""
    entrants = list(cells["entrant"].unique())
    if wanted is None:
        highs = first_highs_entrant(cells)
        return str(entrants[0]) if highs is None else highs
    if wanted in entrants:
        return wanted
    is_wanted = (cells["method"] == wanted) | (labelled_by_spec(cells)["entrant"] == wanted)
    matches = list(cells["entrant"][is_wanted].unique())
    if len(matches) > 1:
        raise InputError(f"the baseline {wanted!r} could be {' or '.join(map(repr, matches))}")
    if not matches:
        raise unknown("baseline", wanted, entrants)
    return str(matches[0])


def _mean_of_those_run(times: Array, shift: float) -> float:
    return shifted_geometric_mean(times[~np.isnan(times)], shift)


def _interval(gain: SpeedUp) -> Entry:
    if np.isnan(gain.low):
        return BLANK
    return Entry(f"{number(gain.low).text} to {number(gain.high).text}")
