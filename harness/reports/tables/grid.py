"""The `grid` layout: one quantity as a matrix, with any axes of a sweep as its rows and columns.

An *axis* is a factor, as `cells/factors.py` has them, or else `problem` or `method`. Those two stand for
what is left of the problem and of the entrant once the factors are taken out.
"""

from collections.abc import Sequence

import pandas as pd

from harness.reports.cells import Data, factors
from harness.reports.cells.labels import labelled
from harness.reports.cells.names import symbol
from harness.reports.quantities import capitalised, quantity
from harness.reports.tables.caption import captioned, has_medians
from harness.reports.tables.entries import entries, results_with_notes, spread_note
from harness.reports.tables.table import BLANK, Entry, Table
from harness.reports.words import and_list
from lpbase.errors import InputError

# These two axes are not factors. Each takes its labels from this column of the cells.
_LABEL_COLUMNS = {"problem": "problem_name", "method": "entrant"}
# The labels on these axes are names, which need no "axis = " before them in a heading.
_NAMED_AXES = (*_LABEL_COLUMNS, "rule")
# This holds, for each axis, the label of every result on it.
_Labels = dict[str, "pd.Series[str]"]
# A row or a column is known by its label on each of its axes.
_Key = tuple[str, ...]


class Collision(InputError):
    """Two results would fall in one place of a matrix."""


def grid(
    data: Data,
    down: Sequence[str],
    across: Sequence[str],
    metric: str,
    title: str = "",
    name: str = "Results",
    *,
    nested: bool = False,
    marks_best: bool = True,
) -> Table:
    """Return a table of `metric`, with the axes `down` as its rows and the axes `across` as its columns.

    Rows and columns stand in the order of the plan. If they are `nested`, or `rule` is an axis, those that
    share their first labels are brought together. Raises Collision if two results would fall in one place.
    """
    in_both = set(down) & set(across)
    if in_both:
        raise InputError(f"{in_both.pop()} cannot be both the rows and the columns")
    results, notes = results_with_notes(data, [metric])
    labels = _labels(data, results, [*down, *across])
    down, across = _completed(down, across, labels, results)
    axes = [*down, *across]
    # A problem or a method that has no axis is the same throughout, so the caption names it.
    about = _about(metric, axes, labels, results)
    if "rule" in axes and "method" not in axes:
        # Beside the rules of one method, a method without a working set stands under its own name.
        labels["rule"] = labels["rule"].where(results["rule"] != "", labels["method"])

    row_keys = _keys(labels, down, len(results))
    column_keys = _keys(labels, across, len(results))
    places = zip(row_keys, column_keys, strict=True)
    entry_at = dict(zip(places, entries(results, metric, marks_best=marks_best), strict=True))
    if len(entry_at) < len(results):
        raise Collision("some entries of the grid would hold two results; name the parameter that parts them")
    ranks = _ranks(labels, results) if nested or "rule" in axes else None
    columns = _in_order(column_keys, across, ranks)
    rows = []
    for key in _in_order(row_keys, down, ranks):
        rows.append([*map(_key_entry, key), *(entry_at.get((key, column), BLANK) for column in columns)])

    key_headings = [symbol(axis) if data.names else axis for axis in down]
    table = Table(
        title,
        [*key_headings, *(_heading(column, across, metric) for column in columns)],
        rows,
        keys=len(down),
        notes=notes + spread_note(results, metric),
        about=about,
        name=name,
        groups=[f"{_heading(column[:1], across[:1], metric)}," for column in columns],
        grouped=len(down) > 1,
        is_pivot=True,
    )
    return captioned(table, data, shows_medians=has_medians([metric]), adds_problem_columns=False)


def _labels(data: Data, results: pd.DataFrame, axes: list[str]) -> _Labels:
    """Return the label of each result on each of these axes, and on `problem` and `method`."""
    factor_keys = [axis for axis in axes if axis not in _LABEL_COLUMNS]
    labels = {key: _factor_labels(results, key) for key in factor_keys}
    whole = labelled(data.cells)
    stripped = labelled(factors.without(data, factor_keys).cells)
    for axis, column in _LABEL_COLUMNS.items():
        stripped_label = dict(zip(whole[column], stripped[column], strict=True))
        labels[axis] = results[column].map(stripped_label)
    if "rule" in axes:
        other_factors = [key for key in factor_keys if key != "rule"]
        rules = factors.without(data, other_factors).cells["rule"]
        if data.names:
            rules = rules.map({rule: data.names.rule(rule) for rule in rules.unique()})
        labels["rule"] = results["entrant"].map(dict(zip(whole["entrant"], rules, strict=True)))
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


