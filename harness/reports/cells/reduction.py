"""Reduce rows to cells over their repeats, and cells to results over their seeds.

Both steps follow one rule: if any part failed, the whole has no numbers. So a failure is never shown
with a time, and is never hidden in a median.
"""

import numpy as np
import pandas as pd

from harness.reports.cells.columns import ENTRANT, FACTS, FAILURES, INSTANCE, MEASURED
from harness.reports.cells.labels import labelled
from harness.reports.cells.methods import is_built_in
from harness.reports.cells.names import in_words
from harness.reports.statistics import SHIFT
from harness.store import counters
from harness.store.conditions import conditions_in
from lpbase import specs

# An optimum that the verifier rejects is called inaccurate up to this error, and wrong beyond it.
_LARGEST_INACCURACY = 1e-3
# A result takes each of these columns from the first seed that has a value.
_FROM_FIRST_SEED = [
    "problem",
    "family",
    "m",
    "n",
    "series",
    "method_name",
    "bare_method",
    "conditions",
    "failure",
    *ENTRANT,
]


def reduce_repeats(rows: pd.DataFrame) -> pd.DataFrame:
    """Return one cell for each entrant on each instance. It is solved only if every repeat is verified."""
    has_failed = ~rows["verified"]
    rows = rows.assign(
        iterations=reported_iterations(rows),
        passes=rows["seconds"] / rows["pass_seconds"],
        failure=_kind_of_failure(rows).where(has_failed),
        why=rows["message"].where(has_failed),
    )
    rows = rows.join(counters.spread(rows))
    repeats = rows.groupby([*INSTANCE, *ENTRANT], sort=False)
    cells = repeats.agg(_reductions(rows) | dict.fromkeys([*FACTS, "failure", "why"], "first"))
    cells["solved"] = repeats["verified"].all()
    cells["repeats"] = repeats.size()
    half_range = (repeats["seconds"].max() - repeats["seconds"].min()) / 2
    cells["spread"] = (100 * half_range / cells["seconds"]).where(cells["repeats"] > 1)
    _keep_numbers_where(cells, cells["solved"])
    cells = cells.reset_index()
    methods = cells["method"].unique()
    cells["bare_method"] = cells["method"].map({method: specs.bare_method(method) for method in methods})
    cells["conditions"] = cells["method"].map({method: in_words(conditions_in(method)) for method in methods})
    return cells


def reported_iterations(rows: pd.DataFrame) -> "pd.Series[float]":
    """Return the iterations of each row, with NaN where its method reported none.

    The releases that store no `clock` wrote 0 for a plug-in that reported none.
    """
    iterations = rows["iterations"]
    may_be_unreported = (iterations == 0) & (rows["clock"] == "")
    plugins = [method for method in rows["method"][may_be_unreported].unique() if not is_built_in(method)]
    return iterations.mask(may_be_unreported & rows["method"].isin(plugins))


def _reductions(frame: pd.DataFrame) -> dict[str, str]:
    """Return how each quantity of a frame is reduced. Those that are a method's own get their median."""
    return MEASURED | dict.fromkeys(counters.columns_in(frame), "median")


def _kind_of_failure(rows: pd.DataFrame) -> "pd.Series[str]":
    """Return, for each row, the key of `FAILURES` that describes it if it is not verified."""
    largest_error = rows[["primal_residual", "dual_violation", "gap"]].max(axis=1, skipna=False)
    is_near_optimum = (rows["status"] == "optimal") & (largest_error <= _LARGEST_INACCURACY)
    kind_of_rejection = np.where(is_near_optimum, "inaccurate", "wrong")
    status_is_failure = rows["status"].isin(list(FAILURES))
    return rows["status"].where(status_is_failure, kind_of_rejection)


def reduce_seeds(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the *results*: one row for each entrant on each problem, over all its seeds.

    A result has the labels, the quantities and the main facts of its cells, and these columns:

        seeds          the number of seeds
        solved         the number of them that were solved
        failure_mark   what a table shows in place of its numbers, or "" if every seed was solved
        speedup        its speed-up, if the cells have come from `times.with_speed_ups`
    """
    cells = labelled(cells)
    key = ["problem_name", "entrant"]
    seeds = cells.groupby(key, sort=False)
    reductions = _reductions(cells) | dict.fromkeys(_FROM_FIRST_SEED, "first")
    reductions |= {"spread": "median", "degeneracy": "mean", "solved": "sum"}
    results = seeds.agg(reductions)
    results["seeds"] = seeds.size()
    is_complete = results["solved"] == results["seeds"]
    _keep_numbers_where(results, is_complete)
    if "speedup" in cells:
        results["speedup"] = speed_ups_by(cells, key)
    results["failure_mark"] = _failure_marks(results).where(~is_complete, "")
    return results.reset_index()


def speed_ups_by(cells: pd.DataFrame, key: list[str]) -> "pd.Series[float]":
    """Return the speed-up of each group of cells, or NaN if any cell or its baseline has no time.

    It is the ratio of `statistics.speed_up`, computed for all the groups at once.
    """
    logs = np.log(cells[["baseline_seconds", "seconds"]] + SHIFT)
    groups = (
        cells[key]
        .assign(baseline=logs["baseline_seconds"], own=logs["seconds"])
        .groupby(key, sort=False, dropna=False)
    )
    means = groups.mean().apply(np.exp) - SHIFT
    is_complete = groups.count().min(axis=1) == groups.size()
    ratios: pd.Series[float] = (means["baseline"] / means["own"]).where(is_complete)
    return ratios


def _failure_marks(results: pd.DataFrame) -> "pd.Series[str]":
    """Return the word for each result's first failure. With several seeds it is as in "time-out 2/5"."""
    words = {kind: failure.word for kind, failure in FAILURES.items()}
    word = results["failure"].map(words).fillna("").astype(str)
    failed = results["seeds"] - results["solved"]
    share = " " + failed.astype(str) + "/" + results["seeds"].astype(str)
    return word + share.where(results["seeds"] > 1, "")


def _keep_numbers_where(frame: pd.DataFrame, is_solved: "pd.Series[bool]") -> None:
    """Set the quantities of every row that is not solved to NaN, in place."""
    for name in (*_reductions(frame), "spread"):
        frame[name] = frame[name].where(is_solved)
