"""The two layouts that list problems: `instances` has a row for each entrant, and `methods` a column.

Every layout takes the `title` of the experiment, which may be empty, and the `name` of the table's file.
"""

from collections.abc import Sequence

import pandas as pd

from harness.reports.cells import Data
from harness.reports.quantities import capitalised, is_own, quantity
from harness.reports.tables.caption import captioned, has_medians
from harness.reports.tables.entries import entries, pivot, results_with_notes, rows_of, spread_note, words
from harness.reports.tables.table import Table
from harness.reports.words import and_list
from harness.store import counters

# Unless columns are chosen, the `instances` layout shows those of these quantities that have a value.
_USUAL_COLUMNS = ("seconds", "spread", "iterations", "working_set_mean", "working_set_max", "violation")
# It also shows up to this many of the methods' own numbers.
_MOST_OWN_COLUMNS = 3
PASS_NOTE = "A pass is the time of NumPy's A.T @ y on one thread."
# These headings are explained in a note.
_MEANINGS = {
    "spread": "Spread: half the range of the repeats.",
    "passes": PASS_NOTE,
    "violation": "Violation: the largest found on the continuum, which includes the gaps in a mesh.",
    "working_set_mean": "|Q|: the number of constraints in the working set.",
    "working_set_max": "|Q|: the number of constraints in the working set.",
}


def per_instance(
    data: Data,
    title: str = "",
    name: str = "Results by problem",
    columns: Sequence[str] = (),
    metric: str = "seconds",
) -> Table:
    """Return a table with a row for each entrant on each problem, like Tables 4.1 to 4.3 and 5.4.

    `columns` names the quantities to show, and the best is marked in the column of `metric`.
    """
    quantity(metric)  # An unknown metric is refused even if it is not among the columns.
    keys = list(columns) if columns else _default_columns(data.cells, metric)
    results, notes = results_with_notes(data, keys)
    # A failure is named once in its row: under the first measured quantity, if there is one.
    measured = [key for key in keys if key not in ("m", "n")]
    failure_column = measured[0] if measured else keys[0]

    shown = [words(results["problem_name"]), words(results["entrant"])]
    for key in keys:
        shown.append(entries(results, key, shows_failures=key == failure_column, marks_best=key == metric))
    table = Table(
        title,
        ["problem", "method", *(quantity(key).heading for key in keys)],
        rows_of(shown),
        keys=2,
        notes=[*dict.fromkeys(_MEANINGS[key] for key in keys if key in _MEANINGS), *notes],
        about=f"{_quantities_in_words(keys)} of each method on each problem.",
        name=name,
    )
    return captioned(table, data, shows_medians=has_medians(keys))


def _default_columns(cells: pd.DataFrame, metric: str) -> list[str]:
    usual = [key for key in _USUAL_COLUMNS if key != metric and cells[key].notna().any()]
    own = [key for key in counters.columns_in(cells) if key != metric and cells[key].notna().any()]
    return [metric, *usual, *own[:_MOST_OWN_COLUMNS]]


def _quantities_in_words(keys: list[str]) -> str:
    """Return the main ones of these quantities as the start of a sentence."""
    main_keys = [key for key in keys if key != "spread"] or keys
    phrases = []
    for key in main_keys:
        if key.startswith("working_set"):
            phrases.append("working set")
        elif is_own(key) and len(main_keys) > 1:
            phrases.append("own counters")
        else:
            phrases.append(quantity(key).in_words)
    return capitalised(and_list(phrases))


def methods_as_columns(
    data: Data, title: str = "", name: str = "Results by method", metric: str = "seconds"
) -> Table:
    """Return a table of one quantity, with a row for each problem and a column for each entrant."""
    results, notes = results_with_notes(data, [metric])
    headings, rows = pivot(results["problem_name"], results["entrant"], entries(results, metric))
    table = Table(
        title,
        ["problem", *headings],
        rows,
        notes=notes + spread_note(results, metric),
        about=f"{capitalised(quantity(metric).in_words)} of each method on each problem.",
        name=name,
        is_pivot=True,
    )
    return captioned(table, data, shows_medians=has_medians([metric]))
