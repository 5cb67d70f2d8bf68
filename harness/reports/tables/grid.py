"""The `grid` layout: one quantity, with any factors of a study as its rows and columns.

An *axis* is a factor, as `cells/factors.py` has them, or else `problem` or `method`. Those two stand for
what is left of the problem and of the entrant once the factors are taken out.
"""

from collections.abc import Sequence

import pandas as pd

from harness.reports.cells import Data, factors
from harness.reports.cells.labels import labelled
from harness.reports.cells.names import symbol
from harness.reports.cells.reduction import reduce_seeds
from harness.reports.quantities import quantity
from harness.reports.tables.caption import captioned
from harness.reports.tables.entries import entries, spread_note
from harness.reports.tables.table import BLANK, Entry, Table
from lpbase.errors import InputError

# These two axes are not factors. Each takes its labels from this column of the cells.
_LABEL_COLUMNS = {"problem": "problem_name", "method": "entrant"}
# This holds, for each axis, the label of every result on it.
_Labels = dict[str, "pd.Series[str]"]


def grid(
    data: Data, down: Sequence[str], across: Sequence[str], metric: str, title: str = "Results"
) -> Table:
    """Return a table of `metric`, with the axes `down` as its rows and the axes `across` as its columns.

    If neither list has `problem`, it joins the rows when it varies or nothing else runs down. Likewise
    `method` joins the columns. Raises InputError if two results would fall in one place.
    """
    in_both = set(down) & set(across)
    if in_both:
        raise InputError(f"{in_both.pop()} cannot be both the rows and the columns")
    results = reduce_seeds(data.cells)
    asked_for = [*down, *across]
    labels = _labels(data, results, asked_for)
    if "problem" not in asked_for and (labels["problem"].nunique() > 1 or not down):
        down = ["problem", *down]
    if "method" not in asked_for and (labels["method"].nunique() > 1 or not across):
        across = ["method", *across]

    row_keys = list(zip(*(labels[axis] for axis in down), strict=True))
    headings, rows = _arranged(row_keys, _column_headings(labels, across), entries(results, metric))
    key_headings = [symbol(axis) if data.names else axis for axis in down]
    # A problem or a method that has no axis is the same throughout, so the caption names it.
    constants = [labels[axis].iloc[0] for axis in _LABEL_COLUMNS if axis not in (*down, *across)]
    table = Table(
        title,
        [*key_headings, *headings],
        rows,
        keys=len(down),
        notes=spread_note(results, metric),
        about=", ".join([quantity(metric).capitalised, *constants]) + ".",
        groups=[f"{label}," for label in labels[across[0]].unique()],
        grouped=len(down) > 1,
    )
    return captioned(table, data, adds_problem_columns=False)


def _labels(data: Data, results: pd.DataFrame, axes: list[str]) -> _Labels:
    """Return the label of each result on each of these axes, and on `problem` and `method`."""
    factor_keys = [axis for axis in axes if axis not in _LABEL_COLUMNS]
    labels = {key: _factor_labels(results, key) for key in factor_keys}
    whole = labelled(data.cells)
    stripped = labelled(factors.without(data, factor_keys).cells)
    for axis, column in _LABEL_COLUMNS.items():
        stripped_label = dict(zip(whole[column], stripped[column], strict=True))
        labels[axis] = results[column].map(stripped_label)
    return labels


def _factor_labels(results: pd.DataFrame, key: str) -> "pd.Series[str]":
    """Return the value of a factor in each result, as text. A size stays as it was written, such as 3m."""

    def as_text(value: str | float) -> str:
        if isinstance(value, str):
            return value
        return "" if pd.isna(value) else f"{value:.12g}"

    if key == "size":
        return results["size"]
    return factors.values(results, key).map(as_text)


def _column_headings(labels: _Labels, across: Sequence[str]) -> list[str]:
    """Return the heading of the column that each result belongs in, such as "rmpc, m = 5"."""
    parts_by_axis = []
    for axis in across:
        prefix = "" if axis in _LABEL_COLUMNS else f"{symbol(axis)} = "
        parts_by_axis.append([prefix + label if label else "" for label in labels[axis].tolist()])
    return [", ".join(filter(None, parts)) for parts in zip(*parts_by_axis, strict=True)]


def _arranged(
    row_keys: list[tuple[str, ...]], column_headings: list[str], values: list[Entry]
) -> tuple[list[str], list[list[Entry]]]:
    """Put each entry in its row and column. Return the distinct headings, and the rows with their keys."""
    places = zip(row_keys, column_headings, strict=True)
    entry_at = dict(zip(places, values, strict=True))
    if len(entry_at) < len(values):
        raise InputError(
            "some entries of the grid would hold two results; name the parameter that parts them"
        )
    headings = list(dict.fromkeys(column_headings))
    rows = []
    for key in dict.fromkeys(row_keys):
        row = [_key_entry(label) for label in key]
        row += [entry_at.get((key, heading), BLANK) for heading in headings]
        rows.append(row)
    return headings, rows


def _key_entry(label: str) -> Entry:
    """Return the entry for a row's label, which is aligned and sorted as a number if it is one."""
    try:
        return Entry(label, float(label))
    except ValueError:
        return Entry(label)
