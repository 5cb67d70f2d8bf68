"""The `sizes` view: time and iterations against the size of the working set (Figures 4.1, 4.2 and 4.5)."""

import numpy as np
import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.columns import ENTRANT
from harness.reports.cells.reduction import reduce_seeds
from harness.reports.cells.times import Times
from harness.reports.figures import general as figures
from harness.reports.figures import selection
from harness.reports.figures.chart import Chart, points
from harness.reports.quantities import capitalised, quantity
from harness.reports.tables.caption import captioned
from harness.reports.tables.entries import entries, pivot, spread_note
from harness.reports.tables.table import Table
from harness.reports.views import findings
from harness.reports.views.section import Section, Topic
from harness.reports.words import and_list, counted, short_list
from lpbase.size import Size

# Only this many of a topic's problems get charts by size.
_MOST_PROBLEMS = 6
_METRICS = ("seconds", "iterations")


def sizes(topic: Topic) -> Section:
    """Present each problem by a table of times and one of iterations, with a row for each size."""
    tables = []
    sentences = findings.on_subject(topic.data)
    for _, on_problem in _results_by_size(topic.data).groupby("problem_name", sort=False):
        data = topic.data.where(topic.data.cells["problem"] == on_problem["problem"].iloc[0])
        tables += _tables(topic, data, on_problem)
        for _, part in data.by_conditions():
            sentences += _findings(part)
    return Section(
        topic.name, tables, sentences, lambda: charts(topic) + figures.convergence(topic.data, topic.name)
    )


def charts(topic: Topic) -> list[Chart]:
    """Return the time and the iterations against the size, for each problem that has several sizes."""
    by_problem = _results_by_size(topic.data).groupby("problem_name", sort=False)
    problems = {str(name): own for name, own in by_problem if own["share"].nunique() > 1}
    found = []
    for name in list(problems)[:_MOST_PROBLEMS]:
        for metric in _METRICS:
            found += _chart(topic.data, name, problems[name], metric)
    if found and len(problems) > _MOST_PROBLEMS:
        found[-1].caption += f" There are no such figures for {short_list(list(problems)[_MOST_PROBLEMS:])}."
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
    measure for an interior-point one. A method that does not report them is left out.
    """
    if metric == "seconds":
        return results
    is_unreported = results[metric].isna() & (results["failure_mark"] == "")
    return results[(results["size"] != "") & ~is_unreported]


def _tables(topic: Topic, data: Data, on_problem: pd.DataFrame) -> list[Table]:
    """Return the tables of one problem. A method without a working set stands in the row of size n."""
    problem = on_problem["problem_name"].iloc[0]
    if data.names:
        problem += f", with m = {on_problem['m'].max():.0f} and n = {on_problem['n'].max():.0f}"
    tables = []
    for metric in _METRICS:
        shown = _comparable(on_problem, metric)
        if shown.empty:
            continue
        headings, rows = pivot(shown["size"].replace("", "n"), shown["series"], entries(shown, metric))
        table = Table(
            topic.title,
            ["size", *headings],
            rows,
            notes=spread_note(shown, metric),
            about=f"{capitalised(quantity(metric).in_words)} by the size of the working set, on {problem}.",
            name=f"{topic.name}: {quantity(metric).label}",
            is_pivot=True,
        )
        tables.append(captioned(table, data))
    return tables


def _findings(data: Data) -> list[str]:
    """Return sentences on the fastest working set below n, given the cells on one problem.

    They compare it with the same method at size n, and with the fastest peer.
    """
    times = Times(data)
    results = _results_by_size(data).dropna(subset="seconds")
    results = results.assign(mean=results["entrant"].map(times.mean)).sort_values("mean", kind="stable")
    reduced = results[results["share"] < 1]
    if reduced.empty:
        return []
    best = reduced.iloc[0]
    names = data.own_names()
    name = names.in_sentence(*best[ENTRANT])
    sentences = [f"On {best['problem_name']}, {name} is the fastest of those with a reduced working set."]
    ties = int((reduced["mean"] <= best["mean"] * (1 + times.margin)).sum()) - 1
    if ties:
        sentences.append(f"It is within the noise of {counted(ties, 'other')}.")

    unreduced = results[(results["series"] == best["series"]) & (results["share"] == 1)]
    peers = results[results["method"].isin(data.rivals()) & (results["method"] != best["method"])]
    for _, rival in pd.concat([unreduced, peers.head(1)]).iterrows():
        ratio = times.speed_up(best["entrant"], over=rival["entrant"]).ratio
        sentences.append(
            f"It is {findings.times_as_fast(ratio, times.margin)} {names.in_sentence(*rival[ENTRANT])}."
        )
    return [" ".join(sentences)]


def _chart(data: Data, name: str, on_problem: pd.DataFrame, metric: str) -> list[Chart]:
    """Return the chart of one metric on one problem, unless it would have no curve.

    A series with several sizes is a curve, one with a single size is a point, and a method without a working
    set is a horizontal line.
    """
    comparable = _comparable(on_problem, metric)
    ranked = comparable.dropna(subset=metric).sort_values(metric, kind="stable").drop_duplicates("series")
    series, left_out = selection.chosen(data, ranked.set_index("series"))
    shown = comparable[comparable["series"].isin(series)]
    if not (shown.groupby("series")["share"].nunique() > 1).any():
        return []

    sentences = [f"{capitalised(quantity(metric).in_words)} against the size of the working set, on {name}."]
    if shown[metric].isna().any():
        sentences.append("A gap is a failure.")
    sentences.append(left_out)
    never_solved = comparable["method_name"][~comparable["bare_method"].isin(ranked["bare_method"])]
    if not never_solved.empty:
        sentences.append(f"There is no verified answer from {and_list(never_solved)}.")
    not_compared = on_problem.drop(index=comparable.index)
    if (not_compared["size"] == "").any():
        sentences.append("Methods without a working set are left out, since their iterations do not compare.")
    silent = not_compared["method_name"][not_compared["size"] != ""]
    if not silent.empty:
        sentences.append(f"{and_list(silent)} reported no iterations.")
    chart = Chart(
        name=f"{metric} by size {name}",
        caption=" ".join(filter(None, sentences)),
        points=points(shown["series"], shown["share"], shown[metric], shown["bare_method"]),
        xlabel="size / n",
        ylabel=quantity(metric).label,
        log="xy",
        counts="y" if quantity(metric).is_count else "",
        levels=list(shown["series"][shown["size"] == ""]),
    )
    return [chart]
