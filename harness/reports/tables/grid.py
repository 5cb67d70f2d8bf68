"""The grid layout: any factors of a study as rows and columns."""

from collections.abc import Sequence

import pandas as pd

from harness.reports.cells import Data, factors, labelled, reduce_seeds
from harness.reports.cells.names import symbol
from harness.reports.tables.caption import captioned
from harness.reports.tables.layouts import entries, label, sentence, spread_note
from harness.reports.tables.table import BLANK, Entry, Table
from lpbase.errors import InputError

_WHOLE = {"problem": "name", "method": "entrant"}


def _texts(table: pd.DataFrame, key: str) -> "pd.Series[str]":
    if key == "size":
        return table["size"]
    values = factors.values(table, key)
    return values.map(lambda v: "" if pd.isna(v) else v if isinstance(v, str) else f"{v:.12g}")


def grid(data: Data, down: Sequence[str], across: Sequence[str], metric: str, title: str = "") -> Table:
    """What neither list names becomes rows too, if it is the problem, or columns, if it is the method."""
    if twice := set(down) & set(across):
        raise InputError(f"{twice.pop()} cannot be both the rows and the columns")
    table, keys = reduce_seeds(data.cells), [key for key in (*down, *across) if key not in _WHOLE]
    texts = {key: _texts(table, key) for key in keys}
    rest = labelled(factors.without(data, keys).cells)
    full = labelled(data.cells)
    for key, column in _WHOLE.items():
        texts[key] = table[column].map(dict(zip(full[column], rest[column], strict=True)))
    named = {*down, *across}
    down = ["problem"] * ("problem" not in named and (texts["problem"].nunique() > 1 or not down)) + list(
        down
    )
    across = ["method"] * ("method" not in named and (texts["method"].nunique() > 1 or not across)) + list(
        across
    )
    rows = list(zip(*(texts[key] for key in down), strict=True))
    parts = (
        texts[k] if k in _WHOLE else texts[k].map(lambda v, k=k: v and f"{symbol(k)} = {v}") for k in across
    )
    columns = [", ".join(filter(None, own)) for own in zip(*parts, strict=True)]
    found = dict(zip(zip(rows, columns, strict=True), entries(table, metric), strict=True))
    if len(found) < len(table):
        raise InputError(
            "some entries of the grid would hold two results; name the parameter that parts them"
        )
    headings = list(dict.fromkeys(columns))
    body = [[*map(_key, row), *(found.get((row, c), BLANK) for c in headings)] for row in dict.fromkeys(rows)]
    names = [symbol(key) if data.names else key for key in down]
    shown = Table(title or "Results", [*names, *headings], body, len(down), spread_note(table, metric))
    alone = [texts[key].iloc[0] for key in _WHOLE if key not in (*down, *across)]
    shown.about = sentence(label(metric)) + "".join(f", {name}" for name in alone) + "."
    shown.groups, shown.grouped = [f"{name}," for name in texts[across[0]].unique()], len(down) > 1
    return captioned(shown, data, shapes=False)


def _key(text: str) -> Entry:
    try:
        return Entry(text, float(text))
    except ValueError:
        return Entry(text)
