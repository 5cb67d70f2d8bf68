"""The `sizes` view: time and iterations against the size of the working set (Figures 4.1, 4.2 and 4.5)."""

import numpy as np
import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.reduction import reduce_seeds
from harness.reports.figures import general as figures
from harness.reports.figures.chart import MOST_SERIES, Chart, points
from harness.reports.quantities import quantity
from harness.reports.statistics import noise_margin
from harness.reports.tables.caption import captioned
from harness.reports.tables.entries import entries, pivot, spread_note
from harness.reports.tables.table import Table, number
from harness.reports.views.section import Section, Topic
from lpbase.size import Size

# Only this many of a topic's problems get charts by size.
_MOST_PROBLEMS = 6
_METRICS = ("seconds", "iterations")


def sizes(topic: Topic) -> Section:
    """Present each problem by a table of times and one of iterations, with a row for each size."""
    peers = topic.data.peers()
    results = _results_by_size(topic.data)
    tables = []
    for _, on_problem in results.groupby("problem_name", sort=False):
        tables += _tables(topic, on_problem)
    findings = []
    timed = results[results["seconds"].notna()]
    for _, on_problem in timed.groupby("problem_name", sort=False):
        findings += _finding(on_problem, peers)
    return Section(
        topic.title, tables, findings, lambda: charts(topic) + figures.convergence(topic.data, topic.title)
    )


def charts(topic: Topic) -> list[Chart]:
    """Return the time and the iterations against the size, for each problem that has several sizes."""
    problems = list(_results_by_size(topic.data).groupby("problem_name", sort=False))
    found = []
    for name, on_problem in problems[:_MOST_PROBLEMS]:
        if on_problem["share"].nunique() > 1:
            for metric in _METRICS:
                found += _chart(str(name), on_problem, metric)
    return found


def _results_by_size(data: Data) -> pd.DataFrame:
    """Return the results with a column `share`, which is the size of the working set over n.

    Within each problem they are sorted by it. Methods without a working set have no share, and come last.
    """
    results = reduce_seeds(data.cells)
    shares = []
    for size, m, n in zip(results["size"], results["m"], results["n"], strict=True):
        if size and not pd.isna(n):
            shares.append(Size.parse(size).count(int(m), int(n)) / n)
        else:
            shares.append(np.nan)
    results["share"] = shares
    results["problem_rank"] = results.groupby("problem_name", sort=False).ngroup()
    return results.sort_values(["problem_rank", "share"], kind="stable")


def _comparable(results: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Return the results that can be compared in this metric.

    Iterations are compared only among methods with a working set, because a simplex iteration is no
    measure for an interior-point one.
    """
    if metric == "seconds":
        return results
    return results[results["size"] != ""]


def _tables(topic: Topic, on_problem: pd.DataFrame) -> list[Table]:
    """Return the tables of one problem. A method without a working set stands in the row of size n."""
    data = topic.data.where(topic.data.cells["problem"] == on_problem["problem"].iloc[0])
    problem = on_problem["problem_name"].iloc[0]
    if data.names:
        problem += f", with m = {on_problem['m'].max():.0f} and n = {on_problem['n'].max():.0f}"
    tables = []
    for metric in _METRICS:
        shown = _comparable(on_problem, metric)
        if shown.empty:
            continue
        headings, rows = pivot(shown["size"].replace("", "n"), shown["series"], entries(shown, metric))
        title = f"{topic.title}: {quantity(metric).label}"
        notes = [f"Problem: {problem}.", *spread_note(shown, metric)]
        tables.append(captioned(Table(title, ["size", *headings], rows, notes=notes), data))
    return tables


def _finding(timed: pd.DataFrame, peers: set[str]) -> list[str]:
    """Return a sentence on the fastest working set below n, given the results on a problem that have times.

    It gives the speed-up over the same method at size n, and over the fastest peer.
    """
    reduced = timed[timed["share"] < 1]
    if reduced.empty:
        return []
    best = reduced.sort_values("seconds").iloc[0]

    margin = noise_margin(timed["spread"].median())
    is_within_noise = reduced["seconds"] <= best["seconds"] * (1 + margin)
    ties = int(is_within_noise.sum()) - 1
    rank = f"is level with {ties} more, and none is faster" if ties else "is the fastest working set"
    sentence = f"On {best['problem_name']}, {best['entrant']} {rank}: {number(best['seconds']).text} s"

    unreduced = timed[(timed["series"] == best["series"]) & (timed["share"] == 1)]
    fastest_peer = timed[timed["method"].isin(peers)].nsmallest(1, "seconds")
    speed_ups = []
    for rivals in (unreduced, fastest_peer):
        for entrant, seconds in zip(rivals["entrant"], rivals["seconds"], strict=True):
            speed_ups.append(f"{number(seconds / best['seconds']).text} over {entrant}")
    if speed_ups:
        sentence += f", a speed-up of {' and '.join(speed_ups)}"
    return [f"{sentence}."]


def _chart(name: str, on_problem: pd.DataFrame, metric: str) -> list[Chart]:
    """Return the chart of one metric on one problem, unless it would have no curve.

    A series with several sizes is a curve, and a method without a working set is a horizontal line.
    """
    shown = _comparable(on_problem, metric)
    is_curve = shown.groupby("series")["share"].transform("nunique") > 1
    shown = shown[is_curve | (shown["size"] == "")]
    series_with_values = shown["series"][shown[metric].notna()].unique()
    shown = shown[shown["series"].isin(series_with_values[:MOST_SERIES])]
    if shown["share"].isna().all():
        return []

    caption = f"{quantity(metric).capitalised} against working-set size on {name}."
    if shown[metric].isna().any():
        caption += " A gap is a failure."
    chart = Chart(
        name=f"{metric} by size {name}",
        caption=caption,
        points=points(shown["series"], shown["share"], shown[metric], shown["method_name"]),
        xlabel="size / n",
        ylabel=quantity(metric).label,
        log="xy",
        levels=list(shown["series"][shown["size"] == ""]),
    )
    return [chart]
