"""The two layouts that list problems: `instances` has a row for each entrant, and `methods` a column."""

from collections.abc import Sequence

import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.reduction import reduce_seeds
from harness.reports.quantities import quantity
from harness.reports.tables.caption import captioned
from harness.reports.tables.entries import entries, pivot, rows_of, spread_note, words
from harness.reports.tables.table import Table

# Unless columns are chosen, the `instances` layout shows those of these quantities that have a value.
_USUAL_COLUMNS = ("seconds", "spread", "iterations", "working_set_mean", "working_set_max")


def per_instance(
    data: Data, title: str = "Results by problem", columns: Sequence[str] = (), metric: str = "seconds"
) -> Table:
    """Return a table with a row for each entrant on each problem, like Tables 4.1 to 4.3 and 5.4.

    `columns` names the quantities to show, and the best is marked in the column of `metric`.
    """
    results = reduce_seeds(data.cells)
    quantity(metric)  # An unknown metric is refused even if it is not among the columns.
    names = list(columns) if columns else _default_columns(results, metric)
    # A failure is named once in its row: under the first measured quantity, if there is one.
    measured = [name for name in names if name not in ("m", "n")]
    failure_column = measured[0] if measured else names[0]

    shown = [words(results["problem_name"]), words(results["entrant"])]
    for name in names:
        shown.append(entries(results, name, shows_failures=name == failure_column, marks_best=name == metric))
    headings = ["problem", "method", *(quantity(name).heading for name in names)]
    table = Table(title, headings, rows_of(shown), keys=2)
    if "spread" in names:
        table.notes.append("Spread: half the range of the repeats.")
    return captioned(table, data)


def _default_columns(results: pd.DataFrame, metric: str) -> list[str]:
    others = [name for name in _USUAL_COLUMNS if name != metric and results[name].notna().any()]
    return [metric, *others]


def methods_as_columns(data: Data, title: str = "Results by method", metric: str = "seconds") -> Table:
    """Return a table of one quantity, with a row for each problem and a column for each entrant."""
    results = reduce_seeds(data.cells)
    headings, rows = pivot(results["problem_name"], results["entrant"], entries(results, metric))
    table = Table(title, ["problem", *headings], rows, notes=spread_note(results, metric), is_pivot=True)
    title_names_metric = title.endswith(quantity(metric).heading)
    if not title_names_metric:
        table.about = quantity(metric).capitalised.replace(" (s)", " in seconds") + "."
    return captioned(table, data)
