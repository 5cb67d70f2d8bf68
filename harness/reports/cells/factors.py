"""The factors of a study: m, n, the rule and the size of the working set, and any parameter in a spec.

To show a quantity against a factor, a table or a figure needs two things. `values` gives the factor's
value in each cell. `without` takes the factor out of the specs, so that cells which differ only in it
get the same labels and fall on one curve, or in one row or column.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells.data import Data
from harness.store import parameters
from lpbase import specs
from lpbase.errors import unknown
from lpbase.size import Size

_SHAPE = ("m", "n")


def values(cells: pd.DataFrame, key: str) -> "pd.Series[Any]":
    """Return the value of a factor in each cell, which is missing where the cell has none.

    m and n are those of the instance, whatever its spec says, and `size` is a number of constraints.
    Raises InputError if no spec has the parameter.
    """
    if key in _SHAPE:
        return cells[key]
    if key == "size":
        return _working_set_sizes(cells)
    if key == "rule":
        return cells["rule"].where(cells["rule"] != "")
    known = parameters.keys_in(cells)
    if key not in known:
        raise unknown("parameter", key, dict.fromkeys([*_SHAPE, "rule", "size", *known]))
    return parameters.column(cells, key)


def _working_set_sizes(cells: pd.DataFrame) -> "pd.Series[float]":
    """Return each size, such as 3m, as a number. It is NaN without a working set or a known n."""
    counts: list[float] = []
    for size, m, n in cells[["size", "m", "n"]].itertuples(index=False):
        if size and not pd.isna(n):
            counts.append(Size.parse(size).count(m, n))
        else:
            counts.append(np.nan)
    return pd.Series(counts, cells.index)


def without(data: Data, keys: list[str]) -> Data:
    """Return the data with these factors taken out of every problem, method, rule and size."""
    cells = data.cells.copy()
    parameter_keys = [key for key in keys if key not in _SHAPE]
    shape_keys = [key for key in keys if key in _SHAPE]

    for family, own in data.cells.groupby("family"):
        if family == "file":
            continue
        removed = list(parameter_keys)
        for key in shape_keys:
            removed += _parameters_that_set(key, own)
        cells.loc[own.index, "problem"] = _specs_without(own["problem"], removed)

    cells["method"] = _specs_without(cells["method"], parameter_keys)

    removed = list(parameter_keys)
    if "size" in keys:
        removed.append("most-active.count")
    cells["rule"] = cells["rule"].map({rule: _rule_without(rule, removed) for rule in cells["rule"].unique()})
    if "rule" in keys:  # One rule stands for all, since a cell without any has no working set.
        cells["rule"] = cells["rule"].where(cells["rule"] == "", "most-active")

    if "size" in keys:
        cells["size"] = ""
    for key in keys:
        if key.rpartition(".")[2] == "count" and _count_is_size(data.cells, key):
            cells["size"] = ""
    return replace(data, cells=cells).renamed()


def _count_is_size(cells: pd.DataFrame, key: str) -> bool:
    """Return whether a rule's count is the size of the working set, and not a number that it adds."""
    counts = cells["rule"].map(
        {rule: specs.value_of(key, specs.rules_in(rule)) for rule in cells["rule"].unique()}
    )
    return bool((counts == cells["size"])[counts != ""].all())


def _spec_without(spec: str, keys: list[str]) -> str:
    """Return the spec without these parameters. Each is given as `parameter` or as `name.parameter`."""
    name, given = specs.split(spec)
    kept = {key: value for key, value in given.items() if key not in keys and f"{name}.{key}" not in keys}
    return specs.joined(name, kept)


def _specs_without(column: "pd.Series[str]", keys: list[str]) -> "pd.Series[str]":
    return column.map({spec: _spec_without(spec, keys) for spec in column.unique()})


def _rule_without(rule: str, keys: list[str]) -> str:
    return "+".join(_spec_without(part, keys) for part in specs.rules_in(rule))


def _parameters_that_set(dimension: str, cells: pd.DataFrame) -> list[str]:
    """Return the parameters by which the problems of one family vary `dimension`, which is m or n.

    That is the parameter of the same name, if the problems differ in it. Otherwise each parameter that
    differs is tried alone, and then all of them together. A candidate fits if taking it out groups the
    problems into curves: within a group no value of the dimension occurs twice, and some group has
    several. The first fit that leaves the other dimension constant along each curve is returned, or else
    the first fit, or else an empty list.
    """
    problems = cells.drop_duplicates("problem")
    given = pd.DataFrame([specs.split(spec)[1] for spec in problems["problem"]])
    differing = [str(name) for name in given if given[name].nunique(dropna=False) > 1]
    if dimension in differing:
        return [dimension]

    other_dimension = "n" if dimension == "m" else "m"
    candidates = [[name] for name in differing]
    candidates.append(differing)
    fits = []
    for candidate in candidates:
        groups = problems.groupby(_specs_without(problems["problem"], candidate))
        has_no_repeated_value = (groups[dimension].nunique() == groups.size()).all()
        if has_no_repeated_value and groups.size().max() > 1:
            if groups[other_dimension].nunique().max() <= 1:
                return candidate
            fits.append(candidate)
    return fits[0] if fits else []
