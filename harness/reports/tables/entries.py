"""The parts that layouts share: a quantity as a list of entries, and rows that are made from such lists.

`results` is always a frame from `reduce_seeds`, with one row for each entrant on each problem.
"""

from collections.abc import Iterable

import pandas as pd

from harness.reports.quantities import TIMES, quantity
from harness.reports.statistics import noise_margin
from harness.reports.tables.table import BLANK, Entry, number


def entries(
    results: pd.DataFrame, name: str, *, shows_failures: bool = True, marks_best: bool = True
) -> list[Entry]:
    """Return the entry of one quantity for each result.

    Parameters
    ----------
    results
        The results, which may be for several problems.
    name
        The name of the quantity.
    shows_failures
        Whether a failed result shows its word, such as "time-out". Otherwise it is blank.
    marks_best
        Whether the best on each problem is marked, if less of this quantity is better.
    """
    shown = quantity(name)
    values = results[name].astype(float) / shown.unit
    if name == "spread":
        values = values.round()
    if marks_best and shown.least_is_best:
        best = _is_best(results, values, is_time=name in TIMES).tolist()
    else:
        best = [False] * len(results)
    # Plain lists are much faster to walk through than pandas columns.
    failure_marks = results["failure_mark"].tolist()
    return [
        Entry(failure) if failure and shows_failures else number(value, shown.digits, is_best)
        for value, is_best, failure in zip(values.tolist(), best, failure_marks, strict=True)
    ]


def _is_best(results: pd.DataFrame, values: "pd.Series[float]", is_time: bool) -> "pd.Series[bool]":
    """Return whether each value is the least on its problem or, for a time, within noise of the least.

    The noise margin of a problem comes from the median spread of its entrants. An entrant that is alone
    on its problem is not the best.
    """
    on_problem = values.groupby(results["problem_name"])
    threshold = on_problem.transform("min")
    if is_time:
        typical_spread = results["spread"].groupby(results["problem_name"]).transform("median")
        threshold = threshold * (1 + noise_margin(typical_spread))
    has_rivals = on_problem.transform("size") > 1
    return (values <= threshold) & has_rivals


def words(texts: "pd.Series[str]") -> list[Entry]:
    """Return an entry for each text."""
    return [Entry(text) for text in texts.tolist()]


def numbers(values: "pd.Series[float]") -> list[Entry]:
    """Return an entry for each number, with three significant figures."""
    return [number(value) for value in values.tolist()]


def rows_of(columns: Iterable[list[Entry]]) -> list[list[Entry]]:
    """Return the rows of a table that is given by its columns."""
    return [list(row) for row in zip(*columns, strict=True)]


def pivot(
    down: "pd.Series[str]", across: "pd.Series[str]", values: list[Entry]
) -> tuple[list[str], list[list[Entry]]]:
    """Put each entry in the row that `down` names for it, and in the column that `across` names.

    Returns the headings of those columns, and the rows. Each row starts with its name, for which there is
    no heading. A place without an entry is blank.
    """
    places = zip(down.tolist(), across.tolist(), strict=True)
    entry_at = dict(zip(places, values, strict=True))
    headings = list(across.unique())
    rows = []
    for name in down.unique():
        rows.append([Entry(name), *(entry_at.get((name, heading), BLANK) for heading in headings)])
    return headings, rows


def spread_note(results: pd.DataFrame, metric: str = "seconds") -> list[str]:
    """Return a note on how much the repeats vary, if the metric is a time and there are repeats."""
    spread = results["spread"].dropna()
    if metric not in TIMES or spread.empty:
        return []
    return [f"Repeats vary by ±{spread.median():.0f}% typically, and ±{spread.max():.0f}% at most."]
