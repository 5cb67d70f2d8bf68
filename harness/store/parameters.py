"""Turns the parameters in the specs of stored rows into columns.

A row stores its problem, method and rule as specs, such as `tube:m=100,k=10`. A key names one of their
parameters, either alone (`k`) or with its owner (`tube.k`).
"""

from contextlib import suppress
from typing import Any

import pandas as pd

from lpbase import specs

# These columns are the arguments of `_specs_of_row`, in order.
_SPEC_COLUMNS = ["problem", "family", "method", "rule"]


def _specs_of_row(problem: str, family: str, method: str, rule: str) -> list[str]:
    """Return the specs in a row. A problem that was read from a file has a path, which is no spec."""
    solver_specs = [method, *specs.rules_in(rule)]
    if family == "file":
        return solver_specs
    return [problem, *solver_specs]


def keys_in(rows: pd.DataFrame) -> list[str]:
    """Return the keys of all parameters that the rows give, each as `parameter` and as `name.parameter`."""
    keys = []
    for row in rows[_SPEC_COLUMNS].drop_duplicates().to_numpy():
        for spec in _specs_of_row(*row):
            name, parameters = specs.split(spec)
            for parameter in parameters:
                keys += [parameter, f"{name}.{parameter}"]
    return list(dict.fromkeys(keys))


def column(rows: pd.DataFrame, key: str) -> "pd.Series[Any]":
    """Return the value of a parameter in each row, which is missing where no spec of the row gives it.

    The values are numbers if all of them can be read as numbers, and text otherwise.
    """
    spec_rows = list(rows[_SPEC_COLUMNS].itertuples(index=False, name=None))
    given = {}
    for row in set(spec_rows):
        text = specs.value_of(key, _specs_of_row(*row))
        if text:
            given[row] = text
    values = pd.Series([given.get(row) for row in spec_rows], index=rows.index, dtype=object)
    with suppress(ValueError):
        return pd.to_numeric(values)
    return values


def with_varied(rows: pd.DataFrame, plan: dict[str, Any]) -> pd.DataFrame:
    """Return the rows with a column for each parameter that the stored plan varies.

    If a column of that name exists and holds other values, the new one gets the prefix `vary.`. That
    happens to the n of a tube, which is not the number of its constraints.
    """
    varied = [key for experiment in plan.get("experiments", []) for key in experiment.get("vary", {})]
    for key in dict.fromkeys(varied):
        values = column(rows, key)
        if key not in rows:
            rows = rows.assign(**{key: values})
            continue
        differs = values != rows[key]
        if differs[values.notna()].any():
            rows = rows.assign(**{f"vary.{key}": values})
    return rows
