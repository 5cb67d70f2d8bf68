"""A method's own numbers: its counters, and the last value of each of its own fields of a trace.

Their names are the method's, so they cannot be columns of the schema. A row stores them all in the column
`counters`, as one JSON object. When they are spread over columns, each name gets the prefix "own.", which
keeps a method's `gap` apart from ours.
"""

import json
import math

import pandas as pd

from lpbase.errors import InputError

PREFIX = "own."
# A value that is not a whole number keeps this many significant digits, like the stored times.
_DIGITS = 6


def as_field(counters: dict[str, float]) -> str:
    """Return the text of the column `counters`. A value that is not finite is missing."""
    stored: dict[str, float] = {}
    for name, value in counters.items():
        if math.isfinite(value):
            stored[name] = int(value) if value == int(value) else float(f"{value:.{_DIGITS}g}")
    return json.dumps(stored) if stored else ""


def spread(rows: pd.DataFrame) -> pd.DataFrame:
    """Return a column, such as "own.mu", for each counter in these rows. It is NaN where a row has none."""
    fields = rows["counters"][rows["counters"] != ""]
    try:
        columns = pd.DataFrame([dict(json.loads(field)) for field in fields], index=fields.index, dtype=float)
    except (ValueError, TypeError):
        raise InputError("the column 'counters' is damaged: it must hold JSON objects of numbers") from None
    return columns.add_prefix(PREFIX).reindex(rows.index)


def with_counters(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with a column for each counter, which keeps its prefix only if its name is taken."""
    columns = spread(rows)
    names = [name.removeprefix(PREFIX) for name in columns_in(columns)]
    shortened = {PREFIX + name: name for name in names if name not in rows}
    return rows.join(columns.rename(columns=shortened))


def columns_in(frame: pd.DataFrame) -> list[str]:
    """Return the names of the columns that `spread` has given to a frame."""
    return [name for name in frame.columns if name.startswith(PREFIX)]
