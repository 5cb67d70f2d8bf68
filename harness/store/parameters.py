"""The parameters in the specs of stored rows, as columns."""

from contextlib import suppress
from typing import Any

import pandas as pd

from lpbase import specs

_SPECS = ["problem", "family", "method", "rule"]


def _specs(problem: str, family: str, method: str, rule: str) -> list[str]:
    return [*([] if family == "file" else [problem]), method, *specs.rules_in(rule)]


def keys_in(rows: pd.DataFrame) -> list[str]:
    """Each as `parameter`, and as `name.parameter`."""
    parts = (specs.split(spec) for row in rows[_SPECS].drop_duplicates().to_numpy() for spec in _specs(*row))
    return list(dict.fromkeys(k for name, given in parts for key in given for k in (key, f"{name}.{key}")))


def column(rows: pd.DataFrame, key: str) -> "pd.Series[Any]":
    """Numbers if all are such. It is missing where no spec gives it."""
    keys = list(rows[_SPECS].itertuples(index=False, name=None))
    found = {row: specs.value_of(key, _specs(*row)) or None for row in set(keys)}
    values = pd.Series([found[row] for row in keys], rows.index, object)
    with suppress(ValueError):
        return pd.to_numeric(values)
    return values


def with_varied(rows: pd.DataFrame, plan: dict[str, Any]) -> pd.DataFrame:
    """A key that names another column, as the n of a tube does, gets the prefix `vary.`."""
    for key in dict.fromkeys(key for e in plan.get("experiments", []) for key in e.get("vary", {})):
        values = column(rows, key)
        if key not in rows:
            rows = rows.assign(**{key: values})
        elif (values != rows[key])[values.notna()].any():
            rows = rows.assign(**{f"vary.{key}": values})
    return rows