def _completed(
    down: Sequence[str], across: Sequence[str], labels: _Labels, results: pd.DataFrame
) -> tuple[list[str], list[str]]:
    """Return the axes with `problem` and `method` added, where they were not asked for and are needed.

    `problem` joins the rows if it varies or nothing else runs down, and `method` likewise joins the columns.
    But in a matrix of rules, which has many columns or rows for each method, `method` joins the rows. And
    `problem` makes the columns if there would be none.
    """
    asked_for = [*down, *across]
    down = list(down)
    across = list(across)
    if "method" not in asked_for:
        if "rule" in asked_for and across:
            if labels["method"][results["rule"] != ""].nunique() != 1:
                down.insert(0, "method")
        elif labels["method"].nunique() > 1 or not across:
            across.insert(0, "method")
    if "problem" not in asked_for:
        if not across:
            across.append("problem")
        elif labels["problem"].nunique() > 1 or not down:
            down.insert(0, "problem")
    return down, across


def _about(metric: str, axes: list[str], labels: _Labels, results: pd.DataFrame) -> str:
    """Return a sentence such as "Time in seconds of rMPC* on scsd1, by rule and size."."""
    sentence = capitalised(quantity(metric).in_words)
    if "method" not in axes:
        with_working_set = labels["method"][results["rule"] != ""]
        methods = labels["method"] if with_working_set.empty else with_working_set
        sentence += f" of {methods.iloc[0]}"
    if "problem" not in axes:
        sentence += f" on {labels['problem'].iloc[0]}"
    return f"{sentence}, by {and_list(map(symbol, axes))}."


def _keys(labels: _Labels, axes: Sequence[str], count: int) -> list[_Key]:
    """Return the labels of each of `count` results on these axes, of which there may be none."""
    if not axes:
        return [()] * count
    return list(zip(*(labels[axis].tolist() for axis in axes), strict=True))


def _ranks(labels: _Labels, results: pd.DataFrame) -> dict[str, dict[str, int]]:
    """Return the place of each label on each axis. Sizes ascend, and an empty label is last."""
    ranks = {}
    for axis, own in labels.items():
        if axis == "size":
            counts = factors.values(results, "size")
            own = own.loc[counts.groupby(own).transform("min").sort_values(kind="stable").index]
        elif axis in ("method", "rule"):  # A method without a working set follows those with one.
            own = own.loc[(results["rule"] == "").sort_values(kind="stable").index]
        in_order = sorted(own.unique(), key=lambda label: label == "")
        ranks[axis] = {label: place for place, label in enumerate(in_order)}
    return ranks


def _in_order(keys: list[_Key], axes: Sequence[str], ranks: dict[str, dict[str, int]] | None) -> list[_Key]:
    """Return the distinct keys, sorted by the ranks of their labels if there are any."""
    distinct = list(dict.fromkeys(keys))
    if ranks is None:
        return distinct
    return sorted(
        distinct, key=lambda key: [ranks[axis][label] for axis, label in zip(axes, key, strict=True)]
    )


def _heading(column: _Key, across: Sequence[str], metric: str) -> str:
    """Return the heading of a column, such as "rmpc, m = 5"."""
    if not across:
        return quantity(metric).heading
    parts = []
    for axis, label in zip(across, column, strict=True):
        if label:
            parts.append(label if axis in _NAMED_AXES else f"{symbol(axis)} = {label}")
    return ", ".join(parts) if parts else f"no {symbol(across[-1])}"


def _key_entry(label: str) -> Entry:
    """Return the entry for a row's label, which is aligned and sorted as a number if it is one."""
    try:
        return Entry(label, float(label))
    except ValueError:
        return Entry(label)
