"""The `scaling` view: how time and memory grow with n.

Each result is set against the one before it that has the same family, m and entrant, if that has a smaller
n. Time grows linearly where the ratio of the two times equals the ratio of the two n.
"""

import pandas as pd

from harness.reports.cells.reduction import reduce_seeds
from harness.reports.figures.chart import Chart
from harness.reports.figures.study import against
from harness.reports.tables.caption import captioned
from harness.reports.tables.entries import entries, numbers, rows_of, spread_note, words
from harness.reports.tables.layouts import PASS_NOTE
from harness.reports.tables.table import Table
from harness.reports.views import findings
from harness.reports.views.section import Section, Topic

_BYTES_PER_FLOAT = 8


def scaling(topic: Topic) -> Section:
    """Present a topic by one table of times, peak memory, and their growth."""
    results = reduce_seeds(topic.data.cells)
    previous = results.groupby(["family", "m", "entrant"], sort=False)[["n", "seconds"]].shift()
    n_has_grown = results["n"] > previous["n"]
    n_ratio = (results["n"] / previous["n"]).where(n_has_grown)
    time_ratio = (results["seconds"] / previous["seconds"]).where(n_has_grown)

    columns = {
        "problem": words(results["problem_name"]),
        "method": words(results["entrant"]),
        "time (s)": entries(results, "seconds"),
        "passes": entries(results, "passes", shows_failures=False),
        "peak (MiB)": entries(results, "peak_bytes", shows_failures=False),
        "n ratio": numbers(n_ratio),
        "time ratio": numbers(time_ratio),
        "peak / 8n": numbers(results["peak_bytes"] / (_BYTES_PER_FLOAT * results["n"])),
    }
    notes = [
        PASS_NOTE,
        "Ratios are to the next smaller problem.",
        "Peak / 8n: the peak memory, counted in vectors of length n.",
    ]
    notes += spread_note(results)
    table = Table(
        topic.title,
        list(columns),
        rows_of(columns.values()),
        keys=2,
        notes=notes,
        about="Time and peak memory as n grows.",
        name=topic.name,
    )

    sentences = findings.on_subject(topic.data)
    steepest_growth = (time_ratio / n_ratio).max()
    if not pd.isna(steepest_growth):
        sentences.append(
            f"From one n to the next, the time grows at most {steepest_growth:.2f} times as much as n."
        )
    return Section(topic.name, [captioned(table, topic.data)], sentences, lambda: _time_against_n(topic))


def _time_against_n(topic: Topic) -> list[Chart]:
    """Return the chart of time against n, unless the topic is a study of n and so has it already."""
    if "n" not in topic.varied and topic.data.cells["n"].nunique() > 1:
        return [against(topic.data, "n", "seconds", topic.name, may_leave_out=True)]
    return []
