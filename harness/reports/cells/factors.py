"""What a study varies, and the cells with one such factor taken out of their specs."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells import Data
from harness.store import parameters
from lpbase import specs
from lpbase.errors import unknown
from lpbase.size import Size

_SHAPE = ("m", "n")


def values(cells: pd.DataFrame, key: str) -> "pd.Series[Any]":
    """m and n are those of the instance, and `size` is a count."""
    if key in _SHAPE:
        return cells[key]
    if key == "size":
        shapes = cells[["size", *_SHAPE]].itertuples(index=False)
        return pd.Series(
            [Size.parse(s).count(m, n) if s and n == n else np.nan for s, m, n in shapes], cells.index
        )
    if key not in (known := parameters.keys_in(cells)):
        raise unknown("parameter", key, dict.fromkeys([*_SHAPE, "size", *known]))
    return parameters.column(cells, key)


def _stripped(spec: str, keys: list[str]) -> str:
    name, given = specs.split(spec)
    return specs.joined(name, {k: v for k, v in given.items() if k not in keys and f"{name}.{k}" not in keys})


def _drivers(own: pd.DataFrame, key: str) -> list[str]:
    """The parameters of one family that set m or n: that of the same name, or another, or all that differ."""
    own = own.drop_duplicates("problem")
    given = pd.DataFrame([specs.split(spec)[1] for spec in own["problem"]])
    differing = [str(name) for name in given if given[name].nunique(dropna=False) > 1]
    if key in differing:
        return [key]
    options, other = [*([name] for name in differing), differing], _SHAPE[key == "m"]
    for strict in (True, False):
        for keys in options:
            groups = own.groupby(own["problem"].map(lambda spec, keys=keys: _stripped(spec, keys)))
            is_curve = (groups[key].nunique() == groups.size()).all() and groups.size().max() > 1
            if is_curve and not (strict and groups[other].nunique().max() > 1):
                return keys
    return []


def without(data: Data, keys: list[str]) -> Data:
    """Cells that differ only in these then share their problem and entrant."""
    cells, named = data.cells.copy(), [key for key in keys if key not in _SHAPE]
    for family, own in data.cells.groupby("family"):
        if family != "file":
            gone = [*named, *(name for key in keys if key in _SHAPE for name in _drivers(own, key))]
            cells.loc[own.index, "problem"] = own["problem"].map(
                {p: _stripped(p, gone) for p in own["problem"].unique()}
            )
    cells["method"] = cells["method"].map({m: _stripped(m, named) for m in cells["method"].unique()})
    counts = ["most-active.count"] if "size" in keys else []
    rules = {
        r: "+".join(_stripped(p, named + counts) for p in specs.rules_in(r)) for r in cells["rule"].unique()
    }
    cells["rule"] = cells["rule"].map(rules)
    if "size" in keys or any(key.rpartition(".")[2] == "count" for key in keys):
        cells["size"] = ""
    return replace(data, cells=cells).renamed()
