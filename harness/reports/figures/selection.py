"""Which series a figure shows when there are too many to tell apart, and what it says about the rest.

Places are given out in this order, and within each step to the best series first:

1. the subject and each of its peers, with its best series. None of these is ever left out;
2. each other method, with its best series;
3. the further *variants* of all methods, which are their series with other options, rules or sizes.

If no subject is named, it is `auto`, and the peers are other people's solvers.
"""

import pandas as pd

from harness.reports.cells import Data
from harness.reports.words import and_list, counted, short_list

# A chart is given this many series, unless the subject and its peers need more.
_MOST_SERIES = 10
# However many those are, the other methods get this many places.
_FEWEST_OTHERS = 4


def chosen(data: Data, ranked: pd.DataFrame, most: int = _MOST_SERIES) -> tuple[list[str], str]:
    """Return the series to draw, and a sentence on those that are left out, or "" if none is.

    `ranked` has a row for each series, the best first. Its index is their labels, and it has the columns
    `method`, `bare_method` and `method_name` of their cells.
    """
    is_subject = data.is_subject(ranked["method"]) if data.subject else ranked["bare_method"] == "auto"
    has_role = is_subject | ranked["method"].isin(data.rivals())
    is_required = has_role & ~ranked["method"].duplicated()
    is_best_of_method = ~ranked["bare_method"].duplicated()
    by_claim = dict.fromkeys([*ranked.index[is_required], *ranked.index[is_best_of_method], *ranked.index])
    shown = list(by_claim)[: max(most, int(is_required.sum()) + _FEWEST_OTHERS)]
    return shown, _left_out(ranked, shown)


def _left_out(ranked: pd.DataFrame, shown: list[str]) -> str:
    """Return a sentence that names the methods without a series, and counts the variants of the others."""
    hidden = ranked.drop(index=shown)
    if hidden.empty:
        return ""
    is_variant = hidden["bare_method"].isin(ranked["bare_method"][shown])
    parts = []
    if not is_variant.all():
        parts.append(and_list(hidden["method_name"][~is_variant]))
    if is_variant.any():
        methods = short_list(hidden["method_name"][is_variant])
        parts.append(f"{counted(int(is_variant.sum()), 'further variant')} of {methods}")
    return f"Left out: {'; '.join(parts)}."
