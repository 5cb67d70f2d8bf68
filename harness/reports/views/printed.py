"""The `printed` view: our measurements beside those that a publication prints.

The printed numbers come from the suite file, as *records*. A record picks its results by any of problem,
method, rule and size, and gives some of their quantities.

Our methods have two safeguards, the options `floor` and `rescue`, which are not in the printed algorithms.
A suite may also run a method's *unguarded twin*, which has them switched off. The twin's iterations are
shown in the method's own row.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.columns import ENTRANT, INSTANCE, PLANNED_ENTRANT
from harness.reports.cells.reduction import reduce_seeds
from harness.reports.tables.caption import captioned
from harness.reports.tables.entries import entries, rows_of, step_note, words
from harness.reports.tables.layouts import per_instance
from harness.reports.tables.table import Entry, Table, number
from harness.reports.views import findings
from harness.reports.views.general import common_charts
from harness.reports.views.section import Section, Topic

# These are the keys of a record, each with the quantity that it gives.
_QUANTITY_OF_KEY = {
    "seconds": "seconds",
    "iterations": "iterations",
    "coarse": "coarse_iterations",
    "mean": "working_set_mean",
    "max": "working_set_max",
}
# The table compares these quantities, in this order and under these headings.
_COMPARED = {
    "coarse_iterations": "iter to 1e-2",
    "iterations": "iter",
    "working_set_mean": "mean |Q|",
    "working_set_max": "max |Q|",
    "speed_up": "speed-up",
}
# These counts decide whether a result agrees with its record.
_COUNTS = ("coarse_iterations", "iterations")
# A printed count agrees with ours if the two differ by at most this fraction of ours.
_AGREEMENT = 0.25
# These columns identify a result.
_RESULT_KEY = ["problem", *ENTRANT]
# This matches an option that switches a safeguard off, in the spec of a method.
_UNGUARDED_OPTION = r"(?:floor=0|rescue=false)(?:,|$)"
# This matches the option that gives a method a bound on the optimum.
_BOUND_OPTION = r"bound=[^,]*,?"
_UNGUARDED_HEADING = "iter unguarded"


def printed(topic: Topic) -> Section:
    """Present a topic by a table of our measurements, and one that sets them beside the printed ones."""
    topic = replace(topic, data=_without_bounds(topic.data))
    compared = comparison(topic)
    shown = topic.data
    if compared is not None and _UNGUARDED_HEADING in compared.headings:
        # The twins are shown in that column, so they need no rows of their own.
        shown = shown.where(~_is_twin(shown.cells)).renamed()
    tables = [per_instance(shown, topic.title, topic.name)]
    if compared is not None:
        tables.append(compared)
    return Section(
        topic.name, tables, findings.on_subject(topic.data) + _finding(topic), lambda: common_charts(topic)
    )


def _finding(topic: Topic) -> list[str]:
    """Return a sentence on how many results agree with their records, if any has a record."""
    agrees = [not disagreements(row) for _, row in side_by_side(topic).iterrows()]
    if not agrees:
        return []
    return [
        f"Our iterations agree with the published ones in {sum(agrees)} of {len(agrees)} rows. "
        "They agree if the published count is within a quarter of ours, or if both solves failed."
    ]


def disagreements(row: Any) -> list[str]:
    """Return the names of the counts that disagree in a row of `side_by_side`.

    A count disagrees if abs(printed - ours) > ours / 4. A record without iterations is a printed failure.
    Two failures agree, and if only one side failed the answer is ["outcome"].
    """
    printed_failed = np.isnan(row["printed_iterations"])
    ours_failed = np.isnan(row["iterations"])
    if printed_failed and ours_failed:
        return []
    if printed_failed or ours_failed:
        return ["outcome"]
    return [name for name in _COUNTS if abs(row[f"printed_{name}"] - row[name]) > _AGREEMENT * row[name]]


def side_by_side(topic: Topic) -> pd.DataFrame:
    """Return the results that have a record, as `reduce_seeds` gives them, with these columns added.

    printed_NAME   the record's value of the quantity NAME, or NaN
    speed_up       the speed-up over the unreduced method, beside `printed_speed_up`
    seeds_range    the range of the iterations over the seeds, as text
    unguarded      the same for the unguarded twin, or "" if there is none
    """
    cells = _without_bounds(topic.data).cells
    is_twin = _is_twin(cells)
    results = reduce_seeds(cells if is_twin.all() else cells[~is_twin])

    records = [_record_for(row, topic.printed) for _, row in results.iterrows()]
    for key, name in _QUANTITY_OF_KEY.items():
        results[f"printed_{name}"] = [record.get(key, np.nan) if record else np.nan for record in records]
    results["speed_up"] = _speed_ups(results, "seconds")
    results["printed_speed_up"] = _speed_ups(results, "printed_seconds")

    twins = cells[is_twin].assign(method=_without_option(cells["method"], _UNGUARDED_OPTION))
    results["seeds_range"] = _iteration_ranges(cells, results)
    results["unguarded"] = _iteration_ranges(twins, results)
    has_record = np.array([record is not None for record in records])
    return results[has_record]


def _is_twin(cells: pd.DataFrame) -> "pd.Series[bool]":
    return cells["method"].str.contains(_UNGUARDED_OPTION)


def _without_option(methods: "pd.Series[str]", pattern: str) -> "pd.Series[str]":
    return methods.str.replace(pattern, "", regex=True).str.rstrip(":,")


def _without_bounds(data: Data) -> Data:
    """Take the option `bound` out of the methods' specs, unless two cells would then have the same key.

    A bound on the optimum differs from seed to seed, but does not make another method.
    """
    cells = data.cells.assign(method=_without_option(data.cells["method"], _BOUND_OPTION))
    if cells.duplicated([*INSTANCE, *ENTRANT]).any():
        return data
    return replace(data, cells=cells).renamed()


def _record_for(result: Any, records: list[dict[str, Any]]) -> dict[str, Any] | None:
    """Return the first record that picks this result, by whole specs or by bare names."""
    for record in records:
        keys = [key for key in ("problem", *PLANNED_ENTRANT) if key in record]
        if all(record[key] in (result[key], result[key].partition(":")[0]) for key in keys):
            return record
    return None


def _speed_ups(results: pd.DataFrame, column: str) -> list[float]:
    """Return each result's speed-up by the times in `column`. It is NaN for an unreduced result.

    A result is unreduced if its size is n or its method is `mpc`. The speed-up is over the same method
    unreduced, or else over the first unreduced result on the same problem, in the same run.
    """
    is_unreduced = (results["size"] == "n") | (results["method"] == "mpc")
    time_of_method = {}
    first_time: dict[tuple[str, str], float] = {}
    for _, row in results[is_unreduced].iterrows():
        time_of_method[row["problem_name"], row["run"], row["method"]] = row[column]
        first_time.setdefault((row["problem_name"], row["run"]), row[column])

    speed_ups = []
    for index, row in results.iterrows():
        if is_unreduced.get(index):
            speed_ups.append(np.nan)
            continue
        fallback = first_time.get((row["problem_name"], row["run"]), np.nan)
        baseline = time_of_method.get((row["problem_name"], row["run"], row["method"]), fallback)
        speed_ups.append(baseline / row[column])
    return speed_ups


def _iteration_ranges(cells: pd.DataFrame, results: pd.DataFrame) -> list[str]:
    """Return, for each result, the range of iterations among the cells with its key, or "" without any."""
    ranges = {key: _iteration_range(own) for key, own in cells.groupby(_RESULT_KEY)}
    return [ranges.get(key, "") for key in results[_RESULT_KEY].itertuples(index=False, name=None)]


def _iteration_range(cells: pd.DataFrame) -> str:
    """Return the iterations of one entrant over its seeds, as "17", "15-19", "fail" or "fail 2/5"."""
    failed = int((~cells["solved"]).sum())
    if failed:
        return f"fail {failed}/{len(cells)}" if len(cells) > 1 else "fail"
    counts = cells["iterations"].dropna()
    if counts.empty:
        return ""
    least = f"{counts.min():g}"
    most = f"{counts.max():g}"
    return least if least == most else f"{least}-{most}"


def comparison(topic: Topic) -> Table | None:
    """Return the table of printed and measured numbers, or None if no result has a record.

    Its rows are those of `side_by_side`, in the same order.
    """
    results = side_by_side(topic)
    if results.empty:
        return None
    columns = _comparison_columns(results)
    notes = [
        "Columns marked printed are copied from the publication and were not measured here.",
        "Speed-up: over the same method at size n, or else over the unreduced one, each on its own machine.",
    ]
    if _UNGUARDED_HEADING in columns:
        notes.append(
            "Unguarded: without floor and rescue, which are not printed; a row that differs relies on them."
        )
    table = Table(
        topic.title,
        list(columns),
        rows_of(columns.values()),
        keys=2,
        notes=notes + step_note(results),
        about="The published figures beside ours.",
        name=f"{topic.name}: printed and measured",
        groups=list(_COMPARED.values()),
    )
    data = _without_bounds(topic.data)
    is_shown = data.cells["method"].isin(results["method"])
    return captioned(table, data.where(is_shown), adds_problem_columns=False)


def _comparison_columns(results: pd.DataFrame) -> dict[str, list[Entry]]:
    """Return the columns by their headings: a pair for the iterations and for each other printed quantity."""
    ranges = {}
    if results["seeds"].max() > 1:
        ranges["iter over seeds"] = words(results["seeds_range"].where(results["seeds"] > 1, ""))
    if (results["unguarded"] != "").any():
        ranges[_UNGUARDED_HEADING] = words(results["unguarded"])

    columns = {"problem": words(results["problem_name"]), "method": words(results["entrant"])}
    for name, heading in _COMPARED.items():
        if name == "working_set_max" and len(ranges) > 1:
            continue  # A page has no room for it beside both ranges.
        if name == "iterations":
            columns |= _iteration_columns(results, heading)
            columns |= ranges
        elif results[f"printed_{name}"].notna().any():
            digits = 3 if name == "speed_up" else 0
            columns[f"{heading} printed"] = [number(value, digits) for value in results[f"printed_{name}"]]
            columns[f"{heading} ours"] = [number(value, digits) for value in results[name]]
    return columns


def _iteration_columns(results: pd.DataFrame, heading: str) -> dict[str, list[Entry]]:
    """Return the printed iterations and ours. These two columns are where a failure is named."""
    ours = entries(results, "iterations", marks_best=False)
    as_printed = results.assign(iterations=results["printed_iterations"], failure_mark="")
    theirs = [
        entry if entry.text else Entry("fail")
        for entry in entries(as_printed, "iterations", marks_best=False)
    ]
    return {f"{heading} printed": theirs, f"{heading} ours": ours}
